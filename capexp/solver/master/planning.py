"""A case as the methods see it: its investment problem, its dispatch, and the cuts that join the two."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Flags, Floats, Ints
from capexp.case.case import Case
from capexp.model.plan import Plan
from capexp.model.risk import Risk
from capexp.solver.dispatch.operations import Operations
from capexp.solver.dispatch.passes import Dispatch, Years
from capexp.solver.master.cut_store import CutStore
from capexp.solver.master.extraction import extract_investment
from capexp.solver.master.floors import floors
from capexp.solver.master.problem import Investment
from capexp.solver.programs.units import Units
from capexp.solver.workers.pool import Pool


@dataclass(frozen=True, eq=False)
class Planning:
    case: Case
    investment: Investment
    dispatch: Dispatch
    store: CutStore

    @classmethod
    def of(cls, case: Case, pool: Pool, store: CutStore | None = None) -> Planning:
        """`store` is that of an earlier run, on a case with the same nodes and no looser limits."""
        operations = store.operations if store else Operations.of(case, Units.of(case))
        investment = extract_investment(case, operations)
        dispatch = Dispatch(operations, pool)
        store = store or CutStore(operations, floors(case, dispatch))
        dispatch.learn = store.learn
        return cls(case, investment, dispatch, store)

    @property
    def operations(self) -> Operations:
        return self.store.operations

    @property
    def units(self) -> Units:
        return self.operations.units

    @property
    def risk(self) -> Risk:
        return Risk(self.case.config.risk.weight, self.case.config.risk.level)

    def plan(self, values: Floats) -> Plan:
        slots = self.investment.slots.split(
            np.append(values, 0)[self.investment.fleet_columns] * self.units.power
        )
        return Plan(slots["build"], slots["retire"])

    def values(self, plan: Plan, others: Floats | None = None) -> Floats:
        """The plan as the investment problem's columns, with the allotments of `others` or none."""
        investment = self.investment
        values = np.append(np.zeros(investment.program.width) if others is None else others, 0)
        fleet = {"build": plan.build, "retire": plan.retire, "capacity": plan.capacity(self.case)}
        values[investment.fleet_columns] = investment.slots.join(fleet, len(plan.build)) / self.units.power
        return investment.with_least_shortfalls(values[:-1])

    def after(
        self,
        values: Floats,
        nodes: Ints,
        years: Years,
        investment: Investment | None = None,
        days: Flags | None = None,
    ) -> Floats:
        """With the allotments that these nodes' days achieved. Firm ones stay, or the year would break."""
        investment, operations = investment or self.investment, self.operations
        asked = np.append(values, 0)[investment.allotment_columns[nodes]]
        stays = operations.firm if days is None else operations.firm | ~days[..., None]
        return investment.with_allotments(
            values, nodes, np.where(stays, asked, operations.achieved(years.readings))
        )

    def scenario_estimates(self, values: Floats, investment: Investment | None = None) -> Floats:
        """Each scenario's cost, as far as the cuts know it."""
        investment = investment or self.investment
        running = self.store.estimate(investment.trial(values)).sum(axis=1) * investment.present_value
        costs: Floats = investment.paths @ (
            investment.node_costs @ values + investment.node_constants + running
        )
        return costs

    def estimate(self, values: Floats) -> float:
        return self.risk.objective(self.scenario_estimates(values), self.investment.tree.probability)
