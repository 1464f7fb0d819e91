"""Stabilized Benders decomposition: one LP over all decisions, with cuts for the operating costs."""

import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.errors import InputError
from capexp.solver.method import Proposal
from capexp.solver.node_cuts import NodeCuts
from capexp.solver.operating_cost import OperatingCost
from capexp.solver.planning import Planning
from capexp.solver.programs import Program, checked, load, new_highs
from capexp.solver.subproblem import UNBOUNDED_CASE, Subproblem, cut_rows, minimum, scenario_costs
from capexp.solver.units import PEAK_IN_UNITS
import os
STEP = float(os.environ.get("BSTEP", 0.3))  # the share of the way from the best plan to the master's
IDLE_ROUNDS = 10
MAX_REACH = 1e6 * PEAK_IN_UNITS


class Benders:
    """In-out stabilization: the master's plan jumps about, so cuts are sought part of the way toward it."""

    def __init__(self, planning: Planning, cost: OperatingCost, start: Floats, group_count: int) -> None:
        self._planning, self._cost, self._centre = planning, cost, start
        self._trial = start
        self._every_node = np.arange(len(planning.nodes))
        self.cuts = NodeCuts(cost, planning.nodes, group_count, places=3 * planning.asset_count + 20)
        self._places, columns = np.unique(planning.places, return_inverse=True)
        self._builds = np.unique(columns[:, planning.build_columns])
        tree, groups = planning.tree, self.cuts.planes.shape[1]
        capacity = planning.template.capacity_columns[tree.decision_period]
        self._capacity_columns = columns[tree.decision_scenario[:, None], capacity][tree.node_decision]

        cost_count = len(planning.nodes) * groups
        constraints = _laid_over_tree(planning, columns).with_columns(np.zeros(cost_count), np.full(cost_count, -np.inf))
        costs = scenario_costs(planning.costs, columns, tree.nodes, groups, len(self._places))
        master = Subproblem(constraints, costs, planning.constants, tree.probability)
        self._program, self._constant = master.with_risk(planning.risk)
        # Unlikely nodes have tiny costs, which would otherwise drown in the dual tolerance.
        self._scale = float(min(len(planning.nodes), 1024))
        self._program.cost[:] *= self._scale
        self._highs = new_highs(threads=0, simplex_dual_edge_weight_strategy=1)
        load(self._highs, self._program)
        self._rows = np.empty(0, int)  # the place of each cut that the master holds
        self._reach = float(PEAK_IN_UNITS)

    def step(self) -> Proposal:
        planning = self._planning
        trial, centre = (planning.estimate(plan, self._cost) for plan in (self._trial, self._centre))
        self.cuts.round += 1
        for plan in (self._centre, self._trial):
            self.cuts.refine(self._every_node, planning.capacity(plan))
        if trial < centre:
            self._centre = self._trial
        self.estimate = min(trial, centre)

        self._update_master()
        value, solution = minimum(self._highs, self._program, self._builds, self._reach, "the Benders master")
        if value == -np.inf:
            self._reach *= 2
            if self._reach > MAX_REACH:
                raise InputError(UNBOUNDED_CASE)
        target = np.zeros(planning.shape)
        target.ravel()[self._places] = solution[: len(self._places)]
        self.cuts.refine(self._every_node, planning.capacity(target))
        lower = value / self._scale + self._constant
        # Once the master promises no more than it delivers, only its own plan can teach anything.
        promised = planning.estimate(target, self._cost)
        self._trial = target if promised <= self.estimate else self._centre + STEP * (target - self._centre)
        return Proposal([self._trial], lower, residual=0.0)

    @property
    def best(self) -> Floats:
        return self._centre

    def _update_master(self) -> None:
        cuts, highs = self.cuts, self._highs
        cuts.forget(IDLE_ROUNDS)
        stale = (cuts.unseen | ~cuts.present).ravel()[self._rows]
        checked(highs.deleteRows(int(stale.sum()), len(self._program.row_lower) + np.flatnonzero(stale)))
        new = cuts.unseen & cuts.present
        rows, constants = cut_rows(cuts.planes, new, self._capacity_columns, len(self._places), len(self._program.cost))
        no_limit = np.full(len(constants), np.inf)
        checked(highs.addRows(len(constants), constants, no_limit, rows.nnz, rows.indptr[:-1], rows.indices, rows.data))
        self._rows = np.append(self._rows[~stale], np.flatnonzero(new))
        cuts.unseen[:] = False

    def state(self) -> dict[str, np.ndarray]:
        return {"centre": self._centre} | self.cuts.state()

    def restore(self, state: dict[str, np.ndarray]) -> None:
        self._centre = state["centre"]
        self.cuts.restore(state)


def _laid_over_tree(planning: Planning, columns: Ints) -> Program:
    """The path's constraints, stated once at each decision. `columns` is [scenario, column of the template]."""
    template, tree, path = planning.template, planning.tree, planning.template.program
    width = columns.max() + 1
    blocks, rows = [], []
    for period in range(tree.period_count):
        here = np.flatnonzero(template.row_period == period)
        paths = columns[tree.decision_scenario[tree.decision_period == period]]
        block = path.matrix[here]
        starts = np.append(0, np.cumsum(np.tile(np.diff(block.indptr), len(paths))))
        entries = np.tile(block.data, len(paths)), paths[:, block.indices].ravel(), starts
        blocks.append(sparse.csr_array(entries, shape=(len(starts) - 1, width)))
        rows.append(np.tile(here, len(paths)))
    lower, upper, row = np.empty(width), np.empty(width), np.concatenate(rows)
    lower[columns], upper[columns] = path.lower, path.upper
    matrix = sparse.vstack(blocks, format="csr")
    return Program(np.zeros(width), matrix, path.row_lower[row], path.row_upper[row], lower, upper)
