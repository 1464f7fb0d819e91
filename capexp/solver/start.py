"""A first plan and first cuts, from solving the most typical scenario alone."""

import numpy as np
import os
from capexp.arrays import Floats
from capexp.solver.benders import Benders
from capexp.solver.operating_cost import OperatingCost
from capexp.solver.planning import Planning
from capexp.solver.repair import repair

GAP = float(os.environ.get("SGAP", 1e-3))
GROUPS = 30
MAX_STEPS = 300


class Start:
    """Every plan here is the same in all scenarios, so pricing it takes one dispatch per distinct node."""

    def __init__(self, planning: Planning, cost: OperatingCost) -> None:
        self._planning, self._cost = planning, cost
        self._scenario = _most_typical(planning, cost)
        least = planning.decisions(repair(planning, np.zeros(planning.shape)))
        self._best = least[planning.tree.decisions[self._scenario]]
        self._tried: list[Floats] = []

    @property
    def best(self) -> Floats:
        return self._best[self._planning.tree.decision_period]

    def latest_trials(self, count: int) -> list[Floats]:
        return [trial[self._planning.tree.decision_period] for trial in self._tried[-count:]]

    def search(self) -> None:
        alone, trial = self._planning.only(self._scenario), self._best
        benders = Benders(alone, self._cost, trial, GROUPS)
        for _ in range(MAX_STEPS):
            self._cost.explore(alone.nodes, alone.capacity(trial))
            self._tried.append(trial)
            proposal = benders.step()
            trial, self._best = proposal.candidates[0], benders.best
            if benders.estimate - proposal.lower <= GAP * abs(benders.estimate) + 1e-9:
                break


def _most_typical(planning: Planning, cost: OperatingCost) -> int:
    tree, operations = planning.tree, cost.operations
    markets = operations.node_market
    by_node = np.hstack(
        [
            operations.price[markets],
            operations.availability_factor[markets],
            operations.demands,
            planning.case.nodes.investment_cost.values,
        ]
    )
    distance = np.empty(len(by_node))
    for period in range(tree.period_count):
        here = tree.node_period == period
        values = by_node[here] / abs(by_node[here]).max(axis=0).clip(min=1e-300)
        distance[here] = ((values - tree.node_probability[here] @ values) ** 2).sum(axis=1)
    return int(distance[tree.nodes].sum(axis=1).argmin())
