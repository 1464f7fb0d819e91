"""Costs, load, availability and inflow at each operating node."""

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Floats, Ints
from capexp.case import size_limits
from capexp.case.field_types import LARGEST
from capexp.case.read.branching import FEWER, Branching, node_scenarios
from capexp.case.read.effects import Effect
from capexp.case.read.fuels import FuelUse
from capexp.case.read.inputs import ALL, Inputs, matching
from capexp.case.read.names import covers, keys_of
from capexp.case.schema import ASSET_COSTS, ENERGY_COSTS, POLICY_FIELDS, SCALED_NUMBERS, fields_of
from capexp.case.tree import Tree

# What an effect needs to reach, for the warning that it reaches nothing.
UNREACHED = {"line_cost": "line", "fuel_price": "plant that burns the fuel", "inflow": "store with an inflow"}
UNREACHED |= dict.fromkeys(ENERGY_COSTS, "store with an energy_cost")
SCALED = ENERGY_COSTS | {"line_cost": "investment_cost"}  # parameters that are a cost of one kind of asset
# Where an event names no technology, these reach generation alone. An investment cost reaches storage too.
OF_PLANTS = {field.name for field in fields_of("technologies")} - {"investment_cost"}


def build_factors(
    inputs: Inputs,
    assets: pd.DataFrame,
    costs: dict[str, Floats],
    fuel_use: FuelUse,
    tree: Tree,
    branchings: list[Branching],
) -> xr.Dataset:
    """The variables of `Case.nodes` other than policy."""
    rows, node_count = inputs["scenarios"], len(tree.node_period)
    cells = node_count * len(assets)
    size_limits.refuse_beyond(size_limits.CELLS, cells, "operating nodes x assets", FEWER, rows.file)
    by_asset, by_region = (node_count, len(assets)), (node_count, len(inputs.config.regions))
    factors = {name: np.ones(by_asset) for name in (*ASSET_COSTS, *SCALED_NUMBERS, "fuel_price")}
    factors |= {"load": np.ones(by_region), "added_load": np.zeros(by_region)}
    reach = _Reach(assets, fuel_use.fuel, len(inputs.config.regions))

    def apply(effect: Effect, nodes: Ints) -> None:
        values = factors[SCALED.get(effect.parameter, effect.parameter)]
        if not (covered := reach.of(effect)).any():
            nothing = UNREACHED.get(effect.parameter, "site")
            rows.warn(effect.row, f"{effect.parameter} has no effect here, since it reaches no {nothing}")
        hit = nodes[:, None], np.flatnonzero(covered)
        values[hit] = changed = values[hit] + effect.number if effect.sets else values[hit] * effect.number
        if (changed > LARGEST).any():
            column = "value" if effect.sets else "factor"
            message = f"together the {column}s on {effect.parameter} exceed {LARGEST:g}; lower them"
            rows.fault(effect.row, column, message)
            inputs.stop_on_faults()

    for period in range(tree.period_count):
        scenarios = node_scenarios(tree, period)
        nodes = tree.nodes[scenarios, period]
        for values in factors.values() if period else ():
            values[nodes] = values[tree.nodes[scenarios, period - 1]]
        for branching in [own for own in branchings if own.event.moment // 2 == period]:
            for effect, members in branching.effects(scenarios):
                if effect.parameter not in POLICY_FIELDS:
                    apply(effect, nodes[members])

    grid = ("node", "asset")
    priced = [name for name in ASSET_COSTS if name != "maintenance_cost"]  # that one differs by vintage
    return xr.Dataset(
        {name: (grid, factors[name] * costs[name].T[tree.node_period]) for name in priced}
        | {f"{name}_factor": (grid, factors[name]) for name in SCALED_NUMBERS}
        | {
            "fuel_cost": (grid, factors["fuel_price"] * fuel_use.cost.T[tree.node_period]),
            "charge_cost": (grid, factors["generation_cost"] * assets["charge_cost"].to_numpy()),
            "maintenance_factor": (grid, factors["maintenance_cost"]),
            "load_factor": (("node", "region"), factors["load"]),
            "added_load": (("node", "region"), factors["added_load"]),
        }
    )


class _Reach:
    """Which assets, or for load which regions, an effect changes."""

    def __init__(self, assets: pd.DataFrame, fuel: Ints, regions: int) -> None:
        self.keys, self.fuel, self.regions = keys_of(assets), fuel, np.arange(regions)
        self.kind, self.to_region, self.inflow = (
            assets[column].to_numpy() for column in ("kind", "to_region", "inflow")
        )

    def of(self, effect: Effect) -> Flags:
        if effect.parameter in ("load", "added_load"):
            return matching(effect.region, self.regions)
        if effect.parameter == "line_cost" and effect.site == ALL:
            touching = matching(effect.region, self.keys["region"]) | matching(effect.region, self.to_region)
            return np.asarray((self.kind == "line") & touching)
        covered = covers(effect.technology, effect.region, effect.site, self.keys)
        if effect.parameter == "fuel_price":
            covered &= (self.fuel != ALL) & matching(effect.fuel, self.fuel)
        elif effect.parameter in ENERGY_COSTS:
            covered &= self.kind == "energy"
        elif effect.parameter == "inflow":
            covered &= self.inflow > 0
        elif effect.parameter in OF_PLANTS and effect.technology == ALL:
            covered &= self.kind == "generation"
        return covered
