"""Inflow, spill and minimum flow. The storage family states these rows along with a store's level."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.model.algebra import Term
from capexp.model.family import Family
from capexp.model.hours import Hours
from capexp.model.meters import Meter, Price
from capexp.model.series import Series, profiles_of


def _can_miss(case: Case) -> bool:
    assets = case.assets
    return bool((assets.min_flow.values + assets.half_full.values * assets.standing_loss.values).any())


SPILL = Meter("spill", needed=lambda case: case.assets.inflow.values.any(), column="spill_mwh")
MISSED = Meter(
    "missed",
    needed=_can_miss,
    column="storage_shortfall_mwh",
    shortfall="A store's minimum flow or level is missed",
)


def add_reservoirs(hours: Hours, stores: xr.Dataset, drawn: Term) -> Term:
    """Returns inflow - spill. `drawn` is what the turbines take from the level.

    0 <= spill <= inflow + min_flow
    drawn + spill + missed >= min_flow,    0 <= missed <= min_flow
    """
    case, index = hours.case, stores.indexes["store"]
    fed, regulated = stores.inflow > 0, stores.min_flow > 0
    factor = case.nodes.inflow_factor.values[:, index]

    def flow(name: str, factor: Floats) -> Term:
        profile, size, per_mw = (
            stores[f"{name}_profile"].values,
            stores[name].values,
            stores.flows_per_mw.values,
        )
        fixed = hours.series(name, index, Series(profiles_of(case, profile, size * ~per_mw), factor))
        if not per_mw.any():
            return fixed
        series = Series(profiles_of(case, profile, size * per_mw), factor, index.to_numpy())
        return hours.series(f"{name}_per_mw", index, series) + fixed

    inflow = most = flow("inflow", factor)
    spill = hours.variable("spill", index, mask=fed)
    if regulated.any():
        least = flow("min_flow", np.ones(factor.shape))
        missed = hours.variable("missed_flow", index, mask=regulated)
        hours.require("minimum_flow", drawn + spill + missed - least >= 0, mask=regulated)
        hours.require("missed_flow_limit", missed - least <= 0, mask=regulated)
        hours.meter(MISSED, missed, index)
        most = inflow + least
    hours.require("spill_limit", spill - most <= 0, mask=fed)
    hours.meter(SPILL, spill, index)
    return -spill + inflow


def prices(case: Case) -> Iterator[Price]:
    spilling = case.assets.spill_cost.values * (case.assets.inflow.values > 0)
    yield Price("storage_operation", SPILL, spilling[None], "spill_cost")
    yield Price("storage_shortfall", MISSED, case.config.unserved_cost, "unserved_cost")


FAMILY = Family(meters=(SPILL, MISSED), prices=prices)
