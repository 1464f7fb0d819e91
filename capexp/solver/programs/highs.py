"""HiGHS, which solves the linear programs."""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.errors import CapexpError, OutOfMemory
from capexp.solver.programs.program import LOOSE, Program
from capexp.solver.workers.worker import may_crash

Status, simplex = highspy.HighsModelStatus, highspy.simplex_constants
SOLVED = (Status.kOptimal, Status.kModelEmpty)
UNBOUNDED = (Status.kUnbounded, Status.kUnboundedOrInfeasible)
SMALL = 10_000  # an LP with fewer variables is solved in less time than a worker process takes to start
TOLERANCE = 1e-9
PIVOTS = 3000  # a solve may take this many, and three for each row and column, before it counts as stuck


class SolverError(CapexpError):
    def __str__(self) -> str:
        what, status = self.args
        return (
            f"The solver failed on {what} ({status}), also from a fresh start. The likely cause is figures "
            "that differ by many orders of magnitude: check the units of costs, loads and limits."
        )


class Highs(highspy.Highs):
    """A silent simplex solver with tight tolerances.

    The first run fixes the number of HiGHS threads for the calling thread, so code that may run on a host
    program's thread passes `threads=0`.
    """

    def __init__(self, program: Program | None = None, **options: Any) -> None:
        super().__init__()
        self._check_stop: Callable[[], None] | None = None
        self._is_warm, self._most_pivots = False, PIVOTS
        defaults = {
            "output_flag": False,
            "threads": 1,  # left to choose, HiGHS counts the cores on every run, which doubles a warm solve
            "presolve": "off",
            "simplex_dual_edge_weight_strategy": int(simplex.kSimplexEdgeWeightStrategyDevex),
            "primal_feasibility_tolerance": TOLERANCE,
            "dual_feasibility_tolerance": TOLERANCE,
            "small_matrix_value": 1e-12,
            "large_matrix_value": np.inf,
            "infinite_cost": np.inf,
            "ipm_iteration_limit": 300,
        }
        self.set(**defaults | options)
        if program:
            self.load(program)

    @classmethod
    def cold(cls, program: Program, **options: Any) -> "Highs":
        """For an LP that has no basis to start from.

        Presolve then saves much time, but has crashed on the tiny coefficients of a leaky store.
        """
        presolve = "on" if may_crash() else "off"
        return cls(program, threads=0, presolve=presolve, simplex_dual_edge_weight_strategy=-1, **options)

    def enableCallbacks(self) -> None:
        """None is used, and setting them up prints a banner before the log can be silenced."""

    def interrupt_with(self, check_stop: Callable[[], None], *, warm: bool = False) -> None:
        """Makes long solves call `check_stop` as they go, and pass on what it raises."""
        self._check_stop, self._is_warm = check_stop, warm

    def run(self) -> Any:
        status = self._run_with(self._check_stop) if self._check_stop else super().run()
        if self.getModelStatus() == Status.kMemoryLimit:  # another try on what is left would crash
            raise OutOfMemory
        return status

    def _run_with(self, check_stop: Callable[[], None]) -> Any:
        if self._is_warm:  # most such solves are short, and a callback would slow every pivot
            self.set(simplex_iteration_limit=PIVOTS)
            status = super().run()
            self.set(simplex_iteration_limit=self._most_pivots)
            if self.getModelStatus() != Status.kIterationLimit:
                return status
        raised: list[BaseException] = []

        def ask(event: Any) -> None:
            try:
                check_stop()
            except BaseException as error:  # an exception cannot pass through HiGHS's C++ code
                raised.append(error)
                event.interrupt()

        super().enableCallbacks()
        self.cbIpmInterrupt.subscribe(ask)
        self.cbSimplexInterrupt.subscribe(ask)
        status = super().run()
        self.clearCallbacks()
        self.disableCallbacks()  # or the solver would refer to itself, and its memory would linger
        if raised:
            raise raised[0]
        return status

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            checked(self.setOptionValue(name, value))

    def load(self, program: Program) -> None:
        matrix = program.matrix
        rowwise, minimize = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
        shape = (program.width, program.height, matrix.nnz, rowwise, minimize, program.constant)
        bounds = (program.lower, program.upper, program.row_lower, program.row_upper)
        entries = (matrix.indptr, matrix.indices, matrix.data)
        checked(self.passModel(*shape, program.cost, *bounds, *entries, np.zeros(program.width, np.int32)))
        self._most_pivots = PIVOTS + 3 * (program.width + program.height)
        self.set(simplex_iteration_limit=self._most_pivots)

    def make_integer(self, columns: Ints) -> None:
        kinds = np.full(len(columns), int(highspy.HighsVarType.kInteger), np.uint8)
        checked(self.changeColsIntegrality(len(columns), columns.astype(np.int32), kinds))

    def add_rows(self, rows: sparse.csr_array, at_least: Floats) -> None:
        count, entries = len(at_least), (rows.indptr[:-1], rows.indices, rows.data)
        checked(self.addRows(count, at_least, np.full(count, np.inf), rows.nnz, *entries))

    def finish(self, what: str, *, may_be_unbounded: bool = False) -> bool:
        """Solves to optimality, with other algorithms if need be. False means that it may be unbounded."""
        final = SOLVED + UNBOUNDED * may_be_unbounded
        self.run()
        if self.getModelStatus() == Status.kIterationLimit:
            # At our tolerance it can cycle near an optimum. The looser one stays, as later LPs are alike.
            self.set(dual_feasibility_tolerance=LOOSE)
            self.run()
        if (status := self.getModelStatus()) not in final:
            status = self._retry(what, final)
        return status in SOLVED

    def _retry(self, what: str, final: tuple[Any, ...]) -> Any:
        """Starts afresh until the status is `final`. Each try keeps the changes of those before it."""
        changes: list[dict[str, Any]] = [
            {"threads": 0, "presolve": "off", "simplex_scale_strategy": 2},
            {"simplex_strategy": int(simplex.kSimplexStrategyPrimal)},
            {"solver": "ipx"},
            {"solver": "simplex", "primal_feasibility_tolerance": LOOSE, "dual_feasibility_tolerance": LOOSE},
        ]
        usual = {name: self.getOptionValue(name)[1] for change in changes for name in change}
        try:
            for change in changes:
                self.clearSolver()
                self.set(**change)
                self.run()
                if (status := self.getModelStatus()) in final:
                    return status
            raise SolverError(what, self.modelStatusToString(status))
        finally:
            self.set(**usual)

    def answer(self) -> tuple[Floats, Floats]:
        """The columns' values and the rows' duals."""
        solution = self.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def refined_duals(self, program: Program, duals: Floats) -> Floats:
        """A step of iterative refinement, since a basic column with a reduced cost can spoil a proof."""
        status, basic = self.getBasicVariables()
        if status == highspy.HighsStatus.kOk:
            errors = np.where(basic >= 0, (program.cost - duals @ program.matrix)[basic.clip(min=0)], 0)
            # HiGHS drops tiny entries of a solve, so the errors are magnified for it.
            status, change = self.getBasisTransposeSolve(errors / TOLERANCE)
        return duals + change * TOLERANCE if status == highspy.HighsStatus.kOk else duals


def checked(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("the numbers it was given", "HiGHS refused them")
