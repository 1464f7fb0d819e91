"""The extensive form (the deterministic equivalent): one LP for the whole tree, handed to one solver."""

import os
from functools import partial

import linopy
import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.errors import CapexpError, InputError
from capexp.model.algebra import strict_arithmetic
from capexp.model.size import model_size
from capexp.model.whole import build_whole
from capexp.solver.master.planning import Planning
from capexp.solver.master.rays import UNBOUNDED_CASE
from capexp.solver.method import Method, Proposal
from capexp.solver.programs.highs import SMALL, SolverError
from capexp.solver.programs.matrices import Matrices, whole_program
from capexp.solver.programs.units import Units, power_of_two
from capexp.solver.programs.whole import solve_whole
from capexp.solver.workers.pool import TaskKillsWorkers, run_task

BYTES_PER_VARIABLE = 2500


def check_extensive(case: Case, solver: str) -> None:
    """Refuses what cannot work, before any time is spent."""
    if solver != "highs" and solver not in linopy.available_solvers:
        known = ", ".join(linopy.available_solvers)
        raise InputError(f"--solver {solver} is not installed. Install it, or choose among: {known}.")
    if not fits_in_memory(BYTES_PER_VARIABLE * (variables := model_size(case)[0])):
        raise InputError(
            f"The extensive form has {variables:,} variables and needs about "
            f"{variables * BYTES_PER_VARIABLE / 1e9:,.0f} GB, more than this machine has. "
            "Use --method pha or benders."
        )


def fits_in_memory(size: float) -> bool:
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") if hasattr(os, "sysconf") else np.inf
    return bool(size <= memory)


class Extensive(Method):
    """Its one step solves the LP that linopy states."""

    def __init__(self, planning: Planning, solver: str | None) -> None:
        """If the user named no `solver`, a failure of HiGHS only passes the turn to the next method."""
        self._planning, self._solver = planning, solver

    def step(self, tried: Floats) -> Proposal:
        try:
            proposal = self._solve(self._solver or "highs")
        except (SolverError, TaskKillsWorkers, MemoryError):
            if self._solver:
                raise
            proposal = Proposal([], residual=None)
        self.is_finished = True
        return proposal

    def _solve(self, solver: str) -> Proposal:
        planning, investment = self._planning, self._planning.investment
        whole = whole_program(planning.case, planning.units)
        if solver == "highs":
            # An hour of one day of an unlikely node has a tiny cost, below the solver's tolerance.
            scale = power_of_two(min(planning.every_day.size, 1024) * 16)
            task: partial = partial(solve_whole, whole.program, scale)
        else:
            task = partial(_solve_with_linopy, planning.case, planning.units, solver)
        isolated = solver != "highs" or whole.program.width > SMALL
        if not (found := run_task(task, planning.check_stop, isolated=isolated)):
            raise InputError(UNBOUNDED_CASE)
        solution, duals = found
        values = np.zeros(investment.program.width + 1)
        values[investment.fleet_columns] = np.append(solution, 0)[whole.fleet_columns]
        values[investment.draw_columns] = np.append(solution, 0)[whole.requirements.draw_columns]
        rows = whole.node_cost_rows
        weights = investment.tree.node_probability if rows is None else duals[rows]
        prices = investment.need_prices(np.append(duals, 0)[whole.requirements.need_rows], weights)
        lower = whole.program.proven_bound(duals, solution)
        return Proposal([values[:-1]], lower, prices, allocated=False, price_at_once=True)


def _solve_with_linopy(case: Case, units: Units, solver: str) -> tuple[Floats, Floats]:
    """The columns' values and the rows' duals, in the solvers' units."""
    model = build_whole(case).model
    # Each solver has its own switch for its log, so the worker's whole output is discarded instead.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    with strict_arithmetic():
        model.objective = model.objective.expression * (units.power / units.money)
        try:
            _, condition = model.solve(solver, progress=False)
        except Exception as error:
            raise CapexpError(f"The solver {solver} failed: {error}") from None
    if condition != "optimal":
        raise CapexpError(
            f"The solver {solver} ended as '{condition}' instead of at an optimum. Try --solver highs."
        )
    matrices = Matrices(model)
    column_unit, row_unit = matrices.units(units)
    has_duals = all("dual" in constraint.data for _, constraint in model.constraints.items())
    duals = matrices.raw.dual if has_duals else np.full(len(row_unit), np.nan)
    return matrices.raw.sol / column_unit, duals * row_unit / units.power
