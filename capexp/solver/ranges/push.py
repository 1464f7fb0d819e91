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
from capexp.solver.ranges.frontier import Frontier, Tangent
from capexp.solver.ranges.side import CLOSE_ENOUGH, Budgets, Side
from capexp.solver.search import Search

AIM = 0.9  # the share of the distance allowed by which a plan stays short of the bound
FIRST_STRETCH = PEAK_IN_UNITS / 256  # how far from the best plan the first LP looks
MOVES = 12  # of the amount in a step, at most


class Push:
    def __init__(self, planning: Planning, side: Side, level: Level, best: Floats) -> None:
        """`level` is that of the solve, and `best` holds the values of its plan."""
        self._planning, self.side, self._quantity = planning, side, side.quantity
        self.frontier = Frontier(planning, self._quantity, level)
        self._best = self._centre = self._vertex = best
        self._start = self._amount(best)
        self._stretch, self._doubt = FIRST_STRETCH, 0.0
        self.tangent = Tangent(self._start, -np.inf, 0)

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
            if not (found := self.frontier.at(amount)):
                return False
            self.tangent, self._vertex = found
            self.side.tangents.append(self.tangent)
            self._stretch *= GROWTH if amount < aim else 1
            self._doubt = max(self._excess(self._centre), self._room(budgets))
            self._refine(self._vertex)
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
        if goal >= side.attainable and self._room(budgets) > tangent.slope * (goal - tangent.amount):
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

        search = Search(self, pricer, test, self._centre)
        asked = search.iterate().candidates[0]
        if self._excess(search.tried) < self._excess(self._centre) or self._centre is self._best:
            self._centre = search.tried
        for values in (search.tried, *[asked] * bool(self._planning.operations.tied.any()), self._centre):
            self._refine(values)

    def step(self, tried: Floats) -> Proposal:
        amount, tuning, plan = self.tangent.amount, self._planning.tuning, self._vertex
        near = np.maximum(tried, self._vertex)
        if (
            self._doubt > 0
            and (target := self.frontier.inside(amount, tuning.level * self._doubt, near)) is not None
        ):
            # A step from the centre is the steadier, but must not lose the amount.
            plan = tried + (tuning.stride if self._amount(tried) >= amount else 1) * (target - tried)
        return Proposal([plan], by_day=self.frontier.cuts.by_day, corner=self._vertex)

    def _amount(self, values: Floats) -> float:
        return float(self._quantity @ values)

    def _room(self, budgets: Budgets) -> float:
        """What a plan with the tangent's amount may cost above the tangent."""
        return budgets.inner / self._planning.units.money - self.tangent.cost

    def _excess(self, values: Floats) -> float:
        """How far the plan's estimate lies above the tangent."""
        tangent = self.tangent
        line = tangent.cost + tangent.slope * (self._amount(values) - tangent.amount)
        return self._planning.estimate(values) - line

    def _refine(self, values: Floats) -> None:
        self.frontier.cuts.refine(
            self._planning.investment.trial(values), negligible=self._planning.tuning.negligible * self._doubt
        )
