"""Every cut that dispatch has found, kept by market and day.

Taking each day's best cut separately is far tighter than the best of the cuts of whole years, and costs a
matrix product where a dispatch costs an LP per day.
"""

from collections.abc import Iterator

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.solver.dispatch.day import Days
from capexp.solver.dispatch.dispatcher import Outcome
from capexp.solver.dispatch.operations import Operations
from capexp.solver.dispatch.passes import Trial
from capexp.solver.programs.program import NUMBERS_PER_PRODUCT

MEMORY_BYTES = 400e6
MOST_CUTS = 250  # of one day in one market


class Market:
    def __init__(self, floors: Floats, limit: int) -> None:
        self.cuts = floors.copy()  # [day, place, point]
        self.floor_count = floors.shape[1]  # these stay for good, and the first fills unused places
        self.used = np.full(floors.shape[:2], np.inf)  # when each was last the best; -1 in an unused place
        self.limit = limit + self.floor_count

    @property
    def floors(self) -> Floats:
        return self.cuts[:, : self.floor_count]

    def best(self, points: Floats, allotments: Floats, now: int) -> Floats:
        """[problem, day, point]: the highest cut at each point, whose allotments are given by day."""
        days, count, size = self.cuts.shape
        chosen = np.empty((len(points), days), int)
        step = max(1, NUMBERS_PER_PRODUCT // (days * count))
        for start in range(0, len(points), step):
            some = slice(start, start + step)
            scores = (points[some] @ self.cuts.reshape(-1, size).T).reshape(-1, days, count)
            if allotments.size:
                slopes = self.cuts[:, :, size - allotments.shape[2] :]
                scores += (slopes @ allotments[some, :days].transpose(1, 2, 0)).transpose(2, 0, 1)
            chosen[some] = scores.argmax(axis=2)
        self.used[np.arange(days), chosen] = now
        self.used[:, : self.floor_count] = np.inf
        return self.cuts[np.arange(days), chosen]

    def add(self, days: Ints, cuts: Floats, points: Floats, now: int) -> None:
        """Keeps the cuts that raise the estimate at one of their points [day, point, 2].

        They take the places of the idlest. No day repeats.
        """
        values = (cuts[:, None] @ points)[:, 0]
        better = (values > (self.cuts[days] @ points).max(axis=1) + 1e-12 * abs(values)).any(axis=1)
        days, count = days[better], self.cuts.shape[1]
        if count < self.limit and (self.used[days].min(axis=1) >= 0).any():
            more = min(max(count // 2, 4), self.limit - count)
            self.cuts = np.concatenate([self.cuts, self.cuts[:, :1].repeat(more, axis=1)], axis=1)
            self.used = np.pad(self.used, ((0, 0), (0, more)), constant_values=-1)
        places = self.used[days].argmin(axis=1)
        self.cuts[days, places], self.used[days, places] = cuts[better], now


class CutStore:
    """Its estimates never exceed the truth, and meet it wherever a day has just been dispatched."""

    def __init__(self, operations: Operations, floors: list[Floats]) -> None:
        """`floors` holds each market's first cuts, [day, place, point]."""
        self.operations = operations
        self._now = 0
        affordable = int(MEMORY_BYTES / sum(floor[:, 0].nbytes for floor in floors))
        self.markets = [Market(floor, int(np.clip(affordable, 8, MOST_CUTS))) for floor in floors]

    def learn(self, years: list[tuple[Days, Outcome]]) -> None:
        self._now += 1
        operations = self.operations
        for period in {asked.period for asked, _ in years}:
            own = [
                (asked.nodes, asked.days, asked.points, found.readings, found.markets, found.cuts)
                for asked, found in years
                if asked.period == period
            ]
            nodes, days, points, readings, markets, cuts = map(np.concatenate, zip(*own, strict=True))
            # A cut touches both at the allotments that were asked for and at those achieved.
            points = np.stack([points, points], axis=2)
            points[:, operations.point["allotments"], 1] = operations.achieved(readings)
            for rows in _groups(nodes):
                their_days, their_points, their_cuts = days[rows], points[rows], cuts[rows]
                for borrower, market in enumerate(markets[rows[0]]):
                    self.markets[market].add(their_days, their_cuts[:, borrower], their_points, self._now)

    def best(self, trial: Trial) -> Iterator[tuple[Ints, Floats]]:
        """Market by market, positions in the trial and their days' highest cuts [problem, day, point]."""
        markets = self.operations.node_market[trial.nodes]
        points = self.operations.points(trial.nodes, trial.capacity)
        for here in _groups(markets):
            yield here, self.markets[markets[here[0]]].best(points[here], trial.allotments[here], self._now)

    def estimate(self, trial: Trial) -> Floats:
        """[problem, day]: its share of the year's running cost, in dollars for each unit of power."""
        points, found = (
            self.operations.points(trial.nodes, trial.capacity),
            np.zeros(trial.allotments.shape[:2]),
        )
        for here, cuts in self.best(trial):
            days = slice(cuts.shape[1])
            allotted = cuts[..., self.operations.point["allotments"]] * trial.allotments[here, days]
            found[here, days] = np.einsum("pdi,pi->pd", cuts, points[here]) + allotted.sum(axis=2)
        return found

    def state(self) -> dict[str, np.ndarray]:
        return {
            "cuts": np.concatenate([market.cuts[market.used >= 0] for market in self.markets]),
            "counts": np.concatenate([(market.used >= 0).sum(axis=1) for market in self.markets]),
        }

    def restore(self, state: dict[str, np.ndarray]) -> None:
        by_day = iter(np.split(state["cuts"], np.cumsum(state["counts"])[:-1]))
        for market in self.markets:
            days = [next(by_day) for _ in market.cuts]
            market.cuts = market.cuts[:, :1].repeat(max(map(len, days)), axis=1)
            market.used = np.full(market.cuts.shape[:2], -1.0)
            for day, cuts in enumerate(days):
                market.cuts[day, : len(cuts)], market.used[day, : len(cuts)] = cuts, 0
            market.used[:, : market.floor_count] = np.inf


def _groups(keys: Ints) -> list[Ints]:
    """The positions of each distinct key."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else []
