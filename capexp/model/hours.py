"""What the families of hourly equations share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Floats
from capexp.case.case import Case
from capexp.model.algebra import Term, along, expression, gather, new_variable, scaled, total_by
from capexp.model.meters import meter_layout
from capexp.model.series import Series, profiles_of


@dataclass(frozen=True, eq=False)
class Reading:
    """Adds `term` [hour, item] to a meter, each hour weighted by the profile if there is one."""

    meter: str
    term: Term
    items: pd.Index  # numbers of assets or regions
    profiles: list[Floats] | None  # [period][day, hour, item]


class Hours(ABC):
    """A block of hours under construction: whole days at some nodes, or the one day of the fast methods.

    Bound every variable and constraint on both sides, by multiples of capacities and series with no
    constant. Any duals then give a valid cut, which all nodes with the same prices can share.
    """

    exported = False  # as for a `Year`

    def __init__(
        self, model: linopy.Model, case: Case, coords: list[pd.Index], capacity: Term, suffix: str = ""
    ) -> None:
        """`coords` end with the hour. `suffix` tells apart the names of several blocks in one model."""
        self.model, self.case, self.coords, self.capacity, self.suffix = model, case, coords, capacity, suffix
        self.supply: list[Term] = []  # each [hour, region]
        self.readings: list[Reading] = []
        self.opposites: list[tuple[str, str, xr.DataArray]] = []

    @abstractmethod
    def series(self, name: str, items: pd.Index, series: Series) -> Term:
        """[hour, item]: the series as numbers or as an expression."""

    def assets(self, kind: str, dim: str) -> xr.Dataset:
        """The assets of one kind along `dim`, labelled by their numbers among all assets."""
        return assets_along(dim, self.case, self.case.assets.kind.values == kind)

    def capacity_of(self, numbers: xr.DataArray) -> Term:
        """[hour, item]"""
        return gather(self.capacity, self.coords, asset=numbers)

    def variable(
        self, name: str, index: pd.Index, lower: float = 0, mask: xr.DataArray | None = None
    ) -> Term:
        return expression(new_variable(self.model, name + self.suffix, [*self.coords, index], lower, mask))

    def require(self, name: str, constraint: Term, mask: xr.DataArray | None = None) -> None:
        self.model.add_constraints(constraint, name=name + self.suffix, mask=mask)

    def previous(self, term: Term) -> Term:
        """The term an hour earlier; zero in the first hour."""
        return expression(term).shift(hour=1).fillna(0)

    @cached_property
    def hour(self) -> xr.DataArray:
        return along("hour", self.coords[-1].values)

    @cached_property
    def step(self) -> xr.DataArray:
        """[hour]: how many hours it lasts."""
        return self.hour.copy(data=self.case.days[0].step.values)

    def inject(self, term: Term, region: xr.DataArray) -> None:
        """Adds each asset's term to the supply of its region."""
        size = len(self.case.config.regions)
        self.supply.append(total_by(term, str(region.dims[0]), region.values, "region", size))

    def meter(self, name: str, term: Term, items: pd.Index, profiles: list[Floats] | None = None) -> None:
        """Counts the term [hour, item], in MW, toward one of the `METERS`, if the case has a use for that."""
        if name in meter_layout(self.case):
            self.readings.append(Reading(name, scaled(term, self.step), items, profiles))

    def meter_by_profile(self, name: str, term: Term, profile: xr.DataArray) -> None:
        """Meters the items that have a profile, weighted by it."""
        if profile.values.any():
            shaped = profile[profile > 0]
            items = shaped.indexes[str(shaped.dims[0])]
            self.meter(name, term.sel({items.name: items}), items, profiles_of(self.case, shaped.values))

    def opposed(self, variable: str, other: str, lossy: xr.DataArray) -> None:
        """Says that running both variables at once burns energy, for the items that are lossy."""
        self.opposites.append((variable, other, lossy))


def assets_along(dim: str, case: Case, chosen: Flags) -> xr.Dataset:
    numbers = np.flatnonzero(chosen)
    assets = case.assets.drop_dims("period").isel(asset=numbers)
    return assets.rename_dims(asset=dim).assign_coords({dim: numbers})


def hour_index(case: Case) -> pd.Index:
    return pd.RangeIndex(1, case.days[0].sizes["hour"] + 1, name="hour")
