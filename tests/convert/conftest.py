import copy

import pytest
from click.testing import CliRunner

from capexp.cli.main import main
from capexp.convert.pypsa_library import using_pypsa


@pytest.fixture(autouse=True)
def pypsa():
    with using_pypsa() as module:
        yield module


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command in a folder of its own."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


@pytest.fixture(scope="module")
def template():
    with using_pypsa() as pypsa:
        network = pypsa.Network(snapshots=[0, 1])
        network.add("Carrier", "gas", co2_emissions=0.2)
        network.add("Bus", ["a", "b"])
        network.add("Load", "town", bus="a", p_set=[100, 50])
        network.add("Generator", "gas", bus="a", carrier="gas", p_nom=200, marginal_cost=10)
        return network


@pytest.fixture
def network(template):
    return copy.deepcopy(template)
