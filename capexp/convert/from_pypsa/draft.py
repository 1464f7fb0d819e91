"""The draft of a case that is made from a network, whose scenarios become factors on one set of series."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from capexp.arrays import Floats
from capexp.convert.draft import Cells, Draft
from capexp.convert.from_pypsa.accounts import Account
from capexp.convert.from_pypsa.clock import Clock
from capexp.convert.from_pypsa.refusals import ALIKE
from capexp.convert.from_pypsa.source import Asset, alike
from capexp.tables.names import UniqueNames

EVENT = "future"
SINK = "sink"
OTHER_SHAPES = "differs between scenarios by more than one factor that an event could state"


@dataclass(frozen=True)
class Placed:
    """The site or line of the case that stands for an asset."""

    site: str
    scale: float  # MW or MWh of the case, for each unit of its nominal capacity
    gain: float = 1  # the plant's output or the line's flow, for each unit of the asset's `p`


class NetworkDraft(Draft):
    tool, noun = "PyPSA", "network"

    def __init__(self, clock: Clock, years: list[int], accounts: dict[str, Account], price: float) -> None:
        super().__init__(years, clock.days, clock.steps)
        self.clock, self.source = clock, clock.source
        self.accounts = accounts  # by bus
        self.price = price  # of a hard limit, per MWh
        self.placed: dict[Asset, Placed] = {}
        self.effects: dict[int, list[Cells]] = defaultdict(list)  # by scenario, for the scenarios table
        gone = {bus for bus, account in accounts.items() if not account.needs_region}
        buses = [bus.name for bus in self.source.assets("Bus") if bus.name not in gone]
        self.regions = {bus: self.add_region(bus) for bus in buses}

    @cached_property
    def sink(self) -> str:
        """A region for the far end of links that only take."""
        region = self.add_region(SINK)
        self.rows["carriers"].append({"region": region, "carrier": SINK})
        return region

    def site_of(self, asset: Asset) -> Cells:
        """The first cells in the row of a generator or a store."""
        return {
            "site": self.site_names.new(asset.name, asset.component),
            "technology": self.technology(asset["carrier"] or asset.name, asset.component),
            "region": self.regions[asset["bus"]],
            "retirable": "no",
        }

    def line_of(self, asset: Asset) -> Cells:
        """The first cells in the row of a branch."""
        name = self.site_names.new(asset.name, asset.component)
        return {"name": name, "from": self.regions[asset["bus0"]], "to": self.regions[asset["bus1"]]}

    def add_group(self, name: str, weights: dict[str, float]) -> None:
        """`weights` are by site or line."""
        weighted = any(weight != 1 for weight in weights.values())
        for site, weight in weights.items():
            self.rows["groups"].append(
                {"group": name, "site": site} | ({"weight": weight} if weighted else {})
            )

    def running_cost(self, asset: Asset, site: str, column: str, per_mwh: float = 1.0) -> Cells:
        """The cell of `column`, with a profile if need be, for `marginal_cost` x `per_mwh`."""
        values = asset.hourly("marginal_cost")
        cost = self.base(asset, "marginal_cost", values, {"parameter": "generation_cost", "site": site})
        if np.ptp(cost):
            return {column: per_mwh, "cost_profile": self.profile(cost, f"{site} cost")}
        return {column: per_mwh * cost[0]}

    def base(self, asset: Asset, attribute: str, values: Floats, effect: Cells) -> Floats:
        """As `factored`, but refuses the attribute where there is no such series."""
        if (found := self.factored(values, effect)) is None:
            asset.refuse(attribute, OTHER_SHAPES, ALIKE)
            return values[0]
        return found

    def shared(self, asset: Asset, attribute: str) -> Floats:
        """[row]: a series that all scenarios must share, since no event can change it."""
        values = asset.hourly(attribute)
        if not alike(values, values[0]).all():
            asset.refuse(attribute, OTHER_SHAPES, ALIKE)
        return values[0]

    def factored(self, values: Floats, effect: Cells) -> Floats | None:
        """[row]: the series of which each scenario's is a multiple, if any. The factors become effects."""
        size = abs(values).max(axis=1)
        if len(values) == 1 or not size.any():
            return values[0]
        # A factor above 1 on availability would meet its ceiling.
        rank = size if effect["parameter"] == "availability" else self.source.probability * (size > 0)
        base, factors = values[rank.argmax()], size / size[rank.argmax()]
        if (abs(np.outer(factors, base) - values) > 1e-11 * size[:, None]).any():
            return None
        for scenario in np.flatnonzero(~alike(factors, 1)):
            self.effects[int(scenario)].append(effect | {"factor": factors[scenario]})
        return np.asarray(base)

    def add_scenarios(self) -> None:
        source, names = self.source, UniqueNames()
        for place, scenario in enumerate(source.scenarios if len(source.scenarios) > source.copies else ()):
            keys = {"event": EVENT, "period": self.years[0], "revealed": "after"}
            keys |= {"outcome": names.new(scenario, "scenario"), "probability": source.probability[place]}
            self.rows["scenarios"] += [effect | keys for effect in self.effects[place] or [{}]]

    def add_coordinates(self) -> None:
        """Only if they are degrees. PyPSA's default of (0, 0) is no place."""
        places = [(bus.name, bus.each("x")[0], bus.each("y")[0]) for bus in self.source.assets("Bus")]
        if self.source.network.srid == 4326 and not any(abs(x) > 180 or abs(y) > 90 for _, x, y in places):
            self.rows["coordinates"] = [
                {"region": self.regions[bus], "latitude": y, "longitude": x}
                for bus, x, y in places
                if bus in self.regions and (x or y) and np.isfinite(x + y)
            ]
