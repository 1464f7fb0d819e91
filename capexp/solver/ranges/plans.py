"""The plans priced so far, and how much of a technology they, or a mix of two, build within a budget."""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.model.plan import Plan
from capexp.model.whole_units import is_whole

MARGIN = 2e-9  # the share of the budget that a mix leaves unused, as a plan is priced to a billionth


@dataclass(frozen=True, eq=False)
class PlanMix:
    """A convex combination of two priced plans. By convexity, it costs at most the same mix of theirs."""

    amount: float  # MW
    cost: float  # dollars, at most
    within: Plan
    beyond: Plan
    share: float  # the weight of the plan beyond the budget; 0 for a single plan

    @property
    def plan(self) -> Plan:
        build = self.within.build + self.share * (self.beyond.build - self.within.build)
        return Plan(build, self.within.retire + self.share * (self.beyond.retire - self.within.retire))


class PricedPlans:
    def __init__(self, case: Case) -> None:
        first = case.tree.decision_probability[case.tree.decision_period == 0]
        self._case, self.probability = case, first / first.sum()  # of each decision of the first period
        self._plans: list[Plan] = []
        self._costs: list[float] = []
        self._built: list[Floats] = []
        self._whole: list[bool] = []

    def built(self, plan: Plan) -> Floats:
        """[asset]: the MW that the first period is expected to build."""
        return self.probability @ plan.build[: len(self.probability)]

    def add(self, plan: Plan, cost: float) -> None:
        self._plans.append(plan)
        self._costs.append(cost)
        self._built.append(self.built(plan))
        self._whole.append(not self._case.has_units or is_whole(self._case, plan))

    def least_cost(self, saving: Floats, *, whole: bool) -> float:
        """The least cost of any priced plan, if each MW built [first decision, asset] saved this much."""
        saved = [np.vdot(saving, plan.build[: len(saving)]) for plan in self._plans]
        costs = np.subtract(self._costs, saved)
        return float(costs[np.array(self._whole) >= whole].min(initial=np.inf))

    def furthest(self, direction: Floats, budget: float, *, whole: bool) -> PlanMix | None:
        """The plan within the budget, if any, that has the most of direction [asset] . built.

        With `whole`, only plans of whole units count, which rules out mixes.
        """
        amounts, costs = np.array(self._built) @ direction, np.array(self._costs)
        if not len(within := np.flatnonzero((costs <= budget) & (np.array(self._whole) >= whole))):
            return None
        best = within[np.lexsort((costs[within], -amounts[within]))[0]]
        first, second, share = best, best, 0.0
        if not whole and len(beyond := np.flatnonzero(amounts > amounts[best])):
            spare = (budget - MARGIN * abs(budget) - costs[within, None]).clip(min=0)
            shares = spare / (costs[beyond] - costs[within, None])
            mixed = amounts[within, None] + shares * (amounts[beyond] - amounts[within, None])
            row, column = np.unravel_index(mixed.argmax(), mixed.shape)
            if mixed[row, column] > amounts[best]:
                first, second, share = within[row], beyond[column], float(shares[row, column])
        amount = float(amounts[first] + share * (amounts[second] - amounts[first]))
        cost = float(costs[first] + share * (costs[second] - costs[first]))
        return PlanMix(amount, cost, self._plans[first], self._plans[second], share)
