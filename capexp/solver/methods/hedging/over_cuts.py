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


class CutSolver(BundleSolver):
    def __init__(self, risk: Risk, investment: Investment, members: list[Ints]) -> None:
        super().__init__(risk)
        self._part = cache(lambda bundle: investment.given(members[bundle])[0])
        self._uncut: dict[int, ScenarioCosts] = {}

    def subproblem(self, bundle: int, shared: tuple[Ints, CutRows], *, same_shape: bool) -> Subproblem:
        """`shared` holds some nodes, and their cuts."""
        part, (nodes, planes) = self._part(bundle), shared
        cuts = planes.of(np.searchsorted(nodes, part.nodes))
        if bundle not in self._uncut:
            self._uncut[bundle] = with_thetas(part, cuts.theta_node)
        costs = over_cuts(part, cuts, self._uncut[bundle])
        if same_shape:  # empty places become free rows, so that the last basis still fits
            program, first = costs.constraints, part.program.height
            rows = np.append(np.arange(first), first + cuts.theta * cuts.places + cuts.place)
            height = first + len(cuts.theta_node) * cuts.places
            lower, upper, counts = (
                np.full(height, -np.inf),
                np.full(height, np.inf),
                np.zeros(height + 1, int),
            )
            lower[rows], upper[rows], counts[rows + 1] = (
                program.row_lower,
                program.row_upper,
                np.diff(program.matrix.indptr),
            )
            matrix = sparse.csr_array(
                (program.matrix.data, program.matrix.indices, np.cumsum(counts)), (height, program.width)
            )
            costs = replace(
                costs, constraints=replace(program, matrix=matrix, row_lower=lower, row_upper=upper)
            )
        return Subproblem(
            costs,
            part.fleet_columns,
            part.draw_columns,
            part.allocation_columns,
            part.need_rows,
            part.total_rows,
        )
