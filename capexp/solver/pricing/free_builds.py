"""Shrinks the builds that cost nothing, such as the link out of a battery, to the size that is used.

Any larger size is just as optimal, so a method may leave one anywhere.
"""

from dataclasses import replace

import numpy as np

from capexp.arrays import Flags, Floats
from capexp.case.units import unit_sizes, units_to_reach
from capexp.solver.dispatch.day import Days
from capexp.solver.dispatch.year_solver import YearRows
from capexp.solver.master.planning import Planning
from capexp.solver.master.repair import DUST
from capexp.solver.programs.highs import Highs


def has_free_builds(planning: Planning, values: Floats) -> bool:
    return bool(_free_builds(planning, values).any())


def _free_builds(planning: Planning, values: Floats) -> Flags:
    """[decision, asset]: those that cost nothing, and are above their minimum."""
    investment = planning.investment
    builds = investment.fleet_columns[:, investment.slots["build"]]
    return investment.is_free[builds] & (np.append(values - investment.program.lower, 0)[builds] > DUST)


def without_idle_free_builds(planning: Planning, values: Floats) -> Floats | None:
    """From values whose allotments are those of the cheapest dispatch. None if nothing can shrink."""
    investment, program = planning.investment, planning.investment.program
    slots, fleet = investment.slots, investment.fleet_columns
    builds = fleet[:, slots["build"]]
    is_free = _free_builds(planning, values)
    if not (assets := np.asarray(is_free.any(axis=0))).any():
        return None
    values, used = _used(planning, values, assets)

    vintages = fleet[:, slots["retire"]][:, assets[planning.case.vintages.asset_index.values]]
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


def _used(planning: Planning, values: Floats, assets: Flags) -> tuple[Floats, Floats]:
    """The values with allotments to match, and the capacities [node, asset] that do as well as theirs."""
    investment, dispatch = planning.investment, planning.dispatch
    trial, values = investment.trial(values), values.copy()
    rows, _ = investment.owned_by(len(investment.fleet_columns) + investment.nodes)
    rows = np.setdiff1d(rows, investment.need_rows)
    # How large a seasonal store must be shows only over its year. For all else, each day can tell.
    by_year = investment.program.matrix[rows][:, investment.capacity_columns[:, assets].ravel()].nnz > 0
    tasks: list[tuple[Days, Flags, YearRows | None]] = []
    columns = []
    for node, days in enumerate(map(np.flatnonzero, planning.every_day)):
        asked = dispatch.days(
            np.full(len(days), node), days, trial.capacity[node], trial.allotments[node, days]
        )
        if by_year:
            year, own = investment.year(node, values, assets)
            tasks.append((asked, assets, year))
            columns.append(own)
        else:
            tasks += [
                (asked[some], assets, None) for some in np.array_split(days, dispatch.pool.size) if len(some)
            ]
    used = np.zeros(trial.capacity.shape)
    for at, (capacity, yearly) in enumerate(dispatch.pool.map("dispatcher", "least_capacity", tasks)):
        node = tasks[at][0].nodes[0]
        used[node, assets] = np.maximum(used[node, assets], capacity)
        if by_year:
            values[columns[at]] = yearly
    return values, used
