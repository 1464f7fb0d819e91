"""What is repaired and reported, and what is asked about or refused."""

import pytest

from tests.downloads.files import run_import, starts, written


def hourly(values, first="2023-01-14", header="Hour Beginning,a", stamp="%Y-%m-%d %H:%M", zone="UTC"):
    times = starts(zone, first, days=len(values) // 24 + 1)
    return [header, *(f"{time:{stamp}},{value}" for time, value in zip(times, values, strict=False))]


def test_short_gaps_are_filled_and_long_ones_drop_their_day(tmp_path):
    values = [10] * 72
    values[4:8] = [10, "", "n/a", 40]
    values[30:34] = [""] * 4
    result = run_import(tmp_path, hourly(values))
    load = written(tmp_path)
    assert load["a"][4:8].tolist() == [10, 20, 30, 40]
    assert load["day"].unique().tolist() == ["2023-01-14", "2023-01-16"]
    assert "filled 2 hours (2023-01-14 05:00, 2023-01-14 06:00)" in result.output
    assert "dropped 1 day with gaps of more than 3 hours (see --fill-gaps): 2023-01-15" in result.output

    run_import(tmp_path, hourly(values), "--fill-gaps", "4")
    assert written(tmp_path)["day"].nunique() == 3
    run_import(tmp_path, hourly(values), "--fill-gaps", "0")
    assert written(tmp_path)["day"].unique().tolist() == ["2023-01-16"]


def test_a_clock_half_an_hour_off_shares_each_hour(tmp_path):
    text = hourly(range(72), header="start (UTC),a")
    run_import(tmp_path, text, "--case-timezone", "Asia/Kolkata")
    # Midnight in India is 18:30 UTC.
    assert written(tmp_path).iloc[0].tolist() == ["2023-01-15", 1, 18.5]


def test_capacity_as_a_number_a_column_or_the_peak(tmp_path):
    text = hourly(["50,200"] * 23 + ["-1,200"], header="start,out,installed")
    maps = ("--map", "a=out", "--map", "b=out", "--map", "c=0.5*out", "--map", "d=0")
    capacities = ("--capacity", "100", "--capacity", "b=installed", "--capacity", "c=peak")
    result = run_import(tmp_path, text, *maps, *capacities, name="wind")
    table = written(tmp_path, "availability")
    assert table.iloc[0].tolist() == ["wind", "2023-01-14", 1, 0.5, 0.25, 1, 0]
    assert table.iloc[-1].tolist() == ["wind", "2023-01-14", 24, 0, 0, 0, 0]
    assert "a: clipped 1 hour" in result.output


FLAT = [5] * 48
REFUSALS = {
    "--date-order day-first": (hourly(FLAT, "2023-01-02", stamp="%d/%m/%Y %H:%M"),),
    "--stamps beginning or --stamps ending": (hourly(FLAT, header="time,a"),),
    "--decimal point or --decimal comma": (hourly(['"1,234"'] * 48),),
    "--case-timezone": (hourly(FLAT, stamp="%FT%XZ"),),
    "daylight saving on 2023-03-12": (hourly(FLAT, "2023-03-11", zone="America/Chicago"),),
    "daylight saving on 2023-11-05": (hourly(range(48), "2023-11-04", zone="America/Chicago"),),
    "use --timezone UTC-06:00": (hourly(range(48), "2023-03-11"), "--timezone", "America/Chicago"),
    "did you mean 'America/Chicago'": (hourly(FLAT), "--timezone", "America/Chicgo"),
    "row 50, column a: 6 differs from 5 in row 2": ([*hourly(FLAT), "2023-01-14 00:00,6"],),
    "row 5, column a: 'five' is not a number": (hourly([5, 5, 5, "five", *FLAT]),),
    "row 5, column a: 'inf' is not a number": (hourly([5, 5, 5, "inf", *FLAT]),),
    "row 5: the row has more cells": (hourly([5, 5, 5, "1,005", *FLAT]),),
    "row 50, column Hour Beginning: '2023-02-30' is not a date": ([*hourly(FLAT), "2023-02-30 00:00,6"],),
    "'27:00' is not a time of day": ([*hourly(FLAT), "2023-01-16 27:00,6"],),
    "a is negative (-999": (hourly([*FLAT, -999]),),
    "no day has all of its 24 hours": (hourly([5] * 20),),
    "300 minutes apart": (hourly([5] * 96)[::5],),
    "no times of day": (["date,a", *(f"2023-01-{day},5" for day in range(10, 30))],),
    "--start": (["a", *map(str, range(48))],),
    "row 4: the row is empty": (["a", "1", "2", "", *map(str, range(48))], "--start", "2023-01-01"),
    "did you mean 'a'": (hourly(FLAT), "--map", "x=aa"),
    "no column holds numbers": (["time,a"],),
    "--capacity is for a technology": (hourly(FLAT), "--capacity", "5"),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_refusals_name_the_cause_and_write_nothing(tmp_path, cause):
    result = run_import(tmp_path, *REFUSALS[cause])
    assert result.exit_code == 2
    assert cause in result.output
    assert not (tmp_path / "out").exists()


def test_megawatts_are_not_taken_for_availability(tmp_path):
    result = run_import(tmp_path, hourly(FLAT), name="wind")
    assert result.exit_code == 2
    assert "--capacity a=MW" in result.output


def test_an_input_is_never_overwritten(tmp_path):
    result = run_import(tmp_path, {"load.csv": hourly(FLAT)}, into=".")
    assert result.exit_code == 2
    assert (tmp_path / "load.csv").read_text().splitlines() == hourly(FLAT)


def test_load_keeps_the_common_days_and_gets_the_others_back(tmp_path):
    run_import(tmp_path, hourly(range(96)))
    result = run_import(tmp_path, hourly([0.5] * 96, "2023-01-16"), name="wind")
    assert written(tmp_path)["a"].tolist() == list(range(48, 96))
    assert "2 days that every series has" in result.output

    run_import(tmp_path, hourly([0.25] * 96), name="Wind")
    assert written(tmp_path)["a"].tolist() == list(range(96))
    assert written(tmp_path, "availability")["a"].tolist() == [0.25] * 96
    assert written(tmp_path, "availability.backup-1")["a"].tolist() == [0.5] * 96
    assert not (tmp_path / "out" / "load.all-days.csv").exists()


def test_series_that_do_not_overlap_are_refused(tmp_path):
    run_import(tmp_path, hourly(FLAT))
    later = hourly([0.5] * 48, "2024-01-14")
    for flags in ((), ("--replace",)):
        assert "do not overlap" in run_import(tmp_path, later, *flags, name="wind").output
    assert not (tmp_path / "out" / "availability.csv").exists()

    run_import(tmp_path, hourly([0.5] * 48), name="wind")
    assert run_import(tmp_path, later).exit_code == 2
    assert (
        "Still to import, having none of the load's days: wind"
        in run_import(tmp_path, later, "--replace").output
    )
    assert len(written(tmp_path, "availability")) == 48


def test_later_imports_follow_the_clock_of_the_first(tmp_path):
    run_import(tmp_path, hourly(FLAT), "--timezone", "America/Chicago")
    wind = hourly([hour / 100 for hour in range(72)])
    assert "the case keeps UTC-06:00" in run_import(tmp_path, wind, name="wind").output
    assert (
        run_import(tmp_path, wind, "--timezone", "UTC", "--case-timezone", "UTC", name="wind").exit_code == 2
    )
    run_import(tmp_path, wind, "--timezone", "UTC", name="wind")
    assert written(tmp_path, "availability").iloc[0].tolist() == ["wind", "2023-01-14", 1, 0.06]


def test_a_case_names_its_regions_and_technologies(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "case.yaml").write_text(
        "format: 1\nname: x\nregions: [A, NO]\nperiods: [2030]\nend_year: 2040\n"
        "discount_rate: 0\nunserved_cost: 1\n"
    )
    (tmp_path / "out" / "technologies.csv").write_text(
        "technology,lifetime,investment_cost,maintenance_cost,generation_cost\nWind,20,1,1,1\n"
    )
    text = hourly([0.5] * 24)
    assert "no column is mapped to NO" in run_import(tmp_path, text).output
    assert "the case has no region 'b'" in run_import(tmp_path, text, "--map", "b=a").output
    assert "did you mean 'Wind'" in run_import(tmp_path, text, name="wnd").output
    run_import(tmp_path, text, "--map", "no=0", name="wind")
    assert written(tmp_path, "availability").iloc[0].to_dict() == {
        "technology": "Wind",
        "day": "2023-01-14",
        "hour": 1,
        "A": 0.5,
        "NO": 0,
    }
