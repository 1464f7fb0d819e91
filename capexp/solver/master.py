"""One LP over all the decisions of a tree, with cuts in place of the operating costs."""

import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.errors import InputError
from capexp.solver.node_cuts import NodeCuts
from capexp.solver.planning import Planning
from capexp.solver.pool import Pool
from capexp.solver.programs import Program, Status, checked, load, new_highs
from capexp.solver.subproblem import UNBOUNDED_CASE, Subproblem, cut_rows, minimum, scenario_costs
from capexp.solver.units import PEAK_IN_UNITS

MAX_CAPACITY = 1e6 * PEAK_IN_UNITS
PIVOTS_PER_SLICE, MOST_SLICES = 5000, 1000


class Master:
    """It keeps its basis from solve to solve, and follows the cuts as they come and go."""

    def __init__(self, planning: Planning, cuts: NodeCuts, pool: Pool) -> None:
        self._pool = pool
        self._shape, self._cuts = planning.shape, cuts
        self._places, columns = np.unique(planning.places, return_inverse=True)
        self._builds = np.unique(columns[:, planning.build_columns])
        tree, groups = planning.tree, cuts.planes.shape[1]
        capacity = planning.template.capacity_columns[tree.decision_period]
        self._capacity_columns = columns[tree.decision_scenario[:, None], capacity][tree.node_decision]

        count = len(planning.nodes) * groups
        constraints = _laid_over_tree(planning, columns).with_columns(
            np.zeros(count), np.full(count, -np.inf)
        )
        costs = scenario_costs(planning.costs, columns, tree.nodes, groups, len(self._places))
        whole = Subproblem(constraints, costs, planning.constants, tree.probability)
        self._program, self._constant = whole.with_risk(planning.risk)
        # Unlikely nodes have tiny costs, which would otherwise drown in the dual tolerance.
        self._scale = float(min(len(planning.nodes), 1024))
        self._program.cost[:] *= self._scale
        self._highs = new_highs(threads=0)
        load(self._highs, self._program)
        self._rows = np.empty(0, int)  # the place of each cut that the LP holds
        self._serials = np.full(cuts.serials.shape, -1)

    def solve(self, centre: Floats, radius: float = np.inf) -> tuple[float, Floats]:
        """The least cost and its decisions, with every capacity within the radius of the centre's."""
        if centre.max() > MAX_CAPACITY:
            raise InputError(UNBOUNDED_CASE)
        self._follow_cuts()
        columns = np.unique(self._capacity_columns)
        middle = centre.ravel()[self._places[columns]]
        lower, upper = (
            (middle - radius).clip(min=0),
            np.minimum(middle + radius, self._program.upper[columns]),
        )
        checked(self._highs.changeColsBounds(len(columns), columns, lower, upper))
        self._pivot_in_slices()
        value, solution = minimum(self._highs, self._program, self._builds, "the Benders master")
        decisions = np.zeros(self._shape)
        decisions.ravel()[self._places] = solution[: len(self._places)]
        return value / self._scale + self._constant, decisions

    def _pivot_in_slices(self) -> None:
        """Does the long work with pauses, in which a signal or the time limit can take effect."""
        highs, limit = self._highs, "simplex_iteration_limit"
        unlimited = highs.getOptionValue(limit)[1]
        checked(highs.setOptionValue(limit, PIVOTS_PER_SLICE))
        for _ in range(MOST_SLICES):
            self._pool.check_stop()
            highs.run()
            if highs.getModelStatus() != Status.kIterationLimit:
                break
        checked(highs.setOptionValue(limit, unlimited))

    def _follow_cuts(self) -> None:
        cuts, highs = self._cuts, self._highs
        serials = np.where(cuts.present, cuts.serials, -1)
        changed, self._serials = serials != self._serials, serials
        stale, new = changed.ravel()[self._rows], changed & (serials >= 0)
        checked(highs.deleteRows(int(stale.sum()), len(self._program.row_lower) + np.flatnonzero(stale)))
        rows, constants = cut_rows(
            cuts.planes, new, self._capacity_columns, len(self._places), len(self._program.cost)
        )
        no_limit = np.full(len(constants), np.inf)
        checked(
            highs.addRows(
                len(constants), constants, no_limit, rows.nnz, rows.indptr[:-1], rows.indices, rows.data
            )
        )
        self._rows = np.append(self._rows[~stale], np.flatnonzero(new))


def _laid_over_tree(planning: Planning, columns: Ints) -> Program:
    """The path's constraints, stated once at each decision. `columns` is laid out like `places`."""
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
