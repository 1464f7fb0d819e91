"""PIQP, an interior point: for hedging's quadratic programs, and for large LPs that are solved once."""

from dataclasses import replace
from typing import Any

import numpy as np
import piqp
from scipy import sparse

from capexp.arrays import Floats
from capexp.solver.programs.program import Program, rows_of

NEARLY_DENSE = 0.4  # of the length from which the ordering sets a column aside
OPTIMAL = 1e-8  # a relative gap


def solve_quadratic(
    program: Program, curvature: Floats, *, only_feasible: bool = False
) -> tuple[Floats, Floats] | None:
    """Minimizes the cost plus curvature . x^2 / 2. Returns x and the rows' duals.

    No bound rests on this solve, so a nearly converged point is good enough, and a failure gives None.
    """
    settings: dict[str, Any] = {"eps_abs": 1e-7, "eps_duality_gap_abs": 1e-7}
    if only_feasible:
        settings |= {"check_duality_gap": False, "max_iter": 60}
    for careful in (False,) if only_feasible else (False, True):
        settings |= {"iterative_refinement_always_enabled": careful, "preconditioner_scale_cost": careful}
        solution, duals, info = _solve(program, curvature, settings)
        nearly = careful and np.isfinite(solution).all() and info.primal_res_rel < 1e-4
        if info.status == piqp.PIQP_SOLVED or nearly:
            return solution, duals
    return None


def solve_linear(program: Program, gap: float, regularization: float) -> tuple[Floats, Floats, bool]:
    """The last point and duals, and whether they are optimal. It may stop short, within this relative gap."""
    gap = max(gap, OPTIMAL)
    settings = {"eps_abs": 1e-6, "eps_duality_gap_rel": gap, "max_iter": 250}
    settings["reg_lower_limit"] = regularization
    if gap == OPTIMAL:
        settings |= {"eps_abs": OPTIMAL, "eps_rel": 1e-12}
    else:
        settings["reg_finetune_lower_limit"] = regularization / 10
    # Our LPs always have a solution, but its tests for one that has none can fire in the first steps.
    settings |= {"eps_dual_inf": 1e-30, "eps_primal_inf": 1e-30, "infeasibility_threshold": 1e9}
    easier = _with_short_columns(_with_dense_columns(program) if gap == OPTIMAL else program)
    solution, duals, info = _solve(easier, np.zeros(easier.width), settings)
    return (
        solution[: program.width],
        duals[: program.height],
        gap == OPTIMAL and info.status == piqp.PIQP_SOLVED,
    )


def _dense_length(program: Program) -> int:
    """The ordering's own rule, with room for the rows that are added."""
    return int(10.5 * np.sqrt(program.width + program.height))


def _with_dense_columns(program: Program) -> Program:
    """Lengthens the long columns with rows that never bind.

    A capacity appears in every hour. The ordering (AMD) sets aside columns with more entries than ten times
    the root of the problem's size, but spends minutes on those that are a little shorter.
    """
    lengths = np.bincount(program.matrix.indices, minlength=program.width)
    dense = _dense_length(program)
    columns = np.flatnonzero((lengths > NEARLY_DENSE * dense) & (lengths < dense))
    missing = dense - lengths[columns]
    rows, which = np.nonzero(np.arange(missing.max(initial=0))[:, None] < missing)
    shape = missing.max(initial=0), program.width
    padding = sparse.csr_array((np.full(len(rows), 1e-30), (rows, columns[which])), shape)
    return program.with_rows(padding, -np.ones(shape[0]))


def _with_short_columns(program: Program, most: int | None = None) -> Program:
    """Splits the columns that are neither short nor dense into equal copies, of `most` entries each.

    The ordering adds up such a column's row numbers in 32 bits, and crashes if that overflows.
    """
    most = most or 2**31 // (program.width + program.height)
    matrix = program.matrix.tocsc()
    lengths = np.diff(matrix.indptr)
    copies = np.where(lengths < _dense_length(program), (lengths - 1).clip(min=0) // most, 0)
    if not (count := int(copies.sum())):
        return program
    column = np.arange(program.width).repeat(lengths)
    piece = (np.arange(matrix.nnz) - matrix.indptr[column]) * (copies + 1)[column] // lengths[column]
    moved = np.where(piece > 0, program.width + (np.cumsum(copies) - copies)[column] + piece - 1, column)
    wider = program.with_columns(np.zeros(count), np.full(count, -np.inf))
    pairs = np.column_stack([np.arange(program.width).repeat(copies), program.width + np.arange(count)])
    wider = replace(
        wider, matrix=sparse.csr_array((matrix.data, (matrix.indices, moved)), wider.matrix.shape)
    )
    wider = wider.with_rows(rows_of(np.tile([1.0, -1.0], (count, 1)), pairs, wider.width), np.zeros(count))
    return replace(wider, row_upper=np.append(program.row_upper, np.zeros(count)))


def _solve(program: Program, curvature: Floats, settings: dict[str, Any]) -> tuple[Floats, Floats, Any]:
    solver, equal = piqp.SparseSolver(), program.row_lower == program.row_upper
    # It would print a warning about a row that has no limit at all.
    ranged = ~equal & (np.isfinite(program.row_lower) | np.isfinite(program.row_upper))
    for name, value in settings.items():
        setattr(solver.settings, name, value)
    solver.setup(
        sparse.csc_matrix((curvature, np.arange(len(curvature)), np.arange(len(curvature) + 1))),
        program.cost,
        sparse.csc_matrix(program.matrix[equal]),
        program.row_lower[equal],
        sparse.csc_matrix(program.matrix[ranged]),
        program.row_lower[ranged],
        program.row_upper[ranged],
        program.lower,
        program.upper,
    )
    solver.solve()
    result, duals = solver.result, np.zeros(len(equal))
    duals[equal], duals[ranged] = -result.y, result.z_l - result.z_u
    return np.array(result.x), duals, result.info
