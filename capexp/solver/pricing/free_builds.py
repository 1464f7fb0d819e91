"""Shrinks the builds that cost nothing, such as the link out of a battery, to the size that is used.

Any larger size is just as optimal, so a method may leave one anywhere.
"""

from dataclasses import replace

import numpy as np

from capexp.arrays import Flags, Floats
from capexp.case.units import unit_sizes, units_to_reach
from capexp.solver.dispatch.day import DayProblems
from capexp.solver.master.planning import Planning
from capexp.solver.master.repair import NEAR_ZERO
from capexp.solver.programs.highs import SMALL, Highs

PERTURBATION = 1e-6  # in the solvers' units, in which a typical MW costs 1


def has_free_builds(planning: Planning, values: Floats) -> bool:
    return bool(_free_builds(planning, values).any())


def _free_builds(planning: Planning, values: Floats) -> Flags:
    """[decision, asset]: those that cost nothing, and are above their minimum."""
    investment, builds = planning.investment, planning.investment.build_columns
    return investment.is_free[builds] & (np.append(values - investment.program.lower, 0)[builds] > NEAR_ZERO)


def cost_perturbation(planning: Planning) -> Floats:
    """[column]: slight costs that bring free seasonal stores, and their links, to their least size.

    An interior point gets that for nothing, whereas simplex can take many minutes over a year of hours.
    """
    investment, cost = planning.investment, np.zeros(planning.investment.program.width + 1)
    tree, builds = investment.tree, investment.build_columns
    if (investment.is_free[builds] & _sized_by_year(planning)).any():
        periods_left = 1 - tree.decision_period / tree.period_count  # so that none is built early
        by_decision = PERTURBATION * tree.decision_probability * periods_left
        cost[builds] = investment.is_free[builds] * by_decision[:, None]
    return cost[:-1]


def _sized_by_year(planning: Planning) -> Flags:
    """[asset]: a seasonal store's size shows only over its year. For all else, each day can tell."""
    investment = planning.investment
    rows, _ = investment.of_years(investment.nodes)
    in_years = investment.program.matrix[np.setdiff1d(rows, investment.need_rows)].indices
    return np.asarray(np.isin(investment.capacity_columns, in_years).any(axis=0))


def without_idle_free_builds(planning: Planning, values: Floats, *, perturbed: bool) -> Floats | None:
    """From values whose allocations are those of the cheapest dispatch. None if nothing can shrink.

    After a `perturbed` solve, seasonal stores are near their least size, so only a short year is solved.
    """
    investment, program = planning.investment, planning.investment.program
    builds, is_free = investment.build_columns, _free_builds(planning, values)
    if not (assets := np.asarray(is_free.any(axis=0))).any():
        return None
    stores = assets & _sized_by_year(planning)
    if stores.any() and not (perturbed and planning.variable_count > SMALL * len(planning.every_day)):
        stores = assets  # a store's links are sized along with it
        values = _with_least_stores(planning, values, stores)
    values = values.copy()
    used = investment.trial(values).capacity
    if (by_day := assets & ~stores).any():
        used[:, by_day] = _used_by_day(planning, values, by_day)

    retirements = investment.fleet_columns[:, investment.slots["retire"]]
    vintages = retirements[:, assets[planning.case.vintages.asset_index.values]]
    capacities = investment.capacity_columns[:, assets]
    moving = np.concatenate([builds[is_free], vintages[investment.is_free[vintages]], np.unique(capacities)])
    lower, cost = program.lower.copy(), np.zeros(program.width)
    np.maximum.at(lower, capacities, used[:, assets])
    cost[builds[is_free]] = cost[capacities] = 1
    others = np.where(np.isin(np.arange(program.width), moving), 0, values)
    rows = np.flatnonzero(abs(program.matrix[:, moving]).sum(axis=1))
    least = replace(program, cost=cost, lower=lower, upper=np.maximum(program.upper, lower))
    highs = Highs.cold(least.part(rows, moving, others))
    highs.finish("the size of free builds")
    values[moving] = highs.answer()[0]

    size = np.broadcast_to(unit_sizes(planning.case)[0] / planning.units.power, builds.shape)
    in_units = is_free & (size > 0)
    values[builds[in_units]] = units_to_reach(values[builds[in_units]], size[in_units]) * size[in_units]
    return values


def _with_least_stores(planning: Planning, values: Floats, stores: Flags) -> Floats:
    """With the least capacities of these that do as well at each node, and allocations to match."""
    investment, values = planning.investment, values.copy()
    years = [investment.year(node, values, stores) for node in range(len(investment.nodes))]
    tasks = [(days, stores, year) for days, (year, _) in zip(_days(planning, values), years, strict=True)]
    used, replies = np.zeros(len(values)), planning.dispatch.pool.map("dispatcher", "least_by_year", tasks)
    for (_, columns), own in zip(years, replies, strict=True):
        values[columns] = own
        used[columns] = np.maximum(used[columns], own)
    capacities = investment.capacity_columns[:, stores]  # nodes may share them
    values[capacities] = used[capacities]
    return values


def _used_by_day(planning: Planning, values: Floats, assets: Flags) -> Floats:
    """[node, asset of these]: the least capacities with which each day does as well."""
    pool, used = planning.dispatch.pool, np.zeros((len(planning.every_day), assets.sum()))
    tasks = [
        (problems[some], assets)
        for problems in _days(planning, values)
        for some in np.array_split(np.arange(len(problems.days)), pool.size)
        if len(some)
    ]
    for (problems, _), own in zip(tasks, pool.map("dispatcher", "least_by_day", tasks), strict=True):
        used[problems.nodes[0]] = np.maximum(used[problems.nodes[0]], own)
    return used


def _days(planning: Planning, values: Floats) -> list[DayProblems]:
    """Each node's days, at the capacities and allocations in `values`."""
    trial = planning.investment.trial(values)
    return [planning.dispatch.year(at, trial.capacity[at], trial.allocations[at]) for at in trial.nodes]
