"""A given plan at its cheapest dispatch, with the prices and hours that `evaluate` reports."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.case.case import Case
from capexp.model.plan import Plan
from capexp.solver.dispatch.passes import NO_NODES
from capexp.solver.master.planning import Planning
from capexp.solver.pricing.exact_dispatch import ExactDispatch, batches
from capexp.solver.pricing.prices import Dispatched, Prices
from capexp.solver.solution import PricedPlan
from capexp.solver.workers.pool import Pool

DAYS_PER_REPORT = 4000  # for each worker: a few seconds' work
JUST_MET = 1e-7  # of a requirement: less room than this is rounding


@dataclass(frozen=True, eq=False)
class NodeHours:
    values: dict[str, Floats]  # each hourly variable, in MW or MWh: [day, hour, item]
    prices: Floats  # [day, hour, region]: the cost of one more MW of load in that step, with needs held fixed
    yearly: dict[str, Floats]  # the variables of its year


@dataclass(frozen=True, eq=False)
class Operated:
    """All from one dispatch."""

    priced: PricedPlan
    prices: dict[str, Floats]  # by requirement, [node]: the cost of a unit more, with the plan fixed
    hours: dict[int, NodeHours]


def operate(
    case: Case,
    plan: Plan,
    pool: Pool,
    hourly: Ints = NO_NODES,
    progress: Callable[[int], None] = lambda done: None,
    *,
    only_hourly: bool = False,
) -> Operated:
    """`hourly` lists the nodes whose hours are wanted. `progress` hears how many nodes are done.

    With `only_hourly`, no other node is dispatched, and the figures of the others mean nothing.
    """
    planning, prices = Planning.of(case, pool), Prices(case)
    planning.dispatch.learn = lambda found: None  # no other plan will be tried
    operations, values = planning.operations, planning.values(plan)
    nodes = hourly if only_hourly else planning.investment.nodes
    dispatched, hours = Dispatched.blank(operations), {}
    need_prices = np.zeros(planning.investment.need_rows.shape)
    for some in batches(planning, nodes, pool.size * DAYS_PER_REPORT):
        settling = ExactDispatch(planning, values, some, hourly, priced=True)
        settling.run()
        dispatched.enter(operations, some, settling.years)
        need_prices[some] = settling.prices.clip(min=0)
        for at in np.flatnonzero(np.isin(some, hourly)).tolist():
            hours[int(some[at])] = _hours(planning, some[at], at, settling)
        progress(int(some[-1]) + 1)

    priced, capacity = prices.priced(plan, dispatched), plan.capacity(case)[case.tree.node_decision]
    found = dict(zip(prices.requirements, need_prices.T, strict=True))
    for name, requirement in prices.requirements.items():
        if requirement.per_mw is not None:  # no dispatch can add to it
            binds = requirement.missing(priced.readings, capacity) > -JUST_MET * abs(requirement.need)
            found[name] = requirement.price * binds
    return Operated(priced, found, hours)


def _hours(planning: Planning, node: int, at: int, settling: ExactDispatch) -> NodeHours:
    operations, template, power = planning.operations, planning.operations.template, planning.units.power
    days = np.flatnonzero(operations.day_weights[node]).tolist()
    values = np.array([np.append(settling.years.hourly[at, day][0], 0) for day in days]) * power
    slopes = np.array([settling.priced_years.hourly[at, day][1] for day in days])[:, template.inputs["load"]]
    hourly = {name: values[:, columns] for name, columns in template.columns.items()}
    yearly = {
        name: settling.values[columns] * power
        for name, columns in planning.investment.variables[node].items()
    }
    return NodeHours(hourly, slopes.reshape(hourly["unserved"].shape), yearly)
