"""The master LP with counts of units, which is solved again and again within different ranges for them."""

from dataclasses import dataclass, replace

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.solver.integer.counts import with_unit_counts
from capexp.solver.integer.totals import with_totals
from capexp.solver.master.carried_cuts import CarriedCuts
from capexp.solver.master.master import cost_scale
from capexp.solver.master.planes import Planes
from capexp.solver.master.planning import Planning
from capexp.solver.master.scenarios import over_cuts
from capexp.solver.programs.highs import TOLERANCE, Highs, SolverError, Status
from capexp.solver.programs.program import LOOSE, widened

SPARE_CUTS = 2000  # beyond twice the carried ones, after which the LP is stated afresh
# Effort is counted in entries of the matrix that are read, so that a run repeats exactly.
SOLVE_EFFORT, PASSES_PER_SOLVE = 200_000, 30

Ranges = tuple[Floats, Floats]  # [count]: the least and the most


@dataclass(frozen=True, eq=False)
class Relaxed:
    """In the solvers' units."""

    proven: float  # no plan within the ranges costs less; infinite if there is none
    cost: float = np.inf  # the solver's word, which only steers
    solution: Floats | None = None
    counts: Floats | None = None

    @property
    def split(self) -> Ints:
        """The counts that are not whole."""
        assert self.counts is not None
        return np.flatnonzero(abs(self.counts - self.counts.round()) > LOOSE)


class CountingMaster:
    def __init__(self, planning: Planning, cuts: CarriedCuts) -> None:
        self._planning, self._investment, self._cuts = planning, planning.investment, cuts
        self._scale = cost_scale(self._investment)
        self.effort = 0.0
        self._load(cuts.planes())
        program, columns = self.counted.program, self.counted.columns
        self.widest: Ranges = program.lower[columns], program.upper[columns]

    def _load(self, planes: Planes) -> None:
        planning, investment = self._planning, self._investment
        program = over_cuts(investment, planes).with_risk(planning.risk)
        program = replace(program, cost=program.cost * self._scale, constant=program.constant * self._scale)
        case, power = planning.case, planning.units.power
        self.counted = with_totals(
            with_unit_counts(program, investment.fleet_columns, case, case.tree, power), case
        )
        self._known = set(_keys(planes))
        self._highs = Highs(self.counted.program, threads=0)
        self._highs.interrupt_with(planning.dispatch.pool.check_stop)

    def catch_up(self) -> bool:
        """Takes in the carried cuts that it lacks. Returns whether there were any."""
        planes, program = self._cuts.planes(), self.counted.program
        keys = _keys(planes)
        new = np.array([key not in self._known for key in keys])
        self.effort += SOLVE_EFFORT + PASSES_PER_SOLVE * planes.planes.size
        if not new.any():
            return False
        if len(self._known) > 2 * len(keys) + SPARE_CUTS:
            self._load(planes)
            return True
        self._known.update(keys)
        some = replace(planes, part=planes.part[new], planes=planes.planes[new], place=planes.place[new])
        stated, first = over_cuts(self._investment, some).constraints, self._investment.program.height
        rows = widened(stated.matrix[first:], program.width), stated.row_lower[first:]
        self.counted = replace(self.counted, program=program.with_rows(*rows))
        self._highs.add_rows(*rows)
        return True

    def refine(self, solution: Floats) -> bool:
        """Takes in the store's best cuts at this solution. Returns whether there were any."""
        return self._cuts.refine(self._investment.trial(self.values(solution))) and self.catch_up()

    def estimate(self, solution: Floats) -> float:
        """Its cost, as far as the whole store of cuts knows."""
        return self._planning.estimate(self.values(solution))

    def values(self, solution: Floats) -> Floats:
        return solution[: self._investment.program.width]

    def solve(self, ranges: Ranges) -> Relaxed:
        """A failure proves nothing, and gives no solution."""
        highs, program, columns = self._highs, self.counted.program, self.counted.columns
        self._planning.dispatch.pool.check_stop()
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[columns], upper[columns] = ranges
        program = replace(program, lower=lower, upper=upper)
        highs.changeColsBounds(len(columns), columns, *ranges)
        highs.run()
        pivots = max(highs.getInfo().simplex_iteration_count, 0)
        self.effort += SOLVE_EFFORT + (PASSES_PER_SOLVE + pivots) * program.matrix.nnz
        if highs.getModelStatus() == Status.kInfeasible:
            # A ray along which the bound on a cost of nothing rises above zero shows that there is no plan.
            ray, nothing = np.array(highs.getDualRay()[2]), np.zeros(program.width)
            empty = replace(program, cost=nothing, constant=0)
            proven = ray.any() and empty.proven_bound(ray / abs(ray).max(), nothing) > TOLERANCE
            return Relaxed(np.inf if proven else -np.inf)
        try:
            if highs.getModelStatus() != Status.kOptimal:
                highs.finish("the master")
        except SolverError:
            return Relaxed(-np.inf)
        solution, duals = highs.answer()
        return Relaxed(
            program.proven_bound(duals, solution) / self._scale,
            float(program.cost @ solution + program.constant) / self._scale,
            solution,
            solution[columns].clip(*ranges),
        )


def _keys(planes: Planes) -> list[int]:
    """Should two cuts ever share a key, one is left out, which is always allowed."""
    return [hash(row.tobytes()) for row in np.column_stack([planes.part, planes.planes])]
