"""The undecomposed LP, handed whole to one solver."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

import highspy
import numpy as np

from capexp.arrays import Floats
from capexp.errors import CapexpError, InputError
from capexp.solver.pool import Pool
from capexp.solver.programs import Program, checked, load, new_highs, optimize
from capexp.solver.subproblem import UNBOUNDED_CASE
from capexp.solver.units import Units

if TYPE_CHECKING:
    from collections.abc import Callable

    from capexp.case.case import Case

BYTES_PER_VARIABLE = 2500
SMALL = 10_000  # variables that simplex solves before a worker could start


def check_extensive(case: Case, solver: str) -> None:
    """Refuses what cannot work, before any time is spent."""
    import linopy

    from capexp.model.size import model_size

    if solver != "highs" and solver not in linopy.available_solvers:
        known = ", ".join(linopy.available_solvers)
        raise InputError(f"--solver {solver} is not installed. Install it, or choose among: {known}.")
    variables = model_size(case)[0]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") if hasattr(os, "sysconf") else np.inf
    if variables * BYTES_PER_VARIABLE > memory:
        raise InputError(
            f"The extensive form has {variables:,} variables and needs about "
            f"{variables * BYTES_PER_VARIABLE / 1e9:,.0f} GB, more than this machine has. "
            "Use --method pha or benders."
        )


def solve_extensive(
    case: Case, units: Units, solver: str, check_stop: Callable[[], None]
) -> tuple[float, Floats]:
    """The optimum and its decisions, in the solvers' units."""
    from capexp.solver.extract import whole_program

    whole = whole_program(case, units) if solver == "highs" else None
    # In a process of its own, a solver can be stopped at any moment.
    with Pool(1, isolated=not whole or len(whole.program.cost) > SMALL) as pool:
        pool.check_stop = check_stop
        pool.install("solver", WholeSolver, [()])
        if not whole:
            found: tuple[float, Floats] = pool.map("solver", "with_linopy", [(case, units, solver)])[0]
            return found
        value, solution = pool.map("solver", "with_highs", [(whole.program,)])[0]
    return value, np.append(solution, 0)[whole.fleet_columns]


class WholeSolver:
    def with_highs(self, program: Program) -> tuple[float, Floats]:
        highs = new_highs(presolve="on", threads=0)
        # HiGHS's faster interior point is an optional extra.
        if len(program.cost) > SMALL and highs.setOptionValue("solver", "hipo") != highspy.HighsStatus.kOk:
            checked(highs.setOptionValue("solver", "ipx"))
        load(highs, program)
        if not optimize(highs, "the extensive form", may_be_unbounded=True):
            raise InputError(UNBOUNDED_CASE)
        return highs.getObjectiveValue(), np.array(highs.getSolution().col_value)

    def with_linopy(self, case: Case, units: Units, solver: str) -> tuple[float, Floats]:
        from capexp.model.algebra import strict_arithmetic
        from capexp.model.whole import build_whole

        whole = build_whole(case)
        os.dup2(
            os.open(os.devnull, os.O_WRONLY), 1
        )  # this process is ours, and each solver has its own log switch
        with strict_arithmetic():
            whole.model.objective = whole.model.objective.expression * (units.power / units.money)
            try:
                _, condition = whole.model.solve(solver, progress=False)
            except Exception as error:
                raise CapexpError(f"The solver {solver} failed: {error}") from None
        if condition != "optimal":
            raise CapexpError(
                f"The solver {solver} ended as '{condition}' instead of at an optimum. Try --solver highs."
            )
        parts = (whole.fleet.build, whole.fleet.retire, whole.fleet.capacity)
        decisions = np.hstack([part.solution.transpose("decision", ...).fillna(0) for part in parts])
        return float(whole.model.objective.value or 0) / units.power, decisions / units.power
