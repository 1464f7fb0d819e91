"""Branch and bound on the counts of units, in which every bound comes from checked duals.

The *leaves* are ranges of the counts that between them hold every plan of whole units. Each has a proven
bound, which stays true as cuts come and go, so the least of them bounds the optimum.
"""

import heapq
from itertools import count

import numpy as np

from capexp.arrays import Floats
from capexp.solver.integer.counting_master import CountingMaster, Ranges, Relaxed
from capexp.solver.method import State
from capexp.solver.programs.highs import TOLERANCE

PROBES = 6  # counts not tried before, whose two sides are solved to choose a branch
WORTH_CUTS = 0.25  # the share of what a leaf lacks that the store must know of

Branch = tuple[int, int, float]  # a count; 0 for at most and 1 for at least; and the number


class Branching:
    def __init__(self, master: CountingMaster, saved: State | None) -> None:
        self._master, self._order = master, count(step=-1)  # among equals the newest leaf comes first
        self._leaves: list[tuple[float, int, tuple[Branch, ...]]] = []  # a heap, by bound
        # [side, count]: the total rise in cost for each unit that it was moved, and how often it was.
        self._gains, self._tries = np.zeros((2, 2, len(master.widest[0])))
        if not saved:
            self._add(-np.inf, ())
            return
        branches = np.split(saved["branches"], np.cumsum(saved["depths"])[:-1])
        for bound, own in zip(saved["bounds"].tolist(), branches, strict=True):
            self._add(bound, tuple((int(at), int(side), number) for at, side, number in own.tolist()))

    @property
    def lower(self) -> float:
        return self._leaves[0][0]

    @property
    def most_promising(self) -> Ranges:
        return self._ranges(self._leaves[0][2])

    def advance(self, enough: float, effort: float) -> Floats | None:
        """Raises the bound to `enough`, within the effort, or returns a whole solution that is in the way."""
        master, until = self._master, self._master.effort + effort
        while self.lower < enough and master.effort < until:
            bound, _, branches = self._leaves[0]  # it stays until its successors are known, in case of a stop
            found = master.solve(self._ranges(branches))
            bound = max(bound, found.proven)
            is_open = bound < enough and not self._learn(found, enough)
            can_branch = is_open and found.solution is not None and len(found.split)
            successors = self._branch(found, bound, branches) if can_branch else [(bound, branches)]
            heapq.heappop(self._leaves)
            for successor in successors:
                self._add(*successor)
            if is_open and not can_branch:
                return found.solution
        return None

    def _learn(self, found: Relaxed, enough: float) -> bool:
        """Whether the store had cuts that are a better way to raise this bound than branching."""
        if found.solution is None:
            return False
        worth = WORTH_CUTS * (enough - found.cost)
        is_loose = not len(found.split) or self._master.estimate(found.solution) - found.cost > worth
        return is_loose and self._master.refine(found.solution)

    def _branch(
        self, found: Relaxed, bound: float, branches: tuple[Branch, ...]
    ) -> list[tuple[float, tuple[Branch, ...]]]:
        """On the count that promises to raise both sides most."""
        assert found.counts is not None
        counts, split = found.counts, found.split
        moves = np.array([counts - np.floor(counts), np.ceil(counts) - counts])
        probed: dict[int, list[tuple[float, tuple[Branch, ...]]]] = {}

        def probe(at: int) -> None:
            probed[at] = []
            for side, number in enumerate((np.floor(counts[at]), np.ceil(counts[at]))):
                own = (*branches, (at, side, float(number)))
                result = self._master.solve(self._ranges(own))
                probed[at].append((max(bound, result.proven), own))
                if result.solution is not None:
                    self._gains[side, at] += max(result.cost - found.cost, 0) / moves[side, at]
                    self._tries[side, at] += 1

        def promise() -> Floats:
            usual = self._gains.sum() / max(self._tries.sum(), 1)
            rates = np.where(self._tries > 0, self._gains / self._tries.clip(min=1), usual or 1)
            gains = rates * moves
            for at, sides in probed.items():
                gains[:, at] = [min(own - bound, abs(found.cost)) if own > bound else 0 for own, _ in sides]
            return np.asarray(gains[:, split].clip(min=TOLERANCE).prod(axis=0))

        ranked = split[np.argsort(-promise(), kind="stable")]
        for at in ranked[self._tries[:, ranked].sum(axis=0) == 0][:PROBES].tolist():
            probe(at)
        if (best := int(split[promise().argmax()])) not in probed:
            probe(best)
        return probed[int(max(probed, key=dict(zip(split.tolist(), promise(), strict=True)).__getitem__))]

    def _ranges(self, branches: tuple[Branch, ...]) -> Ranges:
        least, most = (each.copy() for each in self._master.widest)
        for at, side, number in branches:
            (least if side else most)[at] = number
        return least, most

    def _add(self, bound: float, branches: tuple[Branch, ...]) -> None:
        heapq.heappush(self._leaves, (bound, next(self._order), branches))

    def state(self) -> State:
        bounds, _, branches = zip(*self._leaves, strict=True)
        return {
            "bounds": np.array(bounds),
            "depths": np.array([len(own) for own in branches]),
            "branches": np.array([branch for own in branches for branch in own]).reshape(-1, 3),
        }
