"""Where a download keeps its header, its stamps and its data."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from capexp.downloads.options import Options
from capexp.downloads.spelling import is_stamp
from capexp.errors import Fault, InputError
from capexp.tables.grid import Grid, read_grid
from capexp.tables.names import name_key
from capexp.tables.numbers import looks_numeric
from capexp.tables.read import SPLIT_ROW
from capexp.words import counted

MISSING = ("", "-", "--", "\u2013", "n/e", "n/a", "na", "#n/a", "nan", "null", "none", "missing", "#error!")
_TIME_TITLE = re.compile(
    r"(?i)(?!.*(mw|load|demand|hourly|.{30})).*(date|time|hour|day|epoch|utc|datum|zeit)"
)
_SUMMARY = (
    r"(?i)^(?:(?:grand|annual|daily|monthly) )?(?:totals?|sum|summe|gesamt|average|avg|mean|max|min|peak)"
)
_SUMMARY += r"(?:imum)?\b"
_UNIT = re.compile(r"[\[(]?([kmg]wh?|%|p\.?u\.?|-|)[\])]?", re.IGNORECASE)
_TOP_ROWS = 300
_SAMPLE_ROWS = 60


@dataclass(frozen=True)
class Layout:
    """The rows of data in a file. Columns go by their number in the grid."""

    grid: Grid
    body: pd.DataFrame
    titles: dict[int, str]
    units: dict[int, str]  # from rows between the header and the data
    preamble: str  # all text above the header
    dated: list[int]  # columns that hold dates, with or without times
    numeric: list[int]

    def error(self, message: str, row: int | None = None, column: int | None = None) -> InputError:
        title = None if column is None else self.titles[column]
        return InputError(Fault(message, self.grid.file, row and int(row), title))


def read_layout(path: Path, options: Options, notes: list[str]) -> Layout:
    names = [name for entry in options.maps for name in re.split(r"[+*|:]", entry.partition("=")[2])]
    grid = read_grid(path, options.sheet, [name for name in names if name.strip()])
    cells = grid.cells
    sample = cells.iloc[np.unique(np.linspace(len(cells) // 3, len(cells) - 1, _SAMPLE_ROWS, dtype=int))]
    top = cells.head(_TOP_ROWS)
    # Only a column named like a time is taken to hold serial numbers: load can be 40,179 too.
    timely = {c for c in cells if not options.start and any(map(_TIME_TITLE.match, top[c].head(30).tolist()))}
    dated = [
        c for c in cells if _mostly(sample[c], sample[c].map(lambda text, c=c: is_stamp(text, c in timely)))
    ]
    is_number = _by_cell(sample)
    numeric = [c for c in cells if c not in dated and _mostly(sample[c], is_number[c])]
    if not numeric:
        raise InputError(Fault("no column holds numbers; give a file with one row for each hour", grid.file))

    first = _first_data_row(top, dated, numeric, timely)
    header_row = _header_row(top.loc[: first - 1], [*dated, *numeric])
    header = cells.loc[header_row] if header_row else pd.Series("", cells.columns)
    above = top.loc[: (header_row or first) - 1]
    if len(above):
        notes.append(f"skipped {counted(len(above), 'row')} above the {'header' if header_row else 'data'}")
    between = top.loc[(header_row or first) + 1 : first - 1]
    if len(between):
        notes.append(f"skipped {counted(len(between), 'row')} between the header and the data")
    titles = {column: title or f"column{column}" for column, title in header.items()}
    if not header_row:
        notes.append("found no header, so the columns are named column1, column2 and so on")

    body = _without_summaries(cells.loc[first:], header, dated, numeric, notes)
    if header_row and grid.delimiter:
        beyond = body.loc[:, grid.widths[header_row] + 1 :] != ""
        if beyond.any(axis=None):
            raise InputError(Fault(SPLIT_ROW, grid.file, int(beyond.any(axis=1).idxmax())))
    units = {column: " ".join(between[column]) for column in cells}
    return Layout(grid, body, titles, units, " ".join(above.to_numpy().ravel()), dated, numeric)


def is_missing(cells: pd.Series) -> pd.Series:
    return cells.str.lower().isin(MISSING)


def _mostly(cells: pd.Series, fits: pd.Series) -> bool:
    return bool(fits.sum() > 0.6 * (~is_missing(cells)).sum())


def _by_cell(cells: pd.DataFrame) -> pd.DataFrame:
    """Which cells are numbers."""
    flat = looks_numeric(pd.Series(cells.to_numpy().ravel(), dtype="str"))
    return pd.DataFrame(flat.to_numpy().reshape(cells.shape), cells.index, cells.columns)


def _first_data_row(top: pd.DataFrame, dated: list[int], numeric: list[int], timely: set[int]) -> int:
    is_number = _by_cell(top[numeric])
    if dated:
        stamped = top[dated[0]].map(lambda text: is_stamp(text, dated[0] in timely)).astype(bool)
        # A date among the metadata has neither numbers beside it nor a date below it.
        is_data = stamped & (is_number.any(axis=1) | stamped.shift(-1, fill_value=False))
    else:
        is_blank = top[numeric].apply(is_missing)
        is_data = (is_number | is_blank).all(axis=1) & (is_number.mean(axis=1) >= 0.5)
        # Nor is a number among the metadata, which has the header below it.
        wordy = (~is_number & ~is_blank).all(axis=1) & (top.index < top.index[min(30, len(top) // 2)])
        is_data &= top.index > (top.index[wordy][-1] if wordy.any() else 0)
    return int(is_data.idxmax())


def _header_row(above: pd.DataFrame, columns: list[int]) -> int | None:
    """Of the last rows above the data, the nearest that gives the most columns a name of their own."""
    scores = {
        int(row): len({name_key(text) for text in texts if not _UNIT.fullmatch(text)})
        + 0.1 * sum(map(bool, texts))
        for row, *texts in above[columns].tail(6).itertuples()
        if not texts[0].startswith("#") or all(texts)
    }
    nearest = max(scores, default=None)
    if nearest and (above.loc[nearest, columns] != "").all() and scores[nearest] > len(columns) - 0.5:
        return nearest
    return max(reversed(scores), key=scores.__getitem__) if any(scores.values()) else None


def _without_summaries(
    body: pd.DataFrame, header: pd.Series, dated: list[int], numeric: list[int], notes: list[str]
) -> pd.DataFrame:
    """Drop totals, repeated headers and footnotes. Other rows with a faulty stamp stay, to be reported."""
    stamps = body[(dated or list(body))[0]]
    undated = ~stamps.str.contains(r"^(?:[A-Za-z,. ]{3,20})?[-+$.]?\d") | stamps.str.contains("[A-Za-z ]{12}")
    labelled = pd.Series(False, body.index)
    for column in body:
        is_label = body[column].str.contains(_SUMMARY)
        # A zone named Total is a series like the others, so the label must stand in for a number or a stamp.
        labelled |= is_label if column in dated or column in numeric else is_label & undated
    odd = body[undated | labelled]
    is_footnote = ~_by_cell(odd[numeric]).any(axis=1)
    if not dated:
        is_footnote &= ~is_missing(stamps[odd.index]) & (odd.index > stamps.index[~undated].max())
    is_total = labelled[odd.index]
    if dated:
        is_total |= (odd.index == body.index[-1]) & (stamps[odd.index] == "")
    skipped = odd.index[is_footnote | is_total | (odd == header).all(axis=1)]
    if len(skipped):
        notes.append(f"skipped {counted(len(skipped), 'row')} of totals or text (first: row {skipped[0]})")
    return body.drop(skipped)
