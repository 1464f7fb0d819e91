"""Each market's first cuts, which keep the investment problem bounded before anything is known."""

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.model.plan import by_asset
from capexp.solver.dispatch.operations import Operations
from capexp.solver.dispatch.passes import Dispatch, Trial
from capexp.solver.programs.units import PEAK_IN_UNITS


def floors(case: Case, dispatch: Dispatch) -> list[Floats]:
    """By market, [day, place, point]. The first is 0, unless some price is negative."""
    operations = dispatch.operations
    found = [_without_duals(operations, market) for market in range(len(operations.price))]
    markets = np.flatnonzero([cuts[:, 0].any() for cuts in found])
    if len(markets):
        existing = by_asset(case, case.vintages.existing.values[None])[0]
        most = np.minimum(
            existing + case.assets.max_build.values.sum(axis=1), case.assets.max_total.values.max(axis=1)
        )
        plenty = np.where(case.assets.kind.values == "generation", 1000, 30) * PEAK_IN_UNITS
        capacity = (
            np.minimum(most / operations.units.power, plenty)
            * operations.alive[operations.market_period[markets]]
        )
        nodes = np.unique(operations.node_market, return_index=True)[1][markets]
        free = np.zeros((len(markets), operations.allotments.size))
        allotments = free[:, None].repeat(operations.day_weights.shape[1], axis=1)
        years = dispatch.years(Trial(nodes, capacity, allotments), (free, free))
        for market, cuts in zip(markets, years.cuts, strict=True):
            found[market][:, 0] = cuts[: len(found[market])]
    return found


def _without_duals(operations: Operations, market: int) -> Floats:
    """The cuts of duals of zero, where no allotment is worth anything, and then each its most or least."""
    period = int(operations.market_period[market])
    days = np.arange(len(operations.weights[period]))
    extremes = np.vstack(
        [np.diag(side[market] * ~operations.firm) for side in (operations.most_price, operations.least_price)]
    )
    worths = [np.zeros(operations.allotments.size), *extremes[extremes.any(axis=1)]]
    cuts = np.zeros((len(days), len(worths), operations.point.size))
    shapes = (meter.profiles[period].min() for meter in operations.template.shaped_meters)
    may_earn = operations.price[market].min() < 0 or min(shapes, default=0) < 0
    for place, worth in enumerate(worths):
        if place or may_earn:
            duals = np.zeros((len(days), operations.template.matrix.shape[0]))
            cuts[:, place] = operations.cuts(
                period, days, np.full(len(days), market), duals, np.tile(worth, (len(days), 1))
            )
    return cuts
