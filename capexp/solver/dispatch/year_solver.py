"""Solves several days of a node as one LP, to price seasonal storage exactly or to size free builds."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from capexp.arrays import Flags, Floats, Ints
from capexp.solver.dispatch.day import TIE_BREAK, DayProblems, DayProgram, DaySolutions
from capexp.solver.dispatch.linked import link_days
from capexp.solver.programs.highs import Highs, checked, simplex
from capexp.solver.programs.program import Program
from capexp.solver.workers.worker import check_abandoned

DAYS_PER_LP = 8  # spreads the work of stating an LP, which for one small day exceeds that of solving it


@dataclass(frozen=True, eq=False)
class YearRows:
    """One node's yearly rows, with the columns that they act on. Costs are in dollars a year."""

    program: Program
    allocation_columns: Ints  # [day, allocation]; -1 where there is none
    need_rows: Ints  # [requirement]; -1 where it is not in force
    capacity_columns: Ints  # [asset]; -1 where it is fixed


def solve_year(
    day: DayProgram, problems: DayProblems, year: YearRows, tighter: Floats | None
) -> tuple[DaySolutions, Floats, Floats]:
    """The solutions of all the year's days, the values of its own columns, and its requirements' prices.

    If `tighter` lower bounds of the yearly rows are given, the duals are taken at those.
    """
    weights, (height, width) = day.day_data.weights[day.weather], day.matrix.shape
    scale, unit = weights / weights.mean(), day.day_data.units.price * weights.mean()
    capacities = np.tile(year.capacity_columns, (len(weights), 1))
    linked = link_days(day, problems, year.allocation_columns[: len(weights)], capacities, year.program.width)
    program = linked.after(replace(year.program, cost=year.program.cost / unit), scale)
    highs, what = Highs.cold(program), f"a year of day set {day.weather + 1}"
    highs.interrupt_with(check_abandoned)
    first_row, first_column = linked.own.matrix.shape
    if len(loose := first_column + year.capacity_columns[year.capacity_columns >= 0]):
        # A capacity is in a row of every hour, which slows each pivot, so it is held at first.
        checked(highs.changeColsBounds(len(loose), loose, program.upper[loose], program.upper[loose]))
        highs.finish(what)
        checked(highs.changeColsBounds(len(loose), loose, program.lower[loose], program.upper[loose]))
        highs.set(simplex_strategy=int(simplex.kSimplexStrategyPrimal))
    highs.finish(what)
    basis, (values, duals) = highs.getBasis(), highs.answer()

    if day.burns(values[:first_column].reshape(-1, width)):
        cost = (linked.vectors.cost + day.tie_break) * scale[:, None]
        checked(highs.changeColsCost(first_column, np.arange(first_column), cost.ravel()))
        highs.finish(what)
        values = highs.answer()[0]
    if tighter is not None and (tighter != year.program.row_lower).any():
        highs.load(replace(program, row_lower=np.append(linked.own.row_lower, tighter)))
        checked(highs.setBasis(basis))
        highs.finish(what)
        duals = highs.answer()[1]
    by_day = duals[: len(weights) * height].reshape(-1, height) / scale[:, None]
    solved = day.solved(linked.vectors, values[:first_column].reshape(-1, width), by_day)
    return solved, values[first_column:], np.append(duals[first_row:], 0)[year.need_rows] * unit


def least_by_day(day: DayProgram, problems: DayProblems, assets: Flags) -> Floats:
    """The least capacities of these assets with which no day costs more than it does now."""
    most, count = problems.points[0, day.day_data.point["capacity"]][assets], int(assets.sum())
    used = np.zeros(count)
    for first in range(0, len(problems.days), DAYS_PER_LP):
        some = problems[first : first + DAYS_PER_LP]
        columns = np.tile(np.where(assets, np.cumsum(assets) - 1, -1), (len(some.days), 1))
        allocated = np.full(some.least_price.shape, -1)
        linked = link_days(day, some, allocated, columns, count)
        # The capacity that earlier days needed is a lower bound, and so free to these days.
        own = Program(np.full(count, TIE_BREAK), sparse.csr_array((0, count)), used[:0], used[:0], used, most)
        highs = Highs.cold(linked.after(own, np.ones(len(some.days))))
        highs.interrupt_with(check_abandoned)
        highs.finish("the size of free builds")
        used = highs.answer()[0][-count:].clip(used, most)
    return used


def least_by_year(day: DayProgram, problems: DayProblems, assets: Flags, year: YearRows) -> Floats:
    """Likewise for a year. Returns the values of the year's own columns, which include those capacities."""
    cost, columns = year.program.cost.copy(), year.capacity_columns[assets]
    cost[columns] = TIE_BREAK * day.day_data.units.price * day.day_data.weights[day.weather].mean()
    return solve_year(day, problems, replace(year, program=replace(year.program, cost=cost)), None)[1]
