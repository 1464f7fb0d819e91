"""The interior point's arithmetic on bounds, for one chunk of the columns or rows at a time.

Each finite bound of a column or an inequality has a slack and a multiplier, which both stay positive.
Eliminating their steps leaves the augmented system, in the columns' values and the rows' duals alone.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from capexp.arrays import Floats
from capexp.solver.programs.program import Program

FIRST_SLACK, FIRST_MULTIPLIER = 100, 1000  # above a typical hour's power and price
COLUMN_SHIFT = 1e-9  # primal regularisation: the diagonal would be zero for a column without bounds


@dataclass(frozen=True, eq=False)
class BoundStep:
    wanted: Floats  # the change in each complementarity product that the step was asked for
    slack: Floats
    multiplier: Floats
    max_step: tuple[float, float]  # the primal and the dual step length, up to 1, that take none below zero


class Chunk(ABC):
    """Its bounds are `signs @ values - slack = bound`, where the value of a row is its activity."""

    slack: Floats
    multiplier: Floats

    def __init__(self, own: slice, lower: Floats, upper: Floats, cost: Floats, weights: Floats) -> None:
        """`own` is its place in the point, and in `weights`."""
        below, above = (np.flatnonzero(np.isfinite(side) & (lower < upper)) for side in (lower, upper))
        signs, at = np.repeat([1.0, -1.0], [len(below), len(above)]), np.append(below, above).astype(np.int32)
        starts = np.arange(len(at) + 1, dtype=np.int32)
        self._signs = sparse.csr_array((signs, at, starts), (len(at), len(lower)))
        self._signed_sum, self._sum = self._signs.T, abs(self._signs).T
        self._own, self._bound, self._cost = own, np.append(lower[below], -upper[above]), cost
        self.weight = weights[own][at]

    def aim_at_bounds(self, diagonal: Floats, rhs: Floats) -> None:
        """States the least squares for the start. A distant bound counts as 0, or it would dominate."""
        diagonal[self._own] = self._diagonal = self._diagonal_of(self._sum @ np.ones(len(self._bound)) + 1e-4)
        near = np.where(abs(self._bound) < 10 * FIRST_SLACK, self._bound, 0)
        rhs[self._own] = self._rhs_of(self._signed_sum @ near)

    def begin(self, point: Floats) -> None:
        """A costly variable starts near its bound, with a multiplier that covers its cost."""
        slack = (self._signs @ self._values(point) - self._bound).clip(min=0) + FIRST_SLACK
        product = self.weight * FIRST_SLACK * FIRST_MULTIPLIER
        self.multiplier = product / slack + (self._signs @ self._cost).clip(min=0)
        self.slack = product / self.multiplier
        self._update(point, point[self._own], 0, 0)

    def linearize(self, point: Floats, diagonal: Floats) -> tuple[float, float, float]:
        """Fills in its diagonal. Returns its complementarity, its cost, and its worst infeasibility."""
        values = self._values(point)
        self._bound_residual = self._bound + self.slack - self._signs @ values
        self._residual_term = self.multiplier * self._bound_residual
        diagonal[self._own] = self._diagonal = self._diagonal_of(self._sum @ (self.multiplier / self.slack))
        worst = max(self._find_residual(point, values), abs(self._bound_residual).max(initial=0))
        return float(self.slack @ self.multiplier), float(self._cost @ values), worst

    def fill_rhs(self, wanted: Floats, rhs: Floats) -> None:
        self._wanted = wanted
        self._multiplier_shift = self._signed_sum @ ((wanted + self._residual_term) / self.slack)
        rhs[self._own] = self._rhs_of(self._multiplier_shift)

    def recover_step(self, solution: Floats) -> BoundStep:
        """The steps in its slacks and multipliers, from the solution for the last `fill_rhs`."""
        slack = self._signs @ self._change_of_values(solution[self._own]) - self._bound_residual
        return self._change(self._wanted, slack, (self._wanted - self.multiplier * slack) / self.slack)

    def midway(self, one: BoundStep, other: BoundStep) -> BoundStep:
        pairs = (one.wanted, other.wanted), (one.slack, other.slack), (one.multiplier, other.multiplier)
        return self._change(*(0.5 * (first + second) for first, second in pairs))

    def _change(self, wanted: Floats, slack: Floats, multiplier: Floats) -> BoundStep:
        primal, dual = (slack / self.slack).min(initial=-1), (multiplier / self.multiplier).min(initial=-1)
        return BoundStep(wanted, slack, multiplier, (-1 / primal, -1 / dual))

    def products(self, change: BoundStep, primal: float, dual: float) -> Floats:
        return (self.slack + primal * change.slack) * (self.multiplier + dual * change.multiplier)

    def corrected(self, predicted: BoundStep, target: float) -> Floats:
        """Mehrotra's corrector: aims at the target, and allows for the predictor's second-order term."""
        return target * self.weight + predicted.wanted - predicted.slack * predicted.multiplier

    def recentred(self, change: BoundStep, target: float, primal: float, dual: float) -> Floats:
        """Gondzio's corrector: pulls back the products that such a step would leave far from the target."""
        products, most = self.products(change, primal, dual), 10 * target * self.weight
        pulled = np.minimum(np.maximum(products, most / 100), most)
        return change.wanted + np.maximum(pulled - products, -most)

    def move(self, point: Floats, solution: Floats, change: BoundStep, primal: float, dual: float) -> None:
        self.slack += primal * change.slack
        self.multiplier += dual * change.multiplier
        self._update(point, solution[self._own], primal, dual)

    @abstractmethod
    def _values(self, point: Floats) -> Floats: ...

    @abstractmethod
    def _find_residual(self, point: Floats, values: Floats) -> float:
        """Keeps the residuals of its KKT equations, and returns the largest primal one."""

    @abstractmethod
    def _diagonal_of(self, scaling: Floats) -> Floats:
        """Its diagonal of the augmented system, from each value's sum of multiplier / slack."""

    @abstractmethod
    def _rhs_of(self, change: Floats) -> Floats:
        """Its right-hand side, from how each value's multipliers would change if the value stayed fixed."""

    @abstractmethod
    def _change_of_values(self, solution: Floats) -> Floats: ...

    @abstractmethod
    def _update(self, point: Floats, solution: Floats, primal: float, dual: float) -> None: ...


class ColumnChunk(Chunk):
    def __init__(self, program: Program, transposed: sparse.csr_array, own: slice, weights: Floats) -> None:
        super().__init__(own, program.lower[own], program.upper[own], program.cost[own], weights)
        self._matrix, self.residual, self._width = transposed[own], np.zeros(len(self._cost)), program.width

    def _values(self, point: Floats) -> Floats:
        return point[self._own]

    def _find_residual(self, point: Floats, values: Floats) -> float:
        self.residual = self._cost - self._matrix @ point[self._width :] - self._signed_sum @ self.multiplier
        return 0

    def _diagonal_of(self, scaling: Floats) -> Floats:
        return scaling + COLUMN_SHIFT

    def _rhs_of(self, change: Floats) -> Floats:
        return self.residual - change

    def _change_of_values(self, solution: Floats) -> Floats:
        return solution

    def _update(self, point: Floats, solution: Floats, primal: float, dual: float) -> None:
        point[self._own] += primal * solution


class RowChunk(Chunk):
    def __init__(self, program: Program, shifts: Floats, own: slice, weights: Floats) -> None:
        """`shifts` [row] go on the diagonal of an equation whose largest entry is 1."""
        lower, upper = program.row_lower[own], program.row_upper[own]
        place = slice(program.width + own.start, program.width + own.stop)
        super().__init__(place, lower, upper, np.zeros(len(lower)), weights)
        self._matrix, self._equal = program.matrix[own], 1.0 * (lower == upper)
        largest = abs(self._matrix).max(axis=1).toarray().ravel()
        self._shifts = shifts[own] * self._equal * np.maximum(largest, 1) ** 2
        self.residual = self._target = np.where(self._equal, lower, 0)

    def _values(self, point: Floats) -> Floats:
        return np.asarray(self._matrix @ point[: self._matrix.shape[1]])

    def _find_residual(self, point: Floats, values: Floats) -> float:
        self.residual = self._target - values * self._equal
        return float(abs(self.residual).max())

    def _diagonal_of(self, scaling: Floats) -> Floats:
        return (1 - self._equal) / (scaling + self._equal) + self._shifts

    def _rhs_of(self, change: Floats) -> Floats:
        return self.residual + change * self._diagonal

    def _change_of_values(self, solution: Floats) -> Floats:
        """From the duals, since the matrix times the columns' change would magnify its rounding."""
        return (self._multiplier_shift - solution) * self._diagonal

    def _update(self, point: Floats, solution: Floats, primal: float, dual: float) -> None:
        """An inequality's dual is the signed sum of its bounds' multipliers."""
        of_equations = (point[self._own] + dual * solution) * self._equal
        point[self._own] = of_equations + self._signed_sum @ self.multiplier
