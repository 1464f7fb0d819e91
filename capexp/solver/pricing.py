"""The exact cost of a plan: every node dispatched on every day."""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.case.case import Case
from capexp.model.costs import PAPER_COMPONENTS, energy_prices, fleet_costs, yearly_weight
from capexp.model.plan import Plan
from capexp.model.policy import requirements
from capexp.model.risk import Risk
from capexp.solver.dispatch import Dispatcher, NodeHours, NodeYear
from capexp.solver.operations import Operations
from capexp.solver.pool import Pool
from capexp.solver.solution import PricedPlan
from capexp.solver.units import Units

DAYS_PER_TASK = 1000  # keeps a task's memory small, and a stop prompt


@dataclass(frozen=True, eq=False)
class Dispatched:
    """What a plan's cost needs from its dispatch."""

    outputs: Floats  # [node, output]: MWh a year
    budget_prices: Floats  # [node, budget]
    shortfall_hours: Floats  # [node]


class Pricer:
    def __init__(self, case: Case, pool: Pool) -> None:
        self.case, self.pool = case, pool
        self.units = Units.of(case)
        self.operations = Operations.of(case, self.units)
        pool.install("dispatcher", Dispatcher, [(self.operations,)] * pool.size)

    def dispatch(self, nodes: Ints, capacity: Floats, *, lend: bool, exact: bool) -> list[NodeYear]:
        """Dispatches nodes at these capacities, given in the solvers' units. Twins are solved once."""
        operations = self.operations
        keys = np.column_stack([operations.node_market[nodes], operations.points(nodes, capacity)])
        _, first, twin = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        # By period, then market, then demand and capacity: neighbours make good warm starts.
        period = self.case.tree.node_period[nodes[first]]
        shares = []
        for number in np.unique(period):
            here = first[period == number]
            tasks = -(-len(here) * len(operations.days[number].weight) // (DAYS_PER_TASK * self.pool.size))
            shares += np.array_split(here, min(tasks * self.pool.size, len(here)))
        replies = self.pool.map(
            "dispatcher", "years", [(nodes[at], capacity[at], lend, exact) for at in shares]
        )
        years = [year for reply in replies for year in reply]
        return [years[at] for at in twin]

    def node_capacity(self, plan: Plan) -> Floats:
        return plan.capacity(self.case)[self.case.tree.node_decision] / self.units.power

    def dispatch_plan(self, plan: Plan) -> list[NodeYear]:
        capacity = self.node_capacity(plan)
        return self.dispatch(np.arange(len(capacity)), capacity, lend=False, exact=True)

    def summarize(self, years: list[NodeYear]) -> Dispatched:
        return Dispatched(
            np.array([year.outputs for year in years]) * self.units.power,
            np.array([year.budget_prices for year in years]),
            np.array([year.shortfall_hours for year in years]),
        )

    def price(self, plan: Plan) -> PricedPlan:
        return priced(self.case, plan, self.summarize(self.dispatch_plan(plan)))

    def hours(self, plan: Plan, nodes: Ints) -> list[NodeHours]:
        """The hourly dispatch of these nodes, in MW and MWh."""
        capacity = self.node_capacity(plan)
        found: list[NodeHours] = self.pool.map(
            "dispatcher", "hours", [(node, capacity[node]) for node in nodes]
        )
        for hours in found:
            for values in hours.values.values():
                values *= self.units.power
        return found


def priced(case: Case, plan: Plan, dispatched: Dispatched) -> PricedPlan:
    tree, yearly, outputs = case.tree, yearly_weight(case), dispatched.outputs
    quantities = {"build": plan.build, "running": plan.running(case), "leaving": plan.leaving(case)}
    costs = {
        name: (cost.price * quantities[cost.quantity][tree.node_decision]).sum(axis=1)
        for name, cost in fleet_costs(case).items()
    }
    costs |= {name: yearly * (price * outputs).sum(axis=1) for name, price in energy_prices(case).items()}

    shortfalls, implied_prices, budget_prices = {}, {}, iter(dispatched.budget_prices.T)
    for name, requirement in requirements(case).items():
        counted = outputs[:, :-1] if requirement.counts_energy else plan.capacity(case)[tree.node_decision]
        missing = requirement.need - counted @ requirement.credit
        shortfalls[name] = missing.clip(min=0) * (requirement.price > 0)
        costs[name] = yearly * requirement.price * shortfalls[name]
        short = missing > 1e-9 * abs(requirement.need)
        implied_prices[name] = next(budget_prices) if requirement.counts_energy else requirement.price * short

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
        energy=outputs[:, :-1],
        unserved=outputs[:, -1],
        shortfall_hours=dispatched.shortfall_hours,
        shortfalls=shortfalls,
        implied_prices=implied_prices,
    )


def price_plan(case: Case, plan: Plan, workers: int | None = None) -> PricedPlan:
    with Pool(workers) as pool:
        return Pricer(case, pool).price(plan)
