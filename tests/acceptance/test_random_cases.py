"""Every method against the reference, on random cases. CAPEXP_TEST_SEEDS=100 tries 100 of them."""

import os

import pytest

import capexp
from tests.acceptance.audit import METHODS, Audit, check_bounds, solve_and_audit
from tests.reference.case import read_case
from tests.reference.generate import write_random_case
from tests.reference.model import optimum

# Fewer for the methods that are slow to set up.
SEEDS = {"cuts": 6, "benders": 6, "extensive": 3, "direct": 3}
RUNS = [
    (seed, method) for method in METHODS for seed in range(int(os.getenv("CAPEXP_TEST_SEEDS", SEEDS[method])))
]


@pytest.mark.parametrize(("seed", "method"), RUNS)
def test_converges_with_true_bounds_and_a_true_plan(tmp_path, seed, method):
    solve_and_audit(write_random_case(tmp_path, seed), method)


@pytest.mark.parametrize(("seed", "rho"), [(5, 1e-3), (8, 1e9)])
def test_bounds_and_plan_hold_when_stopped_early_with_a_poor_rho(tmp_path, seed, rho):
    path = write_random_case(tmp_path, seed)
    result = capexp.solve(path, rho=rho, gap=0, max_iterations=3, workers=1)
    case = read_case(path)
    best = optimum(case)
    check_bounds(result, best, best)
    Audit(case, result).check()
