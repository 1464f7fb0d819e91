"""Which columns tell the time."""

import re
from dataclasses import dataclass, replace

import pandas as pd

from capexp.downloads.layout import Layout
from capexp.downloads.options import Options
from capexp.downloads.spelling import read_time, split_stamp
from capexp.downloads.zones import header_zone, marker_offsets
from capexp.tables.names import name_key, suggest

_HOUR_WORDS = {
    "hour",
    "hr",
    "he",
    "hb",
    "h",
    "hourending",
    "time",
    "hora",
    "heure",
    "heures",
    "stunde",
    "uhrzeit",
}
_PERIOD_WORDS = {"period", "interval", "sp", "periodid"}
_FLAG_WORDS = {"dst", "dstflag", "repeated"}
_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class TimeColumns:
    date: tuple[int, ...]  # a date or a whole stamp; or year, month and day
    time: int | None = None  # a time of day, or the number of an hour or period
    minute: int | None = None
    part: int | None = None  # the number of an interval within the hour
    zone: int | None = None
    flag: int | None = None  # marks summer time or the repeated hour

    @property
    def stamp(self) -> list[int]:
        return [column for column in (*self.date, self.time, self.minute, self.part) if column is not None]


def title_words(title: str) -> set[str]:
    return set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", title).lower()))


def is_time_column(layout: Layout, column: int) -> bool:
    """Whether a column tells the time, and so is neither a series nor the name of one."""
    words = title_words(layout.titles[column]) - {"opr", "delivery", "settlement", "trading", "of", "number"}
    calendar = {"year", "month", "day", "minute", "week", "ending", "end", "beginning", "start"}
    return column in layout.dated or bool(
        words and words <= _HOUR_WORDS | _PERIOD_WORDS | _FLAG_WORDS | calendar
    )


def find_time_columns(layout: Layout, options: Options) -> TimeColumns:
    allowed = [_named(layout, name) for name in options.time_columns] or list(layout.titles)
    sample = layout.body.sample(min(_SAMPLE_ROWS, len(layout.body)), random_state=0)
    words = {column: title_words(title) for column, title in layout.titles.items()}

    def titled(names: set[str], among: list[int]) -> list[int]:
        return [column for column in among if words[column] & names and column not in layout.dated]

    dated = [column for column in allowed if column in layout.dated]
    timed = [column for column in dated if _has_times(sample[column])]
    if timed:
        found = TimeColumns((max(timed, key=lambda column: _merit(layout, column, sample[column])),))
    else:
        calendar = [titled({unit}, allowed)[:1] for unit in ("year", "month", "day")]
        if not dated and not all(calendar):
            raise layout.error(
                "found no column of dates; if the file has none, say when its first row begins, "
                'such as --start "2012-01-01 00:00"'
            )
        dates = (dated[0],) if dated else tuple(column for (column,) in calendar)
        others = [column for column in allowed if column not in dates and column not in layout.dated]
        clocks = [c for c in others if sample[c].str.contains(r"^\d\d?:\d\d").mean() > 0.8]
        counters = [
            c for c in others if sample[c].str.contains(r"^\D{0,3}\d{1,3}(?:\.0)?\D{0,4}$").mean() > 0.8
        ]
        hours, periods = titled(_HOUR_WORDS, counters), titled(_PERIOD_WORDS, counters)
        times = clocks or hours or periods or (counters if options.time_columns else [])
        if not times:
            raise layout.error(
                "found dates but no times of day; the file needs a row for each hour or less. "
                "Name the date column and the hour column, each with --time-column"
            )
        minutes = titled({"minute", "min"}, counters)
        parts = [column for column in periods if hours and not clocks and column != times[0]]
        parts = [column for column in parts if sample[column].nunique() > 1]
        found = TimeColumns(dates, times[0], next(iter(minutes), None), next(iter(parts), None))

    rest = [column for column in layout.titles if column not in found.stamp]
    zones = [
        column
        for column in titled({"zone", "timezone", "tz", "offset"}, rest)
        if words[column] != {"zone"} and all(marker_offsets(text.upper()) for text in sample[column].unique())
    ]
    return replace(found, zone=next(iter(zones), None), flag=next(iter(titled(_FLAG_WORDS, rest)), None))


def _named(layout: Layout, name: str) -> int:
    for column, title in layout.titles.items():
        if name_key(title) == name_key(name):
            return column
    raise layout.error(f"--time-column: there is no column '{name}'; {suggest(name, layout.titles.values())}")


def _rests(cells: pd.Series) -> list[str]:
    return [parts[1] for text in cells if (parts := split_stamp(text, numeric=True))]


def _has_times(cells: pd.Series) -> bool:
    return len({time.minutes if (time := read_time(rest)) else 0 for rest in _rests(cells)}) > 2


def _merit(layout: Layout, column: int, cells: pd.Series) -> tuple[bool, bool, bool]:
    """Best is a stamp that differs most from row to row, then one that no clock change can confuse."""
    most = max(layout.body[other].nunique() for other in layout.dated)
    zone = header_zone(layout.titles[column])
    marked = all(time and time.marker for time in map(read_time, _rests(cells)))
    fixed = zone is not None and zone.utcoffset(None) is not None
    return layout.body[column].nunique() > 0.9 * most, marked, fixed
