"""The mix of expected cost and conditional value at risk (CVaR)."""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats


@dataclass(frozen=True)
class Risk:
    """
    minimize (1 - weight) E[cost] + weight (threshold + E[excess] / (1 - level))
    excess >= cost - threshold,  excess >= 0

    In its dual form, this is the largest E[emphasis x cost]. An *emphasis* reweights each scenario. It
    averages 1, and lies between 1 - weight and 1 - weight + weight / (1 - level). Any gives a lower bound.
    """

    weight: float
    level: float

    @property
    def excess_price(self) -> float:
        return self.weight / (1 - self.level)

    def cvar(self, costs: Floats, probability: Floats) -> float:
        """The mean cost of the costliest 1 - level of the probability."""
        order = np.argsort(-costs, kind="stable")
        tail = np.diff(np.minimum(np.cumsum(probability[order]), 1 - self.level), prepend=0)
        return float(tail @ costs[order] / tail.sum())

    def objective(self, costs: Floats, probability: Floats) -> float:
        expected = float(probability @ costs)
        return expected + self.weight * (self.cvar(costs, probability) - expected)

    def weights(self, probability: Floats, duals: Floats) -> Floats:
        """Each scenario's weight in the objective, from an LP whose last rows are those of the excess."""
        return (1 - self.weight) * probability + (duals[-len(probability) :] if self.weight else 0)

    def admissible(self, emphasis: Floats, probability: Floats) -> Floats:
        """A nearby emphasis that is within its limits and averages 1."""
        if not self.weight:
            return np.ones_like(probability)
        tail = np.clip(emphasis - (1 - self.weight), 0, self.excess_price)
        total = probability @ tail
        if total > self.weight:
            tail *= self.weight / total
        elif total < self.weight:
            # Scenarios on the edge of the tail take up the slack first: moving them costs the bound least.
            for limit in (tail.copy(), np.inf):
                room = np.minimum(self.excess_price - tail, limit)
                if probability @ room > 0:
                    tail += room * min(1, (self.weight - probability @ tail) / (probability @ room))
        return 1 - self.weight + tail
