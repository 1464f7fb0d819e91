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
from capexp.model.meters import Meter
from capexp.model.series import Series, profiles_of


class ModelError(ValueError):
    """A family of equations breaks a rule on which the bounds rest. No input can cause it."""


@dataclass(frozen=True, eq=False)
class MeteredTerm:
    """Adds `term` [hour, item] to a meter, each hour weighted by the profile if there is one."""

    meter: Meter
    term: Term
    items: pd.Index  # numbers of assets or regions
    profiles: list[Floats] | None  # [weather][day, hour, item]


class Hours(ABC):
    """A block of hours under construction: all the days of some nodes, or the one day of a decomposition.

    Bound every variable on both sides, by multiples of capacities and series, and use no constant in a row.
    Any duals then give a valid Benders cut, which all nodes with the same prices can share.
    """

    exported = False  # whether it is stated for people to read, rather than as is quickest to solve

    def __init__(
        self, model: linopy.Model, case: Case, coords: list[pd.Index], capacity: Term, suffix: str = ""
    ) -> None:
        """`coords` end with the hour. `suffix` tells apart the names of several blocks in one model."""
        self.model, self.case, self.coords, self.capacity, self.suffix = model, case, coords, capacity, suffix
        self.variables: dict[str, Term] = {}  # and the terms that a family leaves for later ones
        self.metered: list[MeteredTerm] = []
        self.asset_dims: set[str] = set()  # the dimensions that are labelled by the numbers of assets
        self._supply: list[Term] | None = []  # each [hour, region]
        self.opposites: list[tuple[str, str, xr.DataArray]] = []
        # Two variables, and the items for which running both at once changes nothing. Results show the net.
        self.cancelling: list[tuple[str, str, xr.DataArray]] = []
        self.implied_limits: list[tuple[str, Flags]] = []  # by variable, [item]

    @abstractmethod
    def series(self, name: str, items: pd.Index, series: Series) -> Term:
        """[hour, item]: the series as numbers or as an expression."""

    @abstractmethod
    def varying(self, name: str, term: Term, items: pd.Index, series: Series) -> Term:
        """[hour, item]: a term of hourly variables, times the series without its capacities."""

    def times(self, name: str, term: Term, items: pd.Index, series: Series, hourly: Flags) -> Term:
        """As `varying`, but quicker where the series is the same on any day and at every node.

        `hourly` [item] says which items follow a profile. Their values cannot tell, since the same rows
        may later be dispatched on other days.
        """
        varies = hourly | (np.ptp(series.factor, axis=0) > 0)
        steady = np.minimum(series.profiles[0][0] * series.factor[0], series.ceiling) * ~varies
        product = scaled(term, xr.DataArray(steady, [self.coords[-1], items]))
        if not varies.any():
            return product
        some, places = items[varies], np.flatnonzero(varies)
        own = self.varying(name, self.along(term, some), some, series.of(self.case, places))
        return product + self.along(own, items)

    def along(self, term: Term, items: pd.Index) -> Term:
        """The term [hour, item] for other items of the same numbering, and zero for those that it lacks."""
        own = self.items_of(term)
        return gather(term, self.coords, **{str(own.name): xr.DataArray(own.get_indexer(items), [items])})

    def items_of(self, term: Term) -> pd.Index:
        hourly = {index.name for index in self.coords}
        return next(index for dim, index in term.indexes.items() if dim not in hourly)

    def assets(self, chosen: str | Flags, dim: str) -> xr.Dataset:
        """The assets of one kind, or the flagged ones, along `dim`, labelled by their numbers among all."""
        self.asset_dims.add(dim)
        flags = self.case.assets.kind.values == chosen if isinstance(chosen, str) else chosen
        return assets_along(dim, self.case, flags)

    def capacity_of(self, numbers: xr.DataArray) -> Term:
        """[hour, item]"""
        return gather(self.capacity, self.coords, asset=numbers)

    def variable(
        self, name: str, index: pd.Index, lower: float = 0, mask: xr.DataArray | None = None
    ) -> Term:
        """[hour, item]. Later families find it in `variables`."""
        variable = new_variable(self.model, name + self.suffix, [*self.coords, index], lower, mask)
        self.variables[name] = expression(variable)
        return self.variables[name]

    def require(self, name: str, constraint: Term, mask: xr.DataArray | None = None) -> None:
        self.model.add_constraints(constraint, name=name + self.suffix, mask=mask)

    def previous(self, term: Term, ring: xr.DataArray) -> Term:
        """The term a step earlier. Before the first step comes the last in a `ring` [item], and else zero."""
        if not ring.any():
            return expression(term).shift(hour=1).fillna(0)
        return scaled(expression(term).roll(hour=1), (self.hour > 1) | ring)

    @cached_property
    def hour(self) -> xr.DataArray:
        return along("hour", self.coords[-1].values)

    @cached_property
    def step(self) -> xr.DataArray:
        """[hour]: how many hours it lasts."""
        return self.hour.copy(data=self.case.days[0].step.values)

    def ports(self, items: pd.Index) -> xr.Dataset:
        """[port]: the `region` of each end of these assets, and its asset's `place` among them."""
        ports = self.case.ports
        own = np.flatnonzero(np.isin(ports.asset, items))
        places = {"region": ports.region[own], "place": items.get_indexer(ports.asset[own])}
        return xr.Dataset({name: along("port", own, values) for name, values in places.items()})

    def at_ports(self, term: Term, items: pd.Index, ratio: Floats) -> Term:
        """[hour, port]: the term [hour, item] at each end of its asset, times the port's ratio."""
        place = self.ports(items).place
        by_port = gather(term, self.coords, **{str(items.name): place})
        return scaled(by_port, place.copy(data=ratio[place.port]))

    def inject(self, term: Term, region: xr.DataArray) -> None:
        """Adds the term of each asset, or of each port, to the supply of its region."""
        if self._supply is None:
            raise ModelError("the balance is stated already; list this family before it in FAMILIES")
        size = len(self.case.config.regions)
        self._supply.append(total_by(term, str(region.dims[0]), region.values, "region", size))

    def take_supply(self) -> list[Term]:
        """All that was injected, each [hour, region], for the balance."""
        supply, self._supply = self._supply or [], None
        return supply

    def meter(self, meter: Meter, term: Term, items: pd.Index, profiles: list[Floats] | None = None) -> None:
        """Counts the term [hour, item] toward the meter. It is in MW, unless the meter counts by event."""
        if not isinstance(meter, Meter):
            raise ModelError(f"{meter!r} is not a known meter; pass a Meter that a Family declares")
        if items.name not in (self.asset_dims if meter.per == "asset" else [meter.per]):
            raise ModelError(f"the meter {meter.name} has a reading per {meter.per}, not per {items.name}")
        if not meter.by_event and meter.needed(self.case):
            term = scaled(term, self.step)
        self.metered.append(MeteredTerm(meter, term, items, profiles))

    def meter_by_profile(self, meter: Meter, term: Term, profile: xr.DataArray) -> None:
        """Meters the items that have a profile, weighted by it."""
        if profile.values.any():
            shaped = profile[profile > 0]
            items = shaped.indexes[str(shaped.dims[0])]
            self.meter(meter, term.sel({items.name: items}), items, profiles_of(self.case, shaped.values))

    def implied(self, variable: str, items: xr.DataArray) -> None:
        """Declares that other rows keep the variable below its limit, for the flagged items.

        Cuts still need that limit, but an LP whose capacities vary is much smaller without it.
        """
        chosen = items.indexes[str(items.dims[0])][items.values]
        self.implied_limits.append((variable, self.items_of(self.variables[variable]).isin(chosen)))

    def opposed(self, variable: str, other: str, lossy: xr.DataArray) -> None:
        """Declares that running both variables at once only wastes energy, for the items that are lossy."""
        self.opposites.append((variable, other, lossy))


def assets_along(dim: str, case: Case, chosen: Flags) -> xr.Dataset:
    numbers = np.flatnonzero(chosen)
    assets = case.assets.drop_dims("period").isel(asset=numbers)
    return assets.rename_dims(asset=dim).assign_coords({dim: numbers})


def hour_index(case: Case) -> pd.Index:
    return pd.RangeIndex(1, case.days[0].sizes["hour"] + 1, name="hour")
