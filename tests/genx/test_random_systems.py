"""A converted folder has the optimum of GenX's own LP. CAPEXP_TEST_SEEDS=100 tries the first 100 seeds."""

import os

import pytest
from pytest import approx

import capexp
from capexp.convert.draft import ConvertOptions
from capexp.convert.from_genx.restate import convert
from tests.genx.folders import write_folder
from tests.genx.lp import optimum
from tests.genx.systems import RandomSystem


@pytest.mark.parametrize("seed", range(int(os.getenv("CAPEXP_TEST_SEEDS", 0))) or [7, 18, 20])
def test_a_random_system_keeps_its_optimum(tmp_path, seed):
    system = RandomSystem(seed)
    flags = {"Version": "0.4.5"} if system.version == (0, 4, 5) else {}  # the others follow from the folder
    expected = optimum(system)
    try:
        done = convert(write_folder(system, tmp_path / "genx"), tmp_path / "case", ConvertOptions(), flags)
    except capexp.InputError as error:
        assert expected is None, error
        return
    result = capexp.solve(done.case, method="extensive", workers=1)
    assert result.status == "converged"
    assert any("firm price" in text for text in result.summary["warnings"]) == (expected is None)
    assert expected is None or result.upper_bound == approx(expected, rel=1e-6)
