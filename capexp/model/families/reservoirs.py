"""Inflow, spill and minimum flow."""

import numpy as np
import xarray as xr

from capexp.arrays import Floats
from capexp.model.algebra import Term
from capexp.model.hours import Hours
from capexp.model.series import Series, profiles_of


def add_reservoirs(hours: Hours, stores: xr.Dataset, drawn: Term) -> Term:
    """Returns inflow - spill. `drawn` is what the turbines take from the level.

    0 <= spill <= inflow + min_flow
    drawn + spill + missed >= min_flow,    0 <= missed <= min_flow
    """
    case, index = hours.case, stores.indexes["store"]
    fed, regulated = stores.inflow > 0, stores.min_flow > 0
    factor = case.nodes.inflow_factor.values[:, index]

    def flow(name: str, factor: Floats) -> Term:
        profiles = profiles_of(case, stores[f"{name}_profile"].values, stores[name].values)
        return hours.series(name, index, Series(profiles, factor))

    inflow = most = flow("inflow", factor)
    spill = hours.variable("spill", index, mask=fed)
    if regulated.any():
        least = flow("min_flow", np.ones(factor.shape))
        missed = hours.variable("missed_flow", index, mask=regulated)
        hours.require("minimum_flow", drawn + spill + missed - least >= 0, mask=regulated)
        hours.require("missed_flow_limit", missed - least <= 0, mask=regulated)
        hours.meter("missed", missed, index)
        most = inflow + least
    hours.require("spill_limit", spill - most <= 0, mask=fed)
    hours.meter("spill", spill, index)
    return -spill + inflow
