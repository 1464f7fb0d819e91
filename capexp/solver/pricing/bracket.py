"""A lower and an upper bound on a fixed plan's cost, by Lagrangian relaxation of the yearly requirements.

Each pass replaces the requirements by prices, and so proves a lower bound. Any convex mix of a day's
dispatches is a dispatch too, so the cheapest mix gives an upper bound, and its duals give the next prices
(Dantzig-Wolfe). This takes far fewer passes than finding the cheapest dispatch exactly.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.model.costs import yearly_weight
from capexp.model.meters import UNSERVED
from capexp.model.registry import meters, requirements
from capexp.model.requirements import Requirement
from capexp.solver.dispatch.passes import Dispatch, TrialPoint
from capexp.solver.master.planning import Planning
from capexp.solver.master.problem import MET
from capexp.solver.pricing.exact_dispatch import YearTotals
from capexp.solver.pricing.plan_cost import PlanCosts
from capexp.solver.programs.highs import Highs
from capexp.solver.programs.program import Program
from capexp.solver.solution import PricedPlan, Solution

MAX_PASSES = 4


@dataclass(frozen=True, eq=False)
class LagrangianPass:
    """For one occurrence of each day. Its costs are net of what it earns toward requirements at `prices`."""

    prices: Floats  # [node, requirement]
    costs: Floats  # [node, day]: dollars
    slopes: Floats  # [node, day, asset]: of the costs, for a MW more


@dataclass(frozen=True, eq=False)
class Bracket:
    """By the nodes asked for. The requirements are those that count meters, in their usual order."""

    priced: PricedPlan  # at a feasible dispatch of those nodes; it says nothing of the others
    slack: Floats  # [node]: the most that the cheapest dispatch can save on that, in present value
    running: Floats  # [node, day]: dollars for one occurrence in that dispatch, without what is bought out
    shortage: Floats  # [node, day]: the part of that for unserved load, and for missed reserves and margins
    achieved: Floats  # [node, day, requirement]
    buyout: Floats  # [node, requirement]: its price
    first: LagrangianPass  # at the run's own prices
    best: LagrangianPass  # for each node, the one that proved the most


def bracket(
    planning: Planning,
    solution: Solution,
    days: tuple[xr.Dataset, ...],
    nodes: Ints,
    tolerance: float,
    progress: Callable[[int], None] = lambda number: None,
) -> Bracket:
    """A run's plan on other `days`, without seasonal storage. It takes the run's workers for its own.

    A node is done when its slack is within `tolerance`. `progress` is called as each pass begins.
    """
    case, plan = replace(planning.case, days=days), solution.best.plan
    day_data, power = planning.day_data.on(days), planning.units.power
    by_node = plan.capacity(case)[case.tree.node_decision]
    required = {key: _by_year(key, own, solution.best, by_node) for key, own in requirements(case).items()}
    assert not day_data.hard.any()
    dispatch, weights = Dispatch(day_data, planning.dispatch.pool), day_data.day_weights[nodes]
    capacity = by_node[nodes] / power
    trial = TrialPoint(nodes, capacity, np.zeros((*weights.shape, day_data.allocations.size)))
    points, cut_pools = day_data.points(nodes, capacity), day_data.node_cut_pool[nodes]
    running, present_value = day_data.price[cut_pools], yearly_weight(case)[nodes]
    need, buyout, price = np.zeros((3, len(nodes), day_data.allocations.size))
    for at, name in enumerate(day_data.allocations):
        need[:, at], buyout[:, at] = required[name].need[nodes], required[name].price[nodes]
        price[:, at] = np.nan_to_num(solution.planning_prices[name][nodes])

    passes: list[LagrangianPass] = []
    readings: list[Floats] = []  # of each pass, [node, day, reading]: MWh a year
    once, is_open = np.where(weights > 0, weights, 1)[..., None], np.ones(len(nodes), bool)
    mixed, best = np.zeros((*weights.shape, day_data.readings.size)), np.zeros(len(nodes), int)
    lower, slack = np.full(len(nodes), -np.inf), np.full(len(nodes), np.inf)
    while is_open.any() and len(passes) < MAX_PASSES:
        progress(len(passes) + 1)
        tried = price.clip(0, buyout)
        results = dispatch.solve(trial, (tried, tried), days=(weights > 0) & is_open[:, None])
        cuts = results.cuts / once
        costs = np.einsum("ndp,np->nd", cuts, points) * power
        passes.append(LagrangianPass(tried, costs, cuts[..., day_data.point["capacity"]]))
        readings.append(results.readings * weights[..., None] * power)
        for at in np.flatnonzero(is_open).tolist():
            if (proven := weights[at] @ costs[at] + tried[at] @ need[at]) > lower[at]:
                lower[at], best[at] = proven, len(passes) - 1
            own = np.array([each[at] for each in readings])
            mix, price[at] = _cheapest_mix(own @ running[at], day_data.achieved(own), need[at], buyout[at])
            mixed[at] = np.einsum("pd,pdr->dr", mix, own)
            short = (need[at] - day_data.achieved(mixed[at]).sum(axis=0)).clip(min=0)
            upper = mixed[at].sum(axis=0) @ running[at] + buyout[at] @ short
            slack[at] = max(upper - lower[at], 0) * present_value[at]
        is_open &= (slack > tolerance) & day_data.coupled[nodes]

    totals = YearTotals.blank(day_data)
    totals.readings[nodes] = mixed.sum(axis=1)
    of_best = {
        name: np.array([vars(passes[number])[name][at] for at, number in enumerate(best)])
        for name in vars(passes[0])
    }
    shortfalls = {}
    for key, each in required.items():
        missing = each.missing(day_data.readings.split(totals.readings), by_node)
        shortfalls[key] = np.where(each.in_force & (missing > MET * abs(each.need)), missing, 0.0)
    lacking = [own for own in meters(case) if own is UNSERVED or own.per == "policy"]
    is_shortage = day_data.readings.join({own.name: np.ones(1) for own in lacking})
    return Bracket(
        PlanCosts(planning).priced(plan, totals, shortfalls),
        slack,
        np.einsum("ndr,nr->nd", mixed / once, running),
        np.einsum("ndr,nr->nd", mixed / once, running * is_shortage),
        day_data.achieved(mixed / once),
        buyout,
        passes[0],
        LagrangianPass(**of_best),
    )


def _by_year(key: str, requirement: Requirement, stated: PricedPlan, capacity: Floats) -> Requirement:
    """Each year keeps what it drew on a cumulative requirement, and gets an even share of what was left."""
    if not requirement.cumulative:
        return requirement
    bought = stated.shortfalls[key]
    drawn = -requirement.sign * requirement.reached(stated.readings, capacity) - bought
    left = requirement.account(stated.readings, capacity, bought)["headroom"]
    return requirement.for_one_year(drawn + requirement.even_draws(left))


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
