"""What is known of the two ends of a range. Each maximises an amount: the MW built, or their negative.

The true end lies between an *inner* amount, which a priced plan reaches, and an *outer* one, which is proven.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from capexp.arrays import Flags, Floats
from capexp.case.units import build_range
from capexp.errors import CapexpError
from capexp.solver.master.planning import Planning
from capexp.solver.programs.highs import Highs
from capexp.solver.programs.program import PROOF_RADIUS
from capexp.solver.programs.units import PEAK_IN_UNITS
from capexp.solver.ranges.plans import PlanMix, PricedPlans
from capexp.solver.solution import PRECISION

UNLIMITED = 100 * PEAK_IN_UNITS  # an end that has no bound is reported as unlimited once a plan gets this far
NEGLIGIBLE = 1e-5 * PEAK_IN_UNITS  # an amount too small to matter
NEARLY_WHOLE = 1e-6  # a bound this close below a whole number of units does not rule that number out


@dataclass(frozen=True)
class Budgets:
    """The budget is the optimum plus the slack, in dollars. Like the optimum, it is known between bounds."""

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
        """For the LP relaxation: what it reaches on the outer budget is a bound on plans of whole units."""
        return replace(self, inner=self.outer, whole=False) if self.whole else self


@dataclass(frozen=True)
class Tangent:
    """A bound from the master's duals: every plan costs at least cost + slope x (its amount - amount)."""

    amount: float  # in the solvers' units, as the others are
    cost: float
    slope: float

    def most(self, budget: float) -> float:
        """The most that a plan within the budget can have. A slope that is mere rounding proves nothing."""
        spare = budget - self.cost
        return self.amount + spare / self.slope if abs(spare) < self.slope * PROOF_RADIUS else np.inf


class RangeEnd:
    """Its amounts are in the solvers' units, and negative at the lower end."""

    def __init__(self, planning: Planning, direction: Floats, plans: PricedPlans) -> None:
        """`direction` [asset] is 1 or -1 for those that count."""
        self.planning, self.direction, self.plans = planning, direction, plans
        # What the case's limits allow, whatever the cost: as a plan attains it, and as it is proven.
        self.attainable, self.limit = fleet_limit(planning, self.quantity)
        assets = planning.case.assets
        sizes = np.unique(assets.unit_mw.values[(direction != 0) & (assets.max_build.values[:, 0] > 0)])
        # If all the assets have one unit size, the amount of any plan of whole units is a multiple of it.
        in_steps = len(sizes) == 1 and len(plans.probability) == 1
        self.step = float(sizes[0]) / planning.units.power if in_steps else 0
        least, most = (each[:, 0] / planning.units.power for each in build_range(planning.case))
        self._limit_in_units = float(most[direction > 0].sum() - least[direction < 0].sum())
        self.tangents: list[Tangent] = []
        # From branch and bound: amounts, each with a bound on the cost of any whole plan that has as much.
        self.branched: list[tuple[float, float]] = []

    @property
    def quantity(self) -> Floats:
        """[column]: the coefficients that give a plan's amount."""
        return on_first_builds(self.planning, np.outer(self.plans.probability, self.direction))

    def reached(self, budgets: Budgets) -> PlanMix | None:
        return self.plans.furthest(self.direction, budgets.inner, whole=budgets.whole)

    def inner(self, budgets: Budgets) -> float:
        reached = self.reached(budgets)
        return reached.amount / self.planning.units.power if reached else -np.inf

    def outer(self, budgets: Budgets) -> float:
        budget = budgets.outer / self.planning.units.money
        most = min([self.limit, *(tangent.most(budget) for tangent in self.tangents)])
        if not budgets.whole:
            return most
        ruled_out = [amount - self.step for amount, cost in self.branched if cost > budget]
        most = min([most, self._limit_in_units, *ruled_out])
        return float(np.floor(most / self.step + NEARLY_WHOLE) * self.step) if self.step else most

    def is_unlimited(self, budgets: Budgets) -> bool:
        return self.outer(budgets) >= PROOF_RADIUS

    def goal(self, budgets: Budgets) -> float:
        """The amount that plans should come close to."""
        return UNLIMITED if self.is_unlimited(budgets) else self.outer(budgets)

    def distance(self, budgets: Budgets) -> float:
        return self.goal(budgets) - self.inner(budgets)

    def widened(self, budgets: Budgets) -> float:
        """The outer amount, widened to hold a plan that passes it by a rounding error."""
        inner, outer = self.inner(budgets), self.outer(budgets)
        if inner > outer + NEGLIGIBLE:
            raise CapexpError(
                "A plan came out beyond the proven bound of a range, so the solvers have lost precision and "
                "no result is given. Try a larger --slack."
            )
        return max(inner, outer)


@dataclass(frozen=True, eq=False)
class Range:
    """In MW. The plans are None while none is proven to be within the slack."""

    least_bound: float
    least: PlanMix | None  # its amount is negative
    most: PlanMix | None
    most_bound: float
    limit: float  # the most that the case allows
    planned: float  # by the best plan
    is_narrow: bool
    is_unlimited: bool
    verdict: str = "unsettled"


class RangeEnds:
    def __init__(self, planning: Planning, members: Flags, plans: PricedPlans, share: float) -> None:
        """An end is done when its inner and outer amounts differ by at most this `share` of the range."""
        self.both = [RangeEnd(planning, sign * members, plans) for sign in (-1.0, 1.0)]
        self.least, self.most = self.both
        self._share, self._power = share, planning.units.power

    def open(self, budgets: Budgets) -> list[RangeEnd]:
        """The ends that are not done. An unlimited range has no width, so its least amount is the scale."""
        least, most = (end.inner(budgets) for end in self.both)
        width = -least if self.most.is_unlimited(budgets) else most + least
        allowed = max(self._share * width, NEGLIGIBLE) if np.isfinite(width) else 0
        return [end for end in self.both if end.distance(budgets) > allowed]

    def allowed(self, end: RangeEnd, budgets: Budgets) -> float:
        """The distance that this end may keep, assuming that the other gets as near to its own bound."""
        share, other = self._share, self.least if end is self.most else self.most
        if self.most.is_unlimited(budgets):
            return max(share * abs(self.least.outer(budgets)), NEGLIGIBLE)
        outer = end.outer(budgets)
        by_plan = share / (1 + share) * (outer + other.inner(budgets))
        by_bound = share / (1 + 2 * share) * (outer + other.outer(budgets))
        return max(by_plan, by_bound, NEGLIGIBLE)

    def plain_verdict(self, budgets: Budgets) -> str | None:
        """The verdict, if the bounds alone give one."""
        limit = self.most.outer(replace(budgets, outer=np.inf))
        if limit <= 0:
            return "not allowed"
        if -self.least.outer(budgets) > NEGLIGIBLE:
            return "must"
        return "should not" if self.most.outer(budgets) <= NEGLIGIBLE < limit else None

    def range(self, budgets: Budgets, built: Floats) -> Range:
        """`built` [asset] is what the best plan builds."""
        lowest, highest = (end.widened(budgets) * self._power for end in self.both)
        least, most = (end.reached(budgets) for end in self.both)
        limit = self.most.outer(replace(budgets, outer=np.inf)) * self._power
        planned = float(self.most.direction @ built)
        is_narrow, is_unlimited = not self.open(budgets), self.most.is_unlimited(budgets)
        return Range(0.0 - lowest, least, most, highest, limit, planned, is_narrow, is_unlimited)


def on_first_builds(planning: Planning, coefficients: Floats) -> Floats:
    """[column]: the coefficients [first decision, asset] on the first period's builds, and 0 elsewhere."""
    investment, by_column = planning.investment, np.zeros(planning.investment.program.width + 1)
    by_column[investment.fleet_columns[: len(coefficients), investment.slots["build"]]] = coefficients
    return by_column[:-1]


def cutoff_above(planning: Planning, cost: float) -> float:
    """A bound, in the solvers' units, that exceeds this cost even if a rounding error later raises it."""
    return (cost + PRECISION * abs(cost)) / planning.units.money


def fleet_limit(planning: Planning, quantity: Floats) -> tuple[float, float]:
    """The maximum of the quantity [column] over all feasible plans, and a proven bound on it."""
    investment, program = planning.investment, planning.investment.program
    counted = quantity != 0
    own = float(quantity[counted] @ np.where(quantity > 0, program.upper, program.lower)[counted])
    if (program.lower == program.upper)[counted].all():
        return own, own
    rows, columns = investment.of_fleet()
    fleet = replace(program, cost=-quantity).part(rows, columns)
    highs = Highs.cold(fleet)
    if not highs.finish("the limits of a range", may_be_unbounded=True):
        return np.inf, np.inf
    solution, duals = highs.answer()
    attained = float(-fleet.cost @ solution)
    if np.isclose(attained, own, 1e-12, 1e-12):
        return own, own
    return attained, min(own, -fleet.proven_bound(duals, solution))
