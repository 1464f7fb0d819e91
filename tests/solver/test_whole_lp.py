"""The LP that is put together from the days, held against the reference, and the phases around it."""

import os
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

import capexp
from capexp.solver.master.planning import Planning
from capexp.solver.master.undecomposed import over_hours
from capexp.solver.programs import piqp
from capexp.solver.programs.whole import WholeSolver, solve_whole
from capexp.solver.run import run
from capexp.solver.workers.pool import Pool
from tests.acceptance.test_seasons import SEASONS, store, year
from tests.acceptance.worked import events
from tests.cases import write_case
from tests.reference.case import read_case
from tests.reference.generate_system import write_random_system
from tests.reference.model import optimum
from tests.results.fork import invoke
from tests.solver.test_programs import assignment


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
    summary = capexp.solve(seasons, workers=1, gap=1e-7).summary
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
    def with_piqp(self, *arguments):
        os._exit(1)


def test_highs_takes_over_if_the_interior_point_takes_its_process_down(seasons, monkeypatch):
    monkeypatch.setattr("capexp.solver.programs.whole.SMALL", 0)
    monkeypatch.setattr("capexp.solver.programs.whole.WholeSolver", Crashing)
    result = capexp.solve(seasons, workers=1)
    assert (result.status, result.upper_bound) == ("converged", approx(100 * 1300 + 200 * 40))


def test_scenarios_outside_a_pure_cvars_tail_get_their_cheapest_dispatch_too(tmp_path):
    path = write_case(
        tmp_path,
        {"risk": {"weight": 1, "level": 0.5}},
        storage=store(),
        scenarios=events("demand,2030,after,,low,0.5,load,,,0.2,", "demand,2030,after,,high,0.5,,,,,"),
        **year("sw"),
        **SEASONS,
    )
    assert capexp.solve(path, workers=1).summary["expected_cost"] == approx(100 * (1300 + 40))


def test_columns_that_are_split_for_the_ordering_keep_the_optimum_and_its_proof(monkeypatch):
    whole, best = assignment(12)
    whole = replace(whole, matrix=sparse.vstack([whole.matrix] * 3, format="csr"))
    whole = replace(whole, row_lower=np.tile(whole.row_lower, 3), row_upper=np.tile(whole.row_upper, 3))
    split = piqp._with_short_columns
    assert split(whole, 2).width == 3 * whole.width
    monkeypatch.setattr(piqp, "_with_short_columns", lambda program: split(program, 2))
    solution, duals, is_optimal = piqp.solve_linear(whole, 0, 1e-10)
    assert is_optimal
    assert (whole.cost @ solution, whole.proven_bound(duals, solution)) == approx((best, best))
