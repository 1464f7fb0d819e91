"""A sparse LDL' factorisation of many symmetric matrices with one pattern, which leaves Schur complements.

Each matrix is quasi-definite: its pivots have known signs in any order, so the order can be fixed beforehand.
Sparse pivots go first, in *rounds* of independent ones, and the multifrontal method does the rest. Arrays
have the matrices along one axis, which spreads the cost of each call from Python over all of them.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from capexp.arrays import Flags, Floats, Ints
from capexp.solver.interior.ordering import minimum_degree
from capexp.solver.programs.program import summing

PANEL = 96  # pivots that are factored together
ROUNDING = 2e-15  # of a diagonal entry: added to it, so that cancellation cannot change a pivot's sign


@dataclass(frozen=True, eq=False)
class Round:
    pivots: slice
    entries: slice  # those below its pivots
    column: Ints  # [entry]: among the pivots
    row: Ints  # [entry]: counted from the first unknown after them
    pairs: tuple[Ints, Ints]  # of entries in one column, whose product updates a later entry
    updated: Ints
    sums: sparse.csr_array  # [updated, pair]


@dataclass(frozen=True, eq=False)
class Front:
    pivots: slice
    touched: Ints  # the later unknowns that its pivots have entries with
    sign: float
    entries: Ints  # in its pivots' columns
    places: Ints  # theirs in the front, which is square and flat, and filled above the diagonal
    children: list[tuple[int, Ints]]  # each earlier front whose update it takes, and where


class Pattern:
    """The symbolic factorisation: all that depends only on where the entries are.

    The unknowns are renumbered: the `inner` ones in their order of elimination, then those of the border.
    The diagonal holds the first entries, and those below it follow column by column.
    """

    def __init__(self, rows: Ints, columns: Ints, signs: Floats, own: Flags, first_sign: int) -> None:
        """Only its `own` unknowns may be eliminated."""
        self.size = size = len(signs)
        half = sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), (size, size))
        pattern = half + half.T + sparse.eye_array(size, dtype=bool)
        rounds, fronts, filled = minimum_degree(pattern, signs, own, first_sign)
        groups = [*rounds, *(pivots for pivots, _ in fronts)]
        self.inner = sum(map(len, groups))
        groups.append(np.setdiff1d(np.arange(size), np.concatenate(groups)))
        self.unknowns = np.concatenate(groups)
        self.number, self.signs = np.argsort(self.unknowns), signs[self.unknowns]
        row, column = (self.number[at] for at in filled.tocoo().coords)
        self._keys = np.sort((column * size + row)[row > column])
        self.entry_count = size + len(self._keys)

        ends = np.cumsum([0, *map(len, groups)]).tolist()
        spans = list(map(slice, ends, ends[1:]))
        self.rounds = [self._round(span) for span in spans[: len(rounds)]]
        # The last front is the border, which is assembled and not factored.
        touched = [*(np.sort(self.number[later]) for _, later in fronts), np.empty(0, int)]
        self.fronts = [self._front(*each) for each in zip(spans[len(rounds) :], touched, strict=True)]
        starts = [front.pivots.start for front in self.fronts]
        for number, front in enumerate(self.fronts):
            if len(front.touched):
                parent = self.fronts[np.searchsorted(starts, front.touched[0], "right") - 1]
                parent.children.append((number, _within(parent.pivots, parent.touched, front.touched)))

    def handed_on(self) -> tuple[Ints, Ints]:
        """The row and column, within the border, of each entry of its Schur complement."""
        border, count = self.fronts[-1], self.size - self.inner
        return np.triu_indices(count) if border.children else np.divmod(border.places, max(count, 1))

    def entry(self, one: Ints, other: Ints) -> Ints:
        keys = np.minimum(one, other) * self.size + np.maximum(one, other)
        return np.where(one == other, one, self.size + np.searchsorted(self._keys, keys))

    def _below(self, pivots: slice) -> tuple[slice, Ints, Ints]:
        """The entries in these columns, with the column and the row of each."""
        first, last = np.searchsorted(self._keys, [pivots.start * self.size, pivots.stop * self.size])
        return slice(self.size + first, self.size + last), *np.divmod(self._keys[first:last], self.size)

    def _round(self, pivots: slice) -> Round:
        entries, column, row = self._below(pivots)
        partners = np.searchsorted(column, column, "right") - np.arange(len(column))
        one = np.arange(len(column)).repeat(partners)
        other = one + np.arange(len(one)) - (np.cumsum(partners) - partners)[one]
        updated, target = np.unique(self.entry(row[one], row[other]), return_inverse=True)
        sums = summing(target, len(updated))
        return Round(pivots, entries, column - pivots.start, row - pivots.stop, (one, other), updated, sums)

    def _front(self, pivots: slice, touched: Ints) -> Front:
        (below, column, row), own = self._below(pivots), np.arange(pivots.start, pivots.stop)
        column, row = (_within(pivots, touched, np.append(own, each)) for each in (column, row))
        entries = np.append(own, np.arange(below.start, below.stop))
        sign = self.signs[pivots.start] if pivots.start < self.inner else 1.0
        return Front(pivots, touched, sign, entries, column * (len(own) + len(touched)) + row, [])


def _within(pivots: slice, touched: Ints, unknowns: Ints) -> Ints:
    """Their positions in a front."""
    return np.searchsorted(np.append(np.arange(pivots.start, pivots.stop), touched), unknowns)


class Factors:
    """The numeric factors of `count` matrices. Right-hand sides [unknown, matrix] are solved in place."""

    def __init__(self, pattern: Pattern, count: int) -> None:
        self.pattern, self.count = pattern, count
        self._multipliers: list[tuple[sparse.coo_array, sparse.coo_array]] = []
        for each in pattern.rounds:
            flat = (at[:, None] * count + np.arange(count) for at in (each.row, each.column))
            places = [at.ravel().astype(np.int32) for at in flat]
            shape = (pattern.size - each.pivots.stop) * count, (each.pivots.stop - each.pivots.start) * count
            matrix = sparse.coo_array((np.zeros(len(places[0])), places), shape)
            self._multipliers.append((matrix, matrix.T))
        self._pivots = np.empty((pattern.rounds[-1].pivots.stop if pattern.rounds else 0, count))
        self._panels: list[Panel] = []
        rows, columns = pattern.handed_on()
        self._handed = rows * (pattern.size - pattern.inner) + columns

    def factor(self, values: Floats) -> Floats:
        """Overwrites the values [entry, matrix]. Returns the Schur complement [matrix, entry handed on]."""
        least = self._eliminate_rounds(values)
        # Each front hands its parent an update, which is to be subtracted after multiplying by its sign.
        updates: dict[int, Floats] = {}
        fronts = self.pattern.fronts
        if len(fronts) == 1:
            return values[fronts[-1].entries].T
        self._panels = []
        for number, front in enumerate(fronts):
            count = front.pivots.stop - front.pivots.start
            top = np.zeros((self.count, count, count + len(front.touched)))
            top.reshape(self.count, -1)[:, front.places] = front.sign * values[front.entries].T
            given = [(front.sign * fronts[at].sign, places, updates.pop(at)) for at, places in front.children]
            for alike, places, update in given:
                _add_at(top, places, update[:, : np.searchsorted(places, count)], -alike)
            if front is not fronts[-1]:
                self._panels += _factored(top, front, least[front.pivots].T)
                updates[number] = top[:, :, count:].mT @ top[:, :, count:]
                for alike, places, update in given:
                    first = np.searchsorted(places, count)
                    _add_at(updates[number], places[first:] - count, update[:, first:, first:], alike)
        return top.reshape(self.count, -1).take(self._handed, axis=1)

    def _eliminate_rounds(self, values: Floats) -> Floats:
        """Returns the least size that each pivot [unknown, matrix] may have."""
        pattern, signs = self.pattern, self.pattern.signs[:, None]
        least: Floats = np.zeros((pattern.size, self.count))
        for each, (below, above) in zip(pattern.rounds, self._multipliers, strict=True):
            own = signs[each.pivots]
            self._pivots[each.pivots] = own * np.maximum(own * values[each.pivots], least[each.pivots])
            entries = values[each.entries]
            multipliers = entries / self._pivots.take(each.pivots.start + each.column, axis=0)
            below.data = above.data = multipliers.ravel()
            products = multipliers.take(each.pairs[0], axis=0)
            products *= entries.take(each.pairs[1], axis=0)
            values[each.updated] -= each.sums @ products
            # The first round leaves the normal equations, whose diagonal only falls from there.
            if each is pattern.rounds[0]:
                least = ROUNDING * abs(values[: pattern.size])
                values[: pattern.inner] += (signs * least)[: pattern.inner]
        return least

    def forward(self, sides: Floats) -> None:
        """Forward substitution. It leaves what the inner unknowns add to the border's right-hand side."""
        for each, (below, _) in zip(self.pattern.rounds, self._multipliers, strict=True):
            sides[each.pivots.stop :] -= (below @ sides[each.pivots].ravel()).reshape(-1, self.count)
        for panel in self._panels:
            found = np.ascontiguousarray(sides[panel.pivots].T)[:, None] @ panel.inverse.mT
            sides[panel.pivots] = panel.sign * found[:, 0].T
            sides[panel.touched] -= (found @ panel.rest)[:, 0].T

    def backward(self, sides: Floats) -> None:
        """Back substitution, once the border's rows of `sides` hold the border's solution."""
        for panel in self._panels[::-1]:
            known = panel.rest @ np.ascontiguousarray(sides[panel.touched].T)[..., None]
            left = np.ascontiguousarray(sides[panel.pivots].T - known[..., 0])
            sides[panel.pivots] = (left[:, None] @ panel.inverse)[:, 0].T
        sides[: len(self._pivots)] /= self._pivots
        for each, (_, above) in zip(self.pattern.rounds[::-1], self._multipliers[::-1], strict=True):
            sides[each.pivots] -= (above @ sides[each.pivots.stop :].ravel()).reshape(-1, self.count)


@dataclass(frozen=True, eq=False)
class Panel:
    """Some rows of a front's Cholesky factor, each array [matrix, pivot, ...]."""

    pivots: slice
    touched: Ints
    sign: float
    inverse: Floats  # of the triangle, since NumPy has batched products but no batched triangular solve
    rest: Floats


def _factored(top: Floats, front: Front, least: Floats) -> list[Panel]:
    """Overwrites the pivots' rows of a front with those of its factor."""
    from scipy.linalg.lapack import dtrtri  # slow to import, and most runs never come here

    count, first, panels = top.shape[1], front.pivots.start, []
    ends = np.linspace(0, count, -(-count // PANEL) + 1).astype(int).tolist()
    for start, stop in pairwise(ends):
        rows = top[:, start:stop, start:]
        if start:
            rows -= top[:, :start, start:stop].mT @ top[:, :start, start:]
        inverse = _cholesky(rows[:, :, : stop - start].mT, least[:, start:stop])
        for matrix in inverse:
            matrix[:] = dtrtri(matrix, lower=1)[0]
        rest = rows[:, :, stop - start :]
        rest[:] = inverse @ rest
        touched = np.append(np.arange(first + stop, first + count), front.touched)
        panels.append(Panel(slice(first + start, first + stop), touched, front.sign, inverse, rest))
    return panels


def _add_at(dense: Floats, places: Ints, update: Floats, sign: float) -> None:
    """The extend-add of an update's first rows, upper half only. Slices are far faster than indices."""
    add, rows = np.add if sign > 0 else np.subtract, places[: update.shape[1]]
    starts = np.flatnonzero(np.diff(rows, prepend=-2) != 1).tolist()
    if len(starts) * 2000 > update.size:
        at = (rows[:, None] * dense.shape[2] + places).ravel()
        flat = dense.reshape(len(dense), -1)
        flat[:, at] = add(flat.take(at, axis=1), update.reshape(len(dense), -1))
        return
    runs = list(pairwise([*np.flatnonzero(np.diff(places, prepend=-2) != 1).tolist(), len(places)]))
    for number, (start, stop) in enumerate(pairwise([*starts, len(rows)])):
        band = dense[:, rows[start] : rows[start] + stop - start]
        if (len(runs) - number) * 1000 < update[:, start:stop, start:].size:
            for first, last in runs[number:]:
                part = band[:, :, places[first] : places[first] + last - first]
                add(part, update[:, start:stop, first:last], out=part)
        else:
            band[:, :, places[start:]] = add(band.take(places[start:], axis=2), update[:, start:stop, start:])


def _cholesky(matrices: Floats, least: Floats) -> Floats:
    """Reads the lower halves. The diagonals are raised until rounding leaves them positive definite."""
    diagonal = np.arange(matrices.shape[1])
    for power in range(1, 16):
        try:
            return np.linalg.cholesky(matrices)
        except np.linalg.LinAlgError:
            matrices[:, diagonal, diagonal] += least * 10**power
    return np.linalg.cholesky(matrices)
