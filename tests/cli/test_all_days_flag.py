"""A run on all days is never taken for one on representative days."""

import json

import pytest

import capexp
from tests.cases import write_case
from tests.results.fork import invoke

LOAD = "day,hour,north\nd,1,100\nd,2,50\ne,1,120\ne,2,50"
PLAIN = 100 * 1010 + 4380 * 150 * 2
ALL = 120 * 1010 + 2190 * (150 + 170) * 2
RELEASED_HASH = "bb8f5ea2251ba7ad49938eb8eb045d286f322ae97c8899a23655a5448029f3f9"  # of `evaluate --all-days`


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_case(tmp_path / "case", {"solver": {"workers": 1, "gap": 1e-7}}, load=LOAD)


def test_the_two_kinds_of_run_are_told_apart(case):
    plain = json.loads(invoke("solve", case, "--json", "--out", "plain").stdout)
    every = json.loads(invoke("solve", case, "--json", "--out", "all", "--all-days").stdout)
    assert (plain["all_days"], every["all_days"]) == (False, True)
    assert (plain["upper_bound"], every["upper_bound"]) == pytest.approx((PLAIN, ALL))

    run = invoke("solve", case, "--out", "all", "--resume")
    assert run.exit_code == 2
    assert "made with --all-days. Add the flag" in run.stderr
    assert "Drop the flag" in invoke("solve", case, "--out", "plain", "--resume", "--all-days").stderr
    assert invoke("solve", case, "--out", "all", "--resume", "--all-days").exit_code == 0

    assert "days representative all" in " ".join(invoke("compare", "plain", "all").stdout.split())
    assert "the plan was made with --all-days" in invoke("evaluate", case, "--plan", "all").stderr
    again = json.loads(invoke("evaluate", case, "--plan", "all", "--all-days", "--json").stdout)
    assert (again["all_days"], again["input_hash"]) == (True, every["input_hash"])
    assert plain["input_hash"] != every["input_hash"] == RELEASED_HASH
    assert again["cost"] == pytest.approx(ALL)


def test_python_loads_a_path_on_all_days_and_refuses_a_case_without_them(case):
    assert capexp.solve(case, all_days=True).upper_bound == pytest.approx(ALL)
    with pytest.raises(capexp.InputError, match="all_days=True"):
        capexp.solve(capexp.load_case(case), all_days=True)
