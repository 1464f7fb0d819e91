"""Works on each range in turn, and solves the case to a tighter gap whenever a range needs that."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from capexp.arrays import Flags
from capexp.model.families.policy import yearly_load
from capexp.solver.pricing.pricer import DispatchedPlan, Pricer
from capexp.solver.ranges.amount_search import AIM, EndSearch
from capexp.solver.ranges.bisection import Bisection
from capexp.solver.ranges.cost_reduction import CostReductionTest, fixed_costs
from capexp.solver.ranges.ends import NEGLIGIBLE, Budgets, Range, RangeEnd, RangeEnds
from capexp.solver.ranges.plans import PricedPlans
from capexp.solver.ranges.verdicts import MINOR
from capexp.solver.run import Run
from capexp.solver.solution import Solution
from capexp.solver.stopping import Stop, is_stalled

FIRST_GAP = 0.25  # the gap of the first solve, as a share of the slack
GAP_SHARE = 0.4  # a later solve's gap, as a share of the room in cost that an end's next plan has
TOO_WIDE = 1.25  # the case is solved again if its gap is this many times that
PATIENCE = 25  # steps without progress, after which an end is given up
TRIES_WITHOUT = 3  # plans that are tried without any of a technology
# While a verdict is open, the gap is divided by TIGHTER, down to TIGHTEST times the slack.
TIGHTER, TIGHTEST = 8, 1e-3


class RangeSearch:
    def __init__(
        self, run: Run, members: Flags, slack: float, distance: float, progress: Callable[[int, Range], None]
    ) -> None:
        """`members` [range, asset] says whose builds each range adds up."""
        self._run, self._incumbent, self._planning = run, run.incumbent, run.incumbent.planning
        self._slack, self._distance, self._progress = slack, distance, progress
        self._plans = PricedPlans(self._planning.case)
        self._pricer = Pricer(self._planning, self._keep)
        self._ranges = [RangeEnds(self._planning, row, self._plans, distance) for row in members]
        costs = fixed_costs(self._planning.case)
        self._tests = {ends: CostReductionTest(ends.most, costs, self._pricer) for ends in self._ranges}
        self._searches: dict[RangeEnd, EndSearch] = {}  # for the ends of the present range
        self._can_tighten = True

    def run(self) -> tuple[Solution, list[Range]]:
        has_units = self._planning.case.has_units
        try:
            self._solve(FIRST_GAP * self._slack)
            if self._run.stopping.settings.time_limit:  # every range should have bounds before time runs out
                self._each(self._first_bounds)
            if has_units and self._can_tighten:  # branching cannot tell what gap it needs, so it is set now
                self._solve(GAP_SHARE * self._least_room)
            self._each(self._narrow)
            if has_units and self._budgets.best <= self._budgets.inner:
                self._each(self._narrow_in_units)
            self._each(self._judge)
            cause = "Whole units keep some ranges open." if has_units else "No more progress could be made."
            stop = Stop("iteration_limit", "stalled", cause)
        except Stop as stopped:
            stop = stopped
        if self._incumbent.best:
            self._keep_best()
            if not any(ends.open(self._budgets) for ends in self._ranges):
                known = f"Each end of each range is known to within {100 * self._distance:g}% of the range."
                stop = Stop("converged", "gap", known)
        solution = self._run.conclude(stop)
        self._keep_best()
        found = {ends: self._range(ends) for ends in self._ranges}
        return solution, [replace(own, verdict=self._verdict(ends, found)) for ends, own in found.items()]

    def _verdict(self, ends: RangeEnds, found: dict[RangeEnds, Range]) -> str:
        budgets, test = self._budgets, self._tests[ends]
        if verdict := ends.plain_verdict(budgets):
            return verdict
        least, most = (end.inner(budgets) for end in ends.both)
        can_vary = most > 0 and -least <= MINOR * most
        if can_vary and (test.is_competitive(budgets) or self._is_substitute(ends, found)):
            return "optional"
        return "should not" if test.is_ruled_out else "unsettled"

    def _is_substitute(self, ends: RangeEnds, found: dict[RangeEnds, Range]) -> bool:
        """Whether some plan within the slack builds this in place of a large build of the best plan.

        A plant whose cost is mostly running cost gains little from `CostReductionTest`, however close it is.
        """
        peak, own = yearly_load(self._planning.case)[1].max(), found[ends]
        for other in found.values():
            if other.least and other.planned >= MINOR * peak and -other.least.amount <= MINOR * other.planned:
                instead = ends.most.direction @ self._plans.built(other.least.plan) - own.planned
                if instead >= other.planned / 2:
                    return True
        return False

    @property
    def _budgets(self) -> Budgets:
        incumbent = self._incumbent
        lower, whole = min(incumbent.lower, incumbent.upper), self._planning.case.has_units
        return Budgets.of(lower, incumbent.upper, self._slack, whole=whole)

    @property
    def _least_room(self) -> float:
        """An end's allowed distance as a share of the cost, at its least: when cost is linear in amount."""
        return AIM * self._distance / (1 + self._distance) * self._slack

    def _solve(self, gap: float) -> None:
        stopping = self._run.stopping
        stopping.settings = stopping.settings.updated(gap=gap)
        stop = self._run.advance()
        if stop.status in ("time_limit", "interrupted"):
            raise stop
        self._can_tighten = stop.status == "converged"
        self._keep_best()
        self._searches.clear()  # the solve now has the better cuts
        level = self._run.schedule.level()
        if not level.last:  # after a resume, for a basis that all ends can share
            level.step(self._incumbent.values)

    def _keep(self, offer: DispatchedPlan) -> None:
        self._plans.add(offer.priced.plan, offer.priced.objective)
        self._incumbent.offer(offer)

    def _keep_best(self) -> None:
        assert self._incumbent.best
        self._plans.add(self._incumbent.best.priced.plan, self._incumbent.upper)

    def _range(self, ends: RangeEnds) -> Range:
        assert self._incumbent.best
        return ends.range(self._budgets, self._plans.built(self._incumbent.best.priced.plan))

    def _report(self, ends: RangeEnds) -> None:
        self._progress(self._ranges.index(ends), self._range(ends))

    def _each(self, work: Callable[[RangeEnds], None]) -> None:
        for ends in self._ranges:
            self._searches.clear()
            work(ends)

    def _search(self, end: RangeEnd) -> EndSearch:
        self._run.stopping.check_time_and_signals()
        if end not in self._searches:
            self._searches[end] = EndSearch(end, self._run.schedule.level(), self._incumbent.values)
        return self._searches[end]

    def _first_bounds(self, ends: RangeEnds) -> None:
        """Bounds both ends with the cuts that there are, without any dispatch."""
        budgets = self._budgets.relaxed()
        for end in ends.both:
            if not end.tangents and end.limit - end.inner(budgets) > NEGLIGIBLE:
                self._search(end).first_bound(budgets, self._distance)
                self._report(ends)

    def _narrow(self, ends: RangeEnds) -> None:
        """The ends take turns, since each one's distance is measured against the other's reach."""
        self._first_bounds(ends)
        distances: dict[RangeEnd, list[float | None]] = {end: [] for end in ends.both}
        while still_open := [
            end
            for end in ends.open(self._budgets.relaxed())
            if end in ends.open(self._budgets) and not is_stalled(distances[end], PATIENCE)
        ]:
            end = min(still_open, key=lambda end: len(distances[end]))
            self._step(ends, self._search(end))
            distances[end].append(end.distance(self._budgets.relaxed()))
            self._report(ends)
        if not self._budgets.whole:
            self._try_without(ends)

    def _try_without(self, ends: RangeEnds) -> None:
        """Looks for a plan with none of the technology, which alone shows that it is not needed."""
        end = ends.least
        for _ in range(TRIES_WITHOUT):
            budgets = self._budgets
            if end.outer(budgets) < end.attainable or not NEGLIGIBLE < end.distance(budgets) < np.inf:
                return
            search, allowed = self._search(end), partial(ends.allowed, end, budgets)
            if not (search.bound(budgets, allowed) and search.is_at_limit):
                return
            search.extend(budgets, allowed(), self._pricer)
            self._report(ends)

    def _step(self, ends: RangeEnds, search: EndSearch) -> None:
        end, budgets, money = search.end, self._budgets.relaxed(), self._planning.units.money
        if not search.bound(budgets, lambda: ends.allowed(end, budgets)) or end not in ends.open(budgets):
            return
        allowed, size = ends.allowed(end, budgets), max(abs(budgets.best), 1)
        room = max(budgets.outer - search.tangent.cost * money, AIM * allowed * search.tangent.slope * money)
        wanted = GAP_SHARE * max(room / size, self._least_room)
        uncertainty = (budgets.outer - budgets.inner) / size
        if self._can_tighten and uncertainty > TOO_WIDE * wanted * (1 + self._slack):
            self._solve(wanted)
        else:
            search.extend(budgets, allowed, self._pricer)

    def _judge(self, ends: RangeEnds) -> None:
        """Tests for a verdict. The saving on a small build may hide in the gap, which is then tightened."""
        test, incumbent = self._tests[ends], self._incumbent
        while not ends.plain_verdict(budgets := self._budgets) and test.is_open(budgets):
            self._run.stopping.check_time_and_signals()
            test.run(budgets, self._run.schedule.level(), incumbent.values)
            gap = (budgets.best - budgets.lower) / max(abs(budgets.best), 1)
            if not (test.is_open(self._budgets) and self._can_tighten and gap > TIGHTEST * self._slack):
                return
            self._solve(max(gap / TIGHTER, TIGHTEST * self._slack / 2))

    def _narrow_in_units(self, ends: RangeEnds) -> None:
        bisections: dict[RangeEnd, Bisection] = {}
        exhausted: list[RangeEnd] = []
        while still_open := [end for end in ends.open(self._budgets) if end not in exhausted]:
            end = max(still_open, key=lambda end: end.distance(self._budgets))
            bisection = bisections.setdefault(end, Bisection(self._search(end), self._pricer))
            if bisection.step(self._budgets, ends.allowed(end, self._budgets)):
                self._report(ends)
            else:
                exhausted.append(end)
