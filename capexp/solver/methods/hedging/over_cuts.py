"""A bundle's subproblem with cuts in place of its hours."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import sparse

from capexp.arrays import Ints
from capexp.model.risk import Risk
from capexp.solver.master.cut_rows import CutRows
from capexp.solver.master.problem import Investment
from capexp.solver.master.scenarios import ScenarioCosts, over_cuts, with_thetas
from capexp.solver.methods.hedging.bundles import BundleSolver, Subproblem
from capexp.solver.programs.program import Program


class CutSolver(BundleSolver):
    def __init__(self, risk: Risk, investment: Investment, members: list[Ints]) -> None:
        super().__init__(risk)
        self._given = cache(lambda bundle: investment.given(members[bundle])[0])
        self._uncut: dict[int, ScenarioCosts] = {}

    def subproblem(self, bundle: int, shared: tuple[Ints, CutRows], *, same_shape: bool) -> Subproblem:
        """`shared` holds some nodes, and their cuts."""
        own, (nodes, cuts) = self._given(bundle), shared
        cuts = cuts.of(np.searchsorted(nodes, own.nodes))
        if bundle not in self._uncut:
            self._uncut[bundle] = with_thetas(own, cuts.theta_node)
        costs = over_cuts(own, cuts, self._uncut[bundle])
        if same_shape:
            costs = replace(costs, constraints=_with_empty_places(costs.constraints, cuts))
        return Subproblem(costs, own.fleet_columns, own.allocation_columns, own)


def _with_empty_places(program: Program, cuts: CutRows) -> Program:
    """Each cut gets the row of its place and empty places get free rows, so the last basis still fits."""
    first, matrix = program.height - len(cuts.theta), program.matrix
    rows = np.append(np.arange(first), first + cuts.theta * cuts.places + cuts.place)
    height = first + len(cuts.theta_node) * cuts.places
    lower, upper, counts = np.full(height, -np.inf), np.full(height, np.inf), np.zeros(height + 1, int)
    lower[rows], upper[rows], counts[rows + 1] = program.row_lower, program.row_upper, np.diff(matrix.indptr)
    matrix = sparse.csr_array((matrix.data, matrix.indices, np.cumsum(counts)), (height, program.width))
    return replace(program, matrix=matrix, row_lower=lower, row_upper=upper)
