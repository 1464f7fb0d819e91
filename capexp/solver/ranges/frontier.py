"""The least that a plan can cost, as the cuts know it, if it must have some amount of a quantity."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from capexp.arrays import Floats
from capexp.solver.master.master import Master
from capexp.solver.master.planning import Planning
from capexp.solver.methods.level import Level
from capexp.solver.programs.highs import Highs
from capexp.solver.programs.program import PROOF_RADIUS


@dataclass(frozen=True)
class Tangent:
    """Proven by weak duality: every plan costs at least cost + slope x (its amount - amount)."""

    amount: float  # in the solvers' units, as the others are
    cost: float
    slope: float

    def most(self, budget: float) -> float:
        """No plan within the budget has more. A slope that is mere rounding proves nothing."""
        spare = budget - self.cost
        return self.amount + spare / self.slope if abs(spare) < self.slope * PROOF_RADIUS else np.inf


class Frontier:
    """The master with one more row, quantity . values >= amount. Each solve starts from the last basis.

    Its duals, divided by that row's, are those of the LP that maximizes the quantity within a budget. But
    that LP's row of costs would tie the whole tree together, and make every pivot slow.
    """

    def __init__(self, planning: Planning, quantity: Floats, level: Level) -> None:
        """For this quantity [column]. It starts from the level method's basis and a copy of its cuts."""
        assert isinstance(level.master, Master)
        self._planning, self._quantity, self._vertex = planning, quantity, level.master.vertex
        self.cuts = copy(level.cuts)
        self.cuts.restore(level.cuts.state())

    def at(self, amount: float) -> tuple[Tangent, Floats] | None:
        """With the values of the cheapest plan. None if the solver fails."""
        master = self._master(amount, np.zeros(len(self._quantity)))
        if not (optimum := master.optimum(boxed=False)):
            return None
        self._vertex = master.vertex
        self.cuts.keep(optimum.binding)
        tangent = Tangent(amount, optimum.proven, max(float(optimum.duals[-1]), 0))
        return (tangent, optimum.values) if np.isfinite(tangent.cost) else None

    def inside(self, amount: float, allowance: float, near: Floats) -> Floats | None:
        """A plan from deep among those with the amount last solved for, that cost at most this much more."""
        return self._master(amount, near).inside(allowance)

    def demanding(self, amount: float) -> Planning:
        """With the row."""
        investment = self._planning.investment
        program = investment.program.with_rows(sparse.csr_array(self._quantity[None]), np.array([amount]))
        return replace(self._planning, investment=replace(investment, program=program))

    def _master(self, amount: float, near: Floats) -> Master:
        planning = self.demanding(amount)
        master = Master(planning.investment, planning.risk, planning.tuning, planning.check_stop)
        master.load(self.cuts.planes(), near)
        master.vertex = self._vertex
        return master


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
    highs = Highs.cold(fleet)
    if not highs.finish("the limits of a range", may_be_unbounded=True):
        return np.inf, np.inf
    solution, duals = highs.answer()
    attained = float(-fleet.cost @ solution)
    return (
        (own, own)
        if np.isclose(attained, own, 1e-12, 1e-12)
        else (attained, min(own, -fleet.proven_bound(duals, solution)))
    )
