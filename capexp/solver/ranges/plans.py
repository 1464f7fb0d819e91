"""The priced plans, and how far they reach within a budget."""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats
from capexp.model.plan import Plan
from capexp.solver.dispatch.pricing import Dispatched
from capexp.solver.record import Record

MARGIN = 2e-9  # of the budget, which a mix leaves unspent: a plan is priced to a billionth


@dataclass(frozen=True, eq=False)
class Reached:
    """A priced plan, or a mix of two. The cost is convex, so a mix costs no more than its parts do."""

    amount: float  # MW
    cost: float  # dollars, at most
    within: Plan
    beyond: Plan
    share: float  # of the plan beyond the budget

    @property
    def plan(self) -> Plan:
        within, beyond = self.within, self.beyond
        return Plan(
            within.build + self.share * (beyond.build - within.build),
            within.retire + self.share * (beyond.retire - within.retire),
        )


class PricedPlans:
    def __init__(self, first_probability: Floats) -> None:
        """`first_probability` is that of each decision of the first period."""
        self.probability = first_probability
        self._plans: list[Plan] = []
        self._costs: list[float] = []
        self._built: list[Floats] = []

    def built(self, plan: Plan) -> Floats:
        """[asset]: the MW that the first period is expected to build."""
        return self.probability @ plan.build[: len(self.probability)]

    def add(self, plan: Plan, cost: float) -> None:
        self._plans.append(plan)
        self._costs.append(cost)
        self._built.append(self.built(plan))

    def furthest(self, direction: Floats, budget: float) -> Reached | None:
        """The plan within the budget, if any, that has the most of direction [asset] . built."""
        amounts, costs = np.array(self._built) @ direction, np.array(self._costs)
        if not len(within := np.flatnonzero(costs <= budget)):
            return None
        best = within[np.lexsort((costs[within], -amounts[within]))[0]]
        start, end, share = best, best, 0.0
        if len(beyond := np.flatnonzero(amounts > amounts[best])):
            spare = (budget - MARGIN * abs(budget) - costs[within, None]).clip(min=0)
            shares = spare / (costs[beyond] - costs[within, None])
            mixed = amounts[within, None] + shares * (amounts[beyond] - amounts[within, None])
            row, column = np.unravel_index(mixed.argmax(), mixed.shape)
            if mixed[row, column] > amounts[best]:
                start, end, share = within[row], beyond[column], float(shares[row, column])
        amount, cost = (float(each[start] + share * (each[end] - each[start])) for each in (amounts, costs))
        return Reached(amount, cost, self._plans[start], self._plans[end], share)


class SideRecord(Record):
    """What `Trials` judges a side's plans by. Every plan that it prices is kept, and offered to the solve."""

    def __init__(self, solve: Record, plans: PricedPlans) -> None:
        super().__init__(solve.planning)
        self._solve, self._plans = solve, plans
        self.best, self.values = solve.best, solve.values
        self.useless = np.inf  # the cost from which the plan in hand would reach no further than others do

    @property
    def upper(self) -> float:
        return self.useless

    def offer(self, plan: Plan, values: Floats, dispatched: Dispatched, *, exact: bool) -> None:
        self._plans.add(plan, self._prices.priced(plan, dispatched).objective)
        self._solve.offer(plan, values, dispatched, exact=exact)
