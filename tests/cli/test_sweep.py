import io
import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import capexp.studies.solve
from capexp.results.read import read_result
from capexp.solver.run import run as real_run
from tests.results.fork import HIGH, OPTIMUM, contents, invoke, solve_once, write_fork


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("capexp.studies.solve.run", solve_once)
    return write_fork(tmp_path / "case")


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing takes longer than solving this case, and other tests cover it."""
    monkeypatch.setattr("capexp.pages.sweep_figures.sweep_figures", lambda runs: {})


@pytest.fixture
def solves(monkeypatch, undrawn):
    """Each real solve, as (rho, cuts)."""
    seen, run = [], capexp.studies.solve.run

    def watched(case, settings, **keywords):
        seen.append((settings.rho, keywords["cuts"]))
        return run(case, settings, **keywords)

    monkeypatch.setattr(capexp.studies.solve, "run", watched)
    return seen


def disturb(monkeypatch, rho, trouble):
    """Call `trouble` as the run with this rho starts."""
    run = capexp.studies.solve.run

    def disturbed(case, settings, **keywords):
        if settings.rho == rho:
            trouble()
        return run(case, settings, **keywords)

    monkeypatch.setattr(capexp.studies.solve, "run", disturbed)


def statuses():
    return pd.read_csv("sweep/sweep.csv").status.tolist()


def test_a_row_a_folder_and_a_history_for_each_run(case):
    run = invoke("sweep", case, "--rho", "10,100", "--vary", "risk.weight=0,1")
    assert run.exit_code == 0
    table, bounds = pd.read_csv("sweep/sweep.csv"), pd.read_csv("sweep/bounds.csv")
    assert table[["rho", "risk.weight"]].to_numpy().tolist() == [[10, 0], [10, 1], [100, 0], [100, 1]]
    assert table.upper_bound.tolist() == pytest.approx([OPTIMUM, HIGH] * 2, rel=1e-3)
    for row in table.itertuples():
        result = read_result(f"sweep/{row.run}")
        assert (result.summary["settings"]["rho"], result.summary["iterations"]) == (row.rho, row.iterations)
        assert bounds[bounds.run == row.run].iteration.tolist() == result.tables["bounds"].iteration.tolist()
    assert all(
        contents(Path("sweep"))[name].startswith(b"\x89PNG") for name in ("convergence.png", "risk.png")
    )
    assert "CVaR" in run.stdout


def test_a_rerun_skips_only_what_finished_with_the_same_inputs_and_settings(case, solves):
    def solved(*arguments):
        solves.clear()
        assert invoke("sweep", case, "--rho", *arguments).exit_code == 0
        return [rho for rho, _ in solves]

    assert solved("10") == [10]
    assert solved("10,20", "--table-format", "parquet") == [20]
    assert not list(Path("sweep").rglob("*.csv"))
    Path("sweep/rho=20/investments.parquet").write_text("damaged")
    assert solved("10,20") == [20]
    assert solved("10", "--gap", "0.01") == [10]
    assert solved("10", "--gap", "0.01", "--share-cuts") == [10]
    write_fork(case.parent, load="day,hour,north\nd,1,0\nd,2,0")
    assert solved("20") == [20]


def test_cuts_are_shared_only_on_request(case, solves):
    invoke("sweep", case, "--rho", "10,20")
    invoke("sweep", case, "--rho", "10,20", "--share-cuts")
    cuts = [cuts for _, cuts in solves]
    assert cuts[:2] == [None, None] and cuts[2] is cuts[3] is not None


def test_failed_runs_do_not_lose_the_others(case, undrawn, monkeypatch):
    disturb(monkeypatch, 20, lambda: 1 / 0)
    run = invoke("sweep", case, "--rho", "10,-1,20,30")
    assert run.exit_code == 1
    assert statuses() == ["converged", "failed", "failed", "converged"]
    errors = pd.read_csv("sweep/sweep.csv").error
    assert "positive number" in errors[1] and "ZeroDivisionError" in errors[2]
    assert invoke("sweep", case, "--rho", "10,-1").exit_code == 2


def test_a_signal_between_plans_stops_the_sweep_with_its_tables(case, undrawn, monkeypatch):
    invoke("sweep", case, "--rho", "40")
    disturb(monkeypatch, 20, lambda: signal.raise_signal(signal.SIGTERM))
    assert invoke("sweep", case, "--rho", "10,20,30,40").exit_code == 3
    assert statuses() == ["converged", "not_run", "not_run", "converged"]


def test_an_interrupted_run_keeps_its_plan_and_is_not_skipped_later(case, undrawn, monkeypatch):
    def interrupted(case, settings, **keywords):
        return real_run(case, settings, progress=lambda iteration: signal.raise_signal(signal.SIGINT))

    for stand_in, expected in ((interrupted, ["interrupted", "not_run"]), (solve_once, ["converged"] * 2)):
        monkeypatch.setattr(capexp.studies.solve, "run", stand_in)
        invoke("sweep", case, "--rho", "1e-6,1", "--epsilon", "0")
        assert statuses() == expected
        assert read_result("sweep/rho=1e-6").status == expected[0]


def test_a_signal_while_a_run_is_written_stops_the_sweep_after_it(case, undrawn, monkeypatch):
    summarize = capexp.studies.solve.summarize
    monkeypatch.setattr(
        capexp.studies.solve,
        "summarize",
        lambda *given: signal.raise_signal(signal.SIGINT) or summarize(*given),
    )
    assert invoke("sweep", case, "--rho", "10,20").exit_code == 3
    assert statuses() == ["converged", "not_run"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vary", "discount_rat=0,0.1"], "did you mean"),
        (["--vary", "solver.gap=0.1,0.01", "--gap", "0.1"], "both varied and fixed"),
    ],
)
def test_a_sweep_that_cannot_run_writes_nothing(case, arguments, message):
    run = invoke("sweep", case, *arguments)
    assert run.exit_code == 2
    assert run.stderr.count(message) == 1
    assert not Path("sweep").exists()


def test_the_shell_script_tabulates_solves(case):
    script = Path(__file__).parents[2] / "examples/sweep-rho.sh"
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    run = subprocess.run(["sh", script, case, "my out", "0", "10"], env=environment, capture_output=True)
    table = pd.read_csv(io.BytesIO(run.stdout))
    assert (run.returncode, table.status.tolist()) == (2, ["failed", "converged"])
    assert (
        table.upper_bound[1] == read_result("my out/rho=10").upper_bound == pytest.approx(OPTIMUM, rel=1e-3)
    )
