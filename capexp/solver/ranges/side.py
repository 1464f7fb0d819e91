"""What is known of a range. Each of its two *sides* asks for the most of a signed quantity."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from capexp.arrays import Flags, Floats
from capexp.case.units import build_range
from capexp.errors import CapexpError
from capexp.solver.master.planning import Planning
from capexp.solver.programs.program import PROOF_RADIUS
from capexp.solver.programs.units import PEAK_IN_UNITS
from capexp.solver.ranges.frontier import Tangent, fleet_limit
from capexp.solver.ranges.plans import PricedPlans, Reached

ENDLESS = 100 * PEAK_IN_UNITS  # a side that is reached this far, and has no bound in sight, is left at that
CLOSE_ENOUGH = 1e-5 * PEAK_IN_UNITS  # a distance that is never worth narrowing
NEARLY_WHOLE = 1e-6  # of a unit: a bound so close below a whole number of them does not rule that number out


@dataclass(frozen=True)
class Budgets:
    """In dollars. The optimum lies between two bounds, and so the true budget between two others."""

    lower: float  # no plan costs less
    best: float  # the cost of the best plan
    inner: float  # a plan that costs no more is surely within the slack
    outer: float  # a plan that costs more is surely not
    whole: bool = False  # whether plans must be of whole units

    @classmethod
    def of(cls, lower: float | None, upper: float, slack: float, *, whole: bool = False) -> Budgets:
        lower = -np.inf if lower is None else lower
        inner = lower if lower == -np.inf else lower + slack * abs(lower)
        return cls(lower, upper, inner, upper + slack * abs(upper), whole)

    def relaxed(self) -> Budgets:
        """For finding how far fractions of units reach on the outer budget, which bounds whole ones."""
        return replace(self, inner=self.outer, whole=False) if self.whole else self


class Side:
    """Its amounts are in the solvers' units, and negative on the side of the least."""

    def __init__(self, planning: Planning, direction: Floats, plans: PricedPlans) -> None:
        """`direction` [asset] is 1 or -1 for those that count."""
        self._planning, self.direction, self._plans = planning, direction, plans
        self.attainable, self.limit = fleet_limit(planning, self.quantity)
        assets = planning.case.assets
        sizes = np.unique(assets.unit_mw.values[(direction != 0) & (assets.max_build.values[:, 0] > 0)])
        in_steps = len(sizes) == 1 and len(plans.probability) == 1
        self.step = float(sizes[0]) / planning.units.power if in_steps else 0  # of all whole plans' amounts
        least, most = (each[:, 0] / planning.units.power for each in build_range(planning.case))
        self._limit_in_units = float(most[direction > 0].sum() - least[direction < 0].sum())
        self.tangents: list[Tangent] = []
        # Amounts, each with a proven bound on the cost of any whole plan that has as much.
        self.branched: list[tuple[float, float]] = []

    @property
    def quantity(self) -> Floats:
        """[column]"""
        investment, tree = self._planning.investment, self._planning.case.tree
        first, quantity = tree.decision_period == 0, np.zeros(investment.program.width + 1)
        columns = investment.fleet_columns[first, investment.slots["build"]]
        quantity[columns] = np.outer(self._plans.probability, self.direction)
        return quantity[:-1]

    def reached(self, budgets: Budgets) -> Reached | None:
        return self._plans.furthest(self.direction, budgets.inner, whole=budgets.whole)

    def inner(self, budgets: Budgets) -> float:
        reached = self.reached(budgets)
        return reached.amount / self._planning.units.power if reached else -np.inf

    def outer(self, budgets: Budgets) -> float:
        budget = budgets.outer / self._planning.units.money
        most = min([self.limit, *(tangent.most(budget) for tangent in self.tangents)])
        if not budgets.whole:
            return most
        ruled_out = [amount - self.step for amount, cost in self.branched if cost > budget]
        most = min([most, self._limit_in_units, *ruled_out])
        return float(np.floor(most / self.step + NEARLY_WHOLE) * self.step) if self.step else most

    def is_endless(self, budgets: Budgets) -> bool:
        return self.outer(budgets) >= PROOF_RADIUS

    def goal(self, budgets: Budgets) -> float:
        """What the plans should come close to."""
        return ENDLESS if self.is_endless(budgets) else self.outer(budgets)

    def distance(self, budgets: Budgets) -> float:
        return self.goal(budgets) - self.inner(budgets)


@dataclass(frozen=True, eq=False)
class Range:
    """In MW. The plans are None while none is proven to be within the slack."""

    least_bound: float
    least: Reached | None  # its amount is negative
    most: Reached | None
    most_bound: float
    limit: float  # the most that the case allows
    planned: float  # by the best plan
    is_narrow: bool
    is_endless: bool
    verdict: str = "unsettled"


class Sides:
    def __init__(self, planning: Planning, members: Flags, plans: PricedPlans, share: float) -> None:
        """`share` is that of the range to which each side's distance is to be narrowed."""
        self.least, self.most = self.both = [Side(planning, sign * members, plans) for sign in (-1.0, 1.0)]
        self._share, self._power = share, planning.units.power

    def open(self, budgets: Budgets) -> list[Side]:
        """A range without end has no width to measure by, so its least is measured against itself."""
        least, most = (side.inner(budgets) for side in self.both)
        width = -least if self.most.is_endless(budgets) else most + least
        allowed = max(self._share * width, CLOSE_ENOUGH) if np.isfinite(width) else 0
        return [side for side in self.both if side.distance(budgets) > allowed]

    def allowed(self, side: Side, budgets: Budgets) -> float:
        """The distance that the side may keep, if the other ends up as near to its bound."""
        share, other = self._share, self.least if side is self.most else self.most
        if self.most.is_endless(budgets):
            return max(share * abs(self.least.outer(budgets)), CLOSE_ENOUGH)
        outer = side.outer(budgets)
        return max(
            share / (1 + share) * (outer + other.inner(budgets)),
            share / (1 + 2 * share) * (outer + other.outer(budgets)),
            CLOSE_ENOUGH,
        )

    def plain_verdict(self, budgets: Budgets) -> str | None:
        """Where the bounds alone give one."""
        limit = self.most.outer(replace(budgets, outer=np.inf))
        if limit <= 0:
            return "not allowed"
        if -self.least.outer(budgets) > CLOSE_ENOUGH:
            return "must"
        return "should not" if self.most.outer(budgets) <= CLOSE_ENOUGH < limit else None

    def range(self, budgets: Budgets, built: Floats) -> Range:
        """`built` [asset] is of the best plan."""
        lowest, highest = (self._widened(side, budgets) * self._power for side in self.both)
        return Range(
            0.0 - lowest,
            self.least.reached(budgets),
            self.most.reached(budgets),
            highest,
            self.most.outer(replace(budgets, outer=np.inf)) * self._power,
            float(self.most.direction @ built),
            not self.open(budgets),
            self.most.is_endless(budgets),
        )

    @staticmethod
    def _widened(side: Side, budgets: Budgets) -> float:
        """The bound, which a plan may pass by a rounding and no more."""
        inner, outer = side.inner(budgets), side.outer(budgets)
        if inner > outer + CLOSE_ENOUGH:
            raise CapexpError(
                "A plan came out beyond the proven bound of a range, so the solvers have lost precision and "
                "no result is given. Try a larger --slack."
            )
        return max(inner, outer)
