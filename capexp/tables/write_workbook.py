"""Tables as the sheets of an xlsx workbook, in which text stays text."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from capexp.tables.write import atomic_write

# Excel's limits on a sheet.
MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384
MAX_CHARACTERS = 32_767
MIN_WIDTH = 12  # of a column, in characters


def fits_a_sheet(frame: pd.DataFrame) -> bool:
    if len(frame) + 1 > MAX_ROWS or len(frame.columns) > MAX_COLUMNS:
        return False
    texts = [frame.columns, *(column.unique() for _, column in frame.items() if column.dtype.kind == "O")]
    return all(len(str(text)) <= MAX_CHARACTERS for group in texts for text in group)


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Each frame must fit a sheet. Numbers keep 16 significant digits."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    with atomic_write(path) as temporary:
        book = Workbook(temporary, {"constant_memory": True, "tmpdir": path.parent, "use_zip64": True})
        # With the text format, a name also stays text when someone edits its cell.
        plain, bold = (book.add_format({"num_format": "@", "bold": bold}) for bold in (False, True))
        for name, frame in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for place, title in enumerate(map(str, frame.columns)):
                sheet.set_column(place, place, max(len(title) + 2, MIN_WIDTH))
                _write_text(sheet, 0, place, title, bold)
            columns = [column.to_numpy(object, na_value="").tolist() for _, column in frame.items()]
            for row, values in enumerate(zip(*columns, strict=True), 1):
                for place, value in enumerate(values):
                    if type(value) in (int, float) and math.isfinite(value):
                        sheet.write_number(row, place, value)
                    elif value != "":
                        _write_text(sheet, row, place, str(value), plain)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError that it wraps


def _write_text(sheet: Any, row: int, place: int, text: str, style: Any) -> None:
    if text.startswith("<r>"):  # XlsxWriter would take it for its own markup, unless it comes in pieces
        sheet.write_rich_string(row, place, *text.partition("r"), style)
    else:
        sheet.write_string(row, place, text, style)
