"""Decides how much of each proposed plan to dispatch.

A full pass is the costly part of a run, and only a full pass gives an upper bound. So a sample is
dispatched first, and the pass goes on only while the plan may still close the gap.
Effort is counted in day solves rather than seconds, so that a run repeats exactly.
"""

import time

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.model.plan import Plan
from capexp.solver.dispatch.passes import Years
from capexp.solver.master.repair import DUST, repair
from capexp.solver.method import Proposal, State
from capexp.solver.pricing.allotter import runnable
from capexp.solver.pricing.incumbent import Record
from capexp.solver.pricing.prices import Dispatched
from capexp.solver.pricing.sampling import Surprises
from capexp.solver.pricing.settling import Settling, batches
from capexp.solver.programs.highs import SolverError
from capexp.solver.solution import relative_gap

STEP_EFFORT = 8  # day solves that take as long as one path's share of an iteration
SAMPLE_SHARE = 0.15  # the first stage's effort, as a share of an iteration's
GROWTH = 4
LAST_STAGE = 3  # a stage that would cover a third of the nodes covers them all
SURPRISE = 0.1  # a stage that reveals this share of the gap earns a larger one
SLIVER = 3e-3  # in the solvers' units of power: a few MW in Texas
TIDINESS = 0.02  # the share of the gap that is worth giving up to be rid of them
CHEAP_PASS = 100_000  # variables in all the days: a tenth of a second
SETTLING_PASSES = 4  # what the exact price of tied days takes
PASS_EVERY = 4  # a pass is due after other work of this many passes, to keep the best plan recent


class Trials:
    def __init__(self, record: Record) -> None:
        self._record, self._planning = record, record.planning
        tree = self._planning.case.tree
        self._days = np.count_nonzero(self._planning.operations.day_weights, axis=1)
        self._step_effort = STEP_EFFORT * int((tree.decision_period == tree.period_count - 1).sum())
        self._sample = max(2 * tree.period_count, int(SAMPLE_SHARE * self._step_effort / self._days.mean()))
        worth = self._planning.case.periods.yearly_weight.values[tree.node_period]
        self._importance, self._waited = tree.node_probability * np.sqrt(worth), np.zeros(len(worth))
        self._random = np.random.default_rng(0)
        self._surprises = Surprises(self._planning, self._planning.investment)
        self.gaps: list[float] = []  # of each plan considered, as far as is known
        self._effort = 0.0
        self._seconds_per_day = self._exact_seconds = 0.0
        self._is_firm = bool(self._planning.operations.firm.any())  # then a pass may not fit together
        # The allotments that the days achieved when they were last dispatched.
        self._achieved: Floats = np.zeros(self._planning.investment.allotment_columns.shape)

    @property
    def pass_seconds(self) -> float:
        """What it takes to price a plan."""
        return max(float(self._seconds_per_day * self._days.sum()), self._exact_seconds)

    @property
    def settling_seconds(self) -> float:
        """What it takes, after that, to find the plan's cheapest dispatch."""
        tied = self._planning.operations.tied.mean()
        return 0.0 if self._record.exact else float(SETTLING_PASSES * self.pass_seconds * tied)

    def price(self, values: Floats, *, allotted: bool = True, exactly: bool = False) -> Floats:
        """Makes a full pass, and offers the plan. Returns the values tried, with the allotments achieved."""
        planning, plan = self._planning, repair(self._planning, values)
        values, dispatched = planning.values(plan, values), Dispatched.blank(planning.operations)
        began, nodes = time.monotonic(), planning.investment.nodes
        if not exactly:
            values = self._dispatch(nodes, values, dispatched, allotted=allotted or self._is_firm)
            if (fitted := self._offer(plan, values, dispatched)) is not None:
                return fitted
        values = self.settle(values, dispatched, nodes)
        self._exact_seconds, self._effort = time.monotonic() - began, 0
        self._record.offer(plan, values, dispatched, exact=True)
        return values

    def settle(self, values: Floats, dispatched: Dispatched, nodes: Ints) -> Floats:
        """Finds these nodes' cheapest dispatch. After a stop, `dispatched` holds those that were done."""
        for some in batches(self._planning, nodes):
            settling = Settling(self._planning, values, some)
            try:
                settling.run()
            finally:
                done = np.flatnonzero(settling.settled)
                dispatched.enter(self._planning.operations, some[done], settling.years, done)
            values = settling.values
        return values

    def consider(self, proposal: Proposal, target_gap: float | None, *, finish: bool) -> Floats:
        """Learns from the best candidate, and prices it if that may close the gap or, with `finish`, help."""
        planning, record = self._planning, self._record
        try:
            plan, values = self._most_promising(proposal, target_gap or 0)
        except SolverError:  # in a repair, which only costs this iteration its plan
            if not record.best:
                raise
            return record.values
        if not proposal.allotted and planning.operations.tied.any():
            return self.price(values, exactly=True)
        values = (self._try_days if proposal.by_day else self._try_nodes)(plan, values, target_gap, finish)
        self.gaps.append(self._gap(min(self._estimate(values), record.upper)))
        return values

    def polish(self, proposal: Proposal) -> None:
        """Where a pass costs next to nothing, tries the corner too, so that small cases end exactly."""
        is_cheap = self._days.sum() * self._planning.operations.template.matrix.shape[1] <= CHEAP_PASS
        if is_cheap and proposal.corner is not None and self._gap(self._record.upper) > 0:
            self.price(proposal.corner)

    def state(self) -> State:
        return {"gaps": np.array(self.gaps)} | self._surprises.state()

    def restore(self, state: State) -> None:
        self.gaps = state["gaps"].tolist()
        self._surprises.restore(state)

    def _try_nodes(self, plan: Plan, values: Floats, target_gap: float | None, finish: bool) -> Floats:
        """A large tree is sampled by node, and the nodes lend each other their cuts."""
        planning = self._planning
        self._effort, self._waited = self._effort + self._step_effort, self._waited + 1
        # A draw in proportion to importance and waiting, so that neighbours seldom come together.
        order = np.argsort(self._random.exponential(1 / (self._importance * self._waited).clip(min=1e-300)))
        dispatched = Dispatched.blank(planning.operations)
        done, stage, estimate = 0, self._sample, self._estimate(values)
        while LAST_STAGE * stage < len(order):
            values, done = self._dispatch(order[done:stage], values, dispatched), stage
            before, estimate, stage = estimate, self._estimate(values), stage * GROWTH
            surprised = estimate - before > SURPRISE * (estimate - self._record.lower)
            surprised &= LAST_STAGE * stage < len(order)
            if not (surprised or self._is_worth_pricing(estimate, target_gap, finish)):
                return values
        values = self._dispatch(order[done:], values, dispatched)
        return self._conclude(plan, values, dispatched, target_gap, finish)

    def _try_days(self, plan: Plan, values: Floats, target_gap: float | None, finish: bool) -> Floats:
        """A small tree is sampled by day."""
        operations, nodes = self._planning.operations, self._planning.investment.nodes
        surprises = self._surprises
        days, years, began = surprises.choose(), Years.blank(operations, len(nodes)), time.monotonic()
        values, rest = surprises.dispatch(values, days, years), surprises.every_day & ~days
        self._seconds_per_day = (time.monotonic() - began) / days.sum()
        self._effort += days.sum()
        if rest.any():
            if not self._is_worth_pricing(self._estimate(values), target_gap, finish):
                return values
            values = surprises.dispatch(values, rest, years)
        dispatched = Dispatched.blank(operations)
        dispatched.enter(operations, nodes, years)
        self._achieved = operations.achieved(years.readings)
        return self._conclude(plan, values, dispatched, target_gap, finish)

    def _conclude(
        self, plan: Plan, values: Floats, dispatched: Dispatched, target_gap: float | None, finish: bool
    ) -> Floats:
        """After a full pass."""
        if (fitted := self._offer(plan, values, dispatched)) is not None:
            return fitted
        worth_it = self._is_worth_pricing(self._estimate(values), target_gap, finish, exactly=True)
        return self.price(values, exactly=True) if worth_it else values

    def _offer(self, plan: Plan, values: Floats, dispatched: Dispatched) -> Floats | None:
        """None if the days missed firm allotments, and so make no year."""
        fitted = runnable(self._planning, values, self._achieved) if self._is_firm else values
        if fitted is not None:
            self._record.offer(plan, fitted, dispatched, exact=False)
            self._effort = 0
        return fitted

    def _is_worth_pricing(
        self, estimate: float, target_gap: float | None, finish: bool, *, exactly: bool = False
    ) -> bool:
        record = self._record
        # An exact year costs several passes, but often comes out below the estimate.
        passes, margin = (SETTLING_PASSES, 1.5) if exactly else (1, 0.9)
        may_close = target_gap is not None and self._gap(estimate) <= margin * target_gap
        far_better = estimate - record.lower < (record.upper - record.lower) / 10
        due = self._effort > (1 if far_better else PASS_EVERY) * passes * self._days.sum()
        return bool(may_close or due or finish) and estimate < record.upper

    def _estimate(self, values: Floats) -> float:
        return self._planning.estimate(values) * self._planning.units.money

    def _gap(self, upper: float) -> float:
        return relative_gap(self._record.lower, upper) or 0.0

    def _most_promising(self, proposal: Proposal, target_gap: float) -> tuple[Plan, Floats]:
        planning = self._planning

        def judged(values: Floats, dust: Floats | float = DUST) -> tuple[float, Plan, Floats]:
            plan = repair(planning, values, dust)
            values = planning.values(plan, values)
            return planning.estimate(values), plan, values

        best = min(map(judged, proposal.candidates), key=lambda found: found[0])
        if not proposal.allotted:  # it was found without cuts, so they cannot judge it
            return best[1:]
        # Averages and interior points leave slivers that no one would build. They go if that is all but free.
        unwanted = 1.0 if proposal.corner is None else proposal.corner <= DUST
        for sliver in (SLIVER, SLIVER / 10):
            tidy = judged(best[2], np.maximum(sliver * unwanted, DUST))
            if tidy[0] <= best[0] + TIDINESS * target_gap * abs(best[0]):
                return tidy[1:]
        return best[1:]

    def _dispatch(
        self, nodes: Ints, values: Floats, dispatched: Dispatched, *, allotted: bool = True
    ) -> Floats:
        planning, operations = self._planning, self._planning.operations
        began, trial = time.monotonic(), planning.investment.trial(values)
        lend = len(nodes) <= GROWTH * self._sample
        for some in batches(planning, nodes):
            free = np.zeros((len(some), operations.allotments.size))
            years = planning.dispatch.years(trial[some], None if allotted else (free, free), lend=lend)
            dispatched.enter(operations, some, years)
            self._achieved[some] = operations.achieved(years.readings)
            values = planning.after(values, some, years)
        self._seconds_per_day = (time.monotonic() - began) / self._days[nodes].sum()
        self._waited[nodes] = 0
        self._effort += self._days[nodes].sum()
        return values
