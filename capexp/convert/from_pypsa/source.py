"""A network's data, asset by asset, in arrays whose first axis runs over its scenarios."""

import re
from collections import defaultdict
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats
from capexp.convert.from_pypsa.refusals import ALIKE, AVERAGE, RESET, Refusal, Remedy
from capexp.convert.pypsa_library import Network
from capexp.errors import InputError

NOMINAL = {
    **dict.fromkeys(("Generator", "StorageUnit", "Link"), "p_nom"),
    **dict.fromkeys(("Line", "Transformer"), "s_nom"),
    "Store": "e_nom",
}
CO2 = "co2_emissions"


def alike(one: Any, other: Any) -> Flags:
    """Equal but for rounding."""
    return np.isclose(one, other, rtol=1e-11, atol=0, equal_nan=True)


def of_end(attribute: str, end: str) -> str:
    """A link's `efficiency` belongs to `bus1`, its `efficiency2` to `bus2`, and so on."""
    return attribute if end == "bus1" else attribute + end.removeprefix("bus")


class Source:
    """A network as the converter reads it, with all that it has refused so far.

    A *row* of a series is a snapshot. Scenarios that no event can state are read `as_days`: the rows then run
    through the snapshots of each scenario in turn, `copies` times in all, as if there were one scenario.
    """

    def __init__(self, network: Network, as_days: bool = False) -> None:
        self.network, self.as_days = network, as_days
        self.scenarios: list[str] = list(network.scenarios) or [""]
        weights = network.scenario_weightings.weight.to_numpy(float) if network.has_scenarios else np.ones(1)
        self.probability: Floats = weights / weights.sum()
        self.years: list[int] = [int(year) for year in network.investment_periods]
        self.copies = len(self.scenarios) if as_days else 1
        periods = network.snapshots.get_level_values(0) if self.years else np.zeros(len(network.snapshots))
        self.period = np.tile(pd.Index(self.years or [0]).get_indexer(periods), self.copies)  # [row]
        self.refusals: dict[Refusal, dict[str, None]] = defaultdict(dict)
        self._assets: dict[str, list[Asset]] = {}

    def weights(self, column: str) -> Floats:
        """[row]"""
        return np.tile(self._weights("snapshot_weightings", column), self.copies)

    def period_weights(self, column: str) -> Floats:
        return self._weights("investment_period_weightings", column) if self.years else np.ones(1)

    def _weights(self, table: str, column: str) -> Floats:
        if column not in (weights := getattr(self.network, table)):  # PyPSA fills in none that a file lacks
            file = f"{table.removesuffix('_weightings')}s.csv"
            raise InputError(f"{table} has no column {column}; add it (in a folder, to {file})")
        return np.asarray(weights[column], float)

    def assets(self, component: str) -> list["Asset"]:
        """Those that are active in some period."""
        return [asset for asset in self.all_assets(component) if asset.periods.any()]

    def dispatched(self) -> list["Asset"]:
        """Those that can have ramp limits and commitment."""
        return [*self.assets("Generator"), *self.assets("Link")]

    def passive_branches(self) -> list["Asset"]:
        return [*self.assets("Line"), *self.assets("Transformer")]

    def all_assets(self, component: str) -> list["Asset"]:
        if component not in self._assets:
            table = _ComponentTable(self, component)
            self._assets[component] = [Asset(self, table, place) for place in range(len(table.names))]
        return self._assets[component]

    def refuse(self, table: str, attribute: str, reason: str, remedy: Remedy | None, name: str = "") -> None:
        self.refusals[Refusal(table, attribute, reason, remedy)][name] = None


class _ComponentTable:
    def __init__(self, source: Source, component: str) -> None:
        self.component = source.network.components[component]
        self.names: list[str] = list(self.component.static.index.unique("name"))
        inputs = self.component.defaults.index
        self.ends = sorted(
            (own for own in inputs if re.fullmatch(r"bus\d*", own)), key=lambda own: (len(own), own)
        )
        self._shape = (len(source.scenarios), len(self.names))
        self._keys = pd.Index(self.names)
        if source.network.has_scenarios:
            self._keys = pd.MultiIndex.from_product([source.scenarios, self.names])
        # Each attribute is read once, for all assets.
        self.static = cache(self._static)
        self.series = cache(self._series)

    def _static(self, attribute: str) -> Any:
        """[scenario, asset]"""
        if attribute == "periodized_cost":  # the annuity of an overnight cost, and fom_cost, included
            values = self.component.periodized_cost.to_series()
            values = values.reorder_levels(["scenario", "name"]) if values.index.nlevels > 1 else values
        else:
            values = self.component.static.get(attribute, pd.Series(np.nan, self._keys))
        return values.reindex(self._keys).to_numpy().reshape(self._shape)

    def _series(self, attribute: str) -> tuple[Floats, Any]:
        """The values [snapshot, column], and the column of each [scenario, asset], or -1."""
        frame = self.component.dynamic.get(attribute)
        if frame is None or frame.empty:
            return np.empty((0, 0)), np.full(self._shape, -1)
        return frame.to_numpy(float), frame.columns.get_indexer(self._keys).reshape(self._shape)


class Asset:
    """One row of a component, such as one generator."""

    def __init__(self, source: Source, table: _ComponentTable, place: int) -> None:
        self.source, self._table, self._place = source, table, place
        self.component: str = table.component.name
        self.name = table.names[place]
        self.nominal = NOMINAL.get(self.component, "")  # the attribute that holds its size

    def refuse(self, attribute: str, reason: str, remedy: Remedy | None = RESET) -> None:
        self.source.refuse(self.component, attribute, reason, remedy, self.name)

    def each(self, attribute: str) -> Any:
        """[scenario]: a static attribute."""
        return self._table.static(attribute)[:, self._place]

    def __getitem__(self, attribute: str) -> Any:
        """A static attribute, which all scenarios must share."""
        first, *others = self.each(attribute).tolist()
        if any(other != first and not (pd.isna(other) and pd.isna(first)) for other in others):
            self.refuse(attribute, "differs between scenarios, and no event can change it", ALIKE)
        return first

    def raw(self, attribute: str) -> Floats:
        """[scenario, snapshot], or [scenario, 1] if it has no series."""
        values, columns = self._table.series(attribute)
        static, own = self.each(attribute).astype(float)[:, None], columns[:, self._place]
        return static if (own < 0).all() else np.where(own[:, None] < 0, static, values[:, own].T)

    def hourly(self, attribute: str, blanks: bool = False) -> Floats:
        """[scenario, row]. Rows in which the asset is not active repeat one in which it is."""
        shape = (len(self.source.scenarios), len(self.source.network.snapshots))
        values = np.broadcast_to(self.raw(attribute), shape).reshape(-1, len(self.rows))
        values = np.where(self.rows, values, values[:, [self.rows.argmax()]])
        if not blanks and not np.isfinite(values).all():
            self.refuse(attribute, "has blank or infinite values; fill them in", None)
            return np.nan_to_num(values, nan=1, posinf=1, neginf=-1)
        return values

    def steady(self, attribute: str) -> float:
        """An attribute that may have a series in PyPSA, but is one number in a case."""
        values = self.hourly(attribute)
        own = values.reshape(len(self.source.scenarios), -1)
        if not alike(own, own[:, :1]).all():
            self.refuse(attribute, "varies over time, and a case takes one value", AVERAGE)
        elif not alike(own, own[0]).all():
            self.refuse(attribute, "differs between scenarios, and no event can change it", ALIKE)
        return float(values[0, 0])

    @cached_property
    def periods(self) -> Flags:
        """[period]: where it is active."""
        active = "active" not in self._table.component.defaults.index or bool(self["active"])
        years = np.array(self.source.years or [0])
        if active and self.source.years and self.component in NOMINAL:
            return np.asarray((self["build_year"] <= years) & (years < self["build_year"] + self["lifetime"]))
        return np.full(len(years), active)

    @cached_property
    def ends(self) -> dict[str, str]:
        """Its buses, by attribute and in order. A link's further ones may be blank."""
        buses = {end: self[end] for end in self._table.ends}
        return {
            end: bus for place, (end, bus) in enumerate(buses.items()) if place < 2 or (bus and pd.notna(bus))
        }

    @cached_property
    def rows(self) -> Flags:
        return self.periods[self.source.period]

    @property
    def extendable(self) -> bool:
        return bool(self[f"{self.nominal}_extendable"])
