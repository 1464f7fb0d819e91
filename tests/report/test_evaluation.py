"""The report on an evaluation. plans.py works out the numbers of SHORT."""

import base64
import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import capexp
from capexp.pages.evaluation_data import EvaluationData
from capexp.pages.evaluation_page import _kept, _packed, render_evaluation
from capexp.pages.prices import duration_curve
from capexp.results.read import read_evaluation
from tests.report.plans import REGION, text_of
from tests.results.fork import contents, invoke

FIGURES = "capexp.pages.write.evaluation_figures"  # which take long to draw


@pytest.fixture
def folder(short, tmp_path):
    return shutil.copytree(short[1], tmp_path / "copy")


def page_of(folder):
    """Without its figures."""
    return render_evaluation(EvaluationData(read_evaluation(folder), folder, folder), {})


def rewrite(folder, name, change):
    path = folder / f"{name}.csv"
    change(pd.read_csv(path, dtype=str, keep_default_na=False)).to_csv(path, index=False)


def test_the_page_has_the_worked_numbers_whether_from_files_or_memory(short, folder, monkeypatch):
    assert invoke("report", folder, "--figures", "svg").exit_code == 0
    assert (folder / "figures" / "price-duration.svg").exists()
    monkeypatch.setattr(FIGURES, lambda data: {})
    made = capexp.report(short[0])
    assert made.html == page_of(folder)
    text = text_of((folder / "report.html").read_text("utf-8"))
    # 380 x 130 MWh, in three quarters of one period out of two, at $5,000 for ten years.
    assert "In 2040, in scenario 1, 49.40 GWh a year goes unserved, over 380 h." in text
    assert "Unserved demand 18.53 GWh" in text and "pays $1.853 billion for unserved demand." in text
    worst = made.tables["worst_days"].iloc[0]
    assert worst.tolist() == approx([2040, "hot", 380, 130, 1, 280, 1_400_220 / 380, 5000])
    prices = made.tables["prices"].set_index(["period", "region"]).loc[2040, REGION]
    assert prices.tolist() == approx([(380 * 5000 + 8380 * 2.5) / 8760, 2.5, 5000])


@pytest.mark.parametrize("table_format", ["parquet", "xlsx"])
def test_the_table_format_does_not_matter(short, tmp_path, table_format):
    short[0].write(tmp_path, table_format)
    assert text_of(page_of(tmp_path)) == text_of(page_of(short[1]))


def test_the_order_of_rows_and_the_size_of_parts_do_not_matter(short, folder, monkeypatch):
    whole = page_of(folder)
    rewrite(folder, "hourly_generation", lambda table: table.sample(frac=1, random_state=1))
    monkeypatch.setattr("capexp.results.read_table.PART_BYTES", 600)
    assert page_of(folder) == whole


def test_an_evaluation_of_the_first_release_has_a_report(folder):
    summary = json.loads((folder / "evaluation.json").read_text())
    del summary["case"], summary["all_days"]
    (folder / "evaluation.json").write_text(json.dumps(summary))
    later = ["site", "step_hours", "surplus_mw", "inflow_mw", "spill_mw"]
    for name in ("generation", "hourly_generation", "hourly_storage", "hourly_flows", "hourly_prices"):
        rewrite(folder, name, lambda table: table.drop(columns=later, errors="ignore"))
    rewrite(folder, "operation", lambda table: table.loc[:, :"reserve_price"])
    text = text_of(page_of(folder))
    assert "49.40 GWh a year" in text and "demand: high" in text and "whatever their currency" in text


def test_sites_stores_links_and_groups_add_up(system):
    result = capexp.evaluate(system.parent, system)
    data = EvaluationData(result, result, system)
    assert data.hours.steps.tolist() == [0.5, 0.5]
    assert data.hours.output["gas"][0, :, 1] == approx([35, 0])
    assert data.hours.output["wind"][0, 0] == approx([40, 20, 0])
    assert data.hours.imports[0, 0] == approx([-45, 45, 0])
    text = text_of(render_evaluation(data, {}))
    assert (
        "All demand is served" in text and "EUR 186,550 for buy-outs of the carbon cap" in text
    )  # 26,650 t x 7
    assert "7.00 EUR/t" in text and "with the plan fixed" in text


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("hourly_generation", lambda table: table[:-2], "do not balance"),
        (
            "hourly_generation",
            lambda table: table.assign(day="other"),
            "has a day that the other tables lack",
        ),
        (
            "hourly_generation",
            lambda table: table.assign(curtailed_mw="x"),
            "row 2, column curtailed_mw: 'x' is not a number",
        ),
        ("hourly_flows", lambda table: table.assign(loss_mw=""), "row 2, column loss_mw: needs a number"),
        ("hourly_prices", lambda table: table[:-1], "hourly_prices lacks or repeats rows"),
        ("hourly_prices", lambda table: table[:0], "hourly_prices lacks or repeats rows"),
        ("hourly_prices", lambda table: table.assign(weight=1), "does not total load_mwh"),
        ("hourly_prices", lambda table: table.assign(scenario=2), "of another scenario"),
        ("hourly_prices", lambda table: table.drop(columns="price"), "has no column price"),
        ("cost_breakdown", lambda table: table[:3], "does not total the cost"),
    ],
)
def test_damaged_tables_are_refused(folder, name, change, message):
    rewrite(folder, name, change)
    run = invoke("report", folder)
    assert run.exit_code == 2 and message in run.stderr
    assert not (folder / "report.html").exists()


def test_a_page_without_room_keeps_the_worst_days_and_says_so(short, monkeypatch):
    ranked = pd.DataFrame({"peak_load_mw": np.arange(3650) == 77}).iloc[::-1]
    kept = _kept(np.arange(3650), ranked, np.full(3650, 10), 1000)
    assert len(kept) == 100 and {77, *range(3640, 3650)} < set(kept) and np.diff(kept).max() <= 42

    monkeypatch.setattr("capexp.pages.evaluation_page.MAX_BYTES", 1)
    monkeypatch.setattr("capexp.pages.evaluation_page.WORST_DAYS", 1)
    data = json.loads(re.search(r'id="data">(.*?)</script>', page_of(short[1]))[1])
    assert [(period["count"], [day["name"] for day in period["days"]]) for period in data["periods"]][1] == (
        2,
        ["hot"],
    )


def test_packed_numbers_keep_four_digits_at_any_size():
    values = np.random.default_rng(0).normal(size=500) * np.logspace(-6, 9, 500)
    three = np.frombuffer(base64.b64decode(_packed(values)), np.uint8).reshape(-1, 3)
    assert np.pad(three, ((0, 0), (0, 1))).view(">f4").ravel() == approx(values, rel=1.6e-5, abs=0)
    assert [len(_packed(np.full(24, value))) for value in (0.0, 7.0)] == [0, 4]


def test_a_duration_curve_weights_its_hours_and_keeps_its_ends():
    prices, hours = duration_curve(np.array([[10, 90], [40, 20]]), np.array([[300, 300], [65, 65]]))
    assert (prices.tolist(), hours.tolist()) == ([90, 40, 20, 10], [300, 365, 430, 730])
    prices, hours = duration_curve(np.arange(87_600.0), np.full(87_600, 0.1))
    assert len(prices) <= 1100 and (prices[0], prices[-1]) == (87_599, 0)
    assert prices == approx(87_600 - 10 * hours, abs=1e-3)


def test_from_python_nothing_is_written_unless_asked_and_never_among_other_results(
    levy, folder, tmp_path, monkeypatch
):
    monkeypatch.setattr(FIGURES, lambda data: {})
    before = contents(folder)
    made = capexp.report(str(folder))
    assert contents(folder) == before and not made.figures
    made.write(tmp_path / "page")
    assert contents(tmp_path / "page") == {"report.html": made.html.encode()}
    for attempt, message in [
        (lambda: made.write(levy), "results of another run"),
        (lambda: capexp.report(levy, out=folder), "results of another run"),
        (lambda: capexp.report(folder, out=tmp_path / "page.html"), "give the folder"),
        (lambda: capexp.report(folder, figures="pdf"), "svg or png"),
    ]:
        with pytest.raises(capexp.InputError, match=message):
            attempt()
