"""The hourly quantities that prices and yearly constraints act on."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from capexp.arrays import Floats, Layout

if TYPE_CHECKING:
    from capexp.case.case import Case

# Each meter, and what it has a reading for.
METERS = {
    "energy": "asset",  # MWh generated, or discharged
    "loss": "asset",  # MWh lost in storage and lines
    "unserved": "region",  # MWh
    "surplus": "asset",  # MWh of minimum output that were not delivered
    "charge": "asset",  # MWh
    "sent": "asset",  # MWh sent either way along a line that has a running cost
    "spill": "asset",  # MWh
    "missed": "asset",  # MWh of a minimum flow, or of half full
    # MWh of a seasonal store: its level as the day opens and closes, and how much fuller it may open.
    "opening": "asset",
    "closing": "asset",
    "spread": "asset",
    # MWh, each weighted by its hour's `cost_profile` or `fuel_profile`:
    "shaped_output": "asset",  # generated (surplus too), discharged or sent
    "shaped_charge": "asset",
    "shaped_fuel": "asset",
}

# By meter, an array whose last axis runs over all assets or all regions: readings, or weights on them.
Metered = dict[str, Floats]


def meter_layout(case: Case) -> Layout:
    sizes = {"asset": case.assets.sizes["asset"], "region": len(case.config.regions)}
    idle = _idle_meters(case)
    return Layout({name: sizes[dim] for name, dim in METERS.items() if name not in idle})


def in_use(case: Case, weights: Metered) -> Metered:
    """Without the meters that the case has no use for."""
    layout = meter_layout(case)
    return {name: own for name, own in weights.items() if name in layout}


def has_repeated_days(case: Case) -> bool:
    """Whether some day stands for several dates of the calendar."""
    return any(days.sizes.get("date", 0) > days.sizes["day"] for days in case.days)


def _idle_meters(case: Case) -> set[str]:
    assets, nodes = case.assets.variables, case.nodes.variables
    kind, inflow, shaped = assets["kind"].values, assets["inflow"].values, assets["cost_profile"].values
    uses = {
        "surplus": assets["min_output"].values,
        "charge": nodes["charge_cost"].values.any(axis=0) | (inflow > 0),
        "sent": nodes["generation_cost"].values[:, kind == "line"],
        "spill": inflow,
        "missed": assets["min_flow"].values + assets["half_full"].values * assets["standing_loss"].values,
        **dict.fromkeys(("opening", "closing"), assets["seasonal"].values),
        "spread": assets["seasonal"].values & has_repeated_days(case),
        "shaped_output": shaped,
        "shaped_charge": shaped[kind == "storage"],
        "shaped_fuel": assets["fuel_profile"].values,
    }
    return {name for name, use in uses.items() if not use.any()}


def weighted(readings: Metered, weights: Metered) -> Floats:
    """The sum of each reading times its weight."""
    return np.sum([(readings[name] * weight).sum(axis=-1) for name, weight in weights.items()], axis=0)
