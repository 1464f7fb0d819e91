"""The case as it takes shape: its names, rows and series."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from capexp.arrays import Floats
from capexp.convert.from_pypsa.clock import Clock
from capexp.convert.from_pypsa.refusals import ALIKE
from capexp.convert.from_pypsa.source import Asset, alike
from capexp.convert.pypsa_names import Names
from capexp.tables.names import header_key

Cells = dict[str, Any]
EVENT = "future"
OTHER_SHAPES = "differs between scenarios by more than one factor that an event could state"


@dataclass(frozen=True)
class Placed:
    """Where an asset went."""

    site: str
    scale: float  # MW or MWh of the case, for each unit of its nominal capacity
    emission_rate: float = 0.0


class Draft:
    def __init__(self, clock: Clock, years: list[int], price: float) -> None:
        self.clock, self.source = clock, clock.source
        self.years = years  # of the case's periods
        self.price = price  # per MWh, in place of a hard limit
        self.rows: dict[str, list[Cells]] = defaultdict(list)  # by table
        self.sites: dict[str, list[Cells]] = defaultdict(list)  # by the table of their technology
        self.load: dict[str, Floats] = {}  # by region
        self.profiles: dict[str, Floats] = {}
        self.placed: dict[Asset, Placed] = {}
        self.notes: dict[str, list[str]] = defaultdict(list)  # each with the names that it is about

        hourly = ("period", "day", "hour", "note", "source")
        self._region_names, self._profile_names = Names(*hourly, "technology"), Names(*hourly)
        self.site_names, self._technology_names = Names(), Names("line")
        self._technologies: dict[tuple[str, str], str] = {}
        self._known_profiles: dict[bytes, str] = {}
        self.regions = {bus.name: self.add_region(bus.name) for bus in self.source.assets("Bus")}

    def add_region(self, wanted: str) -> str:
        name = self._region_names.new(wanted, "bus")
        self.load[name] = np.zeros(len(self.source.period))
        return name

    def technology(self, wanted: str, component: str) -> str:
        if (wanted, component) not in self._technologies:
            self._technologies[wanted, component] = self._technology_names.new(wanted, component)
        return self._technologies[wanted, component]

    def group_name(self, wanted: str) -> str:
        while header_key(name := self._technology_names.new(wanted, "group")) in map(header_key, self.load):
            pass
        return name

    def site_of(self, asset: Asset) -> Cells:
        """The keys of a one-port asset's row."""
        return {
            "site": self.site_names.new(asset.name, asset.component),
            "technology": self.technology(asset["carrier"] or asset.name, asset.component),
            "region": self.regions[asset["bus"]],
        }

    def profile(self, values: Floats, wanted: str) -> str:
        key = hashlib.sha256((values + 0.0).tobytes()).digest()
        if key not in self._known_profiles:
            self._known_profiles[key] = name = self._profile_names.new(wanted, "profile")
            self.profiles[name] = values
        return self._known_profiles[key]

    def shaped(self, site: str, column: str, values: Floats, default: float) -> Cells:
        """A series [row] as a number if it is constant, or else as a profile."""
        if np.ptp(values):
            return {f"{column}_profile": self.profile(values, f"{site} {column}")}
        return {} if values[0] == default else {column: values[0]}

    def running_cost(self, asset: Asset, site: str, per_mwh: float = 1.0) -> tuple[float, Cells]:
        """The number and the cell for a profile that make `marginal_cost` x `per_mwh`."""
        values = asset.hourly("marginal_cost")
        cost = self.base(asset, "marginal_cost", values, {"parameter": "generation_cost", "site": site})
        if np.ptp(cost):
            return per_mwh, {"cost_profile": self.profile(cost, f"{site} cost")}
        return per_mwh * cost[0], {}

    def base(self, asset: Asset, attribute: str, values: Floats, effect: Cells) -> Floats:
        """[row]: the series of which each scenario's is a multiple; the factors go to the scenarios table."""
        if (found := self.factored(values, effect)) is None:
            asset.refuse(attribute, OTHER_SHAPES, ALIKE)
            return values[0]
        return found

    def shared(self, asset: Asset, attribute: str, values: Floats) -> Floats:
        """[row]: a series that no event can change."""
        if not alike(values, values[0]).all():
            asset.refuse(attribute, OTHER_SHAPES, ALIKE)
        return values[0]

    def factored(self, values: Floats, effect: Cells) -> Floats | None:
        size = abs(values).max(axis=1)
        if len(values) == 1 or not size.any():
            return values[0]
        # A factor above 1 on availability would meet its ceiling.
        rank = size if effect["parameter"] == "availability" else self.source.probability * (size > 0)
        base, factors = values[rank.argmax()], size / size[rank.argmax()]
        if (abs(np.outer(factors, base) - values) > 1e-11 * size[:, None]).any():
            return None
        for scenario in np.flatnonzero(~alike(factors, 1)):
            self.rows["scenarios"].append({"outcome": int(scenario), **effect, "factor": factors[scenario]})
        return np.asarray(base)
