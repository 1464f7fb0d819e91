import gc
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"

gc.set_threshold(50_000, 20, 20)  # full collections of all that the libraries import cost 5% of the time


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data beside the checkout, which the project may not redistribute."""
    if not SHARED.is_dir():
        pytest.skip("needs the reference data in ../shared, which is absent")
    return SHARED
