"""A primal-dual interior-point method: Mehrotra's predictor-corrector, with Gondzio's correctors.

It follows a weighted central path: the complementarity product of each bound, slack x multiplier, is driven
to zero in proportion to that bound's weight.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from capexp.arrays import Floats
from capexp.solver.interior.bounds import BoundStep, Chunk, ColumnChunk, RowChunk
from capexp.solver.interior.newton import Blocks, Newton
from capexp.solver.interior.threads import Threads
from capexp.solver.method import State
from capexp.solver.programs.program import Program

CHUNK = 60_000  # columns or rows that are worked on together, so that their arrays stay in the cache
CORRECTORS = 4  # the most centrality correctors in one iteration
DAMPING = 0.95  # the fraction to the boundary; going further makes the next steps short
# Dual regularisation of the equations in a day, a year and the fleet, which keeps the KKT matrix regular.
# A year's equations are eliminated before their columns, so less would lose digits there.
DAY_SHIFT, YEAR_SHIFT, FLEET_SHIFT = 1e-9, 1e-7, 1e-15


@dataclass(frozen=True, eq=False)
class Direction:
    point: Floats
    changes: dict[Chunk, BoundStep]

    @cached_property
    def max_step(self) -> Floats:
        """The longest primal and dual steps that keep all slacks and multipliers from falling below zero."""
        return np.array(np.min([change.max_step for change in self.changes.values()], axis=0))


class Barrier:
    """The program's costs should be scaled so that an hour's are from 10 to 100."""

    def __init__(self, program: Program, days: Blocks, years: Blocks, threads: Threads, saved: State) -> None:
        """`saved` is empty, or what `state` gave for the same program."""
        self._program, self._threads, width = program, threads, program.width
        self._newton = Newton(program.matrix, days, years, threads)
        # The columns' values, then the rows' duals; and the KKT system's diagonal and right-hand side.
        self._point, self._diagonal, self._rhs = np.zeros((3, width + program.height))
        transposed = program.matrix.T.tocsr()
        shifts = np.select([days.block >= 0, years.block >= 0], [DAY_SHIFT, YEAR_SHIFT], FLEET_SHIFT)[width:]
        # A capacity's bounds oppose those of all its hours, and with equal weight would reach zero too soon.
        weights = np.where(years.block < 0, np.sqrt(np.diff(transposed.indptr).max()), 1)
        self._chunks: list[Chunk] = [ColumnChunk(program, transposed, own, weights) for own in _slices(width)]
        self._chunks += [RowChunk(program, shifts, own, weights) for own in _slices(program.height)]
        self._weight = sum(chunk.weight.sum() for chunk in self._chunks)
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
        """The share of the cost that `gap` leaves out, because the point is not quite dual feasible."""
        values = self._point[: self._program.width]
        residuals = np.concatenate([own.residual for own in self._chunks if isinstance(own, ColumnChunk)])
        return abs(float(residuals @ values)) * self.gap / self._complementarity

    def change_cost(self, cost: Floats) -> None:
        self._program.cost[:] = cost  # the chunks hold views of it
        self._measure()

    def step(self) -> None:
        self._newton.factor(self._diagonal)
        direction = self._direction(lambda chunk: -chunk.slack * chunk.multiplier)  # the affine predictor
        after = self._all(lambda chunk: chunk.products(direction.changes[chunk], *direction.max_step).sum())
        left = sum(after) / self._complementarity
        target = min(left**3, 0.3) * self._complementarity / self._weight
        direction = self._direction(lambda chunk: chunk.corrected(direction.changes[chunk], target))
        for _ in range(CORRECTORS):
            if direction.max_step.min() > 0.9:
                break
            better = self._recentred(direction, target)
            if better.max_step.sum() < 1.01 * direction.max_step.sum():
                break
            direction = better
        if self.gap < 1e-6:  # from here on, only iterative refinement lets the point become feasible
            wanted = direction.changes
            direction = self._direction(lambda chunk: wanted[chunk].wanted, refined=True)
        lengths = DAMPING * direction.max_step
        self._all(lambda chunk: chunk.move(self._point, direction.point, direction.changes[chunk], *lengths))
        self._measure()

    def _recentred(self, direction: Direction, target: float) -> Direction:
        """A centrality corrector, for a longer step. If it gains little, half of it may gain more."""
        hoped = np.minimum(1.5 * direction.max_step + 0.1, 1)
        whole = self._direction(lambda chunk: chunk.recentred(direction.changes[chunk], target, *hoped))
        if whole.max_step.sum() >= 1.1 * direction.max_step.sum():
            return whole
        changes = self._changes(lambda chunk: chunk.midway(direction.changes[chunk], whole.changes[chunk]))
        half = Direction((direction.point + whole.point) / 2, changes)
        return max(whole, half, key=lambda each: each.max_step.sum())

    def _direction(self, wanted: Callable[[Chunk], Floats], *, refined: bool = False) -> Direction:
        """The Newton direction that makes the `wanted` change in each complementarity product."""
        self._all(lambda chunk: chunk.fill_rhs(wanted(chunk), self._rhs))
        point = self._newton.solve(self._rhs)
        if refined:
            matrix, (values, duals) = self._program.matrix, np.split(point, [self._program.width])
            product = np.append(duals @ matrix, matrix @ values) + self._diagonal * np.append(-values, duals)
            point += self._newton.solve(self._rhs - product)
        return Direction(point, self._changes(lambda chunk: chunk.recover_step(point)))

    def _changes(self, change: Callable[[Chunk], BoundStep]) -> dict[Chunk, BoundStep]:
        return dict(zip(self._chunks, self._threads.map(change, self._chunks), strict=True))

    def _all(self, work: Callable[[Chunk], object]) -> Floats:
        return np.array(self._threads.map(work, self._chunks))

    def _measure(self) -> None:
        products, cost, missed = self._all(lambda chunk: chunk.linearize(self._point, self._diagonal)).T
        self._complementarity = float(products.sum())
        self.gap = self._complementarity / max(abs(float(cost.sum()) + self._program.constant), 1)
        self.infeasibility = float(missed.max())  # the most by which a row or bound is missed

    def _begin(self) -> None:
        """The starting point is the one nearest to all its bounds, in the sense of least squares."""
        self._all(lambda chunk: chunk.aim_at_bounds(self._diagonal, self._rhs))
        self._newton.factor(self._diagonal)
        self._point[: self._program.width] = self._newton.solve(self._rhs)[: self._program.width]
        self._all(lambda chunk: chunk.begin(self._point))

    def state(self) -> State:
        bounds = np.hstack([(chunk.slack, chunk.multiplier) for chunk in self._chunks])
        return {"point": self._point, "bounds": bounds}

    def _restore(self, state: State) -> None:
        self._point[:] = state["point"]
        ends = np.cumsum([len(chunk.weight) for chunk in self._chunks])[:-1]
        for chunk, own in zip(self._chunks, np.split(state["bounds"].copy(), ends, axis=1), strict=True):
            chunk.slack, chunk.multiplier = own


def _slices(count: int) -> list[slice]:
    return [slice(first, min(first + CHUNK, count)) for first in range(0, count, CHUNK)]
