"""A plan's cost in dollars, from its dispatch. This is the upper bound."""

import numpy as np

from capexp.arrays import Floats
from capexp.model.costs import PAPER_COMPONENTS, fleet_costs, yearly_weight
from capexp.model.meters import weighted
from capexp.model.plan import Plan
from capexp.model.registry import prices_by_component, requirements
from capexp.model.risk import Risk
from capexp.solver.master.planning import Planning
from capexp.solver.pricing.draws import with_cheapest_purchases
from capexp.solver.pricing.exact_dispatch import YearTotals
from capexp.solver.solution import PricedPlan


class PlanCosts:
    """It holds the prices that the model declares, and states no equation of its own."""

    def __init__(self, planning: Planning) -> None:
        self._planning, case = planning, planning.case
        self._fleet, self._metered = fleet_costs(case), prices_by_component(case)
        self.requirements = requirements(case)

    def priced(
        self, plan: Plan, totals: YearTotals, shortfalls: dict[str, Floats] | None = None
    ) -> PricedPlan:
        """`shortfalls` are given for a dispatch of other days than those of the model."""
        case, readings = self._planning.case, self._planning.day_data.readings.split(totals.readings)
        tree, yearly = case.tree, yearly_weight(case)
        quantities = {"build": plan.build, "running": plan.running(case), "leaving": plan.leaving(case)}
        costs = {
            name: (cost.price * quantities[cost.quantity][tree.node_decision]).sum(axis=1)
            for name, cost in self._fleet.items()
        }
        costs |= {name: yearly * weighted(readings, prices) for name, prices in self._metered.items()}
        draws: dict[str, Floats] = {}
        if shortfalls is None:
            shortfalls, draws = self._bought_out(plan, totals, np.sum(list(costs.values()), axis=0))
        for key, requirement in self.requirements.items():
            costs[key] = costs.get(key, 0) + yearly * requirement.shortfall_price * shortfalls[key]

        costs = {name: costs[name] for name in PAPER_COMPONENTS} | costs
        by_scenario = np.sum(list(costs.values()), axis=0)[tree.nodes].sum(axis=1)
        risk = Risk(case.config.risk.weight, case.config.risk.level)
        return PricedPlan(
            plan,
            costs,
            by_scenario,
            expected_cost=float(tree.probability @ by_scenario),
            cvar=risk.cvar(by_scenario, tree.probability),
            objective=risk.objective(by_scenario, tree.probability),
            readings=readings,
            shortfall_hours=totals.short_hours,
            burnt=totals.burnt,
            shortfalls=shortfalls,
            draws=draws,
        )

    def in_dollars(self, duals: Floats) -> dict[str, Floats]:
        """By requirement, the price of one of its own units, from those of its rows [node, requirement]."""
        return {key: duals[:, at] / own.row_unit for at, (key, own) in enumerate(self.requirements.items())}

    def with_draws(self, values: Floats, draws: dict[str, Floats]) -> Floats:
        """The values with these yearly draws [node], by requirement."""
        investment, values = self._planning.investment, values.copy()
        for key, own in draws.items():
            columns = investment.draw_columns[:, list(self.requirements).index(key)]
            values[columns] = own / (self.requirements[key].row_unit * self._planning.units.power)
        return investment.with_least_shortfalls(values) if draws else values

    def _bought_out(
        self, plan: Plan, totals: YearTotals, other_costs: Floats
    ) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """Puts what the days achieved into the model's own rows, and reads the shortfalls and draws there."""
        if not self.requirements:
            return {}, {}
        planning, investment = self._planning, self._planning.investment
        day_data, power = planning.day_data, planning.units.power
        # A requirement's row adds the days up by their weights, so each day may be given the year's mean.
        mean = day_data.achieved(totals.readings) / power / day_data.day_weights.sum(axis=1)[:, None]
        values = investment.with_allocations(planning.values(plan), investment.nodes, mean[:, None])
        if investment.has_draws:
            values = with_cheapest_purchases(planning, values, other_costs / planning.units.money)
        missing, shortfalls, draws = investment.shortfalls(values), {}, {}
        for at, (key, requirement) in enumerate(self.requirements.items()):
            shortfalls[key] = missing[:, at] * requirement.row_unit * power
            if requirement.cumulative:
                draws[key] = values[investment.draw_columns[:, at]] * requirement.row_unit * power
        return shortfalls, draws
