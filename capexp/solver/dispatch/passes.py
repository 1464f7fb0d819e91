"""Dispatches the days of some nodes, spread over the workers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import zip_longest
from math import gcd

import numpy as np

from capexp.arrays import Flags, Floats, Ints
from capexp.solver.dispatch.day import Days
from capexp.solver.dispatch.dispatcher import NUMBERS_PER_TASK, Dispatcher, Outcome
from capexp.solver.dispatch.operations import Operations, varying
from capexp.solver.workers.pool import Pool

NO_NODES = np.empty(0, int)


@dataclass(frozen=True, eq=False)
class TrialPoint:
    """Capacities and allocations to try at some nodes, in the solvers' units. A node may come up again."""

    nodes: Ints
    capacity: Floats  # [problem, asset]
    allocations: Floats  # [problem, day, allocation]

    def __getitem__(self, at: Ints | Flags | slice) -> "TrialPoint":
        return TrialPoint(self.nodes[at], self.capacity[at], self.allocations[at])


@dataclass(frozen=True, eq=False)
class Years:
    """What dispatch found, by [problem, day], for one occurrence of each day."""

    readings: Floats  # [problem, day, reading]
    short_hours: Floats
    burnt: Floats
    cuts: Floats  # [problem, day, point], for the node's own cut_pool
    hourly: dict[tuple[int, int], tuple[Floats, Floats]] = field(default_factory=dict)  # as in `Outcome`

    @classmethod
    def blank(cls, operations: Operations, count: int) -> "Years":
        shape = count, operations.day_weights.shape[1]
        readings, cuts = (
            np.zeros((*shape, layout.size)) for layout in (operations.readings, operations.point)
        )
        return cls(readings, np.zeros(shape), np.zeros(shape), cuts)

    def enter(self, problems: Ints, days: Ints, outcome: Outcome, rows: Ints) -> None:
        self.readings[problems, days], self.cuts[problems, days] = (
            outcome.readings[rows],
            outcome.cuts[rows, 0],
        )
        self.short_hours[problems, days], self.burnt[problems, days] = (
            outcome.short_hours[rows],
            outcome.burnt[rows],
        )
        for at in np.flatnonzero(np.isin(rows, list(outcome.hourly))):
            self.hourly[int(problems[at]), int(days[at])] = outcome.hourly[rows[at]]


class Dispatch:
    def __init__(self, operations: Operations, pool: Pool) -> None:
        self.operations, self.pool = operations, pool
        self.learn: Callable[[list[tuple[Days, Outcome]]], None] = lambda found: None  # hears of every cut
        # The most that a day pays for missing a hard allocation, in dollars for a MWh. Any penalty gives
        # valid cuts, and a low one gentle cuts that say more.
        self.penalty = np.inf
        pool.install("dispatcher", Dispatcher, [(operations,)] * pool.size)

    def years(
        self,
        trial: TrialPoint,
        prices: tuple[Floats, Floats] | None = None,
        *,
        days: Flags | None = None,
        into: Years | None = None,
        share: bool = False,
        tidy: bool = False,
        strict: bool = False,
        hourly: Ints = NO_NODES,
    ) -> Years:
        """Dispatches the `days` [problem, day], or all. Allocations trade at `prices` [problem, allocation].

        With `share`, cuts are also worked out for the weather's other cut_pools. A `strict` dispatch misses
        a hard allocation only where it must, whatever the `penalty`.
        """
        operations, nodes = self.operations, trial.nodes
        cut_pools = operations.node_cut_pool[nodes]
        limit = np.where(operations.hard & (not strict), self.penalty, np.inf)
        least, most = prices or (
            side[cut_pools].clip(-limit, limit) for side in (operations.least_price, operations.most_price)
        )
        wanted = operations.day_weights[nodes] > 0 if days is None else days
        years = into or Years.blank(operations, len(nodes))
        points = operations.points(nodes, trial.capacity)
        # Twins are solved once. The order, by cut_pool and then by point, makes neighbours good warm starts.
        each = trial.allocations.reshape(len(nodes), -1)
        keys = np.column_stack([cut_pools, points, each, least, most, wanted, np.isin(nodes, hourly)])
        _, first, twin = np.unique(varying(keys), axis=0, return_index=True, return_inverse=True)

        shares = self._shares(nodes[first], wanted[first])
        tasks = []
        for rank, day in shares:
            at = first[rank]
            own = points[at]
            own[:, operations.point["allocations"]] = trial.allocations[at, day]
            asked = (
                Days(int(operations.node_weather[nodes[at[0]]]), day, nodes[at], own, least[at], most[at])
                if len(at)
                else None
            )
            tasks.append((asked, share, tidy, hourly) if asked else None)

        members = np.split(np.argsort(twin.ravel(), kind="stable"), np.cumsum(np.bincount(twin.ravel()))[:-1])
        outcomes: list[Outcome | None] = [None] * len(tasks)
        try:
            self.pool.map("dispatcher", "solve", tasks, outcomes)
        finally:  # a pass that is stopped still adds to the checkpoint
            self.learn(
                [(task[0], found) for task, found in zip(tasks, outcomes, strict=True) if task and found]
            )
        for (rank, day), outcome in zip(shares, outcomes, strict=True):
            if outcome:
                rows = np.repeat(np.arange(len(rank)), [len(members[at]) for at in rank])
                years.enter(np.concatenate([members[at] for at in rank]), day[rows], outcome, rows)
        return years

    def days(self, nodes: Ints, days: Ints, capacity: Floats, allocations: Floats | float = 0.0) -> Days:
        """Problems of one weather, each a day at a node, in which allocations trade at their usual prices."""
        operations, cut_pools = self.operations, self.operations.node_cut_pool[nodes]
        points = operations.points(nodes, capacity, allocations)
        prices = operations.least_price[cut_pools], operations.most_price[cut_pools]
        return Days(int(operations.node_weather[nodes[0]]), days, nodes, points, *prices)

    def homes(self, nodes: Ints) -> Ints:
        """[problem, day]: the worker that solves it, and so keeps its basis."""
        operations, workers = self.operations, self.pool.size
        weather = operations.node_weather[nodes]
        peers = np.bincount(operations.node_weather)
        # Where the days do not divide evenly among the workers, the nodes are divided too.
        blocks = np.minimum([workers // gcd(workers, len(days)) for days in operations.weights], peers)[
            weather
        ]
        rank = (
            np.argsort(np.argsort(operations.node_weather, kind="stable"))[nodes]
            - (peers.cumsum() - peers)[weather]
        )
        block = rank * blocks // peers[weather]
        days = np.arange(operations.day_weights.shape[1])
        return np.asarray((days * blocks[:, None] + (block + weather)[:, None]) % workers)

    def _shares(self, nodes: Ints, wanted: Flags) -> list[tuple[Ints, Ints]]:
        """Each task's positions in `nodes`, and days."""
        operations, workers = self.operations, self.pool.size
        most = max(1, NUMBERS_PER_TASK // operations.template.matrix.shape[1])
        homes = self.homes(nodes)
        queues: list[list[tuple[Ints, Ints]]] = [[] for _ in range(workers)]
        for weather in np.unique(operations.node_weather[nodes]):
            day, rank = np.nonzero((wanted & (operations.node_weather[nodes] == weather)[:, None]).T)
            worker = homes[rank, day]
            for number, queue in enumerate(queues):
                own = np.flatnonzero(worker == number)
                queue += [(rank[at], day[at]) for at in np.split(own, range(most, len(own), most)) if len(at)]
        return [share for row in zip_longest(*queues, fillvalue=(NO_NODES, NO_NODES)) for share in row]
