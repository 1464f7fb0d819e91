"""The undecomposed LP, handed whole to one solver."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

import numpy as np

from capexp.arrays import Floats
from capexp.errors import CapexpError, InputError
from capexp.solver.master.rays import UNBOUNDED_CASE
from capexp.solver.master.undecomposed import over_hours
from capexp.solver.method import Proposal, State
from capexp.solver.programs.highs import SMALL, SolverError
from capexp.solver.programs.program import Program
from capexp.solver.programs.units import HOURS, PEAK_IN_UNITS, Units, power_of_two
from capexp.solver.programs.whole import Interior, Whole, solve_whole
from capexp.solver.workers.pool import Pool, TaskKillsWorkers

if TYPE_CHECKING:
    from capexp.case.case import Case
    from capexp.solver.master.planning import Planning

BYTES_PER_VARIABLE = 2500
LARGE = 1_500_000  # variables
PIQP_SCALE = 8192  # of costs: with less, its steps on a year of hours are too timid to converge


def check_extensive(case: Case, solver: str) -> None:
    """Refuses what cannot work, before any time is spent."""
    import linopy

    from capexp.model.size import model_size

    if solver != "highs" and solver not in linopy.available_solvers:
        known = ", ".join(linopy.available_solvers)
        raise InputError(f"--solver {solver} is not installed. Install it, or choose among: {known}.")
    if not fits_in_memory(variables := model_size(case)[0]):
        raise InputError(
            f"The extensive form has {variables:,} variables and needs about "
            f"{variables * BYTES_PER_VARIABLE / 1e9:,.0f} GB, more than this machine has. "
            "Use --method pha or benders."
        )


def fits_in_memory(variables: int, most: float = np.inf) -> bool:
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") if hasattr(os, "sysconf") else np.inf
    return bool(variables * BYTES_PER_VARIABLE <= min(memory, most))


class Extensive:
    """Each step solves the whole LP, by the next of some solvers."""

    def __init__(self, planning: Planning, solver: str | None, gap: float) -> None:
        """A `solver` gets the LP as linopy states it. Otherwise it is put together from the days' own LPs."""
        self._planning, self._solver, self._gap = planning, solver, gap
        self._steps, self.is_spent = 0, False

    def step(self, tried: Floats) -> Proposal:
        proposal = self._as_stated(self._solver) if self._solver else self._from_days()
        self._steps += 1
        return proposal

    def _from_days(self) -> Proposal:
        """PIQP is many times as fast as HiGHS on a large one, but less sure to reach the optimum."""
        planning, investment = self._planning, self._planning.investment
        program = over_hours(planning).with_risk(planning.risk)
        # On a large LP, the last digits take longer than pricing a plan that is only within the gap.
        gaps = [self._gap / 2] * (program.width > LARGE) + [0] * (program.width > SMALL)
        self.is_spent = self._steps >= len(gaps)
        try:
            interior = None if self.is_spent else Interior(self._box(program), gaps[self._steps])
            found = self._solve(program, interior)
        except (SolverError, TaskKillsWorkers):
            return Proposal([], residual=None)
        values, duals = found.solution[: investment.program.width], np.append(found.duals, 0)
        weights = planning.risk.weights(investment.tree.probability, found.duals) @ investment.paths
        return Proposal(
            [values] if np.isfinite(values).all() else [],
            found.proven,
            investment.need_prices(duals[investment.need_rows], weights),
            allotted=found.optimum > -np.inf,
            price_at_once=True,
            optimum=found.optimum,
        )

    def _as_stated(self, solver: str) -> Proposal:
        from capexp.solver.programs.matrices import whole_program

        planning, investment, self.is_spent = self._planning, self._planning.investment, True
        whole = whole_program(planning.case, planning.units)
        if solver == "highs":
            found = self._solve(whole.program)
            solution, duals, lower = found.solution, found.duals, found.proven
        else:
            with Pool(1, isolated=True) as pool:
                pool.check_stop = planning.check_stop
                pool.install("solver", LinopySolver, [()])
                solution, duals = pool.map("solver", "solve", [(planning.case, planning.units, solver)])[0]
            lower = whole.program.proven_bound(duals, solution)
        values = np.zeros(investment.program.width + 1)
        values[investment.fleet_columns] = np.append(solution, 0)[whole.fleet_columns]
        rows = whole.node_cost_rows
        weights = investment.tree.node_probability if rows is None else duals[rows]
        prices = investment.need_prices(np.append(duals, 0)[whole.need_rows], weights)
        return Proposal([values[:-1]], lower, prices, allotted=False, price_at_once=True)

    def _solve(self, program: Program, interior: Interior | None = None) -> Whole:
        # An hour of one day of an unlikely node has a tiny cost, which would drown in the solver's tolerance.
        scale = PIQP_SCALE if interior else power_of_two(min(self._planning.every_day.size, 1024) * 16)
        if not (found := solve_whole(program, scale, self._planning.check_stop, interior)):
            raise InputError(UNBOUNDED_CASE)
        return found

    def _box(self, program: Program) -> Floats:
        """Upper bounds that keep each build within a hundred times the peak load, or a year of it if stored.

        PIQP's first steps would carry cheap builds to billions of MW, from where it hardly finds back.
        """
        investment, is_energy = self._planning.investment, self._planning.case.assets.kind.values == "energy"
        upper, builds = np.append(program.upper, 0), investment.fleet_columns[:, investment.slots["build"]]
        most = np.append(program.lower, 0)[builds] + PEAK_IN_UNITS * np.where(is_energy, HOURS, 100)
        upper[builds] = np.minimum(upper[builds], most)
        return upper[:-1]

    def state(self) -> State:
        return {"steps": np.array(self._steps)}

    def restore(self, state: State) -> None:
        self._steps = int(state["steps"])


class LinopySolver:
    def solve(self, case: Case, units: Units, solver: str) -> tuple[Floats, Floats]:
        """The columns' values and the rows' duals, in the solvers' units."""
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
