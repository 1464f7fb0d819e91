"""The days table, and each period's hourly arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from capexp.arrays import Floats, Ints
from capexp.case import size_limits
from capexp.case.assets import Technologies
from capexp.case.hourly import Hourly, Load, check_availability, check_load, reject_gaps, reject_overlaps
from capexp.case.inputs import ALL, UNKNOWN, Inputs, matching
from capexp.case.profiles import reject_missing_profiles
from capexp.tables.names import list_names, suggest_day

HOURS_A_YEAR = 365 * 24


@dataclass(frozen=True)
class Calendar:
    load: Load
    availability: Hourly
    days: list[Ints]  # by period: rising positions in `load.days`
    weights: list[Floats]


def check_days(inputs: Inputs, technologies: Technologies, all_days: bool) -> Calendar:
    periods = inputs.config.periods
    load = check_load(inputs)
    if all_days:
        days = [load.days_of(period) for period in range(len(periods))]
        weights = [np.full(len(own), HOURS_A_YEAR / max(load.hours * len(own), 1)) for own in days]
        if (fewest := min(map(len, days))) * load.hours < 364 * 24:
            message = (
                f"holds less than a year ({fewest:,} days of {load.hours} hours), and each day now counts"
            )
            load.table.rows.warn(
                None, f"{message} equally; if these are representative days, extremes weigh too much"
            )
    else:
        days, weights = _check_weights(inputs, load)

    rows = inputs["availability"]
    technology = technologies.find(rows)
    stored = technologies.is_storage(technology)
    rows.reject(stored & (stored.cumsum() == 1), "technology", "storage has no availability; remove its rows")
    availability = check_availability(inputs, load, np.where(stored, UNKNOWN, technology))
    if load.table.keyed and availability.keyed:
        reject_missing_profiles(inputs, availability)
        reject_gaps(availability, load, days, technologies.generation, periods)
    return Calendar(load, availability, days, weights)


def _check_weights(inputs: Inputs, load: Load) -> tuple[list[Ints], list[Floats]]:
    rows, years = inputs["days"], inputs.config.periods
    period, day, weight, names = rows.find_periods(years), load.find_days(rows), rows["weight"], rows["day"]
    reject_overlaps(rows, period, [rows.keys("day")], "day")
    totals_known = rows.sound and load.table.keyed
    if load.table.keyed:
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
        if load.table.keyed and len(loaded):
            lacking[used[~np.isin(day[used], loaded)]] = year
        days.append(day[used])
        weights.append(weight[used])
        totals.setdefault(math.fsum(weight[stated]), []).append(str(year))
    message = "the load table has no rows for this day in {}; add them, or give this row another period"
    rows.reject(lacking >= 0, "day", lambda at: message.format(lacking[at]))

    for total, where in totals.items() if totals_known else ():
        if not 364 - 1e-9 <= (length := total * load.hours / 24) <= 366 + 1e-9:
            subject = "the weights" + (f" of {list_names(where)}" if (period != ALL).any() else "")
            rows.fault(
                None,
                "weight",
                f"{subject} total {total:.10g}, which with {load.hours} hours a day makes {length:.10g} "
                f"days, not 364 to 366; a weight is occurrences per year, so make them total "
                f"{HOURS_A_YEAR / load.hours:g}",
            )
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


def build_days(inputs: Inputs, calendar: Calendar, technologies: Sequence[str]) -> tuple[xr.Dataset, ...]:
    """`Case.days`, with availability for each of these technologies in each region."""
    load, regions = calendar.load, inputs.config.regions
    varies = (load.table.period != ALL).any() or (calendar.availability.period != ALL).any()
    distinct: dict[tuple[bytes, bytes], list[xr.Dataset]] = {}
    datasets, cells = [], 0
    for period, (days, weights) in enumerate(zip(calendar.days, calendar.weights, strict=True)):
        alike = distinct.setdefault((days.tobytes(), weights.tobytes()), [])
        if alike and not varies:
            datasets.append(alike[0])
            continue
        shape = (len(days), load.hours, len(technologies), len(regions))
        cells += math.prod(shape)
        what = "days x hours x technologies x regions"
        size_limits.refuse_beyond(
            size_limits.HOURLY_CELLS, cells, what, "use fewer days", load.table.rows.file
        )
        demand, availability = np.zeros((*shape[:2], 1, len(regions))), np.ones(shape)
        load.table.fill(period, days, demand, regions)
        calendar.availability.fill(period, days, availability, regions)
        dataset = xr.Dataset(
            {
                "name": ("day", np.array(load.days)[days]),
                "weight": ("day", weights),
                "load": (("day", "hour", "region"), demand[:, :, 0]),
                "availability": (("day", "hour", "generator"), availability.reshape(*shape[:2], -1)),
            }
        )
        alike.append(next((other for other in alike if other.equals(dataset)), dataset))
        datasets.append(alike[-1])
    return tuple(datasets)
