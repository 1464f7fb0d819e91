from pathlib import Path

import pytest

from capexp import load_case

CASES = Path(__file__).resolve().parents[2] / "cases"


@pytest.fixture(scope="session")
def starter():
    return load_case(CASES / "starter")
