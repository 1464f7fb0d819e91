"""Costs, load, availability and inflow at each operating node."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Floats, Ints
from capexp.case import size_limits
from capexp.case.field_types import LARGEST
from capexp.case.read.branching import FEWER, Branching
from capexp.case.read.effects import Effect
from capexp.case.read.fuels import FuelUse
from capexp.case.read.inputs import ALL, Inputs, matching
from capexp.case.read.names import covers, keys_of
from capexp.case.schema import ASSET_COSTS, ENERGY_COSTS, POLICY_FIELDS, SCALED_NUMBERS, fields_of

# What an effect needs to reach, for the warning that it reaches nothing.
UNREACHED = {"line_cost": "line", "fuel_price": "plant that burns the fuel", "inflow": "store with an inflow"}
UNREACHED |= {"start_cost": "plant with commitment"}
UNREACHED |= dict.fromkeys(ENERGY_COSTS, "store with an energy_cost")
SCALED = ENERGY_COSTS | {"line_cost": "investment_cost"}  # parameters that are a cost of one kind of asset
# Where an event names no technology, these reach generation alone. An investment cost reaches storage too.
OF_PLANTS = {field.name for field in fields_of("technologies")} - {"investment_cost"}
# A column that only one of these tables has reaches that table's assets alone.
OF_STORES = {field.name for field in fields_of("storage")} - {
    field.name for field in fields_of("technologies", "lines")
}
OF_LINES = {field.name for field in fields_of("lines")} - {
    field.name for field in fields_of("technologies", "storage")
}


def build_factors(
    inputs: Inputs, assets: pd.DataFrame, costs: dict[str, Floats], fuel_use: FuelUse, branching: Branching
) -> xr.Dataset:
    """The variables of `Case.nodes` other than policy."""
    rows, node_period = inputs["scenarios"], branching.tree.node_period
    cells = len(node_period) * len(assets)
    size_limits.refuse_beyond(size_limits.CELLS, cells, "operating nodes x assets", FEWER, rows.file)
    by_asset, by_region = (len(node_period), len(assets)), (len(node_period), len(inputs.config.regions))
    factors = {name: np.ones(by_asset) for name in (*ASSET_COSTS, *SCALED_NUMBERS, "fuel_price")}
    factors |= {"load": np.ones(by_region), "added_load": np.zeros(by_region)}
    keys = keys_of(assets) | {name: assets[name].to_numpy() for name in ("kind", "to_region", "inflow")}
    keys |= {
        "fuel": fuel_use.fuel,
        "commitment": assets["commitment"].to_numpy(),
        "all_regions": np.arange(len(inputs.config.regions)),
    }

    def apply(effect: Effect, nodes: Ints) -> None:
        values = factors[SCALED.get(effect.parameter, effect.parameter)]
        if not (covered := _reach(effect, keys)).any():
            nothing = UNREACHED.get(effect.parameter, "site")
            rows.warn(effect.row, f"{effect.parameter} has no effect here, since it reaches no {nothing}")
        hit = nodes[:, None], np.flatnonzero(covered)
        values[hit] = changed = values[hit] + effect.number if effect.sets else values[hit] * effect.number
        if (changed > LARGEST).any():
            column = "value" if effect.sets else "factor"
            message = f"together the {column}s on {effect.parameter} exceed {LARGEST:g}; lower them"
            rows.fault(effect.row, column, message)
            inputs.stop_on_faults()

    for period, nodes in enumerate(branching.nodes):
        for values in factors.values() if period else ():
            values[nodes] = values[branching.parents[period]]
        for effect, reached in branching.effects[2 * period] + branching.effects[2 * period + 1]:
            if effect.parameter not in POLICY_FIELDS:
                apply(effect, reached)

    priced = [name for name in ASSET_COSTS if name != "maintenance_cost"]  # that one differs by vintage
    arrays = {name: factors[name] * costs[name].T[node_period] for name in priced}
    arrays |= {f"{name}_factor": factors[name] for name in SCALED_NUMBERS}
    arrays["fuel_cost"] = factors["fuel_price"] * fuel_use.cost.T[node_period]
    arrays["charge_cost"] = factors["generation_cost"] * assets["charge_cost"].to_numpy()
    arrays["maintenance_factor"] = factors["maintenance_cost"]
    return xr.Dataset({name: (("node", "asset"), values) for name, values in arrays.items()}).assign(
        load_factor=(("node", "region"), factors["load"]),
        added_load=(("node", "region"), factors["added_load"]),
    )


def _reach(effect: Effect, keys: dict[str, Any]) -> Flags:
    """Which assets, or for load which regions, an effect changes. `keys` are the assets' columns."""
    if effect.parameter in ("load", "added_load"):
        return matching(effect.region, keys["all_regions"])
    if effect.parameter in ("line_cost", *OF_LINES) and effect.site == effect.technology == ALL:
        touching = matching(effect.region, keys["region"]) | matching(effect.region, keys["to_region"])
        return np.asarray((keys["kind"] == "line") & touching)
    covered = covers(effect.technology, effect.region, effect.site, keys)
    if effect.parameter == "fuel_price":
        covered &= (keys["fuel"] != ALL) & matching(effect.fuel, keys["fuel"])
    elif effect.parameter in ENERGY_COSTS:
        covered &= keys["kind"] == "energy"
    elif effect.parameter == "inflow":
        covered &= keys["inflow"] > 0
    elif effect.parameter in OF_STORES | OF_LINES:
        covered &= keys["kind"] == ("storage" if effect.parameter in OF_STORES else "line")
    elif effect.parameter in OF_PLANTS and effect.technology == ALL:
        covered &= keys["kind"] == "generation"
    return covered & (keys["commitment"] > 0) if effect.parameter == "start_cost" else covered
