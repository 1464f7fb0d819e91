"""Benders decomposition, steadied by a level set.

The master's own best plan leaps to wherever the cuts know least. So the master gives only the lower bound,
and the next plan is taken from deep inside the set of plans that promise to close half the gap.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from capexp.arrays import Floats
from capexp.errors import InputError
from capexp.model.risk import Risk
from capexp.solver.cuts.carried import CarriedCuts
from capexp.solver.investment.planning import Planning
from capexp.solver.investment.problem import Investment
from capexp.solver.investment.scenarios import over_cuts
from capexp.solver.methods.method import UNBOUNDED_CASE, Proposal, State
from capexp.solver.programs.highs import Highs
from capexp.solver.programs.units import PEAK_IN_UNITS

LEVEL = 0.5
IDLE_ROUNDS = 10
MAX_CAPACITY = 1e7 * PEAK_IN_UNITS
PARTS_PER_ASSET = 50  # beyond this many days in all, a master by day would cost more than their dispatch


def is_small(planning: Planning, investment: Investment) -> bool:
    operations = planning.operations
    return bool(
        (operations.day_weights[investment.nodes] > 0).sum()
        <= PARTS_PER_ASSET * operations.alive.any(0).sum()
    )


class Level:
    def __init__(self, planning: Planning, investment: Investment, risk: Risk, centre: Floats) -> None:
        self._planning, self._investment, self._risk = planning, investment, risk
        self.cuts = CarriedCuts(planning.store, investment, by_day=is_small(planning, investment))
        self.centre, self.upper, self.lower = centre, np.inf, -np.inf

    def estimate(self, values: Floats) -> float:
        costs = self._planning.scenario_estimates(values, self._investment)
        return self._risk.objective(costs, self._investment.tree.probability)

    def refine(self, values: Floats) -> float:
        return float(
            self._investment.tree.node_probability @ self.cuts.refine(self._investment.trial(values))
        )

    def step(self, tried: Floats) -> Proposal:
        investment = self._investment
        self.upper, self.centre = min(
            ((self.estimate(each), each) for each in (self.centre, tried)), key=lambda pair: pair[0]
        )
        if self.centre[investment.capacity_columns].max() > MAX_CAPACITY:
            raise InputError(UNBOUNDED_CASE)
        self.cuts.age(IDLE_ROUNDS)
        self.refine(self.centre)
        self.refine(tried)

        whole = over_cuts(investment, self.cuts.planes()).with_risk(self._risk)
        program, rows, columns = whole.without_fixed()
        scale = float(min(len(investment.nodes), 1024))
        program = replace(program, cost=program.cost * scale, constant=program.constant * scale)
        reach = np.full(whole.width, np.inf)
        reach[investment.capacity_columns] = 4 * self.centre[investment.capacity_columns] + 8 * PEAK_IN_UNITS
        boxed = replace(program, upper=np.minimum(program.upper, reach[columns]))

        def values(solution: Floats) -> Floats:
            found = whole.lower.copy()
            found[columns] = solution
            return found[: investment.program.width]

        highs = Highs(boxed, threads=0)
        highs.heed(self._planning.dispatch.pool.check_stop)
        highs.finish("the master")
        solution, duals = highs.answer()
        least = float(boxed.cost @ solution + boxed.constant)
        bound = program.proven_bound(duals, solution) / scale
        self.lower = max(self.lower, bound)
        all_duals = np.zeros(whole.height + 1)
        all_duals[rows] = duals / scale
        count = len(self.cuts.planes().part)
        self.cuts.keep(all_duals[investment.program.height :][:count] > 0)
        self.refine(values(solution))

        level = least + LEVEL * (self.upper * scale - least)
        inside = boxed.with_rows(sparse.csr_array(-boxed.cost[None]), np.array([boxed.constant - level]))
        highs = Highs(
            replace(inside, cost=inside.cost * 0),
            threads=0,
            solver="ipx",
            run_crossover="off",
            primal_feasibility_tolerance=1e-7,
            dual_feasibility_tolerance=1e-7,
            ipm_optimality_tolerance=1e-4,
        )
        highs.run()
        point = highs.answer()[0]
        if not np.isfinite(point).all() or boxed.cost @ point + boxed.constant > self.upper * scale:
            point = solution
        return Proposal([values(point)], bound, all_duals[investment.need_rows])

    def state(self) -> State:
        return {"centre": self.centre} | self.cuts.state()

    def restore(self, state: State) -> None:
        self.centre = state["centre"]
        self.cuts.restore(state)
