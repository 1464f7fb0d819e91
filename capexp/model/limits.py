"""Limits on sums over assets: groups, targets, a region's sites and the longest duration of storage."""

import linopy
import numpy as np
import xarray as xr

from capexp.case.case import Case
from capexp.model.algebra import Term, weighted_sums


def add_limits(model: linopy.Model, case: Case, period: xr.DataArray, build: Term, capacity: Term) -> None:
    """least <= weight . builds, or weight . capacity <= most, at each decision"""
    for name, term, of_builds in ("builds", build, True), ("capacity", capacity, False):
        chosen = np.flatnonzero(case.sums.of_builds.values == of_builds)
        if not len(chosen):
            continue
        sums = case.sums.isel(limit=chosen).assign_coords(limit=chosen)
        total = weighted_sums(term, "asset", sums.weight.values, sums.indexes["limit"])
        for side, sign in ("least", ">="), ("most", "<="):
            bound = sums[side].isel(period=period)
            if (given := np.isfinite(bound)).any():
                model.add_constraints(total, sign, bound.where(given, 0), name=f"{side}_{name}", mask=given)
