"""Tables with a row for each day and a column for each hour, turned into a row for each hour."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from capexp.downloads.clock.spelling import read_time
from capexp.downloads.clock.zones import named_zone
from capexp.downloads.sheet.layout import Sheet, is_missing
from capexp.downloads.sheet.time_columns import calendar_columns
from capexp.downloads.sheet.titles import FILLER_WORDS, HOUR_WORDS, PERIOD_WORDS, title_words
from capexp.tables.numbers import looks_numeric

VALUE_TITLE = "value"

# The title of an hour, such as `5`, `HE 05`, `00:15` or `H3 (MW)`.
_HOUR_TITLE = re.compile(
    r"(?i)(?P<unit>[kmg]wh?[ _]?)?"
    r"(?P<word>(?:he|hb|hh?|hr|hour|hora|heure|stunde|ora|[st]?p|period|interval)"
    r"(?:[ _]?(?:ending|end|beginning))?)?[ _.]?(?P<time>\d.*?)(?P<suffix> ?[(\[]?[kmg]wh?[)\]]?)?"
)
# A time anywhere in a title, as in those that mark the hour that clocks repeat: `2 DST`, `Hour 2b`.
_ANY_TIME = re.compile(r"(?i)(?<!\d)\d\d?(?::\d\d){0,2}(?: ?[ap]m\b)?(?: ?- ?\d\d?:\d\d)?(?!\d)")
_STEPS_A_DAY = (24, 25, 26, 48, 49, 50, 96, 100, 144, 288)
_SUMMARY = {"total", "sum", "daily", "average", "avg", "mean", "max", "min", "minimum", "maximum", "peak"}


def one_row_per_time(sheet: Sheet) -> Sheet:
    """The sheet with a row for each hour, or as it is if it has that already."""
    matches = {
        column: match
        for column, title in sheet.titles.items()
        if (match := _HOUR_TITLE.fullmatch(title.removesuffix(".0"))) and _is_time(match["time"])
    }
    hours = {column: match["time"] for column, match in matches.items()}
    body, others = sheet.body, [column for column in sheet.body if column not in hours]
    if not _make_up_a_day(sheet, hours, others):
        return sheet
    # A day's total, mean or peak is no series of its own.
    others = [c for c in others if c in sheet.dated or not title_words(sheet.titles[c], False) & _SUMMARY]
    hours = _with_repeated_hour(sheet, hours, others)
    others = [column for column in others if column not in hours]
    sheet.note(f"read the {len(hours)} columns of times in each row as one series, named '{VALUE_TITLE}'")

    # Each new row needs a number of its own. Messages show its whole part, which is the row in the file.
    rows = body.index.repeat(len(hours))
    index = pd.Index(rows + np.tile(np.arange(len(hours)), len(body)) / len(hours))
    time, value = max(sheet.titles) + 1, max(sheet.titles) + 2  # the two new columns
    cells = body.loc[rows, others].set_axis(index)
    cells[time] = pd.Series(list(hours.values()) * len(body), index, dtype="str")
    cells[value] = pd.Series(body[list(hours)].to_numpy().ravel(), index, dtype="str")
    stored = pd.DataFrame(False, index, cells.columns)
    stored[value] = sheet.grid.stored_as_number.loc[body.index, list(hours)].to_numpy().ravel()

    column, first = next(iter(matches.items()))
    unit = f"{first['unit'] or ''} {first['suffix'] or ''} {sheet.units[column]}"
    title = first["word"] if title_words(first["word"] or "") & (HOUR_WORDS | PERIOD_WORDS) else "hour"
    named = sheet.options.time_columns  # the user can name only the columns of the date
    return replace(
        sheet,
        grid=replace(sheet.grid, stored_as_number=stored),
        options=replace(sheet.options, time_columns=named and (*named, title)),
        body=cells,
        titles={c: sheet.titles[c] for c in others} | {time: title, value: VALUE_TITLE},
        units=sheet.units | {time: "", value: unit},
        numeric=[*(column for column in sheet.numeric if column in others), value],
    )


def _make_up_a_day(sheet: Sheet, hours: dict[int, str], others: list[int]) -> bool:
    """Whether the columns that are titled like hours are the hours of each row's date."""
    if len(hours) < 3 or not all(":" in time for time in hours.values()):
        # Bare numbers must be as many as a day has steps, counting an hour whose both columns are marked.
        times = {found[0] for title in sheet.titles.values() if (found := _ANY_TIME.search(title))}
        fits = len(hours) in _STEPS_A_DAY or (len(times) in _STEPS_A_DAY and len(hours) > 0.9 * len(times))
        # Zones may be numbered too, but then the rows have times of their own.
        if not fits or any(_tells_time(sheet, column) for column in others):
            return False
    has_dates = bool(sheet.dated or calendar_columns(sheet, others) or len(sheet.options.time_columns) == 3)
    if not has_dates and not sheet.options.start:
        raise sheet.error(
            "found a column for each hour, but no dates. If year, month and day have a column each, name "
            "them in that order, each with --time-column, and otherwise add a column of dates. If the "
            "numbered columns are places, say when the first row begins, with --start"
        )
    return has_dates


def _is_time(text: str) -> bool:
    """Letters after a time must be its zone. Any others mark the repeated hour, which is found later."""
    if time := read_time(text):
        return not time.marker.isalpha() or named_zone(time.marker) is not None
    return bool(re.fullmatch(r"\d{1,3}", text))


def _with_repeated_hour(sheet: Sheet, hours: dict[int, str], others: list[int]) -> dict[int, str]:
    """The times of all columns, with a star for the second pass through the hour that clocks repeat.

    Publishers mark those columns in many ways, but all give them readings of their own on one day a year.
    """
    body = sheet.body
    dates = sheet.dated[:1] or list(calendar_columns(sheet, others)) or list(body)[:3]
    days = body.groupby(dates).ngroup()
    spare = [c for c in others if c not in dates and (looks_numeric(body[c]) | is_missing(body[c])).all()]
    autumns = 1 + days.max() // 300  # the most days on which an hour can be repeated

    def own_days(column: int, beside: Iterable[int]) -> int:
        """On how many days the column is neither blank, nor zero, nor a copy of one `beside` it."""
        copied = body[[other for other in beside if other != column]].eq(body[column], axis=0).any(axis=1)
        return int(days[body[column].str.contains("[1-9]") & ~copied].nunique())

    # A spare column with a time in its title may be an hour too. One day alone cannot show that.
    titles = {c: re.sub(r"(?i)(?<=\d)[ab](?=:)", "", sheet.titles[c]) for c in spare}  # 2A:15 is 2:15
    titles = {c: title for c, title in titles.items() if days.max() or _HOUR_TITLE.fullmatch(title)}
    times = hours | {c: found[0] for c, title in titles.items() if (found := _ANY_TIME.search(title))}
    by_time: dict[object, list[int]] = {}
    for column, text in sorted(times.items()):
        time = read_time(text)
        key = (time.minutes, time.marker.isalpha() and time.marker) if time else text
        by_time.setdefault(key, []).append(column)

    # Two columns for one time are its two passes if one is rarely used, and if few times have two columns.
    pairs = [same[-2:] for same in by_time.values() if len(same) in (2, 3)]
    pairs = [pair for pair in pairs if min(own_days(column, pair) for column in pair) <= autumns]
    for pair in pairs if len(pairs) <= len(by_time) / 20 else ():
        # The second pass is the one that is flagged, or else used less, titled oddly, or further right.
        flagged = [column for column in pair if (time := read_time(times[column])) and time.repeat]
        second = max(pair, key=lambda c: (c in flagged, -own_days(c, ()), c not in hours, c))
        hours = hours | {c: times[c].rstrip("*'XxBbAa ") + "*" * (c == second) for c in pair}
    for column in spare:
        if column not in hours and body[column].str.contains(r"[1-9].|.[1-9]").any():  # one digit is a flag
            is_rare = any(0 < own_days(column, [hour]) <= min(autumns, days.max()) for hour in hours)
            (sheet.warn if is_rare else sheet.note)(
                f"did not read '{sheet.titles[column]}' as an hour; if it holds the one that clocks repeat, "
                "give it the title of that hour's column, with a * after it"
            )
    return dict(sorted(hours.items()))


def _tells_time(sheet: Sheet, column: int) -> bool:
    """Whether the column holds each row's hour or time of day, and not that of the day's peak."""
    cells, words = sheet.body[column], title_words(sheet.titles[column]) - FILLER_WORDS - {"start", "end"}
    if "peak" in words:
        return False
    counts = bool(words) and words <= HOUR_WORDS | PERIOD_WORDS and cells.nunique() > 2
    return counts or bool(cells.str.contains(r"[1-9]:\d\d").any())
