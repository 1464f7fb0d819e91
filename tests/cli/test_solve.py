import json
import re
import signal

import pytest

from capexp.cli.display import money, number_format, percent
from capexp.results.read import read_result
from tests.cases import write_case
from tests.results.fork import OPTIMUM, contents, invoke, solve_once, write_fork


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("capexp.studies.solve.run", solve_once)
    return write_fork(tmp_path / "case")


def test_a_pipe_gets_plain_progress_on_stderr_and_the_plan_on_stdout(case):
    run = invoke("solve", case)
    assert run.exit_code == 0
    assert run.stderr.startswith("test: 1 region, 2 periods, 1 day, 2 scenarios\n")
    assert run.stderr.count("\niteration ") == len(read_result("results").tables["bounds"])
    assert "Converged after" in run.stderr
    assert "\x1b" not in run.output
    shown = " ".join(run.stdout.split())
    assert "Decide now, for 2030 technology region build MW gas north 100.0" in shown
    assert "gas 100.0 175.0 (100.0-200.0)" in shown
    assert "total 13.250 21.445 34.695" in shown


def test_json_is_all_that_stdout_gets(case, tmp_path):
    run = invoke("solve", case.parent, "--json", "--out", "a/b", "--table-format", "parquet")
    summary = json.loads(run.stdout, parse_constant=pytest.fail)
    assert summary == json.loads((tmp_path / "a/b/summary.json").read_text())
    assert summary["lower_bound"] - 1e-3 <= OPTIMUM <= summary["upper_bound"] + 1e-3
    assert (summary["status"], summary["stop_reason"], summary["settings"]["gap"]) == (
        "converged",
        "optimal",
        0.001,
    )
    assert not list(tmp_path.glob("a/b/*.csv"))


def test_quiet_prints_nothing(case):
    run = invoke("solve", case, "--quiet")
    assert (run.exit_code, run.output) == (0, "")


def test_a_flag_beats_set_and_the_hash_follows_only_the_case(case):
    def summary(*arguments):
        return json.loads(invoke("solve", case, "--json", *arguments).stdout)

    plain = summary()
    tuned = summary("--set", "solver.gap=0.5", "--gap", "2%", "--set", "solver.rho=7")
    assert (tuned["settings"]["gap"], tuned["settings"]["rho"]) == (0.02, 7)
    assert tuned["input_hash"] == plain["input_hash"] != summary("--set", "risk.weight=100%")["input_hash"]


def test_warnings_are_shown_and_names_are_not_markup(case):
    header = "technology,lifetime,investment_cost,maintenance_cost,generation_cost\n"
    expired = "technology,region,build_year,mw\n[/red]:sun:,north,1900,5"
    write_fork(case.parent, technologies=header + "[/red]:sun:,100,1000,10,2", existing=expired)
    run = invoke("solve", case)
    (warning,) = read_result("results").summary["warnings"]
    assert f"warning: {warning}" in run.stderr
    assert "[/red]:sun:" in run.stdout


def test_a_case_with_nothing_to_do_is_shown(case):
    write_fork(case.parent, load="day,hour,north\nd,1,0\nd,2,0")
    run = invoke("solve", case)
    assert run.exit_code == 0
    assert "Build nothing and retire nothing." in run.stdout


@pytest.mark.parametrize(
    "arguments",
    [
        ("--gap", "7"),
        ("--rho", "nan"),
        ("--workers", "0"),
        ("--set", "colour=red"),
        ("--out", "case/days.csv"),
    ],
)
def test_bad_usage_exits_2_and_writes_nothing(case, tmp_path, arguments):
    run = invoke("solve", case, *arguments)
    assert (run.exit_code, run.stdout) == (2, "")
    assert "iteration 1" not in run.stderr
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_before_any_plan_keeps_earlier_results(case, tmp_path, monkeypatch, number):
    invoke("solve", case)
    before = contents(tmp_path / "results")
    monkeypatch.setattr(
        "capexp.studies.solve.run", lambda *arguments, **keywords: signal.raise_signal(number)
    )
    run = invoke("solve", case)
    assert run.exit_code == 1
    assert "stopped by a signal" in run.stderr
    assert contents(tmp_path / "results") == before


def test_numbers_suit_a_village_and_a_continent():
    assert [money(1234.5), money(-2.5e6), money(2e8, like=2e11), money(None)] == [
        *("$1,234.50", "-$2.50000 million", "$0.200 billion", "-")
    ]
    assert [number_format(0.25)(0.25), number_format(84_000)(-1e-9), percent(-1e-12)] == [
        "0.2500",
        "0",
        "0.0000%",
    ]


def test_a_budget_far_out_of_reach_does_not_hide_the_emissions(tmp_path):
    """150 MWh on each of 4,380 days, at a tonne each."""
    plants = (
        "technology,lifetime,investment_cost,maintenance_cost,generation_cost,emission_rate\ngas,9,1,0,2,1"
    )
    path = write_case(
        tmp_path / "huge", technologies=plants, policy="carbon_budget,carbon_budget_buyout\n1e15,9"
    )
    assert re.search(
        r"total so far +0\.66\n", invoke("solve", path, "--workers", "1", "-o", tmp_path / "out").stdout
    )
