"""Dates and names that are written once for the rows below: as a heading, or in a merged cell."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from capexp.downloads.layout import MOST, Layout, is_missing
from capexp.downloads.notes import Notes
from capexp.downloads.options import Options
from capexp.downloads.spelling import date_within, is_stamp, read_time, split_stamp
from capexp.downloads.time_columns import calendar_columns, is_time_column
from capexp.downloads.titles import HOUR_WORDS, PERIOD_WORDS, is_bookkeeping, is_key_title, title_words
from capexp.tables.names import name_key
from capexp.tables.numbers import looks_numeric
from capexp.words import counted

_NEW_COLUMN = 0  # those of a file count from 1
_COMPACT_DATE = r"20\d\d[01]\d[0-3]\d"
_HOUR_TITLES = {*HOUR_WORDS, *PERIOD_WORDS, "start", "end"}
_CLOCK = r"\d:\d\d"


def without_headings(layout: Layout, options: Options, notes: Notes) -> Layout:
    """The layout with a date on every row that has one above it, and without rows that only head others."""
    calendar = calendar_columns(layout, list(layout.titles))
    hours = [c for c in layout.body if c not in layout.dated and is_time_column(layout, c)]
    hours = [column for column in hours if title_words(layout.titles[column]) & _HOUR_TITLES]
    # Where rows are counted, one without a value is a step, unless it lacks its hour too.
    headings = _timeless_rows(layout) if hours or not options.start else layout.body.index[:0]
    if len(headings) == len(layout.body):
        return layout
    if len(headings):
        notes.add(f"skipped {counted(len(headings), 'heading')} (first: row {headings[0]})")
        layout = replace(layout, body=layout.body.drop(headings))
    if not layout.dated and not calendar:
        layout = (
            _dates_in_a_column(layout) or (None if options.start else _dates_in_headings(layout)) or layout
        )
    asked = set(map(name_key, options.mapped_names))
    given = [layout.column("--name-column", name) for name in options.name_columns]
    for column, cells in list(layout.body.items()):
        if not cells.iloc[0] or (share := (cells != "").mean()) > MOST:
            continue
        # Elsewhere a blank name is a name of its own, so one must head a whole day's rows.
        names = set(map(name_key, cells.unique())) if share < 0.05 and column not in layout.numeric else set()
        is_key = names & asked or (names and is_key_title(layout.titles[column]))
        if column in (*calendar, *hours) or is_key or (options.start and column in given):
            layout = _with_column(layout, column, cells.mask(cells == "").ffill(), column in calendar)
    if layout.inherited:
        notes.add(f"gave {counted(len(layout.inherited), 'row')} the date that stands above")
    return layout


def _timeless_rows(layout: Layout) -> pd.Index:
    """Rows with no number, no mark of a missing one, and no time of day."""
    rows = body = layout.body
    for column in layout.numeric:
        is_value = looks_numeric(rows[column]) | (is_missing(rows[column]) & (rows[column] != ""))
        # A reading may look like 20230605 too, but it does not stand alone.
        is_date = rows[column].str.fullmatch(_COMPACT_DATE) & (body.shape[1] > 1)
        is_date[is_date] = (rows[is_date] != "").sum(axis=1) == 1
        rows = rows[~is_value | is_date]
    for column in body if len(rows) else ():
        texts = list(filter(None, rows[column].unique().tolist()))
        usual = body[column].iloc[len(body) // 2 :].head(30)
        timed = []
        if column not in layout.dated:
            timed = [t for t in texts if re.search(_CLOCK, t) or (read_time(t) and not date_within(t))]
        elif usual.map(lambda text: bool((parts := split_stamp(text, True)) and parts[1])).mean() > 0.5:
            # A spreadsheet writes midnight as the bare date, in the style of the other stamps.
            styles = set(map(_style, usual))
            timed = [t for t in texts if re.search(_CLOCK, t) or any(s.startswith(_style(t)) for s in styles)]
        rows = rows[~rows[column].isin(timed)]
    return rows.index


def _style(text: str) -> str:
    return re.sub(r"\d+", "0", re.sub("[A-Za-z]+", "a", text))


def _dates_in_a_column(layout: Layout) -> Layout | None:
    """The first row has a date, and later ones a date, a blank or only a time."""
    for column, cells in layout.body.items():
        title = layout.titles[column]
        serial = "date" in title_words(title)
        if (
            (serial or column < layout.numeric[-1])
            and is_stamp(cells.iloc[0], serial)
            and not is_bookkeeping(title)
        ):
            days = {
                text: parts[0] for text in cells.unique().tolist() if (parts := split_stamp(text, serial))
            }
            times = cells.isin(
                [text for text in cells.unique().tolist() if text not in days and read_time(text)]
            )
            filled = cells.mask(times, cells.map(days).ffill() + " " + cells)
            filled = filled.where(filled.str.contains(r"\d")).ffill()  # over a ditto mark or a weekday too
            return _with_column(_with_dates(layout, column), column, filled, True)
    return None


def _dates_in_headings(layout: Layout) -> Layout | None:
    """Dates are surely headings if one stands before each block of rows, and none after the last."""
    cells, body = layout.grid.cells, layout.body
    lines = cells.drop(body.index, errors="ignore")
    if lines.empty:
        return None
    numbers = lines[layout.numeric].apply(lambda c: looks_numeric(c) & ~c.str.fullmatch(_COMPACT_DATE))
    texts = {row: " ".join(dict.fromkeys(filter(None, own))) for row, *own in lines.itertuples()}
    found = {row: date for row in lines.index[~numbers.any(axis=1)] if (date := date_within(texts[row]))}
    headers = lines.index[(lines == pd.Series(layout.titles)).any(axis=1)]
    top = min([*headers, body.index[0]])
    rows = [row for row in found if row > top]
    if not rows or rows[0] > body.index[-1]:
        return None
    if rows[0] > body.index[0]:  # a date above the header may be the download's
        above = [row for row in found if row < top]
        rows = (
            [row for row in above if found[row][1] == found[rows[0]][1]] or above * (len(headers) > 1)
        ) + rows
    dates = pd.Series({row: found[row][0] for row in rows})
    blocks = body.index.searchsorted(rows)
    unsure = (dates.groupby(blocks).transform("nunique") > 1) | (blocks == len(body)) | (blocks[0] > 0)
    unsure |= np.array([is_bookkeeping(found[row][1]) for row in rows])
    if unsure.any():
        raise layout.error(
            "it is unclear which date each row has; put each day's date alone on a line directly above its "
            "rows, moving it there if it stands below them, and delete all other lines with a date",
            unsure.idxmax(),
        )
    column = (lines.loc[rows[-1]] != "").idxmax()
    column = column if (body[column] == "").all() else _NEW_COLUMN
    return _with_column(_with_dates(layout, column), column, dates.reindex(body.index, method="ffill"), True)


def _with_dates(layout: Layout, column: int) -> Layout:
    return replace(
        layout,
        body=layout.body.reindex(columns=sorted({column, *layout.body}), fill_value=""),
        titles={column: "date"} | layout.titles if column == _NEW_COLUMN else layout.titles,
        units={column: ""} | layout.units,
        dated=[column],
        numeric=[other for other in layout.numeric if other != column],
    )


def _with_column(layout: Layout, column: int, cells: pd.Series, is_date: bool) -> Layout:
    body = layout.body.copy()
    changed = body.index[(body[column] != cells) & is_date]
    body[column] = cells
    return replace(layout, body=body, inherited=layout.inherited | set(changed))
