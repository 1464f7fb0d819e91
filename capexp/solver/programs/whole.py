"""Solves one large LP, in a process of its own, where it can be stopped at any moment or crash."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from capexp.arrays import Floats
from capexp.solver.programs.highs import SMALL, Highs, SolverError
from capexp.solver.programs.piqp import solve_linear
from capexp.solver.programs.program import LOOSE, Program
from capexp.solver.workers.pool import Pool


@dataclass(frozen=True, eq=False)
class Whole:
    solution: Floats
    duals: Floats
    proven: float  # a lower bound
    optimum: float  # the solver's word; -inf if it did not get there


@dataclass(frozen=True, eq=False)
class Interior:
    box: Floats  # upper bounds for the solver to keep within; what is proven holds without them
    gap: float  # at which it may stop
    scale: float  # of the costs
    regularization: float  # too little loses digits in the factorization, and too much makes the steps timid


def solve_whole(
    program: Program, scale: float, check_stop: Callable[[], None], interior: Interior | None = None
) -> Whole | None:
    """By HiGHS, or by PIQP's `interior` point, which see costs times `scale`. None if a ray was found."""
    varying, rows, columns = program.without_fixed()
    with Pool(1, isolated=varying.width > SMALL) as pool:
        pool.check_stop = check_stop
        pool.install("solver", WholeSolver, [()])
        scaled = replace(varying, cost=varying.cost * scale, constant=varying.constant * scale)
        if interior:
            pool.retries = False  # it would only crash again
            found = pool.map(
                "solver",
                "with_piqp",
                [(replace(scaled, upper=interior.box[columns]), interior.gap, interior.regularization)],
            )[0]
        elif not (found := pool.map("solver", "with_highs", [(scaled,)])[0]):
            return None
    solution, duals = program.lower.copy(), np.zeros(program.height)
    solution[columns], duals[rows] = found[0], found[1] / scale
    optimum = float(program.cost @ solution + program.constant) if found[2] else -np.inf
    return Whole(solution, duals, _proven(varying, duals[rows], solution[columns]), optimum)


def _proven(program: Program, duals: Floats, solution: Floats) -> float:
    """Inside a box, the limits of a free build all have slight duals, which together make it seem to pay.

    Any duals prove something, so those of its rows, and then of its capacity's, are tried as zero.
    """
    for _ in range(3):
        if (proven := program.proven_bound(duals, solution)) > -np.inf:
            break
        pays = (program.cost - duals @ program.matrix < -LOOSE) & np.isinf(program.upper)
        duals = np.where(abs(program.matrix) @ pays > 0, 0, duals)
    return proven


class WholeSolver:
    """Each gives the columns' values, the rows' duals, and whether it takes them to be optimal."""

    def with_piqp(self, program: Program, gap: float, regularization: float) -> tuple[Floats, Floats, bool]:
        return solve_linear(program, gap, regularization)

    def with_highs(self, program: Program) -> tuple[Floats, Floats, bool] | None:
        highs = Highs.cold(program)
        if program.width > SMALL:
            highs.use_interior_point()
        if not highs.finish("the extensive form", may_be_unbounded=True):
            if _has_ray(program):
                return None
            highs.finish("the extensive form")
        return *highs.answer(), True


def _has_ray(program: Program) -> bool:
    cone = program.recession(np.ones(program.width))
    highs = Highs.cold(cone)
    try:
        highs.finish("a ray")
    except SolverError:
        return False
    ray = highs.answer()[0].clip(cone.lower, cone.upper)
    rows = cone.matrix @ ray
    holds = abs(rows - rows.clip(cone.row_lower, cone.row_upper)).max(initial=0) <= LOOSE
    return bool(holds and cone.cost @ ray < -LOOSE * (abs(cone.cost) @ abs(ray) + 1))
