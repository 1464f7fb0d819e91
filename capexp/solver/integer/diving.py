"""A diving heuristic, which finds a solution of the master in whole units quickly and without proof."""

import numpy as np

from capexp.arrays import Floats
from capexp.case.tree import Tree
from capexp.solver.integer.master import CountBounds, IntegerMaster

ROUNDS_PER_DECISION = 8  # about as many solves as a dive spends on one period


def dive(master: IntegerMaster, tree: Tree, within: CountBounds | None = None) -> Floats | None:
    """Rounds the earliest decisions' counts a few at a time, and solves the LP again for all the rest."""
    (least, most), decision = within or master.root_bounds, master.counts.decision
    period, found = tree.decision_period[decision], master.solve((least, most))
    while found.counts is not None and len(fractional := found.fractional):
        counts, fractional = found.counts, fractional[period[fractional] == period[fractional].min()]
        distance = abs(counts - counts.round())[fractional]
        order = fractional[np.lexsort((distance, decision[fractional]))]
        first = np.searchsorted(decision[order], decision[order])
        batch = order[np.arange(len(order)) - first <= np.bincount(first)[first] // ROUNDS_PER_DECISION]
        up = counts.round() > counts
        for chosen, way in (batch, up), (batch, ~up), (batch[:1], up), (batch[:1], ~up):
            bounds = least.copy(), most.copy()
            bounds[0][chosen] = np.where(way, np.ceil(counts), least)[chosen]
            bounds[1][chosen] = np.where(way, most, np.floor(counts))[chosen]
            if (found := master.solve(bounds)).counts is not None:
                least, most = bounds
                break
    return found.solution
