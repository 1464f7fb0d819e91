"""Cells of a spreadsheet workbook: xlsx, xls, xlsb or ods."""

import io
import re
import zipfile
import zlib
from collections.abc import Collection
from datetime import datetime, time, timedelta
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, CellError, SheetVisibleEnum

from capexp.errors import InputError
from capexp.tables import error_cells
from capexp.tables.limits import MAX_UNPACKED_BYTES, check_extent, check_limit
from capexp.tables.names import ERROR_CELL, header_key, name_key, suggest

_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>')
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, OSError)
_UNSUPPORTED = (NotImplementedError, RuntimeError, ValueError, LookupError, OverflowError)
_EARLY_EXCEL = b"\x09"  # of all the beginnings in `grid.WORKBOOK_MARKS`, only theirs have this first byte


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
    check_extent(height, max(map(error_cells.column_number, letters)))
    sheet = book.get_sheet_by_name(name, load_merged_cells=False)
    if sheet.end:
        check_extent(sheet.end[0] + 1, sheet.end[1] + 1)
    rows: list[list[object]] = list(map(list, sheet.to_python(skip_empty_area=False, preserve_errors=True)))
    ods = archive if archive and "content.xml" in archive.namelist() else None
    for row, column, text in error_cells.in_ods(ods, name) if ods else error_cells.in_xlsx(markup):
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
