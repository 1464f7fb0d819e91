"""What a run has proven so far: its best plan, its best lower bound, and their history."""

from dataclasses import fields, replace

import numpy as np

from capexp.arrays import Floats
from capexp.errors import CapexpError
from capexp.model.plan import Plan
from capexp.model.whole_units import is_whole
from capexp.solver.master.planning import Planning
from capexp.solver.method import Proposal, State
from capexp.solver.precision import advice
from capexp.solver.pricing.prices import Dispatched, Prices
from capexp.solver.solution import Iteration, PricedPlan

ROUNDING = 1e-7  # the most by which the bounds may cross, as a share of the costs' size


class Record:
    def __init__(self, planning: Planning, *, relaxed: bool = False) -> None:
        """Only a `relaxed` record takes plans with fractions of units."""
        self._needs_whole = planning.case.has_units and not relaxed
        self.planning, self._prices = planning, Prices(planning.case)
        self.best: PricedPlan | None = None
        # Of the best plan: its dispatch, its allotments, and whether no other dispatch costs less.
        self.dispatched, self.exact = Dispatched.blank(planning.operations), False
        self.values: Floats = np.empty(0)
        self.lower = -np.inf
        self.need_prices: Floats = np.full(
            planning.investment.need_rows.shape, np.nan
        )  # of the lower bound's proof
        self.history: list[Iteration] = []

    @property
    def upper(self) -> float:
        return self.best.objective if self.best else np.inf

    @property
    def iteration(self) -> int:
        return self.history[-1].iteration if self.history else 0

    def offer(self, plan: Plan, values: Floats, dispatched: Dispatched, *, exact: bool) -> None:
        if self._needs_whole and not is_whole(self.planning.case, plan):
            return
        candidate = self._prices.priced(plan, dispatched)
        if candidate.objective < self.upper:
            self.best, self.values, self.dispatched, self.exact = candidate, values, dispatched, exact

    def state(self) -> State:
        assert self.best
        own = {"values": self.values, "lower": np.array(self.lower), "need_prices": self.need_prices}
        return own | vars(self.dispatched)

    def restore(self, state: State) -> None:
        dispatched = Dispatched(*(state[field.name] for field in fields(Dispatched)))
        self.offer(self.planning.plan(state["values"]), state["values"], dispatched, exact=False)
        self.lower, self.need_prices = float(state["lower"]), state["need_prices"]

    def correct_history(self) -> None:
        """After the best plan has been priced anew: no earlier upper bound may lie below its cost."""
        self.history = [
            replace(entry, upper_bound=max(entry.upper_bound, self.upper)) for entry in self.history
        ]

    def prove(self, proposal: Proposal) -> None:
        if (lower := proposal.lower * self.planning.units.money) > self.lower:
            assert proposal.need_prices is not None
            self.lower, self.need_prices = lower, proposal.need_prices

    def planning_prices(self) -> dict[str, Floats]:
        return dict(zip(self._prices.requirements, self.need_prices.T, strict=True))

    def note(self, iteration: int, seconds: float, residual_mw: float | None) -> Iteration:
        """Enters the present bounds in the history, in place of an earlier entry for the same iteration."""
        if self.lower - self.upper > ROUNDING * max(abs(self.upper), self.planning.units.money):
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
