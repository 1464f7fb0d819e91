"""The level method on the plans that have at least some amount of a quantity."""

from collections.abc import Callable

import numpy as np

from capexp.arrays import Floats
from capexp.solver.master.planning import Planning
from capexp.solver.method import Proposal
from capexp.solver.methods.level import Level
from capexp.solver.pricing.pricer import Goal, Pricer
from capexp.solver.ranges.frontier import Frontier, Tangent
from capexp.solver.search import Search


class Probe:
    def __init__(self, planning: Planning, quantity: Floats, level: Level, best: Floats) -> None:
        """`level` is that of the solve, and `best` holds the values of its plan."""
        self._planning, self._quantity = planning, quantity
        self.frontier = Frontier(planning, quantity, level)
        self._best = self._centre = self._vertex = best
        self._doubt = 0.0
        self.tangent = Tangent(self._amount(best), -np.inf, 0)

    def move(self, amount: float, budget: float) -> bool:
        """Finds the tangent there, for plans that may cost up to the budget. False if the solver fails."""
        if not (found := self.frontier.at(amount)):
            return False
        self.tangent, self._vertex = found
        self._doubt = max(self._excess(self._centre), self._room(budget))
        self._refine(self._vertex)
        return True

    def learn(self, pricer: Pricer, test: Callable[[Proposal], Goal]) -> Floats:
        """Tries one plan with the tangent's amount, and returns its values."""
        search = Search(self, pricer, test, self._centre)
        asked = search.iterate().candidates[0]
        if self._excess(search.tried) < self._excess(self._centre) or self._centre is self._best:
            self._centre = search.tried
        for values in (search.tried, *[asked] * bool(self._planning.operations.coupled.any()), self._centre):
            self._refine(values)
        return search.tried

    def step(self, tried: Floats) -> Proposal:
        amount, tuning, plan = self.tangent.amount, self._planning.tuning, self._vertex
        near = np.maximum(tried, self._vertex)
        if (
            self._doubt > 0
            and (target := self.frontier.inside(amount, tuning.level * self._doubt, near)) is not None
        ):
            # A step from the centre is the steadier, but must not lose the amount.
            plan = tried + (tuning.step_share if self._amount(tried) >= amount else 1) * (target - tried)
        return Proposal([plan], by_day=self.frontier.cuts.by_day, master_solution=self._vertex)

    def _amount(self, values: Floats) -> float:
        return float(self._quantity @ values)

    def _room(self, budget: float) -> float:
        """What a plan with the tangent's amount may cost above the tangent."""
        return budget / self._planning.units.money - self.tangent.cost

    def _excess(self, values: Floats) -> float:
        """How far the plan's estimate lies above the tangent."""
        tangent = self.tangent
        line = tangent.cost + tangent.slope * (self._amount(values) - tangent.amount)
        return self._planning.estimate(values) - line

    def _refine(self, values: Floats) -> None:
        self.frontier.cuts.refine(
            self._planning.investment.trial(values),
            negligible=self._planning.tuning.negligible_cut_share * self._doubt,
        )
