"""Has HiGHS solve one large LP, in a process of its own, where it can be stopped at any moment or crash."""

from collections.abc import Callable
from functools import partial

import highspy
import numpy as np

from capexp.arrays import Floats
from capexp.solver.programs.highs import SMALL, Highs, SolverError
from capexp.solver.programs.program import LOOSE, Program
from capexp.solver.workers.pool import run_task


def solve_whole(
    program: Program, scale: float, check_stop: Callable[[], None]
) -> tuple[Floats, Floats] | None:
    """The columns' values and the rows' duals, or None if it is unbounded. HiGHS sees costs x `scale`."""
    found = run_task(partial(_solve, program.scaled(scale)), check_stop, isolated=program.width > SMALL)
    return (found[0], found[1] / scale) if found else None


def _solve(program: Program) -> tuple[Floats, Floats] | None:
    highs = Highs.cold(program)
    # HiPO is the faster of HiGHS's two interior-point solvers, but is an optional extra.
    if program.width > SMALL and highs.setOptionValue("solver", "hipo") != highspy.HighsStatus.kOk:
        highs.set(solver="ipx")
    if not highs.finish("the extensive form", may_be_unbounded=True):
        if _has_ray(program):
            return None
        highs.finish("the extensive form")
    return highs.answer()


def _has_ray(program: Program) -> bool:
    """HiGHS can wrongly report an LP as unbounded, so a direction of falling cost is found and checked."""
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
