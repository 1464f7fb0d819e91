"""PyPSA and capexp agree on random networks, there and back. CAPEXP_NETWORKS=0:200 tries more seeds."""

import os

import pytest
from pytest import approx

import capexp
from capexp.pypsa_bridge.convert.restate import Options
from capexp.pypsa_bridge.convert.write import convert
from capexp.pypsa_bridge.export.node import Node
from capexp.pypsa_bridge.export.write import dispatched_network
from capexp.pypsa_bridge.library import read_network
from capexp.studies.plan_files import read_plan
from tests.pypsa_bridge.networks import RandomNetwork, optimum

MORE = os.environ.get("CAPEXP_NETWORKS")
SEEDS = range(*map(int, MORE.split(":"))) if MORE else [0, 1, 2, 3]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_network_keeps_its_optimum(pypsa, tmp_path, seed):
    original = RandomNetwork(pypsa, seed).network
    saved = tmp_path / ("network" if seed % 4 == 2 else "network.nc")
    (original.export_to_netcdf if saved.suffix else original.export_to_csv_folder)(saved)
    network = read_network(pypsa, saved)
    if original.has_risk_preference:  # which no file holds
        network.set_risk_preference(**original.risk_preference)
    expected = optimum(original)
    try:
        done = convert(network, tmp_path / "case", "random", Options())
    except capexp.InputError as error:
        assert expected is None, error
        return
    result = capexp.solve(tmp_path / "case", method="extensive", workers=1, out=tmp_path / "results")
    paid = [text for text in result.summary["warnings"] if "firm price" in text]
    if expected is None:
        assert paid
        return
    assert result.upper_bound == approx(done.factor * expected, rel=1e-6)
    assert not paid

    case, plan = done.case, read_plan(done.case, tmp_path / "results").plan
    node = Node.dispatched(case, plan, case.tree.scenario_count - 1, case.tree.period_count - 1)
    _, summary = dispatched_network(pypsa, node)
    assert summary["pypsa_objective"] == approx(summary["dispatch_cost"], rel=1e-6, abs=1e-3)
