"""The undecomposed LP, handed whole to one solver."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.errors import CapexpError, InputError
from capexp.model.meters import has_repeated_days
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
        """Without a `solver`, PIQP comes first on a large LP: it is many times as fast, but less sure."""
        self._planning, self._solver, self._gap = planning, solver, gap
        self._steps, self.is_spent = 0, False

    def step(self, tried: Floats) -> Proposal:
        planning = self._planning
        is_large = planning.every_day.sum() * planning.operations.template.matrix.shape[1] > SMALL
        self.is_spent = bool(self._solver or self._steps or not is_large)
        try:
            # An interior point stalls on a calendar that reaches its days through allotments.
            if self._solver or (is_large and has_repeated_days(planning.case)):
                proposal = self._as_stated(self._solver or "highs")
            else:
                proposal = self._from_days()
        except (SolverError, TaskKillsWorkers):
            if self._solver:
                raise
            proposal = Proposal([], residual=None)
        self._steps += 1
        return proposal

    def _from_days(self) -> Proposal:
        """The LP is put together from the days' reduced ones, and gives the allotments of its plan."""
        planning, investment = self._planning, self._planning.investment
        program = over_hours(planning).with_risk(planning.risk)
        # Over many steps, a cheap store's levels would only creep towards their optimum without bolder ones.
        is_long = planning.every_day.sum(axis=1).max() * len(planning.operations.template.steps) > 500
        scale, regularization = (8192, 1e-12) if is_long else (128, 1e-10)
        interior = Interior(self._box(program, investment.fleet_columns), 0, scale, regularization)
        found = self._solve(program, None if self.is_spent else interior)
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
        """The LP is the one that linopy states."""
        from capexp.solver.programs.matrices import whole_program

        planning, investment = self._planning, self._planning.investment
        whole = whole_program(planning.case, planning.units)
        program, interior = whole.program, None
        if not self.is_spent:
            for _ in range(3):  # fixed capacities leave many rows with a single variable
                program = program.with_rows_as_bounds(whole.need_rows).pinned()
            # The last digits take longer than finding the cheapest dispatch of a plan within the gap.
            interior = Interior(self._box(program, whole.fleet_columns), self._gap / 2, 128, 1e-8)
        if solver == "highs":
            found = self._solve(program, interior)
            solution, duals, lower = found.solution, found.duals, found.proven
        else:
            with Pool(1, isolated=True) as pool:
                pool.check_stop = planning.check_stop
                pool.install("solver", LinopySolver, [()])
                solution, duals = pool.map("solver", "solve", [(planning.case, planning.units, solver)])[0]
            lower = program.proven_bound(duals, solution)
        values = np.zeros(investment.program.width + 1)
        values[investment.fleet_columns] = np.append(solution, 0)[whole.fleet_columns]
        rows = whole.node_cost_rows
        weights = investment.tree.node_probability if rows is None else duals[rows]
        prices = investment.need_prices(np.append(duals, 0)[whole.need_rows], weights)
        candidates: list[Floats] = [values[:-1]] if self.is_spent or lower > -np.inf else []
        return Proposal(candidates, lower, prices, allotted=False, price_at_once=True)

    def _solve(self, program: Program, interior: Interior | None = None) -> Whole:
        # An hour of one day of an unlikely node has a tiny cost, which would drown in the solver's tolerance.
        scale = interior.scale if interior else power_of_two(min(self._planning.every_day.size, 1024) * 16)
        if not (found := solve_whole(program, scale, self._planning.check_stop, interior)):
            raise InputError(UNBOUNDED_CASE)
        return found

    def _box(self, program: Program, fleet_columns: Ints) -> Floats:
        """Upper bounds that keep each build within a hundred times the peak load, or a year of it if stored.

        PIQP's first steps would carry cheap builds to billions of MW, from where it hardly finds back.
        """
        investment, is_energy = self._planning.investment, self._planning.case.assets.kind.values == "energy"
        upper, builds = np.append(program.upper, 0), fleet_columns[:, investment.slots["build"]]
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
