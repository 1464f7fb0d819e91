"""A case as the methods see it: its investment problem, its dispatch, and the cuts that join the two."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from capexp.arrays import Flags, Floats, Ints
from capexp.case.case import Case
from capexp.model.plan import Plan
from capexp.model.risk import Risk
from capexp.solver.dispatch.day_data import DayData
from capexp.solver.dispatch.passes import DayResults, Dispatch
from capexp.solver.master.cut_store import CutStore
from capexp.solver.master.extraction import extract_investment
from capexp.solver.master.initial_cuts import initial_cuts
from capexp.solver.master.problem import Investment
from capexp.solver.programs.units import Units
from capexp.solver.tuning import Tuning
from capexp.solver.workers.pool import Pool


@dataclass(frozen=True, eq=False)
class Planning:
    """Its `investment` and `risk` may be replaced, to restrict the problem."""

    case: Case
    investment: Investment
    risk: Risk
    dispatch: Dispatch
    store: CutStore
    tuning: Tuning

    @classmethod
    def of(
        cls, case: Case, pool: Pool, store: CutStore | None = None, tuning: Tuning | None = None
    ) -> Planning:
        """`store` is that of an earlier run, on a case with the same nodes and no looser limits."""
        day_data = store.day_data if store else DayData.of(case, Units.of(case))
        investment = extract_investment(case, day_data)
        dispatch = Dispatch(day_data, pool)
        store = store or CutStore(day_data, initial_cuts(case, dispatch))
        dispatch.learn = store.learn
        risk = Risk(case.config.risk.weight, case.config.risk.level)
        tuning = tuning or Tuning()
        dispatch.penalty = tuning.allocation_penalty * day_data.units.price
        return cls(case, investment, risk, dispatch, store, tuning)

    @property
    def day_data(self) -> DayData:
        return self.store.day_data

    @property
    def units(self) -> Units:
        return self.day_data.units

    def check_stop(self) -> None:
        self.dispatch.pool.check_stop()

    @cached_property
    def every_day(self) -> Flags:
        """[node, day]"""
        return self.day_data.day_weights[self.investment.nodes] > 0

    @property
    def asset_count(self) -> int:
        """The number of assets that some plan can have."""
        return int(self.day_data.can_exist.any(axis=0).sum())

    @property
    def variable_count(self) -> int:
        """The number of hourly variables in all the days of all nodes."""
        return int(self.every_day.sum() * self.day_data.template.matrix.shape[1])

    @property
    def has_many_assets(self) -> bool:
        return self.asset_count > self.tuning.many_assets

    @property
    def needs_days(self) -> bool:
        """Whether cuts on whole years would be too weak, so that the master needs a theta for each day."""
        return self.has_many_assets or bool(self.day_data.coupled.any())

    @property
    def has_cheap_pass(self) -> bool:
        """Whether dispatching every day takes less than a master does."""
        rows = self.every_day.sum() * self.day_data.template.matrix.shape[0]
        return bool(rows <= self.tuning.cheap_pass_rows)

    @property
    def is_small(self) -> bool:
        """Whether a master can afford a theta for every day."""
        return bool(self.every_day.sum() <= self.tuning.days_per_asset * self.asset_count)

    @property
    def weighs_every_node(self) -> bool:
        """Whether an optimal total implies that every node has its cheapest dispatch.

        A very rare node hardly counts in the total, and under a pure CVaR most do not count at all.
        """
        weights = (1 - self.risk.weight) * self.investment.tree.node_probability
        return bool(weights.min() * len(weights) >= 0.01)

    def plan(self, values: Floats) -> Plan:
        fleet = np.append(values, 0)[self.investment.fleet_columns] * self.units.power
        slots = self.investment.slots.split(fleet)
        return Plan(slots["build"], slots["retire"])

    def values(self, plan: Plan, others: Floats | None = None) -> Floats:
        """The plan as the investment problem's columns, with the allocations of `others` or none."""
        investment = self.investment
        values = np.append(np.zeros(investment.program.width) if others is None else others, 0)
        fleet = {"build": plan.build, "retire": plan.retire, "capacity": plan.capacity(self.case)}
        values[investment.fleet_columns] = investment.slots.join(fleet, len(plan.build)) / self.units.power
        return investment.with_least_shortfalls(values[:-1])

    def after(self, values: Floats, nodes: Ints, results: DayResults, days: Flags | None = None) -> Floats:
        """With the allocations that these nodes' days achieved. Hard ones stay, to keep the year feasible."""
        investment, day_data = self.investment, self.day_data
        asked = np.append(values, 0)[investment.allocation_columns[nodes]]
        stays = day_data.hard if days is None else day_data.hard | ~days[..., None]
        allocations = np.where(stays, asked, day_data.achieved(results.readings))
        return investment.with_allocations(values, nodes, allocations)

    def scenario_estimates(self, values: Floats) -> Floats:
        """Each scenario's cost, as the stored cuts estimate it."""
        investment = self.investment
        running = self.store.estimate(investment.trial(values)).sum(axis=1) * investment.present_value
        by_node = investment.node_costs @ values + investment.node_constants + running
        return np.asarray(investment.paths @ by_node)

    def estimate(self, values: Floats) -> float:
        return self.risk.objective(self.scenario_estimates(values), self.investment.tree.probability)
