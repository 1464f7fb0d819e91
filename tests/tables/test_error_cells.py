"""In every workbook format, an error in C2 of the second sheet is a fault, and the blank in C3 is none."""

import io
import struct
import zipfile

import pytest
import xlwt
from openpyxl import Workbook

from capexp.tables.read import Column, read_table

COLUMNS = [Column("name"), Column("mw", "number"), Column("limit", "number", required=False)]
ROWS = [["name", "mw", "limit"], ["a", 1], ["b", 2]]
REF = 0x17  # the code of #REF! in the binary formats


def zipped(parts):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def xlsx(cell):
    book = Workbook()
    sheet = book.create_sheet("fleet")
    for row in ROWS:
        sheet.append(row)
    sheet["C2"] = 7
    book.save(buffer := io.BytesIO())
    with zipfile.ZipFile(buffer) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    seven, part = b'<c r="C2" t="n"><v>7</v></c>', "xl/worksheets/sheet2.xml"
    assert seven in parts[part]
    return zipped(parts | {part: parts[part].replace(seven, cell.encode())})


def xls(error):
    book = xlwt.Workbook()
    book.add_sheet("about").row(2).set_cell_error(2, REF)
    sheet = book.add_sheet("fleet")
    for row, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    if error:
        sheet.row(1).set_cell_error(2, REF)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def xlsb(kind):
    def record(number, content=b""):
        mark = [number] if number < 0x80 else [number & 0x7F | 0x80, number >> 7]
        return bytes([*mark, len(content)]) + content

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(column, value):
        place = struct.pack("<II", column, 0)
        if isinstance(
            value, bytes
        ):  # a formula has flags, and the lengths of its two parts, after its result
            return record(value[0], place + bytes([REF]) + bytes(10 * (value[0] == 11)))
        return (
            record(6, place + wide(value))
            if isinstance(value, str)
            else record(5, place + struct.pack("<d", value))
        )

    def sheet(rows):
        data = b"".join(
            record(0, struct.pack("<I", row) + bytes(13)) + b"".join(cell(*item) for item in enumerate(cells))
            for row, cells in enumerate(rows)
        )
        extent = record(148, struct.pack("<4I", 0, 2, 0, 2))
        return record(129) + extent + record(145) + data + record(146) + record(130)

    names = ["about", "fleet"]
    listed = b"".join(
        record(156, struct.pack("<II", 0, at) + wide(name) * 2) for at, name in enumerate(names, 1)
    )
    links = "".join(f'<Relationship Id="{name}" Target="worksheets/{name}.bin"/>' for name in names)
    return zipped(
        {
            "xl/workbook.bin": record(131) + record(143) + listed + record(144) + record(157) + record(132),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
            "xl/worksheets/about.bin": sheet([[], [], ["", "", bytes([3])]]),
            "xl/worksheets/fleet.bin": sheet([ROWS[0], ROWS[1] + [bytes([kind])] * bool(kind), ROWS[2]]),
        }
    )


def ods(about, shown="<text:p>#REF!</text:p>"):
    def row(values, last=""):
        text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return f"<table:table-row>{''.join(map(text.format, values))}{last}</table:table-row>"

    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    error = row(["", ""], '<table:table-cell office:value-type="string" calcext:value-type="error"/>')
    fleet = (
        row(ROWS[0]) + row(ROWS[1], f"<table:table-cell {about}>{shown}</table:table-cell>") + row(ROWS[2])
    )
    tables = f'<table:table table:name="about">{error * 3}</table:table>'
    tables += f'<table:table table:name="fleet">{fleet}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}>{tables}</office:document-content>",
        }
    )


FORMULA = 'table:formula="of:=[.Z1]"'
NO_TEXT = f'{FORMULA} office:value-type="string" office:string-value=""'


def faults_in(tmp_path, content, columns=COLUMNS):
    (path := tmp_path / "book").write_bytes(content)
    read_table(path, columns, faults := [], sheet="fleet")
    return [(fault.row, fault.column, "formula" in fault.message) for fault in faults]


@pytest.mark.parametrize(
    ("make", "arguments"),
    [
        (xlsx, ['<c t="e" r="C2"><v>#REF!</v></c>']),
        (xlsx, ['<c t="e"><v>#N/A</v></c>']),
        (xlsx, ['<c r="C2"><f>1/0</f></c>']),
        (xls, [True]),
        (xlsb, [3]),
        (xlsb, [11]),
        (ods, [f'{NO_TEXT} calcext:value-type="error"']),
        (ods, [f'{FORMULA} office:value-type="float" office:value="0"']),
        (ods, [FORMULA, ""]),
    ],
)
def test_an_error_is_a_fault_at_its_cell(tmp_path, make, arguments):
    assert faults_in(tmp_path, make(*arguments)) == [(2, "limit", True)]


@pytest.mark.parametrize(
    ("make", "arguments"),
    [
        (xlsx, ['<c r="C2" t="str"><f>""</f><v/></c>']),
        (xls, [False]),
        (xlsb, [0]),
        (ods, [NO_TEXT, "<text:p/>"]),
    ],
)
def test_a_blank_or_a_formula_that_gives_no_text_is_none(tmp_path, make, arguments):
    assert faults_in(tmp_path, make(*arguments)) == []


def test_an_error_is_not_a_name_either(tmp_path):
    columns = [*COLUMNS[:2], Column("limit", required=False)]
    assert faults_in(tmp_path, xls(True), columns) == [(2, "limit", True)]
