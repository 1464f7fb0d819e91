"""The cheapest dispatch of a fixed plan, which for coupled days means finding their best allocations."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from capexp.arrays import Flags, Floats, Ints
from capexp.solver.dispatch.day_data import DayData
from capexp.solver.dispatch.passes import NO_NODES, DayResults
from capexp.solver.master.planning import Planning
from capexp.solver.pricing.allocator import Allocator, tightened
from capexp.solver.programs.highs import SMALL

MAX_ROUNDS = 25
BRACKET = 1.2  # the first rounds are at prices this factor either side of the expected one
NUMBERS_PER_BATCH = 20_000_000


@dataclass(frozen=True, eq=False)
class YearTotals:
    """Each node's year, in MWh and hours."""

    readings: Floats  # [node, reading]
    short_hours: Floats  # [node]
    burnt: Floats  # [node, carrier]

    @classmethod
    def blank(cls, day_data: DayData) -> "YearTotals":
        count = len(day_data.node_cut_pool)
        burnt = np.zeros((count, day_data.template.opposite_steps.shape[1]))
        return cls(np.zeros((count, day_data.readings.size)), np.zeros(count), burnt)

    def enter(self, data: DayData, nodes: Ints, results: DayResults, at: Ints | slice = slice(None)) -> None:
        """Replaces these nodes' totals by those of the results `at` these positions."""
        self.readings[nodes] = self.short_hours[nodes] = self.burnt[nodes] = 0
        self.add(data, nodes, results, at)

    def add(self, data: DayData, nodes: Ints, results: DayResults, at: Ints | slice = slice(None)) -> None:
        weights, power = data.day_weights[nodes], data.units.power
        self.readings[nodes] += np.einsum("nd,ndr->nr", weights, results.readings[at]) * power
        self.short_hours[nodes] += (weights * results.short_hours[at]).sum(axis=1)
        self.burnt[nodes] += (weights[..., None] * results.burnt[at]).sum(axis=1) * power


def dispatch_exactly(planning: Planning, values: Floats, totals: YearTotals, nodes: Ints) -> Floats:
    """Enters these nodes' cheapest dispatch in `totals`, and returns the values with its allocations.

    After a stop, `totals` holds the nodes that were done.
    """
    for some in batches(planning, nodes):
        exact = ExactDispatch(planning, values, some)
        try:
            exact.run()
        finally:
            finished = np.flatnonzero(exact.done)
            totals.enter(planning.day_data, some[finished], exact.results, finished)
        values = exact.values
    return values


def batches(planning: Planning, nodes: Ints, most_days: float = np.inf) -> Iterator[Ints]:
    """Few enough nodes at a time to hold all their days' cuts."""
    day_data = planning.day_data
    days = min(NUMBERS_PER_BATCH / (day_data.point.size + day_data.readings.size), most_days)
    step = max(int(days / day_data.day_weights.shape[1]), 1)
    return (nodes[first : first + step] for first in range(0, len(nodes), step))


class ExactDispatch:
    """Benders decomposition of each node's year: an `Allocator` proposes allocations, and the days add cuts.

    That is quick for a few allocations a day. A year that has hard ones, or is still open after MAX_ROUNDS,
    is solved as one LP.
    """

    def __init__(
        self, planning: Planning, values: Floats, nodes: Ints, hourly: Ints = NO_NODES, priced: bool = False
    ) -> None:
        """The allocations in `values` are only a guess. `hourly` lists the nodes whose hours are wanted."""
        self._planning, self._day_data = planning, planning.day_data
        self._hourly, self._priced = hourly, priced
        self._trial = planning.investment.trial(values)[nodes]
        self._every_day = self._day_data.day_weights[nodes] > 0
        self._allocators: dict[int, Allocator] = {}
        self.values, self.done = values, np.zeros(len(nodes), bool)
        # The hourly prices are in `price_results`, which `_find_prices` replaces by a dispatch of its own.
        self.results = self.price_results = DayResults.blank(self._day_data, len(nodes))
        # If `priced`, [problem, requirement]: what a unit more would cost, were they all a little tighter.
        # A plan often sits on a kink, where a looser requirement would be priced otherwise.
        self.prices = np.zeros((len(nodes), planning.investment.need_rows.shape[1]))

    def run(self) -> None:
        still_open = ~self.done
        if not self._day_data.hard.any():
            self._bracket()
            self._iterate(self.results, self.done)
            self.values = self._planning.after(self.values, self._trial.nodes, self.results)
            still_open = self._find_prices() if self._priced and self._allocators else ~self.done
        self._solve_years(np.flatnonzero(still_open))

    def _solve_years(self, problems: Ints) -> None:
        day_data, dispatch = self._day_data, self._planning.dispatch
        trial, tasks, columns = self._planning.investment.trial(self.values)[self._trial.nodes], [], []
        for at, node in zip(problems, trial.nodes[problems], strict=True):
            year, own = self._planning.investment.year(node, self.values)
            days = dispatch.year(node, trial.capacity[at])
            tasks.append((days, year, tightened(year) if self._priced else None, self._hourly))
            columns.append(own)
        if tasks and len(tasks[0][0].days) * day_data.template.matrix.shape[1] > SMALL:
            dispatch.pool.isolate()
        replies, self.values = dispatch.pool.map("dispatcher", "solve_year", tasks), self.values.copy()
        for at, task, own, (result, values, prices) in zip(problems, tasks, columns, replies, strict=True):
            rows = task[0].days
            for results in (self.results, self.price_results):
                results.enter(np.full(len(rows), at), rows, result, rows)
            self.values[own], self.prices[at], self.done[at] = values, prices, True
        dispatch.learn([(task[0], reply[0]) for task, reply in zip(tasks, replies, strict=True)])

    def _bracket(self) -> None:
        """Adds cuts at a price on either side of the expected one, so that no allocation strays far."""
        day_data, trial, store = self._day_data, self._trial, self._planning.store
        coupled, cut_pools = day_data.coupled[trial.nodes], day_data.node_cut_pool[trial.nodes]
        least, most = day_data.least_price[cut_pools], day_data.most_price[cut_pools]
        for at in np.flatnonzero(coupled).tolist():
            self._allocators[at] = Allocator(self._planning, trial.nodes[at], trial.capacity[at], self.values)
            initial_cuts = store.cut_pools[cut_pools[at]].initial_cuts
            days = np.arange(len(initial_cuts)).repeat(initial_cuts.shape[1])
            self._allocators[at].add(days, np.concatenate(initial_cuts))

        likely = np.zeros(least.shape)
        for here, cuts in store.best(trial):
            weights = day_data.weights[day_data.node_weather[trial.nodes[here[0]]]]
            likely[here] = np.median(cuts[..., day_data.point["allocations"]] / weights[:, None], axis=1)
            for at, own in zip(here[coupled[here]].tolist(), cuts[coupled[here]], strict=True):
                self._allocators[at].add(np.arange(len(own)), own)
        low = (likely / BRACKET).clip(least, most)
        self._dispatch(self._every_day, (low, low), self.results)
        for at, allocator in self._allocators.items():
            allocator.solve()
            coupled[at] = not allocator.is_met_by(self.results.readings[at])
        self.done = ~coupled
        high = np.where(likely > 0, likely * BRACKET, most).clip(least, most)
        self._dispatch(self._every_day & coupled[:, None], (high, high), self.results)

    def _iterate(self, results: DayResults, done: Flags) -> None:
        trial, asked = self._trial, np.full(self._trial.allocations.shape, np.nan)
        for _ in range(MAX_ROUNDS):
            again = np.zeros(self._every_day.shape, bool)
            for at in np.flatnonzero(~done).tolist():
                trial.allocations[at] = self._allocators[at].solve()
                if not self._allocators[at].is_met_by(results.readings[at]):
                    same = np.isclose(trial.allocations[at], asked[at], 1e-13, 1e-11).all(axis=1)
                    again[at] = self._every_day[at] & ~same
                done[at] = not again[at].any()
            if not again.any():
                return
            asked[again] = trial.allocations[again]
            self._dispatch(again, None, results)

    def _find_prices(self) -> Flags:
        """Goes on with tightened requirements, for their duals. Returns the problems that are still open."""
        day_data, trial, dispatch = self._day_data, self._trial, self._planning.dispatch
        coupled = day_data.coupled[trial.nodes]
        credited = np.zeros((len(trial.nodes), day_data.allocations.size))
        self.price_results = results = DayResults.blank(day_data, len(trial.nodes))
        results.readings[:] = self.results.readings
        results.hourly.update(self.results.hourly)
        for allocator in self._allocators.values():
            allocator.tighten()
        finished = ~coupled | ~self.done
        self._iterate(results, finished)
        for at, allocator in self._allocators.items():
            self.prices[at], credited[at] = allocator.prices()
        days = self._every_day & (coupled & np.isin(trial.nodes, self._hourly))[:, None]
        dispatch.solve(trial, (credited, credited), days=days, into=results, hourly=self._hourly)
        return ~(finished & self.done)

    def _dispatch(self, days: Flags, prices: tuple[Floats, Floats] | None, results: DayResults) -> None:
        own, dispatch = results is self.results, self._planning.dispatch
        hourly = self._hourly if own else NO_NODES
        dispatch.solve(self._trial, prices, days=days, into=results, avoid_burning=own, hourly=hourly)
        for at, allocator in self._allocators.items():
            if days[at].any():
                allocator.add(np.flatnonzero(days[at]), results.cuts[at, days[at]])
