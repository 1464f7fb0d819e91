"""The least that a plan can cost, as the cuts know it, if it must have some amount of a quantity."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from highspy import HighsBasis, HighsBasisStatus
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.solver.cuts.carried import CarriedCuts
from capexp.solver.investment.planning import Planning
from capexp.solver.investment.problem import Investment
from capexp.solver.investment.scenarios import over_cuts
from capexp.solver.methods.master import Master
from capexp.solver.programs.highs import STEEPEST_EDGE, Highs, SolverError
from capexp.solver.programs.program import REACH
from capexp.solver.programs.units import power_of_two

PLACES = 2**16  # more than a part ever has


@dataclass(frozen=True)
class Tangent:
    """Proven by weak duality: every plan costs at least cost + slope x (its amount - amount)."""

    amount: float  # in the solvers' units, as the others are
    cost: float
    slope: float

    def most(self, budget: float) -> float:
        """No plan within the budget has more. A slope that is mere rounding proves nothing."""
        spare = budget - self.cost
        return self.amount + spare / self.slope if abs(spare) < self.slope * REACH else np.inf


class Frontier:
    """The master with one more row, quantity . values >= amount. Each solve starts from the last basis.

    Its duals, divided by that row's, are those of the LP that maximizes the quantity within a budget. But
    that LP's row of costs would tie the whole tree together, and make every pivot slow.
    """

    def __init__(self, planning: Planning, cuts: CarriedCuts) -> None:
        self._planning, self.cuts = planning, cuts
        self._quantity: Floats = np.zeros(planning.investment.program.width)
        self._basis: tuple[list[HighsBasisStatus], dict[int, HighsBasisStatus]] | None = None

    def towards(self, quantity: Floats) -> Frontier:
        """One for this quantity [column], which starts from the cuts and the basis in hand."""
        other = copy(self)
        other._quantity, other.cuts = quantity, copy(self.cuts)
        other.cuts.restore(self.cuts.state())
        return other

    def at(self, amount: float) -> tuple[Tangent, Floats] | None:
        """With the values of the cheapest plan. None if the solver fails."""
        planning, planes = self._planning, self.cuts.planes()
        investment = self._with_row(amount)
        whole, pin = over_cuts(investment, planes).with_risk(planning.risk), investment.program.height - 1
        program, rows, columns = whole.without_fixed()
        scale = power_of_two(min(len(investment.nodes), 1024))  # as in the master, for unlikely nodes
        program = replace(program, cost=program.cost * scale, constant=program.constant * scale)
        cut_rows = pin + 1 + np.arange(len(planes.part))
        names = np.arange(whole.height)  # of the rows, which stay the same as cuts come and go
        names[cut_rows], names[cut_rows[-1] + 1 :] = (
            -1 - (planes.part * PLACES + planes.place),
            pin + 1 + np.arange(whole.height - cut_rows[-1] - 1),
        )
        try:
            highs = Highs(program, threads=0)
            self._start(highs, names[rows])
            highs.heed(planning.dispatch.pool.check_stop)
            highs.finish("a range")
        except SolverError:
            return None
        basis, (solution, found) = highs.getBasis(), highs.answer()
        if basis.valid:
            self._basis = basis.col_status, dict(zip(names[rows].tolist(), basis.row_status, strict=True))
        duals, values = np.zeros(whole.height), whole.lower.copy()
        duals[rows], values[columns] = found / scale, solution
        self.cuts.keep(duals[cut_rows] > 0)
        tangent = Tangent(amount, program.proven_bound(found, solution) / scale, max(float(duals[pin]), 0))
        return (tangent, values[: len(self._quantity)]) if np.isfinite(tangent.cost) else None

    def inside(self, amount: float, level: float, tolerance: float, near: Floats) -> Floats | None:
        """A plan from deep among those that have the amount, and that the cuts price below the level."""
        planning, investment = self._planning, self._with_row(amount)
        program, counted = investment.program, self._quantity != 0
        ends = np.where(self._quantity > 0, program.upper, program.lower)
        if amount >= self._quantity[counted] @ ends[counted]:  # an interior point would only come close
            lower, upper = (np.where(counted, ends, side) for side in (program.lower, program.upper))
            investment = replace(investment, program=replace(program, lower=lower, upper=upper))
        master = Master(
            investment, self.cuts.planes(), planning.risk, near, planning.dispatch.pool.check_stop
        )
        return master.inside(level, tolerance)

    def _with_row(self, amount: float) -> Investment:
        investment = self._planning.investment
        program = investment.program.with_rows(sparse.csr_array(self._quantity[None]), np.array([amount]))
        return replace(investment, program=program)

    def _start(self, highs: Highs, names: Ints) -> None:
        if not self._basis:
            highs.set(simplex_dual_edge_weight_strategy=STEEPEST_EDGE)
            return
        basis, (columns, rows) = HighsBasis(), self._basis
        basis.col_status = columns
        basis.row_status = [rows.get(name, HighsBasisStatus.kBasic) for name in names.tolist()]
        highs.setBasis(basis)


def fleet_limit(planning: Planning, quantity: Floats) -> tuple[float, float]:
    """The most that the case's limits allow of the quantity [column]: as a plan attains it, and as proven."""
    investment, program = planning.investment, planning.investment.program
    counted = quantity != 0
    own = float(quantity[counted] @ np.where(quantity > 0, program.upper, program.lower)[counted])
    if (program.lower == program.upper)[counted].all():
        return own, own
    fleet = replace(program, cost=-quantity).part(
        *investment.owned_by(np.arange(len(investment.fleet_columns)))
    )
    highs = Highs(fleet, threads=0, presolve="on")
    if not highs.finish("the limits of a range", may_be_unbounded=True):
        return np.inf, np.inf
    solution, duals = highs.answer()
    attained = float(-fleet.cost @ solution)
    return (
        (own, own)
        if np.isclose(attained, own, 1e-12, 1e-12)
        else (attained, min(own, -fleet.proven_bound(duals, solution)))
    )
