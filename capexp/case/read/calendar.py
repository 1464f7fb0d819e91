"""The calendar table: which representative day stands for each date, for storage across days."""

import numpy as np

from capexp.arrays import Flags, Floats, Ints
from capexp.case.read.hourly import HOURS_A_YEAR, SHORTEST_YEAR, Load, days_in_order, reject_overlaps
from capexp.case.read.inputs import Inputs, TableRows, matching
from capexp.errors import Fault
from capexp.tables.chronology import Chronology
from capexp.tables.names import suggest_day
from capexp.words import counted_days, figure

WEIGHT_TOLERANCE = 1e-3
ORDER_UNKNOWN = (
    "cannot be put in order for sure, or one is no date; write dates as YYYY-MM-DD, or number them"
)


def every_day_in_turn(inputs: Inputs, load: Load, days: list[Ints], hours: float) -> list[Ints]:
    """The calendars of a case that uses all of its days."""
    rows = load.table.rows
    if not load.chronology:
        rows.fault(None, "day", f"seasonal storage follows these days, but they {ORDER_UNKNOWN}")
    cause = "--all-days puts them in the place of any calendar table"
    _warn_if_short(rows, min(map(len, days)), hours, f"{cause}, so such a store needs a whole year here")
    _warn_of_first_date(inputs, rows, load.chronology)
    return [np.arange(len(own)) for own in days]


def check_calendar(
    inputs: Inputs, load: Load, days: list[Ints], weights: list[Floats], hours: float
) -> list[Ints]:
    """For each period, each date's position among the period's `days`, which last `hours` each."""
    rows, years = inputs["calendar"], inputs.config.periods
    if not len(rows):
        if rows.sound:
            message = "is missing or empty, but seasonal storage needs it; `capexp cluster` writes it"
            inputs.faults.append(Fault(f"{message}, with the columns date and day", rows.file))
        return []
    period, day = rows.find_periods(years), load.find_days(rows)
    date, _, _, timed = days_in_order(rows, "date")
    if not timed:
        rows.fault(None, "date", f"these {ORDER_UNKNOWN}")
    _warn_of_first_date(inputs, rows, timed)
    reject_overlaps(rows, period, [date], "date")
    if not (rows.sound and inputs["days"].sound and load.table.is_located):
        return []

    calendars: list[Ints] = []
    for place, year in enumerate(years):
        stated = matching(period, place)
        used = [load.days[own] for own in days[place]]
        _reject_unused_days(rows, stated & ~np.isin(day, days[place]), used, year)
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
    remedy = "give every date of a year a row, repeating the day that stands for it"
    _warn_if_short(rows, min(map(len, calendars)), hours, remedy)
    return calendars


def _warn_if_short(rows: TableRows, dates: int, hours: float, remedy: str) -> None:
    """Costs are weighted up to a year, but each date moves a store's level only once."""
    if 0 < dates * hours < SHORTEST_YEAR:
        times = figure(HOURS_A_YEAR / (dates * hours), 3)
        rows.warn(
            None,
            f"seasonal storage follows a calendar of only {counted_days(dates, hours)} ({dates * hours:,g} "
            f"hours), so a store that must hold a season can come out up to {times} times too small; "
            f"{remedy}",
        )


def _warn_of_first_date(inputs: Inputs, rows: TableRows, timed: Chronology | None) -> None:
    """Where the year begins matters only to a store that does not end where it began."""
    has_share = any((inputs[table]["start_level"] >= 0).any() for table in ("storage", "sites"))
    if timed and timed.lacks_year and timed.order[0] and has_share:
        message = "these dates have no year, so a store's start_level holds on the first from January on"
        rows.warn(0, f"{message}, and not on this row's; write dates as YYYY-MM-DD")


def _reject_unused_days(rows: TableRows, unused: Flags, used: list[str], year: int) -> None:
    names = rows["day"]
    message = "{!r} is not among the days of positive weight in {}; {}"
    rows.reject(unused, "day", lambda row: message.format(names[row], year, suggest_day(names[row], used)))
