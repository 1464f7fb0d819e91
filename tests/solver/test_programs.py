"""The matrices that bounds rest on, and solvers that cannot be trusted."""

import os

import numpy as np
import pytest
from pytest import approx
from scipy import sparse
from scipy.optimize import linear_sum_assignment, linprog

import capexp
from capexp import load_case
from capexp.model import registry
from capexp.model.family import Family
from capexp.solver.master import master
from capexp.solver.methods.hedging import bundles
from capexp.solver.programs.highs import Highs
from capexp.solver.programs.program import Program
from capexp.solver.programs.units import Units
from capexp.solver.programs.whole import solve_whole
from capexp.solver.workers.pool import Pool
from tests.acceptance.worked import DAYS, hourly, plant
from tests.cases import write_case


def program(cost, matrix, row_lower, row_upper, lower, upper):
    sides = (np.array(side, float) for side in (row_lower, row_upper, lower, upper))
    return Program(np.array(cost, float), sparse.csr_array(np.array(matrix, float)), *sides)


@pytest.mark.parametrize("seed", range(20))
def test_no_duals_prove_more_than_the_optimum_and_the_right_ones_prove_it(seed):
    random = np.random.default_rng(seed)
    matrix, cost = random.uniform(0.1, 1, (4, 6)), random.uniform(0.1, 1, 6)
    need, upper = random.uniform(1, 5, 4), np.append(random.uniform(0, 3, 4), [np.inf, np.inf])
    best = linprog(cost, -matrix, -need, bounds=[(0, most) for most in upper])
    whole = program(cost, matrix, need, [np.inf] * 4, [0] * 6, upper)
    duals = -best.ineqlin.marginals
    assert whole.proven_bound(duals, best.x) == approx(best.fun)
    for error in (1e-12, 1e-9, 1e-6, 1e-3, 1):
        assert whole.proven_bound(duals + random.normal(0, error, 4), best.x + 1) <= best.fun + 1e-10


def test_a_tiny_dual_of_the_wrong_sign_on_a_steep_cut_proves_nothing_false():
    # cost >= 0 and cost >= 1e10 (1 - x). At x = 5 the objective is 5, and these duals all but agree.
    steep = program(
        [1, 1], [[0, 1], [1e10, 1], [1e10, 1]], [0, 1e10, -1e10], [np.inf] * 3, [0, -np.inf], [np.inf] * 2
    )
    assert steep.proven_bound(np.array([1, 2e-10, -1e-10]), np.array([5.0, 0])) <= 1


def test_variables_that_their_rows_leave_no_room_are_pinned():
    # capacity - build = 7 with capacity <= 7 leaves no build, and then the third variable no choice.
    pinned = program(
        [0] * 4,
        [[1, -1, 0, 0], [0, 1, 1, 0], [1, 0, 0, -1]],
        [7, 2, 0],
        [7, 2, np.inf],
        [0] * 4,
        [7, np.inf, 9, 9],
    ).pinned()
    assert (pinned.lower.tolist(), pinned.upper.tolist()) == ([7, 0, 2, 0], [7, 0, 2, 9])


@pytest.mark.parametrize("share", [1, 0.4])
def test_a_second_limit_on_one_variable_holds_beside_the_first(tmp_path, monkeypatch, share):
    def add_another_limit(hours):
        capacity = hours.capacity_of(hours.assets("generation", "generator").generator)
        hours.require("another", hours.variables["generation"] - capacity * share <= 0)

    monkeypatch.setattr(registry, "FAMILIES", (*registry.FAMILIES, Family(add_another_limit)))
    path = write_case(
        tmp_path,
        technologies=[plant(investment_cost=1000, generation_cost=2)],
        availability=hourly(0.5, 0.5, technology="gas"),
    )
    result = capexp.solve(path, workers=1, gap=1e-9)
    assert (result.lower_bound, result.upper_bound) == approx(
        [100 / min(share, 0.5) * 1000 + DAYS * 150 * 2] * 2
    )


def test_the_extensive_form_reports_what_it_proved_and_not_the_solvers_word(tmp_path, monkeypatch):
    def overbuilding(*arguments):
        solution, duals = solve_whole(*arguments)
        return solution * 2, duals / 2

    monkeypatch.setattr("capexp.solver.methods.extensive.solve_whole", overbuilding)
    result = capexp.solve(write_case(tmp_path), method="extensive", workers=1)
    first = result.tables["bounds"].iloc[0]
    assert first.lower_bound < 1_415_000 < first.upper_bound
    assert (result.summary["stop_reason"], result.upper_bound) == ("gap", approx(1_415_000, rel=1e-3))


def test_steps_that_fail_do_not_end_a_run(starter, monkeypatch):
    best = capexp.solve(starter, workers=1, gap=1e-4)
    for module in (bundles, master):
        monkeypatch.setattr(module, "solve_quadratic", lambda *arguments, **options: None)
    assert capexp.solve(starter, workers=1, epsilon=1, max_iterations=2).status == "iteration_limit"
    result = capexp.solve(starter, workers=1, gap=0.01)
    assert result.status == "converged"
    assert result.lower_bound <= best.upper_bound and best.lower_bound <= result.upper_bound


def test_a_run_that_stalls_names_the_figure_that_is_out_of_scale(tmp_path, monkeypatch):
    monkeypatch.setattr(Program, "proven_bound", lambda *arguments: -np.inf)
    monkeypatch.setattr("capexp.solver.stopping.PATIENCE", 3)
    result = capexp.solve(write_case(tmp_path, {"unserved_cost": 1e14}), workers=1)
    assert (result.summary["stop_reason"], result.lower_bound) == ("stalled", None)
    assert "unserved_cost of 1e+14" in result.summary["explanation"]


def test_highs_prints_nothing(capfd):
    Highs(program([1], [[1]], [1], [2], [0], [3]), threads=0).finish("a test")
    assert capfd.readouterr() == ("", "")


def test_a_cost_that_falls_for_ever_proves_nothing_however_far_it_has_fallen():
    falling = program([-1], [[1]], [0], [np.inf], [0], [np.inf])
    assert falling.proven_bound(np.zeros(1), np.array([1e12])) == -np.inf


def assignment(size=60):
    """It takes some hundred pivots, and scipy's own algorithm for it gives the optimum."""
    cost = np.random.default_rng(0).random((size, size))
    rows = np.vstack([np.kron(np.eye(size), np.ones(size)), np.kron(np.ones(size), np.eye(size))])
    ones, zeros = np.ones(2 * size), np.zeros(size**2)
    return program(cost.ravel(), rows, ones, ones, zeros, zeros + 1), cost[linear_sum_assignment(cost)].sum()


def test_a_solve_that_runs_out_of_pivots_falls_back_on_other_algorithms():
    stuck, best = assignment()
    highs = Highs(stuck, threads=0)
    highs.set(simplex_iteration_limit=1)
    highs.finish("a test")
    assert stuck.cost @ highs.answer()[0] == approx(best)
    assert highs.getOptionValue("solver")[1] == "choose"


def test_every_solve_has_a_limit_and_ends_in_an_error_that_names_it():
    highs = Highs(assignment()[0], threads=0)
    assert highs.getOptionValue("simplex_iteration_limit")[1] < 20_000
    highs.set(simplex_iteration_limit=1, ipm_iteration_limit=1)
    with pytest.raises(capexp.CapexpError, match=r"failed on a test \(Iteration limit"):
        highs.finish("a test")


def test_a_long_warm_solve_heeds_a_stop(monkeypatch):
    highs = Highs(assignment()[0], threads=0)
    monkeypatch.setattr("capexp.solver.programs.highs.PIVOTS", 5)
    highs.interrupt_with(lambda: 1 / 0, warm=True)
    with pytest.raises(ZeroDivisionError):
        highs.finish("a test")


class Crashing:
    def presolves(self):
        if Highs.cold(assignment(2)[0]).getOptionValue("presolve")[1] == "on":
            os._exit(1)
        return False


def test_presolve_runs_only_where_a_crash_costs_no_more_than_a_try_without_it():
    with Pool(1) as pool:
        pool.install("solver", Crashing, [()])
        assert pool.map("solver", "presolves", [()]) == [False]
        pool.isolate()
        first = pool._channels[0].process
        assert pool.map("solver", "presolves", [()]) == [False]
        assert first.returncode == 1


def test_a_free_vent_of_another_carrier_does_not_set_the_unit_of_money(tmp_path):
    plants = [plant(investment_cost=1e5, generation_cost=50), plant("wind", generation_cost=0.01)]
    tables = {"load": [hour | {"air": 0} for hour in hourly(100, 50)], "carriers": "region,carrier\nair,CO2"}
    sites = "site,technology,region,max_build_mw\nplant,gas,north,\nmill,wind,north,1"

    def money(technologies, sites):
        config = {"regions": ["north", "air"]}
        case = load_case(write_case(tmp_path, config, technologies=technologies, sites=sites, **tables))
        return Units.of(case).money

    assert money([*plants, plant("vent")], sites + "\nstack,vent,air,") == money(plants, sites)
