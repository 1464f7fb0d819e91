"""What the families of hourly equations share."""

from dataclasses import dataclass, field

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from capexp.case.case import Case
from capexp.model.algebra import Term, along, expression, gather, total_by


@dataclass
class Hours:
    """A block of hours under construction: whole days at some nodes, or the one day of the fast methods.

    `capacity`, `available` and `load` are whatever the caller has: numbers, variables or expressions.
    """

    model: linopy.Model
    case: Case
    coords: list[pd.Index]  # ends with the hour
    capacity: Term  # [asset]
    available: Term  # [hour, generator]: availability times capacity
    load: Term  # [hour, region]
    suffix: str = ""  # tells apart the names of several blocks in one model
    supply: list[Term] = field(default_factory=list)  # each [hour, region]
    # MWh a day, each with its entries' numbers among the outputs of `energy_prices`.
    outputs: list[tuple[Term, xr.DataArray]] = field(default_factory=list)

    def assets(self, kind: str, dim: str) -> xr.Dataset:
        """The assets of one kind along `dim`, labelled by their numbers among all assets."""
        numbers = np.flatnonzero(self.case.assets.kind.values == kind)
        return self.case.assets.drop_dims("period").isel(asset=along(dim, numbers))

    def capacity_of(self, numbers: xr.DataArray) -> Term:
        return gather(self.capacity, asset=numbers)

    def variable(
        self, name: str, index: pd.Index, lower: float = 0, mask: xr.DataArray | None = None
    ) -> Term:
        coords = [*self.coords, index]
        return expression(self.model.add_variables(lower, coords=coords, name=name + self.suffix, mask=mask))

    def require(self, name: str, constraint: Term, mask: xr.DataArray | None = None) -> None:
        self.model.add_constraints(constraint, name=name + self.suffix, mask=mask)

    def previous(self, term: Term) -> Term:
        """The term an hour earlier; zero in the first hour."""
        hour = self.hour
        return gather(term, hour=hour.copy(data=np.arange(hour.size) - 1))

    @property
    def hour(self) -> xr.DataArray:
        return along("hour", self.coords[-1].values)

    def inject(self, term: Term, region: xr.DataArray) -> None:
        """Adds each asset's term to the supply of its region."""
        size = len(self.case.config.regions)
        self.supply.append(total_by(term, str(region.dims[0]), region.values, "region", size))

    def count(self, term: Term, outputs: xr.DataArray) -> None:
        """Counts the term's daily total toward these outputs, which prices and policies act on."""
        self.outputs.append((term.sum("hour"), outputs))
