"""Each period's hourly arrays, for the days in use or for any others of the load table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Floats, Ints
from capexp.case import size_limits
from capexp.case.read.assets import describe, reject_assets, source_cell
from capexp.case.read.days import DaysInUse
from capexp.case.read.inputs import ALL, Inputs, matching
from capexp.case.schema import PROFILED_FIELDS
from capexp.tables.names import name_key

FLAT = 0  # the position of the profile that is 1 throughout


@dataclass(frozen=True)
class SeriesSources:
    """Where each series of `Case.days` comes from, in the availability and profiles tables."""

    technology: Ints  # [generator], for the availability table
    region: Ints
    derate: Floats
    own_profile: Ints  # [generator]: in place of the availability table, unless it is FLAT
    profiles: list[tuple[str, ...]]  # each by period: the key of a column of the profiles table, or ""


def number_profiles(
    assets: pd.DataFrame, ends: pd.DataFrame, fuel_profile: Sequence[tuple[str, ...]], periods: int
) -> tuple[dict[str, Ints], SeriesSources]:
    """Each asset's profiles as positions, by column. A fuel's may be another in each period.

    Under `ends` are those of the links' further ends.
    """
    named = {
        column: [(name,) * periods for name in assets[column].tolist()]
        for column in (*PROFILED_FIELDS, "cost_profile", "efficiency_profile")
    } | {"fuel_profile": list(fuel_profile), "ends": [(name,) * periods for name in ends["profile"]]}
    keys = {names: tuple(map(name_key, names)) for own in named.values() for names in set(own)}
    profiles = sorted({("",) * periods, *keys.values()})
    places = {key: place for place, key in enumerate(profiles)}
    numbers: dict[str, Ints] = {
        column: np.array([places[keys[names]] for names in own], dtype=np.intp)
        for column, own in named.items()
    }
    plants = (assets["kind"] == "generation").to_numpy()
    technology, region = assets["technology_index"].to_numpy()[plants], assets["region"].to_numpy()[plants]
    derate = assets["availability"].to_numpy()[plants]
    own_profile = numbers["availability_profile"][plants]
    return numbers, SeriesSources(technology, region, derate, own_profile, profiles)


def build_days(inputs: Inputs, used: DaysInUse, sources: SeriesSources) -> tuple[xr.Dataset, ...]:
    """`Case.days`."""
    tables = [used.load.table, used.availability, used.profiles]
    varies = any((table.period != ALL).any() for table in tables if table)
    varies |= any(len(set(names)) > 1 for names in sources.profiles)
    distinct: dict[tuple[bytes, ...], list[xr.Dataset]] = {}
    datasets, cells = [], 0
    for period, days in enumerate(used.days):
        parts = [days, used.weights[period], *used.calendars[period : period + 1]]
        alike = distinct.setdefault(tuple(part.tobytes() for part in parts), [])
        if alike and not varies:
            datasets.append(alike[0])
            continue
        cells += len(days) * used.load.hours * (len(sources.technology) + len(sources.profiles) - 1)
        what, file = "days x hours x (plants + profiles)", used.load.table.rows.file
        size_limits.refuse_beyond(size_limits.HOURLY_CELLS, cells, what, "use fewer days", file)
        dataset = _of_period(inputs, used, sources, period)
        alike.append(next((other for other in alike if other.equals(dataset)), dataset))
        datasets.append(alike[-1])
    return tuple(datasets)


def _of_period(inputs: Inputs, used: DaysInUse, sources: SeriesSources, period: int) -> xr.Dataset:
    load, regions, days = used.load, inputs.config.regions, used.days[period]
    shape = (len(days), load.hours)
    demand = np.zeros((*shape, 1, len(regions)))
    load.table.fill(period, days, demand)

    series = used.profiles.series if used.profiles else []
    named = np.zeros((*shape, 1, len(series)))
    if used.profiles:
        used.profiles.fill(period, days, named)
    places = {name: place for place, name in enumerate([*series, ""])}
    chosen = [places[names[period]] for names in sources.profiles]
    profiles = np.dstack([named[:, :, 0], np.ones(shape)]).take(chosen, axis=2)

    by_region = np.ones((*shape, used.availability.technology.max(initial=-1) + 2, len(regions)))
    used.availability.fill(period, days, by_region)
    column = np.minimum(sources.technology, by_region.shape[2] - 1) * len(regions) + sources.region
    availability = by_region.reshape(*shape, -1).take(column, axis=2)
    own = np.flatnonzero(sources.own_profile != FLAT)
    availability[:, :, own] = profiles[:, :, sources.own_profile[own]]
    availability *= sources.derate
    arrays = {
        "name": ("day", np.array(load.days)[days]),
        "weight": ("day", used.weights[period]),
        "step": ("hour", used.steps),
        "load": (("day", "hour", "region"), demand[:, :, 0]),
        "availability": (("day", "hour", "generator"), availability),
        "profiles": (("day", "hour", "profile"), profiles),
    }
    return xr.Dataset(arrays | ({"calendar": ("date", used.calendars[period])} if used.calendars else {}))


def check_ranges(
    inputs: Inputs, assets: pd.DataFrame, numbers: dict[str, Ints], days: Sequence[xr.Dataset]
) -> None:
    """A share times its profile lies from 0 to 1, a flow is not negative, and a level has room."""
    for own in {id(own): own for own in days}.values():
        values = own.profiles.values
        lowest, highest = values.min(axis=(0, 1)), values.max(axis=(0, 1))
        for column, field in PROFILED_FIELDS.items():
            name, is_signed = field.name, (field.cells.minimum or 0) < 0
            size, profile = assets[name].to_numpy(), numbers[column]
            below = (size * lowest[profile] < 0) & (not is_signed)
            above = (size * highest[profile] > 1 + 1e-9) & field.is_share
            for asset in np.flatnonzero(below | above).tolist():
                cell = source_cell(inputs, assets, asset, column, name)
                if cell.is_faulty:
                    continue
                series = size[asset] * values[:, :, profile[asset]]
                worst = series.argmin() if below[asset] else series.argmax()
                day, hour = np.unravel_index(worst, series.shape)
                rule = "lie from 0 to 1, as a share" if field.is_share else "be 0 or more"
                cell.fault(
                    f"the {name} of {describe(inputs, assets, asset)} comes to {series[day, hour]:g} in step "
                    f"{hour + 1} of day {own['name'].values[day]}, and must {rule}; correct "
                    f"{assets[column][asset]} in the profiles table"
                )
        _check_levels(inputs, assets, numbers, own)


def _check_levels(inputs: Inputs, assets: pd.DataFrame, numbers: dict[str, Ints], days: xr.Dataset) -> None:
    columns = ("min_level", "max_level", "min_level_profile", "max_level_profile")
    for store in np.flatnonzero(assets["min_level"] > 0).tolist():
        least, most = (
            assets[name][store] * days.profiles.values[..., numbers[f"{name}_profile"][store]]
            for name in columns[:2]
        )
        day, step = np.unravel_index((least - most).argmax(), least.shape)
        if least[day, step] > most[day, step] + 1e-9:
            message = (
                f"comes to {least[day, step]:g} for {describe(inputs, assets, store)} in step {step + 1} of "
                f"day {days['name'].values[day]}, above the max_level of {most[day, step]:g}; change one, or "
                "its profile"
            )
            reject_assets(inputs, assets, [store], message, *columns)


@dataclass(frozen=True, eq=False)
class LoadTable:
    """Every day of the load table, kept as it was read, so that a plan can be tried on the unused ones.

    Availability and profiles were checked only on the days in use.
    """

    inputs: Inputs
    used: DaysInUse
    sources: SeriesSources
    assets: pd.DataFrame
    profiles: dict[str, Ints]

    def listed(self, period: int) -> Ints:
        """The days that the load table has for a period, as rising positions among all of its days."""
        return self.used.load.days_of(period)

    def whole(self, period: int) -> Ints:
        """Those of the listed days that lack no hour of availability or of a profile."""
        days, load = self.listed(period), self.used.load
        for table in filter(None, (self.used.availability, self.used.profiles)):
            known = table.day >= 0
            rows = np.bincount(table.day[known & matching(table.period, period)], minlength=len(load.days))
            days = days[rows[days] == load.hours * len(np.unique(table.technology[known]))]
        return days

    def name(self, day: int) -> str:
        return self.used.load.days[day]

    def arrays(self, days: list[Ints], weights: list[Floats]) -> tuple[xr.Dataset, ...]:
        """`Case.days` for these whole days of each period, without a calendar. May raise `InputError`."""
        used = replace(self.used, days=days, weights=weights, calendars=[])
        found = build_days(self.inputs, used, self.sources)
        check_ranges(self.inputs, self.assets, self.profiles, found)
        self.inputs.stop_on_faults()
        return found
