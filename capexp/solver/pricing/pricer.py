"""Decides how much of each proposed plan to dispatch.

A full pass is the costly part of a run, and only a full pass gives an upper bound. So a sample is
dispatched first, and the pass goes on only if the plan may still close the gap.
Effort is counted in day solves rather than seconds, so that a run repeats exactly.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from capexp.arrays import Flags, Floats
from capexp.model.plan import Plan
from capexp.solver.master.planning import Planning
from capexp.solver.master.repair import NEAR_ZERO, repair
from capexp.solver.method import Proposal
from capexp.solver.pricing.allocator import fit_years
from capexp.solver.pricing.exact_dispatch import YearTotals, batches, dispatch_exactly
from capexp.solver.pricing.plan_cost import PlanCosts
from capexp.solver.pricing.sampling import DaySampler, NodeSampler
from capexp.solver.programs.highs import SolverError
from capexp.solver.solution import PRECISION, PricedPlan

STEP_EFFORT = 8  # day solves that take as long as one scenario's share of a step
TINY_BUILD = 3e-3  # in the solvers' units of power: a few MW in Texas
EXACT_PASSES = 4  # roughly what it takes to find the cheapest dispatch of coupled days
STUCK = 5  # after this many passes that leave the lower bound where it was, the penalty is raised


@dataclass(frozen=True, eq=False)
class Cutoffs:
    """The costs, in dollars, that decide whether a plan deserves a pass. By default it is only sampled."""

    lower: float = -np.inf  # no plan costs less
    allowed: float = 0.0  # a plan within this much of that ends the search
    upper: float = -np.inf  # a plan that costs this much or more is no improvement
    urgent: bool = False  # any plan that may be an improvement is to be priced
    counted: Flags | bool = False  # [column]: builds that count toward an amount demanded, so tiny ones stay


@dataclass(frozen=True, eq=False)
class DispatchedPlan:
    """A plan with a dispatch of all its days."""

    priced: PricedPlan
    values: Floats  # with its allocations
    totals: YearTotals
    exact: bool  # whether no other dispatch costs less
    perturbed: bool = False  # as in `Proposal`


class Pricer:
    def __init__(self, planning: Planning, keep: Callable[[DispatchedPlan], None] | None) -> None:
        """`keep` is given every plan that is priced. Without it, plans are only sampled, and by day."""
        self._planning, self._keep, self.costs = planning, keep, PlanCosts(planning)
        self.day_sampler, self._node_sampler = DaySampler(planning), NodeSampler(planning)
        self.estimate = np.inf  # of the plan considered last, in dollars
        self.days_solved = self._effort = 0  # the second counts only since a plan was last priced
        self._seconds_per_day = self._exact_seconds = 0.0
        self._lower_bounds: list[float] = []  # at the passes whose days missed hard allocations
        self._has_hard = bool(planning.day_data.hard.any())  # then a pass can miss hard allocations
        # The allocations that the days achieved when they were last dispatched.
        self._achieved: Floats = np.zeros(planning.investment.allocation_columns.shape)

    @property
    def pass_seconds(self) -> float:
        """How long it takes to price a plan."""
        return max(float(self._seconds_per_day * self._planning.every_day.sum()), self._exact_seconds)

    @property
    def exact_dispatch_seconds(self) -> float:
        """How long it takes, after that, to find the plan's cheapest dispatch."""
        return float(EXACT_PASSES * self.pass_seconds * self._planning.day_data.coupled.mean())

    def consider(self, proposal: Proposal, cutoffs: Cutoffs) -> Floats:
        """Samples the best candidate for cuts, and prices it if by the `cutoffs` it deserves a pass.

        Returns the values tried, with the allocations that their days achieved.
        """
        planning, first = self._planning, proposal.candidates[0]
        if not self._keep:
            return self.sample(planning.investment.with_least_shortfalls(first))
        try:
            if proposal.cost is not None:
                return self.confirm(proposal, enough=cutoffs.lower + cutoffs.allowed)
            if proposal.price_at_once:
                exactly = not proposal.allocated and bool(planning.day_data.coupled.any())
                return self.price(first, exactly=exactly)
            plan, values = self._most_promising(proposal, cutoffs)
        except SolverError:  # it only costs this iteration its plan
            return first
        if not proposal.allocated and planning.day_data.coupled.any():
            return self.price(values, exactly=True)

        days = (self.day_sampler if proposal.by_day else self._node_sampler).choose()
        self._effort += STEP_EFFORT * self._node_sampler.last_decisions * (not proposal.by_day)
        totals, rest = YearTotals.blank(planning.day_data), planning.every_day & ~days
        values = self._learn(values, days, totals, by_day=proposal.by_day)
        if rest.any():
            if not self._deserves_pass(cutoffs):
                return values
            values = self._learn(values, rest, totals, by_day=proposal.by_day, share=proposal.by_day)
        if offer := self._offer(plan, values, totals):
            return offer.values
        self._lower_bounds.append(cutoffs.lower)
        if self._lower_bounds[-STUCK:] == [cutoffs.lower] * STUCK:
            # Cuts price a missed allocation at the penalty, so too low a penalty can hold the bound down.
            planning.dispatch.penalty *= 4
            self._lower_bounds.clear()
        # The days missed hard allocations. Whole years take long to solve, but often beat the estimate.
        may_close = self.estimate - cutoffs.lower <= 1.5 * cutoffs.allowed
        if self.estimate >= cutoffs.upper or not (cutoffs.urgent or may_close):
            return values
        values = self.price(values, exactly=True)
        if planning.estimate(values) * planning.units.money - self.estimate > self.estimate - cutoffs.lower:
            planning.dispatch.penalty *= 4  # the plan owed its low estimate to missing allocations cheaply
        return values

    def sample(self, values: Floats, *, allocated: bool = True) -> Floats:
        """Dispatches a sample of days for their cuts."""
        days, totals = self.day_sampler.choose(), YearTotals.blank(self._planning.day_data)
        if allocated or self._has_hard:
            return self._learn(values, days, totals, by_day=True)
        return self._dispatch(values, days, totals, allocated=False, share=True)

    def price(self, values: Floats, *, allocated: bool = True, exactly: bool = False) -> Floats:
        """Makes a full pass, and offers the plan. Returns the values tried, with the allocations achieved."""
        planning, plan = self._planning, repair(self._planning, values)
        values, totals = planning.values(plan, values), YearTotals.blank(planning.day_data)
        began, nodes = time.monotonic(), planning.investment.nodes
        if not exactly:
            is_small, allocated = len(nodes) <= 4 * self._node_sampler.size, allocated or self._has_hard
            days = planning.every_day
            values = self._dispatch(values, days, totals, allocated=allocated, share=is_small, strict=True)
            if offer := self._offer(plan, values, totals):
                return offer.values
        values = dispatch_exactly(planning, values, totals, nodes)
        self._exact_seconds, self._effort = time.monotonic() - began, 0
        assert self._keep
        priced = self.costs.priced(plan, totals)
        values = self.costs.with_draws(values, priced.draws)
        # The dispatch is the cheapest for these draws, but other draws may cost less.
        self._keep(DispatchedPlan(priced, values, totals, exact=not priced.draws))
        return values

    def confirm(
        self, proposal: Proposal, *, enough: float = np.inf, may_dispatch_exactly: bool = True
    ) -> Floats:
        """Prices a candidate whose allocations come from a solver, which also found its cost.

        One pass will do if its days meet the yearly rows. If the proposal's cost `is_cheapest` and the pass
        matches it, the pass is the plan's cheapest dispatch. A `relaxed` cost may be out of reach, so
        then any that is low `enough` will do.
        """
        assert proposal.cost is not None
        planning, values, fitted = self._planning, proposal.candidates[0], None
        cost = proposal.cost * planning.units.money
        cheapest = cost if proposal.is_cheapest else -np.inf
        # An interior point leaves traces where builds should be zero, and the first try drops them. Where
        # capacity is tight that leaves a little load unserved, at a high price. So the second try makes up
        # for them by growing the other builds by five parts in a billion. That adds at most half of the extra
        # cost that the test below accepts, which is ten parts. The third try keeps the traces.
        plan = repair(planning, values, 0)
        grown = planning.values(replace(plan, build=plan.build * (1 + PRECISION / 20)), values)
        tries = [(values, 100 * NEAR_ZERO), (grown, 100 * NEAR_ZERO), (values, 0)]
        if len(proposal.candidates) > 1:  # it stopped early, and offers its plan without traces, then with
            tries = [(own, 0) for own in proposal.candidates]
        for own, zero_below in tries:
            plan, totals = repair(planning, own, zero_below), YearTotals.blank(planning.day_data)
            tried = planning.values(plan, values)
            tried = self._dispatch(tried, planning.every_day, totals, strict=True, avoid_burning=True)
            if offer := self._offer(plan, tried, totals, cheapest, perturbed=proposal.perturbed):
                fitted = offer.values
                most = enough if proposal.relaxed else cost
                if _is_within(offer.priced, most, PRECISION / 10):  # more would show as load unserved
                    break
        if fitted is None and may_dispatch_exactly:
            return self.price(values, exactly=True)
        return values if fitted is None else fitted

    def _offer(
        self, plan: Plan, values: Floats, totals: YearTotals, least: float = -np.inf, perturbed: bool = False
    ) -> DispatchedPlan | None:
        """Hands a dispatched plan to `keep`; None if its days missed hard allocations, so it has no cost."""
        fitted = fit_years(self._planning, values, self._achieved) if self._has_hard else values
        if fitted is None:
            return None
        priced, self._effort = self.costs.priced(plan, totals), 0
        exact = self._planning.weighs_every_node and _is_within(priced, least)
        offer = DispatchedPlan(priced, self.costs.with_draws(fitted, priced.draws), totals, exact, perturbed)
        assert self._keep
        self._keep(offer)
        return offer

    def _deserves_pass(self, cutoffs: Cutoffs) -> bool:
        excess = self.estimate - cutoffs.lower
        far_better = excess < (cutoffs.upper - cutoffs.lower) / 10
        passes_between = 1 if far_better else self._planning.tuning.pass_every
        due = self._effort > passes_between * self._planning.every_day.sum()
        may_close = excess <= 0.9 * cutoffs.allowed
        return bool(may_close or due or cutoffs.urgent) and self.estimate < cutoffs.upper

    def _most_promising(self, proposal: Proposal, cutoffs: Cutoffs) -> tuple[Plan, Floats]:
        planning = self._planning

        def judged(values: Floats, zero_below: Floats | float = NEAR_ZERO) -> tuple[float, Plan, Floats]:
            plan = repair(planning, values, zero_below)
            values = planning.values(plan, values)
            return planning.estimate(values) * planning.units.money, plan, values

        best = min(map(judged, proposal.candidates), key=lambda found: found[0])
        if not proposal.allocated:  # it was found without cuts, so they cannot judge it
            return best[1:]
        # Averages and interior points have tiny builds that no one would make. They go if that costs little.
        optimum = proposal.master_solution
        unwanted = 1.0 if optimum is None else optimum + cutoffs.counted <= NEAR_ZERO
        for tiny in (TINY_BUILD, TINY_BUILD / 10):
            cleaned = judged(best[2], np.maximum(tiny * unwanted, NEAR_ZERO))
            if cleaned[0] <= best[0] + planning.tuning.cleanup_share * max(cutoffs.allowed, 0):
                return cleaned[1:]
        return best[1:]

    def _learn(
        self, values: Floats, days: Flags, totals: YearTotals, *, by_day: bool, share: bool = True
    ) -> Floats:
        """Dispatches these days, and estimates the plan anew."""
        planning = self._planning
        trial = planning.investment.trial(values)
        before = planning.store.estimate(trial) if by_day else 0
        values = self._dispatch(values, days, totals, share=share)
        if by_day:
            self.day_sampler.note(days, planning.store.estimate(trial) - before)
        self.estimate = planning.estimate(values) * planning.units.money
        return values

    def _dispatch(
        self,
        values: Floats,
        days: Flags,
        totals: YearTotals,
        *,
        allocated: bool = True,
        share: bool = False,
        strict: bool = False,
        avoid_burning: bool = False,
    ) -> Floats:
        """Adds these days to `totals`. Unless `allocated`, they ignore their allocations.

        `share` also works their cuts out for other cut pools. The rest is as in `Dispatch.solve`.
        """
        planning, day_data = self._planning, self._planning.day_data
        began, trial = time.monotonic(), planning.investment.trial(values)
        for some in batches(planning, np.flatnonzero(days.any(axis=1))):
            free = np.zeros((len(some), day_data.allocations.size))
            results = planning.dispatch.solve(
                trial[some],
                None if allocated else (free, free),
                days=days[some],
                share_cuts=share and planning.tuning.share_cuts,
                avoid_burning=avoid_burning,
                strict=strict,
            )
            totals.add(day_data, trial.nodes[some], results)
            achieved = day_data.achieved(results.readings)
            self._achieved[some] = np.where(days[some, :, None], achieved, self._achieved[some])
            values = planning.after(values, some, results, days[some])
        count = int(days.sum())
        if 10 * count >= planning.every_day.sum() or not self._seconds_per_day:  # few days take longer each
            self._seconds_per_day = (time.monotonic() - began) / count
        self._effort, self.days_solved = self._effort + count, self.days_solved + count
        return values


def _is_within(priced: PricedPlan, cheapest: float, share: float = PRECISION) -> bool:
    return priced.objective - cheapest <= share * abs(priced.objective)
