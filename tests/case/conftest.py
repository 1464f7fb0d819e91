import pytest

from capexp.case.load import load_case
from capexp.errors import InputError
from tests.cases import write_case


@pytest.fixture
def load(tmp_path):
    """Writes a case as `write_case` does, and loads it."""
    return lambda config=None, **tables: load_case(write_case(tmp_path, config, **tables))


@pytest.fixture
def faults(tmp_path, load):
    """The faults of a case that must be refused, as text without the folder."""

    def refused(config=None, **tables):
        with pytest.raises(InputError) as caught:
            load(config, **tables)
        return [str(fault).removeprefix(f"{tmp_path}/") for fault in caught.value.faults]

    return refused
