"""The size of the undecomposed LP, found from one day and one year rather than by building it."""

import linopy
import numpy as np
import pandas as pd

from capexp.arrays import Ints
from capexp.case.case import Case
from capexp.model.algebra import new_variable, strict_arithmetic
from capexp.model.investment import AllocatedYear
from capexp.model.one_day import state_day
from capexp.model.registry import add_year, allocations, requirements


def model_size(case: Case) -> tuple[int, int]:
    """How many variables and constraints the extensive form has."""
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
    given = sum(day.model.variables[name].size for name in ("capacity", *day.inputs, *day.coefficients))
    return np.array([day.model.nvars - given, day.model.ncons])


def _fleet_size(case: Case) -> Ints:
    retirable, assets = case.vintages.retirable.values, case.assets.sizes["asset"]
    last_chance = retirable & (retirable.cumsum(1) == retirable.sum(1, keepdims=True))
    limits = np.isfinite([case.sums.least.values, case.sums.most.values]).sum(axis=(0, 1))
    variables = (case.assets.max_build.values > 0).sum(0) + retirable.sum(0) + assets
    by_period = np.array([variables, last_chance.sum(0) + assets + limits])
    return by_period @ np.bincount(case.tree.decision_period)


class _CountedYear(AllocatedYear):
    has_hours = True  # so that it is stated as the extensive form states it


def _year_sizes(case: Case) -> Ints:
    """[weather, 2]: how many variables and constraints link the days of one node's year."""
    hard = {name: own for name, own in allocations(case).items() if own.hard}
    sizes = {}
    for weather, days in enumerate(case.days):
        if hard and id(days) not in sizes:
            with strict_arithmetic():
                model, node = linopy.Model(sparse=True), np.flatnonzero(case.weather == weather)[:1]
                assets = pd.RangeIndex(case.assets.sizes["asset"], name="asset")
                capacity = new_variable(model, "capacity", [pd.Index([0], name="node"), assets])
                year = _CountedYear(model, case, days, node, capacity, "", hard)
                add_year(year)
            sizes[id(days)] = sum(own.size for own in year.variables.values()), model.ncons
    return np.array([sizes.get(id(days), (0, 0)) for days in case.days])
