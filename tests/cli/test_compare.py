import json

import pandas as pd
import pytest

import capexp
from tests.results.fork import contents, invoke, solve_once, write_fork

TECHNOLOGIES = "technology,lifetime,investment_cost,maintenance_cost,generation_cost\ngas,100,1000,10,2.02"


@pytest.fixture
def solved(tmp_path, monkeypatch):
    monkeypatch.setattr("capexp.studies.solve.run", solve_once)

    def solve(name, config=None, edit=lambda frame: frame, table_format="csv", **tables):
        """The folder of a solve, with `edit` applied to each of its tables."""
        result = capexp.solve(write_fork(tmp_path / f"case-{name}", config, **tables))
        edited = {table: edit(frame) for table, frame in result.tables.items()}
        capexp.Result(result.summary, edited).write(tmp_path / name, table_format)
        return tmp_path / name

    return solve


def test_cost_is_judged_by_the_tolerance(solved):
    # Fuel is 34,492,500 of the 34,695,000; 1% more of it adds 344,925, or 0.9942%, which is
    # 0.9844% of the larger total.
    a, b = solved("a"), solved("b", technologies=TECHNOLOGIES)
    run = invoke("compare", a, b)
    assert run.exit_code == 4
    assert "$344,925" in run.stdout and "+0.9942%" in run.stdout and "different inputs" in run.stdout
    for pair in ((a, b), (b, a)):
        assert invoke("compare", *pair, "--tolerance", "0.0098").exit_code == 4
        assert invoke("compare", *pair, "--tolerance", "0.99%", "--capacities").exit_code == 0


@pytest.mark.parametrize(
    ("first", "second", "shown"),
    [
        (100, 200, "+100.0000%"),
        (200, 100, "-50.0000%"),
        (-200, -100, "+50.0000%"),
        (-100, 100, "+200.0000%"),
        (100, 0, "-100.0000%"),
        (0, 100, "-"),
    ],
)
def test_a_change_is_a_share_of_the_first_cost(solved, tmp_path, first, second, shown):
    summary = json.loads((solved("a") / "summary.json").read_text())
    for name, cost in ("first", first), ("second", second):
        (tmp_path / name).mkdir()
        (tmp_path / name / "summary.json").write_text(json.dumps(summary | {"upper_bound": cost}))
    run = invoke("compare", tmp_path / "first", tmp_path / "second", "--out", tmp_path / "out")
    [line] = [line for line in run.stdout.splitlines() if line.startswith("cost")]
    assert (run.exit_code, line.split()[-1]) == (4, shown)
    [row] = pd.read_csv(tmp_path / "out/comparison.csv").fillna({"change": 0}).itertuples()
    assert row.change == pytest.approx((second - first) / abs(first) if first else 0)
    assert row.relative_difference == pytest.approx((second - first) / max(abs(first), abs(second)))


def test_capacities_count_only_on_request(solved, tmp_path):
    a, b = solved("a"), solved("b", edit=lambda frame: frame.replace("gas", "twin"), table_format="parquet")
    assert invoke("compare", a, b).exit_code == 0
    run = invoke("compare", a, b, "--capacities", "--out", tmp_path / "out")
    assert run.exit_code == 4
    assert "8 of 8 capacities differ" in run.stdout
    table = pd.read_csv(tmp_path / "out/comparison.csv")
    assert sorted(table.query("technology == 'twin'").difference) == pytest.approx([100, 100, 100, 200])


def test_a_difference_names_its_site(solved):
    a, b = (solved(site, sites=f"site,technology,region\n{site},gas,north") for site in ("ridge", "dale"))
    shown = invoke("compare", a, b, "--capacities").stdout
    assert "north, ridge" in shown and "north, dale" in shown


def test_scenarios_are_matched_by_outcome_and_not_by_number(solved):
    a = solved("a")
    renumbered = solved("b", edit=lambda frame: frame.replace({"scenario": {1: 2, 2: 1}}))
    swapped = solved("c", edit=lambda frame: frame.replace({"demand": {"low": "high", "high": "low"}}))
    assert invoke("compare", a, renumbered, "--capacities").exit_code == 0
    assert "2 of 4 capacities differ" in invoke("compare", a, swapped, "--capacities").stdout


def test_spelling_and_corridor_direction_do_not_matter(solved):
    def as_line(start, end):
        line = {"kind": "line", "technology": "line", "region": start, "to_region": end}
        return lambda frame: frame.assign(**line) if "to_region" in frame else frame

    a, b = solved("a", edit=as_line("north", "south")), solved("b", edit=as_line("South", "North"))
    assert invoke("compare", a, b, "--capacities").exit_code == 0


def test_other_trees_and_periods_differ_without_an_error(solved):
    b = solved("b", {"periods": [2030], "end_year": 2040}, scenarios=None)
    run = invoke("compare", solved("a"), b, "--capacities")
    assert run.exit_code == 4
    assert "expected 2040 gas north MW 175.000 0.000 -175.000" in " ".join(run.stdout.split())
    assert invoke("compare", b, b, "--capacities").exit_code == 0


def test_a_summary_alone_is_a_baseline_for_cost(solved, tmp_path):
    a = solved("a")
    (tmp_path / "summary.json").write_bytes((a / "summary.json").read_bytes())
    assert invoke("compare", a, tmp_path, "--tolerance", "0").exit_code == 0
    assert invoke("compare", a, tmp_path, "--capacities").exit_code == 2


def test_bad_usage_exits_2(solved, tmp_path):
    a = solved("a")
    before = contents(a)
    for arguments in (
        [tmp_path / "nowhere"],
        [a, "--tolerance", "nan"],
        [a, "--tolerance=-1"],
        [a, "--out", a],
    ):
        assert invoke("compare", a, *arguments).exit_code == 2
    assert contents(a) == before
