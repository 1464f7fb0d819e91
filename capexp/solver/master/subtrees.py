"""The master of a large tree, split among the workers.

The tree is cut where it first branches, and each subtree gets its own copy of the decisions before that. Each
then knows its branch too early, so the mean of their optima is a lower bound. It falls short by the value
of that foresight, and only one master for the whole tree can close that part of the gap.
"""

from typing import Any

import numpy as np

from capexp.arrays import Floats, Ints, groups, mean_of_parts
from capexp.model.risk import Risk
from capexp.solver.master.cut_rows import CutRows
from capexp.solver.master.master import Master, Optimum
from capexp.solver.master.planning import Planning
from capexp.solver.master.problem import Investment
from capexp.solver.master.repair import keeping_capacity, repair
from capexp.solver.tuning import Tuning
from capexp.solver.workers.worker import check_abandoned


def subtrees(investment: Investment) -> list[Ints]:
    """The scenarios of each decision in the first period that has several."""
    tree = investment.tree
    return groups(tree.decisions[:, np.argmax(np.bincount(tree.decision_period) > 1)])


class SubtreeMaster:
    """It has the methods of a `Master`, and solves one for each subtree."""

    @staticmethod
    def suits(planning: Planning) -> bool:
        """With few assets one master is quicker. A risk weight would tie the subtrees' costs together."""
        is_large = planning.every_day.sum() * planning.asset_count >= planning.tuning.split_master_size
        can_split = not planning.risk.weight and len(subtrees(planning.investment)) > 1
        return bool(planning.has_many_assets and is_large and can_split)

    def __init__(self, planning: Planning) -> None:
        self._planning, self._pool, investment = planning, planning.dispatch.pool, planning.investment
        members, workers = subtrees(investment), self._pool.size
        given, self._columns = zip(*map(investment.given, members), strict=True)
        self._nodes = [own.nodes for own in given]
        self._probability = np.array([investment.tree.probability[own].sum() for own in members])
        self._proven = np.full(len(members), -np.inf)
        by_worker = [{at: given[at] for at in range(first, len(given), workers)} for first in range(workers)]
        self._pool.install("subtrees", SubtreeSolver, [(own, planning.tuning) for own in by_worker])

    def load(self, cuts: CutRows, centre: Floats) -> None:
        self._cuts, self._centre = cuts, centre

    def optimum(self) -> Optimum | None:
        found = self._ask("optimum")
        if any(each is None for each in found):
            return None
        self._corners = [each.values for each in found]
        # Each keeps its best bound, or one subtree whose duals prove nothing would spoil the mean.
        self._proven = np.maximum(self._proven, [each.proven for each in found])
        binding = np.zeros(len(self._cuts.theta), bool)
        for each, nodes in zip(found, self._nodes, strict=True):
            binding[self._cuts.positions(nodes)] |= each.binding
        cost = float(self._probability @ [each.cost for each in found])
        proven = float(self._probability @ self._proven)
        prices = mean_of_parts([each.need_prices for each in found], self._nodes, self._probability)
        return Optimum(self._merged(self._corners), cost, proven, np.empty(0), prices, binding)

    def inside(self, allowance: float) -> Floats:
        """A subtree in which none is found keeps its optimum."""
        found = zip(self._ask("inside", allowance), self._corners, strict=True)
        return self._merged([corner if values is None else values for values, corner in found])

    def _ask(self, method: str, *arguments: float) -> list[Any]:
        """Each task holds all that it needs, in case its worker is new."""
        tasks = [
            (at, self._cuts.of(nodes), self._centre[columns], *arguments)
            for at, (nodes, columns) in enumerate(zip(self._nodes, self._columns, strict=True))
        ]
        return self._pool.map("subtrees", method, tasks)

    def _merged(self, plans: list[Floats]) -> Floats:
        """The mean of what the subtrees share, after which each still gets the capacities that it wanted."""
        planning, mean = self._planning, mean_of_parts(plans, self._columns, self._probability)
        return planning.values(repair(planning, keeping_capacity(planning, mean)), mean)


class SubtreeSolver:
    """A worker's masters, which keep their bases."""

    def __init__(self, given: dict[int, Investment], tuning: Tuning) -> None:
        self._masters = {at: Master(own, Risk(0, 0), tuning, check_abandoned) for at, own in given.items()}

    def optimum(self, at: int, cuts: CutRows, centre: Floats) -> Optimum | None:
        self._masters[at].load(cuts, centre)
        return self._masters[at].optimum()

    def inside(self, at: int, cuts: CutRows, centre: Floats, allowance: float) -> Floats | None:
        self._masters[at].load(cuts, centre)
        return self._masters[at].inside(allowance)
