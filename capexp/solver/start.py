"""A first plan and first cuts, from solving the most typical scenario alone."""

import numpy as np

from capexp.arrays import Floats
from capexp.solver.benders import TrustRegion
from capexp.solver.operating_cost import OperatingCost
from capexp.solver.planning import Planning
from capexp.solver.repair import repair
from capexp.solver.units import PEAK_IN_UNITS

GAP = 1e-3
MAX_STEPS = 300
RUNAWAY = 1000 * PEAK_IN_UNITS
SEED_TRIALS = 20


class Start:
    """Every plan here is the same in all scenarios, so pricing it takes one dispatch per distinct node."""

    def __init__(self, planning: Planning, cost: OperatingCost) -> None:
        self._planning, self._cost = planning, cost
        self._scenario = _most_typical(planning, cost)
        self._best = _ample(planning, self._scenario)
        self._tried: list[Floats] = []

    @property
    def best(self) -> Floats:
        return self._best[self._planning.tree.decision_period]

    @property
    def latest_trials(self) -> list[Floats]:
        return [trial[self._planning.tree.decision_period] for trial in self._tried[-SEED_TRIALS:]]

    def search(self) -> None:
        alone = self._planning.only(self._scenario)
        region = TrustRegion(alone, self._cost, self._best)
        for _ in range(MAX_STEPS):
            self._cost.explore(alone.nodes, alone.capacity(region.trial))
            self._tried.append(region.trial)
            region.advance()
            if region.centre.max() > RUNAWAY:  # this scenario alone may be unbounded where the tree is not
                self._best, self._tried = self._tried[0], self._tried[:SEED_TRIALS]
                break
            self._best = region.centre
            if region.promise <= GAP * abs(region.estimate) + 1e-9:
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


def _ample(planning: Planning, scenario: int) -> Floats:
    """A crude plan that covers each region's peak with its cheapest firm plant.

    Near a plan with shortfalls the cost is all sharp kinks, and cuts taken there say little.
    """
    case, tree = planning.case, planning.tree
    decisions = np.zeros(planning.shape)
    for period, (days, node) in enumerate(zip(case.days, tree.nodes[scenario], strict=True)):
        plants = case.assets.isel(asset=slice(days.sizes["generator"]), period=period)
        firm, region = days.availability.values.min(axis=(0, 1)), plants.region.values
        standing = repair(planning, decisions).capacity(case)[tree.node_decision[node], : len(firm)]
        peak = days["load"].values.max(axis=(0, 1)) * case.nodes.load_factor.values[node]
        usable = (firm > 0) & (plants.max_build.values > 0) & (plants.lead_time.values == 0)
        price = case.nodes.investment_cost.values[node, : len(firm)]
        for number, missing in enumerate(peak - np.bincount(region, standing * firm, len(peak))):
            if len(choices := np.flatnonzero(usable & (region == number))):
                plant = choices[np.argmin(price[choices] / firm[choices])]
                decisions[tree.decision_period == period, plant] = (
                    missing / firm[plant] / planning.units.power
                )
    return planning.decisions(repair(planning, decisions))[tree.decisions[scenario]]
