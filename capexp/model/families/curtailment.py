"""Tiers of load that can be given up at their own prices. The balance states these rows."""

import numpy as np
import pandas as pd
import xarray as xr

from capexp.case.case import Case
from capexp.model.algebra import Term, total_by, weighted_sums
from capexp.model.family import Family
from capexp.model.hours import Hours
from capexp.model.meters import Meter, Price

CURTAILED = Meter(
    "curtailed_load",
    "tier",
    needed=lambda case: case.tiers.sizes["tier"] > 0,
    column="curtailed_load_mwh",
    about="Load that the tiers of the curtailment table give up",
)


def add_curtailment(hours: Hours, load: Term, unserved: Term) -> None:
    """
    0 <= curtailed <= share x load,    unserved + what the region's tiers curtail <= load
    """
    case = hours.case
    if not CURTAILED.needed(case):
        return
    regions, region = len(case.config.regions), case.tiers.region.values
    tiers = pd.RangeIndex(len(region), name="tier")
    shares = np.eye(regions)[region] * case.tiers.share.values[:, None]
    curtailed = hours.variable(CURTAILED.name, tiers)
    hours.require("curtailed_load_limit", curtailed - weighted_sums(load, "region", shares, tiers) <= 0)
    in_all = total_by(curtailed, "tier", region, "region", regions) + unserved
    has_tiers = xr.DataArray(np.isin(range(regions), region), [pd.RangeIndex(regions, name="region")])
    hours.require("lost_load_limit", in_all - load <= 0, mask=has_tiers)
    hours.inject(curtailed, xr.DataArray(region, [tiers]))
    hours.meter(CURTAILED, curtailed, tiers)


def prices(case: Case) -> list[Price]:
    return [Price("load_curtailment", CURTAILED, case.tiers.cost.values[None], "a curtailment tier's cost")]


FAMILY = Family(meters=(CURTAILED,), prices=prices)
