"""Files that give each day one row, with a column for each of its hours."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from capexp.downloads.layout import Layout
from capexp.downloads.notes import Notes
from capexp.downloads.options import Options
from capexp.downloads.spelling import read_time
from capexp.downloads.time_columns import calendar_columns
from capexp.downloads.titles import FILLER_WORDS, HOUR_WORDS, PERIOD_WORDS, title_words

VALUE_TITLE = "value"

_HOUR_TITLE = re.compile(
    r"(?i)(?P<unit>[kmg]wh?[ _]?)?"
    r"(?P<word>(?:he|hb|hh?|hr|hour|hora|heure|stunde|ora|[st]?p|period|interval)"
    r"(?:[ _]?(?:ending|end|beginning))?)?[ _.]?(?P<time>\d.*?)(?P<suffix> ?[(\[]?[kmg]wh?[)\]]?)?"
)
_COUNTS = (24, 25, 26, 48, 49, 50, 96, 100, 144, 288)


def one_row_per_time(layout: Layout, options: Options, notes: Notes) -> Layout:
    """The layout with a row for each hour, or as it is if it has that already."""
    hours = {
        column: match
        for column, title in layout.titles.items()
        if (match := _HOUR_TITLE.fullmatch(title.removesuffix(".0")))
        and (read_time(match["time"]) or re.fullmatch(r"\d{1,3}", match["time"]))
    }
    body, others = layout.body, [column for column in layout.body if column not in hours]
    by_clock = len(hours) >= 3 and all(":" in match["time"] for match in hours.values())
    if not (by_clock or len(hours) in _COUNTS):
        return layout
    # Zones may be numbered too, but then the rows have times of their own.
    if not by_clock and any(_tells_time(layout, column) for column in others):
        return layout
    if not (layout.dated or calendar_columns(layout, others) or len(options.time_columns) == 3):
        if options.start:
            return layout
        raise layout.error(
            "found a column for each hour, but no dates. If year, month and day have a column each, name "
            "them in that order, each with --time-column, and otherwise add a column of dates. If the "
            "numbered columns are places, say when the first row begins, with --start"
        )
    notes.add(f"read the {len(hours)} columns of times in each row as one series, named '{VALUE_TITLE}'")
    time, value = max(layout.titles) + 1, max(layout.titles) + 2
    # A day's total, mean or peak is no series of its own.
    summary = {"total", "sum", "daily", "average", "avg", "mean", "max", "min", "minimum", "maximum", "peak"}
    others = [c for c in others if c in layout.dated or not title_words(layout.titles[c], False) & summary]
    rows = body.index.repeat(len(hours))
    # Rows need numbers of their own; messages show the whole part, which is the row in the file.
    index = pd.Index(rows + np.tile(np.arange(len(hours)), len(body)) / len(hours))
    cells = body.loc[rows, others].set_axis(index)
    cells[time] = pd.Series([match["time"] for match in hours.values()] * len(body), index, dtype="str")
    cells[value] = pd.Series(body[list(hours)].to_numpy().ravel(), index, dtype="str")
    stored = pd.DataFrame(False, index, cells.columns)
    stored[value] = layout.grid.stored_as_number.loc[body.index, list(hours)].to_numpy().ravel()
    column, first = next(iter(hours.items()))
    unit = f"{first['unit'] or ''} {first['suffix'] or ''} {layout.units[column]}"
    return replace(
        layout,
        grid=replace(layout.grid, stored_as_number=stored),
        body=cells,
        titles={c: layout.titles[c] for c in others} | {time: _time_title(first["word"]), value: VALUE_TITLE},
        units=layout.units | {time: "", value: unit},
        numeric=[*(column for column in layout.numeric if column in others), value],
    )


def _time_title(word: str | None) -> str:
    return word if word and title_words(word) & (HOUR_WORDS | PERIOD_WORDS) else "hour"


def _tells_time(layout: Layout, column: int) -> bool:
    cells, words = layout.body[column], title_words(layout.titles[column]) - FILLER_WORDS - {"start", "end"}
    if "peak" in words:
        return False
    counts = bool(words) and words <= HOUR_WORDS | PERIOD_WORDS and cells.nunique() > 2
    return counts or bool(cells.str.contains(r"[1-9]:\d\d").any())
