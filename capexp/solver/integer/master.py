"""The LP relaxation of the integer master, which is solved again at each node of branch and bound."""

from dataclasses import dataclass, field, replace

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.solver.integer.counts import with_totals, with_unit_counts
from capexp.solver.master.carried_cuts import CarriedCuts
from capexp.solver.master.cut_rows import CutRows
from capexp.solver.master.master import cost_scale
from capexp.solver.master.planning import Planning
from capexp.solver.master.scenarios import over_cuts
from capexp.solver.programs.highs import TOLERANCE, Highs, SolverError, Status
from capexp.solver.programs.program import LOOSE, widened

SPARE_CUTS = 2000  # the LP is rebuilt once it has this many cuts more than twice those still carried
# Effort is counted in entries of the matrix that are read, not in seconds, so that a run repeats exactly.
SOLVE_EFFORT, PASSES_PER_SOLVE = 200_000, 30

CountBounds = tuple[Floats, Floats]  # [count]: the least and the most


@dataclass(frozen=True, eq=False)
class NodeSolution:
    """The relaxation within some bounds on the counts, in the solvers' units."""

    proven: float  # no plan within the bounds costs less; infinite if there is none
    cost: float = np.inf  # as the solver reports it: unchecked, so it only guides the search
    solution: Floats | None = None
    counts: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def fractional(self) -> Ints:
        """The counts that are not whole."""
        return np.flatnonzero(abs(self.counts - self.counts.round()) > LOOSE)


class IntegerMaster:
    def __init__(self, planning: Planning, cuts: CarriedCuts) -> None:
        self.planning, self._investment, self._cuts = planning, planning.investment, cuts
        self._scale = cost_scale(self._investment)
        self.effort = 0.0
        self._load(cuts.planes())
        program, columns = self.counts.program, self.counts.columns
        self.root_bounds: CountBounds = program.lower[columns], program.upper[columns]

    def _load(self, planes: CutRows) -> None:
        planning, investment, case = self.planning, self._investment, self.planning.case
        program = over_cuts(investment, planes).with_risk(planning.risk).scaled(self._scale)
        counts = with_unit_counts(program, investment.fleet_columns, case, case.tree, planning.units.power)
        self.counts = with_totals(counts, case)
        self._known = set(_keys(planes))
        self._highs = Highs(self.counts.program, threads=0)
        self._highs.interrupt_with(planning.check_stop)

    def add_new_cuts(self) -> bool:
        """Adds the carried cuts that the LP lacks. Returns whether there were any."""
        planes, program = self._cuts.planes(), self.counts.program
        keys = _keys(planes)
        new = np.array([key not in self._known for key in keys])
        self.effort += SOLVE_EFFORT + PASSES_PER_SOLVE * planes.planes.size
        if not new.any():
            return False
        if len(self._known) > 2 * len(keys) + SPARE_CUTS:
            self._load(planes)
            return True
        self._known.update(keys)
        some = replace(planes, theta=planes.theta[new], planes=planes.planes[new], place=planes.place[new])
        stated, first = over_cuts(self._investment, some).constraints, self._investment.program.height
        rows = widened(stated.matrix[first:], program.width), stated.row_lower[first:]
        self.counts = replace(self.counts, program=program.with_rows(*rows))
        self._highs.add_rows(*rows)
        return True

    def refine(self, solution: Floats) -> bool:
        """Adds the store's deepest cuts at this solution. Returns whether there were any."""
        return self._cuts.refine(self._investment.trial(self.values(solution))) and self.add_new_cuts()

    def values(self, solution: Floats) -> Floats:
        return solution[: self._investment.program.width]

    def whole_values(self, solution: Floats) -> Floats:
        """The plan of an integer solution, without the solver's rounding errors in its units."""
        return self.values(self.counts.exact(solution))

    def solve(self, bounds: CountBounds) -> NodeSolution:
        """If the solver fails, the result has a bound of -inf and no solution."""
        highs, program, columns = self._highs, self.counts.program, self.counts.columns
        self.planning.check_stop()
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[columns], upper[columns] = bounds
        program = replace(program, lower=lower, upper=upper)
        highs.changeColsBounds(len(columns), columns, *bounds)
        highs.run()
        pivots = max(highs.getInfo().simplex_iteration_count, 0)
        self.effort += SOLVE_EFFORT + (PASSES_PER_SOLVE + pivots) * program.matrix.nnz
        if highs.getModelStatus() == Status.kInfeasible:
            # The solver's Farkas certificate is checked: with no costs, it must prove a bound above zero.
            ray, nothing = np.array(highs.getDualRay()[2]), np.zeros(program.width)
            empty = replace(program, cost=nothing, constant=0)
            is_empty = ray.any() and empty.proven_bound(ray / abs(ray).max(), nothing) > TOLERANCE
            return NodeSolution(np.inf if is_empty else -np.inf)
        try:
            if highs.getModelStatus() != Status.kOptimal:
                highs.finish("the master")
        except SolverError:
            return NodeSolution(-np.inf)
        solution, duals = highs.answer()
        proven = program.proven_bound(duals, solution) / self._scale
        cost = float(program.cost @ solution + program.constant) / self._scale
        return NodeSolution(proven, cost, solution, solution[columns].clip(*bounds))


def _keys(planes: CutRows) -> list[int]:
    """A hash of each cut. A collision leaves a cut out, which can only weaken the bound."""
    return [hash(row.tobytes()) for row in np.column_stack([planes.theta, planes.planes])]
