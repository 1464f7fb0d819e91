"""The days table, and the hourly tables for the days in use."""

import math
from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.case.read.calendar import check_calendar, every_day_in_turn
from capexp.case.read.hourly import (
    HOURS_A_YEAR,
    SHORTEST_YEAR,
    Hourly,
    Load,
    check_load,
    check_series,
    reject_gaps,
    reject_overlaps,
)
from capexp.case.read.inputs import ALL, UNKNOWN, Inputs, matching
from capexp.case.read.names import Technologies
from capexp.case.read.profiles import ProfileUses, check_profiles
from capexp.errors import Fault
from capexp.tables.names import list_names, suggest_day
from capexp.words import command_line


@dataclass(frozen=True)
class DaysInUse:
    """The hourly tables, and which of their days each period uses."""

    load: Load
    availability: Hourly
    profiles: Hourly | None
    steps: Floats  # the hours that each step of a day lasts
    days: list[Ints]  # by period: rising positions in `load.days`
    weights: list[Floats]
    calendars: list[Ints]  # by period: each date's position in `days`; empty without seasonal storage


def check_days(
    inputs: Inputs, technologies: Technologies, uses: ProfileUses, all_days: bool, seasonal: bool
) -> DaysInUse:
    periods = inputs.config.periods
    load = check_load(inputs)
    steps = _check_steps(inputs, load)
    hours = math.fsum(steps)
    if all_days:
        days = [load.days_of(period) for period in range(len(periods))]
        weights = [np.full(len(own), HOURS_A_YEAR / (hours * len(own) or 1)) for own in days]
        if (fewest := min(map(len, days))) * hours < SHORTEST_YEAR:
            message = f"holds less than a year ({fewest:,} days of {hours:g} hours), and each day now counts"
            caution = "if these are representative days, extremes weigh too much"
            load.table.rows.warn(None, f"{message} equally; {caution}")
    else:
        days, weights = _check_weights(inputs, load, hours)

    rows = inputs["availability"]
    technology = technologies.find(rows)
    stored = technologies.is_storage(technology)
    rows.reject(stored & (stored.cumsum() == 1), "technology", "storage has no availability; remove its rows")
    technology = np.where(stored, UNKNOWN, technology)
    availability = check_series(inputs, rows, list(inputs.config.regions), load, technology)
    if load.table.is_located and availability.is_located:
        _reject_missing_series(inputs, availability)
        reject_gaps(availability, load, days, technologies.generation, periods)
    profiles = check_profiles(inputs, uses, load, days)
    calendars = []
    if seasonal and all_days:
        calendars = every_day_in_turn(inputs, load, days, hours)
    elif seasonal:
        calendars = check_calendar(inputs, load, days, weights, hours)
    return DaysInUse(load, availability, profiles, steps, days, weights, calendars)


def _reject_missing_series(inputs: Inputs, availability: Hourly) -> None:
    """A technology with rows in the availability table must have some for the load table's days.

    `capexp import` leaves one such row for a series that is still to come, since a technology without any
    rows would count as always available.
    """
    technology, rows = availability.technology, availability.rows
    for missing in np.setdiff1d(technology, technology[availability.day >= 0]):
        first = np.argmax(technology == missing)
        name = rows["technology"][first]
        target = ("--into", inputs.path, "--as", name)
        message = (
            f"{name} has a profile for none of the load table's days; name its days as there, or import it "
            f"with `{command_line('import', 'FILE', *target)}`, or, if it is firm (always fully available), "
            f"say so with `{command_line('import', '--firm', *target)}`"
        )
        rows.fault(first, "day", message)


def _check_steps(inputs: Inputs, load: Load) -> Floats:
    steps = inputs.config.step_hours
    if len(steps) not in (1, load.hours) and load.table.is_located:
        message = f"lists {len(steps)} steps, but the load table's days have {load.hours}; give one for each"
        inputs.faults.append(Fault(f"step_hours: {message}, or one number for all", str(inputs.path)))
    return np.resize(np.array(steps), load.hours)


def _check_weights(inputs: Inputs, load: Load, hours: float) -> tuple[list[Ints], list[Floats]]:
    rows, years = inputs["days"], inputs.config.periods
    period, day, weight, names = rows.find_periods(years), load.find_days(rows), rows["weight"], rows["day"]
    reject_overlaps(rows, period, [rows.keys("day")], "day")
    totals_known = rows.sound and load.table.is_located
    if load.table.is_located:
        message = "{!r} is not a day of the load table; {}"
        unknown = (day == UNKNOWN) & (names != "")
        rows.reject(unknown, "day", lambda at: message.format(names[at], suggest_day(names[at], load.days)))

    days, weights = [], []
    totals: dict[float, list[str]] = {}
    lacking = np.full(len(rows), -1)
    for place, year in enumerate(years):
        stated = matching(period, place) & (weight > 0)
        used = np.flatnonzero(stated & (day >= 0))
        used = used[np.argsort(day[used])]
        loaded = load.days_of(place)
        if load.table.is_located and len(loaded):
            lacking[used[~np.isin(day[used], loaded)]] = year
        days.append(day[used])
        weights.append(weight[used])
        totals.setdefault(math.fsum(weight[stated]), []).append(str(year))
    message = "the load table has no rows for this day in {}; add them, or give this row another period"
    rows.reject(lacking >= 0, "day", lambda at: message.format(lacking[at]))

    for total, where in totals.items() if totals_known else ():
        if not 364 - 1e-9 <= (length := total * hours / 24) <= 366 + 1e-9:
            subject = "the weights" + (f" of {list_names(where)}" if (period != ALL).any() else "")
            # Weights that are right for another length of step.
            step = HOURS_A_YEAR / (total * load.hours) if total else 0
            usual = [own for own in (0.25, 0.5, 1, 2, 3, 4, 6) if abs(step / own - 1) < 0.003]
            fits = usual and load.hours * usual[0] % 24 == 0
            steps = f", or set `step_hours: {usual[0]:g}`" if fits else ""
            message = (
                f"{subject} total {total:.10g}, which with {hours:g} hours a day makes {length:.10g} "
                f"days, not 364 to 366; a weight is occurrences per year, so make them total "
                f"{HOURS_A_YEAR / hours:g}{steps}"
            )
            rows.fault(None, "weight", message)
    return days, weights


def warn_of_weightless_days(inputs: Inputs, reserve_periods: Ints) -> None:
    """Planners add a day of weight 0 to set the reserve's peak, but such a day is left out altogether."""
    rows = inputs["days"]
    period = rows.find_periods(inputs.config.periods)
    dropped = (rows["weight"] == 0) & matching(period[:, None], reserve_periods).any(axis=1)
    if dropped.any():
        names = list_names(dict.fromkeys(rows["day"][dropped]))
        message = f"a day of weight 0 ({names}) is left out, so it does not set the reserve margin's peak"
        rows.warn(dropped.argmax(), f"{message}; to count it, give it a small weight such as 0.01")
