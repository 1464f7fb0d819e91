"""Every cut that dispatch has found, kept by cut pool and day.

Taking each day's best cut separately is far tighter than the best of the cuts of whole years, and costs a
matrix product where a dispatch costs an LP per day.
"""

from collections.abc import Iterator

import numpy as np

from capexp.arrays import Floats, Ints, groups
from capexp.solver.dispatch.day import DayProblems
from capexp.solver.dispatch.day_data import DayData
from capexp.solver.dispatch.dispatcher import TaskResult
from capexp.solver.dispatch.passes import TrialPoint
from capexp.solver.programs.program import NUMBERS_PER_PRODUCT

MEMORY_BYTES = 400e6
MOST_CUTS = 250  # of one day in one cut pool


class CutPool:
    """The cuts that the nodes of one cut pool share. Each day has a number of *places*, for one cut each."""

    def __init__(self, initial_cuts: Floats, limit: int) -> None:
        self.cuts = initial_cuts.copy()  # [day, place, point]
        self.initial_count = initial_cuts.shape[1]  # these stay for good; the first fills unused places
        self.used = np.full(
            initial_cuts.shape[:2], np.inf
        )  # when each was last the best; -1 in an unused place
        self.limit = limit + self.initial_count

    @property
    def initial_cuts(self) -> Floats:
        return self.cuts[:, : self.initial_count]

    def best(self, points: Floats, allocations: Floats, now: int) -> Floats:
        """[problem, day, point]: the highest cut at each point, whose allocations are given by day."""
        days, count, size = self.cuts.shape
        chosen = np.empty((len(points), days), int)
        step = max(1, NUMBERS_PER_PRODUCT // (days * count))
        for start in range(0, len(points), step):
            some = slice(start, start + step)
            scores = (points[some] @ self.cuts.reshape(-1, size).T).reshape(-1, days, count)
            if allocations.size:
                slopes = self.cuts[:, :, size - allocations.shape[2] :]
                scores += (slopes @ allocations[some, :days].transpose(1, 2, 0)).transpose(2, 0, 1)
            chosen[some] = scores.argmax(axis=2)
        self.used[np.arange(days), chosen] = now
        self.used[:, : self.initial_count] = np.inf
        return self.cuts[np.arange(days), chosen]

    def add(self, days: Ints, cuts: Floats, points: Floats, now: int) -> None:
        """Keeps the cuts that raise the estimate at one of their points [day, point, 2].

        They replace the cuts that have gone unused the longest. No day may come twice in `days`.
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

    def __init__(self, day_data: DayData, initial_cuts: list[Floats]) -> None:
        """`initial_cuts` holds each cut pool's first cuts, [day, place, point]."""
        self.day_data = day_data
        self._now = 0
        affordable = int(MEMORY_BYTES / sum(cuts[:, 0].nbytes for cuts in initial_cuts))
        self.cut_pools = [CutPool(cuts, int(np.clip(affordable, 8, MOST_CUTS))) for cuts in initial_cuts]

    def learn(self, results: list[tuple[DayProblems, TaskResult]]) -> None:
        self._now += 1
        day_data = self.day_data
        for weather in {problems.weather for problems, _ in results}:
            own = [
                (task.nodes, task.days, task.points, found.readings, found.cut_pools, found.cuts)
                for task, found in results
                if task.weather == weather
            ]
            nodes, days, points, readings, cut_pools, cuts = map(np.concatenate, zip(*own, strict=True))
            # A cut is tight both at the allocations that were asked for and at those achieved.
            points = np.stack([points, points], axis=2)
            points[:, day_data.point["allocations"], 1] = day_data.achieved(readings)
            for rows in groups(nodes):
                own_days, own_points, own_cuts = days[rows], points[rows], cuts[rows]
                for recipient, cut_pool in enumerate(cut_pools[rows[0]]):
                    self.cut_pools[cut_pool].add(own_days, own_cuts[:, recipient], own_points, self._now)

    def best(self, trial: TrialPoint) -> Iterator[tuple[Ints, Floats]]:
        """For each cut pool, its positions in the trial and their highest cuts [problem, day, point]."""
        cut_pools = self.day_data.node_cut_pool[trial.nodes]
        points = self.day_data.points(trial.nodes, trial.capacity)
        for here in groups(cut_pools):
            cut_pool = self.cut_pools[cut_pools[here[0]]]
            yield here, cut_pool.best(points[here], trial.allocations[here], self._now)

    def estimate(self, trial: TrialPoint) -> Floats:
        """[problem, day]: its share of the year's running cost, in dollars for each unit of power."""
        points = self.day_data.points(trial.nodes, trial.capacity)
        found = np.zeros(trial.allocations.shape[:2])
        for here, cuts in self.best(trial):
            days = slice(cuts.shape[1])
            allocated = cuts[..., self.day_data.point["allocations"]] * trial.allocations[here, days]
            found[here, days] = np.einsum("pdi,pi->pd", cuts, points[here]) + allocated.sum(axis=2)
        return found

    def state(self) -> dict[str, np.ndarray]:
        return {
            "cuts": np.concatenate([cut_pool.cuts[cut_pool.used >= 0] for cut_pool in self.cut_pools]),
            "counts": np.concatenate([(cut_pool.used >= 0).sum(axis=1) for cut_pool in self.cut_pools]),
        }

    def restore(self, state: dict[str, np.ndarray]) -> None:
        by_day = iter(np.split(state["cuts"], np.cumsum(state["counts"])[:-1]))
        for cut_pool in self.cut_pools:
            days = [next(by_day) for _ in cut_pool.cuts]
            cut_pool.cuts = cut_pool.cuts[:, :1].repeat(max(map(len, days)), axis=1)
            cut_pool.used = np.full(cut_pool.cuts.shape[:2], -1.0)
            for day, cuts in enumerate(days):
                cut_pool.cuts[day, : len(cuts)], cut_pool.used[day, : len(cuts)] = cuts, 0
            cut_pool.used[:, : cut_pool.initial_count] = np.inf
