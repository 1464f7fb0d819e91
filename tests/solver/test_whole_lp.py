"""The interior point on the whole LP, held against the reference, and the phases around it."""

import os

import numpy as np
import pytest
from pytest import approx

import capexp
from capexp.solver.interior.barrier import Barrier
from capexp.solver.phases import Phase
from capexp.solver.pricing.exact_dispatch import ExactDispatch
from capexp.solver.programs.highs import SolverError
from capexp.solver.stopping import Stopping
from tests.acceptance.audit import solve_and_audit
from tests.acceptance.test_random_systems import MANY
from tests.acceptance.test_seasons import SEASONS, store, year
from tests.acceptance.worked import events, plant
from tests.cases import write_case
from tests.reference.generate_system import write_random_system
from tests.results.fork import invoke

OPTIMUM = 100 * 1300 + 200 * 40  # of `seasons`


@pytest.mark.parametrize("seed", [2, 4, 11, 23, 89])
def test_it_finds_the_references_optimum_on_any_system(tmp_path, monkeypatch, seed):
    monkeypatch.setattr("capexp.solver.schedule.phases", lambda *_: [Phase("interior"), Phase("benders")])
    summary = solve_and_audit(write_random_system(tmp_path, seed), "cuts").summary
    assert summary["methods_run"][:1] == ["interior"] and "benders" not in summary["methods_run"]


@pytest.mark.parametrize("seed", MANY or [3, 24])
def test_a_point_that_diverges_or_drifts_gives_no_false_bound(tmp_path, monkeypatch, seed):
    monkeypatch.setattr("capexp.solver.schedule.phases", lambda *_: [Phase("interior"), Phase("benders")])
    solve_and_audit(write_random_system(tmp_path, seed), "cuts")


@pytest.fixture
def seasons(tmp_path, monkeypatch):
    """It is taken for a large case."""
    monkeypatch.setattr("capexp.solver.phases.SMALL", 0)
    return write_case(tmp_path, storage=store(), **year("wssw"), **SEASONS)


def test_storage_across_days_goes_to_it_and_no_year_is_solved_again(seasons, monkeypatch):
    monkeypatch.delattr(ExactDispatch, "run")
    summary = capexp.solve(seasons, workers=1, gap=1e-7).summary
    assert (summary["method"], summary["methods_run"], summary["iterations"]) == ("pha", ["interior"], 1)
    assert (summary["lower_bound"], summary["upper_bound"]) == approx([OPTIMUM] * 2)


def lose_precision(barrier):
    raise np.linalg.LinAlgError


def overflow(barrier):
    barrier._point[:] = barrier.gap = np.nan


@pytest.mark.parametrize("step", [lose_precision, overflow, lambda barrier: None])
def test_highs_takes_over_if_it_fails_or_stalls(seasons, monkeypatch, step):
    monkeypatch.setattr(Barrier, "step", step)
    result = capexp.solve(seasons, workers=1)
    assert result.summary["methods_run"] == ["interior", "extensive"]
    assert (result.lower_bound, result.upper_bound) == approx([OPTIMUM] * 2)


def counting_steps(monkeypatch, then=lambda barrier: None):
    steps, step = [], Barrier.step
    monkeypatch.setattr(Barrier, "step", lambda barrier: (steps.append(step(barrier)), then(barrier)))
    return steps


def test_a_stopped_run_has_a_plan_and_resumes_from_its_point(seasons, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        straight = counting_steps(patch)
        capexp.solve(seasons, workers=1)
    steps = counting_steps(monkeypatch)
    with monkeypatch.context() as patch:
        patch.setattr(Stopping, "seconds", property(lambda _: 1000.0 * (len(steps) >= 5)))
        stopped = capexp.solve(seasons, workers=1, time_limit=100, out=tmp_path / "out")
    assert (stopped.status, len(steps)) == ("time_limit", 5) and stopped.upper_bound > OPTIMUM
    resumed = capexp.solve(seasons, workers=1, out=tmp_path / "out", resume=True)
    assert (resumed.upper_bound, len(steps)) == (approx(OPTIMUM), len(straight))


@pytest.mark.parametrize("gap", [1e-4, 1e-8])
def test_a_late_stop_keeps_the_plan_and_the_bound_that_it_had_reached(seasons, monkeypatch, gap):
    gaps = [1]
    counting_steps(monkeypatch, lambda barrier: gaps.append(barrier.gap))
    monkeypatch.setattr(Stopping, "seconds", property(lambda _: 100.0 * (gaps[-1] < gap)))
    result = capexp.solve(seasons, workers=1, time_limit=100)
    assert result.status == "time_limit"
    assert 0.999 * OPTIMUM < result.lower_bound <= OPTIMUM <= result.upper_bound < 1.001 * OPTIMUM


def test_a_late_stop_still_has_a_plan_if_its_point_cannot_be_priced(seasons, monkeypatch):
    def fail(*_, **__):
        raise SolverError("a day", "Not Set")

    gaps = [1]
    counting_steps(monkeypatch, lambda barrier: gaps.append(barrier.gap))
    monkeypatch.setattr(Stopping, "seconds", property(lambda _: 100.0 * (gaps[-1] < 1e-4)))
    monkeypatch.setattr("capexp.solver.pricing.pricer.Pricer.confirm", fail)
    result = capexp.solve(seasons, workers=1, time_limit=100)
    assert result.status == "time_limit" and result.lower_bound <= OPTIMUM <= result.upper_bound


@pytest.mark.parametrize("small", [0, 10_000])
def test_whole_units_are_rounded_up_though_few_cuts_speak_for_it(tmp_path, monkeypatch, small):
    monkeypatch.setattr("capexp.solver.phases.SMALL", small)
    tables = SEASONS | {"technologies": [plant("solar", investment_cost=10, unit_mw=30)]}
    path = write_case(tmp_path, storage=store(), **year("wssw"), **tables)
    result = capexp.solve(path, workers=1, gap=0.01, max_iterations=1)
    assert result.upper_bound == approx(120 * 10 + 100 * 300 + 200 * 40)


def test_a_rare_scenario_gets_its_cheapest_dispatch_too(tmp_path, monkeypatch):
    monkeypatch.setattr("capexp.solver.phases.SMALL", 0)
    rare = events("demand,2030,after,,low,1e-7,load,,,0.2,", "demand,2030,after,,high,0.9999999,,,,,")
    tables = SEASONS | {"technologies": [plant("solar", investment_cost=1000, generation_cost=1)]}
    path = write_case(tmp_path, storage=store(), scenarios=rare, **year("wssw"), **tables)
    costs = capexp.solve(path, workers=1).tables["scenario_costs"]
    assert sorted(costs.cost) == approx([OPTIMUM + 87_600, OPTIMUM + 438_000], rel=1e-7)


def test_benders_keeps_a_seasonal_case_that_it_was_asked_for(seasons):
    result = capexp.solve(seasons, method="benders", workers=1)
    assert (result.summary["methods_run"], result.upper_bound) == (["benders"], approx(OPTIMUM, rel=1e-3))


def test_the_terminal_and_the_report_name_what_ran(seasons, tmp_path):
    result = invoke("solve", seasons, "--out", tmp_path / "out", "--workers", 1)
    assert "Solved by an interior point on the whole LP." in result.stderr and "pha" not in result.stderr
    assert "Solved by an interior point" in capexp.report(tmp_path / "out").html


def crash(program, scale):
    os._exit(1)


def test_benders_takes_over_if_highs_takes_its_process_down(tmp_path, monkeypatch):
    monkeypatch.setattr("capexp.solver.methods.extensive.SMALL", 0)
    monkeypatch.setattr("capexp.solver.methods.extensive.solve_whole", crash)
    result = capexp.solve(write_case(tmp_path, storage=store(), **year("wssw"), **SEASONS), workers=1)
    assert result.summary["methods_run"] == ["extensive", "benders"]
    assert (result.status, result.upper_bound) == ("converged", approx(OPTIMUM, rel=1e-3))


def test_scenarios_outside_a_pure_cvars_tail_get_their_cheapest_dispatch_too(tmp_path, monkeypatch):
    monkeypatch.setattr("capexp.solver.phases.SMALL", 0)
    path = write_case(
        tmp_path,
        {"risk": {"weight": 1, "level": 0.5}},
        storage=store(),
        scenarios=events("demand,2030,after,,low,0.5,load,,,0.2,", "demand,2030,after,,high,0.5,,,,,"),
        **year("sw"),
        **SEASONS,
    )
    assert capexp.solve(path, workers=1).summary["expected_cost"] == approx(100 * (1300 + 40))


def test_the_slight_cost_on_a_free_store_stays_out_of_the_bounds(tmp_path, monkeypatch):
    monkeypatch.setattr("capexp.solver.phases.SMALL", 0)
    path = write_case(tmp_path, storage=store(energy_cost=0), **year("wssw"), **SEASONS)
    result = capexp.solve(path, workers=1)
    assert result.summary["methods_run"] == ["interior"]
    assert result.lower_bound <= 100 * 1300 == approx(result.upper_bound)
    assert result.tables["investments"].built_extra_mwh.sum() == approx(200)


def test_a_long_year_sizes_its_free_store_without_simplex(tmp_path, monkeypatch):
    monkeypatch.setattr("capexp.solver.phases.SMALL", 0)
    monkeypatch.setattr("capexp.solver.pricing.free_builds.SMALL", 0)
    monkeypatch.delattr("capexp.solver.dispatch.year_solver.link_days")
    path = write_case(tmp_path, storage=store(energy_cost=0), **year("wssw"), **SEASONS)
    result = capexp.solve(path, workers=1)
    assert result.lower_bound <= 100 * 1300 == approx(result.upper_bound)
    assert 200 <= result.tables["investments"].built_extra_mwh.sum() < 201
