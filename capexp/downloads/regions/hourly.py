"""From intervals to whole days of hours. A series is indexed by the hour since 1970 on the case's clock."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats
from capexp.downloads.clock.minutes import DAY, HOUR, show_day, show_time
from capexp.downloads.notes import Notes
from capexp.downloads.options import ImportOptions
from capexp.downloads.source import clashes
from capexp.errors import Fault, InputError
from capexp.tables.names import list_names
from capexp.words import counted, quoted

_WHOLE = 0.999  # of an hour, despite rounding
_DIM = 0.25  # of a usual day's peak
_SEASON = 15  # days over which sunrise and sunset hardly move
_SHORTEST_NIGHT = 4  # hours
_LONG_FILL = 6  # hours, beyond which a straight line no longer follows a day's shape


def hourly_means(
    name: str, intervals: pd.DataFrame, options: ImportOptions, is_output: bool, notes: Notes
) -> pd.Series:
    """The mean of each hour that has values or lies in a short gap. Output may be blank at night."""
    first, sums, covered = _hourly_sums(_without_repeats(name, intervals, notes), notes)
    if is_output and options.blanks == "zero-at-night":
        night = _night_hours(sums, covered)
        covered = np.where(night, 1.0, covered)
        notes.add("took the hours of night that have no values as 0")
    elif is_output and options.blanks != "gap" and (gap := _daily_gap(covered)):
        raise InputError(
            f"'{name}' has no values {gap} on most days. If that is the night, add --blanks zero-at-night, "
            "which still treats a blank by day as a missing reading. If they are all missing readings, get "
            "more data: filling them (--blanks gap, with --fill-gaps) would invent those hours"
        )
    enough = covered > (0.49 if options.fill_gaps else _WHOLE)
    series = pd.Series(sums / np.where(enough, covered, np.nan), first + np.arange(len(sums)))
    if len(partial := series.index[enough & (covered < _WHOLE)]):
        notes.add(f"averaged {_hours(partial)} over the part that has values")

    missing = series.isna()
    gap_length = missing.groupby((~missing).cumsum()).transform("sum")
    filled = series.interpolate(limit_area="inside").where(gap_length.le(options.fill_gaps) | ~missing)
    if (repaired := missing & filled.notna()).any():
        notes.add(f"filled {_hours(series.index[repaired])} by a straight line")
        if (longest := gap_length[repaired].max()) > _LONG_FILL:
            remedy = "check the filled days"
            notes.warn(f"a straight line over up to {longest} hours invents their shape; {remedy}")
    return filled.dropna()


def _hourly_sums(rows: pd.DataFrame, notes: Notes) -> tuple[int, Floats, Floats]:
    """The first hour of whole days, and each hour's energy and the share of it that has values."""
    start, length, value = (rows[column].to_numpy() for column in ("start", "length", "value"))
    counts = (np.ceil((start + length) / HOUR - 1e-9) - start // HOUR).astype(np.int64)
    if (counts > np.ceil(length / HOUR)).any():
        notes.add("shared out intervals that do not line up with the hours of the case")
    # Cut the intervals at the hours. Each piece has the interval that it is from, and its hour.
    owner = np.repeat(np.arange(len(rows)), counts)
    hour = (start // HOUR).astype(np.int64)[owner] + np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
    weights = np.minimum((start + length)[owner], (hour + 1) * HOUR) - np.maximum(start[owner], hour * HOUR)
    first, end = hour.min() // 24 * 24, (hour.max() // 24 + 1) * 24
    shares = weights / HOUR
    sums, covered = (np.bincount(hour - first, part, end - first) for part in (shares * value[owner], shares))
    return int(first), sums.astype(float), covered.astype(float)


def whole_days(hours: pd.DataFrame, fill_gaps: int, is_load: bool, notes: Notes) -> pd.DataFrame:
    """The days that have all their hours, with the columns `day` and `hour` before the regions."""
    if hours.dropna().empty:
        raise InputError("the columns have no hour in common; give files that cover the same time")
    span = np.arange(hours.index.min() // 24, hours.index.max() // 24 + 1)
    hours = hours.dropna()
    present = pd.Series(hours.index // 24).value_counts().reindex(span, fill_value=0)
    complete = present.index[present == 24]
    nights = "" if is_load else ", or for solar that is blank at night, add --blanks zero-at-night"
    if complete.empty:
        raise InputError(
            f"no day has all of its 24 hours, the fullest having {present.max()}; give more data{nights}. "
            "--fill-gaps bridges longer gaps with straight lines, which invents those hours"
        )
    dropped = present.index[present < 24]
    at_ends = dropped[dropped.isin(span[[0, -1]])]
    if len(at_ends):
        notes.add(f"dropped the incomplete first or last day: {_day_ranges(at_ends)}")
    if len(empty := present.index[present == 0].difference(at_ends)):
        notes.add(f"found no data for {counted(len(empty), 'day')}: {_day_ranges(empty)}")
    if len(inner := dropped.difference(at_ends).difference(empty)):
        notes.add(
            f"dropped {counted(len(inner), 'day')} with gaps of more than {counted(fill_gaps, 'hour')} "
            f"(see --fill-gaps{nights}): {_day_ranges(inner)}"
        )
    hours = hours[(hours.index // 24).isin(complete)]
    names = np.datetime_as_string((hours.index // 24).to_numpy().astype("datetime64[D]"))
    keys = pd.DataFrame({"day": names, "hour": hours.index % 24 + 1})
    return pd.concat([keys, hours.reset_index(drop=True)], axis=1)


def _day_ranges(days: Iterable[int]) -> str:
    numbers = np.array(sorted(days))
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return list_names(" to ".join(dict.fromkeys(show_day(day * DAY) for day in run[[0, -1]])) for run in runs)


def _hours(hours: pd.Index) -> str:
    return f"{counted(len(hours), 'hour')} ({list_names(show_time(hour * HOUR) for hour in hours)})"


def _without_repeats(name: str, intervals: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    rows = intervals.sort_values("start", kind="stable", ignore_index=True)
    ones, others = clashes(rows)
    if len(others):
        one, other = rows.loc[ones[0]], rows.loc[others[0]]
        remedy = "| is for one series under two names, so name only one, or add them up with +"
        if own := [alias for alias in other["aliases"] if alias not in one["aliases"]]:
            remedy = (
                "if they hold different places, put the place, file or sheet before each column in --map, as "
                f"in {quoted(f'{own[0]}:{name}')}; if one revises the other, delete the older rows"
            )
        message = (
            f"{other['value']:g} differs from {one['value']:g} in row {one['row']} of {one['file']}, which "
            f"is for the same time ({counted(len(others), 'such row')} in all); {remedy}"
        )
        raise InputError(Fault(message, other["file"], int(other["row"]), name))
    if (repeats := rows["start"].duplicated()).any():
        notes.add(f"dropped {counted(int(repeats.sum()), 'repeated row')}")
    return rows[~repeats]


def _night_hours(sums: Floats, covered: Floats) -> Flags:
    """Hours that lack values and adjoin the night, as the days around them show it."""
    seen = np.asarray(covered.reshape(-1, 24).any(axis=1))
    usual, usually_covered = (
        pd.DataFrame(table.reshape(-1, 24)[seen]).rolling(_SEASON, center=True, min_periods=1).median()
        for table in (sums, covered)
    )
    dim, dark = np.zeros((2, len(seen), 24), dtype=bool)
    dim[seen] = usual.lt(_DIM * usual.max(axis=1), axis=0) | (usually_covered < _WHOLE)
    dark[seen] = usual <= 0
    lacking = pd.Series(dim.ravel() & (covered < _WHOLE))
    reaches_dark = (lacking & dark.ravel()).groupby((~lacking).cumsum()).transform("any")
    return (lacking & reaches_dark).to_numpy()


def _daily_gap(covered: Floats) -> str | None:
    """The stretch of hours for which most days have no values, if it is as long as a night."""
    days = covered.reshape(-1, 24) > 0
    days = days[days.any(axis=1)]
    lacking = (~days).mean(axis=0) > 0.6
    edges = lacking != np.roll(lacking, 1)
    if len(days) < 2 or lacking.sum() < _SHORTEST_NIGHT or edges.sum() != 2:
        return None
    return f"from {np.argmax(edges & lacking):02}:00 to {np.argmax(edges & ~lacking):02}:00"
