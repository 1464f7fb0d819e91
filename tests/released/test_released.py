"""Files that a release wrote must open in every later one. Add a folder per format; never edit one."""

import shutil
from pathlib import Path

import pytest

import capexp
from capexp.results.read import read_result


@pytest.mark.parametrize(
    "release", sorted(Path(__file__).parent.glob("format-*")), ids=lambda path: path.name
)
def test_its_case_loads_its_results_read_and_its_checkpoint_resumes(release, tmp_path):
    out = shutil.copytree(release / "results", tmp_path / "results")
    before = read_result(out)
    assert before.tables["cost_breakdown"].cost.sum() == pytest.approx(before.upper_bound)

    after = capexp.solve(release / "case", out=out, resume=True, workers=1)
    assert after.tables["bounds"].upper_bound[0] == before.upper_bound
    assert after.summary["iterations"] > before.summary["iterations"]
    assert after.upper_bound == pytest.approx(200 * 1e6, rel=1e-3)  # the boom's peak, built at once
