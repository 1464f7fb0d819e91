"""Benders decomposition, stabilized by a trust region."""

import numpy as np

from capexp.arrays import Floats
from capexp.solver.master import Master
from capexp.solver.method import Proposal
from capexp.solver.node_cuts import NodeCuts
from capexp.solver.operating_cost import OperatingCost
from capexp.solver.planning import Planning
from capexp.solver.units import PEAK_IN_UNITS

IDLE_ROUNDS = 10
FIRST_REACH = PEAK_IN_UNITS / 4  # all the assets' first radii together
LEAST_RADIUS = 1e-3
FAILURES_BEFORE_SHRINKING = 3
SHRINK = 0.6
MOST_GROUPS = 30
COST_VARIABLES = 600  # the master affords about this many, so a small tree gets a cut per day


class TrustRegion:
    """A bare master's plan leaps to wherever the cuts know least, so it is held near the best plan."""

    def __init__(self, planning: Planning, cost: OperatingCost, start: Floats) -> None:
        self._planning, self._cost = planning, cost
        self.cuts = NodeCuts(
            cost, planning.nodes, int(np.clip(COST_VARIABLES // len(planning.nodes), 1, MOST_GROUPS))
        )
        self._master = Master(planning, self.cuts, cost.pricer.pool)
        self.centre = self.trial = start
        self.radius, self._failures = FIRST_REACH / planning.asset_count, 0
        self.estimate = self.promise = 0.0  # the centre's cost, and the saving that the trial promises

    def refine(self, decisions: Floats) -> None:
        self.cuts.refine(np.arange(len(self._planning.nodes)), self._planning.capacity(decisions))

    def advance(self) -> None:
        """Judges the last trial by what dispatch has since found, and picks the next."""
        trial, centre = (self._planning.estimate(plan, self._cost) for plan in (self.trial, self.centre))
        self.cuts.round += 1
        self.refine(self.centre)
        self.refine(self.trial)
        self.cuts.forget(IDLE_ROUNDS)
        if centre - self.estimate > self.promise > 0:  # the centre was accepted on too little evidence
            self.radius *= SHRINK
        elif centre - trial > self.promise / 2:
            self.radius *= 2
        elif trial - centre > self.promise:
            self._failures += 1
            if self._failures % FAILURES_BEFORE_SHRINKING == 0:
                self.radius *= SHRINK
        if trial < centre:
            self.centre, self._failures = self.trial, 0
        self.estimate = min(trial, centre)
        value, self.trial = self._master.solve(self.centre, self.radius)
        self.promise = self.estimate - value
        used = abs(self._planning.capacity(self.trial) - self._planning.capacity(self.centre)).max()
        self.radius = min(self.radius, max(2 * used, LEAST_RADIUS))


class Benders:
    """The trust region finds plans; a second master without one proves the lower bound."""

    def __init__(self, planning: Planning, cost: OperatingCost, start: Floats) -> None:
        self._region = TrustRegion(planning, cost, start)
        self._free = Master(planning, self._region.cuts, cost.pricer.pool)

    def step(self) -> Proposal:
        region = self._region
        region.advance()
        region.refine(region.trial)
        lower, extreme = self._free.solve(region.centre)
        region.refine(extreme)
        if region.promise < 0.05 * (region.estimate - lower):  # what keeps the gap open lies further out
            region.radius *= 2
        return Proposal([region.trial], lower, residual=0.0)

    def state(self) -> dict[str, np.ndarray]:
        return {"centre": self._region.centre} | self._region.cuts.state()

    def restore(self, state: dict[str, np.ndarray]) -> None:
        self._region.centre = self._region.trial = state["centre"]
        self._region.cuts.restore(state)
