"""The shape of a scenario tree: which scenarios share which nodes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from capexp.arrays import Floats, Ints, totals


@dataclass(frozen=True, eq=False)
class Tree:
    """Scenarios, in depth-first order, and their nodes, numbered from 0 by period and then depth-first.

    A *decision* is a node at which builds and retirements are chosen. A *node* is an operating node: a
    decision together with the period's `after` events. There may be several first-period decisions.
    """

    probability: Floats  # [scenario], each positive, totalling 1
    decisions: Ints  # [scenario, period]
    nodes: Ints  # [scenario, period]

    @property
    def scenario_count(self) -> int:
        return len(self.probability)

    @property
    def period_count(self) -> int:
        return int(self.nodes.shape[1])

    @cached_property
    def decision_period(self) -> Ints:
        return _spread(self.decisions, np.arange(self.period_count))

    @cached_property
    def decision_probability(self) -> Floats:
        return totals(self.decisions, self.probability.repeat(self.period_count))

    @cached_property
    def ancestors(self) -> Ints:
        """[decision, period]: the decision taken in that period on the way here, or -1 in the future."""
        return _paths(self.decisions, self.decision_period)

    @cached_property
    def node_period(self) -> Ints:
        return _spread(self.nodes, np.arange(self.period_count))

    @cached_property
    def node_probability(self) -> Floats:
        return totals(self.nodes, self.probability.repeat(self.period_count))

    @cached_property
    def node_decision(self) -> Ints:
        return _spread(self.nodes, self.decisions)

    @cached_property
    def node_paths(self) -> Ints:
        """[node, period]: the operating node of that period on the way here, or -1 in the future."""
        return _paths(self.nodes, self.node_period)

    def subtree(self, scenarios: Ints) -> tuple["Tree", Ints, Ints]:
        """The tree given that one of these scenarios happens, and its decisions' and nodes' numbers here."""
        decisions, local_decisions = np.unique(self.decisions[scenarios], return_inverse=True)
        nodes, local_nodes = np.unique(self.nodes[scenarios], return_inverse=True)
        probability = self.probability[scenarios]
        return Tree(probability / probability.sum(), local_decisions, local_nodes), decisions, nodes

    @classmethod
    def of_paths(cls, probability: Floats, period_count: int) -> "Tree":
        """Scenarios that share no node."""
        numbers = np.arange(period_count * len(probability)).reshape(period_count, -1).T
        return cls(probability, numbers, numbers)


def _paths(numbers: Ints, period: Ints) -> Ints:
    scenario = _spread(numbers, np.arange(len(numbers))[:, None])  # one of those that pass through each
    return np.where(np.arange(numbers.shape[1]) <= period[:, None], numbers[scenario], -1)


def _spread(numbers: Ints, values: Ints) -> Ints:
    result = np.empty(numbers.max() + 1, dtype=np.intp)
    result[numbers] = values
    return result
