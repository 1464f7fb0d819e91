import re
from pathlib import Path

import pytest

import capexp
from capexp.model import registry
from capexp.model.family import Family
from tests.acceptance.worked import plant
from tests.cases import write_case


@pytest.mark.parametrize("method", ["pha", "extensive"])
def test_the_manuals_new_family_needs_no_change_to_the_solver(tmp_path, monkeypatch, method):
    page, example = Path(__file__).parents[2] / "docs" / "contributing.md", {}
    exec(re.search(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)[1], example)
    monkeypatch.setattr(registry, "FAMILIES", (*registry.FAMILIES, Family(example["add_fatigue"])))
    path = write_case(tmp_path, technologies=[plant("steam", investment_cost=1000)])
    assert capexp.solve(path, method=method, workers=1).upper_bound == pytest.approx(1000 * (100 + 50) / 1.2)
