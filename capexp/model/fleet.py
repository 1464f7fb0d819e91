"""Builds, retirements and the capacity that follows: equations (2) to (5).

Variables belong to decision nodes, so non-anticipativity (5) holds by construction.
"""

from dataclasses import dataclass

import linopy
import numpy as np
import xarray as xr

from capexp.case.case import Case
from capexp.case.tree import Tree
from capexp.model.algebra import Term, along, expression, gather, scaled, total_by, weighted_sums


@dataclass(frozen=True)
class Fleet:
    build: linopy.Variable  # [decision, asset]
    retire: linopy.Variable  # [decision, vintage]
    capacity: linopy.Variable  # [decision, asset]
    running: Term  # [decision, vintage]
    leaving: Term  # [decision, vintage]: retired early or at the end of its life


def add_fleet(model: linopy.Model, case: Case, tree: Tree) -> Fleet:
    """
    min_build <= build <= max_build                                 (2)
    standing = existing + build - retirements of earlier periods    (3)
    0 <= retire <= min(standing, max_retirement)                    (4)
    capacity = running, summed over vintages <= max_total
    """
    period = along("decision", np.arange(len(tree.decision_period)), tree.decision_period)
    limits = case.assets[["min_build", "max_build", "max_total"]]
    assets, vintages = (
        data.assign_coords({dim: np.arange(data.sizes[dim])}).isel(period=period).transpose("decision", dim)
        for data, dim in ((limits, "asset"), (case.vintages, "vintage"))
    )
    build = model.add_variables(assets.min_build, assets.max_build, mask=assets.max_build > 0, name="build")
    fixed = vintages.get("fixed_retirement", vintages.maintenance_cost * np.nan)  # NaN where free
    retire = model.add_variables(
        fixed.fillna(0), fixed.fillna(vintages.max_retirement), mask=vintages.retirable, name="retire"
    )
    capacity = model.add_variables(0, assets.max_total, name="capacity")

    ancestors = xr.DataArray(tree.ancestors, dims=("decision", "past"), coords=period.coords)
    builder = ancestors.isel(past=vintages.decided).where(vintages.decided >= 0, -1)
    left = gather(build, decision=builder, asset=vintages.asset_index)
    if vintages.existing.any():
        left = left + vintages.existing
    if tree.period_count > 1:
        earlier = ancestors.where(ancestors != period.decision, -1)
        left = left - gather(retire, decision=earlier).sum("past")
    standing = scaled(left, vintages.in_service)

    retired = expression(retire)
    # Retirements only add up, so the limit at the last chance to retire implies the earlier ones.
    chances = case.vintages.retirable.cumsum("period")
    last_chance = vintages.retirable & (chances == chances.isel(period=-1)).isel(period=period)
    if last_chance.any():
        model.add_constraints(retired - standing <= 0, mask=last_chance, name="retirement_limit")

    running = standing - retired if case.config.retirement == "immediate" else standing
    in_total = total_by(running, "vintage", vintages.asset_index.values, "asset", assets.sizes["asset"])
    model.add_constraints(expression(capacity) - in_total == 0, name="capacity_total")
    _add_limits(model, case, period, build, capacity)
    return Fleet(build, retire, capacity, running, retired + scaled(running, vintages.expires))


def _add_limits(model: linopy.Model, case: Case, period: xr.DataArray, build: Term, capacity: Term) -> None:
    """least <= a weighted sum of builds, or of capacities <= most, at each decision

    These sums state the limits of groups, targets, a region's sites and the longest duration of storage.
    """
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
