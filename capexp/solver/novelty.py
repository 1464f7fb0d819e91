"""Guesses where the cuts are loosest: at nodes that lie far from anything dispatched before."""

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.solver.operations import Operations
from capexp.solver.planning import Planning
from capexp.solver.units import PEAK_IN_UNITS, typical

REMEMBERED = 1000  # points per period


class Novelty:
    def __init__(self, planning: Planning, operations: Operations) -> None:
        case, tree, markets = planning.case, planning.tree, operations.node_market
        peaks = np.array([days.load.max(axis=(0, 1)) for days in operations.days])[tree.node_period]
        price = operations.price[markets, :-1]
        # Each circumstance is scaled to move the dispatch about as much as a unit of capacity does.
        self._circumstances = np.hstack(
            [
                case.nodes.load_factor.values * peaks,
                price / (typical(price) or 1) * 2,
                operations.availability_factor[markets] * PEAK_IN_UNITS / 8,
                (operations.buyout[markets] > 0) * PEAK_IN_UNITS / 4,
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
