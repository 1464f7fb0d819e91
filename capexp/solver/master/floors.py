"""Each cut_pool's first cuts, which keep the investment problem bounded before anything is known."""

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.model.plan import by_asset
from capexp.solver.dispatch.operations import Operations
from capexp.solver.dispatch.passes import Dispatch, TrialPoint
from capexp.solver.programs.units import PEAK_IN_UNITS


def floors(case: Case, dispatch: Dispatch) -> list[Floats]:
    """By cut_pool, [day, place, point]. The first is 0, unless some price is negative."""
    operations = dispatch.operations
    found = [_without_duals(operations, cut_pool) for cut_pool in range(len(operations.price))]
    cut_pools = np.flatnonzero([cuts[:, 0].any() for cuts in found])
    if len(cut_pools):
        existing = by_asset(case, case.vintages.existing.values[None])[0]
        most = np.minimum(
            existing + case.assets.max_build.values.sum(axis=1), case.assets.max_total.values.max(axis=1)
        )
        plenty = np.where(case.assets.kind.values == "generation", 1000, 30) * PEAK_IN_UNITS
        capacity = (
            np.minimum(most / operations.units.power, plenty)
            * operations.alive[operations.cut_pool_weather[cut_pools]]
        )
        nodes = np.unique(operations.node_cut_pool, return_index=True)[1][cut_pools]
        free = np.zeros((len(cut_pools), operations.allocations.size))
        allocations = free[:, None].repeat(operations.day_weights.shape[1], axis=1)
        years = dispatch.years(TrialPoint(nodes, capacity, allocations), (free, free))
        for cut_pool, cuts in zip(cut_pools, years.cuts, strict=True):
            found[cut_pool][:, 0] = cuts[: len(found[cut_pool])]
    return found


def _without_duals(operations: Operations, cut_pool: int) -> Floats:
    """The cuts of duals of zero, where no allocation is worth anything, and then each its most or least."""
    weather = int(operations.cut_pool_weather[cut_pool])
    days = np.arange(len(operations.weights[weather]))
    extremes = np.vstack(
        [
            np.diag(side[cut_pool] * ~operations.hard)
            for side in (operations.most_price, operations.least_price)
        ]
    )
    worths = [np.zeros(operations.allocations.size), *extremes[extremes.any(axis=1)]]
    cuts = np.zeros((len(days), len(worths), operations.point.size))
    shapes = (meter.profiles[weather].min() for meter in operations.template.shaped_meters)
    may_earn = operations.price[cut_pool].min() < 0 or min(shapes, default=0) < 0
    for place, worth in enumerate(worths):
        if place or may_earn:
            duals = np.zeros((len(days), operations.template.matrix.shape[0]))
            cuts[:, place] = operations.cuts(
                weather, days, np.full(len(days), cut_pool), duals, np.tile(worth, (len(days), 1))
            )
    return cuts
