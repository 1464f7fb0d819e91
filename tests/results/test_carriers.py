"""Nothing that a user reads adds heat or gas to electricity."""

import re

import pytest
from pytest import approx

import capexp
from capexp.results.carriers import unit_of
from capexp.results.read import read_evaluation, read_result
from capexp.results.schema import EVALUATION_TABLES, HOURLY_ENDS, HOURLY_FLOWS
from capexp.studies.compare import compare
from tests.acceptance.worked import DAYS, plant
from tests.cases import write_case
from tests.report.plans import text_of
from tests.results.fork import invoke
from tests.results.sectors import LINES, write_sectors


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sectors")
    case = write_sectors(folder, {"firm_price": 5000})
    for command, *flags in (["solve"], ["evaluate", "--plan", folder / "solve"]):
        done = invoke(command, case, *flags, "--out", folder / command)
        (folder / f"{command}.txt").write_text(done.output)
    return folder


@pytest.fixture(scope="module")
def evaluation(folder):
    return read_evaluation(folder / "evaluate", (*EVALUATION_TABLES, HOURLY_ENDS, HOURLY_FLOWS))


def test_the_released_totals_are_those_of_the_power_system(evaluation):
    row = evaluation.tables["operation"].iloc[0]
    assert row[["load_mwh", "unserved_mwh", "loss_mwh", "shortfall_hours"]].tolist() == [150 * DAYS, 0, 0, 0]
    assert row.emissions_t == approx(0.2 * 360 * DAYS)
    assert (evaluation.summary["unserved_mwh"], evaluation.summary["shortfall_hours"]) == (0, 0)


def test_each_carrier_has_its_own_balance(folder):
    tables = read_result(folder / "solve").tables
    columns = ["load_mwh", "unserved_mwh", "generated_mwh", "delivered_mwh", "drawn_mwh"]
    balance = tables["carrier_balance"].set_index("carrier")[columns] / DAYS
    assert balance.loc["electricity"].tolist() == approx([150, 0, 0, 180, 30])
    assert balance.loc["heat"].tolist() == approx([185, 25, 0, 160, 0])
    assert balance.loc["gas"].tolist() == approx([0, 0, 360, 0, 360])
    ends = tables["conversion"].set_index(["site", "end"]).energy_mwh / DAYS
    assert ends["chp"].to_dict() == approx({"well": -360, "north": 180, "town": 90})
    assert ends["pump"].to_dict() == approx({"north": -30, "town": 70})
    links = tables["investments"].query("kind == 'line'").set_index("site")
    assert links.loc["pump", ["carrier", "to_carrier"]].tolist() == ["electricity", "heat"]


def test_the_hours_give_every_end_of_a_link_and_no_loss(evaluation):
    ends = evaluation.tables["hourly_ends"].groupby(["site", "carrier"]).flow_mw.agg(list)
    assert ends["pump", "heat"] == approx([30, 40]) and ends["chp", "heat"] == approx([55, 35])
    assert not evaluation.tables["hourly_flows"].loss_mw.any()


def test_unserved_heat_is_warned_of_by_its_name(folder, evaluation):
    warning = "the plan falls short. Load goes unserved (heat): 109,500 MWh a year in 2030 (probability 100%)"
    firm, short = evaluation.summary["warnings"]
    assert short == warning and [firm, short] == read_result(folder / "solve").summary["warnings"]
    assert "a firm price is paid. Load goes unserved (heat): up to 109,500 MWh a year" in firm
    assert capexp.value(folder, method="extensive").summary["warnings"] == [warning]


def test_burnt_heat_is_not_burnt_electricity(tmp_path):
    """With no load of heat, a tank that loses half must get rid of all that the plant makes."""
    tables = {
        "load": "day,hour,north,town,well\nd,1,100,0,0\nd,2,100,0,0",
        "storage": "technology,hours,efficiency,investment_cost\ntank,1,0.5,1",
        "lines": LINES + "turbine,town,north,yes,0.1,,,1e-6,0,0",
        "limits": "technology,region,max_build_mw\nsupply,,0\ntank,north,0\ntank,well,0",
    }
    result = capexp.solve(write_sectors(tmp_path, **tables))
    balance = result.tables["carrier_balance"].set_index("carrier") / DAYS
    assert balance.loc["heat", ["burnt_mwh", "loss_mwh", "stores_and_lines_mwh"]].tolist() == approx(
        [100, 100, -100]
    )
    assert not result.tables["operation"][["burnt_mwh", "loss_mwh"]].any(axis=None)
    assert "burns heat in 2030" in result.summary["warnings"][0]
    # A comparison gives each corridor one direction, but must not turn a converter round.
    compared = compare(result, result, 0, capacities=True).set_index("site")
    assert compared.carrier[["pump", "turbine"]].tolist() == ["electricity", "heat"]


def test_the_terminal_keeps_carriers_apart(folder):
    solved, evaluated = ((folder / f"{name}.txt").read_text() for name in ("solve", "evaluate"))
    assert re.search(r"supply \(gas\) +1,000\n", solved) and re.search(r"electricity and heat +400\n", solved)
    assert re.search(r"load, GWh +657.0\nunserved, MWh +0\n", solved)
    generation = evaluated.partition("Expected generation")[2]
    assert re.search(r"electricity to heat +-131.4\ngas to electricity and heat +788.4\n\n", generation)


def test_the_report_counts_what_converters_deliver_and_calls_none_transmission(folder):
    for name in "solve", "evaluate":
        report = capexp.report(folder / name)
        text = " ".join(text_of(report.html).split())
        assert re.search(r"gas to electricity and heat [^%]{0,30}788.4 All generation 788.4", text)
        assert re.search(r"electricity to heat, taken [^%]{0,30}131.4", text)
        assert "Load goes unserved (heat)" in text and "Demand a year GWh 657.0" in text
        assert not re.search("(?i)transmission|corridor", text)
    # In the first hour a MWh more takes 6/7 x 2 of gas. In the second, its 0.5 of heat is worth $2,500.
    prices = report.tables["prices"].set_index("carrier").mean_price
    assert prices["electricity"] == approx((100 * 120 / 7 + 50 * (20 - 2500)) / 150)
    assert prices["gas"] == approx(10)


def test_a_report_refuses_results_without_their_conversion(folder):
    result = read_result(folder / "solve")
    del result.tables["conversion"]
    with pytest.raises(capexp.InputError, match="conversion is missing"):
        capexp.report(result)


def test_each_range_is_of_one_carrier(tmp_path):
    tables = {
        "technologies": [plant("supply", generation_cost=10, investment_cost=100)],
        "limits": "technology,region,max_build_mw\nsupply,well,0\nsupply,north,0",
        "lines": LINES.replace("400,0,0", "0,50,"),
    }
    result = capexp.ranges(write_sectors(tmp_path, **tables), workers=1, distance=0.9)
    ranges = result.tables["ranges"].set_index(["technology", "carrier"]).plan_mw
    assert ranges["supply", "electricity"] == 0 < ranges["supply", "heat"]
    assert ranges["gas to electricity and heat", "gas"] > 150
    assert "supply (heat)" in text_of(capexp.report(result).html)


def test_a_case_without_electricity_is_reported_by_its_own_carrier(tmp_path):
    tables = {"carriers": "region,carrier\nnorth,heat", "limits": "technology,max_build_mw\ngas,80"}
    case = capexp.load_case(write_case(tmp_path, {"solver": {"workers": 1, "method": "extensive"}}, **tables))
    text = " ".join(text_of(capexp.report(capexp.evaluate(case, capexp.solve(case))).html).split())
    assert "87.60 GWh a year goes unserved. That is 13.3% of demand for heat." in text


def test_only_a_carrier_that_is_named_for_co2_is_in_tonnes():
    assert [unit_of(name, "MWh") for name in ("heat", "CO2 stored", "process emissions")] == ["MWh", "t", "t"]
