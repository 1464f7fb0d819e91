"""The components of the network, gathered one by one and added in bulk."""

from collections import defaultdict
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.convert.pypsa_library import Network
from capexp.convert.to_pypsa.node import Node
from capexp.model.meters import Meter, Weights
from capexp.tables.names import UniqueNames, header_key

MISSED_OPERATING = (
    "PyPSA has no price for a missed min_loading, level limit or state before the day, so those of these "
    "give way as in capexp's dispatch, at no cost"
)


class Tally(NamedTuple):
    """A bus at which links hand in what they count toward a cap, since PyPSA's caps count generators only."""

    bus: str
    weights: Weights
    generators: tuple[str, ...]  # each must be able to take all that the links can bring


class Parts:
    def __init__(self, node: Node) -> None:
        self.node, self.regions = node, node.case.config.regions
        self.rows: dict[str, dict[str, dict[str, Any]]] = defaultdict(dict)
        self.notes: dict[str, list[str]] = defaultdict(list)  # each with the names that it is about
        self.shedding: dict[int, list[str]] = defaultdict(list)  # by region, the generators that cut load
        self.tallies: list[Tally] = []
        self._names: dict[str, UniqueNames] = defaultdict(UniqueNames)
        self._plain_carriers: dict[str, str] = {}
        self._names["Bus"] = UniqueNames(*map(header_key, self.regions))

    def add(self, component: str, wanted: str, **attributes: Any) -> str:
        """An attribute is a value, or an array by snapshot. Returns the name that it got."""
        name = self._names[component].new(wanted, component)
        self.rows[component][name] = attributes
        return name

    def add_bus(self, wanted: str, beside: str) -> str:
        return self.add("Bus", wanted, **self.rows["Bus"][beside])

    def add_link(self, wanted: str, start: str, end: str, /, **attributes: Any) -> str:
        return self.add("Link", wanted, bus0=start, bus1=end, **attributes)

    def add_end(self, link: str, bus: str, ratio: Floats | float) -> None:
        row = self.rows["Link"][link]
        number = next(number for number in count(2) if f"bus{number}" not in row)
        row |= {f"bus{number}": bus, f"efficiency{number}": ratio}

    def add_fixed(self, wanted: str, mw: Floats, **attributes: Any) -> str:
        """A generator whose output is given."""
        size = abs(mw).max()
        share = mw / (size or 1)
        return self.add("Generator", wanted, p_nom=size, p_min_pu=share, p_max_pu=share, **attributes)

    def add_outlet(self, wanted: str, carrier: str, **attributes: Any) -> tuple[str, str]:
        """A bus that holds no energy, and the generator that takes what links bring there, to count it."""
        bus = self.add("Bus", wanted, carrier=self.carrier("tally"))
        keys = {"bus": bus, "carrier": carrier, "sign": -1.0, "p_min_pu": -1.0}
        return bus, self.add("Generator", wanted, **keys | attributes)

    def is_tallied(self, asset: Any, *meters: Meter) -> bool:
        return any(own.weights[meter][asset.Index] for own in self.tallies for meter in meters)

    def tally(self, link: str, asset: Any, meter: Meter, factor: float = 1.0) -> None:
        """Each MW that the link sends is `factor` MW on the asset's meter."""
        for own in self.tallies:
            if ratio := factor * own.weights[meter][asset.Index]:
                self.add_end(link, own.bus, ratio)
                for name in own.generators:
                    self.rows["Generator"][name]["p_nom"] += abs(ratio) * self.rows["Link"][link]["p_nom"]

    def carrier(self, name: str) -> str:
        """The name of a carrier that is only a label, and counts in no constraint."""
        if name not in self._plain_carriers:
            self._plain_carriers[name] = self.add("Carrier", name)
        return self._plain_carriers[name]

    def name_of(self, asset: Any) -> str:
        what = f"- {self.regions[asset.to_region]}" if asset.kind == "line" else asset.technology
        return str(asset.site or f"{self.regions[asset.region]} {what}")

    def network(self, pypsa: Any) -> Network:
        node, network = self.node, pypsa.Network(name=self.node.case.config.name)
        network.set_snapshots(node.snapshots())
        weights = {"objective": node.weights, "stores": node.steps, "generators": node.weights}
        network.snapshot_weightings = pd.DataFrame(weights, network.snapshots)
        for component in sorted(self.rows, key=lambda own: own not in ("Carrier", "Bus")):
            if self.rows[component]:
                _add_all(network, component, self.rows[component])
        return network


def _add_all(network: Network, component: str, rows: dict[str, dict[str, Any]]) -> None:
    static: dict[str, dict[str, Any]] = defaultdict(dict)
    series: dict[str, dict[str, Any]] = defaultdict(dict)
    for name, attributes in rows.items():
        for attribute, value in attributes.items():
            if np.ndim(value) and (value != value[0]).any():
                series[attribute][name] = value
            else:
                static[attribute][name] = value[0] if np.ndim(value) else value
    defaults = network.components[component].defaults.default
    columns = {}
    for attribute in dict.fromkeys([*static, *(own for own in series if own not in defaults)]):
        # A link's further ends are unknown to PyPSA until one is added.
        blank = defaults.get(attribute, 0.0)
        if component == "Link" and attribute not in defaults:
            blank = "" if attribute.startswith("bus") else 1.0
        columns[attribute] = [static[attribute].get(name, blank) for name in rows]
    network.add(component, list(rows), **columns)
    for attribute, values in series.items():
        frame = pd.DataFrame(values, network.snapshots).rename_axis(columns="name")
        network.components[component].dynamic[attribute] = frame
