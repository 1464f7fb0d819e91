"""A linear program as matrices, and the lower bound that any duals prove for it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from capexp.arrays import Flags, Floats, Ints
from capexp.solver.programs.units import PEAK_IN_UNITS

PROOF_RADIUS = 1000 * PEAK_IN_UNITS  # `proven_bound` covers the solutions this far from the solver's
LOOSE = 1e-7  # the solvers' usual tolerance, on values and on reduced costs
NUMBERS_PER_PRODUCT = 2_000_000  # in one operation on arrays, which is slower beyond the processor's cache
ROUNDING = 1e-12  # a sum below this share of the sizes of its terms counts as zero


@dataclass(frozen=True, eq=False)
class Program:
    """minimize cost . x + constant  with  row_lower <= matrix x <= row_upper  and  lower <= x <= upper."""

    cost: Floats
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    constant: float = 0.0

    @property
    def width(self) -> int:
        return len(self.cost)

    @property
    def height(self) -> int:
        return len(self.row_lower)

    def with_columns(self, cost: Floats, lower: Floats, upper: Floats | float = np.inf) -> Program:
        """Adds columns that have no entries in the matrix yet."""
        return replace(
            self,
            cost=np.append(self.cost, cost),
            matrix=widened(self.matrix, self.width + len(cost)),
            lower=np.append(self.lower, lower),
            upper=np.append(self.upper, np.broadcast_to(upper, len(cost))),
        )

    def with_rows(
        self, rows: sparse.csr_array, at_least: Floats, at_most: Floats | float = np.inf
    ) -> Program:
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, rows], format="csr"),
            row_lower=np.append(self.row_lower, at_least),
            row_upper=np.append(self.row_upper, np.broadcast_to(at_most, len(at_least))),
        )

    def part(self, rows: Ints, columns: Ints, others: Floats | None = None) -> Program:
        """Some rows and columns. `others` holds the values of the columns left out, and 0 for the rest."""
        matrix = self.matrix[rows]
        given, constant = (0.0, 0.0) if others is None else (matrix @ others, float(self.cost @ others))
        return Program(
            self.cost[columns],
            matrix[:, columns],
            self.row_lower[rows] - given,
            self.row_upper[rows] - given,
            self.lower[columns],
            self.upper[columns],
            self.constant + constant,
        )

    def fixing(self, columns: Flags, values: Floats) -> Program:
        """With these columns fixed at their `values`."""
        lower, upper = np.where(columns, values, self.lower), np.where(columns, values, self.upper)
        return replace(self, lower=lower, upper=upper)

    def scaled(self, factor: float) -> Program:
        return replace(self, cost=self.cost * factor, constant=self.constant * factor)

    def in_units(self, unit: Floats) -> Program:
        """The same program, with each column counted in these units."""
        matrix = sparse.csr_array(self.matrix @ sparse.diags_array(unit))
        lower, upper = self.lower / unit, self.upper / unit
        return replace(self, cost=self.cost * unit, matrix=matrix, lower=lower, upper=upper)

    def recession(self, most: Floats) -> Program:
        """The recession cone: the directions in which a solution can move for ever, cut off at `most`."""
        row_lower, row_upper = (np.where(np.isinf(end), end, 0) for end in (self.row_lower, self.row_upper))
        lower, upper = np.where(np.isinf(self.lower), -most, 0), np.where(np.isinf(self.upper), most, 0)
        return Program(self.cost, self.matrix, row_lower, row_upper, lower, upper)

    def without_fixed(self) -> tuple[Program, Ints, Ints]:
        """The program over the columns that can vary, and its rows' and columns' places here."""
        varies = self.lower < self.upper
        rows, columns = np.flatnonzero(abs(self.matrix) @ varies), np.flatnonzero(varies)
        return self.part(rows, columns, np.where(varies, 0, self.lower)), rows, columns

    def proven_bound(self, duals: Floats, solution: Floats) -> float:
        """The lower bound that these duals prove, however wrong the solver was; -inf if they prove none.

        This is weak duality. A dual of the wrong sign is dropped, and each variable is then put at
        whichever end of its range suits its reduced cost. No solver makes a reduced cost exactly zero,
        so for one within the solver's tolerance, the range ends at PROOF_RADIUS from the solution.
        """
        if not (np.isfinite(duals).all() and np.isfinite(solution).all()):
            return -np.inf
        sides = np.where(duals > 0, self.row_lower, self.row_upper)
        duals, sides = (np.where(np.isfinite(sides), each, 0) for each in (duals, sides))
        reduced = self.cost - duals @ self.matrix
        terms = abs(self.cost) + abs(duals) @ abs(self.matrix)
        is_zero, is_small = abs(reduced) <= ROUNDING * terms, abs(reduced) <= LOOSE
        reach = np.select([is_zero, is_small], [0, PROOF_RADIUS], np.inf)
        ends = (solution + np.where(reduced > 0, -reach, reach)).clip(self.lower, self.upper)
        return float(self.constant + duals @ sides + reduced @ ends)

    def with_rows_as_bounds(self, kept: Ints) -> Program:
        """Presolve: each singleton row, unless it is to be `kept`, becomes bounds on its one free column."""
        varies = self.lower < self.upper
        matrix = sparse.csr_array(self.matrix @ sparse.diags_array(1.0 * varies))
        matrix.eliminate_zeros()
        rows = np.setdiff1d(np.flatnonzero(np.diff(matrix.indptr) == 1), kept)
        columns, entries = matrix.indices[matrix.indptr[rows]], matrix.data[matrix.indptr[rows]]
        given = self.matrix[rows] @ np.where(varies, 0, self.lower)
        ends = np.sort([(side[rows] - given) / entries for side in (self.row_lower, self.row_upper)], axis=0)
        lower, upper = self.lower.copy(), self.upper.copy()
        row_lower, row_upper = self.row_lower.copy(), self.row_upper.copy()
        np.maximum.at(lower, columns, ends[0])
        np.minimum.at(upper, columns, ends[1])
        row_lower[rows], row_upper[rows] = -np.inf, np.inf
        stays = sparse.diags_array(1.0 * (np.isfinite(row_lower) | np.isfinite(row_upper)))
        matrix = sparse.csr_array(stays @ self.matrix)
        return Program(self.cost, matrix, row_lower, row_upper, lower, upper, self.constant)

    def pinned(self) -> Program:
        """Presolve: fixes each variable that a forcing row or a singleton equation leaves only one value."""
        lower, upper = self.lower.copy(), self.upper.copy()
        entries = self.matrix.tocoo()
        row, column, value = (each[entries.data != 0] for each in (entries.row, entries.col, entries.data))
        while True:
            free = lower < upper
            lowest = np.where(value > 0, lower[column], upper[column])
            highest = np.where(value > 0, upper[column], lower[column])
            for ends, side, sign in ((lowest, self.row_upper, 1), (highest, self.row_lower, -1)):
                forced = (sign * np.bincount(row, value * ends, self.height) >= sign * side)[row]
                lower[column[forced]] = upper[column[forced]] = ends[forced]
            is_free: Flags = (lower < upper)[column]
            is_singleton = (np.bincount(row, is_free, self.height) == 1) & (self.row_lower == self.row_upper)
            alone = is_free & is_singleton[row]
            rest = np.bincount(row, value * np.where(is_free, 0, lower[column]), self.height)
            lower[column[alone]] = upper[column[alone]] = (self.row_lower - rest)[row[alone]] / value[alone]
            if (free == (lower < upper)).all():
                return replace(self, lower=lower, upper=upper)


def widened(matrix: sparse.csr_array, width: int) -> sparse.csr_array:
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], width))


def rows_of(values: Floats, columns: Ints, width: int) -> sparse.csr_array:
    """A matrix from [row, entry] arrays. An entry whose column is -1 is left out."""
    kept = (columns >= 0) & (values != 0)
    starts = np.append(0, np.cumsum(kept.sum(axis=1)))
    return sparse.csr_array((values[kept], columns[kept], starts), shape=(len(values), width))


def summing(groups: Ints, count: int) -> sparse.csr_array:
    """[group, member]: the matrix that sums the members of each group."""
    return sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))), (count, len(groups)))
