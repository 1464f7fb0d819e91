"""Closes in on one end of a range.

Newton's method on the master's cost, as a function of the amount, gives the outer bound. Plans are sought
just short of it.
"""

from collections.abc import Callable

import numpy as np

from capexp.arrays import Floats
from capexp.solver.master.master import GROWTH
from capexp.solver.master.planning import Planning
from capexp.solver.method import Proposal
from capexp.solver.methods.level import Level
from capexp.solver.pricing.pricer import Goal, Pricer
from capexp.solver.programs.units import PEAK_IN_UNITS
from capexp.solver.ranges.amount_search import AmountSearch
from capexp.solver.ranges.ends import NEGLIGIBLE, Budgets, RangeEnd

AIM = 0.9  # plans aim short of the bound by this share of the distance that is allowed
FIRST_RADIUS = PEAK_IN_UNITS / 256  # the first trust region: how far the amount may move from the best plan's
MOVES = 12  # the most Newton steps between two plans


class EndSearch(AmountSearch):
    def __init__(self, planning: Planning, end: RangeEnd, level: Level, best: Floats) -> None:
        super().__init__(planning, end.quantity, level, best)
        self.end, self._start, self._radius = end, self.tangent.amount, FIRST_RADIUS

    @property
    def is_at_limit(self) -> bool:
        return self.tangent.amount == self.end.attainable

    def bound(self, budgets: Budgets, allowed: Callable[[], float]) -> bool:
        """Moves the amount by Newton's method to where the next plan belongs. False if the solver fails."""
        self.cuts.age()
        for move in range(MOVES):
            aim, tolerance = self._aim(budgets, allowed())
            if move and abs(aim - self.tangent.amount) <= tolerance:
                break
            amount = min(aim, self._start + self._radius)
            if not self.move(amount, budgets.inner):
                return False
            self.end.tangents.append(self.tangent)
            self._radius *= GROWTH if amount < aim else 1
        return True

    def first_bound(self, budgets: Budgets, share: float) -> None:
        """The range's width is not known yet, so the other end is taken to lie as far from the best plan."""
        self.bound(budgets, lambda: 2 * share * max(self.end.goal(budgets) - self._start, NEGLIGIBLE))

    def _aim(self, budgets: Budgets, allowed: float) -> tuple[float, float]:
        """The next amount, and its tolerance, which is wider while the cuts are still poor."""
        end, tangent, level = self.end, self.tangent, self.planning.tuning.level
        if end.is_unlimited(budgets):
            return min(end.goal(budgets), end.attainable), 0
        goal = end.goal(budgets)
        # If the limit itself looks affordable, such as building none at all, that is worth knowing exactly.
        if goal >= end.attainable and self._room(budgets.inner) > tangent.slope * (goal - tangent.amount):
            return end.attainable, 0
        aim = min(goal - AIM * allowed, end.attainable)
        spread = min(level * self._gap / tangent.slope, level * (goal - self._start)) if tangent.slope else 0
        if aim > tangent.amount:
            return aim, max((1 - AIM) * allowed / 2, spread - allowed)
        return aim, max(level * allowed, spread)

    def extend(self, budgets: Budgets, allowed: float, pricer: Pricer) -> None:
        """Tries a plan, and prices it in full if it may extend the inner amount."""
        end = self.end

        def test(proposal: Proposal) -> Goal:
            amount, needed = self._amount(proposal.candidates[0]), end.goal(budgets) - allowed

            def most_cost(reach: float) -> float:
                """The most that the plan may cost, for a mix with the best plan to reach this amount."""
                further = min((amount - self._start) / (reach - self._start), 2) if reach > self._start else 2
                return budgets.best + (budgets.inner - budgets.best) * further

            least = self.tangent.cost * self.planning.units.money
            enough = budgets.inner if self.is_at_limit else most_cost(needed) if amount >= needed else -np.inf
            return Goal(least, enough - least, most_cost(end.inner(budgets)), counted=self._quantity > 0)

        self.try_plan(pricer, test)
