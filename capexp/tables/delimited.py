"""From text to rows of cells, whatever separates them."""

import csv
import io
import re
from collections.abc import Collection

import pyarrow as pa
import pyarrow.compute as pc

from capexp.errors import Fault, InputError
from capexp.tables.limits import MAX_CELLS, check_limit
from capexp.tables.names import header_key

_DELIMITERS = "\t;|,"
_DECLARATION = re.compile(r'"?sep=([^\n"])"?[,;\t ]*(?=\n)', re.IGNORECASE)
_SAMPLE_LINES = 200
_ROWS = pa.list_(pa.large_string())
_END = "\x00"


def split_rows(text: str, expected: Collection[str] = ()) -> tuple[pa.ListArray, str]:
    """The cells of each row, and the delimiter. `expected` column names help to find the delimiter."""
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    if declared := _DECLARATION.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _find_delimiter(text, expected)
    check_limit(text.count(delimiter) + text.count("\n"), MAX_CELLS, "cells")
    if '"' in text:
        return pa.array(_split_quoted(text, delimiter), _ROWS), delimiter
    lines = pc.split_pattern(pa.array([text], pa.large_string()), "\n").flatten()
    return pc.split_pattern(lines, delimiter), delimiter


def _find_delimiter(text: str, expected: Collection[str]) -> str:
    lines = [line[:5000] for line in text[:1_000_000].split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]]
    present = [delimiter for delimiter in _DELIMITERS if any(delimiter in line for line in lines)]
    if len(present) < 2:
        return present[0] if present else ","
    keys = set(map(header_key, expected))

    def fit(delimiter: str) -> tuple[int, float]:
        rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []) for line in lines]
        named = max(len(keys.intersection(map(header_key, row))) for row in rows) if keys else 0
        # Commas also occur inside numbers and titles, so they must win clearly.
        return named, sum(len(row) > 1 for row in rows) * (0.8 if delimiter == "," else 1)

    return max(present, key=fit)


def _split_quoted(text: str, delimiter: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
    unclosed = 'a quotation mark (") opens here and is not closed; close or remove it'
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error:
        raise InputError(Fault(f"a cell is too long, or {unclosed}", row=len(rows) + 1)) from None
    if rows.pop() != [_END]:
        raise InputError(Fault(unclosed, row=len(rows) + 1))
    if reader.line_num > len(rows) + 1:
        # Two stray quotation marks would turn the rows between them into one cell.
        for number, row in enumerate(rows, 1):
            inner = (line for cell in row for line in cell.split("\n")[1:])
            if any(line.count(delimiter) >= max(len(row) - 1, 2) for line in inner):
                raise InputError(Fault(unclosed, row=number))
    return rows
