"""Dispatches the days of some nodes, spread over the workers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import zip_longest
from math import gcd

import numpy as np

from capexp.arrays import Flags, Floats, Ints, groups
from capexp.solver.dispatch.day import DayProblems
from capexp.solver.dispatch.day_data import DayData, varying
from capexp.solver.dispatch.dispatcher import NUMBERS_PER_TASK, Dispatcher, TaskResult
from capexp.solver.workers.pool import Pool

NO_NODES = np.empty(0, int)


@dataclass(frozen=True, eq=False)
class TrialPoint:
    """Capacities and allocations to try at some nodes, in the solvers' units. A node may come twice."""

    nodes: Ints
    capacity: Floats  # [problem, asset]
    allocations: Floats  # [problem, day, allocation]

    def __getitem__(self, at: Ints | Flags | slice) -> "TrialPoint":
        return TrialPoint(self.nodes[at], self.capacity[at], self.allocations[at])


@dataclass(frozen=True, eq=False)
class DayResults:
    """As `TaskResult`, but by [problem, day], where a problem is an entry of a `TrialPoint`."""

    readings: Floats  # [problem, day, reading]
    short_hours: Floats
    burnt: Floats  # [problem, day, carrier]
    cuts: Floats  # [problem, day, point], for the node's own cut pool
    hourly: dict[tuple[int, int], tuple[Floats, Floats]] = field(default_factory=dict)

    @classmethod
    def blank(cls, day_data: DayData, count: int) -> "DayResults":
        shape = count, day_data.day_weights.shape[1]
        readings, cuts = np.zeros((*shape, day_data.readings.size)), np.zeros((*shape, day_data.point.size))
        burnt = np.zeros((*shape, day_data.template.opposite_steps.shape[1]))
        return cls(readings, np.zeros(shape), burnt, cuts)

    def enter(self, problems: Ints, days: Ints, result: TaskResult, rows: Ints) -> None:
        self.readings[problems, days] = result.readings[rows]
        self.short_hours[problems, days] = result.short_hours[rows]
        self.burnt[problems, days] = result.burnt[rows]
        self.cuts[problems, days] = result.cuts[rows, 0]
        for at in np.flatnonzero(np.isin(rows, list(result.hourly))):
            self.hourly[int(problems[at]), int(days[at])] = result.hourly[rows[at]]


class Dispatch:
    def __init__(self, day_data: DayData, pool: Pool) -> None:
        self.day_data, self.pool = day_data, pool
        self.learn: Callable[[list[tuple[DayProblems, TaskResult]]], None] = lambda found: None  # stores cuts
        # The most that a day pays for missing a hard allocation, in dollars for a MWh. Any penalty gives
        # valid cuts, and a low one gives flatter cuts, which stay close to the cost over a wider range.
        self.penalty = np.inf
        pool.install("dispatcher", Dispatcher, [(day_data,)] * pool.size)

    def solve(
        self,
        trial: TrialPoint,
        prices: tuple[Floats, Floats] | None = None,
        *,
        days: Flags | None = None,
        into: DayResults | None = None,
        share_cuts: bool = False,
        avoid_burning: bool = False,
        strict: bool = False,
        hourly: Ints = NO_NODES,
    ) -> DayResults:
        """Dispatches the `days` [problem, day], or all, and enters their results `into` these or new ones.

        `prices` [problem, allocation] replace the least and the most price at which days trade allocations.
        With `share_cuts`, cuts are also worked out for the weather's other cut pools. A `strict` dispatch
        misses a hard allocation only where it must, whatever the `penalty`.
        """
        day_data, nodes = self.day_data, trial.nodes
        cut_pools = day_data.node_cut_pool[nodes]
        limit = np.where(day_data.hard & (not strict), self.penalty, np.inf)
        least, most = prices or (
            side[cut_pools].clip(-limit, limit) for side in (day_data.least_price, day_data.most_price)
        )
        wanted = day_data.day_weights[nodes] > 0 if days is None else days
        results = into or DayResults.blank(day_data, len(nodes))
        points = day_data.points(nodes, trial.capacity)
        # Equal problems are solved once. In their sorted order, each is a good warm start for the next.
        each = trial.allocations.reshape(len(nodes), -1)
        keys = np.column_stack([cut_pools, points, each, least, most, wanted, np.isin(nodes, hourly)])
        _, first, same = np.unique(varying(keys), axis=0, return_index=True, return_inverse=True)

        assigned, tasks = self._assign(nodes[first], wanted[first]), []
        for rank, day in assigned:
            at = first[rank]
            own = points[at]
            own[:, day_data.point["allocations"]] = trial.allocations[at, day]
            weather = int(day_data.node_weather[nodes[at[0]]]) if len(at) else -1
            problems = DayProblems(weather, day, nodes[at], own, least[at], most[at])
            tasks.append((problems, share_cuts, avoid_burning, hourly) if len(at) else None)

        members = groups(same.ravel())
        replies: list[TaskResult | None] = [None] * len(tasks)
        try:
            self.pool.map("dispatcher", "solve", tasks, replies)
        finally:  # a pass that is stopped still adds to the checkpoint
            self.learn([(task[0], own) for task, own in zip(tasks, replies, strict=True) if task and own])
        for (rank, day), result in zip(assigned, replies, strict=True):
            if result:
                rows = np.repeat(np.arange(len(rank)), [len(members[at]) for at in rank])
                results.enter(np.concatenate([members[at] for at in rank]), day[rows], result, rows)
        return results

    def days(
        self, nodes: Ints, days: Ints, capacity: Floats, allocations: Floats | float = 0.0
    ) -> DayProblems:
        """Problems of one weather, each a day at a node, in which allocations trade at their usual prices."""
        day_data, cut_pools = self.day_data, self.day_data.node_cut_pool[nodes]
        points = day_data.points(nodes, capacity, allocations)
        prices = day_data.least_price[cut_pools], day_data.most_price[cut_pools]
        return DayProblems(int(day_data.node_weather[nodes[0]]), days, nodes, points, *prices)

    def year(self, node: int, capacity: Floats, allocations: Floats | None = None) -> DayProblems:
        """Likewise, all the days of one node. `allocations` are [day, allocation]."""
        days = np.flatnonzero(self.day_data.day_weights[node])
        allocated = 0.0 if allocations is None else allocations[days]
        return self.days(np.full(len(days), node), days, capacity, allocated)

    def homes(self, nodes: Ints) -> Ints:
        """[problem, day]: the worker that solves it, and so keeps its basis."""
        day_data, workers = self.day_data, self.pool.size
        weather = day_data.node_weather[nodes]
        peers = np.bincount(day_data.node_weather)
        # Where the days do not divide evenly among the workers, the nodes are divided too.
        blocks = np.minimum([workers // gcd(workers, len(days)) for days in day_data.weights], peers)[weather]
        by_weather = np.argsort(np.argsort(day_data.node_weather, kind="stable"))
        rank = by_weather[nodes] - (peers.cumsum() - peers)[weather]  # among the nodes of its weather
        block = rank * blocks // peers[weather]
        days = np.arange(day_data.day_weights.shape[1])
        return np.asarray((days * blocks[:, None] + (block + weather)[:, None]) % workers)

    def _assign(self, nodes: Ints, wanted: Flags) -> list[tuple[Ints, Ints]]:
        """Each task's positions in `nodes`, and its days. The workers take turns, so some are empty."""
        day_data, workers = self.day_data, self.pool.size
        most = max(1, NUMBERS_PER_TASK // day_data.template.matrix.shape[1])
        homes = self.homes(nodes)
        queues: list[list[tuple[Ints, Ints]]] = [[] for _ in range(workers)]
        for weather in np.unique(day_data.node_weather[nodes]):
            day, rank = np.nonzero((wanted & (day_data.node_weather[nodes] == weather)[:, None]).T)
            worker = homes[rank, day]
            for number, queue in enumerate(queues):
                own = np.flatnonzero(worker == number)
                queue += [(rank[at], day[at]) for at in np.split(own, range(most, len(own), most)) if len(at)]
        return [task for turn in zip_longest(*queues, fillvalue=(NO_NODES, NO_NODES)) for task in turn]
