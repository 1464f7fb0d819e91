"""Dates and names that are written once for the rows below: as a heading, or in a merged cell."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from capexp.downloads.clock.spelling import date_within, is_stamp, read_time, split_stamp
from capexp.downloads.sheet.layout import MOST, Sheet, is_missing
from capexp.downloads.sheet.time_columns import calendar_columns, is_time_column
from capexp.downloads.sheet.titles import HOUR_WORDS, PERIOD_WORDS, is_bookkeeping, is_key_title, title_words
from capexp.tables.names import name_key
from capexp.tables.numbers import looks_numeric
from capexp.words import counted

_NEW_COLUMN = 0  # a free number, since a file's columns count from 1
_COMPACT_DATE = r"20\d\d[01]\d[0-3]\d"
_HOUR_TITLES = {*HOUR_WORDS, *PERIOD_WORDS, "start", "end"}
_CLOCK = r"\d:\d\d"


def without_headings(sheet: Sheet) -> Sheet:
    """The sheet with a date on every row that has one above it, and without rows that only head others."""
    calendar = calendar_columns(sheet, list(sheet.titles))
    hours = [c for c in sheet.body if c not in sheet.dated and is_time_column(sheet, c)]
    hours = [column for column in hours if title_words(sheet.titles[column]) & _HOUR_TITLES]
    # With --start, a row without a value is still a step, unless a column of hours shows that it is none.
    headings = _timeless_rows(sheet) if hours or not sheet.options.start else sheet.body.index[:0]
    if len(headings) == len(sheet.body):
        return sheet
    if len(headings):
        sheet.note(f"skipped {counted(len(headings), 'heading')} (first: row {headings[0]})")
        sheet = replace(sheet, body=sheet.body.drop(headings))
    if not sheet.dated and not calendar:
        found = _dates_in_a_column(sheet) or (None if sheet.options.start else _dates_in_headings(sheet))
        sheet = found or sheet
    asked = set(map(name_key, sheet.options.mapped_names))
    given = [sheet.column("--name-column", name) for name in sheet.options.name_columns]
    for column, cells in list(sheet.body.items()):
        if not cells.iloc[0] or (share := (cells != "").mean()) > MOST:
            continue
        # A name is copied down only if it heads about a day's rows. Otherwise a blank is a name of its own.
        names = set(map(name_key, cells.unique())) if share < 0.05 and column not in sheet.numeric else set()
        is_key = names & asked or (names and is_key_title(sheet.titles[column]))
        if column in (*calendar, *hours) or is_key or (sheet.options.start and column in given):
            sheet = _with_column(sheet, column, cells.mask(cells == "").ffill(), column in calendar)
    if sheet.inherited:
        sheet.note(f"gave {counted(len(sheet.inherited), 'row')} the date that stands above")
    return sheet


def _timeless_rows(sheet: Sheet) -> pd.Index:
    """Rows with no number, no mark of a missing one, and no time of day."""
    rows = body = sheet.body
    for column in sheet.numeric:
        is_value = looks_numeric(rows[column]) | (is_missing(rows[column]) & (rows[column] != ""))
        # A reading may look like 20230605 too, but it does not stand alone.
        is_date = rows[column].str.fullmatch(_COMPACT_DATE) & (body.shape[1] > 1)
        is_date[is_date] = (rows[is_date] != "").sum(axis=1) == 1
        rows = rows[~is_value | is_date]
    for column in body if len(rows) else ():
        texts = list(filter(None, rows[column].unique().tolist()))
        usual = body[column].iloc[len(body) // 2 :].head(30)
        timed = []
        if column not in sheet.dated:
            timed = [t for t in texts if re.search(_CLOCK, t) or (read_time(t) and not date_within(t))]
        elif usual.map(lambda text: bool((parts := split_stamp(text, True)) and parts[1])).mean() > 0.5:
            # A spreadsheet writes midnight as the bare date, in the style of the other stamps.
            styles = set(map(_style, usual))
            timed = [t for t in texts if re.search(_CLOCK, t) or any(s.startswith(_style(t)) for s in styles)]
        rows = rows[~rows[column].isin(timed)]
    return rows.index


def _style(text: str) -> str:
    """The pattern of a text, which all stamps that are written in one way share."""
    return re.sub(r"\d+", "0", re.sub("[A-Za-z]+", "a", text))


def _dates_in_a_column(sheet: Sheet) -> Sheet | None:
    """For a column whose first row has a date, and later rows a date, a blank or only a time."""
    for column, cells in sheet.body.items():
        title, texts = sheet.titles[column], cells.unique().tolist()
        serial = "date" in title_words(title)
        may_be_dates = (serial or column < sheet.numeric[-1]) and not is_bookkeeping(title)
        if may_be_dates and is_stamp(cells.iloc[0], serial):
            days = {text: parts[0] for text in texts if (parts := split_stamp(text, serial))}
            times = cells.isin([text for text in texts if text not in days and read_time(text)])
            filled = cells.mask(times, cells.map(days).ffill() + " " + cells)
            filled = filled.where(filled.str.contains(r"\d")).ffill()  # over a ditto mark or a weekday too
            return _with_column(_with_dates(sheet, column), column, filled, True)
    return None


def _dates_in_headings(sheet: Sheet) -> Sheet | None:
    """Dates are surely headings if one stands before each block of rows, and none after the last."""
    cells, body = sheet.grid.cells, sheet.body
    lines = cells.drop(body.index, errors="ignore")
    if lines.empty:
        return None
    numbers = lines[sheet.numeric].apply(lambda c: looks_numeric(c) & ~c.str.fullmatch(_COMPACT_DATE))
    texts = {row: " ".join(dict.fromkeys(filter(None, own))) for row, *own in lines.itertuples()}
    found = {row: date for row in lines.index[~numbers.any(axis=1)] if (date := date_within(texts[row]))}
    headers = lines.index[(lines == pd.Series(sheet.titles)).any(axis=1)]
    top = min([*headers, body.index[0]])
    rows = [row for row in found if row > top]
    if not rows or rows[0] > body.index[-1]:
        return None
    if rows[0] > body.index[0]:
        # The first day's date is above the header, where the date of the download may be too.
        above = [row for row in found if row < top]
        worded_alike = [row for row in above if found[row][1] == found[rows[0]][1]]
        rows = (worded_alike or above * (len(headers) > 1)) + rows
    dates = pd.Series({row: found[row][0] for row in rows})
    blocks = body.index.searchsorted(rows)
    unsure = (dates.groupby(blocks).transform("nunique") > 1) | (blocks == len(body)) | (blocks[0] > 0)
    unsure |= np.array([is_bookkeeping(found[row][1]) for row in rows])
    if unsure.any():
        raise sheet.error(
            "it is unclear which date each row has; put each day's date alone on a line directly above its "
            "rows, moving it there if it stands below them, and delete all other lines with a date",
            unsure.idxmax(),
        )
    column = (lines.loc[rows[-1]] != "").idxmax()
    column = column if (body[column] == "").all() else _NEW_COLUMN
    return _with_column(_with_dates(sheet, column), column, dates.reindex(body.index, method="ffill"), True)


def _with_dates(sheet: Sheet, column: int) -> Sheet:
    return replace(
        sheet,
        body=sheet.body.reindex(columns=sorted({column, *sheet.body}), fill_value=""),
        titles={column: "date"} | sheet.titles if column == _NEW_COLUMN else sheet.titles,
        units={column: ""} | sheet.units,
        dated=[column],
        numeric=[other for other in sheet.numeric if other != column],
    )


def _with_column(sheet: Sheet, column: int, cells: pd.Series, is_date: bool) -> Sheet:
    body = sheet.body.copy()
    changed = body.index[(body[column] != cells) & is_date]
    body[column] = cells
    return replace(sheet, body=body, inherited=sheet.inherited | set(changed))
