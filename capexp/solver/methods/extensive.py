"""The undecomposed LP, handed whole to one solver."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from capexp.arrays import Floats
from capexp.errors import CapexpError, InputError
from capexp.solver.method import UNBOUNDED_CASE, Proposal
from capexp.solver.programs.highs import SMALL, Highs
from capexp.solver.programs.program import Program
from capexp.solver.programs.units import Units, power_of_two
from capexp.solver.workers.pool import Pool

if TYPE_CHECKING:
    from capexp.case.case import Case
    from capexp.solver.master.planning import Planning

BYTES_PER_VARIABLE = 2500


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


def solve_extensive(planning: Planning, solver: str) -> Proposal:
    from capexp.solver.programs.matrices import whole_program

    case, investment = planning.case, planning.investment
    whole = whole_program(case, planning.units)
    program = whole.program
    # In a process of its own, a solver can be stopped at any moment.
    with Pool(1, isolated=solver != "highs" or program.width > SMALL) as pool:
        pool.check_stop = planning.dispatch.pool.check_stop
        pool.install("solver", WholeSolver, [()])
        if solver == "highs":
            # An hour of one day of an unlikely node has a tiny cost, which would drown in the tolerance.
            scale = power_of_two(min(planning.operations.day_weights.size, 1024) * 16)
            solution, duals = pool.map("solver", "with_highs", [(program, scale)])[0]
        else:
            solution, duals = pool.map("solver", "with_linopy", [(case, planning.units, solver)])[0]
    values = np.zeros(investment.program.width + 1)
    values[investment.fleet_columns] = np.append(solution, 0)[whole.fleet_columns]
    lower = program.proven_bound(duals, solution)
    weights = (
        investment.tree.node_probability if whole.node_cost_rows is None else duals[whole.node_cost_rows]
    )
    prices = investment.need_prices(np.append(duals, 0)[whole.need_rows], weights)
    return Proposal([values[:-1]], lower, prices, allotted=False)


class WholeSolver:
    """Each gives the columns' values and the rows' duals, in the solvers' units."""

    def with_highs(self, program: Program, scale: float) -> tuple[Floats, Floats]:
        highs = Highs.cold(replace(program, cost=program.cost * scale))
        if program.width > SMALL:
            highs.use_interior_point()
        if not highs.finish("the extensive form", may_be_unbounded=True):
            raise InputError(UNBOUNDED_CASE)
        solution, duals = highs.answer()
        return solution, duals / scale

    def with_linopy(self, case: Case, units: Units, solver: str) -> tuple[Floats, Floats]:
        from capexp.model.algebra import strict_arithmetic
        from capexp.model.whole import build_whole
        from capexp.solver.programs.matrices import Matrices

        model = build_whole(case).model
        # This process is ours, and each solver has its own switch for the log.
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
