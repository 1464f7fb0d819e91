"""Policies that find nothing to act on, which is most often a slip in a column or in a group."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats, Names
from capexp.case.schema import PRICED, RESERVE_PRODUCTS
from capexp.case.scope import Scope
from capexp.tables.names import list_names

TONNES = ("carbon_cap", "carbon_budget")
CARBON_RATES = ("carbon_per_load", "carbon_per_generation")
SHARES_OF_LOAD = (
    "clean_share",
    "reserve_margin",
    "hourly_margin",
    *(f"{own}_share" for own in RESERVE_PRODUCTS),
)

# A column of the policy table, the nodes at which the warning holds if the column is in force, and its text.
Doubt = tuple[str, Flags | bool, str]


class PolicyReach:
    def __init__(self, assets: pd.DataFrame, ends: pd.DataFrame, carriers: Names) -> None:
        self.carriers, self.cells = carriers, {str(name): own.to_numpy() for name, own in assets.items()}
        cells = self.cells
        rate, at_starts = cells["emission_rate"], cells["start_emissions"] * (cells["commitment"] > 0)
        runs_back = (cells["kind"] == "storage") | cells["reversible"] | (cells["max_consumption"] > 0)
        self.emits = (rate != 0) | (at_starts != 0)
        self.removes = (rate < 0) | (at_starts < 0) | ((rate != 0) & runs_back)
        # The ends at which converters deliver.
        forward, further = np.flatnonzero(cells["converter"] & (cells["loss"] < 1)), ends[ends["ratio"] > 0]
        self.deliverer = np.append(forward, further["asset"])
        self.delivered_to = np.append(cells["to_region"][forward], further["region"])

    def doubts(self, scope: Scope, values: dict[str, Floats]) -> Iterator[Doubt]:
        who = "member of the group" if scope.group else "technology"
        yield from self._of_carbon(scope, values, who)
        if not (self.cells["clean"] != 0)[
            (scope.supplier & (scope.weight > 0)) | self._importers(scope)
        ].any():
            apart = " that serves its load" * (len(set(self.carriers)) > 1)
            marked = f"no {who}{apart} is marked in the column `clean`"
            yield "clean_share", True, f"{marked}, so all of the clean_share is bought out"
        for product in RESERVE_PRODUCTS:
            if not self.cells[f"max_{product}"][scope.supplier & (scope.weight > 0)].any():
                price = f"{product}_shortfall_cost"
                for name in PRICED[price]:
                    nobody = f"no plant or store that counts toward this {name} has a max_{product}"
                    yield name, True, f"{nobody}, so all of it is paid for at {price}; give some one"
        message = "hourly_margin asks for twice the load or more; write 15 percent above it as 0.15"
        yield "hourly_margin", values["hourly_margin"] >= 1, message
        yield from self._of_load(scope)

    def _importers(self, scope: Scope) -> Flags:
        """[asset]: the converters that deliver into the policy's regions from elsewhere, and count there."""
        delivers = np.zeros(len(scope.member), dtype=bool)
        delivers[self.deliverer[scope.served[self.delivered_to]]] = True
        return np.asarray(
            delivers & ~scope.served[self.cells["region"]] & (~scope.member | (scope.weight > 0))
        )

    def _of_carbon(self, scope: Scope, values: dict[str, Floats], who: str) -> Iterator[Doubt]:
        counted = scope.weight > 0
        for name in *TONNES, "carbon_price", *CARBON_RATES:
            if not self.emits[counted].any():
                yield name, values[name] >= 0, f"{name} has no effect, since no {who} has an emission_rate"
            if not self.removes[counted].any():
                message = f"{name} is below 0, but no {who} has a negative emission_rate"
                yield name, values[name] < 0, f"{message}, so it can only be met by buying out"

    def _of_load(self, scope: Scope) -> Iterator[Doubt]:
        carriers = sorted(set(self.carriers[scope.served]))
        for name in *SHARES_OF_LOAD, "carbon_per_load":
            if not carriers:
                remedy = (
                    "give the group a row with a region" if scope.group else "name a region under `group`"
                )
                yield name, True, f"{name} is reckoned on load, but this policy answers for none; {remedy}"
            elif len(carriers) > 1:
                added = f"{name} adds up the loads of {list_names(carriers)}"
                yield name, True, f"{added}; to keep them apart, give each carrier a group of its own"
