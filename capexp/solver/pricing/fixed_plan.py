"""A given plan at its cheapest dispatch, with the prices and hours that `evaluate` reports."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.case.case import Case
from capexp.model.plan import Plan
from capexp.solver.dispatch.passes import NO_NODES
from capexp.solver.master.planning import Planning
from capexp.solver.pricing.draws import DrawSearch
from capexp.solver.pricing.exact_dispatch import ExactDispatch, YearTotals, batches
from capexp.solver.pricing.plan_cost import PlanCosts
from capexp.solver.programs.units import PEAK_IN_UNITS
from capexp.solver.solution import PricedPlan
from capexp.solver.workers.pool import Pool

DAYS_PER_REPORT = 4000  # for each worker: a few seconds' work
JUST_MET = 1e-7  # of a requirement: less room than this is rounding


@dataclass(frozen=True, eq=False)
class NodeHours:
    values: dict[str, Floats]  # each hourly variable, in MW or MWh: [day, hour, item]
    slopes: dict[str, Floats]  # each hourly series, [day, hour, item]: the cost of one more MW in that step
    yearly: dict[str, Floats]  # the variables of its year

    @property
    def prices(self) -> Floats:
        """[day, hour, region]: the cost of one more MW of load in that step, with yearly needs held fixed."""
        return self.slopes["load"]


@dataclass(frozen=True, eq=False)
class Operated:
    """A plan's cost, prices and hours, all from one dispatch."""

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
    draws: dict[str, Floats] | None = None,
) -> Operated:
    """`hourly` lists the nodes whose hours are wanted. `progress` is told how many nodes are done.

    With `only_hourly`, no other node is dispatched, and the figures of the others mean nothing. `draws` on
    cumulative requirements are taken as given; otherwise the best are found first.
    """
    planning = Planning.of(case, pool)
    for_prices = None  # with draws, the prices come from a second dispatch
    costs, day_data, values = PlanCosts(planning), planning.day_data, planning.values(plan)
    if draws is None and planning.investment.has_draws:
        even = {key: own.even_draws(-own.need) for key, own in costs.requirements.items() if own.cumulative}
        search = DrawSearch(planning, costs.with_draws(values, even))
        values = search.run()
        for_prices = _with_draws_priced(planning, values, search.prices())
    else:
        planning.dispatch.learn = lambda found: None  # nothing is dispatched twice, so no cut would be used
        values = costs.with_draws(values, draws or {})
    nodes = hourly if only_hourly else planning.investment.nodes
    totals, hours = YearTotals.blank(day_data), {}
    need_prices = np.zeros(planning.investment.need_rows.shape)
    for some in batches(planning, nodes, pool.size * DAYS_PER_REPORT):
        exact = duals = ExactDispatch(planning, values, some, hourly, priced=not for_prices)
        exact.run()
        if for_prices:
            duals = ExactDispatch(*for_prices, some, hourly, priced=True)
            duals.run()
        totals.enter(day_data, some, exact.results)
        need_prices[some] = duals.prices.clip(min=0)
        for at in np.flatnonzero(np.isin(some, hourly)).tolist():
            hours[int(some[at])] = _hours(planning, some[at], at, exact, duals)
        progress(int(some[-1]) + 1)

    priced, capacity = costs.priced(plan, totals), plan.capacity(case)[case.tree.node_decision]
    found = costs.in_dollars(need_prices)
    for key, own in costs.requirements.items():
        if own.per_mw is not None and not own.cumulative:  # no dispatch can add to it
            found[key] = own.price * (own.missing(priced.readings, capacity) > -JUST_MET * abs(own.need))
    return Operated(priced, found, hours)


def _with_draws_priced(planning: Planning, values: Floats, prices: Floats) -> tuple[Planning, Floats]:
    """A year that needs a unit more or less trades it with other years, at these prices.

    So its duals are those of a year that has drawn a little too little, and buys the rest at that price.
    """
    investment, values = planning.investment, values.copy()
    node, requirement = np.nonzero((investment.draw_columns >= 0) & (investment.need_rows >= 0))
    columns = investment.shortfall_columns[node, requirement]
    change = prices[node, requirement] * investment.present_value[node] - investment.node_costs[node, columns]
    costs = investment.node_costs + sparse.csr_array((change, (node, columns)), investment.node_costs.shape)
    draws = investment.draw_columns[node, requirement]
    values[draws] -= (abs(values[draws]) + PEAK_IN_UNITS) / 100
    return replace(planning, investment=replace(investment, node_costs=costs)), values


def _hours(planning: Planning, node: int, at: int, exact: ExactDispatch, duals: ExactDispatch) -> NodeHours:
    day_data, template, power = planning.day_data, planning.day_data.template, planning.units.power
    days = np.flatnonzero(day_data.day_weights[node]).tolist()
    values = np.array([np.append(exact.results.hourly[at, day][0], 0) for day in days]) * power
    slopes = np.array([duals.price_results.hourly[at, day][1] for day in days])
    shape = len(days), len(template.steps), -1
    by_series = {name: slopes[:, template.inputs[name]].reshape(shape) for name in day_data.inputs}
    hourly = {name: values[:, columns] for name, columns in template.columns.items()}
    variables = planning.investment.variables[node]
    yearly = {name: exact.values[columns] * power for name, columns in variables.items()}
    return NodeHours(hourly, by_series, yearly)
