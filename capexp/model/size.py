"""The size of the undecomposed LP, found from one day and one year rather than by building it."""

import linopy
import numpy as np

from capexp.arrays import Ints
from capexp.case.case import Case
from capexp.model.algebra import along, new_variable, strict_arithmetic
from capexp.model.investment import AllocatedYear
from capexp.model.one_day import state_day
from capexp.model.registry import add_year, allocations, requirements


def model_size(case: Case) -> tuple[int, int]:
    """The variables and constraints of the extensive form by node."""
    size, nodes = _fleet_size(case), np.bincount(case.weather)
    size += int(nodes @ [days.sizes["day"] for days in case.days]) * day_size(case)
    size += nodes @ _year_sizes(case)
    for requirement in requirements(case).values():
        size += np.count_nonzero(requirement.shortfall_price)
        if requirement.cumulative:
            size += nodes.sum(), requirement.in_force.sum()
    if case.config.risk.weight:
        size += nodes.sum() + case.tree.scenario_count
    return int(size[0]) + 1, int(size[1])  # one more variable: the fixed cost, or the risk's threshold


def day_size(case: Case) -> Ints:
    """The variables and constraints of one day."""
    day = state_day(case)
    given = sum(day.model.variables[name].size for name in ("capacity", *day.inputs))
    return np.array([day.model.nvars - given, day.model.ncons])


def _fleet_size(case: Case) -> Ints:
    retirable, assets = case.vintages.retirable.values, case.assets.sizes["asset"]
    last_chance = retirable & (retirable.cumsum(1) == retirable.sum(1, keepdims=True))
    limits = np.isfinite([case.sums.least.values, case.sums.most.values]).sum(axis=(0, 1))
    variables = (case.assets.max_build.values > 0).sum(0) + retirable.sum(0) + assets
    return np.array([variables, last_chance.sum(0) + assets + limits]) @ np.bincount(
        case.tree.decision_period
    )


class _CountedYear(AllocatedYear):
    has_hours = True  # so that it is stated as the extensive form states it


def _year_sizes(case: Case) -> Ints:
    """[weather, 2]: what links the days of one node's year."""
    asked = {name: own for name, own in allocations(case).items() if own.hard}
    sizes = {}
    for weather, days in enumerate(case.days):
        if asked and id(days) not in sizes:
            with strict_arithmetic():
                model, node = linopy.Model(sparse=True), np.flatnonzero(case.weather == weather)[:1]
                dims = {"node": 1, "asset": case.assets.sizes["asset"]}
                indexes = [along(dim, np.arange(size)).indexes[dim] for dim, size in dims.items()]
                year = _CountedYear(
                    model, case, days, node, new_variable(model, "capacity", indexes), "", asked
                )
                add_year(year)
            sizes[id(days)] = sum(own.size for own in year.variables.values()), model.ncons
    return np.array([sizes.get(id(days), (0, 0)) for days in case.days])
