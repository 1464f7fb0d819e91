"""Carbon, clean shares and reserve margins, worked out on paper."""

import pytest

from tests.acceptance.worked import (
    DAYS,
    TWO_DECADES,
    TWO_REGIONS,
    battery,
    column,
    cost,
    events,
    plant,
    solve,
)

MWH = 150 * DAYS  # 657,000 a year
COAL = plant("coal", generation_cost=10, emission_rate=1)
GAS = plant(generation_cost=40, emission_rate=0.4)


def test_a_carbon_price_switches_fuel(tmp_path):
    # At $20/t coal costs 30 and gas 48; at $100/t coal costs 110 and gas 80.
    result = solve(
        tmp_path, TWO_DECADES, technologies=[COAL, GAS], policy="period,carbon_price\n,20\n2040,100"
    )
    assert cost(result) == 10 * MWH * (30 + 80)
    assert column(result, "operation", "emissions_t") == [MWH, 0.4 * MWH]


@pytest.mark.parametrize(("buyout", "switched", "bought"), [(60, 100_000, 0), (45, 0, 60_000)])
def test_a_carbon_cap_is_met_or_bought_out(tmp_path, buyout, switched, bought):
    # Coal alone is 60,000 t over. A MWh moved to gas costs $30 and saves 0.6 t: $50/t.
    result = solve(
        tmp_path, technologies=[COAL, GAS], policy=[{"carbon_cap": 597_000, "carbon_buyout": buyout}]
    )
    assert cost(result) == MWH * 10 + switched * 30 + bought * buyout
    assert column(result, "operation", "carbon_buyout_t") == [bought]


def test_a_cap_is_yearly_so_one_day_may_use_what_another_leaves(tmp_path):
    # Gas can run only on the first day. It saves 0.6 x 438,000 t there, which just leaves the second to coal.
    result = solve(
        tmp_path,
        technologies=[COAL, GAS],
        days="day,weight\na,4380\nb,4380",
        load="day,hour,north\na,1,100\nb,1,50",
        availability="technology,day,hour,north\ngas,a,1,1\ngas,b,1,0",
        policy=[{"carbon_cap": MWH - 0.6 * 438_000, "carbon_buyout": 1000}],
    )
    assert cost(result) == 438_000 * 40 + 219_000 * 10


def test_negative_emissions_earn_the_carbon_price(tmp_path):
    capture = plant("capture", generation_cost=30, emission_rate=-0.5)
    result = solve(tmp_path, technologies=[capture], policy=[{"carbon_price": 100}])
    assert cost(result) == MWH * (30 - 0.5 * 100)


@pytest.mark.parametrize(("buyout", "biomass", "bought"), [(50, 0.6, 0), (35, 0, 0.3)])
def test_a_clean_share_is_met_or_bought_out(tmp_path, buyout, biomass, bought):
    # Biomass costs $20/MWh more than coal and half of it counts: $40 for each clean MWh.
    plants = [COAL, plant("biomass", generation_cost=30, clean=0.5)]
    result = solve(tmp_path, technologies=plants, policy=[{"clean_share": 0.3, "clean_buyout": buyout}])
    assert cost(result) == MWH * (10 + biomass * 20 + bought * buyout)
    assert column(result, "operation", "clean_buyout_mwh") == [bought * MWH]


@pytest.mark.parametrize(("price", "storage", "short"), [(700, 80, 0), (500, 0, 40)])
def test_the_reserve_margin_is_on_the_coincident_peak(tmp_path, price, storage, short):
    # The system peaks at 100 + 50, so 1.2 x 150 = 180 MW must be firm, and the 200 MW of gas give 140.
    # A firm MW costs 300 / 0.5 = 600 as storage, and more as gas.
    result = solve(
        tmp_path,
        TWO_REGIONS,
        technologies=[plant(investment_cost=1000, capacity_credit=0.7)],
        storage=[battery(capacity_credit=0.5)],
        existing="technology,region,build_year,mw\ngas,north,2020,100\ngas,south,2020,100",
        load="day,hour,north,south\nd,1,100,50\nd,2,20,100",
        policy=[{"reserve_margin": 0.2, "reserve_shortfall_cost": price}],
    )
    assert cost(result) == storage * 300 + short * price
    assert column(result, "operation", "reserve_shortfall_mw") == [short]


def test_events_set_a_policy_and_then_scale_it(tmp_path):
    # 2030: the table's 5 x 2. 2040: the value 30 replaces that, a factor of the same moment doubles it
    # although its event comes first, and a later one adds half. 2050 keeps that over the table's 7.
    result = solve(
        tmp_path,
        {"periods": [2030, 2040, 2050], "end_year": 2060},
        technologies=[COAL],
        policy="period,carbon_price\n,5\n2050,7",
        scenarios=events(
            "a,2030,after,,trend,1,carbon_price,,,2,",
            "b,2040,before,,trend,1,carbon_price,,,2,",
            "c,2040,before,,trend,1,carbon_price,,,,30",
            "d,2040,after,,trend,1,carbon_price,,,1.5,",
        ),
    )
    assert column(result, "operation", "carbon_price") == [10, 90, 90]
    assert cost(result) == 10 * MWH * (20 + 100 + 100)


def test_an_event_starts_a_cap_on_one_branch_and_a_share_stops_at_one(tmp_path):
    result = solve(
        tmp_path,
        technologies=[COAL],
        policy=[{"carbon_buyout": 8, "clean_share": 0.8, "clean_buyout": 3}],
        scenarios=events(
            "law,2030,after,,cap,0.25,carbon_cap,,,,0",
            "law,2030,after,,share,0.75,clean_share,,,2,",
        ),
    )
    assert cost(result) == MWH * (10 + 0.25 * (8 + 0.8 * 3) + 0.75 * 1 * 3)
