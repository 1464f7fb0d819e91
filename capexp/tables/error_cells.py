"""Cells without a value that the workbook reader reports as blank, which would silently mean the default.

These are the formulas of xlsx and ods files that have no result, and errors that the reader misses.
"""

import io
import itertools
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from capexp.tables.limits import check_extent
from capexp.tables.names import ERROR_CELL, UNCALCULATED_CELL

Cells = Iterator[tuple[int, int, str]]  # row and column, from 1, and the text that stands for the cell

_XLSX_SUSPECT = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[\s/>]""")
_SHOWN_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")


def in_xlsx(markup: bytes) -> Cells:
    if not _XLSX_SUSPECT.search(markup):
        return
    row = 0
    for _, element in ElementTree.iterparse(io.BytesIO(markup)):
        if _tag(element.tag) != "row":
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


def in_ods(archive: zipfile.ZipFile, name: str) -> Cells:
    row, wanted = 1, False
    with archive.open("content.xml") as content:
        for event, element in ElementTree.iterparse(content, ("start", "end")):
            if (event, _tag(element.tag)) == ("start", "table"):
                row, wanted = 1, _attributes(element).get("name") == name
            elif (event, _tag(element.tag)) == ("end", "table-row"):
                height = int(_attributes(element).get("number-rows-repeated", 1))
                if wanted:
                    yield from _in_ods_rows(element, range(row, row + height))
                row += height
                element.clear()


def column_number(letters: bytes) -> int:
    """The number of a column such as AB, from 1."""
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
