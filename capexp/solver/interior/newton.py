"""Solves the Newton equations by nested Schur complements: days, then years, then the fleet.

A stage eliminates its blocks, which touch each other only through the unknowns of later stages.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.solver.interior.elimination import Factors, Pattern
from capexp.solver.interior.threads import Threads
from capexp.solver.programs.program import NUMBERS_PER_PRODUCT


@dataclass(frozen=True, eq=False)
class Blocks:
    """A stage. The unknowns are the LP's columns, then its rows. A year includes its days."""

    block: Ints  # [unknown]: -1 if it is in none
    role: Ints  # [unknown]: the same for its counterparts in other blocks; no block touches two of one role
    kind: Ints  # [block]: those of a kind have much the same entries

    def of(self, unknowns: Ints) -> "Blocks":
        return Blocks(self.block[unknowns], self.role[unknowns], self.kind)


@dataclass(frozen=True, eq=False)
class Batch:
    """Some blocks of one kind. Where a block lacks an unknown, a dummy after all the others stands in."""

    factors: Factors
    unknowns: Ints  # [unknown of the pattern, block]
    sources: Ints  # among the stage's entries
    targets: Ints  # theirs among the flat values [entry, block]
    handed: Ints  # places in the flat Schur complements, of the entries that the next stage gets

    @property
    def inner(self) -> int:
        return self.factors.pattern.inner

    def handed_ends(self) -> Ints:
        """[2, entry]: the unknowns of the entries that it hands on."""
        border = self.unknowns[self.inner :].T
        return np.array([border[:, at].ravel()[self.handed] for at in self.factors.pattern.handed_on()])

    def factor(self, entries: Floats, diagonal: Floats) -> Floats:
        pattern, count, inner = self.factors.pattern, self.factors.count, self.inner
        sums = np.bincount(self.targets, entries.take(self.sources), pattern.entry_count * count)
        values = sums.astype(float, copy=False).reshape(-1, count)
        values[:inner] += pattern.signs[:inner, None] * diagonal.take(self.unknowns[:inner])
        return self.factors.factor(values).take(self.handed)

    def forward(self, sides: Floats) -> Floats:
        own = sides.take(self.unknowns)
        own[self.inner :] = 0
        self.factors.forward(own)
        return own

    def backward(self, own: Floats, solution: Floats) -> None:
        own[self.inner :] = solution.take(self.unknowns[self.inner :])
        self.factors.backward(own)
        solution[self.unknowns[: self.inner]] = own[: self.inner]


class Newton:
    """For the symmetric matrix [[-diagonal, matrix'], [matrix, diagonal]], whose diagonal changes."""

    def __init__(self, matrix: sparse.csr_array, days: Blocks, years: Blocks, threads: Threads) -> None:
        (height, width), entries = matrix.shape, matrix.tocoo()
        self._threads, self._entries, signs = threads, entries.data, np.repeat([-1.0, 1.0], [width, height])
        ends = np.array([width + entries.row.astype(int), entries.col])
        fleet = Blocks(np.zeros(len(signs), int), np.arange(len(signs)), np.zeros(1, int))
        left = np.ones(len(signs) + 1, bool)
        self._stages: list[tuple[list[Batch], Ints]] = []  # each with the entries that it passes on untouched
        # A year's columns are mostly free, so their diagonal is near zero until its rows are eliminated.
        for blocks, first_sign in ((days, -1), (years, 1), (fleet, -1)):
            blocks = replace(blocks, block=np.where(left[:-1], blocks.block, -1))
            batches = _batches(ends, signs, blocks, first_sign, threads.count)
            passed = np.flatnonzero(blocks.block[ends].max(axis=0) < 0)
            self._stages.append((batches, passed))
            ends = np.hstack([ends[:, passed], *(batch.handed_ends() for batch in batches)])
            for batch in batches:
                left[batch.unknowns[: batch.inner]] = False

    def factor(self, diagonal: Floats) -> None:
        entries, diagonal = self._entries, np.append(diagonal, 1)
        for batches, passed in self._stages:
            self._threads.check_stop()
            work = partial(Batch.factor, entries=entries, diagonal=diagonal)
            entries = np.concatenate([entries.take(passed), *self._threads.map_products(work, batches)])

    def solve(self, sides: Floats) -> Floats:
        self._threads.check_stop()
        sides, halfway = np.append(sides, 0), []
        for batches, _ in self._stages:
            found = self._threads.map(lambda batch: batch.forward(sides), batches)
            halfway.append(list(zip(batches, found, strict=True)))
            for batch, own in halfway[-1]:
                np.add.at(sides, batch.unknowns[batch.inner :].ravel(), own[batch.inner :].ravel())
        for stage in halfway[::-1]:
            self._threads.map(lambda pair: pair[0].backward(pair[1], sides), stage)
        return sides[:-1]


def _batches(ends: Ints, signs: Floats, blocks: Blocks, first_sign: int, threads: int) -> list[Batch]:
    """`ends` [2, entry] are the two unknowns of each of the stage's entries."""
    spare, batches = len(signs), []
    owner, kinds = blocks.block[ends].max(axis=0), np.append(blocks.kind, -1)
    # Within a block, an unknown is known by its role, by its sign, and by whether it is the block's own.
    label = 4 * blocks.role + 2 * (signs > 0) + (blocks.block >= 0)
    for kind in np.unique(kinds[blocks.block[blocks.block >= 0]]):
        sources, is_member = np.flatnonzero(kinds[owner] == kind), kinds[blocks.block] == kind
        own_ends, members, involved = ends[:, sources], np.flatnonzero(is_member), is_member.copy()
        involved[own_ends] = True
        local = np.zeros(spare, int)
        labels, local[involved] = np.unique(label[involved], return_inverse=True)
        rows, columns = local[own_ends]
        pattern = Pattern(rows, columns, np.where(labels & 2, 1.0, -1.0), labels & 1 > 0, first_sign)
        local, numbers = pattern.number[local], np.unique(blocks.block[members])
        places, position = pattern.entry(*local[own_ends]), np.searchsorted(numbers, owner[sources])
        unknowns = np.full((pattern.size, len(numbers)), spare)
        unknowns[local[members], np.searchsorted(numbers, blocks.block[members])] = members
        unknowns[local[own_ends], position] = own_ends

        size = pattern.entry_count + max(len(front.touched) for front in pattern.fronts) ** 2
        count = -(-size * len(numbers) // (NUMBERS_PER_PRODUCT * threads)) * threads
        for some in np.array_split(np.arange(len(numbers)), min(count, len(numbers))):
            here, own = (position >= some[0]) & (position <= some[-1]), unknowns[:, some].copy()
            exists = np.not_equal(own[pattern.inner :].T, spare)[:, pattern.handed_on()].all(axis=1)
            targets = places[here] * len(some) + position[here] - some[0]
            factors = Factors(pattern, len(some))
            batches.append(Batch(factors, own, sources[here], targets, np.flatnonzero(exists)))
    return batches
