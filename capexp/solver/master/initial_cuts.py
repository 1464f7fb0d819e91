"""Each cut pool's first cuts, which keep the master bounded before any plan has been dispatched."""

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.model.plan import by_asset
from capexp.solver.dispatch.day_data import DayData
from capexp.solver.dispatch.passes import Dispatch, TrialPoint
from capexp.solver.programs.units import PEAK_IN_UNITS


def initial_cuts(case: Case, dispatch: Dispatch) -> list[Floats]:
    """By cut pool, [day, place, point]. The first says that a day costs at least 0.

    Where a negative price or reading makes that false, it is the cut of a dispatch with ample capacity.
    """
    day_data = dispatch.day_data
    found = [_without_duals(day_data, cut_pool) for cut_pool in range(len(day_data.price))]
    cut_pools = np.flatnonzero([cuts[:, 0].any() for cuts in found])
    if len(cut_pools):
        assets, existing = case.assets, by_asset(case, case.vintages.existing.values[None])[0]
        most = np.minimum(existing + assets.max_build.values.sum(axis=1), assets.max_total.values.max(axis=1))
        plenty = np.where(assets.kind.values == "generation", 1000, 30) * PEAK_IN_UNITS
        can_exist = day_data.can_exist[day_data.cut_pool_weather[cut_pools]]
        capacity = np.minimum(most / day_data.units.power, plenty) * can_exist
        nodes = np.unique(day_data.node_cut_pool, return_index=True)[1][cut_pools]
        free = np.zeros((len(cut_pools), day_data.allocations.size))
        allocations = free[:, None].repeat(day_data.day_weights.shape[1], axis=1)
        results = dispatch.solve(TrialPoint(nodes, capacity, allocations), (free, free))
        for cut_pool, cuts in zip(cut_pools, results.cuts, strict=True):
            found[cut_pool][:, 0] = cuts[: len(found[cut_pool])]
    return found


def _without_duals(day_data: DayData, cut_pool: int) -> Floats:
    """Cuts from row duals of zero: with no allocation priced, and then with each at an end of its range."""
    weather = int(day_data.cut_pool_weather[cut_pool])
    days = np.arange(len(day_data.weights[weather]))
    ends = day_data.most_price[cut_pool], day_data.least_price[cut_pool]
    extremes = np.vstack([np.diag(end * ~day_data.hard) for end in ends])
    shadow_prices = [np.zeros(day_data.allocations.size), *extremes[extremes.any(axis=1)]]
    cuts = np.zeros((len(days), len(shadow_prices), day_data.point.size))
    shapes = (meter.profiles[weather].min() for meter in day_data.template.shaped_meters)
    may_earn = day_data.price[cut_pool].min() < 0 or min(shapes, default=0) < 0
    prices_signed = day_data.price[cut_pool, day_data.signed_readings].any()
    for place, shadow_price in enumerate(shadow_prices):
        if place or may_earn or prices_signed:
            duals = np.tile(np.pad(shadow_price, (day_data.template.matrix.shape[0], 0)), (len(days), 1))
            cuts[:, place] = day_data.cuts(weather, days, np.full(len(days), cut_pool), duals)
    if not may_earn and cuts[:, 0].min() >= 0:
        cuts[:, 0] = 0
    return cuts
