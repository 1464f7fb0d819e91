"""The least capacity of some assets with which days cost no more than they do with what they have."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from capexp.arrays import Flags, Floats
from capexp.solver.dispatch.day import TIE_BREAK, DayProblems, DayProgram
from capexp.solver.dispatch.linked import link_days
from capexp.solver.dispatch.year_solver import YearRows, solve_year
from capexp.solver.programs.highs import Highs
from capexp.solver.programs.program import Program
from capexp.solver.workers.worker import check_abandoned

DAYS_PER_LP = 8  # spreads the work of stating an LP, which for one small day exceeds that of solving it


def least_by_day(day: DayProgram, problems: DayProblems, assets: Flags) -> Floats:
    """Each day keeps its allocations, or trades them as it does in any pass."""
    most, count = problems.points[0, day.day_data.point["capacity"]][assets], int(assets.sum())
    used = np.zeros(count)
    for first in range(0, len(problems.days), DAYS_PER_LP):
        some = problems[first : first + DAYS_PER_LP]
        columns = np.tile(np.where(assets, np.cumsum(assets) - 1, -1), (len(some.days), 1))
        allocated = np.full(some.least_price.shape, -1)
        linked = link_days(day, some, allocated, columns, count)
        # What earlier days have used is there for nothing.
        own = Program(np.full(count, TIE_BREAK), sparse.csr_array((0, count)), used[:0], used[:0], used, most)
        highs = Highs.cold(linked.after(own, np.ones(len(some.days))))
        highs.interrupt_with(check_abandoned)
        highs.finish("the size of free builds")
        used = highs.answer()[0][-count:].clip(used, most)
    return used


def least_by_year(day: DayProgram, problems: DayProblems, assets: Flags, year: YearRows) -> Floats:
    """The values of the yearly columns, among which the capacities are."""
    cost, columns = year.program.cost.copy(), year.capacity_columns[assets]
    cost[columns] = TIE_BREAK * day.day_data.units.price * day.day_data.weights[day.weather].mean()
    return solve_year(day, problems, replace(year, program=replace(year.program, cost=cost)), None).values
