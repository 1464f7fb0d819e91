"""The level method on one side, whose plans must have an amount just short of its bound."""

from collections.abc import Callable

import numpy as np

from capexp.arrays import Floats
from capexp.solver.master.master import GROWTH
from capexp.solver.master.planning import Planning
from capexp.solver.method import Proposal
from capexp.solver.methods.level import Level
from capexp.solver.pricing.pricer import Goal, Pricer
from capexp.solver.programs.units import PEAK_IN_UNITS
from capexp.solver.ranges.probe import Probe
from capexp.solver.ranges.side import CLOSE_ENOUGH, Budgets, Side

AIM = 0.9  # the share of the distance allowed by which a plan stays short of the bound
FIRST_STRETCH = PEAK_IN_UNITS / 256  # how far from the best plan the first LP looks
MOVES = 12  # of the amount in a step, at most


class Push(Probe):
    def __init__(self, planning: Planning, side: Side, level: Level, best: Floats) -> None:
        super().__init__(planning, side.quantity, level, best)
        self.side, self._start, self._stretch = side, self.tangent.amount, FIRST_STRETCH

    @property
    def is_at_limit(self) -> bool:
        return self.tangent.amount == self.side.attainable

    def bound(self, budgets: Budgets, allowed: Callable[[], float]) -> bool:
        """Moves the amount by Newton's method to where the next plan belongs. False if the solver fails."""
        self.frontier.cuts.age()
        for move in range(MOVES):
            aim, leeway = self._aim(budgets, allowed())
            if move and abs(aim - self.tangent.amount) <= leeway:
                break
            amount = min(aim, self._start + self._stretch)
            if not self.move(amount, budgets.inner):
                return False
            self.side.tangents.append(self.tangent)
            self._stretch *= GROWTH if amount < aim else 1
        return True

    def survey(self, budgets: Budgets, share: float) -> None:
        """A first bound, as if the other side were to reach as far from the best plan."""
        self.bound(budgets, lambda: 2 * share * max(self.side.goal(budgets) - self._start, CLOSE_ENOUGH))

    def _aim(self, budgets: Budgets, allowed: float) -> tuple[float, float]:
        """The amount, and by how much it may be missed: the more so, the less the cuts know."""
        side, tangent, level = self.side, self.tangent, self._planning.tuning.level
        if side.is_endless(budgets):
            return min(side.goal(budgets), side.attainable), 0
        goal = side.goal(budgets)
        # That a technology can be left out is worth knowing exactly.
        if goal >= side.attainable and self._room(budgets.inner) > tangent.slope * (goal - tangent.amount):
            return side.attainable, 0
        aim = min(goal - AIM * allowed, side.attainable)
        vague = min(level * self._doubt / tangent.slope, level * (goal - self._start)) if tangent.slope else 0
        if aim > tangent.amount:
            return aim, max((1 - AIM) * allowed / 2, vague - allowed)
        return aim, max(level * allowed, vague)

    def try_plan(self, budgets: Budgets, allowed: float, pricer: Pricer) -> None:
        side = self.side

        def test(proposal: Proposal) -> Goal:
            amount, needed = self._amount(proposal.candidates[0]), side.goal(budgets) - allowed

            def most_cost(reach: float) -> float:
                """At which a mix of the plan with the best one gets this far."""
                further = min((amount - self._start) / (reach - self._start), 2) if reach > self._start else 2
                return budgets.best + (budgets.inner - budgets.best) * further

            least = self.tangent.cost * self._planning.units.money
            enough = budgets.inner if self.is_at_limit else most_cost(needed) if amount >= needed else -np.inf
            return Goal(least, enough - least, most_cost(side.inner(budgets)), counted=self._quantity > 0)

        self.learn(pricer, test)
