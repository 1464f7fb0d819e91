"""Every method against the reference, with the optional features of a case in combination.

CAPEXP_TEST_SEEDS=100 tries the first 100 seeds in place of the chosen ones.
"""

import os

import pytest

import capexp
from tests.acceptance.audit import METHODS, solve_and_audit
from tests.reference.case import read_case
from tests.reference.generate_system import write_random_system
from tests.reference.model import has_a_plan

MANY = range(int(os.getenv("CAPEXP_TEST_SEEDS", 0)))
# Three small trees, two of them with risk, that between them fill most columns of the format.
CHOSEN = {23: list(METHODS), 11: ["cuts", "benders"], 89: ["benders"]}


@pytest.mark.parametrize("seed", MANY or CHOSEN)
def test_converges_with_true_bounds_and_a_true_plan(tmp_path, seed):
    case = capexp.load_case(write_random_system(tmp_path, seed))
    for method in METHODS if MANY else CHOSEN[seed]:
        solve_and_audit(case, method)


@pytest.mark.parametrize("seed", MANY or range(8))
def test_limits_are_refused_only_if_no_plan_meets_them(tmp_path, seed):
    path = write_random_system(tmp_path, seed, feasible=False)
    if has_a_plan(read_case(path)):
        capexp.load_case(path)
    else:
        with pytest.raises(capexp.InputError, match=r"column (min|max)_"):
            capexp.load_case(path)
