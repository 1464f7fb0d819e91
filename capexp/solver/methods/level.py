"""Benders decomposition, steadied by a level set.

The master's own best plan leaps to wherever the cuts know least, so it gives only the lower bound. The next
plan lies on the way from the best one so far, the *centre*, to the middle of the plans that promise to close
most of the gap.
"""

import numpy as np

from capexp.arrays import Floats
from capexp.errors import InputError
from capexp.model.risk import Risk
from capexp.solver.master.carried_cuts import CarriedCuts
from capexp.solver.master.master import SHORT_ROW, Master, Optimum
from capexp.solver.master.planning import Planning
from capexp.solver.master.problem import Investment
from capexp.solver.method import UNBOUNDED_CASE, Proposal, State
from capexp.solver.programs.units import PEAK_IN_UNITS

LEVEL = 0.25  # the share of the gap that a promising plan may leave open
STRIDE_CHANGE, SHORTEST_STRIDE = 1.4, 0.35
NEGLIGIBLE = 0.05  # of the gap: cuts that add no more than this between them would only slow the master
IDLE_ROUNDS, IDLE_ROUNDS_IF_SHORT = 5, 15  # after which a cut is dropped; short rows are cheap to keep
ATTEMPTS = 4
ENDLESS = 1e7 * PEAK_IN_UNITS
DAYS_PER_ASSET = 50  # beyond this many days in all, a master by day would cost more than their dispatch


def has_many_assets(planning: Planning) -> bool:
    return bool(planning.operations.alive.any(axis=0).sum() > SHORT_ROW)


def is_small(planning: Planning, investment: Investment) -> bool:
    operations = planning.operations
    days = np.count_nonzero(operations.day_weights[investment.nodes])
    return bool(days <= DAYS_PER_ASSET * operations.alive.any(axis=0).sum())


class Level:
    def __init__(
        self, planning: Planning, investment: Investment, cuts: CarriedCuts, risk: Risk, centre: Floats
    ) -> None:
        self._planning, self._investment, self._risk = planning, investment, risk
        self.cuts = cuts
        self.centre, self.upper, self.lower = centre, np.inf, -np.inf  # upper: the centre's estimate
        self._idle_rounds = IDLE_ROUNDS if has_many_assets(planning) else IDLE_ROUNDS_IF_SHORT
        self._stride = 1.0  # how far along the way the next plan lies
        self._promise = 0.0  # what the last plan was to save
        self._asked: list[Floats] = []  # that plan, if its days can achieve other allotments than it gave
        self.last: Optimum | None = None

    def step(self, tried: Floats) -> Proposal:
        self._judge(tried)
        was_foretold = not self._refine(tried) and self._promise > 0
        master = self._master()
        if not (optimum := master.optimum(self.last)):
            return Proposal([(self.centre + tried) / 2])
        self._learn(optimum)
        if was_foretold:  # the cuts may know all that matters, and then the optimum is the last plan needed
            self._stride, values = 1, optimum.values
        else:
            values = self._next_plan(master, optimum)
        self._promise = self.upper - self._estimate(values)
        self._asked = [values] * bool(self._planning.operations.tied.any())
        return Proposal(
            [values], optimum.proven, optimum.need_prices, by_day=self.cuts.by_day, corner=optimum.values
        )

    def _next_plan(self, master: Master, optimum: Optimum) -> Floats:
        """One that the whole store of cuts, and not only the master's few, expects to gain."""
        gap = self.upper - optimum.cost
        for attempt in range(ATTEMPTS):
            target = master.inside(optimum, LEVEL * gap) if gap > 0 else None
            if target is None and attempt:
                break
            values = self.centre + self._stride * (
                (optimum.values if target is None else target) - self.centre
            )
            if self.upper - self._estimate(values) >= self._stride * (1 - LEVEL) * gap / 4:
                break
            self._refine_at(values)
            master = self._master()
        return values

    def bound(self) -> Proposal:
        """The lower bound alone."""
        self._refine(self.centre)
        optimum = self._master().optimum()
        return (
            Proposal([], optimum.proven, optimum.need_prices, None)
            if optimum
            else Proposal([], residual=None)
        )

    def _judge(self, tried: Floats) -> None:
        """Moves the centre to a better plan, and strides further where the cuts come near its cost."""
        self.upper, estimate = self._estimate(self.centre), self._estimate(tried)
        kept = (self.upper - estimate) / self._promise if self._promise > 0 else 0.5
        self._stride = float(
            np.clip(self._stride * STRIDE_CHANGE ** (int(kept > 0.7) - int(kept < 0.3)), SHORTEST_STRIDE, 1)
        )
        if estimate < self.upper:
            self.centre, self.upper = tried, estimate
        if self._investment.largest_build(self.centre) > ENDLESS:
            raise InputError(UNBOUNDED_CASE)

    def _refine(self, tried: Floats) -> bool:
        """Whether the last plan taught anything."""
        self.cuts.age(self._idle_rounds)
        learnt = [self._refine_at(values) for values in (tried, *self._asked)]
        self._refine_at(self.centre)
        return any(learnt)

    def _refine_at(self, values: Floats) -> bool:
        gap = min(self.upper - self.last.cost, abs(self.upper)) if self.last else 0
        return self.cuts.refine(self._investment.trial(values), negligible=NEGLIGIBLE * gap)

    def _master(self) -> Master:
        check_stop = self._planning.dispatch.pool.check_stop
        return Master(self._investment, self.cuts.planes(), self._risk, self.centre, check_stop)

    def _learn(self, optimum: Optimum) -> None:
        self.lower = max(self.lower, optimum.proven)
        self.last = optimum
        self.cuts.keep(optimum.binding)
        self._refine_at(optimum.values)

    def _estimate(self, values: Floats) -> float:
        costs = self._planning.scenario_estimates(values, self._investment)
        return self._risk.objective(costs, self._investment.tree.probability)

    def state(self) -> State:
        return {"centre": self.centre, "stride": np.array(self._stride)} | self.cuts.state()

    def restore(self, state: State) -> None:
        self.centre, self._stride = state["centre"], float(state["stride"])
        self.cuts.restore(state)
