"""A converted network has PyPSA's optimum. CAPEXP_TEST_SEEDS=100 tries the first 100 seeds."""

import os

import pytest
from pytest import approx

import capexp
from capexp.convert.draft import ConvertOptions
from capexp.convert.from_pypsa.read import read_network
from capexp.convert.from_pypsa.restate import convert
from tests.convert.coupled_networks import CoupledNetwork
from tests.convert.networks import RandomNetwork, optimum

# Odd seeds have investment periods, and multiples of 3 scenarios.
SEEDS = range(int(os.getenv("CAPEXP_TEST_SEEDS", 0)))
NETWORKS = [(kind, seed) for kind in (RandomNetwork, CoupledNetwork) for seed in SEEDS]


@pytest.mark.parametrize(("kind", "seed"), NETWORKS or [(CoupledNetwork, 2), (RandomNetwork, 3)])
def test_a_random_network_keeps_its_optimum(pypsa, tmp_path, kind, seed):
    original = kind(pypsa, seed).network
    as_csv = seed % 4 == 2 and not original.has_scenarios  # which PyPSA writes only as netCDF
    saved = tmp_path / ("network" if as_csv else "network.nc")
    (original.export_to_netcdf if saved.suffix else original.export_to_csv_folder)(saved)
    network, _ = read_network(pypsa, saved)
    if original.has_risk_preference:  # which no file holds
        network.set_risk_preference(**original.risk_preference)
    expected = optimum(original)
    try:
        done = convert(network, tmp_path / "case", "random", ConvertOptions())
    except capexp.InputError as error:
        assert expected is None, error
        return
    result = capexp.solve(done.case, method="extensive", workers=1)
    assert result.status == "converged"
    assert any("firm price" in text for text in result.summary["warnings"]) == (expected is None)
    assert expected is None or result.upper_bound == approx(done.factor * expected, rel=1e-6)
