"""Constraints (2) to (4), vintages and the value of money over time, worked out on paper."""

import pytest

from tests.acceptance.worked import (
    DAYS,
    TWO_DECADES,
    battery,
    built,
    column,
    cost,
    existing,
    plant,
    solve,
    spent,
)

# At 25% a dollar is worth 0.8 after one year, 0.64 after two, 0.512 after three.
FOUR_YEARS = {"periods": [2030, 2031], "end_year": 2034, "discount_rate": 0.25}


def test_the_smallest_build_limit_holds(tmp_path):
    plants = [plant("cheap", investment_cost=1000), plant("dear", investment_cost=3000)]
    result = solve(
        tmp_path, technologies=plants, limits="technology,region,max_build_mw\ncheap,,30\ncheap,north,80"
    )
    assert cost(result) == 30 * 1000 + 70 * 3000


def test_the_largest_minimum_build_holds(tmp_path):
    limits = "technology,region,min_build_mw\ngas,,150\ngas,north,120"
    assert cost(solve(tmp_path, technologies=[plant(investment_cost=1000)], limits=limits)) == 150 * 1000


def test_resource_potential_counts_existing_plants_but_a_build_limit_does_not(tmp_path):
    result = solve(
        tmp_path,
        technologies=[plant("cheap", investment_cost=1000), plant("dear", investment_cost=3000)],
        existing=[existing("cheap", 2030, 45)],
        limits="technology,max_build_mw,max_total_mw\ncheap,20,60",
    )
    assert cost(result) == (60 - 45) * 1000 + 40 * 3000


@pytest.mark.parametrize(
    ("lifetime", "builds", "expiries"),
    [
        (10, [100, 100], [100, 100]),
        (10.5, [100, 0], [0, 100]),  # alive when 2040 starts, so it serves that whole period
        (20, [100, 0], [0, 100]),  # its life ends with the horizon
        (20.5, [100, 0], [0, 0]),
    ],
)
def test_plants_expire_and_pay_for_retirement_once(tmp_path, lifetime, builds, expiries):
    gas = plant(lifetime=lifetime, investment_cost=1000, retirement_cost=70)
    result = solve(tmp_path, TWO_DECADES, technologies=[gas])
    assert built(result) == builds
    assert column(result, "investments", "expired_mw") == expiries
    assert cost(result) == sum(builds) * 1000 + sum(expiries) * 70


@pytest.mark.parametrize(
    ("retirement", "running"), [("end_of_period", [300, 100]), ("immediate", [100, 100])]
)
def test_surplus_plants_retire_early(tmp_path, retirement, running):
    # Removing a MW costs 30, and keeping it 10 x 10 a period.
    result = solve(
        tmp_path,
        TWO_DECADES | {"retirement": retirement},
        technologies=[plant(investment_cost=1000, maintenance_cost=10, retirement_cost=30)],
        existing=[existing("gas", 2020, 120), existing("gas", 2020, 180)],
    )
    assert column(result, "investments", "capacity_mw") == running
    assert column(result, "investments", "retired_mw") == [200, 0]
    assert cost(result) == sum(running) * 10 * 10 + 200 * 30


@pytest.mark.parametrize(("retirement", "scrapped"), [("end_of_period", 0), ("immediate", 200)])
def test_only_immediate_retirement_collects_scrap_in_the_last_period(tmp_path, retirement, scrapped):
    gas = plant(investment_cost=1000, retirement_cost=-30)
    result = solve(
        tmp_path, {"retirement": retirement}, technologies=[gas], existing=[existing("gas", 2020, 300)]
    )
    assert cost(result) == -30 * scrapped


def test_existing_plants_count_only_while_in_service(tmp_path):
    # The 2010 plant is just past its life. The 2035 one arrives in 2040 and makes up for the 2015 one.
    fleet = [existing("gas", 2010, 500), existing("gas", 2015, 60), existing("gas", 2035, 60)]
    gas = plant(lifetime=20, investment_cost=1000, retirement_cost=7)
    result = solve(tmp_path, TWO_DECADES, technologies=[gas], existing=fleet)
    assert column(result, "investments", "arrived_mw") == [60, 60]
    assert cost(result) == 40 * 1000 + (60 + 40) * 7


def test_maintenance_grows_with_age(tmp_path):
    # The plant is 5 years old in 2030 and 15 in 2040.
    result = solve(
        tmp_path,
        TWO_DECADES,
        technologies=[plant(investment_cost=10_000, maintenance_cost=1)],
        existing=[existing("gas", 2025, 100)],
        costs="""
            parameter,technology,from_age,value
            maintenance_cost,gas,6,3
            maintenance_cost,gas,15,8
            maintenance_cost,gas,16,50""",
    )
    assert spent(result, "maintenance") == [100 * 10 * 1, 100 * 10 * 8]


def test_a_cost_for_a_period_wins_over_one_for_a_region(tmp_path):
    costs = """
        parameter,technology,region,period,value
        generation_cost,gas,,,3
        generation_cost,gas,north,,5
        generation_cost,gas,,2040,7"""
    result = solve(tmp_path, TWO_DECADES, costs=costs)
    assert spent(result, "generation") == [10 * DAYS * 150 * 5, 10 * DAYS * 150 * 7]


@pytest.mark.parametrize(
    ("discounting", "years"), [("period", 1 + 0.8 * 3), ("yearly", 1 + 0.8 + 0.64 + 0.512)]
)
def test_discounting_over_uneven_periods(tmp_path, discounting, years):
    gas = plant(lifetime=4, investment_cost=1000, maintenance_cost=10, generation_cost=2, retirement_cost=70)
    result = solve(tmp_path, FOUR_YEARS | {"discounting": discounting}, technologies=[gas])
    assert cost(result) == 100 * 1000 + 0.8 * 100 * 70 + years * (100 * 10 + DAYS * 150 * 2)


@pytest.mark.parametrize(
    ("lifetime", "share"),
    [
        (5, (1 - 0.8**4) / (1 - 0.8**5)),  # a year past the horizon is credited
        (2, (1 - 0.8**4) / (1 - 0.8**2)),  # two years gained by lasting into the second period are charged
    ],
)
def test_annuity_pays_for_the_years_served(tmp_path, lifetime, share):
    result = solve(
        tmp_path,
        FOUR_YEARS | {"end_effects": "annuity"},
        technologies=[plant(lifetime=lifetime, investment_cost=1000)],
    )
    assert cost(result) == 100 * 1000 * share


def test_lead_time_pays_now_and_serves_later(tmp_path):
    # Nuclear decided in 2030 is ready in 2033 and serves 2040-2050, 10 of its 40 years. Gas fills the wait.
    nuclear = plant("nuclear", lifetime=40, lead_time=3, investment_cost=2000)
    gas = plant(lifetime=10, investment_cost=1000)
    result = solve(tmp_path, TWO_DECADES | {"end_effects": "annuity"}, technologies=[nuclear, gas])
    assert built(result, "nuclear") == [100, 0]
    assert column(result, "investments", "capacity_mw", technology="nuclear") == [0, 100]
    assert spent(result, "generation_investment") == [100 * 1000 + 100 * 2000 * 10 / 40, 0]


@pytest.mark.parametrize(("lifetime", "share"), [(None, 1), (40, 20 / 40)])
def test_annuity_refunds_nothing_of_storage_without_a_lifetime(tmp_path, lifetime, share):
    result = solve(
        tmp_path,
        TWO_DECADES | {"end_effects": "annuity"},
        storage=[battery(lifetime=lifetime, investment_cost=300)],
        limits="technology,period,min_build_mw,max_build_mw\nbattery,2030,10,10\nbattery,2040,0,0",
    )
    assert spent(result, "storage_investment") == [10 * 300 * share, 0]
