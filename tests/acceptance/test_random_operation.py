"""Every method against the reference, with commitment, reserves, links and the like in combination.

CAPEXP_TEST_SEEDS=100 tries the first 100 seeds in place of the chosen ones, each with one method in turn.
"""

import os
from itertools import cycle, product

import pytest

from tests.acceptance.audit import DEFAULT_GAP, EVERY_METHOD, evaluate_and_audit, solve_and_audit
from tests.reference.case import read_case
from tests.reference.generate_budget import add_random_budget
from tests.reference.generate_crowded import write_crowded_region
from tests.reference.generate_operation import write_fixed_fleet, write_random_operation
from tests.reference.model import optimum
from tests.reference.without import without

MANY = range(int(os.getenv("CAPEXP_TEST_SEEDS", 0)))
WRITERS = {
    "system": write_random_operation,
    "crowded": write_crowded_region,
    "budget": lambda folder, seed: add_random_budget(write_random_operation(folder, seed), seed),
}
FLEETS = {"nothing": [0], "far too much": [100], "lopsided": [0, 0.5, 100]}  # in multiples of the load
CHOSEN = [
    ("system", 89, "interior"),
    ("system", 61, "benders"),
    ("system", 92, "cuts"),
    ("crowded", 12, "direct"),
    ("crowded", 11, "extensive"),
]
IN_TURN = [(*case, method) for case, method in zip(product(WRITERS, MANY), cycle(EVERY_METHOD))]
BINDING = {
    ("system", 89): """technologies.commitment no_load_cost min_up_time stop_ramp hours_on_before
        hours_off_before lines.ramp_rate cyclic_ramps max_delay shift_efficiency catch_up_ratio
        catch_up_cost curtailment technologies.max_up_reserve technologies.max_down_reserve up_reserve_mw
        shared_capacity discharge_needs_level storage.emission_rate lines.clean lines.capacity_credit ends
        lines.efficiency_profile reversible min_loading carriers carbon_per_load carbon_rate_count""",
    ("system", 61): """lines.commitment commitment=unit commitment=tight min_stable_output
        min_stable_output_profile start_cost stop_cost output_before storage.ramp_rate max_consumption
        max_advance hourly_margin credit_basis=output technologies.hourly_credit storage.hourly_credit
        lines.hourly_credit promise_cost energy_retirable lines.emission_rate clean_count=losses_as_load""",
    ("system", 92): """min_down_time start_fuel scenarios.start_cost technologies.ramp_down_rate
        storage.max_regulation storage.max_up_reserve storage.max_down_reserve down_reserve_mw reserve_hours
        groups.weight load_weight carbon_per_generation clean_count=storage_as_load""",
    ("crowded", 12): """start_ramp start_emissions curtailment.hourly_credit technologies.max_regulation
        reserve_ramping=carried credit_basis=capacity min_level shared_power""",
    ("crowded", 11): """reserve_ramping=neither max_level charge_needs_room flows_per_mw""",
}


@pytest.mark.parametrize(("kind", "seed"), BINDING)
def test_each_feature_moves_the_optimum_of_a_chosen_seed(tmp_path, kind, seed):
    case = read_case(WRITERS[kind](tmp_path, seed))
    same = pytest.approx(optimum(case), rel=1e-6)
    assert [name for name in BINDING[kind, seed].split() if optimum(without(case, name)) == same] == []


@pytest.mark.parametrize(("kind", "seed", "method"), IN_TURN or CHOSEN)
def test_converges_with_true_bounds_and_a_plan_that_evaluate_agrees_on(tmp_path, kind, seed, method):
    path = WRITERS[kind](tmp_path, seed)
    has_units = any("unit_mw" in row for row in read_case(path).technologies)
    result = solve_and_audit(path, method, **{"gap": DEFAULT_GAP} if has_units else {})
    if method == "benders":
        evaluate_and_audit(path, result)


@pytest.mark.parametrize(("seed", "fleet"), list(zip(MANY, cycle(FLEETS))) or [(61, "lopsided")])
def test_any_fleet_has_a_dispatch(tmp_path, seed, fleet):
    solve_and_audit(write_fixed_fleet(tmp_path, seed, *FLEETS[fleet]), "benders")
