"""A table with known columns, read from a file as people save it."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from capexp.errors import Fault, InputError
from capexp.tables.column import Column, check_cells
from capexp.tables.decode import ENCODING_REMEDY, UNKNOWN_CHARACTER
from capexp.tables.grid import Grid, parse_grid, read_bytes
from capexp.tables.names import TOTAL, header_key, list_names, name_key, suggest
from capexp.tables.numbers import looks_numeric, read_numbers

IGNORED_COLUMNS = ("note", "source")
MAX_TITLE_ROWS = 100
MAX_FAULTS_PER_COLUMN = 50
_YES_NO = {"yes": "1", "true": "1", "no": "0", "false": "0"}
MISSING_COLUMN = "this required column is missing; add it to the header"
SPLIT_ROW = (
    "the row has more cells than the header has names; name every column, and put numbers or text "
    "that contain the separator (such as 1,000 or 0,5) in quotation marks"
)
_UNIT = re.compile(
    r"(?i)[$€£%]|(?<![a-z])([kmg]wh?|usd|eur|years?|yrs?|hours?|hrs?|days?|[ahd]|t|tonnes?|tco2|p\.?u|share|"
    r"fraction|ratio)(?![a-z])"
)
_QUANTITY = r"^[$€£]?[-+]?\d[\d.,]* ?[A-Za-z$€£%/-]{1,10}$"
TOTALS_ROW = "this is a row of totals, not of data; delete it"
UNITS_ROW = (
    "this is a row of units, not of data; delete it, after checking that the numbers are in MW, MWh, "
    "dollars, tonnes, hours and years, since no unit is converted"
)


@dataclass(frozen=True)
class Table:
    """`frame` is indexed by row number. Text is "" when blank; numbers are NaN when blank or faulty."""

    file: str
    frame: pd.DataFrame
    ignored: tuple[str, ...] = ()  # the titles of unknown columns that hold only remarks
    other_columns: tuple[str, ...] = ()  # those of all unknown columns that hold numbers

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
    content: bytes | None = None,
) -> Table | None:
    """Read `columns` of a file, appending every fault. None if it is unreadable or lacks a required column.

    `known_names`, such as the regions, tell the code page of a file that is not Unicode.
    With `content`, no file is opened, and `path` only names it in faults.
    """
    expected = [*(column.name for column in columns), *known_names]
    try:
        grid = parse_grid(str(path), read_bytes(path) if content is None else content, sheet, expected)
    except InputError as error:
        faults.extend(error.faults)
        return None
    header_row = _find_header(grid, columns)
    header = grid.cells.loc[header_row]
    places, unknown, unclear = _place_columns(grid.file, header, columns)
    absent, ignored = [column for column in columns if column not in places], []
    for place in unknown if other_columns == "error" else []:
        title, cells = header[place], grid.cells.loc[header_row + 1 :, place]
        if objection := _objection(title, cells[cells != title], columns, absent, known_names):
            faults.append(Fault(objection, grid.file, header_row, title[:80]))
        else:
            ignored.append(title)
    faults.extend(unclear)
    if unclear:
        return None
    faults.extend(_rows_above_header(grid, header_row, places))
    body = _body(grid, header, places, faults)

    from_words = {}  # the numbers that words such as "cyclic" stand for
    for column, place in places.items():
        if column.words:
            from_words[place] = body[place].str.lower().map(dict(column.words)).astype(float)
            body[place] = body[place].mask(from_words[place].notna(), "")
        if column.yes_no:
            body[place] = body[place].str.lower().map(_YES_NO).fillna(body[place]).astype("str")
    numeric = [place for column, place in places.items() if column.kind != "text"]
    numbers = read_numbers(grid, body[numeric], numeric) if numeric else {}
    values, problems, fillers = {}, {}, {}
    for column in columns:
        if column not in places:
            blank, dtype = ("", "str") if column.kind == "text" else (np.nan, "float64")
            default = blank if column.default is None else column.default
            if default not in fillers:  # a table can lack a hundred columns, and each Series is slow to make
                fillers[default] = pd.Series(default, body.index, dtype)
            values[column.name] = fillers[default]
            continue
        place = places[column]
        values[column.name], problems[column.name] = check_cells(column, body[place], numbers.get(place))
        if column.words:
            values[column.name] = values[column.name].fillna(from_words[place])
            wrong = body[place][list(problems[column.name])].items()
            rule = f"is not allowed; {column.hint}"
            problems[column.name] = {row: f"{text!r:.40} {rule}" for row, text in wrong}
    frame, faulty = pd.DataFrame(values, body.index), {row for found in problems.values() for row in found}
    odd = _name_odd_rows(body, numeric, faulty) if faulty else {}
    faults.extend(Fault(odd[row], grid.file, int(row)) for row in sorted(odd)[:MAX_FAULTS_PER_COLUMN])
    for name, found in problems.items():
        faults.extend(cell_faults(grid.file, name, {row: found[row] for row in found.keys() - odd.keys()}))
    others = tuple(header[place] for place in unknown if _holds_numbers(body[place].head(MAX_TITLE_ROWS)))
    return Table(grid.file, frame.drop(list(odd)) if odd else frame, tuple(ignored), others)


def cell_faults(file: str, column: str, problems: dict[int, str]) -> list[Fault]:
    """A fault for each of the first rows with a problem, and one that counts the rest."""
    rows = sorted(problems)
    faults = [Fault(problems[row], file, int(row), column) for row in rows[:MAX_FAULTS_PER_COLUMN]]
    if rest := rows[MAX_FAULTS_PER_COLUMN:]:
        faults.append(Fault(f"{len(rest):,} more cells are faulty, up to row {rest[-1]}", file, None, column))
    return faults


def _find_header(grid: Grid, columns: Sequence[Column]) -> int:
    """The first row that names the most columns."""
    keys = {header_key(column.name) for column in columns}
    top = grid.cells.head(MAX_TITLE_ROWS)
    matches = [len(keys.intersection(map(header_key, row))) for row in top.to_numpy()]
    return int(top.index[np.argmax(matches)])


def _place_columns(
    file: str, header: pd.Series, columns: Sequence[Column]
) -> tuple[dict[Column, int], list[int], list[Fault]]:
    """Where each column is, where unknown ones are, and what is unclear about those that are needed."""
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
            unknown.append(place)
    unclear += [
        Fault(MISSING_COLUMN, file, int(header.name), column.name)
        for column in columns
        if column.required and column not in places
    ]
    return places, unknown, unclear


def _objection(
    title: str, cells: pd.Series, columns: Sequence[Column], absent: list[Column], names: Collection[str]
) -> str | None:
    """Why an unknown column cannot be ignored as remarks."""
    if close := _close_name(title, [c.name for c in absent], [c.name for c in columns if c not in absent]):
        return f"unknown column; did you mean '{close}'? If not, call it note, and it is not read"
    rivals = [column.name for column in absent if column.kind == "text" and _holds_only(cells, names)]
    rivals += [c.name for c in absent if c.yes_no and _holds_only(cells, _YES_NO)]
    rivals += [c.name for c in absent if c.words and _holds_only(cells, dict(c.words))]
    ending = header_key(title).rpartition("_")[2]  # as `profile`, for `availability_profile`
    rivals += [c.name for c in absent if c.kind == "text" and c.name.endswith(f"_{ending}")]
    rivals += [column.name for column in absent if column.required]
    if not rivals and not _holds_numbers(cells):
        return None
    if UNKNOWN_CHARACTER in title:
        return f"the name {ENCODING_REMEDY}"
    known = list_names(column.name for column in columns)
    remedy = suggest(title, rivals) if rivals else f"the table's columns are {known}"
    return f"unknown column; {remedy}{'' if remedy[-1] == '?' else '.'} If it is only for you, call it note"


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
    faults += [Fault(SPLIT_ROW, grid.file, int(row)) for row in below.index[shifted][:MAX_FAULTS_PER_COLUMN]]
    keep = used & ~repeats_header & ~shifted
    return below if keep.all() else below[keep]


def _close_name(title: str, absent: Collection[str], present: Collection[str]) -> str | None:
    """The column that an unknown title may be a slip for. A column that is present needs a closer match."""
    key = header_key(title)[:200]
    words = f"_{re.sub(r'[^0-9a-z]+', '_', key)}_"
    for names, cutoff in ((absent, 0.7), (present, 0.85)):
        spellings = {header_key(name): name for name in names}
        if close := get_close_matches(key, spellings, n=1, cutoff=cutoff):
            return spellings[close[0]]
    return next((name for name in absent if f"_{header_key(name)}_" in words), None)


def _holds_numbers(cells: pd.Series) -> bool:
    filled = cells[~cells.str.lower().isin(("", "-", "n/a", "na"))]
    return len(filled) > 0 and (looks_numeric(filled) | filled.str.contains(_QUANTITY)).mean() >= 0.5


def _holds_only(cells: pd.Series, names: Collection[str]) -> bool:
    """Whether every filled cell is one of these names, or a condition such as `event=outcome`."""
    keys, filled = set(map(name_key, names)), [text for text in cells.unique() if text]
    return bool(filled) and all(name_key(text) in keys or re.fullmatch(r"\w+=\w+", text) for text in filled)


def _name_odd_rows(body: pd.DataFrame, numeric: list[int], faulty: Collection[int]) -> dict[int, str]:
    """A message for each faulty row that is a row of totals or of units, and not bad data."""
    rows = body[body.index.isin(list(faulty))]
    labelled = pd.Series(False, rows.index)
    for place in rows:
        labelled |= rows[place].str.contains(TOTAL)
    named = dict.fromkeys(rows.index[labelled], TOTALS_ROW)
    for row in body.index[:2].intersection(rows.index):
        cells = body.loc[row, numeric]
        if any(map(_UNIT.search, cells)) and not any(re.match(r"[$€£(+-]* ?\.?\d", text) for text in cells):
            named[row] = UNITS_ROW
    return named
