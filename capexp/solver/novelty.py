"""Guesses where the cuts are loosest: at nodes that lie far from anything dispatched before."""

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.solver.investment.planning import Planning
from capexp.solver.programs.units import PEAK_IN_UNITS, typical

REMEMBERED = 1000  # points per period


class Novelty:
    def __init__(self, planning: Planning) -> None:
        case, operations = planning.case, planning.operations
        tree, markets = case.tree, operations.node_market
        peaks = np.array([days["load"].values.max(axis=(0, 1)) for days in case.days])[tree.node_period]
        price = operations.price[markets, operations.readings["energy"]]
        # Each circumstance is scaled to move the dispatch about as much as a unit of capacity does.
        self._circumstances = np.hstack(
            [
                case.nodes.load_factor.values * peaks / planning.units.power,
                price / (typical(price) or 1) * 2,
                case.nodes.availability_factor.values * PEAK_IN_UNITS / 8,
                (operations.most_price[markets] > 0) * PEAK_IN_UNITS / 4,
            ]
        )
        self._period = tree.node_period
        self._weight = tree.node_probability * np.sqrt(case.periods.yearly_weight.values)[tree.node_period]
        self._seen: dict[int, Floats] = {}
        self._random = np.random.default_rng(0)

    def order(self, capacity: Floats) -> Ints:
        """All nodes, drawn in proportion to weight times distance, so that the first few differ."""
        points, distance = np.hstack([capacity, self._circumstances]), np.ones(len(capacity))
        for period, seen in self._seen.items():
            here = self._period == period
            nearest = ((seen**2).sum(axis=1) - 2 * points[here] @ seen.T).min(axis=1)
            distance[here] = np.sqrt((nearest + (points[here] ** 2).sum(axis=1)).clip(min=0))
        return np.argsort(
            -self._weight * distance / self._random.exponential(size=len(points)), kind="stable"
        )

    def note(self, nodes: Ints, capacity: Floats) -> None:
        points = np.hstack([capacity, self._circumstances])[nodes]
        for period in np.unique(self._period[nodes]):
            new = points[self._period[nodes] == period]
            self._seen[period] = np.vstack([new, self._seen.get(period, new[:0])])[:REMEMBERED]
