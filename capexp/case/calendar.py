"""The calendar table: which representative day stands for each date, for storage across days."""

import re

import numpy as np

from capexp.arrays import Flags, Floats, Ints
from capexp.case.hourly import Load, day_keys, reject_overlaps
from capexp.case.inputs import Inputs, Rows, matching
from capexp.errors import Fault
from capexp.tables.names import suggest_day

WEIGHT_TOLERANCE = 1e-3
ORDER_UNKNOWN = "cannot be put in order; write dates as YYYY-MM-DD, or number them"


def every_day_in_turn(load: Load, days: list[Ints]) -> list[Ints]:
    """The calendars of a case that uses all of its days."""
    if not in_order(load.day_keys):
        load.table.rows.fault(None, "day", f"seasonal storage follows these days, but they {ORDER_UNKNOWN}")
    return [np.arange(len(own)) for own in days]


def check_calendar(inputs: Inputs, load: Load, days: list[Ints], weights: list[Floats]) -> list[Ints]:
    """For each period, each date's position among the period's `days`."""
    rows, years = inputs["calendar"], inputs.config.periods
    if not len(rows):
        if rows.sound:
            message = "is missing or empty, but seasonal storage needs it; `capexp cluster` writes it"
            inputs.faults.append(Fault(f"{message}, with the columns date and day", rows.file))
        return []
    period, day, names = rows.find_periods(years), load.find_days(rows), rows.names("date")
    keys = day_keys(names)
    date = np.append(np.argsort(np.argsort(keys)), -1)[rows.find("date", names, "a date")]
    rows.spellings["date"] = np.array([*sorted(keys), ""], dtype=object)[date]
    if not in_order(keys):
        rows.fault(None, "date", f"these {ORDER_UNKNOWN}")
    reject_overlaps(rows, period, [date], "date")
    if not (rows.sound and inputs["days"].sound and load.table.keyed):
        return []

    calendars: list[Ints] = []
    for place, year in enumerate(years):
        stated = matching(period, place)
        _reject_unused_days(
            rows, stated & ~np.isin(day, days[place]), [load.days[own] for own in days[place]], year
        )
        if not stated.any():
            rows.fault(None, "period", f"has no rows for {year}; add them, or leave the period blank")
        if not rows.sound:
            return []
        calendars.append(np.searchsorted(days[place], day[stated][np.argsort(date[stated])]))
        counts = np.bincount(calendars[-1], minlength=len(days[place]))
        implied = counts * weights[place].sum() / counts.sum()
        off = np.abs(weights[place] - implied) - WEIGHT_TOLERANCE * implied
        if off[worst := off.argmax()] > 0:
            message = (
                f"in {year}, day {load.days[days[place][worst]]} stands for {counts[worst]} of "
                f"{counts.sum()} dates, so its weight in the days table must be {implied[worst]:.6g}, not "
                f"{weights[place][worst]:.6g}; make the two tables agree, or let `capexp cluster` write both"
            )
            rows.fault(None, "day", message)
    return calendars


def _reject_unused_days(rows: Rows, unused: Flags, used: list[str], year: int) -> None:
    names = rows["day"]
    message = "{!r} is not among the days of positive weight in {}; {}"
    rows.reject(unused, "day", lambda row: message.format(names[row], year, suggest_day(names[row], used)))


def in_order(keys: list[str]) -> bool:
    """Whether the keys differ only in their digits, so that sorting them is no guess."""
    return len({re.sub("[0-9]+", "0", key) for key in keys}) <= 1
