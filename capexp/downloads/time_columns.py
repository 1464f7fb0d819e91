"""Which columns tell the time."""

from dataclasses import dataclass, replace

import pandas as pd

from capexp.downloads.layout import Layout
from capexp.downloads.options import Options
from capexp.downloads.parts import NoSeriesError
from capexp.downloads.spelling import read_time, split_stamp
from capexp.downloads.titles import (
    FILLER_WORDS,
    FLAG_WORDS,
    HOUR_WORDS,
    PERIOD_WORDS,
    is_bookkeeping,
    title_words,
)
from capexp.downloads.zones import header_zone, is_fixed, named_zone

_SAMPLE_ROWS = 300


@dataclass(frozen=True)
class TimeColumns:
    date: tuple[int, ...]  # a date or a whole stamp; or year, month and day
    time: int | None = None  # a time of day, or the number of an hour or period
    minute: int | None = None
    part: int | None = None  # the number of an interval within the hour
    zone: int | None = None
    flag: int | None = None  # marks summer time or the repeated hour
    others: tuple["TimeColumns", ...] = ()  # further stamps in each row: its other end, or another clock

    @property
    def stamp(self) -> list[int]:
        return [column for column in (*self.date, self.time, self.minute, self.part) if column is not None]

    @property
    def main(self) -> int:
        return self.time or self.date[0]

    def title(self, layout: Layout) -> str:
        """All that the header says about the stamps."""
        return " ".join(f"{layout.titles[column]} {layout.units[column]}" for column in self.stamp)


def is_time_column(layout: Layout, column: int) -> bool:
    """Whether a column tells the time, and so is neither a series nor the name of one."""
    # Only English counts here: MO, Fin or Van may be a region, and From and To the ends of a line.
    words = title_words(layout.titles[column], translated=False) - FILLER_WORDS
    calendar = {"year", "month", "day", "minute", "week", "ending", "end", "beginning", "start"}
    return column in layout.dated or bool(
        words and words <= HOUR_WORDS | PERIOD_WORDS | FLAG_WORDS | calendar
    )


def calendar_columns(layout: Layout, allowed: list[int]) -> tuple[int, ...]:
    """The columns of year, month and day, or none."""
    words = {c: title_words(layout.titles[c]) - FILLER_WORDS for c in allowed if c not in layout.dated}
    found = []
    for unit, *titles in (("year",), ("month",), ("day", {"day", "month"}, {"date"})):
        exact = [column for column, own in words.items() if own in ({unit}, *titles)]
        loose = [column for column, own in words.items() if unit in own and not own & {"week", "type"}]
        found += sorted(exact or loose, key=lambda column: column not in layout.numeric)[:1]
    return tuple(found) if len(set(found)) == 3 else ()


def sample_rows(layout: Layout) -> pd.DataFrame:
    return layout.body.sample(min(_SAMPLE_ROWS, len(layout.body)), random_state=0)


def find_time_columns(layout: Layout, options: Options) -> TimeColumns:
    named = [layout.column("--time-column", name) for name in options.time_columns]
    allowed, sample = named or list(layout.titles), sample_rows(layout)
    everything = _whole_stamps(layout, sample, list(layout.titles))
    stamps = _whole_stamps(layout, sample, allowed) if named else everything
    if timed := [each for each in stamps if each.time is None] or [s for s in stamps if len(stamps) > 1]:
        found = max(timed, key=lambda each: _merit(layout, each, sample))
    else:
        found = _date_and_time(layout, sample, allowed, bool(named))

    rest = [column for column in layout.titles if column not in found.stamp]
    zones = [
        column
        for column in _titled(layout, {"zone", "timezone", "tz", "offset", "zeitzone"}, rest)
        if title_words(layout.titles[column]) != {"zone"} and all(map(named_zone, sample[column].unique()))
    ]
    days = [column for column in rest if column in layout.dated and not _has_times(sample[column])]
    hours = [c for c in _titled(layout, HOUR_WORDS, rest) if sample[c].str.fullmatch(r"\d\d?").all()]
    hours = [column for column in hours if is_time_column(layout, column)]
    everything += [TimeColumns((days[0],), hours[0])] if days and hours and found.time is None else []
    others = [s for s in everything if s.main != found.main and not is_bookkeeping(layout.titles[s.main])]
    flags = _titled(layout, FLAG_WORDS, rest)
    return replace(found, zone=next(iter(zones), None), flag=next(iter(flags), None), others=tuple(others))


def _titled(layout: Layout, words: set[str], among: list[int]) -> list[int]:
    return [c for c in among if title_words(layout.titles[c]) & words and c not in layout.dated]


def _clocks(layout: Layout, sample: pd.DataFrame, among: list[int]) -> list[int]:
    return [c for c in among if c not in layout.dated and sample[c].str.contains(r"^\d\d?:\d\d").mean() > 0.8]


def _whole_stamps(layout: Layout, sample: pd.DataFrame, allowed: list[int]) -> list[TimeColumns]:
    """Columns of dates with times, and columns of clock times, each with the date before it."""
    dated = sorted(column for column in allowed if column in layout.dated)
    timed = [column for column in dated if _has_times(sample[column])]
    dates: list[tuple[int, ...]] = [(column,) for column in dated if column not in timed]
    dates = dates or [calendar_columns(layout, allowed)]
    clocks = [c for c in _clocks(layout, sample, allowed) if dates[0] and sample[c].nunique() > 2]
    return [TimeColumns((column,)) for column in timed] + [
        TimeColumns(max((date for date in dates if date[0] < clock), default=dates[0]), clock)
        for clock in clocks
    ]


def _date_and_time(layout: Layout, sample: pd.DataFrame, allowed: list[int], named: bool) -> TimeColumns:
    dates = tuple(column for column in allowed if column in layout.dated)[:1]
    dates = dates or calendar_columns(layout, allowed) or tuple(allowed[:3] if named else ())
    if len(dates) != 3 and not set(dates) & set(layout.dated):
        raise NoSeriesError(
            layout.fault(
                "found no column of dates. If year, month, day and hour have a column each, name them in "
                "that order, each with --time-column. If the rows follow one another with none left out or "
                'added, say when the first begins, such as --start "2012-01-01 00:00", with --step if they '
                "are not hourly"
            )
        )
    others = [column for column in allowed if column not in dates and column not in layout.dated]
    clocks = _clocks(layout, sample, others)
    counters = [
        c
        for c in others
        if sample[c].str.contains(r"^\D{0,3}\d{1,4}(?:[.,](?:0|5|25|75))?\D{0,4}$").mean() > 0.8
    ]
    ranges = [c for c in others if sample[c].str.contains(r"^\d\d?\D{1,4}\d\d?\D{0,2}$").mean() > 0.8]
    hours = _titled(layout, HOUR_WORDS, counters) or _titled(layout, HOUR_WORDS | {"hours"}, ranges)
    periods = _titled(layout, PERIOD_WORDS, counters)
    times = clocks or hours or periods or (counters + ranges if named else [])
    if not times:
        raise NoSeriesError(
            layout.fault(
                "found dates but no times of day; steps may last at most 8 hours. The file needs a row for "
                "each step, or a column for each hour, titled 1 to 24. If it has a column of hours, name "
                "the date column and that one, each with --time-column"
            )
        )
    minutes = _titled(layout, {"minute"}, counters) or (counters[1:] if named and not hours + periods else [])
    minutes = [
        column for column in minutes if not clocks and column != times[0] and _are_minutes(sample[column])
    ]
    parts = [c for c in periods if hours and not clocks and c != times[0] and sample[c].nunique() > 1]
    return TimeColumns(dates, times[0], next(iter(minutes), None), next(iter(parts), None))


def _are_minutes(cells: pd.Series) -> bool:
    """`Min` may also be a minimum."""
    return bool(pd.to_numeric(cells, errors="coerce").between(0, 60).mean() > 0.8)


def _rests(cells: pd.Series) -> list[str]:
    return [parts[1] for text in cells if (parts := split_stamp(text, numeric=True))]


def _has_times(cells: pd.Series) -> bool:
    return len({time.minutes if (time := read_time(rest)) else 0 for rest in _rests(cells)}) > 2


def _merit(layout: Layout, stamp: TimeColumns, sample: pd.DataFrame) -> tuple[bool, ...]:
    """Best is a stamp that differs most from row to row, then one that no clock change can confuse."""
    column, is_own = stamp.main, not is_bookkeeping(layout.titles[stamp.main])
    fixed = is_fixed(header_zone(stamp.title(layout)))
    if stamp.time is not None:
        return is_own, fixed
    most = max(layout.body[other].nunique() for other in layout.dated)
    marked = all(time and time.marker for time in map(read_time, _rests(sample[column])))
    return is_own, layout.body[column].nunique() > 0.9 * most, marked, fixed
