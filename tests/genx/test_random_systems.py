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

SEEDS = int(os.getenv("CAPEXP_TEST_SEEDS", 0))


@pytest.mark.parametrize("seed", range(SEEDS) or [7, 18, 20])
def test_a_random_system_keeps_its_optimum(tmp_path, seed):
    check_optimum(RandomSystem(seed), tmp_path)


@pytest.mark.parametrize("seed", range(SEEDS) or [3])
def test_long_duration_storage_keeps_its_level_on_every_date(tmp_path, seed):
    system = RandomSystem(seed)
    for stage in system.stages:
        stage.length, stage.weights, stage.order = 5, [3504, 5256], [1, 2, 2, 1, 2]
        for resource in stage.resources:
            resource |= {"LDS": int(resource["kind"] in ("Storage", "Hydro")), "Reg_Cost": 0, "Rsv_Cost": 0}
    check_optimum(system, tmp_path)


@pytest.mark.parametrize("seed", range(0, 5 * SEEDS, 5) or [20])
def test_builds_of_unequal_stages_age_as_in_genx(tmp_path, seed):
    system = RandomSystem(seed)
    system.lengths = [5, 10, 15]
    for stage in system.stages:
        for resource in stage.resources:
            resource["Lifetime"] = (
                40 if resource["kind"] == "Storage" else 15 - 5 * (resource["kind"] == "Vre")
            )
    assert not any("lifetime" in text for text in check_optimum(system, tmp_path))


def check_optimum(system, tmp_path):
    """Returns the warnings."""
    flags = {"Version": "0.4.5"} if system.version == (0, 4, 5) else {}  # the others follow from the folder
    expected = optimum(system)
    try:
        done = convert(write_folder(system, tmp_path / "genx"), tmp_path / "case", ConvertOptions(), flags)
    except capexp.InputError as error:
        assert expected is None, error
        return []
    result = capexp.solve(done.case, method="extensive", workers=1)
    assert result.status == "converged"
    assert any("firm price" in text for text in result.summary["warnings"]) == (expected is None)
    assert expected is None or result.upper_bound == approx(expected, rel=1e-6)
    return done.warnings
