"""A multiple minimum degree ordering of a sparse symmetric matrix, with its fronts (supernodes)."""

import heapq

import numpy as np
from scipy import sparse

from capexp.arrays import Flags, Floats, Ints

FEW_NEIGHBOURS = 32  # with more, a pivot is cheaper as part of a dense front
Fronts = list[tuple[Ints, Ints]]  # each one's pivots, which count as dense, and the later unknowns they touch


def minimum_degree(
    pattern: sparse.csr_array, signs: Floats, inner: Flags, first_sign: int
) -> tuple[list[Ints], Fronts, sparse.csr_array]:
    """Rounds of pivots that share no entry, the fronts that follow, and the pattern with the rounds' fill.

    Only `inner` unknowns are eliminated. The first round takes those whose diagonal has `first_sign`.
    """
    rounds: list[Ints] = []
    filled, left = pattern, inner.copy()
    gone, tie_break = np.zeros(len(inner), bool), np.random.default_rng(0).random(len(inner))
    while left.any():
        degree = np.diff(pattern.indptr)
        if rounds:
            wanted = left & (degree <= min(FEW_NEIGHBOURS, 1.5 * np.quantile(degree[left], 0.25)))
        else:
            wanted = left & (signs == first_sign) & (degree <= 4 * FEW_NEIGHBOURS)
        pivots = _independent(pattern, wanted, degree + tie_break)
        if rounds and len(pivots) < 8:
            break
        rounds.append(pivots)
        left[pivots], gone[pivots] = False, True
        stays = sparse.diags_array(~gone, dtype=bool)
        pattern = sparse.csr_array(stays @ (pattern + pattern[pivots].T @ pattern[pivots]) @ stays)
        filled = filled + pattern
    # In a wide network's day of one step, eliminating the last few would join every pair of the many others.
    if 4 * left.sum() < (~inner).sum():
        return rounds, [], filled
    rest = np.flatnonzero(~gone)
    fronts = _merged(_fronts(pattern[rest][:, rest], signs[rest] * inner[rest]), signs[rest])
    return rounds, [(rest[own], rest[touched]) for own, touched in _grouped(fronts, len(rest))], filled


def _independent(pattern: sparse.csr_array, wanted: Flags, rank: Floats) -> Ints:
    """A maximal independent set of those wanted, with a preference for a low rank."""
    chosen = np.zeros(len(wanted), bool)
    while len(own := np.flatnonzero(wanted)):
        among = pattern[own][:, own]  # it has a diagonal, so no row is empty
        chosen[own[np.minimum.reduceat(rank[own][among.indices], among.indptr[:-1]) == rank[own]]] = True
        wanted = wanted & ~(pattern @ chosen)
    return np.flatnonzero(chosen)


def _fronts(pattern: sparse.csr_array, signs: Floats) -> Fronts:
    """A front's pivots have one sign, so that Cholesky can factor them. Those of sign 0 are never pivots.

    Each unknown's neighbours are the bits of an integer, which makes a union a single operation. Counting
    them is slower, so `degree` is only a lower bound, until the unknown comes first in the queue.
    """
    size, sign = len(signs), signs.tolist()

    def as_bits(members: Ints) -> int:
        flags = np.zeros(size, bool)
        flags[members] = True
        return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")

    def members(bits: int) -> Ints:
        packed = np.frombuffer(bits.to_bytes(size // 8 + 1, "little"), np.uint8)
        return np.flatnonzero(np.unpackbits(packed, bitorder="little").view(bool))

    rows = np.split(pattern.indices, pattern.indptr[1:-1])
    near = {at: as_bits(rows[at]) for at in np.flatnonzero(signs).tolist()}
    degree = {at: bits.bit_count() for at, bits in near.items()}
    queue, fronts = sorted((count, at) for at, count in degree.items()), []
    while near:
        count, first = heapq.heappop(queue)
        if first not in near or count != degree[first]:
            continue
        if (true_count := near[first].bit_count()) > count:
            degree[first] = true_count
            heapq.heappush(queue, (true_count, first))
            continue
        front, pivots, most = near[first], [], 1.1 * count
        # A neighbour that adds little to the front goes with it.
        for at in members(front).tolist():
            if at not in near or degree[at] > most or sign[at] != sign[first]:
                continue
            if (both := front | near[at]) == front or both.bit_count() <= most:
                front = both
                pivots.append(at)
                del near[at]
        others = ~as_bits(np.array(pivots))
        fronts.append((np.array(pivots), touched := members(front & others)))
        for at in touched.tolist():
            if at in near:
                near[at] = (near[at] | front) & others
                if (least := max(degree[at] - len(pivots), len(touched))) != degree[at]:
                    degree[at] = least
                    heapq.heappush(queue, (least, at))
    return fronts


def _merged(fronts: Fronts, signs: Floats) -> Fronts:
    """Amalgamates a front with its parent wherever multiplying more zeros is quicker than an update."""
    owner = np.full(len(signs), len(fronts))
    for number, (pivots, _) in enumerate(fronts):
        owner[pivots] = number
    kept = []
    for number in range(len(fronts)):
        pivots, touched = fronts[number]
        if (parent := owner[touched].min(initial=len(fronts))) < len(fronts):
            above, beyond = fronts[parent]
            apart = _nanoseconds(len(pivots), len(touched)) + _nanoseconds(len(above), len(beyond))
            together = _nanoseconds(len(pivots) + len(above), len(beyond))
            if signs[pivots[0]] == signs[above[0]] and together < apart:
                fronts[parent] = np.append(pivots, above), beyond
                continue
        kept.append((pivots, touched))
    return kept


def _grouped(fronts: Fronts, size: int) -> Fronts:
    """Puts together the pivots that the same earlier fronts touch, whose updates are then a few slices."""
    rank = np.zeros(size, int)
    for _, touched in sorted(fronts, key=lambda front: len(front[1])):  # so the largest counts most
        rank[touched] += size
        rank = np.unique(rank, return_inverse=True)[1]
    return [(pivots[np.argsort(rank[pivots], kind="stable")], touched) for pivots, touched in fronts]


def _nanoseconds(pivots: int, touched: int) -> float:
    """Roughly, for a front in one Newton step: arithmetic, moving its numbers, and calls from Python."""
    size = pivots + touched
    return 0.04 * pivots * (size**2 - pivots**2 / 3) + 12 * pivots * size + 8 * touched**2 + 30_000
