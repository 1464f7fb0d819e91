"""Every method against the reference, with a carbon budget on random cases and systems.

CAPEXP_TEST_SEEDS=100 tries the first 100 seeds in place of the chosen ones.
"""

import os

import pytest
from pytest import approx

import capexp
from tests.acceptance.audit import EVERY_METHOD, Audit, evaluate_and_audit, records, solve_and_audit
from tests.acceptance.audit_budget import cost_at_prices
from tests.reference.case import read_case
from tests.reference.generate import Draw, write_random_case, write_with_units
from tests.reference.generate_budget import add_random_budget
from tests.reference.generate_system import write_random_system
from tests.reference.model import Model

MANY = range(int(os.getenv("CAPEXP_TEST_SEEDS", 0)))
WRITERS = {
    "case": write_random_case,
    "system": write_random_system,
    "units": lambda folder, seed: write_with_units(folder, Draw(seed)),
}


def write(folder, kind, seed):
    return add_random_budget(WRITERS[kind](folder, seed), seed)


# Small trees that between them have groups' budgets, budgets on some branches only, risk and seasonal stores.
CHOSEN = {
    ("case", 15): EVERY_METHOD,
    ("case", 25): ["interior"],  # the cheapest purchases lie years of emissions from the first ones tried
    ("system", 2): ["benders"],  # seasonal levels are worth more than the first penalty on missing them
    ("case", 38): ["cuts", "benders"],
    ("system", 14): ["benders", "interior"],
    ("system", 37): ["cuts", "extensive"],
    ("units", 34): ["benders"],
}
RUNS = [(kind, seed, method) for seed in MANY for kind in ("case", "system") for method in EVERY_METHOD]
RUNS += [("units", seed, "benders") for seed in MANY]


@pytest.mark.parametrize(
    ("kind", "seed", "method"),
    RUNS or [(*key, method) for key, methods in CHOSEN.items() for method in methods],
)
def test_converges_with_true_bounds_and_a_true_plan(tmp_path, kind, seed, method):
    solve_and_audit(write(tmp_path, kind, seed), method)


@pytest.mark.parametrize(
    ("kind", "seed"),
    [(kind, seed) for seed in MANY for kind in ("case", "system")] or [("case", 31), ("system", 12)],
)
def test_evaluate_agrees_and_the_prices_can_stand_in_for_the_budgets(tmp_path, kind, seed):
    path = write(tmp_path, kind, seed)
    case, result = read_case(path), capexp.solve(path, method="benders", workers=1)
    evaluation = evaluate_and_audit(path, result)
    if case.risk["weight"]:
        return  # the results do not say what weight the risk measure gives each price
    audit = Audit(case, result)
    assert cost_at_prices(audit, Model(case), "planning_price") >= result.lower_bound - audit.dollars

    audit.tables["requirements"] = records(evaluation.tables["requirements"])
    # Marginal prices are those of slightly tighter requirements, so they are not quite the duals.
    least = cost_at_prices(audit, Model(case, audit.plan), "marginal_price")
    assert least == approx(result.upper_bound, abs=1000 * audit.dollars)
