import pytest

from tests.report.plans import HOSTILE, HOSTILE_CONFIG, LEVY, SYSTEM, SYSTEM_CONFIG, evaluated, solved
from tests.results.fork import invoke


@pytest.fixture(scope="session")
def levy(tmp_path_factory):
    return solved(tmp_path_factory.mktemp("levy"), **LEVY)


@pytest.fixture(scope="session")
def hostile(tmp_path_factory):
    """Results that use every optional feature under awkward names, with their report and figures."""
    folder = solved(tmp_path_factory.mktemp("hostile"), HOSTILE_CONFIG, **HOSTILE)
    run = invoke("report", folder, "--figures", "svg")
    assert run.exit_code == 0, run.output
    return folder


@pytest.fixture(scope="session")
def system(tmp_path_factory):
    return solved(tmp_path_factory.mktemp("system"), SYSTEM_CONFIG, **SYSTEM)


@pytest.fixture(scope="session")
def short(tmp_path_factory):
    """An evaluation with a shortfall, and its folder."""
    folder = tmp_path_factory.mktemp("short")
    return evaluated(folder), folder / "out"
