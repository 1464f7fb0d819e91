"""HiGHS, which solves the linear programs."""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.errors import CapexpError
from capexp.solver.programs.program import Program

Status = highspy.HighsModelStatus
UNBOUNDED = (Status.kUnbounded, Status.kUnboundedOrInfeasible)
DEVEX, STEEPEST_EDGE = 1, 2  # the second costs more to restart than a few warm pivots do
PRIMAL_SIMPLEX = 4
TOLERANCE = 1e-9


class SolverError(CapexpError):
    def __init__(self, what: str, status: object) -> None:
        super().__init__(
            f"The solver failed on {what} ({status}), also from a fresh start. The likely cause is figures "
            "that differ by many orders of magnitude: check the units of costs, loads and limits."
        )
        self._arguments = what, str(status)

    def __reduce__(self) -> tuple[Any, ...]:
        return SolverError, self._arguments


class Highs(highspy.Highs):
    """A silent simplex solver with tight tolerances.

    The first run fixes the number of HiGHS threads for the calling thread, so code that may run on a host
    program's thread passes `threads=0`.
    """

    def __init__(self, program: Program | None = None, **options: Any) -> None:
        super().__init__()
        self._check_stop: Callable[[], None] | None = None
        defaults = {
            "output_flag": False,
            "threads": 1,  # left to choose, HiGHS counts the cores on every run, which doubles a warm solve
            "presolve": "off",
            "simplex_dual_edge_weight_strategy": DEVEX,
            "primal_feasibility_tolerance": TOLERANCE,
            "dual_feasibility_tolerance": TOLERANCE,
            "small_matrix_value": 1e-12,
            "large_matrix_value": np.inf,
            "infinite_cost": np.inf,
        }
        self.set(**defaults | options)
        if program:
            self.load(program)

    def enableCallbacks(self) -> None:
        """None is used, and setting them up prints a banner before the log can be silenced."""

    def heed(self, check_stop: Callable[[], None]) -> None:
        """Has long solves ask `check_stop` as they go, and pass on what it raises."""
        self._check_stop = check_stop

    def run(self) -> Any:
        if not (check_stop := self._check_stop):
            return super().run()
        raised: list[BaseException] = []

        def ask(event: Any) -> None:
            try:
                check_stop()
            except BaseException as error:  # it cannot travel through the solver
                raised.append(error)
                event.interrupt()

        super().enableCallbacks()
        self.cbIpmInterrupt.subscribe(ask)
        self.cbSimplexInterrupt.subscribe(ask)
        self.cbMipInterrupt.subscribe(ask)
        status = super().run()
        self.clearCallbacks()
        self.disableCallbacks()  # or the solver would refer to itself, and its memory would linger
        if raised:
            raise raised[0]
        return status

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            checked(self.setOptionValue(name, value))

    def use_interior_point(self) -> None:
        # HiGHS's faster one is an optional extra.
        if self.setOptionValue("solver", "hipo") != highspy.HighsStatus.kOk:
            self.set(solver="ipx")

    def load(self, program: Program) -> None:
        matrix = program.matrix
        rowwise, minimize = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
        shape = (program.width, program.height, matrix.nnz, rowwise, minimize, program.constant)
        bounds = (program.lower, program.upper, program.row_lower, program.row_upper)
        entries = (matrix.indptr, matrix.indices, matrix.data)
        checked(self.passModel(*shape, program.cost, *bounds, *entries, np.zeros(program.width, np.int32)))

    def make_integer(self, columns: Ints) -> None:
        kinds = np.full(len(columns), int(highspy.HighsVarType.kInteger), np.uint8)
        checked(self.changeColsIntegrality(len(columns), columns.astype(np.int32), kinds))

    def add_rows(self, rows: sparse.csr_array, at_least: Floats) -> None:
        no_limit = np.full(len(at_least), np.inf)
        checked(
            self.addRows(
                len(at_least), at_least, no_limit, rows.nnz, rows.indptr[:-1], rows.indices, rows.data
            )
        )

    def finish(self, what: str, *, may_be_unbounded: bool = False) -> bool:
        """Solves to optimality, retrying from scratch with other algorithms. False means unbounded."""
        self.run()
        retries = {"threads": 0, "presolve": "on", "simplex_strategy": PRIMAL_SIMPLEX, "solver": "ipx"}
        while (status := self.getModelStatus()) not in (Status.kOptimal, Status.kModelEmpty):
            if may_be_unbounded and status in UNBOUNDED:
                return False
            if not retries:
                raise SolverError(what, self.modelStatusToString(status))
            name = next(iter(retries))
            usual = self.getOptionValue(name)[1]
            self.clearSolver()
            self.set(**{name: retries.pop(name)})
            self.run()
            self.set(**{name: usual})
        return True

    def answer(self) -> tuple[Floats, Floats]:
        """The columns' values and the rows' duals."""
        solution = self.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)


def checked(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("the numbers it was given", "HiGHS refused them")
