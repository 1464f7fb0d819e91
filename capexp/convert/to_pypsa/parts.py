"""The components of the network, gathered one by one and added in bulk."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from capexp.convert.pypsa_library import Network
from capexp.convert.to_pypsa.node import Node
from capexp.tables.names import UniqueNames, header_key


class Parts:
    def __init__(self, node: Node) -> None:
        self.node, self.regions = node, node.case.config.regions
        self.rows: dict[str, dict[str, dict[str, Any]]] = defaultdict(dict)
        self.notes: dict[str, list[str]] = defaultdict(list)  # each with the names that it is about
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
    columns = {
        attribute: [values.get(name, defaults.get(attribute, 0.0)) for name in rows]
        for attribute, values in static.items()
    }
    network.add(component, list(rows), **columns)
    for attribute, values in series.items():
        frame = pd.DataFrame(values, network.snapshots).rename_axis(columns="name")
        network.components[component].dynamic[attribute] = frame
