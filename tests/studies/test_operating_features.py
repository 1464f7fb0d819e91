"""What `evaluate`, its report and the other studies make of commitment, reserves and flexible demand."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import capexp
from capexp.studies.export import ModelWriter
from capexp.studies.validation.backtest import backtest, backtest_case
from capexp.studies.value_cases import at_expected_values
from tests.acceptance.worked import DAYS, battery, events, existing, hourly, nothing_new, plant
from tests.cases import write_case
from tests.report.plans import text_of
from tests.results.fork import invoke

EXACT = {"solver": {"workers": 1, "method": "extensive"}}


def fleet(*plants, **megawatts):
    return {
        "technologies": list(plants),
        "existing": [existing(name, 2030, mw) for name, mw in megawatts.items()],
        "limits": nothing_new(*megawatts),
    }


def evaluated(folder, config=None, **tables):
    case = capexp.load_case(write_case(folder, EXACT | (config or {}), **tables))
    return capexp.evaluate(case, capexp.solve(case))


def hours(result, table, column, **keys):
    rows = result.tables[f"hourly_{table}"]
    return rows.loc[(rows[list(keys)] == list(keys.values())).all(axis="columns"), column].tolist()


# Coal alone holds the reserve of a fifth of the load. In the first hour it backs down to 90 MW for that, and
# oil makes up the 10 MW. In the second, 60 MW are on line, since each costs $1 an hour.
COAL = plant("coal", generation_cost=10, commitment="yes", no_load_cost=1, max_up_reserve=1)
RESERVED = fleet(COAL, plant("oil", generation_cost=50), coal=110, oil=100) | {
    "policy": "up_reserve_share,up_reserve_shortfall_cost\n0.2,1000"
}


@pytest.fixture(scope="module")
def reserved(tmp_path_factory):
    return evaluated(tmp_path_factory.mktemp("reserved"), **RESERVED)


def test_capacity_on_line_and_reserves_with_their_prices(reserved):
    assert hours(reserved, "generation", "online_mw", technology="coal") == approx([110, 60])
    assert np.isnan(hours(reserved, "generation", "online_mw", technology="oil")).all()
    assert hours(reserved, "generation", "up_reserve_mw") == approx([20, 0, 10, 0])
    assert hours(reserved, "requirements", "required_mw") == approx([20, 10])
    assert hours(reserved, "requirements", "price") == approx([40, 1])
    assert hours(reserved, "prices", "price") == approx([50 + 0.2 * 40, 11 + 0.2 * 1])


def test_the_report_shows_them(reserved):
    text = " ".join(text_of(capexp.report(reserved).html).split())
    assert "Upward reserve 2030 15.00 0 0 20.5 40.0" in text
    assert "coal 2030 60.0 85.0 110.0" in text


def test_the_price_of_energy_is_the_cost_of_more_load(tmp_path):
    """With half-hour steps, and needs of the system and of a group, hourly and yearly, that all bind."""
    plants = (
        COAL | {"emission_rate": 1, "max_regulation": 0.5, "regulation_cost": 3},
        plant("oil", generation_cost=50),
    )
    tables = fleet(*plants, coal=110, oil=100) | {
        "days": f"day,weight\nd,{2 * DAYS}",
        "groups": "group,region,load_weight\nzone,north,1.5",
        "curtailment": "tier,share,cost\ncheap,0.05,30",
        "policy": [
            {"up_reserve_share": 0.2, "up_reserve_shortfall_cost": 1000}
            | {"carbon_per_load": 0.1, "carbon_rate_buyout": 7},
            {"group": "zone", "regulation_share": 0.03, "regulation_shortfall_cost": 900}
            | {"hourly_margin": 0.6, "hourly_margin_shortfall_cost": 25},
        ],
    }
    base = evaluated(tmp_path, {"step_hours": 0.5}, **tables)
    raised = capexp.solve(write_case(tmp_path, EXACT | {"step_hours": 0.5}, **tables, load=hourly(101, 50.3)))
    more = (raised.upper_bound - base.summary["cost"]) / DAYS
    assert np.dot(hours(base, "prices", "price"), [1, 0.3]) == approx(more, rel=1e-6)
    margin = {"group": "zone", "requirement": "hourly_margin"}
    assert hours(base, "requirements", "shortfall_mw", **margin) == approx([240 - 210 - 7.5, 0])
    assert hours(base, "requirements", "price", **margin) == approx([25, 0])
    assert hours(base, "tiers", "curtailed_load_mw") == hours(base, "prices", "curtailed_load_mw")
    assert any("The hourly margin is missed: 98,550 MWh a year" in text for text in base.summary["warnings"])


def test_flexible_demand_and_exports_are_not_curtailed(tmp_path):
    """Gas is short by 10 MW in the first hour, which are put off. In the second, 15 MW are sold."""
    plants = (
        plant(generation_cost=2),
        plant("shift", max_delay=1, shift_efficiency=0.8, catch_up_ratio=2),
        plant("market", generation_cost=3, availability=0, max_consumption=1),
    )
    result = evaluated(tmp_path, **fleet(*plants, gas=90, shift=10, market=15))
    shifted = {
        name: hours(result, "generation", name, technology="shift")
        for name in ("generation_mw", "backlog_mwh")
    }
    assert shifted["generation_mw"] == approx([10, -12.5])
    assert shifted["backlog_mwh"][0] - shifted["backlog_mwh"][1] == approx(10)
    assert hours(result, "generation", "generation_mw", technology="market") == approx([0, -15])
    assert not result.tables["generation"].curtailed_mwh.any()
    assert not result.tables["hourly_generation"].curtailed_mw.any()
    text = " ".join(text_of(capexp.report(result).html).split())
    assert "All generation 733.7 market, taken 65.7 shift, taken 11.0" in text  # 167.5, 15 and 2.5 MWh a day


def test_a_rate_that_differs_by_scenario_is_one_requirement(tmp_path):
    rows = [
        f"rule,2030,after,,{name},0.5,carbon_per_load,,,,{rate}" for name, rate in (("a", 0.2), ("b", 0.6))
    ]
    tables = fleet(plant(emission_rate=1), gas=100) | {
        "policy": "carbon_per_load,carbon_rate_buyout\n0.5,10",
        "scenarios": events(*rows),
    }
    result = evaluated(tmp_path, {"firm_price": 10}, **tables)
    table = result.tables["requirements"]
    assert (table.required / DAYS).tolist() == approx([30, 90])
    assert (table.shortfall / DAYS).tolist() == approx([120, 60])
    assert hours(result, "prices", "price") == approx([8, 8])
    assert sum("firm price" in text for text in result.summary["warnings"]) == 1
    assert "Carbon per load" in capexp.report(result).html


def test_expected_values_of_requirements_that_only_some_branches_have(tmp_path):
    rows = (
        "rule,2030,after,,a,0.25,carbon_per_load,,,,0.2",
        "rule,2030,after,,a,0.25,up_reserve_mw,,,,40",
        "rule,2030,after,,b,0.75,carbon_per_generation,,,,-0.1",
    )
    policy = "carbon_rate_buyout,up_reserve_shortfall_cost\n10,500"
    case = capexp.load_case(write_case(tmp_path, policy=policy, scenarios=events(*rows)))
    values = {name: own[0] for name, own in at_expected_values(case).policies[0].values.items()}
    assert (values["carbon_per_load"], values["carbon_per_generation"]) == (0.2, -0.1)
    assert (values["up_reserve_mw"], values["up_reserve_shortfall_cost"]) == (10, 500)


def test_a_committed_plant_keeps_each_period_s_expected_availability(tmp_path):
    rows = "age,2040,after,,sound,0.5,,,,,", "age,2040,after,,worn,0.5,availability,coal,,0.2,"
    config = EXACT | {"periods": [2030, 2040], "end_year": 2050}
    tables = fleet(plant("coal", commitment="yes"), coal=100) | {"scenarios": events(*rows)}
    result = capexp.solve(at_expected_values(capexp.load_case(write_case(tmp_path, config, **tables))))
    assert (result.tables["operation"].unserved_mwh / DAYS).tolist() == approx([0, 40], abs=1e-6)


def test_a_shortage_over_midnight_is_found_where_a_tier_would_take_it(tmp_path):
    """A battery is handed 10 MWh on each of seven days, but only once if its level is carried."""
    days = [f"2030-01-0{day}" for day in range(1, 8)]
    tables = {
        "technologies": [plant()],
        "storage": [battery(hours=1, start_level=1)],
        "existing": [existing("gas", 2030, 90), existing("battery", 2030, 10)],
        "limits": nothing_new("gas", "battery"),
        "curtailment": "tier,share,cost\nall,1,300",
        "days": [{"day": day, "weight": DAYS / 7} for day in days],
        "load": [row | {"day": day} for day in days for row in hourly(100, 90)],
    }
    check = evaluated(tmp_path, **tables).summary["midnight_check"]
    assert check["status"] == "hidden"
    assert re.search(r"37,540 MWh a year are given up by tiers in 2030, and not 0\.", check["message"])


def test_an_exported_model_names_policies_and_tiers(tmp_path):
    tables = RESERVED | {
        "curtailment": "tier,share,cost\nlight industry,0.05,30",
        "policy": "group,up_reserve_mw,up_reserve_shortfall_cost\n,5,900\nnorth,10,1000",
    }
    ModelWriter(capexp.load_case(write_case(tmp_path, **tables))).write(None, tmp_path / "model.lp")
    names = set(re.findall(r"(\w+)\(2030,o1,d,h1,(.*?)\)", (tmp_path / "model.lp").read_text()))
    assert {("up_reserve_need", "system"), ("up_reserve_need", "group1"), ("online", "coal,north")} < names
    assert ("curtailed_load", "light_industry,north") in names


def test_extra_energy_that_retires_is_shown_as_a_decision(tmp_path):
    store = battery(energy_cost=100, energy_maintenance_cost=5, energy_retirable="yes", lifetime=50)
    tables = {"storage": [store], "existing": [existing("battery", 2020, 1) | {"mwh": 70}]}
    case = write_case(tmp_path, EXACT | {"retirement": "immediate"}, **tables)
    assert re.search(
        r"retire MWh\n(.*\n)?battery +north .*70", invoke("solve", case, "--out", tmp_path / "run").stdout
    )
    assert "Retire 70.00 MWh of extra storage energy" in " ".join(
        text_of(capexp.report(tmp_path / "run").html).split()
    )


def test_a_backtest_blames_the_day_on_which_the_margin_is_missed(tmp_path):
    """A plan for a peak of 100 MW builds 120. A peak of 110 is served, but its margin is 12 MW short."""
    load = [row | {"day": day} for day, peak in (("a", 100), ("b", 110)) for row in hourly(peak, 50)]
    policy = "hourly_margin,hourly_margin_shortfall_cost\n0.2,100"
    case = capexp.load_case(write_case(tmp_path, load=load, days=None, policy=policy), all_days=True)
    found = backtest(backtest_case(case), [SimpleNamespace(days=[0], weights=np.array([DAYS]))])
    assert found.shortage[0] * found.cost == approx([0, 12 * 100 * DAYS / 2], rel=0.01, abs=1)
