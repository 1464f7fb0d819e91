"""`capexp ranges` on the fork, whose range is worked out here.

A MW more in 2030 costs 1,000 + 100, and in 2040 another 100 if load is low, or saves 1,000 if it is high:
$375 in all. A MW less saves that, but leaves 43,800 MWh unserved.
"""

import json
import math
import signal

import pandas as pd
import pytest

import capexp
from capexp.results.read import read_result
from tests.results.fork import OPTIMUM, invoke, write_fork

SPARE = 0.001 * OPTIMUM
LEAST, MOST = 100 - SPARE / (43_800 * 4998 - 375), 100 + SPARE / 375
FIGURES = ["least_bound_mw", "least_mw", "most_mw", "most_bound_mw"]
TECHNOLOGIES = "technology,lifetime,investment_cost,maintenance_cost,generation_cost\ngas,100,1000,10,2\n"


def test_writes_a_solve_with_ranges_and_plans_that_a_later_solve_removes(tmp_path):
    path, out = write_fork(tmp_path / "case"), tmp_path / "out"
    run = invoke("ranges", path, "--slack", "0.1%", "--save-plans", "-o", out, "--table-format", "xlsx")
    assert run.exit_code == 0
    assert "MW built in 2030, among plans within 0.1% of the optimum" in run.stdout
    assert "gas: least" in run.stderr
    result = read_result(out)
    table = result.tables["ranges"]
    assert list(table.columns[:5]) == ["technology", *FIGURES]
    (row,) = table.itertuples()
    assert row.least_bound_mw - 1e-9 <= LEAST <= row.least_mw <= row.least_bound_mw + 0.05 * (MOST - LEAST)
    assert row.most_bound_mw - 0.05 * (MOST - LEAST) <= row.most_mw <= MOST <= row.most_bound_mw + 1e-6
    assert result.summary["ranges"]["slack"] == 0.001

    priced = invoke("evaluate", path, "--plan", out / row.most_plan, "-o", tmp_path / "priced", "--json")
    cost = json.loads(priced.stdout)["cost"]
    assert cost == pytest.approx(OPTIMUM + 375 * (row.most_mw - 100), rel=1e-4)
    assert cost <= row.most_cost * (1 + 1e-12) <= OPTIMUM + SPARE

    assert invoke("solve", path, "-o", out, "--resume", "-q").exit_code == 0
    assert not list(out.glob("range*"))
    assert "ranges" not in read_result(out).tables


def test_a_solve_leaves_alone_a_table_of_ranges_that_is_the_users_own(tmp_path):
    (tmp_path / "ranges.csv").write_text("mine")
    capexp.solve(write_fork(tmp_path / "case"), out=tmp_path)
    assert (tmp_path / "ranges.csv").read_text() == "mine"


def test_a_free_technology_has_no_limit(tmp_path):
    path = write_fork(tmp_path / "case", technologies=TECHNOLOGIES + "spare,100,0,0,9000")
    assert capexp.ranges(path, out=tmp_path / "out").status == "converged"
    result = read_result(tmp_path / "out")
    gas, spare = result.tables["ranges"].itertuples()
    assert (spare.least_bound_mw, spare.least_mw, spare.most_bound_mw) == (0, 0, math.inf)
    assert spare.most_mw > 50 * 200
    assert (gas.status, spare.status) == ("narrow", "unlimited")
    assert gas.most_mw <= MOST <= gas.most_bound_mw + 1e-6
    assert "no limit was found for spare" in result.summary["warnings"][-1]


def test_an_optimum_of_nothing_leaves_no_slack(tmp_path):
    result = capexp.ranges(write_fork(tmp_path, technologies=TECHNOLOGIES + "sun,100,0,0,0"))
    gas, sun = result.tables["ranges"][FIGURES].to_numpy()
    assert result.status == "converged"
    assert gas == pytest.approx([0] * 4, abs=1e-9)
    assert sun[0] - 1e-9 <= 100 <= sun[1] + 1e-9 <= 106
    assert sun[3] == math.inf


def test_a_signal_keeps_what_is_proven(tmp_path):
    path = write_fork(tmp_path, technologies=TECHNOLOGIES + "oil,100,900,10,3")
    result = capexp.ranges(path, range_progress=lambda row: signal.raise_signal(signal.SIGINT))
    gas, oil = result.tables["ranges"].itertuples()
    assert (result.status, oil.status) == ("interrupted", "open")
    assert gas.least_bound_mw <= LEAST < gas.most_mw <= MOST <= gas.most_bound_mw + 1e-6
    assert "not known to within 5%" in result.summary["warnings"][-1]


def test_no_plan_is_called_near_optimal_before_that_is_proven(tmp_path):
    run = invoke("ranges", write_fork(tmp_path / "case"), "--time-limit", "1e-6", "-o", tmp_path / "out")
    assert run.exit_code == 3
    assert "no plan is yet proven" in run.stderr
    assert "no lower bound is proven yet" in run.stdout
    expected = pd.DataFrame([[0, math.nan, math.nan, math.inf]], columns=FIGURES, dtype=float)
    assert read_result(tmp_path / "out").tables["ranges"][FIGURES].equals(expected)


@pytest.mark.parametrize(
    ("flag", "value", "message"),
    [
        ("--slack", "0", "slack: must be greater than 0"),
        ("--slack", "5", "for 5 percent write 0.05 or 5%"),
        ("--distance", "near", "distance: 'near' is not a number"),
    ],
)
def test_bad_shares_are_refused(tmp_path, flag, value, message):
    run = invoke("ranges", write_fork(tmp_path), flag, value, "-o", tmp_path / "out")
    assert (run.exit_code, message in run.stderr) == (2, True)
