"""The LP that is put together from the days, held against the reference, and the phases around it."""

import os

import numpy as np
import pytest
from pytest import approx

import capexp
from capexp.solver.master.planning import Planning
from capexp.solver.master.undecomposed import over_hours
from capexp.solver.programs.whole import WholeSolver, solve_whole
from capexp.solver.run import run
from capexp.solver.workers.pool import Pool
from tests.acceptance.test_seasons import SEASONS, store, year
from tests.cases import write_case
from tests.reference.case import read_case
from tests.reference.generate_system import write_random_system
from tests.reference.model import optimum
from tests.results.fork import invoke


@pytest.mark.parametrize("seed", [2, 4, 11, 23])
def test_it_has_the_references_optimum(tmp_path, seed):
    path = write_random_system(tmp_path, seed)
    with Pool(1) as pool:
        planning = Planning.of(capexp.load_case(path), pool)
    found = solve_whole(over_hours(planning).with_risk(planning.risk), 1024, lambda: None)
    best = optimum(read_case(path)) / planning.units.money
    assert (found.proven, found.optimum) == approx((best, best), rel=1e-7)


@pytest.fixture
def seasons(tmp_path, monkeypatch):
    """It is taken for a large case, though it is solved in this process."""
    monkeypatch.setattr("capexp.solver.methods.extensive.SMALL", 0)
    return write_case(tmp_path, storage=store(), **year("wssw"), **SEASONS)


def test_storage_across_days_goes_to_the_interior_point(seasons):
    summary = capexp.solve(seasons, workers=1).summary
    assert (summary["method"], summary["methods_run"], summary["iterations"]) == ("pha", ["extensive"], 1)
    assert (summary["lower_bound"], summary["upper_bound"]) == approx([100 * 1300 + 200 * 40] * 2)


@pytest.mark.parametrize("spoil", [lambda values: values * 3, lambda values: values * np.nan])
def test_highs_takes_over_if_that_goes_wrong(seasons, monkeypatch, spoil):
    solve = WholeSolver.with_piqp
    monkeypatch.setattr(WholeSolver, "with_piqp", lambda *given: (*map(spoil, solve(*given)[:2]), False))
    result = capexp.solve(seasons, workers=1)
    assert (result.summary["methods_run"], result.summary["iterations"]) == (["extensive"], 2)
    assert (result.lower_bound, result.upper_bound) == approx([100 * 1300 + 200 * 40] * 2)


def test_benders_hands_a_seasonal_case_over_once_it_slows(seasons, monkeypatch):
    monkeypatch.setattr("capexp.solver.schedule.is_crawling", lambda gaps, patience: True)
    case = capexp.load_case(seasons)
    solution = run(case, case.config.solver.updated(method="benders", workers=1))
    assert (solution.status, solution.methods_run) == ("converged", ["benders", "extensive"])


def test_the_terminal_and_the_report_name_what_ran(seasons, tmp_path):
    result = invoke("solve", seasons, "--out", tmp_path / "out", "--workers", 1)
    assert "Solved by the whole LP." in result.stderr and "pha" not in result.stderr
    assert "Solved by the whole LP" in capexp.report(tmp_path / "out").html


class Crashing(WholeSolver):
    def with_piqp(self, program, gap):
        os._exit(1)


def test_highs_takes_over_if_the_interior_point_takes_its_process_down(seasons, monkeypatch):
    monkeypatch.setattr("capexp.solver.programs.whole.SMALL", 0)
    monkeypatch.setattr("capexp.solver.programs.whole.WholeSolver", Crashing)
    result = capexp.solve(seasons, workers=1)
    assert (result.status, result.upper_bound) == ("converged", approx(100 * 1300 + 200 * 40))
