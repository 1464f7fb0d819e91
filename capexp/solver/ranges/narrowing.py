"""The loop that narrows each range in turn, and solves the case more tightly when one needs that."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from capexp.arrays import Flags, Floats
from capexp.solver.cuts.carried import CarriedCuts
from capexp.solver.methods.level import is_small
from capexp.solver.programs.program import REACH
from capexp.solver.programs.units import PEAK_IN_UNITS
from capexp.solver.ranges.frontier import Frontier
from capexp.solver.ranges.plans import PricedPlans, Reached, SideRecord
from capexp.solver.ranges.side import AIM, Budgets, Push, Side
from capexp.solver.run import Search
from capexp.solver.solution import Solution, relative_gap
from capexp.solver.stopping import LEAST_PROGRESS, Stop
from capexp.solver.trials import Trials

FIRST_GAP = 0.25  # of the slack
GAP_SHARE = 0.5  # of what a side's plan may cost below the outer budget: the most that the gap may use up
CLOSE_ENOUGH = 1e-5 * PEAK_IN_UNITS  # a distance that is never worth narrowing
PATIENCE = 25  # steps without progress, after which a side is given up


@dataclass(frozen=True, eq=False)
class Range:
    """In MW. The plans are None while none is proven to be within the slack."""

    least_bound: float
    least: Reached | None
    most: Reached | None
    most_bound: float
    limit: float  # the most that the case allows
    planned: float  # by the best plan
    is_narrow: bool


class Narrowing:
    def __init__(
        self,
        search: Search,
        members: Flags,
        slack: float,
        distance: float,
        progress: Callable[[int, Range], None],
    ) -> None:
        """`members` [range, asset] says whose builds each range adds up."""
        self._search, self._record, self._planning = search, search.record, search.record.planning
        self._slack, self._distance, self._progress = slack, distance, progress
        tree = self._planning.case.tree
        first = tree.decision_probability[tree.decision_period == 0]
        self._plans = PricedPlans(first / first.sum())
        self._pairs = [
            (Side(self._planning, -1.0 * row, self._plans), Side(self._planning, 1.0 * row, self._plans))
            for row in members
        ]
        self._frontier: Frontier | None = None
        self._can_tighten = True

    def run(self) -> tuple[Solution, list[Range]]:
        stop = None
        try:
            self._solve(FIRST_GAP * self._slack)
            self._side_record = SideRecord(self._record, self._plans)
            self._trials = Trials(self._side_record)
            for number, pair in enumerate(self._pairs):
                self._narrow(number, pair)
        except Stop as stopped:
            stop = stopped
        solution = self._solution
        if solution.status == "converged":  # it ends at once, and takes in any better plan of the sides
            solution = self._search.solve()
        self._plans.add(solution.best.plan, solution.best.objective)
        last = solution.history[-1]
        lower = -np.inf if last.lower_bound is None else last.lower_bound
        budgets = Budgets(lower, last.upper_bound, self._slack)
        ranges = [self._range(pair, budgets, self._plans.built(solution.best.plan)) for pair in self._pairs]
        return self._concluded(solution, ranges, stop), ranges

    def _concluded(self, solution: Solution, ranges: list[Range], stop: Stop | None) -> Solution:
        if all(each.is_narrow for each in ranges):
            explanation = f"Each end of each range is known to within {100 * self._distance:g}% of the range."
            return replace(solution, status="converged", stop_reason="gap", explanation=explanation)
        stop = stop or Stop("iteration_limit", "stalled", "No more progress could be made.")
        return replace(solution, status=stop.status, stop_reason=stop.reason, explanation=stop.explanation)

    @property
    def _budgets(self) -> Budgets:
        return Budgets(min(self._record.lower, self._record.upper), self._record.upper, self._slack)

    def _solve(self, gap: float) -> None:
        stopping = self._search.stopping
        stopping.settings = stopping.settings.updated(gap=gap)
        self._solution = solution = self._search.solve()
        self._plans.add(solution.best.plan, solution.best.objective)
        self._planning.dispatch.pool.check_stop = stopping.check_outside
        self._frontier, self._can_tighten = None, solution.status == "converged"
        if solution.status in ("time_limit", "interrupted"):
            raise Stop(solution.status, solution.stop_reason, solution.explanation)

    def _push(self, side: Side) -> Push:
        planning, best = self._planning, self._record.values
        if not self._frontier:
            by_day, cuts = is_small(planning, planning.investment), self._search.cuts
            if not cuts or cuts.by_day != by_day:
                cuts = CarriedCuts(planning.store, planning.investment, by_day=by_day)
            self._frontier = Frontier(planning, cuts).towards(np.zeros(len(best)))
            self._frontier.cuts.refine(planning.investment.trial(best))
            self._frontier.at(0)  # for its basis
        return Push(planning, side, self._frontier, best)

    def _narrow(self, number: int, pair: tuple[Side, Side]) -> None:
        """The sides take turns, since each one's distance is measured against the other's reach."""
        pushes: dict[Side, Push] = {}
        distances: dict[Side, list[float]] = {side: [] for side in pair}
        while sides := [side for side in self._open(pair, self._budgets) if not _stalled(distances[side])]:
            side = min(sides, key=lambda side: len(distances[side]))
            self._search.stopping.check_outside()
            if side not in pushes:
                pushes[side] = self._push(side)
            self._step(pushes[side], partial(self._allowed, side, pair))
            budgets = self._budgets
            distances[side].append(side.goal(budgets) - side.inner(budgets))
            assert self._record.best
            self._progress(number, self._range(pair, budgets, self._plans.built(self._record.best.plan)))

    def _step(self, push: Push, allowed: Callable[[], float]) -> None:
        side, money, budgets = push.side, self._planning.units.money, self._budgets
        if not push.bound(budgets, allowed) or side.inner(budgets) >= side.goal(budgets) - AIM * allowed():
            return
        least = push.tangent.cost * money
        bearable = GAP_SHARE * (budgets.outer - least)
        if self._can_tighten and budgets.outer - budgets.inner > bearable > 0:
            self._solve(0.8 * bearable / max(abs(budgets.upper), 1))
            return
        proposal = push.propose(budgets)
        start, amount = push.amount(self._record.values), push.amount(proposal.candidates[0])

        def most_cost(reach: float) -> float:
            """At which a mix of the plan with the best one gets this far."""
            further = min((amount - start) / (reach - start), 2) if reach > start else 2
            return budgets.upper + (budgets.inner - budgets.upper) * further

        needed = side.goal(budgets) - allowed()
        self._side_record.lower, self._side_record.useless = least, most_cost(side.inner(budgets))
        closing = relative_gap(least, most_cost(needed)) if amount >= needed else None
        push.learn(proposal.candidates[0], self._trials.consider(proposal, closing, finish=False))

    def _allowed(self, side: Side, pair: tuple[Side, Side]) -> float:
        """The distance that the side may keep, if the other ends up as near to its bound."""
        budgets, share, other = self._budgets, self._distance, pair[side is pair[0]]
        if pair[1].outer(budgets) >= REACH:
            return max(share * abs(pair[0].outer(budgets)), CLOSE_ENOUGH)
        outer = side.outer(budgets)
        return max(
            share / (1 + share) * (outer + other.inner(budgets)),
            share / (1 + 2 * share) * (outer + other.outer(budgets)),
            CLOSE_ENOUGH,
        )

    def _open(self, pair: tuple[Side, Side], budgets: Budgets) -> list[Side]:
        least, most = (side.inner(budgets) for side in pair)
        width = -least if pair[1].outer(budgets) >= REACH else most + least
        allowed = max(self._distance * width, CLOSE_ENOUGH) if np.isfinite(width) else 0
        return [side for side in pair if side.goal(budgets) - side.inner(budgets) > allowed]

    def _range(self, pair: tuple[Side, Side], budgets: Budgets, built: Floats) -> Range:
        power, (least, most) = self._planning.units.power, pair
        lowest, highest = (max(side.outer(budgets), side.inner(budgets)) * power for side in pair)
        return Range(
            0.0 - lowest,
            least.reached(budgets),
            most.reached(budgets),
            highest,
            most.limit * power,
            float(most.direction @ built),
            not self._open(pair, budgets),
        )


def _stalled(distances: list[float]) -> bool:
    return len(distances) > PATIENCE and distances[-1] >= (1 - LEAST_PROGRESS) * distances[-1 - PATIENCE]
