"""A worker's share of progressive hedging: the proximal steps and the bounds of some bundles.

A *bundle* is a set of scenarios that take every decision together, and so need no hedging among themselves.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import highspy
import numpy as np

from capexp.arrays import Floats, Ints
from capexp.model.risk import Risk
from capexp.solver.master.problem import Investment
from capexp.solver.master.scenarios import ScenarioCosts
from capexp.solver.programs.highs import Highs, SolverError
from capexp.solver.programs.program import Program
from capexp.solver.programs.quadratic import solve_quadratic
from capexp.solver.programs.units import PEAK_IN_UNITS

if TYPE_CHECKING:
    from capexp.solver.programs.matrices import RequirementPlaces


@dataclass(frozen=True, eq=False)
class Subproblem:
    costs: ScenarioCosts
    fleet_columns: Ints  # as in `Investment`
    allocation_columns: Ints
    requirements: "Investment | RequirementPlaces"  # for the rows and columns of requirements

    @property
    def hedged(self) -> Ints:
        """The columns on which the bundles must agree, in the order of `Paths`."""
        draws = self.requirements.draw_columns[: len(self.fleet_columns) - 1]
        columns = np.append(self.fleet_columns, draws)
        return columns[columns >= 0]


@dataclass(frozen=True, eq=False)
class BundleSolution:
    hedged: Floats  # the columns of a path, then the risk's threshold
    allocations: Floats
    value: float = -np.inf  # from `bounds`: the proven lower bound
    need_duals: Floats | float = 0.0  # from `bounds`: [node, requirement]
    emphasis: Floats | float = 1.0  # from `steps`: the risk's weight on each scenario, over its probability
    scarcity: Floats | float = 0.0  # from `steps`: [column of a path], what a unit drawn costs later years
    solved: bool = True


class BundleSolver(ABC):
    """A solve that fails gives None, which costs the run one step or one bound and no more."""

    def __init__(self, risk: Risk) -> None:
        self._risk, self._highs = risk, Highs()
        self._bases: dict[int, highspy.HighsBasis] = {}

    @abstractmethod
    def subproblem(self, bundle: int, shared: Any, *, same_shape: bool) -> Subproblem: ...

    def steps(self, bundles: Ints, shared: Any, linear: Floats, rho: Floats) -> list[BundleSolution | None]:
        """Minimizes cost + linear . x + rho . x^2 / 2."""
        return [
            self._step(self.subproblem(bundle, shared, same_shape=False), *own)
            for bundle, *own in zip(bundles, linear, rho, strict=True)
        ]

    def bounds(
        self, bundles: Ints, shared: Any, multipliers: Floats, emphases: list[Floats]
    ) -> list[BundleSolution | None]:
        """Minimizes emphasis . cost + multipliers . x: the terms of Theorem 1."""
        return [
            self._bound(bundle, self.subproblem(bundle, shared, same_shape=True), *own)
            for bundle, *own in zip(bundles, multipliers, emphases, strict=True)
        ]

    def _step(self, subproblem: Subproblem, linear: Floats, rho: Floats) -> BundleSolution | None:
        costs, risk = subproblem.costs, self._risk
        program = costs.with_risk(risk)
        columns = np.append(subproblem.hedged, costs.constraints.width) if risk.weight else subproblem.hedged
        curvature = np.zeros(program.width)
        curvature[columns] = rho[: len(columns)]
        program.cost[columns] += linear[: len(columns)]
        if not (found := solve_quadratic(program, curvature)):
            return None
        solution, duals = found
        tail = duals[-len(costs.probability) :] / costs.probability * (risk.weight > 0)
        hedged = np.pad(solution[columns], (0, len(rho) - len(columns)))
        allocations = np.append(solution, 0)[subproblem.allocation_columns]
        rows = subproblem.requirements.total_rows[subproblem.requirements.total_rows >= 0]
        scarcity = -(duals[rows] @ program.matrix[rows])[subproblem.hedged] if len(rows) else 0.0
        return BundleSolution(hedged, allocations, emphasis=1 - risk.weight + tail, scarcity=scarcity)

    def _bound(
        self, bundle: int, subproblem: Subproblem, multipliers: Floats, emphasis: Floats
    ) -> BundleSolution | None:
        program, highs = subproblem.costs.weighted(emphasis), self._highs
        program.cost[subproblem.hedged] += multipliers
        try:
            highs.load(program)
            if basis := self._bases.get(bundle) or self._bases.get(-1):
                highs.setBasis(basis)  # one that does not fit is refused, and the solve starts cold
            if not highs.finish("a scenario's bound", may_be_unbounded=True):
                highs.load(_capped(program, subproblem.hedged))  # its plan still gives a useful cut
                highs.finish("a scenario's bound")
        except SolverError:
            return None
        self._bases[bundle] = self._bases[-1] = highs.getBasis()
        solution, duals = highs.answer()
        return BundleSolution(
            np.append(solution[subproblem.hedged], 0),
            np.append(solution, 0)[subproblem.allocation_columns],
            program.proven_bound(duals, solution),
            np.append(duals, 0)[subproblem.requirements.need_rows],
        )


def _capped(program: Program, columns: Ints) -> Program:
    upper = program.upper.copy()
    upper[columns] = np.minimum(upper[columns], program.lower[columns].clip(min=0) + 1000 * PEAK_IN_UNITS)
    return replace(program, upper=upper)
