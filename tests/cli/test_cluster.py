import errno
import os

import pandas as pd
import pytest
from click.testing import CliRunner

from capexp.case.load import load_case
from capexp.cli.main import main
from tests.cases import write_case


def capexp(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def case(tmp_path):
    capexp("init", tmp_path)
    return tmp_path


def test_it_writes_a_missing_days_table(case):
    (case / "days.csv").unlink()
    result = capexp("cluster", case, "--days", 4)
    assert result.exit_code == 0
    assert all(text in result.stdout for text in ("peak load", "duration curve", "wind, north"))
    assert "less than a year" in result.stderr
    days = load_case(case).days[0]
    assert days.sizes["day"] == 4
    assert days.weight.sum() == pytest.approx(365)


def test_every_earlier_table_stays_recoverable_once(case):
    original = (case / "days.csv").read_bytes()
    assert "days.backup-1.csv" in capexp("cluster", case, "--days", 4).stdout
    first = (case / "days.csv").read_bytes()
    for count in (4, 2, 2):
        capexp("cluster", case, "--days", count)
    assert [path.read_bytes() for path in sorted(case.glob("days.backup*"))] == [original, first]


def test_out_leaves_the_case_alone_and_says_how_to_use_the_file(case):
    original = (case / "days.csv").read_bytes()
    result = capexp("cluster", case, "--days", 2, "--no-extremes", "--out", case / "two.parquet")
    assert "--set tables.days=two.parquet" in result.stdout
    assert "peak load" not in result.output
    assert (case / "days.csv").read_bytes() == original
    assert load_case(case, {"tables.days": "two.parquet"}).days[0].sizes["day"] == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--days", 7], "ask for 1 to 6"),
        (["--days", 2, "--out", "load.csv"], "load table"),
        (["--days", 2, "--out", "lines.csv"], "lines table"),
        (["--days", 2, "--out", "policy.csv"], "policy table"),
        (["--days", 2, "--out", "case.yaml"], ".csv or .parquet"),
        (["--days", 2, "--set", "tables.days=book.xlsx#days"], ".csv or .parquet"),
    ],
)
def test_a_refusal_changes_no_file(case, monkeypatch, arguments, message):
    monkeypatch.chdir(case)
    before = {path: path.read_bytes() for path in case.iterdir()}
    result = capexp("cluster", case, *arguments)
    assert result.exit_code == 2
    assert message in result.stderr
    assert {path: path.read_bytes() for path in case.iterdir()} == before


def test_periods_with_their_own_series_get_their_own_days(case):
    load = pd.read_csv(case / "load.csv")
    hot, cold = (load.assign(north=load.north + 1000 * (load.day == day)) for day in ("summer", "winter"))
    periods = pd.concat({2030: hot, 2035: hot, 2040: cold}, names=["period", None])
    periods.reset_index("period").to_csv(case / "load.csv", index=False)
    result = capexp("cluster", case, "--days", 2)
    assert "no room for the" in result.stderr
    days = pd.read_csv(case / "days.csv").groupby("period")
    assert days.weight.sum().to_dict() == pytest.approx({2030: 365, 2035: 365, 2040: 365})
    assert "summer" in set(days.get_group(2035).day)
    assert "winter" in set(days.get_group(2040).day)
    assert [each.sizes["day"] for each in load_case(case).days] == [2, 2, 2]


def test_the_order_of_rows_does_not_matter(case):
    capexp("cluster", case, "--days", 4, "--out", case / "before.csv")
    for name in ("load.csv", "availability.csv"):
        pd.read_csv(case / name).sample(frac=1, random_state=0).to_csv(case / name, index=False)
    assert capexp("cluster", case, "--days", 4, "--out", case / "after.csv", "--quiet").output == ""
    assert (case / "after.csv").read_bytes() == (case / "before.csv").read_bytes()


def write_seasons(folder, column, days=range(1, 13)):
    """Twelve days of two long steps, alike but for a profile that is high on the last four."""
    steps = [{"day": day, "hour": hour} for day in days for hour in (1, 2)]
    plant, store = ("windy", "") if column == "availability_profile" else ("", "windy")
    return write_case(
        folder,
        {"step_hours": [8, 16]},
        days=None,
        load=[step | {"north": 50} for step in steps],
        profiles=[step | {"windy": 0.9 if row >= 16 else 0.1} for row, step in enumerate(steps)],
        storage="technology,hours,efficiency,investment_cost,seasonal\ndam,100,1,5,yes",
        sites=f"site,technology,region,availability_profile,inflow_profile\n"
        f"hill,gas,north,{plant},\nlake,dam,north,,{store}",
    )


@pytest.mark.parametrize("column", ["availability_profile", "inflow_profile"])
def test_a_seasonal_store_gets_a_calendar_that_follows_the_profiles(tmp_path, column):
    path = write_seasons(tmp_path, column)
    result = capexp("cluster", path, "--days", 2, "--no-extremes")
    assert "profile windy" in result.stdout
    days = load_case(path).days[0]
    assert days.calendar.values.tolist() == [0] * 8 + [1] * 4
    assert days.weight.values == pytest.approx([365 * 8 / 12, 365 * 4 / 12])
    assert days.profiles.values[:, 0, 1].tolist() == [0.1, 0.9]


def test_a_calendar_goes_with_its_own_days(tmp_path):
    path = write_seasons(tmp_path, "inflow_profile")
    result = capexp("cluster", path, "--days", 3, "--out", tmp_path / "few.csv")
    assert "--set tables.days=few.csv --set tables.calendar=few-calendar.csv" in result.stdout
    case = load_case(path, {"tables.days": "few.csv", "tables.calendar": "few-calendar.csv"})
    assert case.days[0].sizes["date"] == 12


def test_the_days_are_not_replaced_without_their_calendar(tmp_path, monkeypatch):
    path = write_seasons(tmp_path, "inflow_profile")
    capexp("cluster", path, "--days", 2, "--trials", 0)
    before, replace = {file: file.read_bytes() for file in tmp_path.iterdir()}, os.replace

    def all_but_the_calendar(source, target):
        if target.name == "calendar.csv":
            raise OSError(errno.ENOSPC, "full")
        replace(source, target)

    monkeypatch.setattr(os, "replace", all_but_the_calendar)
    result = capexp("cluster", path, "--days", 3, "--trials", 0)
    assert (result.exit_code, "calendar.csv: No space left" in result.stderr) == (1, True)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_days_without_an_order_get_no_calendar(case):
    before = (case / "days.csv").read_bytes()
    result = capexp("cluster", case, "--days", 2, "--calendar")
    assert result.exit_code == 2
    assert "cannot be put in order" in result.stderr
    assert (case / "days.csv").read_bytes() == before
