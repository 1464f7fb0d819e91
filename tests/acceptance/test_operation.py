"""Constraints (6) to (15) and the costs of operation, worked out on paper."""

import pytest

from tests.acceptance.worked import (
    DAYS,
    NIGHT_LOAD,
    POWER_FROM_THE_SOUTH,
    SOLAR,
    TWO_DECADES,
    TWO_REGIONS,
    battery,
    built,
    column,
    cost,
    existing,
    hourly,
    plant,
    solve,
    spent,
)


def test_base_load_and_peak_go_to_the_cheaper_plant_for_their_hours(tmp_path):
    # All year: coal 100,000 + 8,760 x 10 = 187,600 beats gas 11,000 + 8,760 x 25 = 230,000.
    # Half the year: gas 11,000 + 4,380 x 25 = 120,500 beats coal 143,800.
    coal = plant("coal", investment_cost=100_000, generation_cost=10)
    gas = plant(investment_cost=10_000, maintenance_cost=1000, generation_cost=25)
    result = solve(tmp_path, technologies=[coal, gas])
    assert cost(result) == 50 * 187_600 + 50 * 120_500
    assert spent(result, "generation_investment") == [50 * 100_000 + 50 * 10_000]
    assert spent(result, "maintenance") == [50 * 1000]
    assert spent(result, "generation") == [50 * 8760 * 10 + 50 * 4380 * 25]
    assert column(result, "generation", "energy_mwh", technology="gas") == [50 * 4380]


def test_a_rare_peak_goes_unserved(tmp_path):
    # The top 50 MW are needed one hour a year: $5,000 to shed against $6,000 to build.
    result = solve(
        tmp_path,
        technologies=[plant(investment_cost=6000)],
        days="day,weight\nusual,4379\npeak,1",
        load="day,hour,north\nusual,1,50\nusual,2,50\npeak,1,100\npeak,2,50",
    )
    assert cost(result) == 50 * 6000 + 50 * 5000
    assert spent(result, "unserved_load") == [50 * 5000]
    assert column(result, "operation", "unserved_mwh") == [50]


def test_the_calmest_hour_sizes_the_wind_farm(tmp_path):
    # 100 / 0.5 = 200 MW would do for the first hour, but the second needs 50 / 0.1 = 500.
    wind = [plant("wind", investment_cost=1000)]
    result = solve(tmp_path, technologies=wind, availability=hourly(0.5, 0.1, technology="wind"))
    assert cost(result) == 500 * 1000


@pytest.mark.parametrize(
    ("ramping", "loads", "mw"),
    [
        (True, (100, 75, 50), 25 / 0.1),  # not 50 / 0.1: the last hour is not tied to the first
        (True, (50, 90, 100), 40 / 0.1),
        (False, (50, 90, 100), 100),
    ],
)
def test_the_steepest_step_sizes_a_slow_plant(tmp_path, ramping, loads, mw):
    slow = [plant(investment_cost=1000, ramp_rate=0.1)]
    result = solve(
        tmp_path, {"ramping": ramping}, technologies=slow, days="day,weight\nd,2920", load=hourly(*loads)
    )
    assert cost(result) == mw * 1000


def test_a_line_carries_power_against_its_direction_and_never_expires(tmp_path):
    line = [{"from": "north", "to": "south", "existing_mw": 30, "investment_cost": 200}]
    result = solve(tmp_path, TWO_REGIONS | TWO_DECADES, lines=line, **POWER_FROM_THE_SOUTH)
    assert cost(result) == 100 * 1000 + (100 - 30) * 200 + 20 * DAYS * 150 * 2
    assert spent(result, "line_investment") == [70 * 200, 0]


def test_losses_are_generated_and_the_limit_is_on_power_sent(tmp_path):
    # Delivering 100 and 50 MW through a loss of 20% takes 125 and 62.5 MW.
    line = [{"from": "north", "to": "south", "investment_cost": 200, "loss": 0.2}]
    result = solve(tmp_path, TWO_REGIONS, lines=line, **POWER_FROM_THE_SOUTH)
    assert cost(result) == 125 * (1000 + 200) + DAYS * (125 + 62.5) * 2


def test_line_limits_by_period_and_in_total(tmp_path):
    # 30 MW stand; 40 more may come each period, up to 90 in all. So 30 and then 10 MW of the peak are shed.
    line = {"from": "north", "to": "south", "existing_mw": 30, "investment_cost": 200}
    line |= {"max_build_mw": 40, "max_total_mw": 90}
    result = solve(tmp_path, TWO_REGIONS | TWO_DECADES, lines=[line], **POWER_FROM_THE_SOUTH)
    assert built(result, "line") == [40, 20]
    assert cost(result) == 90 * 1000 + 60 * 200 + 10 * DAYS * ((120 + 140) * 2 + (30 + 10) * 5000)


def test_a_line_with_lead_time_and_economic_life_pays_for_the_years_it_serves(tmp_path):
    # Decided in 2030 and ready in 2035, it serves 2040-2050: 10 of 40 years. Until then 50 MW are shed.
    line = {"from": "north", "to": "south", "existing_mw": 50, "investment_cost": 200}
    line |= {"economic_life": 40, "lead_time": 5}
    config = TWO_REGIONS | TWO_DECADES | {"end_effects": "annuity"}
    result = solve(tmp_path, config, lines=[line], **POWER_FROM_THE_SOUTH)
    assert spent(result, "line_investment") == [50 * 200 * 10 / 40, 0]
    assert spent(result, "unserved_load") == [10 * DAYS * 50 * 5000, 0]


@pytest.mark.parametrize(
    ("sun", "loads", "hours", "solar", "power"),
    [
        ((1, 0), (0, 100), 4, 125, 125),  # charging 100 / 0.8 sets the power
        ((0, 1), (100, 0), 4, 125, 125),  # what the first hour takes must be put back
        ((1, 1, 0), (0, 0, 100), 4, 62.5, 100),  # discharging sets the power
        ((1, 0), (0, 100), 1, 125, 200),  # 100 MWh must fit in the empty half
        ((0, 1), (100, 0), 1, 125, 200),  # 100 MWh must be in the full half
    ],
)
def test_storage_power_and_energy(tmp_path, sun, loads, hours, solar, power):
    result = solve(
        tmp_path,
        technologies=SOLAR,
        storage=[battery(hours=hours, efficiency=0.8)],
        days=[{"day": "d", "weight": 8760 / len(loads)}],
        load=hourly(*loads),
        availability=hourly(*sun, technology="solar"),
    )
    assert cost(result) == solar * 1000 + power * 300
    assert spent(result, "storage_investment") == [power * 300]


def test_storage_without_a_lifetime_lasts(tmp_path):
    old = [existing("battery", 1900, 40)]
    result = solve(tmp_path, TWO_DECADES, storage=[battery()], existing=old, **NIGHT_LOAD)
    assert cost(result) == 100 * 1000 + 60 * 300


def test_storage_with_a_lifetime_is_kept_up_and_replaced(tmp_path):
    store = battery(lifetime=10, maintenance_cost=7, discharge_cost=3, retirement_cost=20)
    result = solve(tmp_path, TWO_DECADES, storage=[store], **NIGHT_LOAD)
    assert built(result, "battery") == [100, 100]
    assert cost(result) == 100 * 1000 + 2 * 100 * (300 + 10 * 7 + 10 * DAYS * 3 + 20)
    assert column(result, "generation", "energy_mwh", technology="battery") == [100 * DAYS] * 2


def test_energy_is_sized_apart_from_power(tmp_path):
    # Shifting 100 MWh from a half-full start takes 200 MWh, of which 100 MW x 0.5 h come with the power.
    result = solve(tmp_path, storage=[battery(hours=0.5, energy_cost=40)], **NIGHT_LOAD)
    assert cost(result) == 100 * 1000 + 100 * 300 + 150 * 40
    assert column(result, "investments", "built_extra_mwh", technology="battery") == [150]
    assert column(result, "investments", "energy_mwh", technology="battery") == [200]


def test_only_investment_events_reach_storage_without_naming_it(tmp_path):
    result = solve(
        tmp_path,
        storage=[battery(lifetime=50, maintenance_cost=7, discharge_cost=3, hours=0, energy_cost=40)],
        scenarios="""
            event,period,revealed,outcome,probability,parameter,technology,factor
            e,2030,before,trend,1,investment_cost,,2
            e,2030,before,trend,1,maintenance_cost,,10
            e,2030,before,trend,1,generation_cost,battery,5""",
        **NIGHT_LOAD,
    )
    assert cost(result) == 2 * (100 * 1000 + 100 * 300 + 200 * 40) + 100 * 7 + 100 * DAYS * 3 * 5


@pytest.mark.parametrize(("loss", "burnt"), [(0, 0), (0.2, 2 * 10 * 0.2)])
def test_opposite_flows_each_have_the_whole_capacity(tmp_path, loss, burnt):
    # Paid to generate and without load, both regions send all they can, so that the line loses it.
    result = solve(
        tmp_path,
        TWO_REGIONS,
        technologies=[plant(investment_cost=1, generation_cost=-1)],
        load="day,hour,north,south\nd,1,0,0\nd,2,0,0",
        lines=f"from,to,investment_cost,existing_mw,max_build_mw,loss\nnorth,south,0,10,0,{loss}",
    )
    assert cost(result) == burnt * (1 - 2 * DAYS)


def test_a_line_without_a_ramp_rate_reverses_in_one_step_of_any_length(tmp_path):
    """0.09 x (1 / 0.09) is just below 1. The line must still go from 100 MW one way to 100 MW the other."""
    result = solve(
        tmp_path,
        {"regions": ["north", "south"], "step_hours": 0.09},
        technologies=[plant("wind")],
        days=f"day,weight\nd,{8760 / 0.18}",
        load="day,hour,north,south\nd,1,100,0\nd,2,0,100",
        availability="technology,day,hour,north,south\nwind,d,1,0,1\nwind,d,2,1,0",
        lines="from,to,investment_cost\nnorth,south,7",
    )
    assert cost(result) == 700
