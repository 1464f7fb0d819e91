"""The few cuts from the store that an investment problem carries."""

import numpy as np

from capexp.arrays import Flags, Floats, Ints
from capexp.solver.dispatch.passes import TrialPoint
from capexp.solver.master.cut_rows import CutRows
from capexp.solver.master.cut_store import MOST_CUTS
from capexp.solver.master.planning import Planning
from capexp.solver.programs.program import NUMBERS_PER_PRODUCT


class CarriedCuts:
    """Each theta has some places for cuts. The first hold its initial cuts, which are never dropped."""

    def __init__(self, planning: Planning, *, by_day: bool) -> None:
        """With `by_day` each day has a theta (multi-cut). The days of a coupled node always have one each."""
        store, investment, day_data = planning.store, planning.investment, planning.day_data
        self._store, self._investment = store, investment
        self._idle_rounds = planning.tuning.idle_rounds * (1 if planning.has_many_assets else 3)
        self.by_day = by_day
        self._by_day = day_data.coupled[investment.nodes] | by_day
        counts = np.where(self._by_day, (day_data.day_weights[investment.nodes] > 0).sum(axis=1), 1)
        self._first_theta = np.append(0, np.cumsum(counts))
        self._node = np.repeat(np.arange(len(counts)), counts)
        self._day = np.arange(len(self._node)) - self._first_theta[self._node]

        cut_pools = [store.cut_pools[cut_pool] for cut_pool in day_data.node_cut_pool[investment.nodes]]
        self._initial_count = max(cut_pool.initial_count for cut_pool in cut_pools)
        size = investment.capacity_columns.shape[1] + day_data.allocations.size + 1
        self._planes = np.zeros((len(self._node), self._initial_count, size))  # [theta, place, slope]
        self._used = np.full(self._planes.shape[:2], -np.inf)  # the last round in which each was binding
        for node, cut_pool in enumerate(cut_pools):
            initial_cuts = cut_pool.initial_cuts.swapaxes(0, 1)
            _, thetas, planes = self._as_planes(np.full(len(initial_cuts), node), initial_cuts)
            places = np.arange(len(initial_cuts)).repeat(counts[node])
            self._planes[thetas, places], self._used[thetas, places] = planes, np.inf
        self._round = 0

    def planes(self) -> CutRows:
        theta, place = np.nonzero(self._used > -np.inf)
        return CutRows(self._node, self._day, theta, self._planes[theta, place], place, self._used.shape[1])

    def refine(self, trial: TrialPoint, negligible: float = 0) -> bool:
        """Adds each theta's most violated cut at the trial, from the store. Returns whether any is violated.

        The least violated are left out, as long as they add no more than `negligible` to the expected cost.
        """
        nodes = np.searchsorted(self._investment.nodes, trial.nodes)
        found = []
        for here, cuts in self._store.best(trial):
            problems, thetas, planes = self._as_planes(nodes[here], cuts)
            found.append((here[problems], thetas, planes))
        problems, thetas, planes = map(np.concatenate, zip(*found, strict=True))
        allocated = trial.allocations[problems, self._day[thetas]]
        points = np.column_stack([trial.capacity[problems], allocated, np.ones(len(thetas))])
        known = np.einsum("pi,pi->p", planes, points)
        depth = known - self._mark_binding(thetas, points) - 1e-11 * (1 + abs(known))
        has_any = bool((depth > 0).any())
        if negligible:
            expected = depth.clip(min=0) * self._investment.tree.node_probability[self._node[thetas]]
            order = np.argsort(expected)
            depth[order[np.cumsum(expected[order]) <= negligible]] = 0
        order = np.lexsort((-depth, thetas))
        deepest = order[np.diff(thetas[order], prepend=-1) != 0]
        deepest = deepest[depth[deepest] > 0]
        self._place(thetas[deepest], planes[deepest])
        return has_any

    def keep(self, binding: Flags) -> None:
        """Marks cuts as useful, in the order of `planes()`."""
        theta, place = (each[binding] for each in np.nonzero(self._used > -np.inf))
        self._used[theta, place] = np.maximum(self._used[theta, place], self._round)

    def age(self) -> None:
        """Begins a round, and drops the cuts that have been idle too long."""
        self._round += 1
        self._used[self._used < self._round - self._idle_rounds] = -np.inf

    def _as_planes(self, nodes: Ints, cuts: Floats) -> tuple[Ints, Ints, Floats]:
        """From one cut pool's cuts [problem, day, point]: each row's problem and theta, and the rows."""
        day_data, investment = self._store.day_data, self._investment
        slopes = day_data.point.split(cuts if self._by_day[nodes[0]] else cuts.sum(axis=1, keepdims=True))
        constant = np.einsum("pdi,pi->pd", slopes["demands"], day_data.demands[investment.nodes[nodes]])
        planes = np.dstack([slopes["capacity"], slopes["allocations"], constant])
        planes *= investment.present_value[nodes, None, None]
        problems, days = np.indices(constant.shape).reshape(2, -1)
        return problems, self._first_theta[nodes[problems]] + days, planes.reshape(len(days), -1)

    def _mark_binding(self, thetas: Ints, points: Floats) -> Floats:
        """Marks the cuts that bind at the points, and returns their value."""
        highest = np.empty(len(thetas))
        step = max(1, NUMBERS_PER_PRODUCT // self._planes[0].size)
        for start in range(0, len(thetas), step):
            some = slice(start, start + step)
            values = (self._planes[thetas[some]] @ points[some, :, None])[..., 0]
            values[self._used[thetas[some]] == -np.inf] = -np.inf
            highest[some] = top = values.max(axis=1)
            problem, place = np.nonzero(values >= (top - 1e-8 * (1 + abs(top)))[:, None])
            theta = thetas[some][problem]
            self._used[theta, place] = np.maximum(self._used[theta, place], self._round)
        return highest

    def _place(self, thetas: Ints, planes: Floats) -> None:
        count = self._used.shape[1]
        if count < self._initial_count + MOST_CUTS and (self._used[thetas].min(axis=1) > -np.inf).any():
            more = max(count // 2, 4)
            self._planes = np.pad(self._planes, ((0, 0), (0, more), (0, 0)))
            self._used = np.pad(self._used, ((0, 0), (0, more)), constant_values=-np.inf)
        places = self._used[thetas].argmin(axis=1)
        self._planes[thetas, places], self._used[thetas, places] = planes, self._round

    def state(self) -> dict[str, np.ndarray]:
        present = self._used > -np.inf
        return {"idle": self._round - self._used, "planes": self._planes[present]}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        self._used = self._round - state["idle"]
        self._planes = np.zeros((*self._used.shape, self._planes.shape[2]))
        self._planes[self._used > -np.inf] = state["planes"]
