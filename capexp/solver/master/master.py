"""One LP over all the decisions of a tree, with cuts in place of the days."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from highspy import HighsBasis, HighsBasisStatus
from scipy import sparse

from capexp.arrays import Flags, Floats
from capexp.model.risk import Risk
from capexp.solver.master.cut_rows import CutRows
from capexp.solver.master.problem import Investment
from capexp.solver.master.scenarios import over_cuts
from capexp.solver.programs.highs import Highs, SolverError, simplex
from capexp.solver.programs.program import LOOSE, Program
from capexp.solver.programs.quadratic import solve_quadratic
from capexp.solver.programs.units import PEAK_IN_UNITS, power_of_two
from capexp.solver.tuning import Tuning

GROWTH, HEADROOM = 4, 8 * PEAK_IN_UNITS  # the box: GROWTH x the centre's capacity + HEADROOM
NEAR = PEAK_IN_UNITS / 2000  # two values this close count as the same, in deciding what `_face` may fix
STEEPEST_EDGE = int(simplex.kSimplexEdgeWeightStrategySteepestEdge)


@dataclass(frozen=True, eq=False)
class Optimum:
    values: Floats  # [column of the investment problem]
    cost: float  # as the solver found it, within the box
    proven: float  # a lower bound that holds outside the box too
    duals: Floats  # [row of the investment problem]
    need_prices: Floats  # [node, requirement]
    binding: Flags  # [cut]


@dataclass(frozen=True, eq=False)
class Vertex:
    """A basic optimal solution, from which later masters with the same columns start."""

    cost: float
    solution: Floats
    reduced_costs: Floats
    column_statuses: list[HighsBasisStatus]
    row_statuses: dict[int, HighsBasisStatus]


def cost_scale(investment: Investment) -> float:
    """Unlikely nodes have tiny costs, which would otherwise drown in the dual tolerance."""
    return power_of_two(min(len(investment.nodes), 1024))


class Master:
    """Its plans stay in a wide box around a stability centre, so they are finite however few the cuts."""

    def __init__(
        self, investment: Investment, risk: Risk, tuning: Tuning, check_stop: Callable[[], None]
    ) -> None:
        self._investment, self._risk, self._tuning, self._check_stop = investment, risk, tuning, check_stop
        self.vertex: Vertex | None = None  # the next solve starts from it

    def load(self, cuts: CutRows, centre: Floats) -> None:
        """States the LP anew."""
        investment = self._investment
        self._whole = whole = over_cuts(investment, cuts).with_risk(self._risk)
        program, self._rows, self._columns = whole.without_fixed()
        self._scale = scale = cost_scale(investment)
        self._program = program.scaled(scale)
        self._centre = np.pad(centre, (0, whole.width - len(centre)))[self._columns]
        self._boxed = replace(self._program, upper=np.minimum(program.upper, self._box(centre)))
        # A row keeps its key from one master to the next, as cuts come and go.
        first, count = investment.program.height, len(cuts.theta)
        self._cut_rows = slice(first, first + count)
        others = -1 - np.arange(whole.height - count)
        self._keys = np.insert(others, first, cuts.place * len(cuts.theta_node) + cuts.theta)[self._rows]

    def _box(self, values: Floats) -> Floats:
        box, capacity = np.full(self._whole.width, np.inf), self._investment.capacity_columns
        box[capacity] = GROWTH * values[capacity] + HEADROOM
        return box[self._columns]

    def optimum(self, *, boxed: bool = True) -> Optimum | None:
        """None if the solver fails, which costs a bound and no more."""
        try:
            highs = Highs(self._boxed if boxed else self._program, threads=0)
            if self.vertex:
                highs.setBasis(self._basis_after(self.vertex))
            else:
                highs.set(simplex_dual_edge_weight_strategy=STEEPEST_EDGE)
            highs.interrupt_with(self._check_stop, warm=True)
            highs.finish("the master")
        except SolverError:
            return None
        basis, (solution, found) = highs.getBasis(), highs.answer()
        if (proven := self._program.proven_bound(found, solution)) == -np.inf:
            proven = self._program.proven_bound(highs.refined_duals(self._program, found), solution)
        duals = np.zeros(self._whole.height + 1)
        duals[self._rows] = found / self._scale
        self.vertex = Vertex(
            self._cost(solution),
            solution,
            self._program.cost - found @ self._program.matrix,
            basis.col_status,
            dict(zip(self._keys.tolist(), basis.row_status, strict=False)),  # a solve may leave no basis
        )
        investment = self._investment
        weights = self._risk.weights(investment.tree.probability, duals[:-1])
        return Optimum(
            self._values(solution),
            self.vertex.cost,
            proven / self._scale,
            duals[: self._cut_rows.start],
            investment.need_prices(duals[investment.need_rows], weights @ investment.paths),
            duals[self._cut_rows] > 0,
        )

    def _basis_after(self, last: Vertex) -> HighsBasis:
        """New cuts start slack. HiGHS mends the basis where a binding one has gone."""
        basis = HighsBasis()
        basis.col_status = last.column_statuses
        basic = HighsBasisStatus.kBasic
        basis.row_status = [last.row_statuses.get(key, basic) for key in self._keys.tolist()]
        return basis

    def inside(self, allowance: float) -> Floats | None:
        """A plan from deep inside the level set: those whose estimate is within this of the last optimum.

        An interior-point solver with no objective heads for the centre of that set.
        """
        if not (vertex := self.vertex):
            return None
        level, face = vertex.cost + allowance, self._face(vertex, allowance * self._scale)
        free, _, columns = face.without_fixed()
        # A column with a huge cost is scaled to money, or its rounding error alone could exceed the level.
        size = (abs(level) + allowance) * self._scale
        unit = size / np.maximum(abs(free.cost), size)
        free = free.in_units(unit)
        below = replace(free, cost=free.cost * 0).with_rows(
            sparse.csr_array(-free.cost[None]), np.array([free.constant - level * self._scale])
        )
        # PIQP is several times the faster on short rows, and hopeless on long ones.
        widest = np.isin(self._investment.capacity_columns, self._columns[columns]).sum(axis=1).max()
        for solve in (self._with_piqp, self._with_highs)[int(widest > self._tuning.many_assets) :]:
            if (found := solve(below)) is not None:
                point = face.lower.copy()
                point[columns] = (found * unit).clip(face.lower[columns], face.upper[columns])
                if self._cost(point) <= level + allowance:  # which NaN is not
                    return self._values(point)
        return None

    def _face(self, vertex: Vertex, allowance: float) -> Program:
        """Fixes what the optimum and the centre both leave at a bound, and the allowance could hardly move.

        That is most of a large fleet, so the interior point comes ten times as fast.
        """
        boxed, best = self._boxed, vertex.solution
        share = allowance / boxed.width  # what the centre of the level set spends on each column
        is_costly_to_move = abs(vertex.reduced_costs) * NEAR / 10 > share
        stays = (abs(self._centre - best) < NEAR) & is_costly_to_move & self._tuning.fix_at_bounds
        face = boxed.fixing(stays, best)
        # A build that costs nothing would otherwise sit in the middle of its box, and so grow at every step.
        return replace(face, upper=np.minimum(face.upper, self._box(self._values(best)))).pinned()

    def _with_piqp(self, program: Program) -> Floats | None:
        found = solve_quadratic(program, np.zeros(program.width), only_feasible=True)
        return found[0] if found else None

    def _with_highs(self, program: Program) -> Floats | None:
        loose = {"primal_feasibility_tolerance": LOOSE, "dual_feasibility_tolerance": LOOSE}
        highs = Highs(program, threads=0, solver="ipx", run_crossover="off", **loose)
        highs.set(ipm_optimality_tolerance=1e-4, ipm_iteration_limit=100)
        highs.interrupt_with(self._check_stop)
        highs.run()  # it often ends as Unknown with a good point
        return highs.answer()[0] if highs.getSolution().value_valid else None

    def _cost(self, solution: Floats) -> float:
        return float(self._program.cost @ solution + self._program.constant) / self._scale

    def _values(self, solution: Floats) -> Floats:
        values = self._whole.lower.copy()
        values[self._columns] = solution
        return values[: self._investment.program.width]
