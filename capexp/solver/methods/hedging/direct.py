"""The paper's subproblem: one scenario with all its hours, built once in linopy."""

from functools import cache

import numpy as np
from scipy import sparse

from capexp.case.case import Case
from capexp.model.risk import Risk
from capexp.solver.master.scenarios import ScenarioCosts
from capexp.solver.methods.hedging.bundles import BundleSolver, Subproblem
from capexp.solver.programs.matrices import whole_program
from capexp.solver.programs.units import Units


class DirectSolver(BundleSolver):
    def __init__(self, risk: Risk, case: Case, units: Units) -> None:
        super().__init__(risk)
        self._whole = cache(lambda scenario: whole_program(case, units, scenario))

    def subproblem(self, bundle: int, shared: None, *, same_shape: bool) -> Subproblem:
        whole = self._whole(bundle)
        cost = sparse.csr_array(whole.program.cost[None])
        costs = ScenarioCosts(whole.program, cost, np.zeros(1), np.ones(1))
        return Subproblem(costs, whole.fleet_columns, np.empty(0, int), whole.requirements)
