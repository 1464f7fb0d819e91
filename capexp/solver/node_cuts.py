"""The few cuts of each operating node that the investment problems carry."""

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.solver.operating_cost import OperatingCost

NUMBERS_PER_BATCH = 4_000_000
MOST_PLACES = 120


class NodeCuts:
    """A fixed number of places per node and group of days. The first holds the floor for good."""

    def __init__(self, cost: OperatingCost, nodes: Ints, group_count: int) -> None:
        self._cost, self._nodes, self._groups = cost, nodes, cost.groups(group_count)
        floor = cost.planes(nodes, None, self._groups)
        places = min(2 * floor.shape[2] + 20, MOST_PLACES)
        self.planes = np.zeros((*floor.shape[:2], places, floor.shape[2]))  # [node, group, place, asset + 1]
        self.planes[:, :, 0] = floor
        self._used = np.full(self.planes.shape[:3], -np.inf)  # the last round in which each cut was binding
        self._used[:, :, 0] = np.inf
        self.serials = np.zeros(self._used.shape, np.int32)  # each goes up when its place gets a new cut
        self.round = 0

    @property
    def present(self) -> np.ndarray:
        return self._used > -np.inf

    def refine(self, at: Ints, capacity: Floats, most: int = 1) -> None:
        """Adds the best known cuts at these capacities of the nodes `at`: each one's `most` deepest."""
        planes = self._cost.planes(self._nodes[at], capacity, self._groups)
        points = np.column_stack([capacity, np.ones(len(at))])
        known = np.einsum("pga,pa->pg", planes, points)
        depth = known - self._touch(at, points)
        depth[depth <= 1e-10 * (1 + abs(known))] = 0

        for group in range(depth.shape[1]):
            left = depth[:, group]
            for _ in range(most):
                order = np.lexsort((-left, at))
                deepest = order[np.diff(at[order], prepend=-1) != 0]
                deepest = deepest[left[deepest] > 0]
                nodes = at[deepest]
                places = self._used[nodes, group].argmin(axis=1)
                self.planes[nodes, group, places] = planes[deepest, group]
                self._used[nodes, group, places] = self.round
                self.serials[nodes, group, places] += 1
                if most > 1:  # a new cut may serve the node's other points too
                    source = np.full(len(self._nodes), -1)
                    source[nodes] = deepest
                    served = known[:, group] - (planes[source[at], group] * points).sum(axis=1)
                    left = np.where(
                        source[at] >= 0, np.minimum(left, served - 1e-10 * (1 + abs(known[:, group]))), 0
                    )

    def _touch(self, at: Ints, points: Floats) -> Floats:
        """Marks the cuts that bind at the points, and returns their value: [problem, group]."""
        highest = np.empty((len(at), self.planes.shape[1]))
        step = max(1, NUMBERS_PER_BATCH // self.planes[0].size)
        present = self.present
        for start in range(0, len(at), step):
            batch = slice(start, start + step)
            values = (self.planes[at[batch]] @ points[batch, None, :, None])[..., 0]
            values[~present[at[batch]]] = -np.inf
            highest[batch] = top = values.max(axis=2)
            problem, group, place = np.nonzero(values >= (top - 1e-7 * (1 + abs(top)))[..., None])
            self._used[at[batch][problem], group, place] = self.round
        self._used[:, :, 0] = np.inf
        return highest

    def forget(self, idle_rounds: int) -> None:
        self._used[self._used < self.round - idle_rounds] = -np.inf

    def state(self) -> dict[str, np.ndarray]:
        return {"present": self.present, "planes": self.planes[self.present]}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        self.planes[state["present"]] = state["planes"]
        self._used[:, :, 1:] = np.where(state["present"][:, :, 1:], self.round, -np.inf)
        self.serials += 1
