"""What a requirement is worth, and what counts toward a clean share, on cases worked out on paper."""

import pandas as pd
import pytest
from pytest import approx

import capexp
from tests.acceptance.audit import METHODS, solve_and_audit
from tests.acceptance.worked import DAYS, battery, built, column, cost, events, existing, hourly, plant
from tests.cases import write_case
from tests.results.fork import invoke

WIND = plant("wind", investment_cost=219_000, clean=1, emission_rate=0)
COAL = plant("coal", generation_cost=30, emission_rate=1, clean=0)
# Wind blows in the first of two hours, and saves 4,380 MWh of coal for each MW: $50/MWh against $30.
KINK = {
    "technologies": [WIND, COAL],
    "load": hourly(100, 100),
    "availability": hourly(1, 0, technology="wind"),
    "existing": [existing("coal", 2030, 100)],
    "limits": "technology,max_build_mw\ncoal,0",
}
POLICIES = {
    "carbon_cap": f"carbon_cap,carbon_buyout\n{140 * DAYS},700",
    "clean_share": "clean_share,clean_buyout\n0.3,700",
}


def evaluated(folder, path, *flags):
    result = invoke("evaluate", path, "--plan", folder / "plan", "-o", folder / "out", "--workers", 1, *flags)
    assert result.exit_code == 0, result.output
    return {table.stem: pd.read_csv(table) for table in (folder / "out").glob("*.csv")}


@pytest.mark.parametrize("requirement", POLICIES)
def test_a_requirement_met_by_building_has_one_price_with_the_plan_fixed_and_one_with_it_free(
    tmp_path, requirement
):
    path = write_case(tmp_path, policy=POLICIES[requirement], **KINK)
    assert built(capexp.solve(path, out=tmp_path / "plan", workers=1), "wind") == [60]
    tables = evaluated(tmp_path, path)
    assert tables["operation"][f"{requirement}_price"].tolist() == approx([700])
    assert tables["operation"][f"{requirement}_planning_price"].tolist() == approx([50 - 30])
    assert tables["hourly_prices"].price.tolist() == approx(
        [30 + 700 * (1 if requirement == "carbon_cap" else 0.3)] * 2
    )

    another_case = evaluated(tmp_path, path, "--set", "unserved_cost=6000")["operation"]
    assert another_case[f"{requirement}_planning_price"].isna().all()


@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_the_planning_price_at_each_node(tmp_path, method):
    scenarios = events("cap,2030,before,,lax,0.75,carbon_cap,,,2,", "cap,2030,before,,strict,0.25,,,,,")
    path = write_case(tmp_path, policy=POLICIES["carbon_cap"], scenarios=scenarios, **KINK)
    result = capexp.solve(path, workers=1, gap=1e-7, **METHODS[method])
    assert column(result, "operation", "carbon_cap_planning_price") == [0, 20]


def test_hourly_and_yearly_tables_are_one_dispatch(tmp_path):
    """Free sun in excess and a free battery leave many dispatches that cost the same."""
    path = write_case(
        tmp_path,
        technologies=[plant("sun", emission_rate=0), COAL],
        storage=[battery(efficiency=0.8)],
        availability=hourly(1, 0, technology="sun"),
        existing=[existing("sun", 2030, 500), existing("battery", 2030, 200), existing("coal", 2030, 20)],
        policy="carbon_cap,carbon_buyout\n0,400",
    )
    capexp.solve(path, out=tmp_path / "plan", workers=1)
    tables = evaluated(tmp_path, path)
    yearly = tables["generation"].set_index("technology").energy_mwh
    made = tables["hourly_generation"].groupby("technology").generation_mw.sum() * DAYS
    # The battery carries the night's 50 MW, and is not run both ways to burn the surplus.
    assert (yearly["sun"], yearly["battery"]) == approx((DAYS * (100 + 50 / 0.8), DAYS * 50))
    assert (made["sun"], tables["hourly_storage"].discharge_mw.sum() * DAYS) == approx(
        (yearly["sun"], yearly["battery"])
    )
    assert tables["operation"].burnt_mwh.tolist() == [0]


BURNING = {
    "technologies": [
        plant("wind", investment_cost=1000, clean=1),
        plant(investment_cost=500, generation_cost=10, clean=0),
    ],
    "storage": [battery(efficiency=0.5, investment_cost=100)],
    "days": "day,weight\nwindy,3285\ncalm,1095",
    "load": [{"day": day, "hour": hour, "north": 100} for day in ("windy", "calm") for hour in (1, 2)],
    "availability": [
        {"technology": "wind", "day": day, "hour": hour, "north": share}
        for day, share in (("windy", 1), ("calm", 0))
        for hour in (1, 2)
    ],
    "policy": "clean_share,clean_buyout\n1,300",
}


@pytest.mark.parametrize("method", ["cuts", "extensive"])
def test_energy_burnt_in_storage_is_not_clean(tmp_path, method):
    result = solve_and_audit(write_case(tmp_path, **BURNING), method)
    assert built(result, "battery") == [0]
    assert cost(result) == 100 * (1000 + 500) + 100 * 2 * 1095 * (10 + 300)
    assert column(result, "operation", "clean_mwh") == [100 * 2 * 3285]
    missed = "The clean share is missed: 219,000 MWh a year in 2030 (probability 100%)"
    assert result.summary["warnings"] == [f"the plan falls short. {missed}"]


def test_the_gross_count_is_a_setting_and_comes_with_a_warning(tmp_path):
    path = write_case(tmp_path, {"clean_count": "gross"}, **BURNING)
    result = solve_and_audit(path, "extensive")
    # A third more wind makes up for the calm days, and a battery burns half of what it takes.
    assert (built(result, "wind"), built(result, "battery")) == ([400 / 3], [200 / 3])
    assert "burns energy in 2030" in result.summary["warnings"][0]
    assert "burns energy" in invoke("solve", path, "-o", tmp_path / "out", "--workers", 1).stderr


@pytest.mark.parametrize("method", ["benders", "extensive"])
def test_a_planning_price_is_the_nodes_own_whatever_weight_the_risk_gives_it(tmp_path, method):
    scenarios = events("cap,2030,before,,lax,0.9,carbon_cap,,,1.1,", "cap,2030,before,,strict,0.1,,,,,")
    config = {"risk": {"weight": 0.5, "level": 0.9}}
    path = write_case(tmp_path, config, policy=POLICIES["carbon_cap"], scenarios=scenarios, **KINK)
    result = capexp.solve(path, workers=1, gap=1e-7, **METHODS[method])
    assert column(result, "operation", "carbon_cap_planning_price") == [20, 20]


def test_a_year_that_rounds_do_not_settle_is_solved_whole(tmp_path, monkeypatch):
    monkeypatch.setattr("capexp.solver.pricing.exact_dispatch.MAX_ROUNDS", 0)
    path = write_case(tmp_path, policy=POLICIES["carbon_cap"], **KINK)
    result = capexp.solve(path, out=tmp_path / "plan", method="extensive", workers=1)
    assert cost(result) == 60 * 219_000 + 140 * DAYS * 30
    tables = evaluated(tmp_path, path)
    assert (tables["operation"].carbon_cap_price[0], *tables["hourly_prices"].price) == approx(
        (700, 730, 730)
    )
