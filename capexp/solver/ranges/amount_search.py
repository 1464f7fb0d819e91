"""The level method on the plans that have at least some amount of a quantity (an epsilon-constraint).

The master gets one more row, quantity . values >= amount. Its duals, divided by that row's, are those of the
LP that maximises the quantity within a budget. That LP is not solved itself, because its dense row of costs
would make every pivot slow.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import replace

import numpy as np
from scipy import sparse

from capexp.arrays import Floats
from capexp.solver.master.master import GROWTH, Master
from capexp.solver.master.planning import Planning
from capexp.solver.method import Method, Proposal
from capexp.solver.methods.level import Level
from capexp.solver.pricing.pricer import Cutoffs, Pricer
from capexp.solver.programs.units import PEAK_IN_UNITS
from capexp.solver.ranges.ends import NEGLIGIBLE, Budgets, RangeEnd, Tangent
from capexp.solver.search import Search

AIM = 0.9  # plans aim short of the bound by this share of the distance that is allowed
FIRST_RADIUS = PEAK_IN_UNITS / 256  # the first trust region: how far the amount may move from the best plan's
MOVES = 12  # the most Newton steps between two plans


class AmountSearch(Method):
    def __init__(self, planning: Planning, quantity: Floats, level: Level, best: Floats) -> None:
        """It starts from the solve's `best` plan, and from the basis and a copy of the cuts of `level`."""
        assert isinstance(level.master, Master)
        self.planning, self._quantity, self._basis = planning, quantity, level.master.vertex
        self.cuts = copy(level.cuts)
        self.cuts.restore(level.cuts.state())
        self._best = self._centre = self._master_solution = best
        self._gap = 0.0  # how far above the tangent a plan with its amount is expected, or allowed, to cost
        self.tangent = Tangent(self._amount(best), -np.inf, 0)

    def requiring(self, amount: float) -> Planning:
        """The problem with the added row."""
        investment = self.planning.investment
        program = investment.program.with_rows(sparse.csr_array(self._quantity[None]), np.array([amount]))
        return replace(self.planning, investment=replace(investment, program=program))

    def move(self, amount: float, budget: float) -> bool:
        """Solves the master for this amount, which gives a new tangent. False if the solver fails."""
        master = self._master(amount, np.zeros(len(self._quantity)))
        if not (optimum := master.optimum(boxed=False)):
            return False
        self._basis = master.vertex
        self.cuts.keep(optimum.binding)
        if not np.isfinite(optimum.proven):
            return False
        self.tangent = Tangent(amount, optimum.proven, max(float(optimum.duals[-1]), 0))
        self._master_solution, self._gap = optimum.values, max(self._excess(self._centre), self._room(budget))
        self._refine(optimum.values)
        return True

    def try_plan(self, pricer: Pricer, test: Callable[[Proposal], Cutoffs]) -> Floats:
        """Dispatches one plan with the tangent's amount, adds its cuts, and returns its values."""
        search = Search(self, pricer, test, self._centre)
        asked = search.iterate().candidates[0]
        if self._excess(search.tried) < self._excess(self._centre) or self._centre is self._best:
            self._centre = search.tried
        for values in (search.tried, *[asked] * bool(self.planning.day_data.coupled.any()), self._centre):
            self._refine(values)
        return search.tried

    def step(self, tried: Floats) -> Proposal:
        amount, tuning, plan = self.tangent.amount, self.planning.tuning, self._master_solution
        if self._gap > 0:
            target = self._master(amount, np.maximum(tried, plan)).inside(tuning.level * self._gap)
            if target is not None:  # a short step is the more stable, but must not fall short of the amount
                plan = tried + (tuning.step_share if self._amount(tried) >= amount else 1) * (target - tried)
        return Proposal([plan], by_day=self.cuts.by_day, master_solution=self._master_solution)

    def _master(self, amount: float, near: Floats) -> Master:
        planning = self.requiring(amount)
        master = Master(planning.investment, planning.risk, planning.tuning, planning.check_stop)
        master.load(self.cuts.planes(), near)
        master.vertex = self._basis
        return master

    def _amount(self, values: Floats) -> float:
        return float(self._quantity @ values)

    def _room(self, budget: float) -> float:
        """What a plan with the tangent's amount may cost above the tangent, and still meet the budget."""
        return budget / self.planning.units.money - self.tangent.cost

    def _excess(self, values: Floats) -> float:
        """How far the plan's estimated cost lies above the tangent."""
        tangent = self.tangent
        line = tangent.cost + tangent.slope * (self._amount(values) - tangent.amount)
        return self.planning.estimate(values) - line

    def _refine(self, values: Floats) -> None:
        negligible = self.planning.tuning.negligible_cut_share * self._gap
        self.cuts.refine(self.planning.investment.trial(values), negligible=negligible)


class EndSearch(AmountSearch):
    """Closes in on one end of a range.

    Newton's method on the master's cost by amount gives the outer bound. Plans are sought just short of it.
    """

    def __init__(self, end: RangeEnd, level: Level, best: Floats) -> None:
        super().__init__(end.planning, end.quantity, level, best)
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
        goal = end.goal(budgets)
        if end.is_unlimited(budgets):
            return min(goal, end.attainable), 0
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

        def test(proposal: Proposal) -> Cutoffs:
            amount, needed = self._amount(proposal.candidates[0]), self.end.goal(budgets) - allowed

            def most_cost(reach: float) -> float:
                """The most that the plan may cost, for a mix with the best plan to reach this amount."""
                further = min((amount - self._start) / (reach - self._start), 2) if reach > self._start else 2
                return budgets.best + (budgets.inner - budgets.best) * further

            least = self.tangent.cost * self.planning.units.money
            enough = budgets.inner if self.is_at_limit else most_cost(needed) if amount >= needed else -np.inf
            useless = most_cost(self.end.inner(budgets))
            return Cutoffs(least, enough - least, useless, counted=self._quantity > 0)

        self.try_plan(pricer, test)
