"""A table with known columns, read from a file as people save it."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from capexp.errors import Fault, InputError
from capexp.tables.decode import ENCODING_REMEDY, UNKNOWN_CHARACTER
from capexp.tables.grid import Grid, read_grid
from capexp.tables.names import header_key, name_key, suggest
from capexp.tables.numbers import Numbers, looks_numeric, read_numbers

IGNORED_COLUMNS = ("note", "source")
MAX_TITLE_ROWS = 100
MAX_FAULTS_PER_COLUMN = 50
MISSING_COLUMN = "this required column is missing; add it to the header"
SPLIT_ROW = (
    "the row has more cells than the header has names; name every column, and put numbers or text "
    "that contain the separator (such as 1,000 or 0,5) in quotation marks"
)


@dataclass(frozen=True)
class Column:
    """What a column must hold. One that is not required may be absent or blank."""

    name: str
    kind: Literal["text", "number", "integer"] = "text"
    required: bool = True
    default: float | str | None = None
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None  # exclusive bounds
    below: float | None = None
    yes_no: bool = False  # yes/true and no/false stand for 1 and 0
    hint: str = ""  # ends the message about a value out of range
    words: tuple[tuple[str, float], ...] = ()  # allowed besides numbers; `hint` then says what to write


@dataclass(frozen=True)
class Table:
    """`frame` is indexed by row number. Text is "" when blank; numbers are NaN when blank or faulty."""

    file: str
    frame: pd.DataFrame

    def fault(self, row: int | None, column: str | None, message: str) -> Fault:
        return Fault(message, self.file, None if row is None else int(row), column)


def read_table(
    path: Path,
    columns: Sequence[Column],
    faults: list[Fault],
    *,
    sheet: str | None = None,
    other_columns: Literal["error", "ignore"] = "error",
    known_names: Collection[str] = (),
) -> Table | None:
    """Read `columns` of a file, appending every fault. None if it is unreadable or lacks a required column.

    `known_names`, such as the regions, tell the code page of a file that is not Unicode.
    """
    try:
        grid = read_grid(path, sheet, [*(column.name for column in columns), *known_names])
    except InputError as error:
        faults.extend(error.faults)
        return None
    header_row = _find_header(grid, columns)
    header = grid.cells.loc[header_row]
    places = _place_columns(grid.file, header, columns, other_columns, faults)
    if places is None:
        return None
    faults.extend(_rows_above_header(grid, header_row, places))
    body = _body(grid, header, places, faults)

    for column, place in places.items():
        if column.yes_no:
            words = {"yes": "1", "true": "1", "no": "0", "false": "0"}
            body[place] = body[place].str.lower().map(words).fillna(body[place]).astype("str")
    spoken = {}
    for column, place in places.items():
        if column.words:
            spoken[place] = body[place].str.lower().map(dict(column.words)).astype(float)
            body[place] = body[place].mask(spoken[place].notna(), "")
    numeric = [place for column, place in places.items() if column.kind != "text"]
    numbers = read_numbers(grid, body[numeric], numeric) if numeric else {}
    values = {}
    for column in columns:
        if column not in places:
            blank = "" if column.kind == "text" else np.nan
            values[column.name] = _filled(column, blank if column.default is None else column.default, body)
            continue
        place = places[column]
        values[column.name], problems = _check_cells(column, body[place], numbers.get(place))
        if column.words:
            values[column.name] = values[column.name].fillna(spoken[place])
            problems = {row: f"{body[place][row]!r:.40} is not allowed; {column.hint}" for row in problems}
        faults.extend(cell_faults(grid.file, column.name, problems))
    return Table(grid.file, pd.DataFrame(values, body.index))


def cell_faults(file: str, column: str, problems: dict[int, str]) -> list[Fault]:
    """A fault for each of the first rows with a problem, and one that counts the rest."""
    rows = sorted(problems)
    faults = [Fault(problems[row], file, int(row), column) for row in rows[:MAX_FAULTS_PER_COLUMN]]
    if rest := rows[MAX_FAULTS_PER_COLUMN:]:
        faults.append(Fault(f"{len(rest):,} more cells are faulty, up to row {rest[-1]}", file, None, column))
    return faults


def _filled(column: Column, value: float | str, body: pd.DataFrame) -> pd.Series:
    return pd.Series(value, body.index, dtype="str" if column.kind == "text" else float)


def _find_header(grid: Grid, columns: Sequence[Column]) -> int:
    """The first row that names the most columns."""
    keys = {header_key(column.name) for column in columns}
    top = grid.cells.head(MAX_TITLE_ROWS)
    matches = [len(keys.intersection(map(header_key, row))) for row in top.to_numpy()]
    return int(top.index[np.argmax(matches)])


def _place_columns(
    file: str, header: pd.Series, columns: Sequence[Column], other_columns: str, faults: list[Fault]
) -> dict[Column, int] | None:
    """Where each column is, or None if that is not clear for one that is needed."""
    exact = {name_key(column.name): column for column in columns}
    loose = {header_key(column.name): column for column in columns}
    places: dict[Column, int] = {}
    unknown, unclear = [], []
    for place, title in header.items():
        column = exact.get(name_key(title)) or loose.get(header_key(title))
        if column in places:
            unclear.append(Fault("the column appears twice; keep one", file, int(header.name), title))
        elif column:
            places[column] = place
        elif title and name_key(title) not in IGNORED_COLUMNS:
            unknown.append(title)
    absent = [column for column in columns if column not in places]
    for title in unknown if other_columns == "error" else []:
        remedy = suggest(title, [column.name for column in absent or columns])
        message = f"the name {ENCODING_REMEDY}" if UNKNOWN_CHARACTER in title else f"unknown column; {remedy}"
        faults.append(Fault(message, file, int(header.name), title[:80]))
    unclear += [
        Fault(MISSING_COLUMN, file, int(header.name), column.name) for column in absent if column.required
    ]
    faults.extend(unclear)
    return None if unclear else places


def _rows_above_header(grid: Grid, header_row: int, places: dict[Column, int]) -> list[Fault]:
    """Data that sorting moved above the header must not pass for a title."""
    above = grid.cells.loc[: header_row - 1]
    required = {column: place for column, place in places.items() if column.required}
    if above.empty:
        return []
    if all(column.kind == "text" for column in required):
        numeric = [place for column, place in places.items() if column.kind != "text"]
        has_number = np.any([looks_numeric(above[place]) for place in numeric] or [False], axis=0)
        above = above[has_number & ((above != "").sum(axis=1) > 1)]
    for column, place in required.items():
        above = above[above[place] != "" if column.kind == "text" else looks_numeric(above[place])]
    message = f"this looks like data, but the header is below it in row {header_row}; move the header up"
    return [Fault(message, grid.file, int(row)) for row in above.index[:1]]


def _body(grid: Grid, header: pd.Series, places: dict[Column, int], faults: list[Fault]) -> pd.DataFrame:
    """The rows of data: not repeated headers, rows that hold only a note, or rows with shifted cells."""
    below = grid.cells.loc[header.name + 1 :]
    used = np.zeros(len(below), dtype=bool)
    repeats_header = np.ones(len(below), dtype=bool)
    for place in places.values():
        used |= (below[place] != "").to_numpy()
        repeats_header &= (below[place] == header[place]).to_numpy()

    shifted = np.zeros(len(below), dtype=bool)
    for place in header.index[header == ""]:
        is_row_counter = place == header.index[0] and below[place].str.isdigit().all()
        if not is_row_counter:
            shifted |= (below[place] != "").to_numpy()
    last = header.index[header != ""][-1]
    if grid.delimiter == "," and not any(column.required for column in places if places[column] == last):
        # An unquoted 1,000 pushes a blank last cell over the edge, where it looks like a trailing comma.
        longer = grid.widths.loc[below.index] > grid.widths[header.name]
        for position in np.flatnonzero(longer & (below[last] != "") if not longer.all() else []):
            shifted[position] |= bool(re.search(r"(^|,)\W?\d+,\d", ",".join(below.iloc[position])))
    faults.extend(
        Fault(SPLIT_ROW, grid.file, int(row)) for row in below.index[shifted][:MAX_FAULTS_PER_COLUMN]
    )
    keep = used & ~repeats_header & ~shifted
    return below if keep.all() else below[keep]


def _check_cells(
    column: Column, cells: pd.Series, numbers: Numbers | None
) -> tuple[pd.Series, dict[int, str]]:
    blank = (cells == "").to_numpy()
    problems: dict[int, str] = {}
    if numbers is None:
        values = cells
        garbled = cells.str.contains(UNKNOWN_CHARACTER, regex=False).to_numpy()
        problems |= dict.fromkeys(cells.index[garbled], f"the name {ENCODING_REMEDY}")
    else:
        problems |= numbers.problems
        values = numbers.values
        for wrong, rule in _range_checks(column, values.to_numpy()):
            if wrong.any():
                problems |= {row: f"{text} {rule}" for row, text in cells[wrong].items()}
                values = values.mask(wrong)
    if column.required:
        wanted = "a name" if column.kind == "text" else "a number"
        problems |= dict.fromkeys(cells.index[blank], f"the cell is blank; enter {wanted}")
    elif column.default is not None:
        values = values.mask(blank, column.default)
    return values, problems


def _range_checks(column: Column, values: np.ndarray) -> list[tuple[np.ndarray, str]]:
    bounds = [
        (words, bound, breaks)
        for words, bound, breaks in (
            ("at least", column.minimum, np.less),
            ("above", column.above, np.less_equal),
            ("at most", column.maximum, np.greater),
            ("below", column.below, np.greater_equal),
        )
        if bound is not None
    ]
    allowed = " and ".join(f"{words} {bound:g}" for words, bound, _ in bounds)
    hint = column.hint or ("write a share as 0.07 or 7%" if 1 in (column.maximum, column.below) else "")
    rule = f"is out of range; it must be {allowed}" + (f" ({hint})" if hint else "")
    checks = [(breaks(values, bound), rule) for _, bound, breaks in bounds]
    if column.kind == "integer":
        checks.append((values % 1 > 0, "is not a whole number; enter one"))
        checks.append((np.abs(values) > 2**31 - 1, "is too large; enter a smaller whole number"))
    return checks
