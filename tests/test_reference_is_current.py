"""The generated pages of docs/reference/ say what the source declares."""

import runpy
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[1] / "docs"


@pytest.fixture(scope="module")
def pages():
    return runpy.run_path(str(DOCS / "generate.py"))["pages"]()


@pytest.mark.parametrize("name", ["columns.md", "settings.md", "results.md"])
def test_the_page_is_current(pages, name):
    assert (DOCS / "reference" / name).read_text("utf-8") == pages[name], "run `make docs`"
