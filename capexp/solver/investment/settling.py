"""The cheapest dispatch of a fixed plan, which for tied days means finding their best allotments.

Each node's year is a small LP over its days' cuts. Its allotments are dispatched, which adds cuts, until
the LP's value meets the cost of the dispatch.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from capexp.arrays import Flags, Floats, Ints
from capexp.solver.dispatch.passes import NO_NODES, Years
from capexp.solver.investment.planning import Planning
from capexp.solver.investment.scenarios import cut_rows
from capexp.solver.programs.highs import Highs
from capexp.solver.programs.units import HOURS, PEAK_IN_UNITS

EXACT = 1e-9  # of a node's running cost
MAX_ROUNDS = 100  # a backstop only: every round's dispatch is feasible
BRACKET = 1.05  # the first rounds are at prices this far either side of the likeliest
TIGHTER = 1e-5  # the share by which requirements are tightened to find their prices
MAGNIFIED = 1024  # costs, so that the LP's tolerance is finer than EXACT
NUMBERS_PER_BATCH = 20_000_000


def batches(planning: Planning, nodes: Ints, most_days: float = np.inf) -> Iterator[Ints]:
    """Few enough nodes at a time to hold all their days' cuts."""
    operations = planning.operations
    days = min(NUMBERS_PER_BATCH / (operations.point.size + operations.readings.size), most_days)
    step = max(int(days / operations.day_weights.shape[1]), 1)
    return (nodes[first : first + step] for first in range(0, len(nodes), step))


class YearProgram:
    """One node's yearly constraints, with its capacities fixed, and a cost variable for each day."""

    def __init__(self, planning: Planning, node: int, values: Floats) -> None:
        investment, self._operations = planning.investment, planning.operations
        rows, columns = investment.owned_by(np.array([len(investment.fleet_columns) + node]))
        fixed = values.copy()
        fixed[columns] = 0
        program = investment.program.part(rows, columns, fixed)
        cost = investment.node_costs[[node]][:, columns].toarray()[0] * MAGNIFIED
        days, self._first_day = int((self._operations.day_weights[node] > 0).sum()), program.width
        self._program = replace(program, cost=cost).with_columns(np.ones(days), np.full(days, -np.inf))
        self._highs = Highs(self._program, threads=0)
        self._node, self._value = node, -np.inf
        self._columns, self._need_rows = (
            np.where(numbers >= 0, np.searchsorted(kept, numbers), -1)
            for numbers, kept in (
                (investment.allotment_columns[node], columns),
                (investment.need_rows[node], rows),
            )
        )
        self._worth = investment.present_value[node] * MAGNIFIED  # of a dollar a year
        self._point = self._operations.points(np.array([node]), investment.trial(values).capacity[[node]])[0]

    def add(self, days: Ints, cuts: Floats) -> None:
        slopes = cuts[:, self._operations.point["allotments"]] * self._worth
        constants = cuts @ self._point * self._worth
        self._highs.add_rows(
            *cut_rows(slopes, constants, self._columns[days], self._first_day + days, self._program.width)
        )

    def tighten(self) -> None:
        for row in self._need_rows[self._need_rows >= 0]:
            need = self._program.row_lower[row : row + 1]
            need += TIGHTER * max(abs(need[0]), PEAK_IN_UNITS * HOURS / 1000)
            self._highs.changeRowBounds(row, need[0], np.inf)

    def solve(self) -> Floats:
        """[day, allotment]"""
        self._highs.finish("the allotments of a year")
        solution, self._duals = self._highs.answer()
        self._value = float(self._program.cost @ solution)
        return np.append(solution, 0)[self._columns]

    def prices(self) -> tuple[Floats, Floats]:
        """At the last solution, in dollars: of each requirement, and of each allotment."""
        duals = self._duals[: self._program.height] / self._worth
        worth = (
            np.append(duals @ self._program.matrix, 0)[self._columns[0]]
            / self._operations.day_weights[self._node, 0]
        )
        return np.append(duals, 0)[self._need_rows].clip(min=0), worth

    def is_met_by(self, readings: Floats) -> bool:
        """Whether days with these readings cost no more than the last solution, which nothing can beat."""
        operations, program, node = self._operations, self._program, self._node
        achieved = np.zeros(program.width + 1)
        achieved[self._columns] = operations.achieved(readings)
        missing = (program.row_lower - program.matrix @ achieved[:-1]).clip(min=0)
        running = (
            operations.day_weights[node]
            @ readings
            * operations.price[operations.node_market[node]]
            * self._worth
        )
        rows = self._need_rows[self._need_rows >= 0]
        bought = (program.matrix[rows] @ program.cost) @ missing[
            rows
        ]  # a row's one costly column is its shortfall
        return bool(running.sum() + bought - self._value <= EXACT * (abs(running).sum() + bought))


class Settling:
    def __init__(self, planning: Planning, values: Floats, nodes: Ints, hourly: Ints = NO_NODES) -> None:
        """The allotments in `values` are a guess, and may be zero."""
        self._planning, self._operations, self._hourly = planning, planning.operations, hourly
        self._values, self._trial = values, planning.investment.trial(values)[nodes]
        self._every_day = self._operations.day_weights[nodes] > 0
        self.years = Years.blank(self._operations, len(nodes))
        self.settled = np.zeros(len(nodes), bool)
        self._programs: dict[int, YearProgram] = {}

    def run(self) -> Years:
        operations, trial = self._operations, self._trial
        tied, markets = operations.tied[trial.nodes], operations.node_market[trial.nodes]
        least, most = operations.least_price[markets], operations.most_price[markets]
        for at in np.flatnonzero(tied).tolist():
            self._programs[at] = program = YearProgram(self._planning, trial.nodes[at], self._values)
            floors = self._planning.store.markets[markets[at]].floors
            program.add(np.arange(len(floors)).repeat(floors.shape[1]), floors.reshape(-1, floors.shape[2]))

        likely = np.zeros(least.shape)
        for here, cuts in self._planning.store.best(trial):
            likely[here] = np.median(
                cuts[..., operations.point["allotments"]]
                / operations.day_weights[trial.nodes[here], : cuts.shape[1], None],
                axis=1,
            )
        low = (likely / BRACKET).clip(least, most)
        self._dispatch(self._every_day, (low, low), self.years)
        for at, program in self._programs.items():
            program.solve()
            tied[at] = not program.is_met_by(self.years.readings[at])
        self.settled = ~tied
        high = np.where(likely > 0, likely * BRACKET, most).clip(least, most)
        self._dispatch(self._every_day & ~self.settled[:, None], (high, high), self.years)
        self._iterate(self.years, self.settled)
        return self.years

    def prices(self) -> tuple[Floats, Years]:
        """[problem, requirement]: what a unit more would cost, were they all a little tighter.

        A plan often sits on a kink, where a looser requirement would be priced otherwise. The years that
        come with these prices hold the hourly ones.
        """
        operations, trial = self._operations, self._trial
        tied, scratch = operations.tied[trial.nodes], Years.blank(operations, len(trial.nodes))
        scratch.readings[:] = self.years.readings
        scratch.hourly.update(self.years.hourly)
        for program in self._programs.values():
            program.tighten()
        self._iterate(scratch, ~tied)
        prices = np.zeros((len(tied), self._planning.investment.need_rows.shape[1]))
        worth = np.zeros((len(tied), operations.allotments.size))
        for at, program in self._programs.items():
            prices[at], worth[at] = program.prices()
        days = self._every_day & (tied & np.isin(trial.nodes, self._hourly))[:, None]
        self._planning.dispatch.years(trial, (worth, worth), days=days, into=scratch, hourly=self._hourly)
        return prices, scratch

    def _iterate(self, years: Years, settled: Flags) -> None:
        trial, asked = self._trial, np.full(self._trial.allotments.shape, np.nan)
        for _ in range(MAX_ROUNDS):
            again = np.zeros(self._every_day.shape, bool)
            for at in np.flatnonzero(~settled).tolist():
                trial.allotments[at] = self._programs[at].solve()
                if not self._programs[at].is_met_by(years.readings[at]):
                    same = np.isclose(trial.allotments[at], asked[at], 1e-13, 1e-11).all(axis=1)
                    again[at] = self._every_day[at] & ~same
                settled[at] = not again[at].any()
            if not again.any():
                return
            asked[again] = trial.allotments[again]
            self._dispatch(again, None, years)

    def _dispatch(self, days: Flags, prices: tuple[Floats, Floats] | None, years: Years) -> None:
        own = years is self.years
        hourly = self._hourly if own else NO_NODES
        self._planning.dispatch.years(self._trial, prices, days=days, into=years, tidy=own, hourly=hourly)
        for at, program in self._programs.items():
            if days[at].any():
                program.add(np.flatnonzero(days[at]), years.cuts[at, days[at]])
