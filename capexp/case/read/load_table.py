"""The days that a case does not use, kept as they were read, so that a plan can be tried on them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Floats, Ints
from capexp.case.read.day_arrays import SeriesSources, build_days, check_ranges
from capexp.case.read.days import DaysInUse
from capexp.case.read.inputs import Inputs, matching


@dataclass(frozen=True, eq=False)
class LoadTable:
    """Every day of the load table. Availability and profiles were checked only on the days in use."""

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
        for table in filter(None, (self.used.availability, self.used.profiles.table)):
            known = table.day >= 0
            rows = np.bincount(table.day[known & matching(table.period, period)], minlength=len(load.days))
            days = days[rows[days] == load.hours * len(np.unique(table.technology[known]))]
        return days

    def name(self, day: int) -> str:
        return self.used.load.days[day]

    def arrays(self, days: list[Ints], weights: list[Floats]) -> tuple[xr.Dataset, ...]:
        """`Case.days` for these whole days of each period, without a calendar. May raise `InputError`."""
        found = build_days(
            self.inputs, replace(self.used, days=days, weights=weights, calendars=[]), self.sources
        )
        check_ranges(self.inputs, self.assets, self.profiles, found)
        self.inputs.stop_on_faults()
        return found
