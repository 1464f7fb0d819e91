"""Tables for a plan that is given here, so that every cell can be worked out without a solver."""

import numpy as np
import pytest

from capexp import load_case
from capexp.model.plan import Plan
from capexp.results import tables
from capexp.results.summary import describe_case
from capexp.solver.solution import Iteration, PricedPlan
from tests.cases import write_case

CONFIG = {"regions": ["north", "south"], "periods": [2030, 2040, 2050], "end_year": 2060}
TABLES = {
    "technologies": """
        technology,lifetime,investment_cost,maintenance_cost,generation_cost,emission_rate,clean
        gas,20,1000,10,2,0.5,0.25""",
    "load": "day,hour,north,south\nd,1,100,10\nd,2,50,0",
    "storage": "technology,hours,efficiency,investment_cost,energy_cost\nbattery,2,0.9,500,50",
    "lines": "from,to,existing_mw,investment_cost\nsouth,north,7,100",
    "existing": "technology,region,build_year,mw\ngas,north,2025,40\ngas,north,2035,5",
    "policy": "period,carbon_cap,carbon_buyout\n2050,1000,30",
    "scenarios": """
        event,period,revealed,outcome,probability,parameter,factor
        demand,2040,before,a,0.25,load,0.5
        demand,2040,before,b,0.75,load,2
        fuel,2030,after,dear,1,generation_cost,3""",
}
GAS, BATTERY, ENERGY, LINE = 0, 2, 4, 6  # in the north


def plan_for(case, retire_at):
    """Decision 0 is 2030's; 1 and 2 are 2040's after outcomes a and b; 3 and 4 are 2050's."""
    build, retire = np.zeros((5, 7)), np.zeros((5, case.vintages.sizes["vintage"]))
    build[0, [GAS, BATTERY, ENERGY]] = 60, 3, 11
    build[2, [GAS, LINE]] = 30, 2
    old = (case.vintages.asset_index.values == GAS) & (case.vintages.build_year.values == 2025)
    retire[retire_at, old] = 15
    return Plan(build, retire)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return load_case(write_case(tmp_path_factory.mktemp("case"), CONFIG, **TABLES))


@pytest.fixture(scope="module")
def priced(case):
    energy = np.zeros((5, 7))
    energy[:, GAS], energy[:, BATTERY] = [100, 200, 400, 800, 1600], 8
    return PricedPlan(
        plan=plan_for(case, 0),
        costs={"generation": np.array([1.0, 4, 8, 16, 32])},
        scenario_costs=np.array([21.0, 41]),
        expected_cost=36,
        cvar=41,
        objective=36,
        readings={"energy": energy, "loss": np.zeros_like(energy), "unserved": np.outer(range(5), [1, 0])},
        burnt=np.zeros((5, 1)),
        shortfall_hours=np.zeros(5),
        shortfalls={"carbon_buyout": np.array([0.0, 0, 0, 0, 9])},
    )


def test_bounds_that_are_not_known_are_blank():
    bounds = tables.bounds([Iteration(1, 0.5, None, 9.0, None)])
    assert bounds.iloc[0].isna().tolist() == [False, False, True, False, True, True]


def test_a_plant_is_followed_from_arrival_to_expiry(case, priced):
    frame = tables.investments(case, priced.plan)
    assert len(frame) == 2 * 3 * 5
    rows = frame.query("scenario == 2 and technology == 'gas' and region == 'north'")
    assert rows.node.tolist() == [1, 3, 5]
    assert rows.built_mw.tolist() == [60, 30, 0]
    assert rows.arrived_mw.tolist() == [40, 5, 0]
    assert rows.capacity_mw.tolist() == [100, 120, 35]
    assert rows.retired_mw.tolist() == [15, 0, 0]
    assert rows.expired_mw.tolist() == [0, 25 + 60, 35]


def test_storage_energy_and_lines(case, priced):
    frame = tables.investments(case, priced.plan).query("scenario == 2")
    battery = frame.query("technology == 'battery' and region == 'north'")
    assert battery.built_extra_mwh.tolist() == [11, 0, 0]
    assert battery.energy_mwh.tolist() == [2 * 3 + 11] * 3
    assert not frame.query("kind != 'storage'")[["built_extra_mwh", "energy_mwh"]].any(axis=None)
    line = frame.query("kind == 'line'")
    assert line[["region", "to_region"]].iloc[0].tolist() == ["south", "north"]
    assert (line.arrived_mw.tolist(), line.capacity_mw.tolist()) == ([7, 0, 0], [7, 9, 9])


def test_retirements_repeat_for_each_scenario(case, priced):
    rows = tables.retirements(case, priced.plan).to_numpy().tolist()
    assert rows == [[scenario, 2030, "gas", "north", 2025, 15, ""] for scenario in (1, 2)]


def test_an_immediate_retirement_does_not_also_expire(case):
    immediate = load_case(case.path, {"retirement": "immediate"})
    frame = tables.investments(immediate, plan_for(immediate, 2))
    row = frame.query("scenario == 2 and period == 2040 and technology == 'gas' and region == 'north'")
    assert row[["capacity_mw", "retired_mw", "expired_mw"]].iloc[0].tolist() == [120, 15, 85]


def test_expectations_are_weighted_by_probability(case, priced):
    assert tables.cost_breakdown(case, priced).cost.tolist() == [1, 1 + 6, 4 + 24]
    gas = tables.generation(case, priced).query("technology == 'gas' and region == 'north'")
    assert gas.energy_mwh.tolist() == [100, 50 + 300, 200 + 1200]


def test_operation_is_per_year_and_scenario(case, priced):
    rows = tables.operation(case, priced, tables.requirements(case, priced)).query("scenario == 2")
    assert rows.load_mwh.tolist() == [700_800, 1_401_600, 1_401_600]
    assert rows.unserved_mwh.tolist() == [0, 2, 4]
    assert rows.emissions_t.tolist() == [50, 200, 800]
    assert rows.clean_mwh.tolist() == [25, 100, 400]
    assert rows.carbon_cap_t.fillna(-1).tolist() == [-1, -1, 1000]
    assert rows.carbon_buyout_t.tolist() == [0, 0, 9]


def test_the_case_is_described_after_first_period_events(case):
    described = describe_case(case)
    gas, battery = described["technologies"]
    assert (gas["lifetime"], gas["maintenance_cost"], gas["generation_cost"]) == (20, 10, 6)
    assert (battery["kind"], battery["lifetime"], battery["investment_cost"]) == ("storage", None, 500)
    assert (described["days"], described["hours"], described["events"]) == ([1, 1, 1], 2, ["fuel", "demand"])
