"""Dates and names that are written once for many rows, and rows of several places without stamps."""

import io

import pytest
from openpyxl import Workbook

from tests.downloads.files import advice, after, assert_true_load, run_import, starts, truth, written

TIMES = starts("Asia/Tokyo", "2023-06-13")
TOKYO = ("--timezone", "Asia/Tokyo")
START = (*TOKYO, "--start", "2023-06-13")


def blocks(header, heading, row, times=TIMES):
    lines = [header] if header else []
    for t in times:
        lines += [f"{t:{heading}}"] * (t.hour == 0) + [f"{t:{row}},{truth(t)}"]
    return lines


@pytest.mark.parametrize(
    "heading",
    ['"%B %d, %Y",,', "%m/%d/%Y,,", "%A %d %B,,", ",Trading day: %a %d-%b-%y,", "%A,,", ",,%F", "%Y%m%d,,"],
)
@pytest.mark.parametrize(
    ("header", "row"),
    [("Date,Hour,a", "%m/%d/%Y,%H"), ("Date,Start,a", "%F,%R"), ("Year,Month,Day,Hour,a", "%Y,%m,%d,%H")],
)
def test_headings_between_dated_rows_are_skipped(tmp_path, heading, header, row):
    assert_true_load(run_import(tmp_path, blocks(header, heading, row), *TOKYO), tmp_path, 9, days=3)


@pytest.mark.parametrize(
    ("header", "heading", "row"),
    [
        ("Hour,a", '"%A, %B %d, %Y",', "%H"),
        ("Start,a", "%F", "%R"),
        ("Hour,a", "%Y%m%d", "%H"),
        ("Hour,a", "Date:,%d.%m.%Y", "%H"),
        ("Date,Hour,a", "%dth %B %Y,,", ",%H"),
        ("Date,Hour,a", "%F,,", ",%H"),
        ("", "Load on %d/%b/%Y\nHour,a", "%H"),
        ("Printed on 2023-07-01\nHour,a", "%Y年%m月%d日", "%H"),
    ],
)
def test_a_heading_dates_the_rows_below(tmp_path, header, heading, row):
    assert_true_load(run_import(tmp_path, blocks(header, heading, row), *TOKYO), tmp_path, 9, days=3)


@pytest.mark.parametrize("remark", [" (bank holiday)", " provisional", " Day-ahead forecast"])
@pytest.mark.parametrize("row", [1, 26, 51])
def test_a_heading_may_have_a_remark(tmp_path, remark, row):
    text = blocks("Hour,a", "%F", "%H")
    text[row] += remark
    assert_true_load(run_import(tmp_path, text, *TOKYO), tmp_path, 9, days=3)


def test_dates_that_are_not_surely_headings_are_refused(tmp_path):
    headed = blocks("Hour,a", "Day %F", "%H")
    below = ["As of 2023-07-01", "Hour,a", *headed[2:26], headed[1], *headed[27:51], headed[26], *headed[52:]]
    for text in (
        blocks("", "Day %F\nSent 2023-07-%d\nHour,a", "%H"),
        blocks("Hour,a", "Published 2023-07-%d", "%H"),
        [*below, headed[51]],
        below,
    ):
        result = run_import(tmp_path, text, *TOKYO)
        assert (result.exit_code, "unclear which date each row has" in result.output) == (2, True)


def test_a_date_in_the_title_alone_is_not_taken_for_the_day(tmp_path):
    text = ["Printed 2023-07-01", "Hour,a", *(f"{t.hour},{truth(t)}" for t in TIMES[:24])]
    assert "found no column of dates" in run_import(tmp_path, text).output


def once(header, first, later, times=TIMES):
    return [header, *(f"{t:{later if t.hour or t.minute else first}},{truth(t)}" for t in times)]


@pytest.mark.parametrize(
    ("header", "first", "later"),
    [
        ("Date,Hour,a", "%F,%H", ",%H"),
        ("Hour,Date,a", "%H,%d/%m/%Y", "%H,"),
        ("Date,Weekday,Start,a", "%Y%m%d,%a,%R", ",,%R"),
        ("Year,Month,Day,Hour,a", "%Y,%b,%d,%H", ",,,%H"),
        ("Start,a", "%F %R", "%R"),
        ("Date,Hour,a", "%F,%H", "%a,%H"),
    ],
)
@pytest.mark.parametrize(
    ("zone", "day", "offset"), [("Asia/Tokyo", "2023-06-13", 9), ("Europe/Rome", "2023-10-28", 1)]
)
def test_a_blank_date_is_the_one_above(tmp_path, header, first, later, zone, day, offset):
    text = once(header, first, later, starts(zone, day, 4))
    assert_true_load(run_import(tmp_path, text, "--timezone", zone), tmp_path, offset, days=3)


def test_a_day_whose_date_is_left_out_is_refused(tmp_path):
    text = once("Date,Hour,a", "%F,%H", ",%H")
    text[25] = text[25].removeprefix("2023-06-14")
    output = run_import(tmp_path, text, *TOKYO).output
    assert "row 26" in output
    assert "write that day's date" in output


def test_a_faulty_first_value_does_not_become_a_title(tmp_path):
    text = once("Date,Hour,a", "%F,%H", ",%H")
    text[1] = "2023-06-13,0,about 5"
    assert "row 2, column a: 'about 5' is not a number" in run_import(tmp_path, text).output


def test_nights_without_values_keep_their_date(tmp_path):
    rows = [f"{f'{t:%F}' * (t.hour == 0)},{t:%R},{'0.5' * (6 <= t.hour < 18)}" for t in TIMES]
    run_import(tmp_path, ["Date,Start,a", *rows], "--blanks", "zero", name="solar")
    assert written(tmp_path, "availability")["a"].tolist() == ([0] * 6 + [0.5] * 12 + [0] * 6) * 3


def test_merged_cells_of_dates_and_zones(tmp_path):
    book, content = Workbook(), io.BytesIO()
    book.active.append(["Zone", "Date", "Hour", "MW"])
    for zone, factor in (("b", 2), ("a", 1)):
        for t in TIMES:
            book.active.append([zone, t.date(), t.hour + 1, factor * truth(t)])
    for column, height in (("A", 72), ("B", 24)):
        for row in range(2, 146, height):
            book.active.merge_cells(f"{column}{row}:{column}{row + height - 1}")
    book.save(content)
    assert_true_load(run_import(tmp_path, {"book.xlsx": content.getvalue()}, *TOKYO), tmp_path, 9, days=3)


def test_a_merged_date_beside_a_column_for_each_hour(tmp_path):
    rows = [
        [f"{TIMES[at]:%F}" * (zone == "b"), zone, *(factor * truth(t) for t in TIMES[at : at + 24])]
        for at in (0, 24, 48)
        for zone, factor in (("b", 2), ("a", 1))
    ]
    text = [",".join(map(str, row)) for row in [["Date", "Zone", *range(1, 25)], *rows]]
    assert_true_load(run_import(tmp_path, text, *TOKYO), tmp_path, 9, days=3)


def zone_rows(order, form="{zone},{hour},{value}"):
    rows = [(zone, t) for zone in ("b", "a") for t in TIMES]
    key = {"stacked": lambda row: 0, "by day": lambda row: row[1].day, "interleaved": lambda row: row[1]}[
        order
    ]
    return [
        form.format(zone=zone, number=ord(zone), hour=t.hour + 1, value=truth(t) * (1 + (zone == "b")))
        for zone, t in sorted(rows, key=key)
    ]


@pytest.mark.parametrize("order", ["stacked", "by day", "interleaved"])
@pytest.mark.parametrize(
    ("header", "form", "flags"),
    [
        ("Zone,Hour,MW", "{zone},{hour},{value}", ()),
        ("Zone,MW", "{zone},{value}", ()),
        ("Sistema,Zona,Hora,MW", "SIN,{zone},{hour},{value}", ("--map", "a=a")),
        ("Node,Hour,MW", "{number},{hour},{value}", ("--map", "a=97")),
        ("Run,Hour,MW", "{number},{hour},{value}", ("--map", "a=97:MW", "--name-column", "Run")),
    ],
)
def test_start_counts_each_zone_apart(tmp_path, order, header, form, flags):
    result = run_import(tmp_path, [header, *zone_rows(order, form)], *START, *flags)
    assert_true_load(result, tmp_path, 9, days=3)


def test_start_never_strings_zones_together(tmp_path):
    rows, whole = zone_rows("stacked"), (*START, "--map", "a=MW")
    assert "'MW' holds 2 series" in run_import(tmp_path, ["Zone,Hour,MW", *rows], *whole).output
    refusal = run_import(tmp_path, ["Gebiet,Hour,MW", *rows], *whole)
    assert refusal.exit_code == 2
    flags = (*START, *advice(refusal, "--name-column"))
    assert_true_load(run_import(tmp_path, ["Gebiet,Hour,MW", *rows], *flags), tmp_path, 9, days=3)
    lacking = ["Zone,Hour,MW", *rows[:80], *rows[81:]]
    assert "row 82, column Hour" in run_import(tmp_path, lacking, *START).output
    bare = zone_rows("stacked", "{hour},{value}")
    headed = ["Hour,MW", "b", *bare[:72], "a", *bare[72:]]
    assert "names each row's place" in run_import(tmp_path, headed, *whole).output


def test_start_with_a_header_before_each_zone(tmp_path):
    rows = zone_rows("by day")
    text = [line for at in range(0, 144, 24) for line in ("Zone,Hour,MW", *rows[at : at + 24], "")]
    assert_true_load(run_import(tmp_path, text, *START), tmp_path, 9, days=3)


@pytest.mark.parametrize("size", [24, 48])
def test_start_goes_on_in_the_next_file_of_the_same_zone(tmp_path, size):
    rows = zone_rows("by day")
    files = {f"{at}.csv": ["Zone,Hour,MW", *rows[at : at + size]] for at in range(0, 144, size)}
    result = run_import(tmp_path, files, *START, "--map", "a=a:MW", "--map", "b=b:MW")
    assert_true_load(result, tmp_path, 9, days=3)


def test_start_with_a_file_for_each_zone(tmp_path):
    rows = zone_rows("stacked", "{value}")
    files = {"b.csv": ["MW", *rows[:72]], "a.csv": ["MW", *rows[72:]]}
    assert_true_load(run_import(tmp_path, files, *START, "--map", "a=a:MW", "--map", "b=b:MW"), tmp_path, 9)


def test_labels_of_the_calendar_are_not_zones(tmp_path):
    rows = [f"{t:%a},{'high' if 8 <= t.hour < 20 else 'low'},{after(t).hour},{truth(t)}" for t in TIMES]
    result = run_import(tmp_path, ["Weekday,Tariff,Hour,a", *rows], *START)
    assert_true_load(result, tmp_path, 9, days=3)
    assert "warning" not in result.output


@pytest.mark.parametrize(
    ("title", "labels"),
    [
        ("Checked", "YNYY"),
        ("Quality code", "AAEE"),
        ("Weather ID", "DDWD"),
        ("period_id", "1234"),
        ("Counter", "1234"),
    ],
)
def test_a_flag_does_not_divide_the_rows(tmp_path, title, labels):
    times = starts("Asia/Tokyo", "2023-06-13", 4)
    rows = [f"{labels[t.day - 13]},{t.hour + 1},{truth(t)}" for t in times]
    result = run_import(tmp_path, [f"{title},Hour,a", *rows], *START)
    assert_true_load(result, tmp_path, 9, days=4)
    assert "warning" not in result.output


def test_side_columns_that_are_mostly_blank_draw_no_warning(tmp_path):
    side = ["900,1,first", ",2,", ",3,"] + [",,"] * 69
    rows = [f"{side[at]},{at + 1},{truth(t)}" for at, t in enumerate(TIMES)]
    result = run_import(tmp_path, ["Price,Segment,Remark,Step,MW", *rows], *START, "--map", "a=1*MW")
    assert_true_load(result, tmp_path, 9, days=3)
    assert "warning" not in result.output


def test_a_zone_that_lacks_a_day_is_refused(tmp_path):
    rows = zone_rows("stacked")
    result = run_import(tmp_path, ["Zone,Hour,MW", *rows[:72], *rows[96:]], *START)
    assert (result.exit_code, "if all rows follow one another" in result.output) == (2, True)
    numbered = zone_rows("stacked", "{number},{hour},{value}")[:96]
    assert run_import(tmp_path, ["Zone,Hour,MW", *numbered], *START, "--map", "a=MW").exit_code == 2
    filled = [f"a,{hour},n/a" for hour in range(1, 25)]
    result = run_import(tmp_path, ["Zone,Hour,MW", *rows[:72], *filled, *rows[96:]], *START)
    assert_true_load(result, tmp_path, 9)


@pytest.mark.parametrize("order", ["stacked", "interleaved"])
@pytest.mark.parametrize("title", ["Location", "Run", "Day-ahead zone"])
def test_numbered_places_are_not_strung_together(tmp_path, order, title):
    text = [f"{title},Hour,MW", *zone_rows(order, "{number},{hour},{value}")]
    assert run_import(tmp_path, text, *START, "--map", "a=MW").exit_code == 2
    result = run_import(tmp_path, text, *START, "--map", "a=97", "--name-column", title)
    assert_true_load(result, tmp_path, 9, days=3)


def test_a_name_on_the_first_of_its_rows_is_not_strung_on(tmp_path):
    rows = [row[bool(at % 72) :] for at, row in enumerate(zone_rows("stacked"))]
    text = ["Name,Hour,MW", *rows]
    flags = advice(run_import(tmp_path, text, *START, "--map", "a=MW"), "--name-column")
    assert_true_load(run_import(tmp_path, text, *START, *flags), tmp_path, 9, days=3)


def test_the_hours_must_advance_with_the_rows(tmp_path):
    twice = ["Hour,a", *zone_rows("interleaved", "{hour},{value}")]
    assert "row 3, column Hour: the hour stands still" in run_import(tmp_path, twice, *START).output
    assert "warning" not in run_import(tmp_path, twice, *START, "--step", "30").output
    rows = [f"{at + 1},{truth(t)}" for at, t in enumerate(TIMES)]
    assert "warning: 'Hour' goes from 72 to 1" in run_import(tmp_path, ["Hour,a", *rows * 2], *START).output
    del rows[9]
    assert "warning: 'Hour' goes from 9 to 11" in run_import(tmp_path, ["Hour,a", *rows], *START).output


@pytest.mark.parametrize("day", ["2023-03-24", "2023-10-27"])
def test_counted_rows_may_show_the_wall_clock(tmp_path, day):
    rows = [f"{t:%R},{truth(t)}" for t in starts("Europe/Rome", day, 5)]
    result = run_import(tmp_path, ["Time,a", *rows], "--timezone", "Europe/Rome", "--start", day)
    assert_true_load(result, tmp_path, 1, days=4)
    assert "warning" not in result.output


@pytest.mark.parametrize(("title", "names"), [("Zone", ("East", "EAST")), ("Batch ID", ("B-1", "B-2"))])
def test_files_about_the_same_place_follow_one_another(tmp_path, title, names):
    files = {
        f"{at}.csv": [f"{title},a", *(f"{name},{truth(t)}" for t in TIMES[at : at + 36])]
        for name, at in zip(names, (0, 36), strict=True)
    }
    assert_true_load(run_import(tmp_path, files, *START), tmp_path, 9, days=3)
