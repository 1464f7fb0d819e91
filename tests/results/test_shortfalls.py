"""Whatever a plan buys out or leaves unserved is named, with its size and probability."""

import json

import pytest
from pytest import approx

import capexp
from tests.acceptance.worked import TWO_DECADES, battery, events, existing, hourly, nothing_new, plant
from tests.cases import write_case
from tests.report.plans import text_of
from tests.results.fork import invoke

MARGIN = {"reserve_margin": 0.2, "reserve_shortfall_cost": 7000}


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    for name in "solve_figures", "evaluation_figures":
        monkeypatch.setattr(f"capexp.pages.write.{name}", lambda data: {})


def test_each_is_named_in_the_terminal_and_at_the_top_of_the_report(tmp_path):
    # With a quarter's chance the load grows by half, to 150 and 75 MW, against 120 MW of gas.
    path = write_case(
        tmp_path,
        TWO_DECADES,
        technologies=[plant(investment_cost=10, capacity_credit=1, emission_rate=1)],
        limits="technology,max_total_mw\ngas,120",
        policy=[MARGIN, {"group": "north", "carbon_cap": 700_000, "carbon_buyout": 9}],
        scenarios=events("boom,2040,after,,yes,0.25,load,,,1.5,", "boom,2040,after,,no,0.75,,,,,"),
    )
    expected = [
        "Load goes unserved: 131,400 MWh a year in 2040 (probability 25%)",
        "The reserve margin is missed: 60 MW in 2040 (probability 25%)",
        "The carbon cap of north is exceeded: 154,100 t a year in 2040 (probability 25%)",
    ]
    results, evaluation = tmp_path / "results", tmp_path / "evaluation"
    for words in [
        ("solve", path, "--method", "extensive", "--out", results),
        ("evaluate", path, "--plan", results, "--out", evaluation),
        ("value", path, "--method", "extensive", "--out", tmp_path / "value"),
        *2 * [("sweep", path, "--method", "extensive", "--vary", "name=a", "--out", tmp_path / "sweep")],
    ]:
        warnings = [line for line in invoke(*words, "--workers", 1).stderr.splitlines() if "warning" in line]
        assert warnings == [f"warning: the plan falls short. {text}" for text in expected]

    # As the results of a release that did not warn.
    summary = json.loads((results / "summary.json").read_text())
    (results / "summary.json").write_text(json.dumps(summary | {"warnings": []}))
    for folder in results, evaluation:
        top = text_of(capexp.report(folder).html.partition('<dl class="tiles">')[0])
        assert all(text in top for text in expected)


@pytest.mark.parametrize(("mw", "price"), [(119, 7000), (120, 7000), (120.001, 0), (121, 0)])
def test_evaluate_shows_headroom_and_the_planning_price_of_reserve(tmp_path, mw, price):
    path = write_case(
        tmp_path, technologies=[plant(investment_cost=1000, capacity_credit=1)], policy=[MARGIN]
    )
    plan = capexp.solve(path, method="extensive", workers=1)
    assert (plan.tables["operation"].reserve_headroom_mw[0], plan.summary["warnings"]) == (approx(0), [])
    plan.tables["investments"]["built_mw"] = mw
    plan.write(tmp_path / "plan")
    result = invoke("evaluate", path, "--plan", tmp_path / "plan", "--out", tmp_path / "out", "--workers", 1)
    shown = " ".join(result.stdout.split())
    assert (
        f"bought out {max(120 - mw, 0):.1f} headroom {max(mw - 120, 0):.1f} "
        "price with the plan free, $/MW-year 1,000" in shown
    )
    operation = capexp.evaluate(path, plan, workers=1).tables["operation"]
    assert (operation.reserve_headroom_mw[0], operation.reserve_price[0]) == approx((mw - 120, price))
    assert "1,000 $/MW-year" in text_of(capexp.report(tmp_path / "out").html)


@pytest.mark.parametrize(
    ("tables", "config", "cause"),
    [
        ({"storage": [battery(efficiency=0.8, inflow=120, spill_cost=5)]}, {}, "a spill_cost, with pumps"),
        ({"technologies": [plant(generation_cost=-1)]}, {}, "a negative running cost"),
        ({"technologies": [plant(min_output=0.9)]}, {"surplus_cost": 50}, "the surplus_cost of a minimum"),
    ],
)
def test_the_warning_on_burning_names_only_causes_that_the_case_has(tmp_path, tables, config, cause):
    fleet = {
        "storage": [battery(efficiency=0.8)],
        "load": hourly(50, 50),
        "existing": [existing("gas", 2020, 100), existing("battery", 2020, 200)],
        "limits": nothing_new("gas", "battery"),
    }
    result = capexp.solve(write_case(tmp_path, config, **fleet | tables), method="extensive", workers=1)
    (warning,) = result.summary["warnings"]
    causes = warning.partition("pays for it: ")[2]
    assert causes.startswith(cause)
    assert "; or" not in causes
