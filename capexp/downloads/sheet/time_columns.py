"""Which columns tell the time."""

from dataclasses import dataclass, replace

import pandas as pd

from capexp.downloads.clock.spelling import read_time, split_stamp
from capexp.downloads.clock.zones import header_zone, is_fixed, named_zone
from capexp.downloads.sheet.files import NoSeriesError
from capexp.downloads.sheet.layout import Sheet
from capexp.downloads.sheet.titles import (
    FILLER_WORDS,
    FLAG_WORDS,
    HOUR_WORDS,
    PERIOD_WORDS,
    is_bookkeeping,
    title_words,
)
from capexp.errors import Fault

_SAMPLE_ROWS = 300
_CLOCK_TIME = r"^\d\d?:\d\d"
_COUNTER = r"^\D{0,3}\d{1,4}(?:[.,](?:0|5|25|75))?\D{0,4}$"  # such as 7, HE07 or 7.5
_RANGE = r"^\d\d?\D{1,4}\d\d?\D{0,2}$"  # such as 07-08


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

    def title(self, sheet: Sheet) -> str:
        """All that the header says about the stamps."""
        return " ".join(f"{sheet.titles[column]} {sheet.units[column]}" for column in self.stamp)


def is_time_column(sheet: Sheet, column: int) -> bool:
    """Whether a column tells the time, and so is neither a series nor the name of one."""
    # Only English counts here: MO, Fin or Van may be a region, and From and To the ends of a line.
    words = title_words(sheet.titles[column], translated=False) - FILLER_WORDS
    calendar = {"year", "month", "day", "minute", "week", "ending", "end", "beginning", "start"}
    known = HOUR_WORDS | PERIOD_WORDS | FLAG_WORDS | calendar
    return column in sheet.dated or (bool(words) and words <= known)


def calendar_columns(sheet: Sheet, allowed: list[int]) -> tuple[int, ...]:
    """The columns of year, month and day, or none."""
    words = {c: title_words(sheet.titles[c]) - FILLER_WORDS for c in allowed if c not in sheet.dated}
    found = []
    for unit, *titles in (("year",), ("month",), ("day", {"day", "month"}, {"date"})):
        exact = [column for column, own in words.items() if own in ({unit}, *titles)]
        loose = [column for column, own in words.items() if unit in own and not own & {"week", "type"}]
        found += sorted(exact or loose, key=lambda column: column not in sheet.numeric)[:1]
    return tuple(found) if len(set(found)) == 3 else ()


def sample_rows(sheet: Sheet) -> pd.DataFrame:
    return sheet.body.sample(min(_SAMPLE_ROWS, len(sheet.body)), random_state=0)


def find_time_columns(sheet: Sheet) -> TimeColumns:
    named = [sheet.column("--time-column", name) for name in sheet.options.time_columns]
    allowed, sample = named or list(sheet.titles), sample_rows(sheet)
    all_stamps = _whole_stamps(sheet, sample, list(sheet.titles))
    stamps = _whole_stamps(sheet, sample, allowed) if named else all_stamps
    if timed := [each for each in stamps if each.time is None] or [s for s in stamps if len(stamps) > 1]:
        found = max(timed, key=lambda each: _merit(sheet, each, sample))
    else:
        found = _date_and_time(sheet, sample, allowed, bool(named))

    # The other columns may add a zone, a flag for summer time, or a second stamp.
    rest = [column for column in sheet.titles if column not in found.stamp]
    zones = [
        column
        for column in _titled(sheet, {"zone", "timezone", "tz", "offset", "zeitzone"}, rest)
        if title_words(sheet.titles[column]) != {"zone"} and all(map(named_zone, sample[column].unique()))
    ]
    days = [column for column in rest if column in sheet.dated and not _has_times(sample[column])]
    hours = [c for c in _titled(sheet, HOUR_WORDS, rest) if sample[c].str.fullmatch(r"\d\d?").all()]
    hours = [column for column in hours if is_time_column(sheet, column)]
    all_stamps += [TimeColumns((days[0],), hours[0])] if days and hours and found.time is None else []
    others = [s for s in all_stamps if s.main != found.main and not is_bookkeeping(sheet.titles[s.main])]
    flags = _titled(sheet, FLAG_WORDS, rest)
    return replace(found, zone=next(iter(zones), None), flag=next(iter(flags), None), others=tuple(others))


def _titled(sheet: Sheet, words: set[str], among: list[int]) -> list[int]:
    return [c for c in among if title_words(sheet.titles[c]) & words and c not in sheet.dated]


def _matching(sample: pd.DataFrame, pattern: str, among: list[int]) -> list[int]:
    return [column for column in among if sample[column].str.contains(pattern).mean() > 0.8]


def _whole_stamps(sheet: Sheet, sample: pd.DataFrame, allowed: list[int]) -> list[TimeColumns]:
    """Columns of dates with times, and columns of clock times, each with the date before it."""
    dated = sorted(column for column in allowed if column in sheet.dated)
    timed = [column for column in dated if _has_times(sample[column])]
    dates: list[tuple[int, ...]] = [(column,) for column in dated if column not in timed]
    dates = dates or [calendar_columns(sheet, allowed)]
    clocks = _matching(sample, _CLOCK_TIME, [column for column in allowed if column not in dated])
    clocks = [column for column in clocks if dates[0] and sample[column].nunique() > 2]
    return [TimeColumns((column,)) for column in timed] + [
        TimeColumns(max((date for date in dates if date[0] < clock), default=dates[0]), clock)
        for clock in clocks
    ]


def _date_and_time(sheet: Sheet, sample: pd.DataFrame, allowed: list[int], named: bool) -> TimeColumns:
    """For a date and a time in columns of their own. Columns that the user `named` need no fitting title."""
    dates = tuple(column for column in allowed if column in sheet.dated)[:1]
    dates = dates or calendar_columns(sheet, allowed) or tuple(allowed[:3] if named else ())
    if len(dates) != 3 and not set(dates) & set(sheet.dated):
        message = (
            "found no column of dates. If year, month, day and hour have a column each, name them in that "
            "order, each with --time-column. If the rows follow one another with none left out or added, say "
            'when the first begins, such as --start "2012-01-01 00:00", with --step if they are not hourly'
        )
        raise NoSeriesError(Fault(message, sheet.grid.file))
    others = [column for column in allowed if column not in dates and column not in sheet.dated]
    clocks, counters, ranges = (_matching(sample, kind, others) for kind in (_CLOCK_TIME, _COUNTER, _RANGE))
    hours = _titled(sheet, HOUR_WORDS, counters) or _titled(sheet, HOUR_WORDS | {"hours"}, ranges)
    periods = _titled(sheet, PERIOD_WORDS, counters)
    if not (times := clocks or hours or periods or (counters + ranges if named else [])):
        message = (
            "found dates but no times of day; steps may last at most 8 hours. The file needs a row for "
            "each step, or a column for each hour, titled 1 to 24. If it has a column of hours, name "
            "the date column and that one, each with --time-column"
        )
        raise NoSeriesError(Fault(message, sheet.grid.file))
    if clocks:
        return TimeColumns(dates, clocks[0])
    minutes = _titled(sheet, {"minute"}, counters) or (counters[1:] if named and not hours + periods else [])
    minutes = [column for column in minutes if column != times[0] and _are_minutes(sample[column])]
    parts = [column for column in periods if hours and column != times[0] and sample[column].nunique() > 1]
    return TimeColumns(dates, times[0], next(iter(minutes), None), next(iter(parts), None))


def _are_minutes(cells: pd.Series) -> bool:
    """A column titled `Min` may also hold a minimum."""
    return bool(pd.to_numeric(cells, errors="coerce").between(0, 60).mean() > 0.8)


def _times_of_day(cells: pd.Series) -> list[str]:
    return [parts[1] for text in cells if (parts := split_stamp(text, numeric=True))]


def _has_times(cells: pd.Series) -> bool:
    return len({time.minutes if (time := read_time(rest)) else 0 for rest in _times_of_day(cells)}) > 2


def _merit(sheet: Sheet, stamp: TimeColumns, sample: pd.DataFrame) -> tuple[bool, ...]:
    """Best is a stamp that differs most from row to row, then one that no clock change can confuse."""
    column, is_own = stamp.main, not is_bookkeeping(sheet.titles[stamp.main])
    fixed = is_fixed(header_zone(stamp.title(sheet)))
    if stamp.time is not None:
        return is_own, fixed
    most = max(sheet.body[other].nunique() for other in sheet.dated)
    marked = all(time and time.marker for time in map(read_time, _times_of_day(sample[column])))
    return is_own, sheet.body[column].nunique() > 0.9 * most, marked, fixed
