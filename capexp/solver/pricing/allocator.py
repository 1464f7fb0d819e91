"""The master of one node's year under a fixed plan: it allocates the yearly requirements to the days."""

from dataclasses import replace

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.solver.dispatch.year_solver import YearRows
from capexp.solver.master.planning import Planning
from capexp.solver.master.scenarios import cut_rows
from capexp.solver.programs.highs import Highs, Status
from capexp.solver.programs.program import LOOSE
from capexp.solver.programs.units import HOURS, PEAK_IN_UNITS

EXACT = 1e-9  # the relative gap at which a node's running cost counts as exact
TIGHTER = 1e-5  # the share by which requirements are tightened to find their prices
MAGNIFIED = 1024  # multiplies costs, so that the LP's tolerance is finer than EXACT


def tightened(year: YearRows) -> Floats:
    """The rows' lower bounds, with every requirement a little higher."""
    needs, rows = year.program.row_lower.copy(), year.need_rows[year.need_rows >= 0]
    needs[rows] += TIGHTER * np.maximum(abs(needs[rows]), PEAK_IN_UNITS * HOURS / 1000)
    return needs


def fit_years(planning: Planning, values: Floats, achieved: Floats) -> Floats | None:
    """The `values` with each year's variables fitted to what its days achieved; None if they cannot be."""
    investment, day_data = planning.investment, planning.day_data
    # A day may leave more room above a store's levels than it was allocated, but the year needs no more.
    least_price = day_data.least_price[day_data.node_cut_pool[investment.nodes], None]
    most = np.where(day_data.hard & (least_price == 0), investment.trial(values).allocations, np.inf)
    values = investment.with_allocations(values, investment.nodes, np.minimum(achieved, most))
    for node in range(len(investment.nodes)):  # one LP for them all would take many times as long
        year, columns = investment.year(node, values)
        program, now = year.program, values[columns]
        # Stated as changes, the LP needs pivots only where the values do not fit already.
        changes = program.part(np.arange(program.height), np.arange(program.width), now)
        is_held = np.isin(np.arange(program.width), year.allocation_columns)
        lower, upper = (np.where(is_held, 0, side - now) for side in (program.lower, program.upper))
        changes = replace(changes, cost=np.zeros(program.width), lower=lower, upper=upper)
        highs = Highs(changes, threads=0, primal_feasibility_tolerance=LOOSE)
        highs.interrupt_with(planning.check_stop, warm=True)
        highs.run()
        if highs.getModelStatus() != Status.kOptimal:
            return None
        values[columns] += highs.answer()[0]
    return investment.with_least_shortfalls(values)


class Allocator:
    """The node's yearly constraints, with its capacities fixed, and a theta for each day."""

    def __init__(self, planning: Planning, node: int, capacity: Floats, values: Floats) -> None:
        self._day_data = day_data = planning.day_data
        self._year, _ = planning.investment.year(node, values)
        self._scale = planning.investment.present_value[node] * MAGNIFIED  # of a dollar a year
        self._weights = day_data.day_weights[node]
        self._price = day_data.price[day_data.node_cut_pool[node]]
        days, program = np.count_nonzero(self._weights), self._year.program.scaled(self._scale)
        self._program = program.with_columns(np.ones(days), np.full(days, -np.inf))
        self._highs, self._value = Highs(self._program, threads=0), -np.inf
        self._point = day_data.points(np.array([node]), capacity[None])[0]

    def add(self, days: Ints, cuts: Floats) -> None:
        slopes = cuts[:, self._day_data.point["allocations"]] * self._scale
        constants = cuts @ self._point * self._scale
        columns, thetas = self._year.allocation_columns[days], self._year.program.width + days
        self._highs.add_rows(*cut_rows(slopes, constants, columns, thetas, self._program.width))

    def tighten(self) -> None:
        rows, lower = np.arange(self._program.height), tightened(self._year)
        self._program = replace(self._program, row_lower=lower)
        self._highs.changeRowsBounds(len(rows), rows, lower, self._program.row_upper)

    def solve(self) -> Floats:
        """The best allocations [day, allocation], by the cuts so far."""
        self._highs.finish("the allocations of a year")
        solution, self._duals = self._highs.answer()
        self._value = float(self._program.cost @ solution)
        return np.append(solution, 0)[self._year.allocation_columns]

    def prices(self) -> tuple[Floats, Floats]:
        """At the last solution, in dollars: of each requirement, and of each allocation."""
        duals = self._duals[: self._program.height] / self._scale
        first_day = np.append(duals @ self._program.matrix, 0)[self._year.allocation_columns[0]]
        return np.append(duals, 0)[self._year.need_rows], first_day / self._weights[0]

    def is_met_by(self, readings: Floats) -> bool:
        """Whether days with these readings cost no more than the last solution, which is a lower bound."""
        program, rows = self._program, self._year.need_rows[self._year.need_rows >= 0]
        achieved = np.zeros(program.width + 1)
        achieved[self._year.allocation_columns] = self._day_data.achieved(readings)
        missing = (program.row_lower - program.matrix @ achieved[:-1])[rows].clip(min=0)
        bought = (program.matrix @ program.cost)[rows] @ missing  # a row's one costly column is its shortfall
        running = self._weights @ readings * self._price * self._scale
        return bool(running.sum() + bought - self._value <= EXACT * (abs(running).sum() + bought))
