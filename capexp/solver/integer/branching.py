"""Best-first branch and bound on the counts of units, with pseudocosts and strong branching.

The open nodes, or *leaves*, between them hold every plan of whole units. Each has a bound proven from checked
duals, which stays true as cuts come and go, so the least of them bounds the optimum.
"""

import heapq
from itertools import count

import numpy as np

from capexp.arrays import Floats
from capexp.solver.integer.master import CountBounds, IntegerMaster, NodeSolution
from capexp.solver.method import State
from capexp.solver.programs.highs import TOLERANCE

STRONG_BRANCHES = 6  # the most counts without a pseudocost whose two children are solved to choose a branch
WORTH_CUTS = 0.25  # a leaf gets cuts, not a branch, if they raise its cost by this share of what it lacks
ROUNDS_PER_DECISION = 8  # about as many solves as a dive spends on one period

Branch = tuple[int, int, float]  # a new bound: which count, 0 for at most or 1 for at least, and the value
Leaf = tuple[float, tuple[Branch, ...]]  # its bound, and the branches that lead to it


class BranchAndBound:
    def __init__(self, master: IntegerMaster, saved: State | None) -> None:
        self._master, self._order = master, count(step=-1)  # among equals the newest leaf comes first
        self._leaves: list[tuple[float, int, tuple[Branch, ...]]] = []  # a heap, by bound
        # Pseudocosts [down or up, count]: the summed rises in cost for a move of one unit, and their number.
        self._gains, self._tries = np.zeros((2, 2, len(master.root_bounds[0])))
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
    def most_promising(self) -> CountBounds:
        return self._bounds(self._leaves[0][2])

    def advance(self, enough: float, effort: float) -> Floats | None:
        """Branches until the bound is `enough` or the effort is used, or returns a cheaper whole solution."""
        master, until = self._master, self._master.effort + effort
        while self.lower < enough and master.effort < until:
            bound, _, branches = self._leaves[0]  # it stays until its successors are known, in case of a stop
            found = master.solve(self._bounds(branches))
            bound = max(bound, found.proven)
            is_open = bound < enough and not self._add_cuts(found, enough)
            can_branch = is_open and len(found.fractional)
            successors = self._branch(found, bound, branches) if can_branch else [(bound, branches)]
            heapq.heappop(self._leaves)
            for successor in successors:
                self._add(*successor)
            if is_open and not can_branch:
                return found.solution
        return None

    def _add_cuts(self, found: NodeSolution, enough: float) -> bool:
        """Adds cuts from the store if they would do more than branching, and returns whether it did."""
        if found.solution is None:
            return False
        master, worth = self._master, WORTH_CUTS * (enough - found.cost)
        values = master.values(found.solution)
        is_loose = not len(found.fractional) or master.planning.estimate(values) - found.cost > worth
        return is_loose and master.refine(found.solution)

    def _branch(self, found: NodeSolution, bound: float, branches: tuple[Branch, ...]) -> list[Leaf]:
        """Returns the two children, for the count with the largest product of expected gains in them."""
        counts, fractional = found.counts, found.fractional
        moves = np.array([counts - np.floor(counts), np.ceil(counts) - counts])
        children: dict[int, list[Leaf]] = {}

        def solve_children(at: int) -> None:
            children[at] = []
            for side, number in enumerate((np.floor(counts[at]), np.ceil(counts[at]))):
                own = (*branches, (at, side, float(number)))
                result = self._master.solve(self._bounds(own))
                children[at].append((max(bound, result.proven), own))
                if result.solution is not None:
                    self._gains[side, at] += max(result.cost - found.cost, 0) / moves[side, at]
                    self._tries[side, at] += 1

        def score() -> Floats:
            usual = self._gains.sum() / max(self._tries.sum(), 1)
            rates = np.where(self._tries > 0, self._gains / self._tries.clip(min=1), usual or 1)
            gains = rates * moves
            for at, sides in children.items():
                gains[:, at] = [min(own - bound, abs(found.cost)) if own > bound else 0 for own, _ in sides]
            return np.asarray(gains[:, fractional].clip(min=TOLERANCE).prod(axis=0))

        ranked = fractional[np.argsort(-score(), kind="stable")]
        for at in ranked[self._tries[:, ranked].sum(axis=0) == 0][:STRONG_BRANCHES].tolist():
            solve_children(at)
        if (best := int(fractional[score().argmax()])) not in children:
            solve_children(best)
        scores = dict(zip(fractional.tolist(), score(), strict=True))
        return children[max(children, key=scores.__getitem__)]

    def _bounds(self, branches: tuple[Branch, ...]) -> CountBounds:
        least, most = (each.copy() for each in self._master.root_bounds)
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


def dive(master: IntegerMaster, within: CountBounds | None = None) -> Floats | None:
    """Follows one branch down to a whole solution, quickly and without proof.

    It rounds the earliest decisions' counts a few at a time, and solves the LP again for all the rest.
    """
    (least, most), decision = within or master.root_bounds, master.counts.decision
    period, found = master.planning.case.tree.decision_period[decision], master.solve((least, most))
    while len(fractional := found.fractional):
        counts, fractional = found.counts, fractional[period[fractional] == period[fractional].min()]
        distance = abs(counts - counts.round())[fractional]
        order = fractional[np.lexsort((distance, decision[fractional]))]
        first = np.searchsorted(decision[order], decision[order])
        batch = order[np.arange(len(order)) - first <= np.bincount(first)[first] // ROUNDS_PER_DECISION]
        up = counts.round() > counts
        for chosen, way in (batch, up), (batch, ~up), (batch[:1], up), (batch[:1], ~up):
            bounds = least.copy(), most.copy()
            bounds[0][chosen] = np.where(way, np.ceil(counts), least)[chosen]
            bounds[1][chosen] = np.where(way, most, np.floor(counts))[chosen]
            if (found := master.solve(bounds)).solution is not None:
                least, most = bounds
                break
    return found.solution
