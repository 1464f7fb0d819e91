"""Files that give each day one row, with a column for each of its hours."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from capexp.downloads.layout import Layout, is_missing
from capexp.downloads.notes import Notes
from capexp.downloads.options import Options
from capexp.downloads.spelling import read_time
from capexp.downloads.time_columns import calendar_columns
from capexp.downloads.titles import FILLER_WORDS, HOUR_WORDS, PERIOD_WORDS, title_words
from capexp.downloads.zones import named_zone
from capexp.tables.numbers import looks_numeric

VALUE_TITLE = "value"

_HOUR_TITLE = re.compile(
    r"(?i)(?P<unit>[kmg]wh?[ _]?)?"
    r"(?P<word>(?:he|hb|hh?|hr|hour|hora|heure|stunde|ora|[st]?p|period|interval)"
    r"(?:[ _]?(?:ending|end|beginning))?)?[ _.]?(?P<time>\d.*?)(?P<suffix> ?[(\[]?[kmg]wh?[)\]]?)?"
)
_MARKED_TIME = re.compile(r"(?i)(?<!\d)\d\d?(?::\d\d){0,2}(?: ?[ap]m\b)?(?: ?- ?\d\d?:\d\d)?(?!\d)")
_COUNTS = (24, 25, 26, 48, 49, 50, 96, 100, 144, 288)


def one_row_per_time(layout: Layout, options: Options, notes: Notes) -> Layout:
    """The layout with a row for each hour, or as it is if it has that already."""
    matches = {
        column: match
        for column, title in layout.titles.items()
        if (match := _HOUR_TITLE.fullmatch(title.removesuffix(".0"))) and _is_time(match["time"])
    }
    hours = {column: match["time"] for column, match in matches.items()}
    body, others = layout.body, [column for column in layout.body if column not in hours]
    numbers = {found[0] for title in layout.titles.values() if (found := _MARKED_TIME.search(title))}
    numbers = numbers if len(hours) > 0.9 * len(numbers) else set()  # both passes of an hour may be marked
    by_clock = len(hours) >= 3 and all(":" in time for time in hours.values())
    if not (by_clock or len(hours) in _COUNTS or len(numbers) in _COUNTS):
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
    time, value = max(layout.titles) + 1, max(layout.titles) + 2
    # A day's total, mean or peak is no series of its own.
    summary = {"total", "sum", "daily", "average", "avg", "mean", "max", "min", "minimum", "maximum", "peak"}
    others = [c for c in others if c in layout.dated or not title_words(layout.titles[c], False) & summary]
    hours = _with_repeated_hour(layout, hours, others, notes)
    others = [column for column in others if column not in hours]
    notes.add(f"read the {len(hours)} columns of times in each row as one series, named '{VALUE_TITLE}'")
    rows = body.index.repeat(len(hours))
    # Rows need numbers of their own; messages show the whole part, which is the row in the file.
    index = pd.Index(rows + np.tile(np.arange(len(hours)), len(body)) / len(hours))
    cells = body.loc[rows, others].set_axis(index)
    cells[time] = pd.Series(list(hours.values()) * len(body), index, dtype="str")
    cells[value] = pd.Series(body[list(hours)].to_numpy().ravel(), index, dtype="str")
    stored = pd.DataFrame(False, index, cells.columns)
    stored[value] = layout.grid.stored_as_number.loc[body.index, list(hours)].to_numpy().ravel()
    column, first = next(iter(matches.items()))
    unit = f"{first['unit'] or ''} {first['suffix'] or ''} {layout.units[column]}"
    return replace(
        layout,
        grid=replace(layout.grid, stored_as_number=stored),
        body=cells,
        titles={c: layout.titles[c] for c in others} | {time: _time_title(first["word"]), value: VALUE_TITLE},
        units=layout.units | {time: "", value: unit},
        numeric=[*(column for column in layout.numeric if column in others), value],
    )


def _is_time(text: str) -> bool:
    """Letters after a time are either its zone, or a mark for `_with_repeated_hour`."""
    if time := read_time(text):
        return not time.marker.isalpha() or named_zone(time.marker) is not None
    return bool(re.fullmatch(r"\d{1,3}", text))


def _with_repeated_hour(
    layout: Layout, hours: dict[int, str], others: list[int], notes: Notes
) -> dict[int, str]:
    """The times of all columns, with a star for the second pass through the hour that clocks repeat.

    Publishers mark those columns in many ways, but all give them readings of their own on one day a year.
    """
    body = layout.body
    dates = layout.dated[:1] or list(calendar_columns(layout, others)) or list(body)[:3]
    days = body.groupby(dates).ngroup()
    numbers = [c for c in others if c not in dates and (looks_numeric(body[c]) | is_missing(body[c])).all()]

    def own_days(column: int, beside: Iterable[int]) -> int:
        """On how many days it is neither blank, nor zero, nor a copy."""
        copied = body[[other for other in beside if other != column]].eq(body[column], axis=0).any(axis=1)
        return int(days[body[column].str.contains("[1-9]") & ~copied].nunique())

    titles = {c: re.sub(r"(?i)(?<=\d)[ab](?=:)", "", layout.titles[c]) for c in numbers}  # 2A:15 is 2:15
    titles = {c: title for c, title in titles.items() if days.max() or _HOUR_TITLE.fullmatch(title)}
    every = hours | {c: found[0] for c, title in titles.items() if (found := _MARKED_TIME.search(title))}
    by_time: dict[object, list[int]] = {}
    for column, text in sorted(every.items()):
        time = read_time(text)
        key = (time.minutes, time.marker.isalpha() and time.marker) if time else text
        by_time.setdefault(key, []).append(column)
    most = 1 + days.max() // 300
    pairs = [same[-2:] for same in by_time.values() if len(same) in (2, 3)]
    pairs = [pair for pair in pairs if min(own_days(column, pair) for column in pair) <= most]
    for pair in pairs if len(pairs) <= len(by_time) / 20 else ():  # a flag beside every hour is rare too
        flagged = [column for column in pair if (time := read_time(every[column])) and time.repeat]
        second = max(pair, key=lambda c: (c in flagged, -own_days(c, ()), c not in hours, c))
        hours = hours | {c: every[c].rstrip("*'XxBbAa ") + "*" * (c == second) for c in pair}
    for column in numbers:
        if column not in hours and body[column].str.contains(r"[1-9].|.[1-9]").any():  # not a flag
            is_rare = any(0 < own_days(column, [hour]) <= min(most, days.max()) for hour in hours)
            (notes.warn if is_rare else notes.add)(
                f"did not read '{layout.titles[column]}' as an hour; if it holds the one that clocks repeat, "
                "give it the title of that hour's column, with a * after it"
            )
    return dict(sorted(hours.items()))


def _time_title(word: str | None) -> str:
    return word if word and title_words(word) & (HOUR_WORDS | PERIOD_WORDS) else "hour"


def _tells_time(layout: Layout, column: int) -> bool:
    cells, words = layout.body[column], title_words(layout.titles[column]) - FILLER_WORDS - {"start", "end"}
    if "peak" in words:
        return False
    counts = bool(words) and words <= HOUR_WORDS | PERIOD_WORDS and cells.nunique() > 2
    return counts or bool(cells.str.contains(r"[1-9]:\d\d").any())
