"""Tables with a row for each hour: load, availability and profiles."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats, Ints
from capexp.case.read.inputs import ALL, REPEATS_SHOWN, UNKNOWN, Inputs, TableRows, matching
from capexp.tables.chronology import Chronology, chronology
from capexp.tables.dates import ORDERS, day_parts
from capexp.tables.names import list_names, match_days, name_key

HOURS_A_YEAR = 365 * 24
SHORTEST_YEAR = 364 * 24  # hours: 52 weeks, which still count as a year


@dataclass(frozen=True)
class Hourly:
    """An hourly table with its keys as positions. Load counts as a single technology."""

    rows: TableRows
    series: list[str]  # its columns of values: the regions, or the profiles that some row names
    technology: Ints
    period: Ints
    day: Ints  # among the load table's days; negative for any other
    hour: Ints  # from 0
    first_hour: int
    is_located: bool  # whether every row's place is known, so that a missing row really is missing

    def fill(self, period: int, days: Ints, values: Floats) -> None:
        """Writes a period's rows for these days into values [day, hour, technology, series]."""
        here = self.rows_of(period, days)
        cells = self.rows.frame[self.series].to_numpy()[here]
        values[np.searchsorted(days, self.day[here]), self.hour[here], self.technology[here]] = cells

    def rows_of(self, period: int, days: Ints) -> Flags:
        return matching(self.period, period) & np.isin(self.day, days)


@dataclass(frozen=True)
class Load:
    """The load table, which defines the days and hours that the other hourly tables must have."""

    table: Hourly
    days: list[str]  # in the order of time, or else of their names
    day_keys: list[str]  # unchanged when a spreadsheet rewrites the dates
    hours: int
    chronology: Chronology | None  # None if their order in time is not known

    def days_of(self, period: int) -> Ints:
        return np.unique(self.table.day[matching(self.table.period, period)])

    def find_days(self, rows: TableRows) -> Ints:
        """Each row's day, or UNKNOWN. The column is respelt as `day_keys`, for the digest."""
        codes, names = pd.factorize(rows.frame["day"])
        places = {name: place for place, name in enumerate(self.days)}
        matches = match_days(names.tolist(), self.days)
        found = [places[matches[name]] if name in matches else UNKNOWN for name in names]
        keys = [self.day_keys[day] if day >= 0 else name for day, name in zip(found, names, strict=True)]
        rows.spellings["day"] = np.array(keys, dtype=object)[codes]
        return np.array(found, dtype=np.intp)[codes]


def check_load(inputs: Inputs) -> Load:
    rows, periods = inputs["load"], inputs.config.periods
    day, days, keys, timed = days_in_order(rows, "day")
    table = _locate(rows, list(inputs.config.regions), periods, np.zeros(len(rows), dtype=np.intp), day, day)
    placed = (day >= 0) & (table.hour >= 0)
    last_hours = pd.Series(table.hour[placed]).groupby(day[placed]).max()
    load = Load(table, days, keys, int(last_hours.mode().max()) + 1 if placed.any() else 0, timed)
    _reject_late_hours(table, load.hours, "most days")
    if table.is_located:
        wanted = [load.days_of(period) for period in range(len(periods))]
        reject_gaps(table, load, wanted, [""], periods)
        if bare := list_names(str(year) for year, own in zip(periods, wanted, strict=True) if not len(own)):
            rows.fault(None, "period", f"has no rows for {bare}; add them, or leave the period blank")
    return load


def check_series(inputs: Inputs, rows: TableRows, series: list[str], load: Load, technology: Ints) -> Hourly:
    """A table whose days and hours are those of the load table."""
    day = load.find_days(rows)
    table = _locate(rows, series, inputs.config.periods, technology, day, pd.factorize(rows.keys("day"))[0])
    if load.table.is_located:
        _reject_late_hours(table, load.hours, "the load table's days")
    return table


def reject_gaps(
    table: Hourly, load: Load, wanted: Sequence[Ints], technologies: Sequence[str], years: Sequence[int]
) -> None:
    """Every technology that has rows needs each hour of each period's wanted days."""
    gaps: dict[tuple[int, int], list[int]] = {}  # periods, by technology and day
    inside, varies = table.hour < load.hours, (table.period != ALL).any()
    for period, days in enumerate(wanted):
        if period and not varies and np.array_equal(days, wanted[period - 1]):
            continue
        here = table.rows_of(period, days) & inside
        slots = (table.technology[here] * len(load.days) + table.day[here]) * load.hours + table.hour[here]
        counts = np.bincount(pd.unique(slots) // load.hours, minlength=len(technologies) * len(load.days))
        for technology in np.unique(table.technology[table.day >= 0]):
            for day in days[counts[technology * len(load.days) + days] < load.hours]:
                gaps.setdefault((technology, day), []).append(period)
    for (technology, day), periods in sorted(gaps.items())[:REPEATS_SHOWN]:
        own = np.flatnonzero(table.rows_of(periods[0], np.array([day])) & (table.technology == technology))
        absent = np.setdiff1d(np.arange(load.hours), table.hour[own]) + table.first_hour
        name = technologies[technology]
        subject = f"day {load.days[day]}" + (f" of {name}" if name else "")
        if varies:
            subject += f" in {list_names(str(years[period]) for period in periods)}"
        if len(own):
            missing = f"hour{'s' * (len(absent) > 1)} {list_names(map(str, absent))}"
            hours = f"{table.first_hour} to {table.first_hour + load.hours - 1}"
            table.rows.fault(own[0], "hour", f"{subject} is missing {missing}; every day needs hours {hours}")
        else:
            owner = "a technology with any rows" if name else "this table"
            message = f"{owner} needs every day that is used, named as in the load table"
            table.rows.fault(None, "day", f"{subject} is missing; {message}")
    if len(gaps) > REPEATS_SHOWN:
        table.rows.fault(None, None, f"{len(gaps) - REPEATS_SHOWN:,} more days are missing or incomplete")


def reject_overlaps(rows: TableRows, period: Ints, keys: Sequence[Ints], what: str) -> None:
    """A row without a period holds in all, so no other row may state the same thing for one of them."""
    rows.reject_repeats([period, *keys], what)
    general, special = rows.good & (period == ALL), rows.good & (period >= 0)
    if general.any() and special.any():
        numbers = pd.Series(np.where(general, rows.frame.index, 0)).groupby(list(keys)).transform("max")
        message = "row {} has no period, so it already covers this {}; give it a period, or remove one"
        covered = special & (numbers > 0).to_numpy()
        rows.reject(covered, "period", lambda at: message.format(numbers[at], what))


def _locate(
    rows: TableRows, series: list[str], years: Sequence[int], technology: Ints, day: Ints, day_code: Ints
) -> Hourly:
    period, stated = rows.find_periods(years), rows["hour"]
    # Hours count from 0 if most days do; a lone 0 is then a fault of its own row.
    starts = pd.Series(stated).groupby([technology, day_code]).min()
    first_hour = 0 if 2 * (starts == 0).sum() > len(starts) else 1
    message = "the other days count their hours from 1; count all from 1 or all from 0"
    rows.reject(stated < first_hour, "hour", message)
    hour = np.nan_to_num(stated - first_hour, nan=-1).astype(np.intp)
    placed = (period != UNKNOWN) & (technology >= 0) & (hour >= 0) & (rows.frame["day"] != "").to_numpy()
    what = "technology, day and hour" if "technology" in rows.frame else "day and hour"
    reject_overlaps(rows, period, [technology, day_code, hour], what)
    is_located = rows.complete and bool(placed.all())
    return Hourly(rows, series, technology, period, day, hour, first_hour, is_located)


def _reject_late_hours(table: Hourly, hours: int, others: str) -> None:
    first, late = table.first_hour, table.hour >= hours
    message = f"is beyond the {hours} hours of {others}; every day needs hours {first} to {first + hours - 1}"
    table.rows.reject(late, "hour", lambda at: f"{table.hour[at] + first} {message}")


def days_in_order(rows: TableRows, column: str) -> tuple[Ints, list[str], list[str], Chronology | None]:
    """Each row's day, then the distinct days and their keys, in the order of time where that is sure."""
    spellings = {name_key(name): name for name in rows.names(column)}
    names = [spellings[key] for key in pd.unique(rows.keys(column)) if key]
    keys, timed = _day_keys(names), chronology(names)
    order = timed.order if timed else sorted(range(len(names)), key=keys.__getitem__)
    names, keys = [names[at] for at in order], [keys[at] for at in order]
    day = rows.find(column, names, f"a {column}")
    rows.spellings[column] = np.array([*keys, ""], dtype=object)[day]
    return day, names, keys, timed


def _day_keys(names: list[str]) -> list[str]:
    """Keys that stay the same when a spreadsheet rewrites dates. They sort `day 2` before `day 10`."""
    for order in ORDERS:
        dates = [day_parts(name, order) for name in names]
        if len(set(dates) - {None}) == len(names):
            return ["{:04}-{:02}-{:02}".format(*date) for date in dates if date]
    padded = [re.sub("[0-9]+", lambda digits: digits[0].zfill(12), name_key(name)) for name in names]
    return padded if len(set(padded)) == len(names) else [name_key(name) for name in names]
