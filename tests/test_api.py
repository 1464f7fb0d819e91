import inspect
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import capexp
from capexp.case.config import SolverSettings
from capexp.cli.options import SOLVER_FLAGS
from tests.results.fork import HIGH, LOW, OPTIMUM, contents, solve_once, write_fork


@pytest.fixture
def path(tmp_path):
    return write_fork(tmp_path / "case")


def test_solve_returns_the_worked_answer_and_writes_nothing(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before, seen, handler = set(tmp_path.rglob("*")), [], signal.getsignal(signal.SIGTERM)
    result = capexp.solve(str(path), method="benders", gap=1e-7, progress=seen.append)
    assert result.status == "converged"
    assert result.upper_bound == pytest.approx(OPTIMUM, rel=1e-7)
    assert result.lower_bound == pytest.approx(OPTIMUM, rel=1e-7)
    assert result.gap == (result.upper_bound - result.lower_bound) / result.upper_bound
    costs = result.tables["scenario_costs"].set_index("demand").cost
    assert costs.to_dict() == pytest.approx({"low": LOW, "high": HIGH}, rel=1e-6)
    assert result.tables["cost_breakdown"].cost.sum() == pytest.approx(result.upper_bound, rel=1e-12)
    assert [step.upper_bound for step in seen] == result.tables["bounds"].upper_bound.tolist()
    assert set(tmp_path.rglob("*")) == before
    assert signal.getsignal(signal.SIGTERM) == handler


def test_the_risk_premium_completes_the_breakdown(path):
    result = capexp.solve(capexp.load_case(path, {"risk.weight": 0.5}), method="extensive")
    costs = result.tables["cost_breakdown"]
    assert (result.summary["expected_cost"], result.summary["cvar"]) == pytest.approx((OPTIMUM, HIGH))
    assert costs.query("component == 'risk_premium'").cost.tolist() == pytest.approx([(HIGH - OPTIMUM) / 2])
    assert costs.cost.sum() == pytest.approx(result.upper_bound)


def test_solve_works_outside_the_main_thread(path, tmp_path):
    with ThreadPoolExecutor(1) as threads:
        result = threads.submit(capexp.solve, path, out=tmp_path / "out").result()
    assert result.status == "converged"
    assert "summary.json" in contents(tmp_path / "out")


@pytest.mark.parametrize("keywords", [{"gap": -1}, {"table_format": "ods"}, {"resume": True}, {"rho": 0}])
def test_bad_keywords_are_refused_before_solving(path, keywords):
    with pytest.raises(capexp.InputError):
        capexp.solve(path, progress=lambda iteration: pytest.fail("solved"), **keywords)


def test_a_result_is_never_written_over_its_inputs(tmp_path, monkeypatch):
    monkeypatch.setattr("capexp.api.run", solve_once)
    path = write_fork(tmp_path, {"tables": {"days": "bounds.csv"}}, bounds="day,weight\nd,4380")
    before = contents(tmp_path)
    with pytest.raises(capexp.InputError, match=r"bounds\.csv: is an input"):
        capexp.solve(path).write(tmp_path)
    assert contents(tmp_path) == before


def test_every_setting_is_a_flag_and_a_keyword():
    assert (
        set(SolverSettings.model_fields)
        == set(SOLVER_FLAGS)
        < set(inspect.signature(capexp.solve).parameters)
    )


def test_the_example_in_the_manual_runs(path, monkeypatch, capsys):
    page = (Path(__file__).parents[1] / "docs/commands.md").read_text("utf-8")
    monkeypatch.chdir(path.parent)
    exec(page.split("```python")[1].split("```")[0], {})
    assert capsys.readouterr().out.startswith("converged")
    assert "investments.csv" in contents(path.parent / "results")
