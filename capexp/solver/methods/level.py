"""Benders decomposition, stabilised by the level method.

The master's optimum leaps to wherever the cuts know least, so it gives only the lower bound. The next plan
lies between the best plan so far, the stability *centre*, and an interior point of the level set: the plans
whose cost, by the cuts, would close most of the gap.
"""

import numpy as np

from capexp.arrays import Floats
from capexp.solver.master.carried_cuts import CarriedCuts
from capexp.solver.master.master import Master, Optimum
from capexp.solver.master.planning import Planning
from capexp.solver.master.subtrees import SubtreeMaster
from capexp.solver.method import Method, Proposal, State
from capexp.solver.solution import PRECISION


class Level(Method):
    def __init__(
        self, planning: Planning, cuts: CarriedCuts, centre: Floats, master: SubtreeMaster | None = None
    ) -> None:
        self._planning, self._tuning, self.cuts = planning, planning.tuning, cuts
        self.master = master or Master(planning.investment, planning.risk, self._tuning, planning.check_stop)
        self.centre, self.upper, self.lower = centre, np.inf, -np.inf  # upper is the centre's estimated cost
        # The last plan as it was proposed. Dispatch may change its allocations, and both versions get cuts.
        self._asked: list[Floats] = []
        self.last: Optimum | None = None

    def step(self, tried: Floats) -> Proposal:
        planning = self._planning
        self.upper, estimate = planning.estimate(self.centre), planning.estimate(tried)
        if estimate < self.upper:
            self.centre, self.upper = tried, estimate
        self.cuts.age()
        for values in (tried, *self._asked):
            self._refine(values)
        if not (optimum := self._optimum()):
            return Proposal([(self.centre + tried) / 2])
        values, gap = optimum.values, self.upper - optimum.cost
        # The interior point cannot find the middle of a level set that is thinner than its tolerance.
        is_wide = gap > 5 * PRECISION * abs(optimum.cost)
        if is_wide and (target := self.master.inside(self._tuning.level * gap)) is not None:
            values = self.centre + self._tuning.step_share * (target - self.centre)
        self._refine(optimum.values)
        self._asked = [values] * bool(planning.day_data.coupled.any())
        lower, prices = optimum.proven, optimum.need_prices
        return Proposal([values], lower, prices, by_day=self.cuts.by_day, master_solution=optimum.values)

    def bound(self) -> Proposal:
        """Solves the master for its lower bound, and proposes no plan."""
        if optimum := self._optimum():
            return Proposal([], optimum.proven, optimum.need_prices, residual=None)
        return Proposal([], residual=None)

    def _optimum(self) -> Optimum | None:
        self._refine(self.centre)
        self.master.load(self.cuts.planes(), self.centre)
        if optimum := self.master.optimum():
            self.lower, self.last = max(self.lower, optimum.proven), optimum
            self.cuts.keep(optimum.binding)
        return optimum

    def _refine(self, values: Floats) -> None:
        gap = min(self.upper - self.last.cost, abs(self.upper)) if self.last else 0
        trial = self._planning.investment.trial(values)
        self.cuts.refine(trial, negligible=self._tuning.negligible_cut_share * gap)

    def state(self) -> State:
        return {"centre": self.centre} | self.cuts.state()

    def restore(self, state: State) -> None:
        self.centre = state["centre"]
        self.cuts.restore(state)
