import json
import runpy

import numpy as np
import pandas as pd
import pytest

import capexp
from capexp.case.load import load_case
from capexp.cli.init import example_folder

TEXAS = example_folder("texas")


@pytest.mark.parametrize(
    ("name", "scenarios", "days"),
    [
        ("one-day", 128, 1),
        ("three-days", 128, 3),
        ("five-periods", 512, 30),
        ("six-periods", 2048, 30),
        ("whole-year", 128, 365),
    ],
)
def test_each_variant_has_its_size(name, scenarios, days):
    case = load_case(TEXAS / f"{name}.yaml")
    assert (case.tree.scenario_count, case.days[0].sizes["day"], case.warnings) == (scenarios, days, ())


def test_the_tree_spans_tables_one_and_two_of_the_paper():
    case = load_case(TEXAS)
    assert (case.tree.scenario_count, case.days[0].sizes["day"]) == (128, 30)
    falls = [(-10, -5), (-20, -10), (-30, -15)]
    for technology, parameter, base, ranges in [
        ("wind", "investment_cost", 2205000, falls),
        ("solar", "investment_cost", 3564000, falls),
        ("coal", "generation_cost", 20.2, [(0, 3), (1, 7), (3, 28)]),
        ("gas", "generation_cost", 37.8, [(0, 5), (1, 18), (3, 54)]),
    ]:
        asset = np.argmax(case.assets.technology.values == technology)
        change = 100 * (case.nodes[parameter].values[case.tree.nodes[:, 1:], asset] / base - 1)
        found = np.column_stack([change.min(axis=0), change.max(axis=0)])
        assert found == pytest.approx(np.array(ranges), abs=0.01)


def test_the_script_reproduces_the_shipped_tables_and_statistics(tmp_path, capsys):
    runpy.run_path(str(TEXAS / "weather" / "simulate.py"))["main"](tmp_path)
    written = sorted(tmp_path.rglob("*.csv"))
    assert len(written) == 11
    for path in written:
        pd.testing.assert_frame_equal(pd.read_csv(path), pd.read_csv(TEXAS / path.relative_to(tmp_path)))
    assert capsys.readouterr().out in (TEXAS / "README.md").read_text(encoding="utf-8")


def test_the_base_case_agrees_with_its_recorded_bounds():
    recorded = json.loads((TEXAS / "recorded" / "summary.json").read_text())
    result = capexp.solve(TEXAS, workers=1)
    assert result.status == "converged"
    assert result.lower_bound <= recorded["upper_bound"]
    assert result.upper_bound >= recorded["lower_bound"]


def test_a_large_rho_does_not_leave_the_gap_of_a_rough_start():
    result = capexp.solve(TEXAS / "three-days.yaml", rho=2000, epsilon=1, workers=1, year_check=False)
    assert result.summary["methods_run"] == ["start", "pha"]
    assert result.gap < 1e-4


def test_the_commitment_table_changes_nothing_else():
    plain, committed = (pd.read_csv(TEXAS / f"{name}.csv") for name in ("technologies", "commitment"))
    shared = plain.columns.drop("source")
    pd.testing.assert_frame_equal(committed[shared], plain[shared])
