"""A solution of the master in whole units, found quickly and without proof."""

import numpy as np

from capexp.arrays import Floats
from capexp.case.tree import Tree
from capexp.solver.integer.counting_master import CountingMaster, Ranges

ROUNDS_PER_DECISION = 8  # about as many solves as a dive spends on one period


def dive(master: CountingMaster, tree: Tree, within: Ranges | None = None) -> Floats | None:
    """Rounds the earliest decisions' counts a few at a time, and has all the rest adapt to them."""
    (least, most), decision = within or master.widest, master.counted.decision
    period, found = tree.decision_period[decision], master.solve((least, most))
    while found.counts is not None and len(split := found.split):
        counts, split = found.counts, split[period[split] == period[split].min()]
        distance = abs(counts - counts.round())[split]
        order = split[np.lexsort((distance, decision[split]))]
        first = np.searchsorted(decision[order], decision[order])
        batch = order[np.arange(len(order)) - first <= np.bincount(first)[first] // ROUNDS_PER_DECISION]
        up = counts.round() > counts
        for chosen, way in (batch, up), (batch, ~up), (batch[:1], up), (batch[:1], ~up):
            ranges = least.copy(), most.copy()
            ranges[0][chosen] = np.where(way, np.ceil(counts), least)[chosen]
            ranges[1][chosen] = np.where(way, most, np.floor(counts))[chosen]
            if (found := master.solve(ranges)).counts is not None:
                least, most = ranges
                break
    return found.solution
