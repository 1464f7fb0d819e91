"""What a run has proven so far: its best plan, its best lower bound, and their history."""

from dataclasses import replace

import numpy as np

from capexp.arrays import Floats
from capexp.errors import CapexpError
from capexp.model.plan import Plan
from capexp.model.whole_units import is_whole
from capexp.solver.master.planning import Planning
from capexp.solver.method import Proposal, State
from capexp.solver.precision import advice
from capexp.solver.pricing.exact_dispatch import YearTotals
from capexp.solver.pricing.pricer import Cutoffs, DispatchedPlan, Pricer
from capexp.solver.solution import PRECISION, Iteration


class Incumbent:
    def __init__(self, planning: Planning, *, relaxed: bool = False) -> None:
        """Only a `relaxed` one takes plans with fractions of units."""
        self._needs_whole = planning.case.has_units and not relaxed
        self.planning, self.pricer = planning, Pricer(planning, self.offer)
        self.best: DispatchedPlan | None = None
        self.lower = -np.inf
        # [node, requirement]: the duals of the yearly rows in the lower bound's proof.
        self.need_prices: Floats = np.full(planning.investment.need_rows.shape, np.nan)
        self.history: list[Iteration] = []

    @property
    def upper(self) -> float:
        return self.best.priced.objective if self.best else np.inf

    @property
    def values(self) -> Floats:
        assert self.best
        return self.best.values

    @property
    def iteration(self) -> int:
        return self.history[-1].iteration if self.history else 0

    def cutoffs(self, gap: float | None, *, urgent: bool) -> Cutoffs:
        allowed = (gap or 0) * max(abs(self.lower), 1) if self.lower > -np.inf else 0
        return Cutoffs(self.lower, allowed, self.upper, urgent or not self.best)

    def accepts(self, offer: DispatchedPlan) -> bool:
        return not self._needs_whole or is_whole(self.planning.case, offer.priced.plan)

    def offer(self, offer: DispatchedPlan) -> None:
        if offer.priced.objective < self.upper and self.accepts(offer):
            self.best = offer

    def replace_best(self, offer: DispatchedPlan) -> None:
        """Its cost may be higher by a rounding error, so earlier upper bounds are raised to match."""
        self.best = offer
        self.history = [replace(old, upper_bound=max(old.upper_bound, self.upper)) for old in self.history]

    def prove(self, proposal: Proposal) -> None:
        if (lower := proposal.lower * self.planning.units.money) > self.lower:
            assert proposal.need_prices is not None
            self.lower, self.need_prices = lower, proposal.need_prices

    def planning_prices(self) -> dict[str, Floats]:
        return self.pricer.costs.in_dollars(self.need_prices)

    def note(self, iteration: int, seconds: float, residual_mw: float | None) -> Iteration:
        """Enters the present bounds in the history, in place of an earlier entry for the same iteration."""
        if self.lower - self.upper > PRECISION * max(abs(self.upper), self.planning.units.money):
            raise CapexpError(
                f"The lower bound ({self.lower:.12g}) came out above the cost of a feasible plan "
                f"({self.upper:.12g}), so the solvers have lost precision and no result is given."
                + advice(self.planning.case, self.planning.units)
            )
        lower = min(self.lower, self.upper) if self.lower > -np.inf else None
        if self.iteration == iteration and self.history:
            self.history.pop()
        self.history.append(Iteration(iteration, seconds, lower, self.upper, residual_mw))
        return self.history[-1]

    def state(self) -> State:
        assert self.best
        own = {"values": self.values, "exact": np.array(self.best.exact), "lower": np.array(self.lower)}
        return own | {"need_prices": self.need_prices} | vars(self.best.totals)

    def restore(self, state: State, plan: Plan | None = None) -> None:
        burnt = np.reshape(state["burnt"], (len(state["burnt"]), -1))  # release 0.5 had no axis of carriers
        totals = YearTotals(state["readings"], state["short_hours"], burnt)
        priced = self.pricer.costs.priced(plan or self.planning.plan(state["values"]), totals)
        self.offer(DispatchedPlan(priced, state["values"], totals, bool(state["exact"])))
        self.lower, self.need_prices = float(state["lower"]), state["need_prices"]
