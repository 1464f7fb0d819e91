"""Workbook cells that hold an error, or a formula without a result.

The workbook reader reports them as blank, where a blank would silently mean the default.
"""

import io
import itertools
import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree

from capexp.tables.limits import check_extent
from capexp.tables.names import ERROR_CELL, UNCALCULATED_CELL

Cells = Iterator[tuple[int, int, str]]  # row and column, from 1, and the text that stands for the cell

_XLSX_SUSPECT = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[\s/>]""")
_SHOWN_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")
# Record types of [MS-XLSB]: BrtRowHdr, BrtCellError and BrtFmlaError, BrtBundleSh.
_XLSB_ROW, _XLSB_ERRORS, _XLSB_SHEET = 0, (3, 11), 156


def in_xlsx(markup: bytes) -> Cells:
    if not _XLSX_SUSPECT.search(markup):
        return
    row = 0
    for _, element in ElementTree.iterparse(io.BytesIO(markup)):
        if _local(element.tag) != "row":
            continue
        row, column = int(element.get("r", row + 1)), 0
        for cell in element.iterfind("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_number(letters.encode()) if letters else column + 1
            if cell.get("t") == "e":
                yield row, column, ERROR_CELL
            elif cell.find("{*}f") is not None and cell.get("t") != "str" and not cell.findtext("{*}v"):
                yield row, column, UNCALCULATED_CELL
        element.clear()


@contextmanager
def open_xls(data: bytes) -> Iterator[Any]:
    """The workbook as xlrd reads it. Damage raises ValueError."""
    import xlrd

    try:
        lenient = {"logfile": io.StringIO(), "ignore_workbook_corruption": True}  # as the main reader is
        with xlrd.open_workbook(file_contents=data, on_demand=True, ragged_rows=True, **lenient) as book:
            yield book
    except Exception as error:  # xlrd reports damage in many ways
        raise ValueError(error) from error


def in_xls(data: bytes, name: str) -> Cells:
    import xlrd

    with open_xls(data) as book:
        sheet = book.sheet_by_name(name)
    for row in range(sheet.nrows):
        kinds = enumerate(sheet.row_types(row), 1)
        yield from ((row + 1, column, ERROR_CELL) for column, kind in kinds if kind == xlrd.XL_CELL_ERROR)


def in_xlsb(archive: zipfile.ZipFile, name: str) -> Cells:
    for kind, content in _records(archive.read("xl/workbook.bin")):
        if kind == _XLSB_SHEET:
            link, end = _wide_text(content, 8)
            if _wide_text(content, end)[0] == name:
                break
    else:
        raise KeyError(name)
    row = 0
    for kind, content in _records(linked_part(archive, "xl/_rels/workbook.bin.rels", link)):
        if kind == _XLSB_ROW:
            row = struct.unpack_from("<I", content)[0] + 1
        elif kind in _XLSB_ERRORS:
            yield row, struct.unpack_from("<I", content)[0] + 1, ERROR_CELL


def in_ods(archive: zipfile.ZipFile, name: str) -> Cells:
    row, wanted = 1, False
    with archive.open("content.xml") as content:
        for event, element in ElementTree.iterparse(content, ("start", "end")):
            if (event, _local(element.tag)) == ("start", "table"):
                row, wanted = 1, _attributes(element).get("name") == name
            elif (event, _local(element.tag)) == ("end", "table-row"):
                height = int(_attributes(element).get("number-rows-repeated", 1))
                if wanted:
                    yield from _in_ods_rows(element, range(row, row + height))
                row += height
                element.clear()


def linked_part(archive: zipfile.ZipFile, links: str, link: str) -> bytes:
    """The part of an xlsx or xlsb file that an entry of the workbook's `links` points to."""
    targets = {
        entry.get("Id"): entry.get("Target", "") for entry in ElementTree.fromstring(archive.read(links))
    }
    return archive.read(targets[link][1:] if targets[link].startswith("/") else f"xl/{targets[link]}")


def column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _in_ods_rows(element: ElementTree.Element, rows: range) -> Cells:
    column = 1
    for cell in element:
        width = int(_attributes(cell).get("number-columns-repeated", 1))
        if text := _ods_fault(cell):
            check_extent(rows.stop - 1, column + width - 1)
            yield from itertools.product(rows, range(column, column + width), [text])
        column += width


def _ods_fault(cell: ElementTree.Element) -> str | None:
    """The standard has no errors. Some programs add a type for them, and others show one over a 0."""
    about, paragraphs = _attributes(cell), cell.findall("{*}p")
    types = [value for key, value in cell.items() if _local(key) == "value-type"]
    if "error" in types or "error-value" in about:
        return ERROR_CELL
    if "formula" not in about:
        return None
    if any(_SHOWN_ERROR.fullmatch("".join(paragraph.itertext())) for paragraph in paragraphs):
        return ERROR_CELL
    return None if types or paragraphs else UNCALCULATED_CELL


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(key): value for key, value in element.items()}


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, at = _seven_bit_number(data, at)
        size, at = _seven_bit_number(data, at)
        yield kind, data[at : at + size]
        at += size


def _seven_bit_number(data: bytes, at: int) -> tuple[int, int]:
    """The number, whose bytes each tell by their top bit whether another follows, and where it ends."""
    number = 0
    for place, byte in enumerate(data[at : at + 4]):
        number |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return number, at + place + 1
    raise ValueError("a record is damaged")


def _wide_text(data: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * struct.unpack_from("<I", data, at)[0]
    return data[at + 4 : end].decode("utf-16-le"), end
