"""Fillers for the hour that clocks skip, and the warnings that a mistaken zone draws."""

import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.downloads.files import advice, assert_true_load, run_import, starts, truth, written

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


@pytest.mark.parametrize("zone", ["America/Chicago", "Europe/Paris", "Australia/Sydney"])
@pytest.mark.parametrize("minutes", [60, 30])
@pytest.mark.parametrize("early", [0, 1])
def test_of_two_ending_stamps_the_interpolated_one_is_dropped(tmp_path, zone, minutes, early):
    def wavy(hour):
        return 700 + 13.3 * (hour * hour % 11)

    times, hours = zip(*every_hour(zone, minutes), strict=True)
    values, count = [wavy(hour) for hour in hours if hour is not None], 60 // minutes
    at = hours.index(None) - early  # the clock at the end of an interval, or its start plus its length
    line = [values[at - 1] + (values[at] - values[at - 1]) * (n + 1) / (count + 1) for n in range(count)]
    values[at:at] = line
    rows = [f"{t + timedelta(minutes=minutes)},{value:.1f}" for t, value in zip(times, values, strict=True)]
    text, flags = ["end,a", *rows], ("--timezone", zone)
    if minutes == 60 or not early:
        assert "add --drop-skipped-hour" in run_import(tmp_path, text, *flags).output
    assert_days(run_import(tmp_path, text, *flags, "--drop-skipped-hour"), tmp_path, wavy)


def test_a_choice_between_two_ending_stamps_is_told(tmp_path):
    rows = [f"{t + timedelta(hours=1)},{100 + t.hour**3}" for t, _ in every_hour()]
    output = run_import(tmp_path, ["end,a", *rows], *PARIS, "--drop-skipped-hour").output
    assert "the one before it may be the filler" in output


def day_rows(titles, extra, at, pad=""):
    """The days around the autumn change in Paris, with columns for the second pass from `at` on."""
    days = {}
    for t in starts("Europe/Paris", "2023-10-27", 4, 60 // len(extra)):
        days.setdefault(f"{t:%F}", ([], []))[t.fold].append(truth(t))
    rows = [["date", *titles[:at], *extra, *titles[at:]]]
    rows += [[day, *one[:at], *(two or [pad] * len(extra)), *one[at:]] for day, (one, two) in days.items()]
    return [",".join(map(str, row)) for row in rows]


HOURS = list(range(1, 25))
QUARTERS = [f"{n // 4}:{n % 4 * 15:02}" for n in range(97)]


@pytest.mark.parametrize("pad", ["", 0])
@pytest.mark.parametrize(
    ("titles", "extra", "at"),
    [
        (QUARTERS[1:], [f"{time}'" for time in QUARTERS[9:13]], 96),
        (QUARTERS[1:], [f"{time} (2)" for time in QUARTERS[9:13]], 12),
        (QUARTERS[:-1], [f"2B:{minute:02}" for minute in (0, 15, 30, 45)], 96),
        *((HOURS, [mark], at) for mark in ("3*", "3X", "3 bis", "DST 3", "3", "3.1", "3R") for at in (3, 24)),
        ([1, 2, "3A", *HOURS[3:]], ["3B"], 3),
        ([1, 2, "3 (1st)", *HOURS[3:]], ["3 (2nd)"], 3),
        (HOURS, [25], 3),
        ([f"{hour - 1:02}:00-{hour:02}:00" for hour in HOURS], ["02:00-03:00*"], 24),
        (list(range(1, 49)), ["5b", "6b"], 48),
    ],
)
def test_columns_for_the_repeated_hour(tmp_path, titles, extra, at, pad):
    flags = ("--stamps", "beginning") * (titles[0] == "0:00")
    result = run_import(tmp_path, day_rows(titles, extra, at, pad), *PARIS, "--map", "a=value", *flags)
    assert_true_load(result, tmp_path, 1, days=3)
    assert "warning" not in result.output


def padded_with_copies(title):
    rows = [line.split(",") for line in day_rows(HOURS, [title], 24)]
    return [",".join([*row[:-1], row[-1] or row[3]]) for row in rows]


@pytest.mark.parametrize("title", ["3 (DST)", "DST 3", "3B"])
def test_the_repeated_hour_may_copy_its_twin_on_other_days(tmp_path, title):
    result = run_import(tmp_path, padded_with_copies(title), *PARIS, "--map", "a=value")
    assert_true_load(result, tmp_path, 1, days=3)
    assert "warning" not in result.output


def test_no_column_of_readings_is_left_out_without_a_word(tmp_path):
    flags = (*PARIS, "--map", "a=value")
    for text in (day_rows(HOURS, ["Extra"], 24), padded_with_copies("Extra")):
        assert "warning: did not read 'Extra'" in run_import(tmp_path, text, *flags).output
    header, *rows = day_rows(HOURS, ["3*"], 24)
    text = [f"{header},Sensor 7", *(f"{row},{11 + at}" for at, row in enumerate(rows))]
    result = run_import(tmp_path, text, *flags)
    assert_true_load(result, tmp_path, 1, days=3)
    assert "note: did not read 'Sensor 7'" in result.output


def test_an_appended_hour_25_is_told_and_can_be_put_right(tmp_path):
    assert (
        "warning: took hour 25 as the last" in run_import(tmp_path, day_rows(HOURS, [25], 24), *PARIS).output
    )
    result = run_import(tmp_path, day_rows(HOURS, ["3*"], 24), *PARIS, "--map", "a=value")
    assert_true_load(result, tmp_path, 1, days=3)


@pytest.mark.parametrize("minutes", [60, 15])
def test_a_row_for_hour_25_is_told_and_can_be_put_right(tmp_path, minutes):
    times = sorted(starts("Europe/Paris", "2023-10-27", 4, minutes), key=lambda t: (t.day, t.fold))
    for number in ("25", "3*"):
        rows = [f"{t:%F},{number if t.fold else t.hour + 1},{t.minute // 15 + 1},{truth(t)}" for t in times]
        result = run_import(tmp_path, ["date,hour,interval,a", *rows], *PARIS)
        assert ("warning: took" in result.output) == (number == "25")
    assert_true_load(result, tmp_path, 1, days=3)


def test_a_day_of_23_numbered_hours_settles_hour_25(tmp_path):
    days = [starts("Europe/Paris", f"2023-{day}", 1) for day in ("03-25", "03-26", "10-28", "10-29")]
    rows = [f"{t:%F},{number},{truth(t)}" for day in days for number, t in enumerate(day, 1)]
    result = run_import(tmp_path, ["date,hour,a", *rows], *PARIS)
    assert_true_load(result, tmp_path, 1)
    assert "note: took hour 25" in result.output
