"""Where a download keeps its header, its stamps and its data."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import partial

import numpy as np
import pandas as pd

from capexp.downloads.clock.spelling import date_within, is_stamp
from capexp.downloads.clock.zones import find_zone
from capexp.downloads.notes import Notes
from capexp.downloads.options import ImportOptions
from capexp.downloads.sheet.files import NoSeriesError, RawTable
from capexp.errors import Fault, InputError
from capexp.tables.grid import Grid
from capexp.tables.names import name_key, suggest
from capexp.tables.numbers import looks_numeric
from capexp.tables.read import SPLIT_ROW
from capexp.words import counted

MISSING = ("", "-", "--", "\u2013", "n/e", "n/a", "na", "#n/a", "nan", "null", "none", "missing", "#error!")
# A short title with a word of time in it, other than the likes of `Hourly load`.
_TIME_TITLE = re.compile(
    r"(?i)(?!.*(mw|load|demand|hourly|.{30})).*(date|time|hour|day|epoch|utc|datum|zeit)"
)
_SUMMARY = (
    r"(?i)^(?:(?:grand|annual|daily|monthly) )?(?:totals?|sum|summe|gesamt|average|avg|mean|max|min|peak)"
    r"(?:imum)?\b"
)
_BARE_UNIT = re.compile(r"[\[(]?([kmg]wh?|%|p\.?u\.?|-|)[\])]?", re.IGNORECASE)
_JAPANESE_TITLES = ("需要", "実績", "太陽光", "年月日", "時刻")  # tell Shift JIS from other code pages
MOST = 0.6  # a column holds dates, or numbers, if more than this share of its cells do
_TOP_ROWS = 300
_SAMPLE_ROWS = 60


@dataclass(frozen=True)
class Sheet:
    """The data of one table, and what stands around it. Columns go by their number in the grid."""

    grid: Grid
    options: ImportOptions
    notes: Notes  # about this table
    body: pd.DataFrame  # the rows of data as text, by their number in the file
    titles: dict[int, str]
    units: dict[int, str]  # from rows between the header and the data
    preamble: str  # all text above the header
    dated: list[int]  # columns that hold dates, with or without times
    numeric: list[int]
    remarks: dict[int, str]  # each column's text above and below the data
    inherited: frozenset[int] = frozenset()  # rows that take their date from one above

    @property
    def given_zone(self) -> tzinfo | None:
        return find_zone(self.options.timezone) if self.options.timezone else None

    def note(self, repair: str) -> None:
        self.notes.add(repair)

    def warn(self, warning: str) -> None:
        self.notes.warn(warning)

    def error(self, message: str, row: int | None = None, column: int | None = None) -> InputError:
        title = None if column is None else self.titles[column]
        return InputError(Fault(message, self.grid.file, row and int(row), title))

    def column(self, flag: str, name: str) -> int:
        for column, title in self.titles.items():
            if name_key(title) == name_key(name):
                return column
        raise self.error(f"{flag}: there is no column '{name}'; {suggest(name, self.titles.values())}")


def read_sheet(table: RawTable, options: ImportOptions) -> Sheet:
    notes = Notes()
    grid = table.read([*options.mapped_names, *_JAPANESE_TITLES], notes)
    cells = grid.cells
    sample = _sample(cells.iloc[len(cells) // 3 or len(cells) // 2 :])
    top = cells.head(_TOP_ROWS)
    # Only a column named like a time is taken to hold serial numbers: load can be 40,179 too.
    titled_as_time = {c for c in cells if any(map(_TIME_TITLE.match, top[c].head(30).tolist()))}
    serial = set() if options.start else titled_as_time
    dated = [c for c in cells if _mostly(sample[c], sample[c].map(partial(is_stamp, numeric=c in serial)))]
    is_number = _are_numbers(sample)
    numeric = [c for c in cells if c not in dated and _mostly(sample[c], is_number[c])]
    if not numeric:
        message = "no column holds numbers; give a file with one row for each hour"
        raise NoSeriesError(Fault(message, grid.file))

    # Dates that are written only now and then, such as once a day, are left for headings.py to fill in.
    valued = (cells[numeric] != "").any(axis=1)
    sparse = dated if all((cells[c][valued] != "").mean() <= MOST for c in dated) else []
    dated = [] if sparse else dated
    first = _first_dated(top, dated[0], numeric, dated[0] in serial) if dated else _first_row(top, numeric)
    if sparse and _TIME_TITLE.match(cells.loc[first, sparse[0]]):  # a header whose titles are numbers
        first = int(cells.index[cells.index > first].min())
    header_row = _header_row(top.loc[: first - 1], [*dated, *numeric])
    header = cells.loc[header_row] if header_row else pd.Series("", cells.columns)
    above = top.loc[: (header_row or first) - 1]
    if len(above):
        notes.add(f"skipped {counted(len(above), 'row')} above the {'header' if header_row else 'data'}")
    between = top.loc[(header_row or first) + 1 : first - 1]
    if len(between):
        notes.add(f"skipped {counted(len(between), 'row')} between the header and the data")
    titles = {column: title or f"column{column}" for column, title in header.items()}
    if not header_row:
        notes.add("found no header, so the columns are named column1, column2 and so on")

    body = _without_summaries(cells.loc[first:], header, dated, numeric, notes)
    if options.start and options.blanks in ("zero", "zero-at-night"):  # empty lines are blank steps too
        steps = pd.RangeIndex(max(cells.index[cells.index < first], default=0) + 1, body.index[-1])
        body = body.reindex(body.index.union(steps.difference(cells.index)), fill_value="")
        grid = replace(grid, stored_as_number=grid.stored_as_number.reindex(body.index, fill_value=False))
    if header_row and grid.delimiter:
        beyond = body.loc[:, grid.widths[header_row] + 1 :] != ""
        if beyond.any(axis=None):
            raise InputError(Fault(SPLIT_ROW, grid.file, int(beyond.any(axis=1).idxmax())))
    units = {column: " ".join(between[column]) for column in cells}
    aside = cells.drop(body.index, errors="ignore")
    # Totals below the data are no remarks, since they may have a unit of their own.
    aside = aside[(aside.index < first) | ~_are_numbers(aside[numeric]).any(axis=1)]
    aside = aside[(aside != header).any(axis=1)].drop_duplicates()
    remarks = {column: "\n".join(aside[column]) for column in cells}
    preamble = " ".join(above.to_numpy().ravel())
    return Sheet(grid, options, notes, body, titles, units, preamble, dated, numeric, remarks)


def is_missing(cells: pd.Series) -> pd.Series:
    return cells.str.lower().isin(MISSING)


def group_numbers(body: pd.DataFrame, columns: list[int]) -> pd.Series:
    """A number for each row, which rows share if they agree in these columns."""
    return body.groupby(list(dict.fromkeys(columns))).ngroup() if columns else pd.Series(0, body.index)


def _sample(cells: pd.DataFrame) -> pd.DataFrame:
    """Evenly spaced rows, and some with values for each column that is blank in them all, as at night."""
    rows = cells.index[np.linspace(0, len(cells) - 1, _SAMPLE_ROWS, dtype=int)].unique()
    for column in cells:
        if is_missing(cells.loc[rows, column]).all() and (filled := ~is_missing(cells[column])).mean() > 0.1:
            rows = rows.union(cells.index[filled][:5])
    return cells.loc[rows]


def _mostly(cells: pd.Series, fits: pd.Series) -> bool:
    return bool(fits.sum() > MOST * (~is_missing(cells)).sum())


def _are_numbers(cells: pd.DataFrame) -> pd.DataFrame:
    flat = looks_numeric(pd.Series(cells.to_numpy().ravel(), dtype="str"))
    return pd.DataFrame(flat.to_numpy().reshape(cells.shape), cells.index, cells.columns)


def _first_dated(top: pd.DataFrame, dates: int, numeric: list[int], serial: bool) -> int:
    """The first row of data in a table with a column of dates."""
    is_number, stamped = _are_numbers(top[numeric]), top[dates].map(partial(is_stamp, numeric=serial))
    # A date among the metadata has neither numbers beside it nor a date below it.
    is_data = stamped & (is_number.any(axis=1) | stamped.shift(-1, fill_value=False))
    # Nor does data have the header below it.
    is_text = ~stamped & ((~is_number & ~top[numeric].apply(is_missing)).mean(axis=1) > 0.5)
    is_data &= ~is_text.shift(-1, fill_value=False) | (is_data.cumsum() == is_data.sum())
    return int(is_data.idxmax())


def _first_row(top: pd.DataFrame, numeric: list[int]) -> int:
    """The first row of data in a table without dates: the first with numbers below the last of text."""
    is_number, is_blank = _are_numbers(top[numeric]), top[numeric].apply(is_missing)
    fits = (is_number | is_blank).all(axis=1)
    is_data = fits & (is_number.sum(axis=1) >= min(3, len(numeric) / 2))
    is_text = (~is_number & ~is_blank).all(axis=1) & (top.index < top.index[min(30, len(top) // 2)])
    # The header may come again before each day or place, and a heading may give the day.
    headings = [row for row in top.index[is_text][1:] if date_within(" ".join(top.loc[row]))]
    is_text &= ~top.duplicated() & ~top.index.isin(headings)
    is_data &= top.index > (top.index[is_text][-1] if is_text.any() else 0)
    # A faulty value in the day's first hour must not make its row the header.
    is_between = is_text.shift(fill_value=False) & is_data.shift(-1, fill_value=False)
    is_data |= is_between & top[numeric[0]].isin(("0", "1", "00", "01")) & (is_data.cumsum() == 0)

    # Solar begins with a night of blanks, which are data too: the rows that lead up to the first numbers
    # with a time of day, or else with blanks. One row without values is more likely the units.
    timed = top.loc[: is_data.idxmax()].apply(lambda cells: cells.str.contains(r"^\d\d?:\d\d"))
    if len(dark := timed.index[timed[::-1].cummin()[::-1].any(axis=1)]) > 1:
        return int(dark[0])
    night = (fits & (top[numeric] != "").any(axis=1).cummax())[: is_data.argmax()][::-1].cummin()
    if night.sum() > 1 or is_number.loc[night.index[night]].any(axis=None):
        return int(night.index[night].min())
    return int(is_data.idxmax())


def _header_row(above: pd.DataFrame, columns: list[int]) -> int | None:
    """Of the last rows above the data, the nearest that gives the most columns a name of their own."""
    scores = {
        int(row): len({name_key(text) for text in texts if not _BARE_UNIT.fullmatch(text)})
        + 0.1 * sum(map(bool, texts))
        for row, *texts in above[columns].tail(6).itertuples()
        if (not texts[0].startswith("#") or all(texts))
        and (row == above.index[0] or sum(map(is_stamp, texts)) != 1)  # a lone date heads a day
    }
    nearest = max(scores, default=None)
    if nearest and (above.loc[nearest, columns] != "").all() and scores[nearest] > len(columns) - 0.5:
        return nearest
    return max(reversed(scores), key=scores.__getitem__) if any(scores.values()) else None


def _without_summaries(
    body: pd.DataFrame, header: pd.Series, dated: list[int], numeric: list[int], notes: Notes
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
    is_footnote = ~_are_numbers(odd[numeric]).any(axis=1)
    if not dated:
        is_footnote &= ~is_missing(stamps[odd.index]) & (odd.index > stamps.index[~undated].max())
    is_total = labelled[odd.index]
    if dated:
        is_total |= (odd.index == body.index[-1]) & (stamps[odd.index] == "")
    skipped = odd.index[is_footnote | is_total | (odd == header).all(axis=1)]
    if len(skipped):
        notes.add(f"skipped {counted(len(skipped), 'row')} of totals or text (first: row {skipped[0]})")
    return body.drop(skipped)
