from pathlib import Path

import linopy
import pytest

from capexp import load_case
from capexp.model.size import model_size
from capexp.model.whole import build_whole
from tests.reference.generate_system import write_random_system

CASES = Path(__file__).resolve().parents[2] / "cases"


@pytest.mark.parametrize("overrides", [{}, {"risk.weight": 0.5, "ramping": False, "retirement": "immediate"}])
def test_the_size_that_check_prints_is_the_models(overrides):
    case = load_case(CASES / "starter", overrides)
    semantics = linopy.options["semantics"]
    constraints, variables = build_whole(case).model.matrices.A.shape
    assert model_size(case) == (variables, constraints)
    assert linopy.options["semantics"] == semantics


@pytest.mark.parametrize("seed", [2, 4])
def test_the_size_counts_every_family(tmp_path, seed):
    case = load_case(write_random_system(tmp_path, seed))
    model = build_whole(case).model
    assert model_size(case) == (model.nvars, model.ncons)
