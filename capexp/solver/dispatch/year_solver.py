"""Solves all the days of a node as one LP, which is what storage across days needs for an exact cost."""

from dataclasses import dataclass, replace

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.solver.dispatch.day import DayProblems, DayProgram, DaySolutions
from capexp.solver.dispatch.linked import link_days
from capexp.solver.programs.highs import Highs, checked, simplex
from capexp.solver.programs.program import Program
from capexp.solver.workers.worker import check_abandoned


@dataclass(frozen=True, eq=False)
class YearRows:
    """One node's yearly constraints. Costs are in dollars a year."""

    program: Program
    allocation_columns: Ints  # [day, allocation]; -1 where there is none
    need_rows: Ints  # [requirement]; -1 where it is not in force
    capacity_columns: Ints  # [asset]; -1 where it is fixed


@dataclass(frozen=True, eq=False)
class YearSolved:
    days: DaySolutions
    values: Floats  # of the yearly columns
    prices: Floats  # [requirement]


def solve_year(day: DayProgram, problems: DayProblems, year: YearRows, tighter: Floats | None) -> YearSolved:
    """`problems` holds every day. The duals are those of `tighter` yearly rows, if any are given."""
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
        nudged = (linked.vectors.cost + day.tie_break) * scale[:, None]
        checked(highs.changeColsCost(first_column, np.arange(first_column), nudged.ravel()))
        highs.finish(what)
        values = highs.answer()[0]
    if tighter is not None and (tighter != year.program.row_lower).any():
        highs.load(replace(program, row_lower=np.append(linked.own.row_lower, tighter)))
        checked(highs.setBasis(basis))
        highs.finish(what)
        duals = highs.answer()[1]
    by_day = duals[: len(weights) * height].reshape(-1, height) / scale[:, None]
    solved = day.solved(linked.vectors, values[:first_column].reshape(-1, width), by_day)
    return YearSolved(solved, values[first_column:], np.append(duals[first_row:], 0)[year.need_rows] * unit)
