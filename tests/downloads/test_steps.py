"""Blanks that mean no output, stamps off the usual steps, and steps of several hours."""

from datetime import timedelta

import pytest

from tests.downloads.files import advice, after, run_import, starts, written

DAYLIGHT = [0] * 7 + [0.05, 0.2, 0.4, 0.6, 0.8, 0.6, 0.4, 0.2, 0.05] + [0] * 8
DAYS = starts("UTC", "2023-01-14", 4)
HOURS = ",".join(map(str, range(1, 25)))


def night(mark):
    return [str(share or mark) for share in DAYLIGHT]


BLANK_NIGHTS = {
    "blanks": (["start,a", *(f"{t:%F %R},{night('')[t.hour]}" for t in DAYS)],),
    "no rows": (["start,a", *(f"{t:%F %R},{DAYLIGHT[t.hour]}" for t in DAYS if DAYLIGHT[t.hour])],),
    "day rows": (
        [f"Year,Month,Day,{HOURS}", *(",".join([f"2023,1,{day}", *night("")]) for day in range(14, 18))],
        *("--map", "a=value"),
    ),
    "no stamps": (["a", *night("-") * 4], "--start", "2023-01-14"),
    "empty lines": (["a", *night("") * 4], "--start", "2023-01-14"),
    "counted rows": (
        [",a,b,c", *(f"{row}" + f",{cell}" * 3 for row, cell in enumerate(night("") * 4))],
        *("--start", "2023-01-14", "--map", "a=a"),
    ),
}


@pytest.mark.parametrize("form", BLANK_NIGHTS)
def test_blank_nights_are_refused_with_the_way_to_read_them(tmp_path, form):
    refusal = run_import(tmp_path, *BLANK_NIGHTS[form], "--fill-gaps", "18", name="solar")
    assert refusal.exit_code == 2
    result = run_import(tmp_path, *BLANK_NIGHTS[form], *advice(refusal, "--blanks"), name="solar")
    assert written(tmp_path, "availability")["a"].tolist() == DAYLIGHT * 4
    assert "warning" not in result.output


def test_a_blank_by_day_is_still_a_missing_reading(tmp_path):
    cells = [cell for _ in range(5) for cell in night("") for _ in range(2)]
    cells[14::48] = [""] * 5  # the sun rises at 07:30
    cells[48 + 18 : 48 + 20] = [""] * 2
    cells[96 + 20 : 96 + 32] = [""] * 12
    cells[144:192] = [""] * 48
    times = starts("UTC", "2023-01-14", 5, 30)
    text = ["start,a", *(f"{t:%F %R},{cell}" for t, cell in zip(times, cells, strict=True))]
    run_import(tmp_path, text, "--blanks", "zero-at-night", name="solar")
    days = written(tmp_path, "availability").groupby("day")["a"].agg(list)
    assert days.index.str[-2:].tolist() == ["14", "15", "18"]
    assert days["2023-01-15"] == [*DAYLIGHT[:7], 0.025, *DAYLIGHT[8:]]

    run_import(tmp_path, text, "--blanks", "zero", name="solar")
    days = written(tmp_path, "availability").groupby("day")["a"].agg(list)
    assert (days.index.str[-2:].tolist(), days["2023-01-15"][9]) == (["14", "15", "16", "18"], 0)


@pytest.mark.parametrize(("minutes", "span"), [(60, "00:30 to 2023-01-15 23:30"), (5, "00:02:30 to")])
def test_stamps_in_the_middle_are_quoted_and_offered(tmp_path, minutes, span):
    times = [after(t, minutes / 2) for t in starts("UTC", "2023-01-14", 2, minutes)]
    header, stamp = ("Year,Month,Day,Hour,Minute,a", "%Y,%m,%d,%H,%M") if minutes == 60 else ("t,a", "%F %X")
    text = [header, *(f"{t:{stamp}},{t.hour**2 + 1}" for t in times)]
    refusal = run_import(tmp_path, text)
    assert f"from 2023-01-14 {span}" in refusal.output
    assert "use --stamps middle" in run_import(tmp_path, text, "--stamps", "beginning").output
    run_import(tmp_path, text, *advice(refusal, "--stamps"))
    assert written(tmp_path)["a"].tolist() == [hour**2 + 1 for hour in range(24)] * 2


@pytest.mark.parametrize(
    ("title", "extra", "seconds"),
    [
        ("start", "00:09:40", 20),
        ("start", "00:10:03", 297),
        ("start", "00:57:00", 180),
        ("end", "00:10:20", 20),
    ],
)
def test_an_extra_reading_counts_for_the_time_that_it_held(tmp_path, title, extra, seconds):
    rows = [f"{after(t, 5 * (title == 'end')):%F %X},100" for t in starts("UTC", "2023-01-14", 1, 5)]
    result = run_import(tmp_path, [f"{title},a", *sorted([*rows, f"2023-01-14 {extra},3700"])])
    assert written(tmp_path)["a"].tolist() == pytest.approx([100 + seconds] + [100] * 23)
    assert "between the usual steps" in result.output


def test_an_extra_reading_in_the_repeated_hour(tmp_path):
    times = starts("America/Chicago", "2023-11-05", 1, 5)
    rows = [f"{t:%F %X},{100 + t.fold}" for t in times]
    rows.insert(26, "2023-11-05 01:09:40,3701")
    run_import(tmp_path, ["start,a", *rows], "--timezone", "America/Chicago")
    assert written(tmp_path)["a"][:3].tolist() == pytest.approx([100, 121, 100])


@pytest.mark.parametrize(
    ("text", "flags", "hours"),
    [
        (["a", *map(str, range(1, 17))], ("--start", "2023-01-14", "--step", "180"), 3),
        (["start,a", *(f"{t:%F %R},{n}" for n, t in enumerate(DAYS[::2], 1))], (), 2),
        (["end,a (MWh)", *(f"{after(t, 360):%F %R},{6 * n}" for n, t in enumerate(DAYS[::6], 1))], (), 6),
        (["Date,Hour,a", *(f"{t:%F},{t.hour + 4},{n}" for n, t in enumerate(DAYS[::4], 1))], (), 4),
        (["Date,00:00-08:00,08:00-16:00,16:00-24:00", "2023-01-14,1,2,3", "2023-01-15,4,5,6"], (), 8),
    ],
)
def test_long_steps_hold_for_all_their_hours(tmp_path, text, flags, hours):
    result = run_import(tmp_path, text, *flags)
    assert result.exit_code == 0, result.output
    assert written(tmp_path).iloc[:48, 2].tolist() == [hour // hours + 1 for hour in range(48)]


@pytest.mark.parametrize("first", ["2023-03-25", "2023-10-28"])
@pytest.mark.parametrize(("title", "hours"), [("start", 2), ("end", 3)])
def test_long_steps_of_the_wall_clock_keep_their_energy(tmp_path, first, title, hours):
    blocks = {}
    for t in starts("Europe/Berlin", first):
        block = t.replace(tzinfo=None, hour=t.hour // hours * hours) + timedelta(
            hours=hours * (title == "end")
        )
        blocks[block] = blocks.get(block, 0) + 50
    text = [f"{title},MWh", *(f"{block},{energy}" for block, energy in blocks.items())]
    result = run_import(tmp_path, text, "--timezone", "Europe/Berlin", "--fill-gaps", "0")
    assert result.exit_code == 0, result.output
    assert written(tmp_path)["MWh"].tolist() in ([50] * 48, [50] * 72)


def test_notes_say_only_what_was_done(tmp_path):
    text = ["start,a (kW)", *(f"{t:%F %R},5000" for t in DAYS)]
    output = run_import(tmp_path, text, "--timezone", "Asia/Tokyo").output
    assert "converted the clock" not in output
    assert "write '0.001*a (kW)' in --map" in output
    assert (
        "in MW"
        not in run_import(tmp_path, text, "--timezone", "JST", "--map", "a=0.001*a (kW)", into="b").output
    )

    periods = [f"2023-10-29,{period},5" for period in range(1, 51)]
    output = run_import(tmp_path, ["date,period,a", *periods], "--timezone", "Europe/London", into="c").output
    assert "the 2 periods after the usual 48" in output
    assert "hour 25" not in output
