"""The cheapest dispatch of a fixed plan, which for coupled days means finding their best allocations."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from capexp.arrays import Flags, Floats, Ints
from capexp.solver.dispatch.operations import Operations
from capexp.solver.dispatch.passes import NO_NODES, Years
from capexp.solver.master.planning import Planning
from capexp.solver.pricing.allocator import Allocator, tightened
from capexp.solver.programs.highs import SMALL

MAX_ROUNDS = 25
BRACKET = 1.2  # the first rounds are at prices this far either side of the likeliest
NUMBERS_PER_BATCH = 20_000_000


@dataclass(frozen=True, eq=False)
class Dispatched:
    """Each node's year, in MWh and hours."""

    readings: Floats  # [node, reading]
    short_hours: Floats  # [node]
    burnt: Floats

    @classmethod
    def blank(cls, operations: Operations) -> "Dispatched":
        count = len(operations.node_cut_pool)
        return cls(np.zeros((count, operations.readings.size)), np.zeros(count), np.zeros(count))

    def copy(self) -> "Dispatched":
        return Dispatched(*(getattr(self, field.name).copy() for field in fields(self)))

    def enter(
        self, operations: Operations, nodes: Ints, years: Years, at: Ints | slice = slice(None)
    ) -> None:
        """In place of what these nodes had."""
        self.readings[nodes] = self.short_hours[nodes] = self.burnt[nodes] = 0
        self.add(operations, nodes, years, at)

    def add(self, operations: Operations, nodes: Ints, years: Years, at: Ints | slice = slice(None)) -> None:
        weights, power = operations.day_weights[nodes], operations.units.power
        self.readings[nodes] += np.einsum("nd,ndr->nr", weights, years.readings[at]) * power
        self.short_hours[nodes] += (weights * years.short_hours[at]).sum(axis=1)
        self.burnt[nodes] += (weights * years.burnt[at]).sum(axis=1) * power


def dispatch_exactly(planning: Planning, values: Floats, dispatched: Dispatched, nodes: Ints) -> Floats:
    """Enters these nodes' cheapest dispatch in `dispatched`, and returns the values with its allocations.

    After a stop, `dispatched` holds the nodes that were done.
    """
    for some in batches(planning, nodes):
        exact = ExactDispatch(planning, values, some)
        try:
            exact.run()
        finally:
            done = np.flatnonzero(exact.settled)
            dispatched.enter(planning.operations, some[done], exact.years, done)
        values = exact.values
    return values


def batches(planning: Planning, nodes: Ints, most_days: float = np.inf) -> Iterator[Ints]:
    """Few enough nodes at a time to hold all their days' cuts."""
    operations = planning.operations
    days = min(NUMBERS_PER_BATCH / (operations.point.size + operations.readings.size), most_days)
    step = max(int(days / operations.day_weights.shape[1]), 1)
    return (nodes[first : first + step] for first in range(0, len(nodes), step))


class ExactDispatch:
    """Each node's allocations are dispatched, which adds cuts, until the cuts' promise is kept.

    That is quick for a few allocations a day. A year that has hard ones, or is still open after MAX_ROUNDS,
    is solved as one LP.
    """

    def __init__(
        self,
        planning: Planning,
        values: Floats,
        nodes: Ints,
        hourly: Ints = NO_NODES,
        *,
        priced: bool = False,
    ) -> None:
        """The allocations in `values` are only a guess. `hourly` lists the nodes whose hours are wanted."""
        self._planning, self._operations, self._hourly, self._priced = (
            planning,
            planning.operations,
            hourly,
            priced,
        )
        self._trial = planning.investment.trial(values)[nodes]
        self._every_day = self._operations.day_weights[nodes] > 0
        self._allocators: dict[int, Allocator] = {}
        self.values, self.settled = values, np.zeros(len(nodes), bool)
        self.years = self.priced_years = Years.blank(
            self._operations, len(nodes)
        )  # the second has the hourly prices
        # If `priced`, [problem, requirement]: what a unit more would cost, were they all a little tighter.
        # A plan often sits on a kink, where a looser requirement would be priced otherwise.
        self.prices = np.zeros((len(nodes), planning.investment.need_rows.shape[1]))

    def run(self) -> None:
        still_open = ~self.settled
        if not self._operations.hard.any():
            self._bracket()
            self._iterate(self.years, self.settled)
            self.values = self._planning.after(self.values, self._trial.nodes, self.years)
            still_open = self._find_prices() if self._priced and self._allocators else ~self.settled
        self._solve_years(np.flatnonzero(still_open))

    def _solve_years(self, problems: Ints) -> None:
        operations, dispatch = self._operations, self._planning.dispatch
        trial, tasks, columns = self._planning.investment.trial(self.values)[self._trial.nodes], [], []
        for at, node in zip(problems, trial.nodes[problems], strict=True):
            days, (year, own) = (
                np.flatnonzero(self._every_day[at]),
                self._planning.investment.year(node, self.values),
            )
            asked = dispatch.days(np.full(len(days), node), days, trial.capacity[at])
            tasks.append((asked, year, tightened(year) if self._priced else None, self._hourly))
            columns.append(own)
        if tasks and len(tasks[0][0].days) * operations.template.matrix.shape[1] > SMALL:
            dispatch.pool.isolate()
        replies, self.values = dispatch.pool.map("dispatcher", "solve_year", tasks), self.values.copy()
        for at, task, own, (outcome, values, prices) in zip(problems, tasks, columns, replies, strict=True):
            rows = task[0].days
            for years in (self.years, self.priced_years):
                years.enter(np.full(len(rows), at), rows, outcome, rows)
            self.values[own], self.prices[at], self.settled[at] = values, prices, True
        dispatch.learn([(task[0], reply[0]) for task, reply in zip(tasks, replies, strict=True)])

    def _bracket(self) -> None:
        """Dispatches at a price on either side of the likeliest, so that no day's allocation strays far."""
        operations, trial, store = self._operations, self._trial, self._planning.store
        coupled, cut_pools = operations.coupled[trial.nodes], operations.node_cut_pool[trial.nodes]
        least, most = operations.least_price[cut_pools], operations.most_price[cut_pools]
        for at in np.flatnonzero(coupled).tolist():
            self._allocators[at] = Allocator(self._planning, trial.nodes[at], trial.capacity[at], self.values)
            floors = store.cut_pools[cut_pools[at]].floors
            self._allocators[at].add(np.arange(len(floors)).repeat(floors.shape[1]), np.concatenate(floors))

        likely = np.zeros(least.shape)
        for here, cuts in store.best(trial):
            weights = operations.weights[operations.node_weather[trial.nodes[here[0]]]]
            likely[here] = np.median(cuts[..., operations.point["allocations"]] / weights[:, None], axis=1)
            for at, own in zip(here[coupled[here]].tolist(), cuts[coupled[here]], strict=True):
                self._allocators[at].add(np.arange(len(own)), own)
        low = (likely / BRACKET).clip(least, most)
        self._dispatch(self._every_day, (low, low), self.years)
        for at, allocator in self._allocators.items():
            allocator.solve()
            coupled[at] = not allocator.is_met_by(self.years.readings[at])
        self.settled = ~coupled
        high = np.where(likely > 0, likely * BRACKET, most).clip(least, most)
        self._dispatch(self._every_day & coupled[:, None], (high, high), self.years)

    def _iterate(self, years: Years, settled: Flags) -> None:
        trial, asked = self._trial, np.full(self._trial.allocations.shape, np.nan)
        for _ in range(MAX_ROUNDS):
            again = np.zeros(self._every_day.shape, bool)
            for at in np.flatnonzero(~settled).tolist():
                trial.allocations[at] = self._allocators[at].solve()
                if not self._allocators[at].is_met_by(years.readings[at]):
                    same = np.isclose(trial.allocations[at], asked[at], 1e-13, 1e-11).all(axis=1)
                    again[at] = self._every_day[at] & ~same
                settled[at] = not again[at].any()
            if not again.any():
                return
            asked[again] = trial.allocations[again]
            self._dispatch(again, None, years)

    def _find_prices(self) -> Flags:
        """Returns the problems that are still open."""
        operations, trial = self._operations, self._trial
        coupled, worth = (
            operations.coupled[trial.nodes],
            np.zeros((len(trial.nodes), operations.allocations.size)),
        )
        self.priced_years = years = Years.blank(operations, len(trial.nodes))
        years.readings[:] = self.years.readings
        years.hourly.update(self.years.hourly)
        for allocator in self._allocators.values():
            allocator.tighten()
        self._iterate(years, done := ~coupled | ~self.settled)
        for at, allocator in self._allocators.items():
            self.prices[at], worth[at] = allocator.prices()
        days = self._every_day & (coupled & np.isin(trial.nodes, self._hourly))[:, None]
        self._planning.dispatch.years(trial, (worth, worth), days=days, into=years, hourly=self._hourly)
        return ~(done & self.settled)

    def _dispatch(self, days: Flags, prices: tuple[Floats, Floats] | None, years: Years) -> None:
        own = years is self.years
        hourly = self._hourly if own else NO_NODES
        self._planning.dispatch.years(self._trial, prices, days=days, into=years, tidy=own, hourly=hourly)
        for at, allocator in self._allocators.items():
            if days[at].any():
                allocator.add(np.flatnonzero(days[at]), years.cuts[at, days[at]])
