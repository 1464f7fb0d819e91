"""A plan's cost in dollars, from its dispatch."""

from dataclasses import dataclass, fields

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.case.case import Case
from capexp.model.costs import PAPER_COMPONENTS, energy_prices, fleet_costs, yearly_weight
from capexp.model.families.policy import requirements
from capexp.model.meters import meter_layout, weighted
from capexp.model.plan import Plan
from capexp.model.risk import Risk
from capexp.solver.dispatch.operations import Operations
from capexp.solver.dispatch.passes import Years
from capexp.solver.solution import PricedPlan

MET = 1e-11  # of a requirement: at a huge price, even so small a shortfall would show in the cost


@dataclass(frozen=True, eq=False)
class Dispatched:
    """Each node's year, in MWh and hours."""

    readings: Floats  # [node, reading]
    short_hours: Floats  # [node]
    burnt: Floats

    @classmethod
    def blank(cls, operations: Operations) -> "Dispatched":
        count = len(operations.node_cut_pool)
        return cls(np.zeros((count, operations.readings.size)), np.zeros(count), np.zeros(count))

    def copy(self) -> "Dispatched":
        return Dispatched(*(getattr(self, field.name).copy() for field in fields(self)))

    def enter(
        self, operations: Operations, nodes: Ints, years: Years, at: Ints | slice = slice(None)
    ) -> None:
        """In place of what these nodes had."""
        self.readings[nodes] = self.short_hours[nodes] = self.burnt[nodes] = 0
        self.add(operations, nodes, years, at)

    def add(self, operations: Operations, nodes: Ints, years: Years, at: Ints | slice = slice(None)) -> None:
        weights, power = operations.day_weights[nodes], operations.units.power
        self.readings[nodes] += np.einsum("nd,ndr->nr", weights, years.readings[at]) * power
        self.short_hours[nodes] += (weights * years.short_hours[at]).sum(axis=1)
        self.burnt[nodes] += (weights * years.burnt[at]).sum(axis=1) * power


class Prices:
    """The case's prices and requirements, worked out once."""

    def __init__(self, case: Case) -> None:
        self._case, self._layout = case, meter_layout(case)
        self._fleet, self._energy, self.requirements = (
            fleet_costs(case),
            energy_prices(case),
            requirements(case),
        )

    def priced(self, plan: Plan, dispatched: Dispatched) -> PricedPlan:
        case, readings = self._case, self._layout.split(dispatched.readings)
        tree, yearly = case.tree, yearly_weight(case)
        quantities = {"build": plan.build, "running": plan.running(case), "leaving": plan.leaving(case)}
        costs = {
            name: (cost.price * quantities[cost.quantity][tree.node_decision]).sum(axis=1)
            for name, cost in self._fleet.items()
        }
        costs |= {name: yearly * weighted(readings, prices) for name, prices in self._energy.items()}

        shortfalls, capacity = {}, plan.capacity(case)[tree.node_decision]
        for name, requirement in self.requirements.items():
            missing = requirement.missing(readings, capacity)
            short = (missing > MET * abs(requirement.need)) & (requirement.price > 0)
            shortfalls[name] = missing * short + 0.0
            costs[name] = yearly * requirement.price * shortfalls[name]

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
            shortfall_hours=dispatched.short_hours,
            burnt=dispatched.burnt,
            shortfalls=shortfalls,
        )
