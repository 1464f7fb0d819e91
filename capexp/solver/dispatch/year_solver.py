"""Solves all the days of a node as one LP, which is what a firm allotment needs for an exact cost."""

from dataclasses import dataclass, replace
from itertools import chain

import highspy
import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.solver.dispatch.day import Days, Solved
from capexp.solver.dispatch.day_solver import DaySolver
from capexp.solver.programs.highs import PRIMAL_SIMPLEX, Highs, checked
from capexp.solver.programs.program import Program, rows_of
from capexp.solver.workers.abandon import check_abandoned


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
    def __init__(self, days: DaySolver) -> None:
        self._days = days

    def solve(self, asked: Days, year: YearRows, guess: Floats, tighter: Floats | None) -> YearSolved:
        """`asked` holds every day, with the allotments of the `guess` at the yearly columns.

        The duals are those of `tighter` yearly rows.
        """
        day, numbers = self._days.program, self._days.program.numbers(asked)
        weights, (height, width) = day.operations.weights[day.period], day.matrix.shape
        scale, unit = weights[:, None] / weights.mean(), day.operations.units.price * weights.mean()
        numbers.upper[:, day.first_trade :] = 0
        allotted = np.pad(
            year.allotment_columns[: len(weights)], ((0, 0), (day.first_allotment, 0)), constant_values=-1
        )
        links = rows_of(-np.ones((allotted.size, 1)), allotted.reshape(-1, 1), year.program.width)
        days = sparse.kron(sparse.eye_array(len(weights)), day.matrix, format="csr")
        # Free columns count from the guess, since a basis can hold them at zero but at no other value.
        origin = np.where(np.isinf(year.program.lower), guess, 0)
        given = year.program.matrix @ origin
        program = Program(
            np.append(numbers.cost * scale, year.program.cost / unit),
            sparse.block_array([[days, links], [None, year.program.matrix]], format="csr"),
            np.append(numbers.row_lower, year.program.row_lower - given),
            np.append(numbers.row_upper, year.program.row_upper - given),
            np.append(numbers.lower, year.program.lower),
            np.append(numbers.upper, year.program.upper),
        )
        highs, what = (
            Highs(program, simplex_dual_edge_weight_strategy=-1),
            f"a year in period {day.period + 1}",
        )
        highs.heed(check_abandoned)
        if origin.any():
            highs.set(simplex_strategy=PRIMAL_SIMPLEX, simplex_scale_strategy=0)
            checked(highs.setBasis(self._basis(asked, year, guess)))
        else:
            highs.set(presolve="on")
        highs.finish(what)
        basis, (values, duals), (first_row, first_column) = highs.getBasis(), highs.answer(), days.shape

        if day.burns(values[:first_column].reshape(-1, width)):
            nudged = numbers.cost + day.nudge
            checked(highs.changeColsCost(first_column, np.arange(first_column), (nudged * scale).ravel()))
            highs.finish(what)
            values = highs.answer()[0]
        if tighter is not None:
            highs.load(replace(program, row_lower=np.append(numbers.row_lower, tighter - given)))
            checked(highs.setBasis(basis))
            highs.finish(what)
            duals = highs.answer()[1]
        solved = day.solved(
            numbers, values[:first_column].reshape(-1, width), duals[:first_row].reshape(-1, height) / scale
        )
        return YearSolved(
            solved, values[first_column:] + origin, np.append(duals[first_row:], 0)[year.need_rows] * unit
        )

    def _basis(self, asked: Days, year: YearRows, guess: Floats) -> highspy.HighsBasis:
        """The days' own, and the guess, in which a shortfall takes the place of its row."""
        status, program = highspy.HighsBasisStatus, year.program
        short = np.isfinite(program.lower) & (guess > 0)
        columns = np.where(
            np.isinf(program.lower), status.kZero, np.where(short, status.kBasic, status.kLower)
        )
        rows = np.where(program.matrix @ short != 0, status.kLower, status.kBasic)
        basis, own = highspy.HighsBasis(), self._days.bases(asked)
        basis.col_status = [*chain.from_iterable(each.col_status for each in own), *columns]
        basis.row_status = [*chain.from_iterable(each.row_status for each in own), *rows]
        return basis
