"""An interior point from an infeasible start: Mehrotra's predictor and corrector, then Gondzio's correctors.

It drives slack x price of every bound towards zero together, each in proportion to a weight.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from capexp.arrays import Floats
from capexp.solver.interior.bounds import Change, Columns, Piece, Rows
from capexp.solver.interior.newton import Blocks, Newton
from capexp.solver.interior.threads import Threads
from capexp.solver.method import State
from capexp.solver.programs.program import Program

PIECE = 60_000  # columns or rows whose arrays stay in the processor's cache
CORRECTORS = 4
DAMPING = 0.95  # of the way to the nearest bound; going further makes the next steps short
# On an equation's diagonal, to keep the Newton equations solvable: in a day, in a year, and in the fleet.
# A year's equations are eliminated before their columns, so less would lose digits there.
DAY_SHIFT, YEAR_SHIFT, FLEET_SHIFT = 1e-9, 1e-7, 1e-15


@dataclass(frozen=True, eq=False)
class Direction:
    point: Floats
    changes: dict[Piece, Change]

    @property
    def reach(self) -> Floats:
        """The shares of it that keep all slacks, and all prices, from falling below zero."""
        return np.array(np.min([change.reach for change in self.changes.values()], axis=0))


class Barrier:
    """The program's costs should be scaled so that an hour's are from 10 to 100."""

    def __init__(self, program: Program, days: Blocks, years: Blocks, threads: Threads, saved: State) -> None:
        """`saved` is empty, or what `state` gave for the same program."""
        self._program, self._threads, width = program, threads, program.width
        self._newton = Newton(program.matrix, days, years, threads)
        # The columns' values, then the rows' duals. The other two are in the same order.
        self._point, self._diagonal, self._side = np.zeros((3, width + program.height))
        transposed = program.matrix.T.tocsr()
        shifts = np.select([days.block >= 0, years.block >= 0], [DAY_SHIFT, YEAR_SHIFT], FLEET_SHIFT)[width:]
        # A capacity's own bounds stand against those of all its hours, and would be pressed to zero too soon.
        weights = np.where(years.block < 0, np.sqrt(np.diff(transposed.indptr).max()), 1)
        self._pieces: list[Piece] = [Columns(program, transposed, own, weights) for own in _slices(width)]
        self._pieces += [Rows(program, shifts, own, weights) for own in _slices(program.height)]
        self._weight = sum(piece.weight.sum() for piece in self._pieces)
        if saved:
            self._restore(saved)
        else:
            self._begin()
        self._measure()

    @property
    def solution(self) -> Floats:
        return self._point[: self._program.width].clip(self._program.lower, self._program.upper)

    @property
    def duals(self) -> Floats:
        return self._point[self._program.width :].copy()

    @property
    def dual_error(self) -> float:
        """The share of the cost that `gap` leaves out, because the duals do not quite meet the costs."""
        values = self._point[: self._program.width]
        residuals = np.concatenate([piece.residual for piece in self._pieces if isinstance(piece, Columns)])
        return abs(float(residuals @ values)) * self.gap / self._slackness

    def change_cost(self, cost: Floats) -> None:
        self._program.cost[:] = cost  # the pieces hold views of it
        self._measure()

    def step(self) -> None:
        self._newton.factor(self._diagonal)
        direction = self._direction(lambda piece: -piece.slack * piece.price)
        left = sum(self._all(partial(_slackness_after, direction, direction.reach))) / self._slackness
        target = min(left**3, 0.3) * self._slackness / self._weight
        direction = self._direction(lambda piece: piece.corrected(direction.changes[piece], target))
        for _ in range(CORRECTORS):
            if direction.reach.min() > 0.9:
                break
            better = self._recentred(direction, target)
            if better.reach.sum() < 1.01 * direction.reach.sum():
                break
            direction = better
        if self.gap < 1e-6:  # rounding in the solves would now keep the point from becoming feasible
            wanted = direction.changes
            direction = self._direction(lambda piece: wanted[piece].wanted, refined=True)
        shares = DAMPING * direction.reach
        self._all(lambda piece: piece.move(self._point, direction.point, direction.changes[piece], *shares))
        self._measure()

    def _recentred(self, direction: Direction, target: float) -> Direction:
        """Corrects what blocks a longer step. If that gains little, half of the correction may gain more."""
        hoped = np.minimum(1.5 * direction.reach + 0.1, 1)
        whole = self._direction(lambda piece: piece.recentred(direction.changes[piece], target, *hoped))
        if whole.reach.sum() >= 1.1 * direction.reach.sum():
            return whole
        changes = self._changes(lambda piece: piece.midway(direction.changes[piece], whole.changes[piece]))
        half = Direction((direction.point + whole.point) / 2, changes)
        return max(whole, half, key=lambda each: each.reach.sum())

    def _direction(self, wanted: Callable[[Piece], Floats], *, refined: bool = False) -> Direction:
        """Newton's, for this change in each bound's slack x price."""
        self._all(lambda piece: piece.ask(wanted(piece), self._side))
        point = self._newton.solve(self._side)
        if refined:
            matrix, (values, duals) = self._program.matrix, np.split(point, [self._program.width])
            product = np.append(duals @ matrix, matrix @ values) + self._diagonal * np.append(-values, duals)
            point += self._newton.solve(self._side - product)
        return Direction(point, self._changes(lambda piece: piece.answer(point)))

    def _changes(self, change: Callable[[Piece], Change]) -> dict[Piece, Change]:
        return dict(zip(self._pieces, self._threads.map(change, self._pieces), strict=True))

    def _all(self, work: Callable[[Piece], object]) -> Floats:
        return np.array(self._threads.map(work, self._pieces))

    def _measure(self) -> None:
        slackness, cost, missed = self._all(lambda piece: piece.linearize(self._point, self._diagonal)).T
        self._slackness = float(slackness.sum())
        self.gap = self._slackness / max(abs(float(cost.sum()) + self._program.constant), 1)
        self.infeasibility = float(missed.max())  # the most by which a row or bound is missed

    def _begin(self) -> None:
        """From the point that is nearest to its bounds, in the sense of least squares."""
        self._all(lambda piece: piece.aim_at_bounds(self._diagonal, self._side))
        self._newton.factor(self._diagonal)
        self._point[: self._program.width] = self._newton.solve(self._side)[: self._program.width]
        self._all(lambda piece: piece.begin(self._point))

    def state(self) -> State:
        bounds = np.hstack([(piece.slack, piece.price) for piece in self._pieces])
        return {"point": self._point, "bounds": bounds}

    def _restore(self, state: State) -> None:
        self._point[:] = state["point"]
        ends = np.cumsum([len(piece.weight) for piece in self._pieces])[:-1]
        for piece, own in zip(self._pieces, np.split(state["bounds"].copy(), ends, axis=1), strict=True):
            piece.slack, piece.price = own


def _slackness_after(direction: Direction, shares: Floats, piece: Piece) -> float:
    return float(piece.products(direction.changes[piece], *shares).sum())


def _slices(count: int) -> list[slice]:
    return [slice(first, min(first + PIECE, count)) for first in range(0, count, PIECE)]
