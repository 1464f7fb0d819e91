"""Real weather at the paper's full size, against optima that were proven without capexp."""

import os

import pandas as pd
import pytest

import capexp
from tests.acceptance.audit import METHODS, Audit, check_bounds, check_converged
from tests.reference.case import read_case


def solve_within_known_bounds(shared, name, method):
    folder = shared / "cases" / "ercot"
    known = pd.read_csv(folder / "optima.csv", index_col="case").loc[name]
    result = capexp.solve(folder / name, workers=1, **METHODS[method])
    assert result.summary["scenarios"] == known["scenarios"]
    check_bounds(result, known["at_least"], known["at_most"])
    check_converged(result)
    return result


@pytest.mark.parametrize("method", METHODS)
def test_every_method_solves_the_small_case(shared, method):
    result = solve_within_known_bounds(shared, "small.yaml", method)
    Audit(read_case(shared / "cases" / "ercot" / "small.yaml"), result).check()


SLOW = ["volatile-three-days.yaml", "case.yaml"] if os.getenv("CAPEXP_TEST_SEEDS") else []


@pytest.mark.parametrize("name", ["one-day.yaml", "three-days.yaml", *SLOW])
def test_default_settings_solve_128_scenarios(shared, name):
    solve_within_known_bounds(shared, name, "cuts")
