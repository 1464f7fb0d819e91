"""PIQP, which solves the quadratic programs."""

import numpy as np
import piqp
from scipy import sparse

from capexp.arrays import Floats
from capexp.solver.programs.program import Program


def solve_quadratic(
    program: Program, curvature: Floats, *, only_feasible: bool = False
) -> tuple[Floats, Floats] | None:
    """Minimizes the cost plus curvature . x^2 / 2. Returns x and the duals of the rows' lower bounds.

    No bound rests on this solve, so a nearly converged point is good enough, and a failure gives None.
    """
    equal = program.row_lower == program.row_upper
    hessian = sparse.csc_matrix((curvature, np.arange(len(curvature)), np.arange(len(curvature) + 1)))
    equalities, ranges = (sparse.csc_matrix(program.matrix[rows]) for rows in (equal, ~equal))
    for careful in (False,) if only_feasible else (False, True):
        solver = piqp.SparseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-7
        solver.settings.iterative_refinement_always_enabled = careful
        solver.settings.preconditioner_scale_cost = careful
        if only_feasible:
            solver.settings.check_duality_gap, solver.settings.max_iter = False, 60
        equations = equalities, program.row_lower[equal]
        inequalities = ranges, program.row_lower[~equal], program.row_upper[~equal]
        solver.setup(hessian, program.cost, *equations, *inequalities, program.lower, program.upper)
        status, result = solver.solve(), solver.result
        nearly = careful and np.isfinite(result.x).all() and result.info.primal_res_rel < 1e-4
        if status == piqp.PIQP_SOLVED or nearly:
            duals = np.zeros(len(equal))
            duals[~equal] = result.z_l
            return np.array(result.x), duals
    return None
