"""Linear and quadratic programs as matrices, and the two solvers that take them."""

from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
import piqp
from highspy._core import _Highs as Highs  # the public wrapper prints a banner before it can be silenced
from scipy import sparse

from capexp.arrays import Floats
from capexp.errors import CapexpError

Status = highspy.HighsModelStatus
DEVEX = 1  # steepest-edge weights cost more to restart than a few warm pivots do
UNBOUNDED = (Status.kUnbounded, Status.kUnboundedOrInfeasible)


class SolverError(CapexpError):
    def __init__(self, what: str, status: object) -> None:
        super().__init__(
            f"The solver failed on {what} ({status}), also from a fresh start. The likely cause is figures "
            "that differ by many orders of magnitude: check the units of costs, loads and limits."
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return CapexpError, self.args


@dataclass(frozen=True, eq=False)
class Program:
    """minimize cost . x  with  row_lower <= matrix x <= row_upper  and  lower <= x <= upper."""

    cost: Floats
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats

    def with_columns(self, cost: Floats, lower: Floats) -> "Program":
        """Adds columns that have no upper bound and no entries yet."""
        matrix = self.matrix
        shape = (matrix.shape[0], matrix.shape[1] + len(cost))
        return replace(
            self,
            cost=np.append(self.cost, cost),
            matrix=sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=shape),
            lower=np.append(self.lower, lower),
            upper=np.append(self.upper, np.full(len(cost), np.inf)),
        )

    def with_rows(self, rows: sparse.csr_array, at_least: Floats) -> "Program":
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, rows], format="csr"),
            row_lower=np.append(self.row_lower, at_least),
            row_upper=np.append(self.row_upper, np.full(len(at_least), np.inf)),
        )


def checked(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("the numbers it was given", "HiGHS refused them")


def new_highs(**options: Any) -> Highs:
    """A silent simplex solver with tolerances tight enough for its optima to serve as bounds.

    The first run fixes the number of HiGHS threads for the calling thread, so code that may run on a host
    program's thread passes `threads=0`.
    """
    highs = Highs()
    defaults = {
        "output_flag": False,
        "threads": 1,  # left to choose, HiGHS counts the cores on every run, which doubles a warm solve
        "presolve": "off",
        "simplex_dual_edge_weight_strategy": DEVEX,
        "primal_feasibility_tolerance": 1e-9,
        "dual_feasibility_tolerance": 1e-9,
        "small_matrix_value": 1e-12,
    }
    for name, value in (defaults | options).items():
        checked(highs.setOptionValue(name, value))
    return highs


def load(highs: Highs, program: Program) -> None:
    matrix = program.matrix
    rows, columns = matrix.shape
    rowwise, minimize = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
    bounds = (program.lower, program.upper, program.row_lower, program.row_upper)
    entries = (matrix.indptr, matrix.indices, matrix.data)
    continuous = np.zeros(columns, np.int32)
    checked(
        highs.passModel(
            columns, rows, matrix.nnz, rowwise, minimize, 0, program.cost, *bounds, *entries, continuous
        )
    )


def optimize(highs: Highs, what: str, *, may_be_unbounded: bool = False) -> bool:
    """Solves to optimality, retrying from scratch with other algorithms. False means unbounded."""
    highs.run()
    if highs.getModelStatus() == Status.kOptimal:
        return True
    primal_simplex = 4
    for name, value in (
        ("threads", 0),
        ("presolve", "on"),
        ("simplex_strategy", primal_simplex),
        ("solver", "ipx"),
    ):
        if may_be_unbounded and highs.getModelStatus() in UNBOUNDED:
            return False
        usual = highs.getOptionValue(name)[1]
        highs.clearSolver()
        checked(highs.setOptionValue(name, value))
        highs.run()
        checked(highs.setOptionValue(name, usual))
        if highs.getModelStatus() == Status.kOptimal:
            return True
    if may_be_unbounded and highs.getModelStatus() in UNBOUNDED:
        return False
    raise SolverError(what, highs.modelStatusToString(highs.getModelStatus()))


def solve_quadratic(program: Program, curvature: Floats, what: str) -> tuple[Floats, Floats]:
    """Minimizes the cost plus curvature . x^2 / 2. Returns x and the duals of the rows' lower bounds.

    No bound rests on the accuracy of this solve, so a nearly converged point is good enough.
    """
    equal = program.row_lower == program.row_upper
    hessian = sparse.csc_matrix((curvature, np.arange(len(curvature)), np.arange(len(curvature) + 1)))
    equalities, ranges = (sparse.csc_matrix(program.matrix[rows]) for rows in (equal, ~equal))
    for careful in (False, True):
        solver = piqp.SparseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-7
        solver.settings.iterative_refinement_always_enabled = careful
        solver.settings.preconditioner_scale_cost = careful
        solver.setup(
            hessian,
            program.cost,
            equalities,
            program.row_lower[equal],
            ranges,
            program.row_lower[~equal],
            program.row_upper[~equal],
            program.lower,
            program.upper,
        )
        status, result = solver.solve(), solver.result
        nearly = careful and np.isfinite(result.x).all() and result.info.primal_res_rel < 1e-4
        if status == piqp.PIQP_SOLVED or nearly:
            duals = np.zeros(len(equal))
            duals[~equal] = result.z_l
            return np.array(result.x), duals
    raise SolverError(what, status.name)
