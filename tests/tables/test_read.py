import struct
import zipfile
from datetime import date

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from capexp.tables import grid, workbook
from capexp.tables.read import Column, read_table

COLUMNS = [Column("name"), Column("mw", "number"), Column("share", "number", False, 1.0, 0, 1)]


def read(tmp_path, content, columns=COLUMNS, **options):
    path, faults = tmp_path / "table.csv", []
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    table = read_table(path, columns, faults, **options)
    return table and table.frame, "\n".join(map(str, faults))


def save_workbook(tmp_path, **sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "table.csv")  # the content decides, not the suffix


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234,5", 1234.5),
        ("1\u202f234", 1234),
        ("1'234.5", 1234.5),
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("12,34,567", 1234567),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("$1,234", 1234),
        ("($1,234.50)", -1234.5),
        ("$ (12)", -12),
        ("-$12", -12),
        ("$ -", 0),
        ("12,5 €", 12.5),
        ("\u221212", -12),
        ("8.1%", 0.081),
        ("8,1 %", 0.081),
        ("1,5E+03", 1500),
        ("+.5", 0.5),
        ("'-5", -5),
        ("12,5-", -12.5),
    ],
)
def test_spellings_of_numbers(tmp_path, cell, value):
    frame, faults = read(tmp_path, f"name;mw\na;{cell}\n")
    assert (frame["mw"].tolist(), faults) == ([value], "")


@pytest.mark.parametrize(
    "cell",
    [
        "nan",
        "inf",
        "-Infinity",
        "1e999",
        "1_000",
        "0x10",
        "1.2.3",
        "1 2",
        "5 MW",
        "--5",
        "(-5)",
        "5%%",
        "$5%",
        "-",
    ],
)
@pytest.mark.parametrize("delimiter", ",;")
def test_what_is_not_a_number(tmp_path, cell, delimiter):
    frame, faults = read(tmp_path, f"name{delimiter}mw\na{delimiter}{cell}\n")
    assert frame["mw"].isna().all()
    assert f"row 2, column mw: {cell!r} is not a number" in faults


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("name;mw;share\na;1,234;0,5", 1.234),
        ("name;mw;share\na;1,234;0.5", 1234),
        ("name;mw;share\na;1.234;0,5", 1234),
        ("name,mw\na,1.234", 1.234),
        ('name,mw,share\na,1.234,"0,5"', 1234),
        ('name,mw\na,"1,234"\nb,"20,000"', 1234),
    ],
)
def test_other_cells_settle_the_decimal_mark(tmp_path, content, value):
    frame, faults = read(tmp_path, content)
    assert (frame["mw"].iloc[0], faults) == (value, "")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('name,mw\na,"1,234"', "row 2, column mw: '1,234' is ambiguous"),
        ("name;mw;note\na;1.234;3.1", "row 2, column mw: '1.234' is ambiguous"),
        ("name;mw\na;1,5\nb;2,5\nc;3.5", "row 4, column mw: '3.5' does not fit the decimal comma"),
        ("name,mw\na,1,000", "row 2: the row has more cells"),
        ("name,mw,share\na,1,000,\nb,5,", "row 2: the row has more cells"),
        ("name,mw,MW\na,1,2", "row 1, column MW: the column appears twice"),
        ("name,mw,shares\na,1,2", "column shares: unknown column; did you mean 'share'?"),
        ("name\na", "column mw: this required column is missing"),
        ("name,mw\n\n,\na", "row 4, column mw: the cell is blank"),
        ("name,mw,share\na,1,7", "7 is out of range; it must be at least 0 and at most 1"),
        ("a,1\nname,mw\nb,2", "row 1: this looks like data"),
        ('name,mw,note\na,1,"about\nb,2,', "row 2: a quotation mark"),
        ('name,mw,note\na,1,"about\nb,2,6"', "row 2: a quotation mark"),
        ("name,mw\nŁódź,1".encode("cp1250"), "row 2, column name: the name has characters in an encoding"),
        (b"name,mw\n" + "Сибирь,1".encode("cp1251"), "save the file as UTF-8"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "is not a table"),
        (b"PK\x03\x04junk", "is not a workbook"),
        (b"PAR1junk", "is not a Parquet table"),
        (" \n,,\n", "the file is empty"),
        (None, "does not exist"),
    ],
)
def test_faults_name_the_place_and_the_cause(tmp_path, content, message):
    assert message in read(tmp_path, content)[1]


def test_all_faults_are_listed_and_long_runs_are_counted(tmp_path):
    frame, faults = read(tmp_path, "name,mw,share\n,1,2\n" + "a,x,\n" * 80)
    assert len(frame) == 81
    assert len(faults.splitlines()) == 53
    assert "30 more cells are faulty, up to row 82" in faults


def test_names_stay_text(tmp_path):
    frame, _ = read(tmp_path, "name,mw\nNO,1\nNA,1\n01,1\nnull,1\n1e3,1\n'=A1,1\n's-Gravenhage,1")
    assert frame["name"].tolist() == ["NO", "NA", "01", "null", "1e3", "=A1", "'s-Gravenhage"]


@pytest.mark.parametrize(
    ("name", "encoding", "known"),
    [
        ("Zürich", "cp1252", []),
        ("Łódź", "cp1250", ["łódź"]),
        ("東京", "cp932", ["東京"]),
        ("Köln", "cp850", ["Köln"]),
    ],
)
def test_code_pages(tmp_path, name, encoding, known):
    frame, faults = read(tmp_path, f"name,mw\n{name},1".encode(encoding), known_names=known)
    assert (frame["name"].tolist(), faults) == ([name], "")


def test_an_unknown_code_page_does_not_matter_in_a_note(tmp_path):
    assert read(tmp_path, "name,mw,note\na,1,Сибирь".encode("cp1251"))[1] == ""


def test_whole_numbers_and_yes_or_no(tmp_path):
    columns = [Column("build_year", "integer"), Column("clean", "number", yes_no=True)]
    frame, faults = read(tmp_path, "Build Year,clean\n2010.0,Yes\n2010.5,no\n1e99,0.5", columns)
    assert frame["clean"].tolist() == [1, 0, 0.5]
    assert frame["build_year"].dropna().tolist() == [2010]
    assert len(faults.splitlines()) == 2


def test_workbook_cells_keep_their_meaning(tmp_path):
    rows = [["Fleet"], [], [None, "Name", "MW"], [None, date(2012, 1, 2), 1.234], [None, 7, "2,5"]]
    save_workbook(tmp_path, about=[["Read me"]], fleet=rows)
    frame, faults = read(tmp_path, None)
    assert faults == ""
    assert frame.to_dict("index") == {
        4: {"name": "2012-01-02", "mw": 1.234, "share": 1},
        5: {"name": "7", "mw": 2.5, "share": 1},
    }
    assert "has no sheet 'flet'; did you mean 'fleet'?" in read(tmp_path, None, sheet="flet")[1]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1/2"])
def test_a_formula_without_a_value_is_not_a_blank(tmp_path, cell):
    save_workbook(tmp_path, fleet=[["name", "mw", "share"], ["a", 1, cell]])
    assert "sheet fleet, row 2, column share" in read(tmp_path, None)[1]


def test_parquet_with_an_index_and_nulls(tmp_path):
    frame = pd.DataFrame({"name": ["NA", "01"], "mw": [1.234, 0.1 + 0.2], "share": [None, 0.5]}, index=[7, 3])
    frame.to_parquet(tmp_path / "table.csv")
    read_back, faults = read(tmp_path, None)
    assert faults == ""
    assert np.array_equal(read_back, frame.fillna(1))


def test_size_limits(tmp_path, monkeypatch):
    book = Workbook()
    book.active["A1"], book.active["XFD1048576"] = "name", 1
    book.save(tmp_path / "table.csv")
    assert "17,179,869,184 cells" in read(tmp_path, None)[1]

    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 100_000)
    with zipfile.ZipFile(tmp_path / "table.csv", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 200_000)
    assert "200,000 bytes when unzipped" in read(tmp_path, None)[1]

    with (tmp_path / "table.csv").open("wb") as sparse:
        sparse.truncate(grid.MAX_FILE_BYTES + 1)
    assert "too large" in read(tmp_path, None)[1]


def early_excel(version, rows):
    """A worksheet of Excel 2, 3 or 4. A tuple holds the serial number of a date, and None is an error."""

    def record(kind, content):
        return struct.pack("<HH", kind, len(content)) + content

    new = 0x200 * (version > 2)
    data = record(
        {2: 0x9, 3: 0x209, 4: 0x409}[version], struct.pack("<HH", 0, 0x10) + bytes(2 * (version > 2))
    )
    for number, text in enumerate((b"General", b"yyyy-mm-dd hh:mm")):
        data += record(0x41E if version == 4 else 0x1E, bytes(2 * (version == 4)) + bytes([len(text)]) + text)
        style = bytes([0, 0, number, 0]) if version == 2 else bytes([0, number]) + bytes(10)
        data += record({2: 0x43, 3: 0x243, 4: 0x443}[version], style)
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            dated = isinstance(cell, tuple)
            head = (
                struct.pack("<HHH", row, column, dated)
                if new
                else struct.pack("<HHBBB", row, column, dated, dated, 0)
            )
            if isinstance(cell, str):
                data += record(new + 4, head + struct.pack("<H" if new else "B", len(cell)) + cell.encode())
            elif cell is None:
                data += record(new + 5, head + b"\x07\x01")
            else:
                data += record(new + 3, head + struct.pack("<d", cell[0] if dated else cell))
    return data + record(0xA, b"")


@pytest.mark.parametrize("version", [2, 3, 4])
def test_early_excel_formats(tmp_path, version):
    content = early_excel(version, [["name", "mw"], ["a", 1.234], [(45082.25,), 2], [(0.5,), 3]])
    frame, faults = read(tmp_path, content)
    assert not faults
    assert frame["name"].tolist() == ["a", "2023-06-05 06:00:00", "12:00:00"]
    assert frame["mw"].tolist() == [1.234, 2, 3]
    assert workbook.sheet_names(content) == ["Sheet 1"]
    assert (
        "row 2, column share"
        in read(tmp_path, early_excel(version, [["name", "mw", "share"], ["a", 1, None]]))[1]
    )
    assert "not a workbook that can be read" in read(tmp_path, content[:-9])[1]
