"""One end of a range, as the most of a signed quantity: what is known of it, and the steps that narrow it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats
from capexp.solver.investment.planning import Planning
from capexp.solver.methods.method import Proposal
from capexp.solver.programs.program import REACH
from capexp.solver.programs.units import PEAK_IN_UNITS
from capexp.solver.ranges.frontier import Frontier, Tangent, fleet_limit
from capexp.solver.ranges.plans import PricedPlans, Reached

ENDLESS = 100 * PEAK_IN_UNITS  # a range that is reached this far, and has no bound in sight, is left at that
AIM = 0.9  # the share of the distance allowed by which a plan stays short of the bound
FIRST_STRETCH, GROWTH = PEAK_IN_UNITS / 256, 4  # how far from the best plan the first LP looks, and the next
MOVES = 12  # LPs in a step, at most
LEVEL = 0.25  # the share of the cuts' doubt that a promising plan may cost above their optimum
NEGLIGIBLE = 0.05  # of that doubt: cuts that add no more than this between them are left out
ATTEMPTS, IDLE_ROUNDS = 4, 5


@dataclass(frozen=True)
class Budgets:
    """In dollars. The optimum lies between two bounds, and so the true budget between two others."""

    lower: float
    upper: float
    slack: float

    @property
    def inner(self) -> float:
        """A plan that costs no more is surely within the slack."""
        return self.lower + self.slack * abs(self.lower) if np.isfinite(self.lower) else -np.inf

    @property
    def outer(self) -> float:
        """A plan that costs more is surely not."""
        return self.upper + self.slack * abs(self.upper)


class Side:
    """Its amounts are in the solvers' units, and negative on the side of the least."""

    def __init__(self, planning: Planning, direction: Floats, plans: PricedPlans) -> None:
        """`direction` [asset] is 1 or -1 for those that count."""
        self._planning, self.direction, self._plans = planning, direction, plans
        self.attainable, self.limit = fleet_limit(planning, self.quantity)
        self.tangents: list[Tangent] = []

    @property
    def quantity(self) -> Floats:
        """[column]"""
        investment, tree = self._planning.investment, self._planning.case.tree
        first, quantity = tree.decision_period == 0, np.zeros(investment.program.width + 1)
        columns = investment.fleet_columns[first, investment.slots["build"]]
        quantity[columns] = np.outer(self._plans.probability, self.direction)
        return quantity[:-1]

    def reached(self, budgets: Budgets) -> Reached | None:
        return self._plans.furthest(self.direction, budgets.inner)

    def inner(self, budgets: Budgets) -> float:
        reached = self.reached(budgets)
        return reached.amount / self._planning.units.power if reached else -np.inf

    def outer(self, budgets: Budgets) -> float:
        budget = budgets.outer / self._planning.units.money
        return min([self.limit, *(tangent.most(budget) for tangent in self.tangents)])

    def goal(self, budgets: Budgets) -> float:
        """What the plans should come close to."""
        outer = self.outer(budgets)
        return outer if outer < REACH else ENDLESS


class Push:
    """The level method on one side, whose plans must have an amount just short of the bound."""

    def __init__(self, planning: Planning, side: Side, frontier: Frontier, best: Floats) -> None:
        """`best` holds the values of the best plan."""
        self._planning, self.side, self._quantity = planning, side, side.quantity
        self._frontier = frontier.towards(self._quantity)
        self._best = self._centre = self._vertex = best
        self._stretch, self._doubt = FIRST_STRETCH, 0.0
        self.tangent = Tangent(self.amount(best), -np.inf, 0)

    def amount(self, values: Floats) -> float:
        return float(self._quantity @ values)

    def bound(self, budgets: Budgets, allowed: Callable[[], float]) -> bool:
        """Moves the amount by Newton's method to where the next plan belongs. False if the solver fails."""
        side, start = self.side, self.amount(self._best)
        self._frontier.cuts.age(IDLE_ROUNDS)
        for move in range(MOVES):
            goal, distance = side.goal(budgets), allowed()
            at_limit = goal >= side.attainable and (not self.tangent.slope or self._is_affordable(budgets))
            aim = side.attainable if at_limit else goal - AIM * distance * (side.outer(budgets) < REACH)
            amount = min(aim, start + self._stretch, side.attainable)
            if (
                move
                and abs(amount - self.tangent.amount) <= (1 - AIM) * distance / 2
                and not (at_limit and amount > self.tangent.amount)
            ):
                break
            if not (found := self._frontier.at(amount)):
                return False
            self.tangent, self._vertex = found
            side.tangents.append(self.tangent)
            self._stretch *= GROWTH if amount < aim else 1
            self._refine(self._vertex)
        return True

    def _is_affordable(self, budgets: Budgets) -> bool:
        return self.tangent.most(budgets.inner / self._planning.units.money) > self.side.attainable

    def propose(self, budgets: Budgets) -> Proposal:
        """A plan that the whole store of cuts, and not only the master's few, expects to do well."""
        tangent, values = self.tangent, self._vertex
        room = budgets.inner / self._planning.units.money - tangent.cost
        self._doubt = doubt = max(self._excess(self._centre), room)
        for _ in range(ATTEMPTS):
            found = self._frontier.inside(tangent.amount, LEVEL * doubt, np.maximum(self._best, self._vertex))
            if found is None:
                break
            values = found
            self._refine(values)
            if self._excess(values) <= (1 - (1 - LEVEL) / 4) * doubt:
                break
        # What counts towards the amount is no sliver to be tidied away.
        return Proposal(
            [values], by_day=self._frontier.cuts.by_day, corner=self._vertex + (self._quantity > 0)
        )

    def learn(self, asked: Floats, tried: Floats) -> None:
        if self._excess(tried) < self._excess(self._centre):
            self._centre = tried
        for values in (tried, *[asked] * bool(self._planning.operations.tied.any()), self._centre):
            self._refine(values)

    def _excess(self, values: Floats) -> float:
        """How far the plan's estimate lies above the tangent."""
        tangent = self.tangent
        return (
            self._planning.estimate(values)
            - tangent.cost
            - tangent.slope * (self.amount(values) - tangent.amount)
        )

    def _refine(self, values: Floats) -> None:
        self._frontier.cuts.refine(
            self._planning.investment.trial(values), negligible=NEGLIGIBLE * self._doubt
        )
