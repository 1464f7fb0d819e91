"""Cells of a spreadsheet workbook: xlsx, xls, xlsb or ods."""

import io
import itertools
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator
from datetime import datetime, time, timedelta
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, CellError, SheetVisibleEnum

from capexp.errors import InputError
from capexp.tables.limits import MAX_UNPACKED_BYTES, check_extent, check_limit
from capexp.tables.names import ERROR_CELL, UNCALCULATED_CELL, header_key, name_key, suggest

_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>')
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, OSError)
_UNSUPPORTED = (NotImplementedError, RuntimeError, ValueError, LookupError, OverflowError)
_EARLY_EXCEL = b"\x09"  # of all the beginnings in `grid.WORKBOOK_MARKS`, only theirs have this first byte
_XLSX_SUSPECT = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[\s/>]""")
_SHOWN_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")

_ErrorCells = Iterator[tuple[int, int, str]]  # row and column, from 1, and the text that stands for the cell


def read_sheet(data: bytes, sheet: str | None, expected: Collection[str]) -> tuple[str, list[list[object]]]:
    """The name and rows of `sheet`, or else of the one sheet that has cells or the `expected` columns."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            check_limit(unpacked, MAX_UNPACKED_BYTES, "bytes when unzipped")
        if data.startswith(_EARLY_EXCEL):
            early = _early_sheets(data)
            sheets = {name: early[name] for name in (_named(sheet, list(early)) if sheet else early)}
        else:
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            sheets = {name: _rows(book, archive, name) for name in _candidates(book, sheet)}
    except (*_DAMAGE, *_UNSUPPORTED) as error:
        raise InputError(
            f"the file is not a workbook that can be read ({error}); unzip it if it is an archive, "
            "or save it again as xlsx or CSV, without a password"
        ) from None
    keys = set(map(header_key, expected))
    fits = {
        name: max(len(keys.intersection(header_key(str(cell)) for cell in row)) for row in rows[:100])
        for name, rows in sheets.items()
        if rows
    }
    best = [name for name, fit in fits.items() if fit == max(fits.values())]
    if len(best) > 1:
        raise InputError(f"the workbook has several sheets ({', '.join(best)}); name the sheet to read")
    return (best[0], sheets[best[0]]) if best else (sheet or "", [])


def sheet_names(data: bytes) -> list[str]:
    """The visible sheets, or no names if the workbook is damaged, which `read_sheet` reports."""
    try:
        if data.startswith(_EARLY_EXCEL):
            return list(_early_sheets(data))
        return _candidates(CalamineWorkbook.from_filelike(io.BytesIO(data)), None)
    except (*_DAMAGE, *_UNSUPPORTED):
        return []


def cell_text(value: object) -> str:
    """A cell as text that keeps all of its value."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, CellError):
        return ERROR_CELL
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    if isinstance(value, timedelta):  # how a cell holds 24:00
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def _candidates(book: CalamineWorkbook, sheet: str | None) -> list[str]:
    if sheet is None:
        return [entry.name for entry in book.sheets_metadata if entry.visible == SheetVisibleEnum.Visible]
    return _named(sheet, book.sheet_names)


def _named(sheet: str, names: list[str]) -> list[str]:
    if named := [name for name in names if name_key(name) == name_key(sheet)]:
        return named
    raise InputError(f"the workbook has no sheet '{sheet}'; {suggest(sheet, names)}")


def _early_sheets(data: bytes) -> dict[str, list[list[object]]]:
    """The sheets of a file from before Excel 5, which xlrd reads and calamine does not."""
    import xlrd

    def content(kind: int, value: float, datemode: int) -> object:
        if kind == xlrd.XL_CELL_DATE:  # a time of day has no date, and may be 24:00
            return timedelta(value) if value < 2 else xlrd.xldate_as_datetime(value, datemode)
        return {xlrd.XL_CELL_ERROR: ERROR_CELL, xlrd.XL_CELL_BOOLEAN: bool(value)}.get(kind, value)

    lenient = {"logfile": io.StringIO(), "ignore_workbook_corruption": True}  # as calamine is
    try:
        book = xlrd.open_workbook(file_contents=data, ragged_rows=True, **lenient)
        return {
            sheet.name: [[content(c.ctype, c.value, book.datemode) for c in row] for row in sheet.get_rows()]
            for sheet in book.sheets()
        }
    except Exception as error:  # xlrd reports damage in many ways
        raise ValueError(error) from error


def _rows(book: CalamineWorkbook, archive: zipfile.ZipFile | None, name: str) -> list[list[object]]:
    markup = _sheet_markup(archive, name) if archive else b""
    # The reader allocates the whole rectangle, so one stray cell far away could exhaust the memory.
    height, letters = 0, {b"A"}
    for cell in _FILLED.finditer(markup):
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    check_extent(height, max(map(_column_number, letters)))
    sheet = book.get_sheet_by_name(name, load_merged_cells=False)
    if sheet.end:
        check_extent(sheet.end[0] + 1, sheet.end[1] + 1)
    rows: list[list[object]] = list(map(list, sheet.to_python(skip_empty_area=False, preserve_errors=True)))
    # The reader reports formulas without a result, and some errors, as blanks, which would mean the default.
    ods = archive if archive and "content.xml" in archive.namelist() else None
    for row, column, text in _errors_in_ods(ods, name) if ods else _errors_in_xlsx(markup):
        check_extent(row, column)
        rows.extend([] for _ in range(row - len(rows)))
        rows[row - 1].extend([""] * (column - len(rows[row - 1])))
        rows[row - 1][column - 1] = text
    return rows


def _sheet_markup(archive: zipfile.ZipFile, name: str) -> bytes:
    """The XML of a sheet in an xlsx file; nothing for other formats."""
    if "xl/workbook.xml" not in archive.namelist():
        return b""
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if sheet.get("name") == name:
            link = "".join(value for key, value in sheet.items() if key.endswith("}id"))
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            target = {entry.get("Id"): entry.get("Target", "") for entry in links}[link]
            return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    return b""


def _errors_in_xlsx(markup: bytes) -> _ErrorCells:
    if not _XLSX_SUSPECT.search(markup):
        return
    row = 0
    for _, element in ElementTree.iterparse(io.BytesIO(markup)):
        if _tag(element.tag) != "row":
            continue
        row, column = int(element.get("r", row + 1)), 0
        for cell in element.iterfind("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            column = _column_number(letters.encode()) if letters else column + 1
            if cell.get("t") == "e":
                yield row, column, ERROR_CELL
            elif cell.find("{*}f") is not None and cell.get("t") != "str" and not cell.findtext("{*}v"):
                yield row, column, UNCALCULATED_CELL
        element.clear()


def _errors_in_ods(archive: zipfile.ZipFile, name: str) -> _ErrorCells:
    row, wanted = 1, False
    with archive.open("content.xml") as content:
        for event, element in ElementTree.iterparse(content, ("start", "end")):
            if (event, _tag(element.tag)) == ("start", "table"):
                row, wanted = 1, _attributes(element).get("name") == name
            elif (event, _tag(element.tag)) == ("end", "table-row"):
                height = int(_attributes(element).get("number-rows-repeated", 1))
                if wanted:
                    yield from _errors_in_ods_rows(element, range(row, row + height))
                row += height
                element.clear()


def _column_number(letters: bytes) -> int:
    """The number of a column such as AB, from 1."""
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _errors_in_ods_rows(element: ElementTree.Element, rows: range) -> _ErrorCells:
    column = 1
    for cell in element:
        width = int(_attributes(cell).get("number-columns-repeated", 1))
        if text := _ods_fault(cell):
            check_extent(rows.stop - 1, column + width - 1)
            yield from itertools.product(rows, range(column, column + width), [text])
        column += width


def _ods_fault(cell: ElementTree.Element) -> str | None:
    """The ods standard has no errors. Some programs add a type for them, and others show one over a 0."""
    about, paragraphs = _attributes(cell), cell.findall("{*}p")
    types = [value for key, value in cell.items() if _tag(key) == "value-type"]
    if "error" in types or "error-value" in about:
        return ERROR_CELL
    if "formula" not in about:
        return None
    if any(_SHOWN_ERROR.fullmatch("".join(paragraph.itertext())) for paragraph in paragraphs):
        return ERROR_CELL
    return None if types or paragraphs else UNCALCULATED_CELL


def _tag(name: str) -> str:
    """An XML name without its namespace."""
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_tag(key): value for key, value in element.items()}
