"""When a build may first retire, worked out on paper."""

import numpy as np
import pytest

import capexp
from capexp.case.load import load_case
from capexp.solver.master.planning import Planning
from capexp.solver.master.repair import repair
from capexp.solver.workers.pool import Pool
from tests.acceptance.audit import METHODS, solve_and_audit
from tests.acceptance.worked import TWO_DECADES, column, cost, existing, plant, solve
from tests.cases import write_case

IMMEDIATE = TWO_DECADES | {"retirement": "immediate"}
# 300 MW must be built in 2030, for a load of 100 MW. Keeping a MW costs 10 x 10 a period.
FORCED = "technology,period,min_build_mw\ngas,2030,300"


def beside_existing_plant(folder):
    gas = plant(investment_cost=1000, maintenance_cost=10)
    fleet = [existing("gas", 2030, 5)]
    return write_case(folder, IMMEDIATE, technologies=[gas], existing=fleet, limits=FORCED)


@pytest.mark.parametrize("method", METHODS)
def test_existing_plant_of_the_same_year_lets_no_build_be_scrapped_at_birth(tmp_path, method):
    result = solve_and_audit(beside_existing_plant(tmp_path), method, gap=1e-8)
    assert column(result, "investments", "retired_mw") == [5, 200]
    assert cost(result) == 300 * 1000 + (300 + 100) * 10 * 10


def test_repair_undoes_scrapping_at_birth(tmp_path):
    case = load_case(beside_existing_plant(tmp_path))
    with Pool(1) as pool:
        planning = Planning.of(case, pool)
    plan = planning.plan(np.zeros(planning.investment.program.width))
    plan.build[0], plan.retire[0, 0] = 300, 205
    assert repair(planning, planning.values(plan)).retire[0, 0] == pytest.approx(5)


def test_only_existing_plant_collects_scrap_value_at_once(tmp_path):
    # Scrapping at birth would earn 2,000 - 1,000 a MW without limit; a period's upkeep of 1,500 prevents it.
    gas = plant(investment_cost=1000, maintenance_cost=1500, retirement_cost=-2000)
    result = solve(
        tmp_path, {"retirement": "immediate"}, technologies=[gas], existing=[existing("gas", 2030, 5)]
    )
    assert cost(result) == 100 * (1000 + 1500) - 5 * 2000


@pytest.mark.parametrize(
    ("retirement", "retired"), [("immediate", [0, 5, 200]), ("end_of_period", [0, 205, 0])]
)
def test_a_build_with_a_lead_time_runs_for_its_first_period_of_service(tmp_path, retirement, retired):
    # Decided in 2030 and ready in 2033, it first serves in 2040, with a committed project of the same year.
    result = solve(
        tmp_path,
        {"periods": [2030, 2040, 2050], "end_year": 2060, "retirement": retirement},
        technologies=[plant(lead_time=3, investment_cost=1000, maintenance_cost=10)],
        existing=[existing("gas", 2033, 5)],
        limits=FORCED,
    )
    assert column(result, "investments", "retired_mw") == retired


def test_the_default_method_ends_a_small_case_exactly_though_its_first_plan_is_within_the_gap(tmp_path):
    # Only scrapping the idle kilowatt separates the first plan from the best.
    tables = {"technologies": [plant(investment_cost=1000, maintenance_cost=10_000)], "limits": FORCED}
    path = write_case(
        tmp_path, {"retirement": "immediate"}, existing=[existing("gas", 2030, 0.001)], **tables
    )
    assert capexp.solve(path, workers=1).upper_bound == pytest.approx(300 * (1000 + 10_000), rel=1e-9)
