"""Decides how much of each proposed plan to dispatch.

A full pass is the costly part of a run, and only a full pass gives an upper bound. So a few nodes are
dispatched first, and the pass goes on, in growing stages, only while the plan may still close the gap.
Effort is counted in day solves rather than seconds, so that a run repeats exactly.
"""

import time

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.model.plan import Plan
from capexp.solver.dispatch import NodeYear
from capexp.solver.novelty import Novelty
from capexp.solver.operating_cost import OperatingCost
from capexp.solver.planning import Planning
from capexp.solver.record import Record
from capexp.solver.repair import DUST, repair
from capexp.solver.solution import relative_gap

STEP_EFFORT = 8  # day solves that take as long as one path's share of an iteration
SAMPLE_SHARE = 0.15  # the first stage's effort, as a share of an iteration's
GROWTH = 4
LAST_STAGE = 3  # a stage that would cover a third of the nodes covers them all
SURPRISE = 0.1  # a stage that reveals this share of the gap earns a larger one
SLIVER = 3e-3  # in the solvers' units of power: a few MW in Texas
PASS_EVERY = 4  # a pass is due after other work of this many passes, to keep the best plan recent


class Trials:
    def __init__(self, planning: Planning, cost: OperatingCost, record: Record) -> None:
        self._planning, self._cost, self._record = planning, cost, record
        tree = planning.tree
        self._days = np.array([len(days.weight) for days in cost.operations.days])[tree.node_period]
        self._step_effort = STEP_EFFORT * int((tree.decision_period == tree.period_count - 1).sum())
        self._sample = max(2 * tree.period_count, int(SAMPLE_SHARE * self._step_effort / self._days.mean()))
        self._novelty = Novelty(planning, cost.operations)
        self.gaps: list[float | None] = []  # of each plan considered, as far as is known
        self._effort = 0.0
        self._seconds_per_day = 0.0

    @property
    def pass_seconds(self) -> float:
        return float(self._seconds_per_day * self._days.sum())

    def price(self, decisions: Floats) -> None:
        plan = repair(self._planning, decisions)
        self._record.offer(plan, self._cost.pricer.summarize(self._cost.dispatch_plan(plan)))

    def _most_promising(self, candidates: list[Floats], target_gap: float) -> Plan:
        planning = self._planning

        def judged(decisions: Floats, dust: float = DUST) -> tuple[float, Plan]:
            plan = repair(planning, decisions, dust)
            return planning.estimate(planning.decisions(plan), self._cost), plan

        estimate, plan = min(map(judged, candidates), key=lambda pair: pair[0])
        # Averaging leaves slivers that no one would build. They go if that costs next to nothing.
        tidy_estimate, tidy = judged(planning.decisions(plan), SLIVER)
        return tidy if tidy_estimate <= estimate + 0.02 * target_gap * abs(estimate) else plan

    def consider(self, candidates: list[Floats], target_gap: float | None, *, finish: bool) -> None:
        """Learns from the best candidate, and prices it if that may close the gap or, with `finish`, help."""
        planning, cost, record = self._planning, self._cost, self._record
        plan = self._most_promising(candidates, target_gap or 0)
        decisions = planning.decisions(plan)
        capacity = planning.capacity(decisions)
        self._effort += self._step_effort
        order = self._novelty.order(capacity)
        years: list[NodeYear] = []
        stage, estimate = self._sample, planning.estimate(decisions, cost) * planning.units.money
        while LAST_STAGE * stage < len(order):
            years += self._dispatch(order[len(years) : stage], capacity)
            before, estimate = estimate, planning.estimate(decisions, cost) * planning.units.money
            stage *= GROWTH
            gap = relative_gap(record.lower, estimate)
            may_close = target_gap is not None and gap is not None and gap <= 0.9 * target_gap
            far_better = estimate - record.lower < (record.upper - record.lower) / 10
            due = self._effort > (1 if far_better else PASS_EVERY) * self._days.sum()
            wants_price = (may_close or due or finish) and estimate < record.upper
            surprised = estimate - before > SURPRISE * (estimate - record.lower)
            if not (wants_price or (surprised and LAST_STAGE * stage < len(order))):
                self.gaps.append(relative_gap(record.lower, min(estimate, record.upper)))
                return
        years += self._dispatch(order[len(years) :], capacity)
        record.offer(plan, cost.pricer.summarize([years[at] for at in np.argsort(order)]))
        self._effort = 0
        self.gaps.append(relative_gap(record.lower, record.upper))

    def _dispatch(self, nodes: Ints, capacity: Floats) -> list[NodeYear]:
        began, lend = time.monotonic(), len(nodes) <= GROWTH * self._sample
        years = self._cost.pricer.dispatch(nodes, capacity[nodes], lend=lend, exact=True)
        self._seconds_per_day = (time.monotonic() - began) / self._days[nodes].sum()
        self._cost.cuts.learn(nodes, capacity[nodes], years)
        self._novelty.note(nodes, capacity)
        self._effort += self._days[nodes].sum()
        return years
