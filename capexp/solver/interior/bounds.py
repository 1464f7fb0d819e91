"""The interior point's arithmetic on bounds, for a piece of the columns or rows at a time.

Each finite bound of a column or an inequality has a `slack` and a `price`, which both stay positive. Solving
for their changes leaves Newton equations in the columns' values and the rows' duals alone.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from capexp.arrays import Floats
from capexp.solver.programs.program import Program

FIRST_SLACK, FIRST_PRICE = 100, 1000  # above a typical hour's power and price
COLUMN_SHIFT = 1e-9  # on the diagonal, which for a column without bounds would be zero


@dataclass(frozen=True, eq=False)
class Change:
    wanted: Floats  # in slack x price
    slack: Floats
    price: Floats
    reach: tuple[float, float]  # the shares of these two, up to 1, that take none below zero


class Piece(ABC):
    """Its bounds are `sides @ values - slack = bound`, where a row's value is its sum."""

    slack: Floats
    price: Floats

    def __init__(self, own: slice, lower: Floats, upper: Floats, cost: Floats, weights: Floats) -> None:
        """`own` is its place in the point, and in `weights`."""
        below, above = (np.flatnonzero(np.isfinite(side) & (lower < upper)) for side in (lower, upper))
        signs, at = np.repeat([1.0, -1.0], [len(below), len(above)]), np.append(below, above).astype(np.int32)
        starts = np.arange(len(at) + 1, dtype=np.int32)
        self._sides = sparse.csr_array((signs, at, starts), (len(at), len(lower)))
        self._signed_sum, self._sum = self._sides.T, abs(self._sides).T
        self._own, self._bound, self._cost = own, np.append(lower[below], -upper[above]), cost
        self.weight = weights[own][at]

    def aim_at_bounds(self, diagonal: Floats, side: Floats) -> None:
        """States a least-squares problem. A distant bound counts as 0, or the start would be far off."""
        diagonal[self._own] = self._diagonal = self._diagonal_of(self._sum @ np.ones(len(self._bound)) + 1e-4)
        near = np.where(abs(self._bound) < 10 * FIRST_SLACK, self._bound, 0)
        side[self._own] = self._side_of(self._signed_sum @ near)

    def begin(self, point: Floats) -> None:
        """What is dear starts near its bound, at a price that covers its cost."""
        slack = (self._sides @ self._values(point) - self._bound).clip(min=0) + FIRST_SLACK
        product = self.weight * FIRST_SLACK * FIRST_PRICE
        self.price = product / slack + (self._sides @ self._cost).clip(min=0)
        self.slack = product / self.price
        self._update(point, point[self._own], 0, 0)

    def linearize(self, point: Floats, diagonal: Floats) -> tuple[float, float, float]:
        """Fills in its diagonal. Returns its slack x price, its cost, and its worst infeasibility."""
        values = self._values(point)
        self._missing = self._bound + self.slack - self._sides @ values
        self._pull = self.price * self._missing
        diagonal[self._own] = self._diagonal = self._diagonal_of(self._sum @ (self.price / self.slack))
        worst = max(self._find_residual(point, values), abs(self._missing).max(initial=0))
        return float(self.slack @ self.price), float(self._cost @ values), worst

    def ask(self, wanted: Floats, side: Floats) -> None:
        """Fills in its right-hand side."""
        self._wanted, self._push = wanted, self._signed_sum @ ((wanted + self._pull) / self.slack)
        side[self._own] = self._side_of(self._push)

    def answer(self, solution: Floats) -> Change:
        """From the solution of what was asked last."""
        slack = self._sides @ self._change_of_values(solution[self._own]) - self._missing
        return self._change(self._wanted, slack, (self._wanted - self.price * slack) / self.slack)

    def midway(self, one: Change, other: Change) -> Change:
        pairs = (one.wanted, other.wanted), (one.slack, other.slack), (one.price, other.price)
        return self._change(*(0.5 * (first + second) for first, second in pairs))

    def _change(self, wanted: Floats, slack: Floats, price: Floats) -> Change:
        reach = -1 / (slack / self.slack).min(initial=-1), -1 / (price / self.price).min(initial=-1)
        return Change(wanted, slack, price, reach)

    def products(self, change: Change, primal: float, dual: float) -> Floats:
        return (self.slack + primal * change.slack) * (self.price + dual * change.price)

    def corrected(self, predicted: Change, target: float) -> Floats:
        """Aims at the target, and allows for the product of the two changes, which Newton leaves out."""
        return target * self.weight + predicted.wanted - predicted.slack * predicted.price

    def recentred(self, change: Change, target: float, primal: float, dual: float) -> Floats:
        """Pulls back the products that a step of these shares would leave far from the target."""
        products, most = self.products(change, primal, dual), 10 * target * self.weight
        return change.wanted + np.maximum(
            np.minimum(np.maximum(products, most / 100), most) - products, -most
        )

    def move(self, point: Floats, solution: Floats, change: Change, primal: float, dual: float) -> None:
        self.slack += primal * change.slack
        self.price += dual * change.price
        self._update(point, solution[self._own], primal, dual)

    @abstractmethod
    def _values(self, point: Floats) -> Floats: ...

    @abstractmethod
    def _find_residual(self, point: Floats, values: Floats) -> float:
        """Notes what its equations miss, and returns the most by which that makes the point infeasible."""

    @abstractmethod
    def _diagonal_of(self, stiffness: Floats) -> Floats:
        """From each value's total of price / slack."""

    @abstractmethod
    def _side_of(self, push: Floats) -> Floats:
        """From the change in each value's prices, were the value to stay as it is."""

    @abstractmethod
    def _change_of_values(self, solution: Floats) -> Floats: ...

    @abstractmethod
    def _update(self, point: Floats, solution: Floats, primal: float, dual: float) -> None: ...


class Columns(Piece):
    def __init__(self, program: Program, transposed: sparse.csr_array, own: slice, weights: Floats) -> None:
        super().__init__(own, program.lower[own], program.upper[own], program.cost[own], weights)
        self._matrix, self.residual, self._width = transposed[own], np.zeros(len(self._cost)), program.width

    def _values(self, point: Floats) -> Floats:
        return point[self._own]

    def _find_residual(self, point: Floats, values: Floats) -> float:
        self.residual = self._cost - self._matrix @ point[self._width :] - self._signed_sum @ self.price
        return 0

    def _diagonal_of(self, stiffness: Floats) -> Floats:
        return stiffness + COLUMN_SHIFT

    def _side_of(self, push: Floats) -> Floats:
        return self.residual - push

    def _change_of_values(self, solution: Floats) -> Floats:
        return solution

    def _update(self, point: Floats, solution: Floats, primal: float, dual: float) -> None:
        point[self._own] += primal * solution


class Rows(Piece):
    def __init__(self, program: Program, shifts: Floats, own: slice, weights: Floats) -> None:
        """`shifts` [row] go on the diagonal of an equation whose largest entry is 1."""
        lower, upper = program.row_lower[own], program.row_upper[own]
        place = slice(program.width + own.start, program.width + own.stop)
        super().__init__(place, lower, upper, np.zeros(len(lower)), weights)
        self._matrix, self._equal = program.matrix[own], 1.0 * (lower == upper)
        largest = abs(self._matrix).max(axis=1).toarray().ravel()
        self._shifts = shifts[own] * self._equal * np.maximum(largest, 1) ** 2
        self.residual = self._need = np.where(self._equal, lower, 0)

    def _values(self, point: Floats) -> Floats:
        return np.asarray(self._matrix @ point[: self._matrix.shape[1]])

    def _find_residual(self, point: Floats, values: Floats) -> float:
        self.residual = self._need - values * self._equal
        return float(abs(self.residual).max())

    def _diagonal_of(self, stiffness: Floats) -> Floats:
        return (1 - self._equal) / (stiffness + self._equal) + self._shifts

    def _side_of(self, push: Floats) -> Floats:
        return self.residual + push * self._diagonal

    def _change_of_values(self, solution: Floats) -> Floats:
        """From the duals, since the matrix times the columns' change would magnify its rounding."""
        return (self._push - solution) * self._diagonal

    def _update(self, point: Floats, solution: Floats, primal: float, dual: float) -> None:
        """An inequality's dual is the price of its bounds."""
        point[self._own] = (point[self._own] + dual * solution) * self._equal + self._signed_sum @ self.price
