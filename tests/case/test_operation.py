"""Commitment, reserves, flexible demand and the other rules of operation, as they are read and checked."""

import numpy as np
import pytest

from capexp.case import size_limits
from capexp.case.used import used_fields
from capexp.cli.check_features import features

GAS = {
    "technology": "gas",
    "lifetime": 100,
    "investment_cost": 9,
    "maintenance_cost": 1,
    "generation_cost": 2,
}
BATTERY = {"technology": "battery", "hours": 4, "efficiency": 0.9, "investment_cost": 5}
TANK = {"technology": "tank", "energy_only": "yes", "energy_cost": 1}
PROFILES = "day,hour,shape\nd,1,1\nd,2,0.25"
ON, FLEXIBLE = {"commitment": "yes"}, {"max_delay": 2}
EVENT = "event,period,revealed,outcome,probability,parameter,factor,value\n"
RESERVE = "up_reserve_share,up_reserve_shortfall_cost\n0.1,50"


def test_start_fuel_is_priced_and_emits_through_the_plants_fuel(load):
    plant = GAS | ON | {"fuel": "methane", "heat_rate": 8, "start_fuel": 2, "start_emissions": 0.5}
    case = load(technologies=[plant], fuels="fuel,price,emission_rate\nmethane,3,0.05")
    assert (case.nodes.fuel_cost * case.assets.start_fuel_mwh).item() == 2 * 3
    assert case.assets.start_emissions.item() == pytest.approx(0.5 + 2 * 0.05)


def test_events_and_the_costs_table_reach_start_costs_and_warn_where_nothing_starts(load):
    tables = {
        "costs": "parameter,technology,value\nstart_cost,gas,7",
        "scenarios": EVENT + "e,2030,after,x,1,start_cost,2,",
    }
    case = load(technologies=[GAS | ON], **tables)
    assert case.nodes.start_cost.item() == 14 and not case.warnings
    assert ["with commitment" in warning for warning in load(**tables).warnings] == [True, True]


@pytest.mark.parametrize(("down", "expected"), [(None, 2), (3, 3)])
def test_the_ramp_down_is_the_ramp_up_unless_given_and_may_exceed_1_in_short_steps(load, down, expected):
    plant = GAS | {"ramp_rate": 2, "ramp_down_rate": down}
    case = load({"step_hours": 0.25}, technologies=[plant], storage=[BATTERY], days="day,weight\nd,17520")
    assert case.assets.ramp_down_rate.values.tolist() == [expected, 4]
    assert list(features(case)) == ["separate ramps down"] * bool(down)


def test_hourly_availability_marks_the_series_of_either_table(load):
    plants = [GAS, GAS | {"technology": "sun", "availability_profile": "shape"}, GAS | {"technology": "wind"}]
    case = load(
        technologies=plants,
        storage=[BATTERY],
        profiles=PROFILES,
        availability="technology,day,hour,north\nwind,d,1,1\nwind,d,2,1",
    )
    assert case.assets.hourly_availability.values.tolist() == [False, True, True, False]
    assert ("technologies", "availability_profile") in [(table, own.name) for table, own in used_fields(case)]


@pytest.mark.parametrize(
    ("cells", "column", "words"),
    [
        ({"commitment": 2}, "commitment", "write yes, no, unit or tight"),
        ({"credit_basis": 1}, "credit_basis", "write available, capacity or output"),
        ({"start_cost": 5}, "start_cost", "no effect without commitment"),
        ({"min_stable_output_profile": "shape"}, "min_stable_output_profile", "no effect without commitment"),
        ({"start_emissions": -1}, "start_emissions", "no effect without commitment"),
        (ON | {"min_output": 0.2}, "min_output", "use min_stable_output"),
        (ON | {"min_output_profile": "shape"}, "min_output_profile", "use min_stable_output"),
        (ON | {"max_consumption": 1}, "max_consumption", "does not go with commitment"),
        (ON | {"hours_on_before": 1, "hours_off_before": 1}, "hours_off_before", "blank one"),
        (ON | {"output_before": 1}, "output_before", "without hours_on_before"),
        (ON | {"start_fuel": 1}, "start_fuel", "needs a fuel"),
        ({"min_output": 0.1, "max_consumption": 1}, "max_consumption", "has no min_output"),
        (FLEXIBLE | ON, "commitment", "flexible demand"),
        (FLEXIBLE | {"ramp_down_rate": 0.5}, "ramp_down_rate", "flexible demand"),
        ({"max_advance": 1, "clean": "yes"}, "clean", "flexible demand"),
        (FLEXIBLE | {"max_regulation": 0.1}, "max_regulation", "flexible demand"),
        (FLEXIBLE | {"credit_basis": "capacity"}, "credit_basis", "flexible demand"),
        ({"shift_efficiency": 0.9}, "shift_efficiency", "give a max_delay"),
    ],
)
def test_a_plants_rules_must_go_together(faults, cells, column, words):
    (fault,) = faults(technologies=[GAS | cells], profiles=PROFILES)
    assert fault.startswith(f"technologies.csv, row 2, column {column}:") and words in fault


@pytest.mark.parametrize(
    ("store", "column", "words"),
    [
        (TANK | {"max_up_reserve": 1}, "max_up_reserve", "has no MW"),
        (TANK | {"promise_cost": 0}, "promise_cost", "has no MW"),
        (TANK | {"ramp_rate": 0.5}, "ramp_rate", "has no MW"),
        (BATTERY | {"flows_per_mw": "yes"}, "flows_per_mw", "without an inflow"),
        (BATTERY | {"min_level": 0.5, "max_level": 0.4}, "min_level", "above max_level"),
        (BATTERY | {"min_level": 0.3, "max_level_profile": "shape"}, "min_level", "step 2 of day d, above"),
    ],
)
def test_a_stores_rules_must_go_together(faults, store, column, words):
    (fault,) = faults(storage=[store], profiles=PROFILES)
    assert fault.startswith(f"storage.csv, row 2, column {column}:") and words in fault


def test_zeros_and_a_minimum_above_the_availability_are_no_slip(load):
    zeros = dict.fromkeys(("start_cost", "min_up_time", "max_delay", "catch_up_cost", "regulation_cost"), 0)
    coal = GAS | ON | {"technology": "coal", "min_stable_output": 0.6, "availability": 0.5, "min_output": 0}
    assert not load(technologies=[GAS | zeros, coal]).warnings


def test_a_technologys_start_cost_may_serve_only_some_of_its_sites(load, faults):
    plants, sites = (
        [GAS | {"start_cost": 5}],
        "site,technology,region,commitment,stop_cost\na,gas,north,yes,\n",
    )
    assert not load(technologies=plants, sites=sites + "b,gas,north,,").warnings
    (fault,) = faults(technologies=plants, sites=sites + "b,gas,north,,3")
    assert fault.startswith("sites.csv, row 3, column stop_cost: has no effect without commitment")


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {"technologies": [GAS | {"commitment": "no", "start_cost": 5, "min_up_time": 2}]},
            "commitment is no",
        ),
        ({"technologies": [GAS | {"regulation_cost": 5}]}, "no effect without a max_regulation"),
        ({"technologies": [GAS | {"max_up_reserve": 1}]}, "gives up_reserve_share or up_reserve_mw"),
        ({"technologies": [GAS | ON | {"start_cost": 20000}]}, "it is for each MW started"),
        ({"policy": "hourly_margin,hourly_margin_shortfall_cost\n1.15,5"}, "twice the load or more"),
        ({"curtailment_tiers": "tier,share,cost\nshops,0.1,5"}, "call it curtailment.csv"),
        ({"policy": RESERVE}, "has a max_up_reserve, so all of it is paid for"),
        ({"policy": "down_reserve_shortfall_cost\n5"}, "without a down_reserve_share or down_reserve_mw"),
        ({"storage": [BATTERY | {"min_level": 0.6}]}, "set start_level to cyclic"),
        ({"curtailment": "tier,share,cost\nshops,0.1,5\nshops.,0.2,5"}, "another tier than 'shops'"),
        ({"curtailment": "tier,share,cost\nshops,0.1,5001"}, "more than the unserved_cost of 5,000"),
        ({"technologies": [GAS | FLEXIBLE]}, "can put off any amount in step 1"),
        ({"technologies": [GAS | FLEXIBLE], "limits": "group,max_total_mw\ngas,60"}, "60 MW in step 2"),
        ({"policy": "carbon_per_load,carbon_rate_buyout\n0.1,5"}, "no technology has an emission_rate"),
        ({"policy": "carbon_cap,carbon_buyout\n-1,5"}, "can only be met by buying out"),
    ],
)
def test_a_likely_slip_gets_one_warning(load, tables, words):
    (warning,) = load(**tables).warnings
    assert words in warning


@pytest.mark.parametrize(
    "tables",
    [
        {"technologies": [GAS | {"max_up_reserve": 1}], "policy": RESERVE},
        {"technologies": [GAS | FLEXIBLE], "limits": "technology,max_build_mw\ngas,50"},
        {"technologies": [GAS | ON | {"start_emissions": 1}], "policy": "carbon_price\n5"},
        {"storage": [TANK | {"emission_rate": -1}], "policy": "carbon_cap,carbon_buyout\n-1,5"},
    ],
)
def test_the_remedies_end_those_warnings(load, tables):
    assert not load(**tables).warnings


def test_a_shared_price_holds_wherever_one_of_its_requirements_does(load, faults):
    config = {"periods": [2030, 2040, 2050], "end_year": 2060}
    policy = "period,up_reserve_share,up_reserve_mw,up_reserve_shortfall_cost\n,,,50\n2030,0.1,,\n2050,,5,"
    case = load(config, policy=policy)
    assert case.nodes.up_reserve_shortfall_cost.values.tolist() == [50, 0, 50]
    assert "upward reserve in 2030, 2050" in features(case)
    case = load(policy="carbon_per_generation,carbon_rate_buyout\n0,5")
    assert np.isinf(case.nodes.carbon_per_load.item()) and case.nodes.carbon_rate_buyout.item() == 5
    assert list(features(case)) == ["carbon cap per MWh generated in 2030"]
    assert "needs a positive up_reserve_shortfall_cost" in faults(policy="up_reserve_mw\n5")[0]


def test_events_can_make_only_caps_and_margins_negative(load, faults):
    policy = "hourly_margin,hourly_margin_shortfall_cost,carbon_buyout\n-0.5,10,10"
    rows = "e,2030,after,x,1,carbon_cap,,-7\ne,2030,after,x,1,hourly_margin,3,"
    nodes = load(policy=policy, scenarios=EVENT + rows).nodes
    assert (nodes.carbon_cap.item(), nodes.hourly_margin.item()) == (-7, -1)
    for name, least in ("carbon_price", 0), ("hourly_margin", -1), ("added_load", 0):
        found = faults(scenarios=f"{EVENT}e,2030,after,x,1,{name},,-2")
        assert any(f"column value: {name} is at least {least}" in fault for fault in found)


def test_a_negative_no_load_cost_can_make_idle_capacity_pay(load, faults):
    """A year on line earns 8,736 or more, against 9 + 1 for the MW."""
    (fault,) = faults(technologies=[GAS | ON | {"no_load_cost": -1}])
    assert "earns at least $8,726 per MW without running" in fault
    assert (
        load(technologies=[GAS | ON | {"no_load_cost": -1, "min_stable_output": 0.5}]).assets.commitment == 1
    )


def test_a_subsidy_is_no_fault_where_each_mw_must_bring_dear_energy(load, faults):
    store = BATTERY | {"investment_cost": -5, "energy_cost": 10}
    assert "without running" in faults(storage=[store])[0]
    assert not load(storage=[store | {"min_hours": 5}]).warnings


def test_long_windows_and_many_carbon_rates_are_refused(faults, monkeypatch):
    monkeypatch.setattr(size_limits, "CELLS", 1000)
    (fault,) = faults(technologies=[GAS | ON | {"min_down_time": 500}])
    assert "column min_down_time: 2 steps a day x 501 steps in this window" in fault
    monkeypatch.setattr(size_limits, "CARBON_RATES", 3)
    rows = [
        f"{event},2030,after,{factor},0.5,carbon_per_load,{factor},"
        for event, factor in zip("aabb", "1213", strict=True)
    ]
    (fault,) = faults(policy="carbon_per_load,carbon_rate_buyout\n1,5", scenarios=EVENT + "\n".join(rows))
    assert "4 distinct values of carbon_per_load is beyond the limit of 3" in fault
