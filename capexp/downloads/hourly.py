"""From intervals to whole days of hours. A series is indexed by the hour since 1970 on the case's clock."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from capexp.downloads.spelling import show_time
from capexp.downloads.zones import DAY, HOUR
from capexp.errors import Fault, InputError
from capexp.tables.names import list_names
from capexp.words import counted


def hourly_means(
    name: str, intervals: pd.DataFrame, fill_gaps: int, notes: list[tuple[str, str]]
) -> pd.Series:
    """The mean of each hour, NaN in gaps that are too long to fill. Notes are (repair, series)."""
    rows = _without_repeats(name, intervals, notes)
    start, length, value = (rows[column].to_numpy() for column in ("start", "length", "value"))
    if (start % length).any():
        notes.append(("shared out intervals that do not line up with the hours of the case", name))
    # An interval lasts at most an hour, so it touches at most two.
    hour = (start // HOUR).astype(np.int64)
    inside = np.minimum(length, (hour + 1) * HOUR - start)
    places, weights = np.r_[hour, hour + 1] - hour[0], np.r_[inside, length - inside] / HOUR
    covered = np.bincount(places, weights)
    with np.errstate(invalid="ignore"):
        means = np.bincount(places, weights * np.r_[value, value]) / covered
    enough = covered > (0.49 if fill_gaps else 0.999)
    series = pd.Series(np.where(enough, means, np.nan), hour[0] + np.arange(len(means)))
    if len(partial := series.index[enough & (covered < 0.999)]):
        notes.append((f"averaged {_hours(partial)} over the part that has values", name))

    missing = series.isna()
    gap_length = missing.groupby((~missing).cumsum()).transform("sum")
    filled = series.interpolate(limit_area="inside").where(gap_length.le(fill_gaps) | ~missing)
    if len(repaired := series.index[missing & filled.notna()]):
        notes.append((f"filled {_hours(repaired)} by a straight line", name))
    return filled.dropna()


def whole_days(hours: pd.DataFrame, fill_gaps: int, notes: list[str]) -> pd.DataFrame:
    """The days that have all their hours, with the columns `day` and `hour` before the regions."""
    if hours.dropna().empty:
        raise InputError("the columns have no hour in common; give files that cover the same time")
    span = np.arange(hours.index.min() // 24, hours.index.max() // 24 + 1)
    hours = hours.dropna()
    present = pd.Series(hours.index // 24).value_counts().reindex(span, fill_value=0)
    complete = present.index[present == 24]
    if complete.empty:
        raise InputError(
            "no day has all of its 24 hours; give more data, or fill longer gaps with --fill-gaps"
        )
    dropped = present.index[present < 24]
    at_ends = dropped[dropped.isin(span[[0, -1]])]
    if len(at_ends):
        notes.append(f"dropped the incomplete first or last day: {day_ranges(at_ends)}")
    if len(empty := present.index[present == 0].difference(at_ends)):
        notes.append(f"found no data for {counted(len(empty), 'day')}: {day_ranges(empty)}")
    if len(inner := dropped.difference(at_ends).difference(empty)):
        notes.append(
            f"dropped {counted(len(inner), 'day')} with gaps of more than {counted(fill_gaps, 'hour')} "
            f"(see --fill-gaps): {day_ranges(inner)}"
        )
    hours = hours[(hours.index // 24).isin(complete)]
    names = np.datetime_as_string((hours.index // 24).to_numpy().astype("datetime64[D]"))
    keys = pd.DataFrame({"day": names, "hour": hours.index % 24 + 1})
    return pd.concat([keys, hours.reset_index(drop=True)], axis=1)


def day_ranges(days: Iterable[int]) -> str:
    numbers = np.array(sorted(days))
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return list_names(
        " to ".join(dict.fromkeys(show_time(day * DAY)[:10] for day in run[[0, -1]])) for run in runs
    )


def _hours(hours: pd.Index) -> str:
    return f"{counted(len(hours), 'hour')} ({list_names(show_time(hour * HOUR) for hour in hours)})"


def _without_repeats(name: str, intervals: pd.DataFrame, notes: list[tuple[str, str]]) -> pd.DataFrame:
    rows = intervals.sort_values("start", kind="stable", ignore_index=True)
    repeats = rows["start"].duplicated()
    differs = repeats & ~np.isclose(rows["value"], rows["value"].shift(), rtol=1e-9, atol=0)
    if differs.any():
        one, other = rows.loc[differs.idxmax() - 1], rows.loc[differs.idxmax()]
        if one["file"] == other["file"]:
            where, remedy = "", "check --timezone and --time-column, or delete the wrong rows"
        else:
            where = f" of {one['file']}"
            remedy = (
                "if the files hold different places, write FILE:COLUMN in --map, or else remove the overlap"
            )
        message = (
            f"{other['value']:g} differs from {one['value']:g} in row {one['row']}{where}, which is for the "
            f"same time ({counted(int(differs.sum()), 'such row')} in all); {remedy}"
        )
        raise InputError(Fault(message, other["file"], int(other["row"]), name))
    if repeats.any():
        notes.append((f"dropped {counted(int(repeats.sum()), 'repeated row')}", name))
    return rows[~repeats]
