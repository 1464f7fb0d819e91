"""Fillers for the hour that clocks skip, and the warnings that a mistaken zone draws."""

import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.downloads.files import advice, run_import, written

SPRING = {"Europe/Paris": "2019-03-29", "America/Chicago": "2023-03-10", "Australia/Sydney": "2022-09-30"}
SPRING["America/Sao_Paulo"] = "2018-11-02"
PARIS = ("--timezone", "Europe/Paris")


def every_hour(zone="Europe/Paris", minutes=60):
    """Five days of 24 hours, each stamp with its hour of standard time, or None if the clocks skip it."""
    first = datetime.fromisoformat(SPRING[zone])
    for step in range(5 * 24 * 60 // minutes):
        t = first + timedelta(minutes=step * minutes)
        summer, other = (bool(t.replace(tzinfo=ZoneInfo(zone), fold=fold).dst()) for fold in (0, 1))
        yield t, (t.hour - summer) % 24 if summer == other else None


def sun(hour):
    return max(6 - abs(hour - 11.5), 0) / 10


def assert_days(result, folder, shape, table="load"):
    assert result.exit_code == 0, result.output
    values = written(folder, table)["a"].tolist()
    assert len(values) >= 96
    assert values == [pytest.approx(shape(hour % 24)) for hour in range(len(values))]


def load(hour):
    return 100 + hour**2


@pytest.mark.parametrize(
    ("zone", "minutes", "side", "filler"),
    [
        ("Europe/Paris", 30, "beginning", load(2)),
        ("Europe/Paris", 15, "ending", load(1)),
        ("America/Chicago", 60, "ending", 0),
        ("Australia/Sydney", 30, "middle", "0.0"),
        ("America/Sao_Paulo", 60, "beginning", "n/a"),
        ("America/Sao_Paulo", 60, "ending", load(23)),
    ],
)
def test_fillers_are_dropped(tmp_path, zone, minutes, side, filler):
    late = timedelta(minutes=minutes * {"beginning": 0, "middle": 0.5, "ending": 1}[side])
    rows = [f"{t + late},{filler if hour is None else load(hour)}" for t, hour in every_hour(zone, minutes)]
    result = run_import(tmp_path, ["time,a", *rows], "--stamps", side, "--timezone", zone)
    assert_days(result, tmp_path, load)
    assert re.search(
        "note: dropped the (copies|zeros|blanks) in the hour that the clocks skip", result.output
    )

    even = run_import(
        tmp_path, ["time,a", *rows], "--stamps", side, "--timezone", f"UTC{standard(zone)}", into="even"
    )
    assert "all summer is now an hour late" in even.output


def standard(zone):
    return f"{datetime.fromisoformat(SPRING[zone]).replace(tzinfo=ZoneInfo(zone)):%z}"


@pytest.mark.parametrize("unused", [2, 3, 24])
def test_rows_for_days_pad_the_short_day_anywhere(tmp_path, unused):
    days = {}
    for t, hour in every_hour():
        days.setdefault(f"{t:%F}", []).extend([] if hour is None else [load(hour)])
    days["2019-03-31"].insert(unused - 1, 0)
    header = ",".join(["date", *(f"hour{hour:02}" for hour in range(1, 26))])
    rows = [",".join(map(str, [day, *values, 0])) for day, values in days.items()]
    assert_days(run_import(tmp_path, [header, *rows], *PARIS, "--map", "a=value"), tmp_path, load)


def test_real_values_in_the_skipped_hour_are_asked_about(tmp_path):
    even = ["start,a", *(f"{t},{load(t.hour)}" for t, _ in every_hour())]
    refusal = run_import(tmp_path, even, *PARIS)
    assert (refusal.exit_code, "Check which" in refusal.output) == (2, True)
    result = run_import(tmp_path, even, *advice(refusal, "--timezone"))
    assert_days(result, tmp_path, load)
    assert "warning" not in result.output

    wall = ["start,a", *(f"{t},{102.5 if hour is None else load(hour)}" for t, hour in every_hour())]
    assert "add --drop-skipped-hour" in run_import(tmp_path, wall, *PARIS).output
    assert_days(run_import(tmp_path, wall, *PARIS, "--drop-skipped-hour"), tmp_path, load)


def test_a_chance_copy_is_not_taken_for_a_filler(tmp_path):
    rows = [f"{t},{load(t.hour + (hour is None))},{load(t.hour)},{t.hour}" for t, hour in every_hour()]
    assert run_import(tmp_path, ["start,a,b,c", *rows], *PARIS, "--map", "a=a").exit_code == 2


def test_a_zero_that_may_be_an_accident_draws_a_warning(tmp_path):
    rows = [f"{t},{0 if t.hour == 2 else load(t.hour)}" for t, _ in every_hour()]
    assert "warning: dropped the zeros" in run_import(tmp_path, ["start,a", *rows], *PARIS).output


def test_the_sun_tells_whether_a_zero_at_night_is_a_filler(tmp_path):
    wall = ["start,a", *(f"{t},{sun(hour or 0)}" for t, hour in every_hour())]
    result = run_import(tmp_path, wall, *PARIS, name="solar")
    assert_days(result, tmp_path, sun, "availability")
    assert "warning" not in result.output
    mistaken = run_import(tmp_path, wall, "--timezone", "UTC+1", name="solar").output
    assert (
        "jumps 1 hour later at the clock change of 2019-03-31; the file probably follows the wall" in mistaken
    )

    even = ["start,a", *(f"{t},{sun(t.hour)}" for t, _ in every_hour())]
    assert run_import(tmp_path, even, *PARIS, name="solar").exit_code == 2
    mistaken = run_import(tmp_path, even, *PARIS, "--drop-skipped-hour", name="solar").output
    assert (
        "jumps 1 hour earlier at the clock change of 2019-03-31; the file probably keeps standard" in mistaken
    )


def test_load_may_follow_the_wall_clock_but_not_run_against_it(tmp_path):
    natural = [f"{t},{load(t.hour)}" for t, hour in every_hour() if hour is not None]
    assert "warning" not in run_import(tmp_path, ["start,a", *natural], *PARIS).output
    late = [f"{t},{102.5 if hour is None else load(hour)}" for t, hour in every_hour()]
    assert "jumps 1 hour later" in run_import(tmp_path, ["start,a", *late], "--timezone", "UTC+1").output


def test_a_missing_hour_leads_to_the_zone(tmp_path):
    text = ["start,a", *(f"{t},{load(hour)}" for t, hour in every_hour() if hour is not None)]
    zone = advice(run_import(tmp_path, text), "--timezone")
    assert_days(run_import(tmp_path, text, *zone), tmp_path, load)
    assert "an hour late" in run_import(tmp_path, text, "--timezone", "UTC+1").output


@pytest.mark.parametrize(
    ("shape", "name", "words"),
    [
        (lambda hour: sun((hour - 6) % 24), "solar", "centres on 18:00, far from noon"),
        (lambda hour: sun((hour + 2) % 24), "rooftops", "centres on 10:00, far from noon"),
        (lambda hour: max(sun(hour), 0.1), "PV", "the sun shines at night"),
        (lambda hour: max(sun(hour), 0.1), "wind", None),
        (lambda hour: max(sun(hour - 1), 0.001), "solar", None),
    ],
)
def test_solar_keeps_the_hours_of_the_sun(tmp_path, shape, name, words):
    rows = [f"2023-01-14 {hour:02}:00,{shape(hour)}" for hour in range(24)]
    output = run_import(tmp_path, ["start,a", *rows], name=name).output
    assert words in output if words else "warning" not in output


def test_both_passes_of_the_repeated_hour_in_one_row(tmp_path):
    rows = [
        f"2019-10-{day} {hour:02}:00,{100 + 100 * ((day, hour) == (27, 2))}"
        for day in (26, 27)
        for hour in range(24)
    ]
    assert "is twice as high" in run_import(tmp_path, ["start,a", *rows], *PARIS).output


def test_cet_in_summer_follows_the_zone_that_is_given(tmp_path):
    rows = [f"{t + timedelta(90)} CET,{load((t.hour - 1) % 24)}" for t, _ in every_hour()]
    doubt = run_import(tmp_path, ["start,a", *rows])
    assert "warning: took CET as UTC+01:00 in summer too" in doubt.output
    assert_days(run_import(tmp_path, ["start,a", *rows], *advice(doubt, "--timezone")), tmp_path, load)
