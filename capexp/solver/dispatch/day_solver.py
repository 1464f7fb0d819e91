"""Solves a period's days one after another, each from the nearest basis at hand."""

import highspy
import numpy as np

from capexp.arrays import Floats
from capexp.solver.dispatch.day import DayProgram, Days, Numbers, Solved
from capexp.solver.programs.highs import Highs, checked
from capexp.solver.programs.program import Program
from capexp.solver.workers.task import check_abandoned

LARGE = 1500  # rows, from which each day is worth a solver, and each node a basis, of its own
ROWS_IN_SOLVERS = 200_000  # of one period: beyond that, days share a solver again
ANY = -1


class DaySolver:
    def __init__(self, program: DayProgram) -> None:
        self.program, (height, width) = program, program.matrix.shape
        self._columns, self._rows = np.arange(width, dtype=np.int32), np.arange(height, dtype=np.int32)
        self._is_large = height >= LARGE
        self._own_solvers = (
            self._is_large and height * len(program.operations.weights[program.period]) <= ROWS_IN_SOLVERS
        )
        self._solvers: dict[int, Highs] = {}
        self._numbers: dict[Highs, list[Floats]] = {}  # the costs and bounds that each holds
        # By day and node:
        self._holding: dict[int, tuple[int, int]] = {}  # whose basis each solver holds
        self._bases: dict[tuple[int, int], highspy.HighsBasis] = {}

    def solve(self, asked: Days, directions: Floats, *, tidy: bool) -> Solved:
        """With `tidy`, no energy is burnt where a dispatch without that costs the same."""
        program, columns, rows = self.program, self._columns, self._rows
        numbers = program.numbers(asked)
        values, duals = np.empty(numbers.lower.shape), np.empty(numbers.row_lower.shape)
        sensitivity = np.zeros((len(values), len(directions), len(rows)))
        keys = self._keys(asked)
        for at, key in enumerate(keys):
            highs, what = (
                self._solver(key),
                f"the dispatch of day {key[0] + 1} in period {program.period + 1}",
            )
            self._change(highs, numbers, at)
            highs.finish(what)
            solution = highs.getSolution()
            values[at], duals[at] = solution.col_value, solution.row_dual
            if len(directions):
                self._find_sensitivity(
                    highs, program.costs(np.full(len(directions), key[0]), directions), sensitivity[at]
                )
            if at + 1 == len(keys) or key != keys[at + 1]:
                self._bases[key] = self._bases[key[0], ANY] = self._bases[ANY, ANY] = highs.getBasis()
            if tidy and program.burns(values[at]):
                checked(highs.changeColsCost(len(columns), columns, numbers.cost[at] + program.nudge))
                highs.finish(what)
                values[at] = highs.getSolution().col_value
                checked(highs.changeColsCost(len(columns), columns, numbers.cost[at]))
        return program.solved(numbers, values, duals, sensitivity)

    def _keys(self, asked: Days) -> list[tuple[int, int]]:
        return list(zip(asked.days.tolist(), (asked.nodes * self._is_large).tolist(), strict=True))

    def _change(self, highs: Highs, numbers: Numbers, at: int) -> None:
        """Tells the solver what differs from its last problem, since each entry told costs time."""
        new = [
            each[at].copy()
            for each in (numbers.cost, numbers.lower, numbers.upper, numbers.row_lower, numbers.row_upper)
        ]
        old, self._numbers[highs] = self._numbers[highs], new
        for change, part in (
            (highs.changeColsCost, slice(1)),
            (highs.changeColsBounds, slice(1, 3)),
            (highs.changeRowsBounds, slice(3, 5)),
        ):
            differ = (new[part][0] != old[part][0]) | (new[part][-1] != old[part][-1])
            if len(where := np.flatnonzero(differ).astype(np.int32)):
                checked(change(len(where), where, *(each[where] for each in new[part])))

    def _solver(self, key: tuple[int, int]) -> Highs:
        number = key[0] * self._own_solvers
        if number not in self._solvers:
            rows, columns = np.zeros(len(self._rows)), np.zeros(len(self._columns))
            weights = {"simplex_dual_edge_weight_strategy": -1} if self._is_large else {}  # HiGHS's choice
            blank = Program(columns, self.program.matrix, rows, rows, columns, columns)
            self._solvers[number] = Highs(blank, simplex_scale_strategy=0, **weights)
            if self._is_large:
                self._solvers[number].heed(check_abandoned, warm=True)
            self._numbers[self._solvers[number]] = [columns, columns, columns, rows, rows]
        highs = self._solvers[number]
        if self._holding.get(number) != key:
            self._holding[number] = key
            if basis := self._bases.get(key) or self._bases.get((key[0], ANY)) or self._bases.get((ANY, ANY)):
                checked(highs.setBasis(basis))
        return highs

    def _find_sensitivity(self, highs: Highs, moves: Floats, found: Floats) -> None:
        """Cuts are valid whatever this finds, so a basis that HiGHS cannot hand over just leaves zeros."""
        status, basic = highs.getBasicVariables()
        if status == highspy.HighsStatus.kOk:
            costly = (basic >= 0) & (basic < moves.shape[1])  # the others are rows and trades
            for row, move in zip(found, moves[:, basic * costly] * costly, strict=True):
                status, change = highs.getBasisTransposeSolve(move)
                if status == highspy.HighsStatus.kOk:
                    row[:] = change
