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
