import pytest

from capexp.pypsa_bridge.library import using_pypsa


@pytest.fixture(autouse=True)
def pypsa():
    with using_pypsa() as module:
        yield module
