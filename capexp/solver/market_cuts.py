"""Every cut that dispatch has found, kept by market and day, and the estimate that they give.

Taking each day's best cut separately is far tighter than the best of the cuts of whole years, and costs a
matrix product where a dispatch costs an LP per day.
"""

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.solver.dispatch import NodeYear
from capexp.solver.operations import Operations

MEMORY_BYTES = 300e6
CUTS_PER_DIMENSION = 8
SCORES_PER_PRODUCT = 2_000_000


class Market:
    """The cuts of each part of the year: of each day, or of all together where budgets couple them."""

    def __init__(self, floor: Floats, limit: int) -> None:
        self.cuts = floor[:, None, :].copy()  # [part, cut, point]; the floor stays, and fills unused places
        self.used = np.full(self.cuts.shape[:2], np.inf)
        self.limit = limit

    def best(self, points: Floats, now: int) -> Floats:
        """[problem, part, point]: the highest cut at each point."""
        parts, count, size = self.cuts.shape
        chosen = np.empty((len(points), parts), int)
        step = max(1, SCORES_PER_PRODUCT // (parts * count))
        for start in range(0, len(points), step):
            scores = points[start : start + step] @ self.cuts.reshape(-1, size).T
            chosen[start : start + step] = scores.reshape(-1, parts, count).argmax(axis=2)
        self.used[np.arange(parts), chosen] = now
        self.used[:, 0] = np.inf
        return self.cuts[np.arange(parts), chosen]

    def add(self, cuts: Floats, point: Floats, now: int) -> None:
        """Keeps the cuts [part, point] that raise the estimate at the point, in place of the idlest."""
        values = cuts @ point
        parts = np.flatnonzero(values > (self.cuts @ point).max(axis=1) + 1e-12 * abs(values))
        count = self.cuts.shape[1]
        if count < self.limit and (self.used[parts].min(axis=1) >= 0).any():
            more = min(max(count // 2, 4), self.limit - count)
            self.cuts = np.concatenate([self.cuts, self.cuts[:, :1].repeat(more, axis=1)], axis=1)
            self.used = np.pad(self.used, ((0, 0), (0, more)), constant_values=-1)
        places = self.used[parts].argmin(axis=1)
        self.cuts[parts, places] = cuts[parts]
        self.used[parts, places] = now


class MarketCuts:
    def __init__(self, operations: Operations, floors: list[Floats]) -> None:
        """`floors` holds a first cut [day, point] for each market."""
        self.operations = operations
        self.now = 0
        floors = [self._by_part(market, floor) for market, floor in enumerate(floors)]
        affordable = int(MEMORY_BYTES / sum(floor.nbytes for floor in floors))
        self.markets = [
            Market(
                floor, max(8, min(affordable, max(CUTS_PER_DIMENSION * floor.shape[1], 4000 // len(floor))))
            )
            for floor in floors
        ]

    def _by_part(self, market: int, by_day: Floats) -> Floats:
        return by_day.sum(axis=0, keepdims=True) if self.operations.is_coupled(market) else by_day

    def learn(self, nodes: Ints, capacity: Floats, years: list[NodeYear]) -> None:
        self.now += 1
        seen = set()
        for point, year in zip(self.operations.points(nodes, capacity), years, strict=True):
            if id(year) not in seen:  # twins share one dispatch
                seen.add(id(year))
                for market, cuts in zip(year.markets, year.cuts, strict=True):
                    self.markets[market].add(self._by_part(market, cuts), point, self.now)

    def planes(self, nodes: Ints, capacity: Floats | None, groups: list[Floats]) -> Floats:
        """[problem, group, point]: the best cut on each group's yearly cost; without capacities, the floor.

        `groups` holds each period's [group, day] membership.
        """
        operations = self.operations
        markets = operations.node_market[nodes]
        found = np.zeros((len(nodes), len(groups[0]), operations.asset_count + operations.demands.shape[1]))
        order = np.argsort(markets, kind="stable")
        for here in np.split(order, np.flatnonzero(np.diff(markets[order])) + 1):
            number = markets[here[0]]
            market = self.markets[number]
            if capacity is None:
                cuts = market.cuts[None, :, 0]
            else:
                cuts = market.best(operations.points(nodes[here], capacity[here]), self.now)
            if operations.is_coupled(number):
                found[here, :1] = cuts
            else:
                found[here] = groups[operations.market_period[number]] @ cuts
        return found

    def state(self) -> dict[str, np.ndarray]:
        return {
            "cuts": np.concatenate([market.cuts[market.used >= 0] for market in self.markets]),
            "counts": np.concatenate([(market.used >= 0).sum(axis=1) for market in self.markets]),
        }

    def restore(self, state: dict[str, np.ndarray]) -> None:
        by_part = iter(np.split(state["cuts"], np.cumsum(state["counts"])[:-1]))
        for market in self.markets:
            parts = [next(by_part) for _ in market.cuts]
            market.cuts = market.cuts[:, :1].repeat(max(map(len, parts)), axis=1)
            market.used = np.full(market.cuts.shape[:2], -1.0)
            for number, cuts in enumerate(parts):
                market.cuts[number, : len(cuts)], market.used[number, : len(cuts)] = cuts, 0
            market.used[:, 0] = np.inf
