"""Sites, derates, minimum output and fuels, worked out on paper."""

import pytest

from tests.acceptance.worked import (
    DAYS,
    TWO_DECADES,
    TWO_REGIONS,
    column,
    cost,
    events,
    existing,
    nothing_new,
    plant,
    profiles,
    solve,
    spent,
)


def test_the_best_site_fills_first_and_a_region_without_one_has_none(tmp_path):
    # The ridge's 120 MW give 60, and 160 MW in the pass the other 40. The south's 1 MW is shed.
    result = solve(
        tmp_path,
        TWO_REGIONS,
        technologies=[plant("wind", investment_cost=1000)],
        sites="""
            site,technology,region,existing_mw,max_total_mw,investment_cost,availability_profile
            ridge,wind,north,20,120,,high
            pass,wind,north,,,1200,low""",
        profiles=profiles(high=(0.5, 0.5), low=(0.25, 0.25)),
        load="day,hour,north,south\nd,1,100,1\nd,2,50,0",
    )
    assert cost(result) == (120 - 20) * 1000 + 160 * 1200 + DAYS * 5000
    assert column(result, "investments", "built_mw", site="pass") == [160]


def test_rows_without_a_site_limit_the_sum_and_spare_a_cost_of_its_own(tmp_path):
    # The first site costs 500 and has room for 30 MW. The second keeps its 700, and gets the rest of the 80.
    result = solve(
        tmp_path,
        technologies=[plant(investment_cost=1000)],
        sites="site,technology,region,max_build_mw,investment_cost\na,gas,north,30,\nb,gas,north,,700",
        costs="parameter,technology,value\ninvestment_cost,gas,500",
        limits="technology,max_total_mw\ngas,80",
    )
    assert cost(result) == 30 * 500 + 50 * 700 + 20 * DAYS * 5000


def test_a_site_has_its_own_emissions_and_events(tmp_path):
    # At $50/t the old site costs 10 + 50, and the new one 15 x 2 + 10.
    result = solve(
        tmp_path,
        technologies=[plant(generation_cost=10, emission_rate=1)],
        sites="site,technology,region,generation_cost,emission_rate\nold,gas,north,,\nnew,gas,north,15,0.2",
        policy=[{"carbon_price": 50}],
        scenarios="""
            event,period,revealed,outcome,probability,parameter,site,factor
            e,2030,before,trend,1,generation_cost,new,2""",
    )
    assert cost(result) == 150 * DAYS * 40
    assert column(result, "generation", "energy_mwh", site="new") == [150 * DAYS]


@pytest.mark.parametrize(("factor", "mw"), [(0.5, 100 / 0.4), (2, 100)])
def test_a_derate_and_an_event_multiply_up_to_one(tmp_path, factor, mw):
    result = solve(
        tmp_path,
        technologies=[plant(investment_cost=1000, availability=0.8)],
        scenarios=events(f"e,2030,before,,trend,1,availability,,,{factor},"),
    )
    assert cost(result) == mw * 1000


def test_surplus_burns_and_emits_but_is_not_clean(tmp_path):
    # 0.8 of the 200 x 0.5 available is 80 MW, of which the second hour takes 50.
    coal = plant("coal", generation_cost=10, emission_rate=1, clean=0.5, availability=0.5, min_output=0.8)
    result = solve(
        tmp_path,
        {"surplus_cost": 7},
        technologies=[coal],
        existing=[existing("coal", 2020, 200)],
        limits=nothing_new("coal"),
    )
    assert cost(result) == DAYS * ((100 + 80) * 10 + 30 * 7)
    for name, mwh in {"surplus_mwh": 30, "emissions_t": 180, "clean_mwh": 0.5 * 150}.items():
        assert column(result, "operation", name) == [mwh * DAYS]


def test_a_fuel_event_moves_the_fuel_and_not_the_upkeep(tmp_path):
    # A MWh burns 7 units at 3 x 2, and emits 0.1 + 7 x 0.05 = 0.45 t at $10.
    result = solve(
        tmp_path,
        technologies=[plant(generation_cost=2, emission_rate=0.1, fuel="methane", heat_rate=7)],
        fuels="fuel,price,emission_rate\nmethane,3,0.05",
        policy=[{"carbon_price": 10}],
        scenarios=events("e,2030,before,,trend,1,fuel_price,,,2,"),
    )
    assert cost(result) == 150 * DAYS * (2 + 42 + 4.5)
    assert spent(result, "fuel") == [150 * DAYS * 42]


def test_fuel_prices_by_region_period_and_hour(tmp_path):
    # The region's 4 holds in 2030. In 2040 the period's row comes first, and its profile is the price.
    result = solve(
        tmp_path,
        TWO_DECADES,
        technologies=[plant(fuel="methane", heat_rate=2, generation_cost=1, cost_profile="spot")],
        fuels="fuel,region,period,price,price_profile\nmethane,,,3,\nmethane,north,,4,\nmethane,,2040,,spot",
        profiles=profiles(spot=(9, 1)),
    )
    by_the_hour = 100 * 9 + 50 * 1
    assert cost(result) == 10 * DAYS * (2 * (150 * 4 + by_the_hour) + 2 * by_the_hour)


@pytest.mark.parametrize(("retirable", "mw"), [("yes", 100), ("no", 300)])
def test_a_plant_that_is_not_retirable_is_kept_up(tmp_path, retirable, mw):
    result = solve(
        tmp_path,
        {"retirement": "immediate"},
        technologies=[plant(investment_cost=1000, maintenance_cost=10, retirable=retirable)],
        existing=[existing("gas", 2020, 300)],
    )
    assert cost(result) == mw * 10
