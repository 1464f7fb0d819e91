"""Start levels, losses, sizes and reservoirs, worked out on paper."""

import pytest

from tests.acceptance.worked import (
    DAYS,
    NIGHT_LOAD,
    SOLAR,
    TWO_REGIONS,
    battery,
    built,
    column,
    cost,
    events,
    existing,
    hourly,
    nothing_new,
    plant,
    profiles,
    solve,
    spent,
)

GAS = [plant(investment_cost=1000, generation_cost=2)]


def beside_gas(**columns):
    """A store of 100 MW that stands already and cannot charge."""
    return {
        "technologies": GAS,
        "storage": [battery(hours=1, charge_ratio=0, start_level="cyclic") | columns],
        "existing": [existing("battery", 2020, 100)],
        "limits": nothing_new("battery"),
    }


@pytest.mark.parametrize(
    ("start_level", "solar"),
    [
        ("cyclic", 100),  # the day may start empty, so 100 MWh will do where half full needs 200
        (0.25, 75),  # 25 MWh are handed over each day, and need not be put back
    ],
)
def test_where_a_day_starts(tmp_path, start_level, solar):
    result = solve(tmp_path, storage=[battery(hours=1, start_level=start_level)], **NIGHT_LOAD)
    assert cost(result) == solar * 1000 + 100 * 300


@pytest.mark.parametrize(("ratio", "power"), [(0.5, 250 / 0.5), (2, 200)])
def test_charging_and_discharging_have_their_own_efficiency_and_rating(tmp_path, ratio, power):
    # 100 MWh out take 100 / 0.5 = 200 of the level, and so 200 / 0.8 = 250 from the grid.
    store = battery(hours=1, start_level="cyclic", efficiency=None, charge_ratio=ratio)
    store |= {"charge_efficiency": 0.8, "discharge_efficiency": 0.5}
    result = solve(tmp_path, storage=[store], **NIGHT_LOAD)
    assert cost(result) == 250 * 1000 + power * 300
    assert column(result, "operation", "loss_mwh") == [150 * DAYS]


def test_a_standing_loss_is_charged_for_in_advance(tmp_path):
    # 125 MWh at noon are 100 an hour later.
    result = solve(tmp_path, storage=[battery(start_level="cyclic", standing_loss=0.2)], **NIGHT_LOAD)
    assert cost(result) == 125 * (1000 + 300)


def test_a_given_start_level_does_not_decay_in_the_first_step(tmp_path):
    # 50 MWh through the first hour, 40 in the second: gas makes the other 60.
    result = solve(tmp_path, load=hourly(0, 100), **beside_gas(start_level=0.5, standing_loss=0.2))
    assert cost(result) == 60 * (1000 + DAYS * 2)


def test_a_store_that_cannot_get_back_to_half_full_pays_for_the_rest(tmp_path):
    # 50 MWh fall to 50 x 0.9 x 0.9 = 40.5.
    result = solve(tmp_path, load=hourly(0, 0), **beside_gas(start_level=None, standing_loss=0.1))
    assert cost(result) == 9.5 * DAYS * 5000
    assert column(result, "operation", "storage_shortfall_mwh") == [9.5 * DAYS]


def test_a_profile_shapes_the_costs_of_charge_and_discharge(tmp_path):
    store = battery(charge_cost=2, discharge_cost=3, cost_profile="tariff")
    result = solve(tmp_path, storage=[store], profiles=profiles(tariff=(0.5, 4)), **NIGHT_LOAD)
    assert cost(result) == 100 * (1000 + 300) + 100 * DAYS * (2 * 0.5 + 3 * 4)


def test_duration_differs_by_region(tmp_path):
    # Each region shifts 100 MWh: with 100 MW of the four-hour store, or 200 MW of the half-hour one.
    result = solve(
        tmp_path,
        TWO_REGIONS,
        technologies=SOLAR,
        storage=[battery(start_level="cyclic")],
        sites="site,technology,region,hours\nlong,battery,north,\nshort,battery,south,0.5",
        load="day,hour,north,south\nd,1,0,0\nd,2,100,100",
        availability="technology,day,hour,north,south\nsolar,d,1,1,1\nsolar,d,2,0,0",
    )
    assert cost(result) == 200 * 1000 + (100 + 200) * 300
    assert column(result, "investments", "built_mw", site="short") == [200]


def test_the_longest_duration_makes_energy_bring_power_with_it(tmp_path):
    # 100 MWh at no more than 0.8 hours need 125 MW, which come with 62.5 MWh.
    store = battery(
        start_level="cyclic", hours=0.5, energy_cost=400, max_hours=0.8, energy_maintenance_cost=5
    )
    result = solve(tmp_path, storage=[store], **NIGHT_LOAD)
    assert cost(result) == 100 * 1000 + 125 * 300 + 37.5 * (400 + 5)
    assert spent(result, "maintenance") == [37.5 * 5]


def test_a_tank_has_energy_and_no_power(tmp_path):
    tank = battery(energy_only="yes", hours=None, investment_cost=None, energy_cost=40, start_level="cyclic")
    old = [existing("battery", 2020, None) | {"mwh": 30}]
    result = solve(tmp_path, storage=[tank], existing=old, **NIGHT_LOAD)
    assert cost(result) == 100 * 1000 + (100 - 30) * 40
    assert built(result, "battery") == [0]
    assert column(result, "investments", "energy_mwh", technology="battery") == [100]


@pytest.mark.parametrize(("hours", "gas"), [(1, 45), (0.2, 80)])
def test_a_reservoir_keeps_its_inflow_for_the_peak(tmp_path, hours, gas):
    # 60 MWh flow in before the peak. Keeping 55 levels gas at 45 MW; room for only 20 leaves it 80.
    tables = beside_gas(hours=hours, inflow_profile="river")
    result = solve(tmp_path, load=hourly(50, 100), profiles=profiles(river=(60, 0)), **tables)
    assert cost(result) == gas * 1000 + (150 - 60) * DAYS * 2


def test_a_flood_is_spilled(tmp_path):
    result = solve(tmp_path, **beside_gas(inflow=200, spill_cost=3))
    assert cost(result) == (400 - 150) * DAYS * 3
    assert column(result, "operation", "spill_mwh") == [250 * DAYS]


def test_a_minimum_flow_is_kept_up_and_a_drought_pays_for_what_it_misses(tmp_path):
    # Of 60 MWh, 20 must pass in the idle hour, which leaves 40 for the peak. A drought has 30 where the two
    # hours need 40: it misses 10, and gives the peak only the 20 that must flow then.
    result = solve(
        tmp_path,
        load=hourly(100, 0),
        scenarios=events("rain,2030,after,,usual,0.75,,,,,", "rain,2030,after,,drought,0.25,inflow,,,0.5,"),
        **beside_gas(inflow=30, min_flow=20),
    )
    assert cost(result) == 80 * 1000 + DAYS * (0.75 * 60 * 2 + 0.25 * (80 * 2 + 10 * 5000))
    assert spent(result, "storage_shortfall") == [0.25 * 10 * DAYS * 5000]


def test_pumped_water_is_not_clean(tmp_path):
    # Gas runs level at 60 MW and pumps 10 MWh. Of the 40 discharged, only the 30 of inflow count toward 75.
    policy = [{"clean_share": 0.5, "clean_buyout": 10}]
    result = solve(tmp_path, policy=policy, **beside_gas(inflow=15, charge_ratio=1, clean="yes"))
    assert cost(result) == 60 * 1000 + DAYS * (120 * 2 + (75 - 30) * 10)


@pytest.mark.parametrize(
    ("parameter", "paid"), [("energy_cost", 20 + 8), ("energy_maintenance_cost", 40 + 4)]
)
def test_an_event_can_change_the_cost_of_energy_alone(tmp_path, parameter, paid):
    result = solve(
        tmp_path,
        storage=[battery(hours=0, energy_cost=40, energy_maintenance_cost=8, start_level="cyclic")],
        scenarios=events(f"e,2030,before,,trend,1,{parameter},battery,,0.5,"),
        **NIGHT_LOAD,
    )
    assert cost(result) == 100 * (1000 + 300 + paid)
