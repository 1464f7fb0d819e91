"""The investment side of a case in the solvers' units, laid over a tree.

The methods hold a plan as `decisions`: an array [decision, slot] of builds, retirements and capacities.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from capexp.arrays import Flags, Floats, Ints
from capexp.case.case import Case
from capexp.case.tree import Tree
from capexp.model.plan import Plan
from capexp.model.risk import Risk
from capexp.solver.extract import path_template
from capexp.solver.operating_cost import OperatingCost
from capexp.solver.templates import PathTemplate
from capexp.solver.units import Units


@dataclass(frozen=True, eq=False)
class Planning:
    case: Case
    units: Units
    template: PathTemplate
    tree: Tree  # the case's, or a part of it
    nodes: Ints  # the case's number of each of this tree's nodes
    costs: Floats  # [scenario, column of the template]
    constants: Floats  # [scenario]
    risk: Risk

    @classmethod
    def of(cls, case: Case, units: Units) -> "Planning":
        template, costs, constants = path_template(case, units)
        risk = Risk(case.config.risk.weight, case.config.risk.level)
        return cls(
            case, units, template, case.tree, np.arange(len(case.tree.node_period)), costs, constants, risk
        )

    def only(self, scenario: int) -> "Planning":
        chosen = np.array([scenario])
        tree, _, nodes = self.tree.subtree(chosen)
        costs, constants, risk = self.costs[chosen], self.constants[chosen], replace(self.risk, weight=0)
        return replace(self, tree=tree, nodes=self.nodes[nodes], costs=costs, constants=constants, risk=risk)

    @cached_property
    def asset_count(self) -> int:
        return int(self.template.capacity_columns.shape[1])

    @cached_property
    def shape(self) -> tuple[int, int]:
        return len(self.tree.decision_period), 2 * self.asset_count + self.case.vintages.sizes["vintage"]

    @cached_property
    def places(self) -> Ints:
        """[scenario, column of the template]: where that column lies in the flattened decisions."""
        return self.tree.decisions[:, self.template.column_period] * self.shape[1] + self.template.column_slot

    @cached_property
    def build_columns(self) -> Ints:
        return np.flatnonzero(self.template.column_slot < self.asset_count)

    @cached_property
    def is_decision(self) -> Flags:
        """[column of the template]: a build or a retirement, from which the capacities follow."""
        return self.template.column_slot < self.shape[1] - self.asset_count

    def capacity(self, decisions: Floats) -> Floats:
        """[node, asset]"""
        return decisions[self.tree.node_decision, -self.asset_count :].clip(min=0)

    def scenario_estimates(self, decisions: Floats, cost: OperatingCost) -> Floats:
        fleet = (self.costs * decisions.ravel()[self.places]).sum(axis=1) + self.constants
        total: Floats = fleet + cost.estimate(self.nodes, self.capacity(decisions))[self.tree.nodes].sum(
            axis=1
        )
        return total

    def estimate(self, decisions: Floats, cost: OperatingCost) -> float:
        """The objective as far as the cuts know it, which is never more than the truth."""
        return self.risk.objective(self.scenario_estimates(decisions, cost), self.tree.probability)

    def plan(self, decisions: Floats) -> Plan:
        build, retire, _ = np.split(
            decisions * self.units.power, [self.asset_count, -self.asset_count], axis=1
        )
        return Plan(build, retire)

    def decisions(self, plan: Plan) -> Floats:
        return np.hstack([plan.build, plan.retire, plan.capacity(self.case)]) / self.units.power
