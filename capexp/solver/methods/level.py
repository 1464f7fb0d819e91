"""Benders decomposition, steadied by a level set.

The master's own best plan leaps to wherever the cuts know least, so it gives only the lower bound. The next
plan lies on the way from the best one so far, the *centre*, to the middle of the plans that promise to close
most of the gap.
"""

from collections.abc import Callable

import numpy as np

from capexp.arrays import Floats
from capexp.solver.master.carried_cuts import CarriedCuts
from capexp.solver.master.master import Master, Optimum
from capexp.solver.master.planning import Planning
from capexp.solver.master.subtrees import SubtreeMaster
from capexp.solver.method import Proposal, State
from capexp.solver.tuning import Tuning


def level_step(
    tuning: Tuning,
    inside: Callable[[float], Floats | None],
    centre: Floats,
    stride: float,
    gap: float,
    excess: Callable[[Floats], float],
    refine: Callable[[Floats], object],
) -> Floats | None:
    """A plan that the whole store of cuts, and not only the master's few, expects to gain.

    `inside` gives a plan within some cost of the master's optimum, and `excess` a plan's estimate above that.
    """
    values = None
    for _ in range(tuning.attempts if gap > 0 else 0):
        if (target := inside(tuning.level * gap)) is None:
            break
        values = centre + stride * (target - centre)
        if excess(values) <= (1 - stride * (1 - tuning.level) / 4) * gap:
            break
        refine(values)
    return values


class Level:
    is_spent = False

    def __init__(
        self, planning: Planning, cuts: CarriedCuts, centre: Floats, master: SubtreeMaster | None = None
    ) -> None:
        self._planning, self._tuning, self.cuts = planning, planning.tuning, cuts
        self.master = master or Master(
            planning.investment, planning.risk, planning.tuning, planning.check_stop
        )
        self.centre, self.upper, self.lower = centre, np.inf, -np.inf  # upper: the centre's estimate
        self._stride = 1.0  # how far along the way the next plan lies
        self._promise = 0.0  # what the last plan was to save
        self._asked: list[Floats] = []  # that plan, if its days can achieve other allotments than it gave
        self.last: Optimum | None = None

    def step(self, tried: Floats) -> Proposal:
        self._judge(tried)
        self.cuts.age()
        learnt = [self._refine(values) for values in (tried, *self._asked)]
        if not (optimum := self._optimum()):
            return Proposal([(self.centre + tried) / 2])
        if self._promise > 0 and not any(learnt) and self._tuning.trust_foretold:
            # The cuts may know all that matters, and then their optimum is the last plan needed.
            self._stride, values = 1, optimum.values
        else:
            values = self._next_plan(optimum)
        self._refine(optimum.values)
        self._promise = self.upper - self._planning.estimate(values)
        self._asked = [values] * bool(self._planning.operations.tied.any())
        return Proposal(
            [values], optimum.proven, optimum.need_prices, by_day=self.cuts.by_day, corner=optimum.values
        )

    def bound(self) -> Proposal:
        """The lower bound alone."""
        if optimum := self._optimum():
            return Proposal([], optimum.proven, optimum.need_prices, residual=None)
        return Proposal([], residual=None)

    def _judge(self, tried: Floats) -> None:
        """Moves the centre to a better plan, and strides further where the cuts come near its cost."""
        tuning = self._tuning
        self.upper, estimate = self._planning.estimate(self.centre), self._planning.estimate(tried)
        kept = (self.upper - estimate) / self._promise if self._promise > 0 else 0.5
        change = tuning.stride_change ** (int(kept > 0.7) - int(kept < 0.3))
        self._stride = float(np.clip(self._stride * change, tuning.shortest_stride, 1))
        if estimate < self.upper:
            self.centre, self.upper = tried, estimate

    def _optimum(self) -> Optimum | None:
        self._refine(self.centre)
        self.master.load(self.cuts.planes(), self.centre)
        if optimum := self.master.optimum():
            self.lower, self.last = max(self.lower, optimum.proven), optimum
            self.cuts.keep(optimum.binding)
        return optimum

    def _next_plan(self, optimum: Optimum) -> Floats:
        def refine(values: Floats) -> None:
            self._refine(optimum.values)
            self._refine(values)
            self.master.load(self.cuts.planes(), self.centre)

        values = level_step(
            self._tuning,
            self.master.inside,
            self.centre,
            self._stride,
            self.upper - optimum.cost,
            lambda values: self._planning.estimate(values) - optimum.cost,
            refine,
        )
        return self.centre + self._stride * (optimum.values - self.centre) if values is None else values

    def _refine(self, values: Floats) -> bool:
        """Whether the store had better cuts at these values."""
        gap = min(self.upper - self.last.cost, abs(self.upper)) if self.last else 0
        trial = self._planning.investment.trial(values)
        return self.cuts.refine(trial, negligible=self._tuning.negligible * gap)

    def state(self) -> State:
        return {"centre": self.centre, "stride": np.array(self._stride)} | self.cuts.state()

    def restore(self, state: State) -> None:
        self.centre, self._stride = state["centre"], float(state["stride"])
        self.cuts.restore(state)
