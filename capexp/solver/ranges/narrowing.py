"""The loop that narrows each range in turn, and solves the case more tightly when one needs that."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from capexp.arrays import Flags
from capexp.model.families.policy import yearly_load
from capexp.solver.pricing.pricer import Offer, Pricer
from capexp.solver.ranges.discount import Discount, fixed_costs
from capexp.solver.ranges.plans import PricedPlans
from capexp.solver.ranges.push import AIM, Push
from capexp.solver.ranges.side import CLOSE_ENOUGH, Budgets, Range, Side, Sides
from capexp.solver.ranges.verdicts import MINOR
from capexp.solver.ranges.whole import Bisection
from capexp.solver.run import Run
from capexp.solver.solution import Solution
from capexp.solver.stopping import Stop, is_stalled

FIRST_GAP = 0.25  # of the slack
GAP_SHARE = 0.4  # of what a side's plan may cost below the outer budget: the gap that is then asked for
TOO_WIDE = 1.25  # times that gap
PATIENCE = 25  # steps without progress, after which a side is given up
TRIES_WITHOUT = 3
# To settle a verdict, the gap is divided by the one, down to the other's share of the slack.
TIGHTER, TIGHTEST = 8, 1e-3


class Narrowing:
    def __init__(
        self,
        run: Run,
        members: Flags,
        slack: float,
        distance: float,
        progress: Callable[[int, Range], None],
    ) -> None:
        """`members` [range, asset] says whose builds each range adds up."""
        self._run, self._incumbent, self._planning = run, run.incumbent, run.incumbent.planning
        self._slack, self._distance, self._progress = slack, distance, progress
        self._plans = PricedPlans(self._planning.case)
        self._pricer = Pricer(self._planning, self._keep)
        self._ranges = [Sides(self._planning, row, self._plans, distance) for row in members]
        costs = fixed_costs(self._planning.case)
        self._discounts = {
            sides: Discount(self._planning, sides.most, self._plans, costs) for sides in self._ranges
        }
        self._pushes: dict[Side, Push] = {}  # of the range in hand
        self._can_tighten = True

    def run(self) -> tuple[Solution, list[Range]]:
        has_units = self._planning.case.has_units
        try:
            self._solve(FIRST_GAP * self._slack)
            if self._run.stopping.settings.time_limit:  # so that it leaves no range without its bounds
                self._each(self._survey)
            if has_units and self._can_tighten:  # branching cannot tell how much the gap is in its way
                self._solve(GAP_SHARE * self._least_room)
            self._each(self._narrow)
            if has_units and self._budgets.best <= self._budgets.inner:
                self._each(self._narrow_in_units)
            self._each(self._judge)
            cause = "Whole units keep some ranges open." if has_units else "No more progress could be made."
            stop = Stop("iteration_limit", "stalled", cause)
        except Stop as stopped:
            stop = stopped
        if self._incumbent.best and self._is_done():
            explanation = f"Each end of each range is known to within {100 * self._distance:g}% of the range."
            stop = Stop("converged", "gap", explanation)
        solution = self._run.conclude(stop)
        self._keep_best()
        found = {sides: self._range(sides) for sides in self._ranges}
        return solution, [replace(own, verdict=self._verdict(sides, found)) for sides, own in found.items()]

    def _verdict(self, sides: Sides, found: dict[Sides, Range]) -> str:
        budgets, discount = self._budgets, self._discounts[sides]
        if verdict := sides.plain_verdict(budgets):
            return verdict
        least, most = (side.inner(budgets) for side in sides.both)
        can_vary = most > 0 and -least <= MINOR * most
        if can_vary and (discount.is_taken(budgets) or self._stands_in(sides, found)):
            return "optional"
        return "should not" if discount.is_too_dear else "unsettled"

    def _stands_in(self, sides: Sides, found: dict[Sides, Range]) -> bool:
        """Whether a good plan does without a large build of the best plan, by building this instead.

        A plant whose cost is mostly running cost gains little from the discount, however near it comes.
        """
        peak, own = yearly_load(self._planning.case)[1].max(), found[sides]
        for other in found.values():
            if other.least and other.planned >= MINOR * peak and -other.least.amount <= MINOR * other.planned:
                instead = sides.most.direction @ self._plans.built(other.least.plan) - own.planned
                if instead >= other.planned / 2:
                    return True
        return False

    def _is_done(self) -> bool:
        self._keep_best()
        return not any(sides.open(self._budgets) for sides in self._ranges)

    @property
    def _budgets(self) -> Budgets:
        incumbent = self._incumbent
        lower, whole = min(incumbent.lower, incumbent.upper), self._planning.case.has_units
        return Budgets.of(lower, incumbent.upper, self._slack, whole=whole)

    @property
    def _least_room(self) -> float:
        """The share of the cost that a side's distance is worth if the cost rises evenly; else it is more."""
        return AIM * self._distance / (1 + self._distance) * self._slack

    def _solve(self, gap: float) -> None:
        stopping = self._run.stopping
        stopping.settings = stopping.settings.updated(gap=gap)
        stop = self._run.advance()
        if stop.status in ("time_limit", "interrupted"):
            raise stop
        self._can_tighten = stop.status == "converged"
        self._keep_best()
        self._pushes.clear()  # the solve now has the better cuts
        level = self._run.schedule.level()
        if not level.last:  # after a resume, for a basis that all sides can share
            level.step(self._incumbent.values)

    def _keep(self, offer: Offer) -> None:
        self._plans.add(offer.priced.plan, offer.priced.objective)
        self._incumbent.offer(offer)

    def _keep_best(self) -> None:
        assert self._incumbent.best
        self._plans.add(self._incumbent.best.priced.plan, self._incumbent.upper)

    def _range(self, sides: Sides) -> Range:
        assert self._incumbent.best
        return sides.range(self._budgets, self._plans.built(self._incumbent.best.priced.plan))

    def _report(self, sides: Sides) -> None:
        self._progress(self._ranges.index(sides), self._range(sides))

    def _each(self, work: Callable[[Sides], None]) -> None:
        for sides in self._ranges:
            self._pushes.clear()
            work(sides)

    def _push(self, side: Side) -> Push:
        self._run.stopping.check_outside()
        if side not in self._pushes:
            self._pushes[side] = Push(
                self._planning, side, self._run.schedule.level(), self._incumbent.values
            )
        return self._pushes[side]

    def _survey(self, sides: Sides) -> None:
        """First bounds, from the cuts in hand."""
        budgets = self._budgets.relaxed()
        for side in sides.both:
            if not side.tangents and side.limit - side.inner(budgets) > CLOSE_ENOUGH:
                self._push(side).survey(budgets, self._distance)
                self._report(sides)

    def _narrow(self, sides: Sides) -> None:
        """The sides take turns, since each one's distance is measured against the other's reach."""
        self._survey(sides)
        distances: dict[Side, list[float | None]] = {side: [] for side in sides.both}
        while still_open := [
            side
            for side in sides.open(self._budgets.relaxed())
            if side in sides.open(self._budgets) and not is_stalled(distances[side], PATIENCE)
        ]:
            side = min(still_open, key=lambda side: len(distances[side]))
            self._step(sides, self._push(side))
            distances[side].append(side.distance(self._budgets.relaxed()))
            self._report(sides)
        if not self._budgets.whole:
            self._try_without(sides)

    def _try_without(self, sides: Sides) -> None:
        """A plan with a little of a technology may narrow the range, but leaves open whether it is needed."""
        side = sides.least
        for _ in range(TRIES_WITHOUT):
            budgets = self._budgets
            if side.outer(budgets) < side.attainable or not CLOSE_ENOUGH < side.distance(budgets) < np.inf:
                return
            push, allowed = self._push(side), partial(sides.allowed, side, budgets)
            if not (push.bound(budgets, allowed) and push.is_at_limit):
                return
            push.try_plan(budgets, allowed(), self._pricer)
            self._report(sides)

    def _step(self, sides: Sides, push: Push) -> None:
        side, budgets, money = push.side, self._budgets.relaxed(), self._planning.units.money
        if not push.bound(budgets, lambda: sides.allowed(side, budgets)) or side not in sides.open(budgets):
            return
        allowed, size = sides.allowed(side, budgets), max(abs(budgets.best), 1)
        room = max(budgets.outer - push.tangent.cost * money, AIM * allowed * push.tangent.slope * money)
        wanted = GAP_SHARE * max(room / size, self._least_room)
        if self._can_tighten and (budgets.outer - budgets.inner) / size > TOO_WIDE * wanted * (
            1 + self._slack
        ):
            self._solve(wanted)
        else:
            push.try_plan(budgets, allowed, self._pricer)

    def _judge(self, sides: Sides) -> None:
        """Where the case allows little, all that a discount can save may hide in the gap."""
        discount, incumbent = self._discounts[sides], self._incumbent
        while not sides.plain_verdict(budgets := self._budgets) and discount.is_open(budgets):
            self._run.stopping.check_outside()
            discount.ask(budgets, self._run.schedule.level(), incumbent.values, self._pricer)
            gap = (budgets.best - budgets.lower) / max(abs(budgets.best), 1)
            if not (discount.is_open(self._budgets) and self._can_tighten and gap > TIGHTEST * self._slack):
                return
            self._solve(max(gap / TIGHTER, TIGHTEST * self._slack / 2))

    def _narrow_in_units(self, sides: Sides) -> None:
        bisections: dict[Side, Bisection] = {}
        spent: list[Side] = []
        while still_open := [side for side in sides.open(self._budgets) if side not in spent]:
            side = max(still_open, key=lambda side: side.distance(self._budgets))
            push, budgets = self._push(side), self._budgets
            if side not in bisections:
                bisections[side] = Bisection(self._planning, push, self._pricer)
            if bisections[side].step(budgets, sides.allowed(side, budgets)):
                self._report(sides)
            else:
                spent.append(side)
