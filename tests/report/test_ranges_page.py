"""What the page says of ranges, of the days that its bounds hold for, and of whole units."""

import numpy as np
import pandas as pd
import pytest

import capexp
from capexp.pages.ranges import verdicts
from capexp.pages.solve_data import SolveData
from capexp.results.read import read_result
from tests.cases import write_case
from tests.report.plans import load_data, page_text, solved, text_of
from tests.results.fork import invoke

COLUMNS = ["technology", "least_bound_mw", "least_mw", "most_mw", "most_bound_mw", "plan_mw"]
PLANTS = "technology,lifetime,investment_cost,maintenance_cost,generation_cost"


def changed(folder, rows=None, **summary):
    result = read_result(folder)
    ranges = {} if rows is None else {"ranges": pd.DataFrame(rows, columns=COLUMNS)}
    summary |= {"ranges": {"slack": 0.002}} if ranges else {}
    return SolveData(capexp.Result(result.summary | summary, result.tables | ranges), folder)


def test_the_page_opens_with_what_the_ranges_prove(tmp_path):
    # 0.1% of $1,415,000 buys 1,415 / 20,000 MW of gold in the place of gas, or 1,415 / 100 MW of twin.
    plants = f"{PLANTS}\ngas,100,1000,10,2\ntwin,100,1100,10,2\ngold,100,21000,10,2\ncoal,100,1,1,1"
    case = write_case(tmp_path, technologies=plants, limits="technology,max_build_mw\ncoal,0")
    assert (
        invoke("ranges", case, "--out", tmp_path / "out", "--distance", 0.001, "--workers", 1).exit_code == 0
    )
    made = capexp.report(tmp_path / "out", figures="svg")
    assert made.tables["verdicts"].set_index("technology").verdict.to_dict() == {
        **{"gas": "must", "twin": "optional", "gold": "should not", "coal": "not allowed"}
    }
    text = text_of(made.html)
    assert (
        "Must be built gas: every good plan builds at least 85 MW. No good plan builds more than 102 MW."
        in text
    )
    assert (
        "Optional twin: one good plan builds none, and another 14 MW. No good plan builds more than 15 MW."
        in text
    )
    assert "gold: no good plan builds more than 0.07" in text and "allows no new coal in 2030." in text
    assert text.index("What must be built") < text.index("Decide now, for")
    assert "ranges.svg" in made.figures and "capexp ranges" not in text


@pytest.mark.parametrize(
    ("figures", "verdict", "words"),
    [
        (
            (49.99, 50.01, 120.99, 121.01, 100),
            "must",
            "at least 49 MW. No good plan builds more than 122 MW.",
        ),
        ((0, 0.5, 30.9, np.inf, 9), "optional", "only 0.50 MW, and another 30 MW. No upper limit is proven."),
        ((0, 0, 0, 0, 0), "should not", "no good plan builds any."),
        ((0, 20.1, 30.9, 40, 25), "unsettled", "The good plans found build from 21 MW to 30 MW."),
        ((0, 30.6, 30.7, 40, 30.6), "unsettled", "The good plans found build from 31 MW to 31 MW."),
        ((0, 0, 0, 40, 0), "unsettled", "No good plan that builds any has been found."),
        (
            (0, np.nan, np.nan, 40, 0),
            "unsettled",
            "not proven to be needed. No good plan builds more than 40 MW.",
        ),
        ((0, 0, 0.8, 0.9, 0.5), "optional", "This plan builds 0.50 MW."),  # a small amount, but in the plan
    ],
)
def test_no_more_is_claimed_than_is_proven(levy, figures, verdict, words):
    data = changed(levy, [("gas", *figures)])
    assert verdicts(data).verdict.tolist() == [verdict]
    assert words in page_text(data)


def test_a_dear_plant_is_not_optional_however_much_the_slack_pays_for(tmp_path):
    case = write_case(tmp_path, technologies=f"{PLANTS}\ngas,100,1000,10,2\ngold,100,2500,10,2")
    capexp.ranges(case, slack=0.02, out=tmp_path / "out", workers=1)
    text = page_text(load_data(tmp_path / "out"))
    assert "Nothing is shown to be optional. Should not be built gold: no good plan builds more than" in text
    assert "25% off its fixed costs" in text and "earlier release" not in text


def test_ranges_without_verdicts_are_judged_by_their_amounts(tmp_path):
    """A whole unit, a whole potential and a small region's share are no small amounts."""
    folder = solved(
        tmp_path,
        {"regions": ["north", "isle"]},
        technologies=f"{PLANTS},unit_mw\ngas,100,1000,10,2,\nsmall,100,9000,10,2,0.5\ngeo,100,9000,10,2,",
        load="day,hour,north,isle\nd,1,100,1\nd,2,50,1",
    )
    rows = [
        ("geo", "north", np.inf, "should not"),
        ("geo", "north", 0.5, "optional"),
        ("geo", "isle", np.inf, "optional"),
        ("small", "north", np.inf, "optional"),
    ]
    data = changed(folder, [(name, 0, 0, 0.5, 0.5, 0) for name, *_ in rows])
    data.ranges[["technology", "region", "limit_mw", "expected"]] = pd.DataFrame(rows)
    found = verdicts(data)
    assert found.verdict.tolist() == found.expected.tolist()


def test_an_edited_plan_is_not_passed_off_as_the_proven_one(levy, system, hostile):
    assert not any(load_data(folder).is_edited for folder in (levy, system, hostile))
    result = read_result(levy)
    result.tables["investments"]["built_mw"] *= 0.999
    text = page_text(SolveData(result, levy))
    assert text.index("edited since it was solved") < text.index("Proven gap")


def test_open_ranges_do_not_make_the_plan_provisional(levy):
    rows = [("gas", 0, 20, 30, 40, 25)]
    text = page_text(changed(levy, rows, status="time_limit"))
    assert "not narrowed as far as was asked" in text and "provisional" not in text
    assert "provisional" in page_text(changed(levy, rows, status="time_limit", gap=0.01))


def test_without_ranges_a_line_says_how_to_get_them(levy):
    text = page_text(load_data(levy))
    assert "results of capexp ranges" in text and "good plan" not in text


def test_the_page_says_which_days_the_bounds_hold_for(levy):
    assert "both bounds hold for all those days" in page_text(changed(levy, all_days=True))
    checked = page_text(
        changed(levy, year_check={"status": "checked", "message": "on <all> days it costs 5"})
    )
    assert "representative days. On <all> days it costs 5." in checked and "does not hold" not in checked
    assert "the most any plan could save on the days modelled" in checked
    misled = page_text(changed(levy, year_check={"status": "misled", "message": "it costs 9"}))
    assert misled.index("does not hold for the whole year. It costs 9.") < misled.index("Decide now, for")


def test_whole_units_are_counted_and_an_open_gap_is_owned(tmp_path):
    folder = solved(tmp_path, technologies=f"{PLANTS},unit_mw\ngas,100,1000,10,2,40")
    text = page_text(load_data(folder))
    assert "Build (MW) Whole units gas 120.0 3 " in text and "No plan in whole units can go below" in text
    text = page_text(changed(folder, status="iteration_limit", stop_reason="stalled", gap=0.02))
    assert "in whole units, but the gap is still open" in text and "up to 2% less" in text
