import inspect
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

import capexp
from capexp.case.config import SolverSettings
from capexp.cli.main import main
from capexp.cli.options import SOLVER_FLAGS
from tests.results.fork import HIGH, LOW, OPTIMUM, contents, invoke, solve_once, write_fork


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
    monkeypatch.setattr("capexp.studies.solve.run", solve_once)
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


def test_evaluate_takes_a_result_and_its_edits_and_writes_nothing(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before, seen = set(tmp_path.rglob("*")), []
    solved = capexp.solve(path, method="extensive")
    same = capexp.evaluate(path, solved, progress=lambda *counts: seen.append(counts))
    assert same.summary["cost"] == pytest.approx(OPTIMUM) and seen[-1] == (3, 3)
    assert same.tables["operation"].carbon_cap_planning_price.notna().all()  # the solve's
    assert "cost $34,695,000" in repr(same) and not hasattr(same, "upper_bound")

    builds = solved.tables["investments"]
    builds.loc[0, "built_mw"] = 90
    short = capexp.evaluate(capexp.load_case(path), solved, scenario=2)
    assert short.tables["hourly_prices"].unserved_mw.tolist() == pytest.approx([10, 0, 0, 0])
    assert "changes from 100 to 90" in short.summary["edits"][0]
    builds.loc[1, "built_mw"] = -1
    with pytest.raises(capexp.InputError, match="table investments, row 3, column built_mw"):
        capexp.evaluate(path, solved)
    with pytest.raises(capexp.InputError, match="no table investments"):
        capexp.evaluate(path, same)
    assert set(tmp_path.rglob("*")) == before


def test_evaluate_writes_what_the_command_writes_but_not_over_the_plan(path, tmp_path):
    plan = tmp_path / "plan"
    solved = capexp.solve(path, method="extensive", out=plan)
    invoke("evaluate", path, "--plan", plan, "--out", tmp_path / "command", "--all-days")
    capexp.evaluate(path, str(plan), all_days=True, out=tmp_path / "out").write(tmp_path / "later")
    assert contents(tmp_path / "out") == contents(tmp_path / "later") == contents(tmp_path / "command")
    for source in (solved, plan):
        with pytest.raises(capexp.InputError, match="holds the plan"):
            capexp.evaluate(path, source, out=plan)
    for keywords in ({"scenario": 1.5}, {"table_format": "ods"}, {"workers": 0}, {"all_days": True}):
        with pytest.raises(capexp.InputError):
            capexp.evaluate(capexp.load_case(path), solved, **keywords)


def test_value_returns_the_worked_answer(tmp_path):
    # With a lead time, 2030 decides for 2040. Knowing that demand will halve, it would not build 100 MW
    # (100,000 + 10 x 1,000), and would retire 50 MW (10 x 500).
    plants = (
        "technology,lifetime,investment_cost,maintenance_cost,generation_cost,lead_time\ngas,100,1000,10,2,10"
    )
    existing = "technology,region,build_year,mw\ngas,north,2020,100"
    slow, seen = write_fork(tmp_path / "slow", technologies=plants, existing=existing), []
    found = capexp.value(slow, progress=seen.append)
    assert found.status == "converged" and seen and set(found.tables) == {"solves", "first_period"}
    assert found.summary["evpi_lower"] - 1 <= 0.25 * 115_000 <= found.summary["evpi_upper"] + 1
    assert found.summary["evpi_upper"] - found.summary["evpi_lower"] < 1000
    assert (found.summary["settings"]["method"], found.summary["settings"]["gap"]) == ("benders", 1e-5)
    found.write(tmp_path / "out")
    assert set(contents(tmp_path / "out")) == {"value.json", "solves.csv", "first_period.csv"}


@pytest.mark.parametrize("name", ["evaluate", "value"])
def test_each_flag_is_a_keyword(name):
    flags = {flag.name for flag in main.get_command(None, name).params}
    flags -= {"case_path", "assignments", "quiet", "as_json"}
    assert flags == set(inspect.signature(getattr(capexp, name)).parameters) - {"case", "progress"}
