"""Solves all the days of a node as one LP, which is what a firm allotment needs for an exact cost."""

from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.solver.dispatch.day import DayProgram, Days, Solved
from capexp.solver.programs.highs import Highs, checked
from capexp.solver.programs.program import Program, rows_of


@dataclass(frozen=True, eq=False)
class YearRows:
    """One node's yearly constraints, with its capacities fixed. Costs are in dollars a year."""

    program: Program
    allotment_columns: Ints  # [day, allotment]; -1 where there is none
    need_rows: Ints  # [requirement]; -1 where it is not in force


@dataclass(frozen=True, eq=False)
class YearSolved:
    days: Solved
    values: Floats  # of the yearly columns
    prices: Floats  # [requirement]


class YearSolver:
    def __init__(self, program: DayProgram) -> None:
        self._day = program
        self._bases: dict[int, highspy.HighsBasis] = {}  # by node, and the last of all under -1

    def solve(self, asked: Days, year: YearRows, tighter: Floats | None) -> YearSolved:
        """`asked` holds every day, with allotments of 0. Duals are those of `tighter` yearly rows."""
        day, numbers, node = self._day, self._day.numbers(asked), int(asked.nodes[0])
        weights, (height, width) = day.operations.weights[day.period], day.matrix.shape
        scale, unit = weights[:, None] / weights.mean(), day.operations.units.price * weights.mean()
        numbers.upper[:, day.first_trade :] = 0
        allotted = np.pad(
            year.allotment_columns[: len(weights)], ((0, 0), (day.first_allotment, 0)), constant_values=-1
        )
        links = rows_of(-np.ones((allotted.size, 1)), allotted.reshape(-1, 1), year.program.width)
        days = sparse.kron(sparse.eye_array(len(weights)), day.matrix, format="csr")
        program = Program(
            np.append(numbers.cost * scale, year.program.cost / unit),
            sparse.block_array([[days, links], [None, year.program.matrix]], format="csr"),
            np.append(numbers.row_lower, year.program.row_lower),
            np.append(numbers.row_upper, year.program.row_upper),
            np.append(numbers.lower, year.program.lower),
            np.append(numbers.upper, year.program.upper),
        )
        basis, what = (
            self._bases.get(node) or self._bases.get(-1),
            f"the year of a node in period {day.period + 1}",
        )
        highs = Highs(program, simplex_dual_edge_weight_strategy=-1)
        if not basis or highs.setBasis(basis) != highspy.HighsStatus.kOk:
            highs.set(presolve="on")
        highs.finish(what)
        self._bases[node] = self._bases[-1] = highs.getBasis()
        (values, duals), first_column, first_row = highs.answer(), days.shape[1], days.shape[0]

        if day.burns(values[:first_column].reshape(-1, width)):
            nudged = numbers.cost + day.nudge
            checked(highs.changeColsCost(first_column, np.arange(first_column), (nudged * scale).ravel()))
            highs.finish(what)
            values = highs.answer()[0]
        if tighter is not None:
            highs.load(replace(program, row_lower=np.append(numbers.row_lower, tighter)))
            checked(highs.setBasis(self._bases[node]))
            highs.finish(what)
            duals = highs.answer()[1]
        solved = day.solved(
            numbers, values[:first_column].reshape(-1, width), duals[:first_row].reshape(-1, height) / scale
        )
        return YearSolved(
            solved, values[first_column:], np.append(duals[first_row:], 0)[year.need_rows] * unit
        )
