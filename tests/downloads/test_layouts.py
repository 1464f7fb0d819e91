"""Long tables, rows for whole days, sheets and zips."""

import io
import zipfile

import pytest
from openpyxl import Workbook

from capexp.downloads.sheet import files
from tests.downloads.files import (
    advice,
    after,
    as_bytes,
    assert_true_load,
    run_import,
    starts,
    truth,
    written,
)

TIMES = starts("Asia/Tokyo", "2023-01-14", 4)
TOKYO = ("--timezone", "Asia/Tokyo")


def long_table(header, places, times=TIMES[:48]):
    rows = [f"{t:%F %R},{place},{share * truth(t)}" for t in times for place, share in places.items()]
    return [f"start,{header},mw", *rows]


def test_any_number_of_name_columns(tmp_path):
    places = {",".join("yx"[level < depth] + str(level) for level in range(9)): 8 for depth in range(8)}
    stem = ",".join(f"x{level}" for level in range(8))
    text = long_table(",".join("ijklmnopq"), places | {f"{stem},one": 0.25, f"{stem},two": 0.75})
    refusal = run_import(tmp_path, text, *TOKYO, "--map", "a=x7")
    assert "'x7' holds 2 series" in refusal.output
    assert_true_load(
        run_import(tmp_path, text, *TOKYO, "--map", f"a={refusal.output.split()[-1]}"), tmp_path, 9
    )


def test_a_name_column_that_splits_one_zone_among_many(tmp_path):
    places = {f"z{zone},all": 3 for zone in range(40)} | {"elm,": 1, "elm,north": 0.5}
    text = long_table("zone,area", places)
    assert "(blank), north" in run_import(tmp_path, text, *TOKYO, "--map", "a=elm").output
    assert_true_load(run_import(tmp_path, text, *TOKYO, "--map", "a=elm:(blank)"), tmp_path, 9)


def test_a_flag_is_not_a_name(tmp_path):
    text = long_table("quality,zone", {"metered,a": 1, "metered,b": 2})
    text[1:30:2] = [row.replace("metered", "estimated") for row in text[1:30:2]]
    assert_true_load(run_import(tmp_path, text, *TOKYO), tmp_path, 9)


def test_numbers_that_tell_series_apart_are_pointed_out(tmp_path):
    text = long_table("zone,Run no", {"a,1": 2, "a,2": 1, "b,1": 3})
    refusal = run_import(tmp_path, text, *TOKYO, "--map", "a=a:mw")
    assert "delete" not in refusal.output
    flags = (*advice(refusal, "--name-column"), "--map", f"a={refusal.output.split()[-1]}")
    assert_true_load(run_import(tmp_path, text, *TOKYO, *flags), tmp_path, 9)


HALVES = [f"{n // 2 % 24}:{n % 2 * 30:02}" for n in range(49)]


@pytest.mark.parametrize(
    ("dates", "date", "titles"),
    [
        ("Year,Month,Day", "%Y,%m,%d", range(1, 25)),
        ("Weekday,Day,Month,Year", "%a,%d,%b,%y", [f"Hour {hour}" for hour in range(24)]),
        ("YEAR,MO,DY", "%Y,%m,%d", [f"{hour:02}:00 - {hour + 1:02}:00" for hour in range(24)]),
        ("年,月,日", "%Y,%m,%d", [f"{hour}時" for hour in range(1, 25)]),
        ("Year,Month,Day", "%Y,%m,%d", [f"{period}.0" for period in range(1, 49)]),
        ("Date", "%d/%m/%Y", HALVES[1:]),
        ("Date", "%F", [f"{hour % 12 or 12}:00 {'AP'[12 <= hour < 24]}M" for hour in range(1, 25)]),
    ],
)
def test_a_row_for_each_day(tmp_path, dates, date, titles):
    rows = [
        [
            f"{TIMES[first]:{date}}",
            *(truth(t) for t in TIMES[first : first + 24] for _ in titles[::24]),
            first,
        ]
        for first in range(0, 96, 24)
    ]
    text = [",".join(map(str, row)) for row in [[dates, *titles, "Total"], *rows]]
    assert_true_load(run_import(tmp_path, text, *TOKYO), tmp_path, 9, days=4, region="value")


def test_japanese_stamps_and_units_in_shift_jis(tmp_path):
    rows = [f"{t:%Y年%m月%d日},{t.hour}:00\uff5e{t.hour + 1}:00,{truth(t)}" for t in TIMES]
    text = "\n".join(["2023/1/20 5:40 UPDATE", "年月日,時間帯,実績(万kW)", *rows]).encode("cp932")
    assert "write '10*実績(万kW)'" in run_import(tmp_path, text, *TOKYO, into="first").output
    assert_true_load(run_import(tmp_path, text, *TOKYO, "--map", "a=10*実績(万kW)"), tmp_path, 9, factor=10)


def test_a_trading_day_that_runs_past_midnight(tmp_path):
    rows = [f"{after(t, -8 * 60):%F},{t:%R},{truth(t)}" for t in TIMES[8:80]]
    result = run_import(tmp_path, ["Trading date,Interval start,a", *rows], *TOKYO)
    assert_true_load(result, tmp_path, 9)
    assert "warning: each date's times run on past midnight" in result.output


def test_columns_of_time_in_any_language_can_be_named(tmp_path):
    text = ["Rok,Miesiac,Dzien,Godzina,a", *(f"{t:%Y,%m,%d},{t.hour + 1},{truth(t)}" for t in TIMES)]
    assert "name them in that order" in run_import(tmp_path, text).output
    flags = [word for title in text[0].split(",")[:4] for word in ("--time-column", title)]
    assert_true_load(run_import(tmp_path, text, *TOKYO, *flags), tmp_path, 9, days=4)

    rows = [["Rok,Miesiac,Dzien", *range(1, 25)], ["2023,1,14", *map(truth, TIMES[:24])]]
    text = [",".join(map(str, row)) for row in rows]
    assert "name them in that order" in run_import(tmp_path, text).output
    assert_true_load(run_import(tmp_path, text, *TOKYO, *flags[:6], "--map", "a=value"), tmp_path, 9, days=1)


def table(times, title="a", factor=1):
    return [f"start,{title}", *(f"{t:%F %R},{factor * truth(t)}" for t in times)]


def workbook(**sheets):
    book, content = Workbook(), io.BytesIO()
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line.split(","))
    book.save(content)
    return content.getvalue()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, as_bytes(text))
    return content.getvalue()


@pytest.mark.parametrize(
    ("files", "flags"),
    [
        (["b#1.xlsx"], ("--sheet", "first", "--sheet", "SECOND")),
        (["b#1.xlsx#second", "b#1.xlsx#first"], ()),
        (["b#1.xlsx#second", "b#1.xlsx"], ("--sheet", "first")),
        (["b#1.xlsx"], ("--all-sheets",)),
    ],
)
def test_a_series_that_goes_on_in_another_sheet(tmp_path, files, flags):
    book = workbook(about=["Simulated"], first=table(TIMES[:40]), second=table(TIMES[40:]))
    (tmp_path / "b#1.xlsx").write_bytes(book)
    assert_true_load(run_import(tmp_path, dict.fromkeys(files), *TOKYO, *flags), tmp_path, 9, days=4)


def test_no_sheet_is_passed_over_silently(tmp_path):
    book = {"book.xlsx": workbook(first=table(TIMES[:48]), second=table(TIMES[48:], "b"))}
    assert "if the series goes on in second" in run_import(tmp_path, book, *TOKYO, "--map", "a=a").output
    assert_true_load(
        run_import(tmp_path, book, *TOKYO, "--map", "a=a|b", "--all-sheets"), tmp_path, 9, days=4
    )


def test_a_sheet_for_each_place(tmp_path):
    book = {"book.xlsx": workbook(north=table(TIMES, "mw", 2), south=table(TIMES, "mw"))}
    assert "as in south:mw" in run_import(tmp_path, book, *TOKYO, "--all-sheets", "--map", "a=mw").output
    assert_true_load(run_import(tmp_path, book, *TOKYO, "--all-sheets", "--map", "a=south:mw"), tmp_path, 9)


def test_a_zip_of_tables_and_of_zips(tmp_path):
    members = {"2023/1.csv": table(TIMES[:24]), "2.xlsx": workbook(s=table(TIMES[24:48]))}
    members |= {
        "3.zip": zipped({"3.CSV": table(TIMES[48:])}),
        "__MACOSX/._1.csv": b"\0",
        "terms.pdf": b"%PDF",
    }
    members |= {
        "README.txt": 'An "open quote',
        "zones.csv": ["zone,id", "a,1"],
        "prices.csv": table(TIMES, "p"),
    }
    result = run_import(tmp_path, {"all.zip": zipped(members)}, *TOKYO, "--map", "a=a")
    assert_true_load(result, tmp_path, 9, days=4)
    for skipped in ("terms.pdf", "zones.csv: skipped", "prices.csv: skipped"):
        assert skipped in result.output
    for name, days in (("1.csv", 1), ("*.csv", 3)):
        run_import(tmp_path, {f"all.zip#{name}": None}, *TOKYO, "--map", "a=a")
        assert len(written(tmp_path)) == 24 * days


def test_faulty_zips_are_refused(tmp_path, monkeypatch):
    good = zipped({"1.csv": table(TIMES)})
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 5000)
    for content, words in (
        (zipped({"a.pdf": "x"}), "holds no table"),
        (good[:60] + bytes(40) + good[100:], "1.csv is damaged"),
        (zipped({"1.zip": good, "2.zip": good}), "bytes when unzipped"),
        (zipped({"a.zip": zipped({"b.zip": good})}), "zips within zips within zips"),
    ):
        result = run_import(tmp_path, {"a.zip": content})
        assert (result.exit_code, words in result.output) == (2, True), result.output
