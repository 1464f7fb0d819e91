"""Has HiGHS solve one large LP. This is apart from the model, so that a worker need not import linopy."""

import highspy
import numpy as np

from capexp.arrays import Floats
from capexp.solver.programs.highs import SMALL, Highs, SolverError
from capexp.solver.programs.program import LOOSE, Program


def solve_whole(program: Program, scale: float) -> tuple[Floats, Floats] | None:
    """The columns' values and the rows' duals, or None if it is unbounded. HiGHS sees costs x `scale`."""
    program = program.scaled(scale)
    highs = Highs.cold(program)
    # HiPO is the faster of HiGHS's two interior-point solvers, but is an optional extra.
    if program.width > SMALL and highs.setOptionValue("solver", "hipo") != highspy.HighsStatus.kOk:
        highs.set(solver="ipx")
    if not highs.finish("the extensive form", may_be_unbounded=True):
        if _has_ray(program):
            return None
        highs.finish("the extensive form")
    solution, duals = highs.answer()
    return solution, duals / scale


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
