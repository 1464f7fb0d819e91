"""Solves the extensive form by the interior-point method of `solver/interior/`, and proves its bound.

It is used where seasonal storage links the days, since cuts on single days then converge slowly, and where
commitment makes each day too slow to dispatch again and again.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from capexp.arrays import Floats
from capexp.model.families.commitment import without_times
from capexp.model.families.seasonal import has_repeated_days
from capexp.solver.dispatch.day_data import DayData
from capexp.solver.interior.barrier import CHUNK, Barrier
from capexp.solver.interior.threads import Threads
from capexp.solver.master.planning import Planning
from capexp.solver.master.traces import without_traces
from capexp.solver.master.undecomposed import over_hours
from capexp.solver.method import Method, Proposal, State
from capexp.solver.pricing.free_builds import cost_perturbation
from capexp.solver.programs.program import LOOSE, Program
from capexp.solver.programs.units import HOURS, PEAK_IN_UNITS
from capexp.solver.solution import PRECISION
from capexp.solver.stopping import is_stalled
from capexp.solver.workers.pool import usable_cores

OPTIMAL = PRECISION / 10  # the duality gap and the infeasibility at which a point counts as optimal
PROVEN = 1000 * PRECISION  # the proven gap to aim for: wider, as a proof magnifies errors in the duals


def bytes_needed(planning: Planning) -> float:
    """The memory for the hourly variables, the days' Schur complements, and a calendar's dense matrix."""
    day_data, days = planning.day_data, planning.every_day.sum(axis=1)
    linked = planning.asset_count + day_data.allocations.size
    calendars = (days * day_data.allocations.size * has_repeated_days(planning.case)) ** 2.0
    each = 3000 if day_data.has_commitment else 1000  # up and down times tie many more hours together
    return float(each * planning.variable_count + 60 * days.sum() * linked**2 + 20 * calendars.sum())


class Interior(Method):
    """Its one step usually runs to the optimum, since only there is the dispatch the plan's cheapest."""

    def __init__(self, planning: Planning, gap: float, *, relaxed: bool = False) -> None:
        """A `relaxed` one leaves out up and down times. Its bound holds, but its dispatch may not.

        Its plan must be dispatched anew in any case, so it stops as soon as it is well within the gap.
        """
        self._planning, self._gap, self._relaxed = planning, min(gap, PROVEN), relaxed
        self._early_gap = planning.tuning.early_share * gap * relaxed
        self._trail: list[tuple[float, Floats]] = []  # each step's gap and plan, if it is to stop early
        self._barrier: Barrier | None = None
        self._saved: State = {}
        case = without_times(planning.case) if relaxed else planning.case
        day_data = planning.day_data if case is planning.case else DayData.of(case, planning.units)
        self._whole = whole = over_hours(planning, day_data)
        reduced = whole.program.with_rows_as_bounds(planning.investment.need_rows).pinned()
        self._fixed_values = reduced.lower
        self._program, self._rows, self._columns = reduced.without_fixed()
        perturbed = cost_perturbation(planning)
        self._perturbation = np.pad(perturbed, (0, whole.program.width - len(perturbed)))[self._columns]
        self._perturbed_optimum: Floats | None = None
        # A year's shortfall adds up all its hours, so the proof must look that much further for a better one.
        yearly = planning.investment.shortfall_columns[planning.investment.draw_columns < 0]
        self._further = HOURS * PEAK_IN_UNITS * np.isin(self._columns, yearly)

    def step(self, tried: Floats) -> Proposal:
        with suppress(np.linalg.LinAlgError, MemoryError):  # its last point may still be good enough
            barrier = self._barrier = self._barrier or self._begin()
            if self._perturbation.any() and self._perturbed_optimum is None:
                _run(barrier, _is_optimal)
                self._perturbed_optimum = barrier.solution if _is_optimal(barrier) else None
                # Only the duals of the true costs prove a bound, and they are a few steps away.
                barrier.change_cost(self._program.cost / self._whole.hourly_cost)
            # Once at the optimum, it goes on only until the duals prove as much.
            _run(barrier, lambda barrier: self._is_close(barrier) or self._is_solved(barrier, self._gap))
        self.is_finished = True
        return self.proposal()

    def _begin(self) -> Barrier:
        whole, program, planning = self._whole, self._program, self._planning
        cost = (program.cost + self._perturbation) / whole.hourly_cost
        upper = _boxed(planning, whole.program)[self._columns].clip(max=program.upper)
        scaled = replace(program, cost=cost, constant=program.constant / whole.hourly_cost, upper=upper)
        kept = np.append(self._columns, whole.program.width + self._rows)
        # With fewer than `CHUNK` columns each, threads would spend their time waiting for Python's lock.
        count = min(planning.dispatch.pool.size, usable_cores(), 1 + program.width // CHUNK)
        threads = Threads(count, planning.check_stop)
        return Barrier(scaled, whole.days.of(kept), whole.years.of(kept), threads, self._saved)

    def _is_solved(self, barrier: Barrier, gap: float) -> bool:
        """Whether it has reached the optimum, and the duals prove that to within this gap."""
        if self._perturbed_optimum is None and not _is_optimal(barrier):
            return False
        return self._proves(barrier, gap)

    def _is_close(self, barrier: Barrier) -> bool:
        """Whether it may stop early."""
        if not self._early_gap:
            return False
        self._trail.append((barrier.gap, self._values(barrier)))
        return _error(barrier) <= self._early_gap and self._proves(barrier, self._early_gap)

    def _proves(self, barrier: Barrier, gap: float) -> bool:
        cost = self._cost(barrier)
        return cost - self._proven(barrier) <= gap * abs(cost)

    def _values(self, barrier: Barrier) -> Floats:
        """[column of the investment problem]"""
        solution = self._fixed_values.copy()
        solution[self._columns] = self._solution(barrier)
        return solution[: self._planning.investment.program.width].copy()

    def _solution(self, barrier: Barrier) -> Floats:
        return barrier.solution if self._perturbed_optimum is None else self._perturbed_optimum

    def _cost(self, barrier: Barrier) -> float:
        return float(self._program.cost @ self._solution(barrier) + self._program.constant)

    def _proven(self, barrier: Barrier) -> float:
        """The lower bound that the duals prove for the LP without the artificial bounds of `_boxed`.

        Those bounds can leave a free build with a slightly negative reduced cost, which spoils the proof.
        Any duals give a valid bound, so those of the rows that hold such a column are set to zero in turn.
        """
        program, duals = self._program, barrier.duals * self._whole.hourly_cost
        for _ in range(3):
            # The proof looks only `PROOF_RADIUS` around a solution, and this may have drifted further.
            reduced = program.cost - duals @ program.matrix
            worst = np.where(
                reduced > 0, barrier.solution.clip(max=0), barrier.solution.clip(min=0) + self._further
            )
            if (proven := program.proven_bound(duals, worst)) > -np.inf:
                break
            pays = (reduced < -LOOSE) & np.isinf(program.upper)
            duals = np.where(abs(program.matrix) @ pays > 0, 0, duals)
        return proven

    def proposal(self) -> Proposal:
        """The plan and bound at the present point, which after a stop is not yet the optimum."""
        # A point that has diverged has allocations so large that their rounding would swamp a dispatch.
        if not (barrier := self._barrier) or not _error(barrier) < 1:
            return Proposal([], residual=None)
        planning, investment = self._planning, self._planning.investment
        values, duals = self._values(barrier), np.zeros(self._whole.program.height + 1)
        duals[self._rows] = barrier.duals * self._whole.hourly_cost
        weights = planning.risk.weights(investment.tree.probability, duals[:-1]) @ investment.paths
        return Proposal(
            [*without_traces(planning, values, barrier.gap, self._trail), values],
            self._proven(barrier),
            investment.need_prices(duals[investment.need_rows], weights),
            price_at_once=True,
            cost=self._cost(barrier),
            is_cheapest=self._is_solved(barrier, PROVEN),
            perturbed=self._perturbed_optimum is not None,
            relaxed=self._relaxed,
        )

    def state(self) -> State:
        return self._barrier.state() if self._barrier else self._saved

    def restore(self, state: State) -> None:
        self._saved = state


def _run(barrier: Barrier, is_done: Callable[[Barrier], bool]) -> None:
    errors: list[float | None] = []
    # The first test fails once no digits are left, or the gap is not a number.
    while barrier.gap > OPTIMAL**1.5 and not is_done(barrier):
        if is_stalled(errors, 30) or len(errors) > 400:
            break
        barrier.step()
        errors.append(_error(barrier))


def _is_optimal(barrier: Barrier) -> bool:
    return _error(barrier) <= OPTIMAL and barrier.dual_error <= PRECISION


def _error(barrier: Barrier) -> float:
    return float(np.maximum(barrier.gap, barrier.infeasibility))  # unlike max, this keeps a NaN


def _boxed(planning: Planning, program: Program) -> Floats:
    """Upper bounds that keep each build within a hundred times the peak load, or a year of it if stored.

    A build that costs nothing would otherwise grow for ever. The proof does not rely on these bounds.
    """
    investment, is_energy = planning.investment, planning.case.assets.kind.values == "energy"
    upper, builds = np.append(program.upper, 0), investment.build_columns
    most = np.append(program.lower, 0)[builds] + PEAK_IN_UNITS * np.where(is_energy, HOURS, 100)
    upper[builds] = np.minimum(upper[builds], most)
    return upper[:-1]
