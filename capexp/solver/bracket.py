"""What a fixed plan costs, bracketed by a few passes in which requirements are replaced by prices.

Each pass proves a lower bound. Any mix of a day's dispatches is a dispatch too, so the cheapest mix gives an
upper bound, and its duals give the next prices. This takes far fewer passes than settling the days exactly.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.model.costs import yearly_weight
from capexp.solver.dispatch.passes import Dispatch, Trial
from capexp.solver.dispatch.pricing import Dispatched, Prices
from capexp.solver.investment.planning import Planning
from capexp.solver.programs.highs import Highs
from capexp.solver.programs.program import Program
from capexp.solver.solution import PricedPlan, Solution

MAX_PASSES = 4


@dataclass(frozen=True, eq=False)
class Bracket:
    """By the nodes asked for. The daily figures are for one occurrence, in dollars."""

    priced: PricedPlan  # at a feasible dispatch of those nodes; it says nothing of the others
    slack: Floats  # [node]: the most that the cheapest dispatch can save on that, in present value
    # From the pass that proved the most:
    costs: Floats  # [node, day]: less what the day does toward the requirements, at that pass's prices
    slopes: Floats  # [node, day, asset]: of those costs, for a MW more
    stakes: Floats  # [node, day, requirement]: what it does toward one that binds, at the buy-out price


def bracket(
    planning: Planning,
    solution: Solution,
    days: tuple[xr.Dataset, ...],
    nodes: Ints,
    tolerance: float,
    progress: Callable[[int], None] = lambda number: None,
) -> Bracket:
    """A run's plan on other `days`, without seasonal storage. It takes the run's workers for its own.

    A node is done when its slack is within `tolerance`. `progress` hears of each pass as it begins.
    """
    case, plan = replace(planning.case, days=days), solution.best.plan
    operations, prices, power = planning.operations.on(days), Prices(case), planning.units.power
    assert not operations.firm.any()
    dispatch, weights = Dispatch(operations, planning.dispatch.pool), operations.day_weights[nodes]
    capacity, markets = (
        plan.capacity(case)[case.tree.node_decision[nodes]] / power,
        operations.node_market[nodes],
    )
    trial = Trial(nodes, capacity, np.zeros((*weights.shape, operations.allotments.size)))
    points, running, buyout = (
        operations.points(nodes, capacity),
        operations.price[markets],
        operations.most_price[markets],
    )
    worth = yearly_weight(case)[nodes] * power
    need, price = np.zeros(buyout.shape), np.zeros(buyout.shape)
    for at, name in enumerate(operations.allotments):
        need[:, at] = prices.requirements[name].need[nodes] / power
        price[:, at] = np.nan_to_num(solution.planning_prices[name][nodes])

    passes: list[Floats] = []  # each one's readings
    dispatched, unsettled = Dispatched.blank(operations), np.ones(len(nodes), bool)
    lower, slack = np.full(len(nodes), -np.inf), np.full(len(nodes), np.inf)
    cuts, stakes = np.zeros((*weights.shape, operations.point.size)), np.zeros(trial.allotments.shape)
    while unsettled.any() and len(passes) < MAX_PASSES:
        progress(len(passes) + 1)
        price = price.clip(0, buyout)
        years = dispatch.years(trial, (price, price), days=(weights > 0) & unsettled[:, None])
        passes.append(years.readings * weights[..., None])
        for at in np.flatnonzero(unsettled).tolist():
            proven = (years.cuts[at] @ points[at]).sum() + price[at] @ need[at]
            readings = np.array([own[at] for own in passes])
            achieved, costs = operations.achieved(readings), readings @ running[at]
            mix, next_price = _cheapest_mix(costs, achieved, need[at], buyout[at])
            if proven > lower[at]:
                lower[at], cuts[at] = proven, years.cuts[at]
                stakes[at] = achieved[-1] * buyout[at] * (price[at] + next_price > 0)
            short = (need[at] - np.einsum("pd,pda->a", mix, achieved)).clip(min=0)
            slack[at] = max((mix * costs).sum() + buyout[at] @ short - lower[at], 0) * worth[at]
            price[at], dispatched.readings[nodes[at]] = (
                next_price,
                np.einsum("pd,pdr->r", mix, readings) * power,
            )
        unsettled &= (slack > tolerance) & operations.tied[nodes]

    once = np.where(weights > 0, weights, 1)[..., None]
    return Bracket(
        prices.priced(plan, dispatched),
        slack,
        np.einsum("ndp,np->nd", cuts / once, points) * power,
        cuts[..., operations.point["capacity"]] / once,
        stakes / once * power,
    )


def _cheapest_mix(costs: Floats, achieved: Floats, need: Floats, buyout: Floats) -> tuple[Floats, Floats]:
    """Each day's shares [pass, day] of the passes' dispatches, and the requirements' prices."""
    (passes, days), count = costs.shape, len(need)
    if passes == 1:
        return np.ones(costs.shape), buyout * (achieved[0].sum(axis=0) < need)
    # Counted from the first pass, and scaled, so that the solver's tolerances mean the same in any case.
    extra, gained = costs - costs[0], (achieved - achieved[0]).reshape(-1, count)
    money, size = abs(extra).max() or 1.0, abs(gained).max(axis=0)
    size = np.where(size > 0, size, 1)
    one_each = sparse.hstack([sparse.eye_array(days)] * passes)
    program = Program(
        np.append(extra, buyout * size) / money,
        sparse.block_array([[one_each, None], [(gained / size).T, sparse.eye_array(count)]], format="csr"),
        np.append(np.ones(days), (need - achieved[0].sum(axis=0)) / size),
        np.append(np.ones(days), np.full(count, np.inf)),
        np.zeros(costs.size + count),
        np.full(costs.size + count, np.inf),
    )
    highs = Highs(program, threads=0)
    highs.finish("a mix of dispatches")
    values, duals = highs.answer()
    mix = values[: costs.size].reshape(costs.shape).clip(min=0)
    return mix / mix.sum(axis=0), duals[days:] * money / size
