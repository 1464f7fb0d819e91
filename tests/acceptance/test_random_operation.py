"""Every method against the reference, with commitment, reserves, links and the like in combination.

CAPEXP_TEST_SEEDS=100 tries the first 100 seeds, with every method, in place of the chosen ones.
"""

import os

import pytest

from tests.acceptance.audit import DEFAULT_GAP, EVERY_METHOD, evaluate_and_audit, solve_and_audit
from tests.reference.case import read_case
from tests.reference.generate_budget import add_random_budget
from tests.reference.generate_operation import write_fixed_fleet, write_random_operation

MANY = range(int(os.getenv("CAPEXP_TEST_SEEDS", 0)))
CHOSEN = {15: "cuts", 36: "direct", 61: "benders", 89: "interior", 92: "extensive"}
FLEETS = {"nothing": [0], "far too much": [100], "lopsided": [0, 0.5, 100]}  # in multiples of the load


@pytest.mark.parametrize(
    ("seed", "method"), [(seed, method) for seed in MANY for method in EVERY_METHOD] or list(CHOSEN.items())
)
def test_converges_with_true_bounds_and_a_plan_that_evaluate_agrees_on(tmp_path, seed, method):
    path = write_random_operation(tmp_path, seed)
    has_units = any("unit_mw" in row for row in read_case(path).technologies)
    result = solve_and_audit(path, method, **{"gap": DEFAULT_GAP} if has_units else {})
    if method == "benders":
        evaluate_and_audit(path, result)


@pytest.mark.parametrize(
    ("seed", "fleet"), [(seed, name) for seed in MANY for name in FLEETS] or [(61, "lopsided")]
)
def test_any_fleet_has_a_dispatch(tmp_path, seed, fleet):
    solve_and_audit(write_fixed_fleet(tmp_path, seed, *FLEETS[fleet]), "benders")


@pytest.mark.parametrize("seed", MANY or [21])
def test_a_carbon_budget_counts_starts_stores_and_links(tmp_path, seed):
    solve_and_audit(add_random_budget(write_random_operation(tmp_path, seed), seed), "benders")
