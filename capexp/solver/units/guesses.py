"""Solutions of the master in whole units, found quickly and without proof."""

from collections.abc import Callable

import numpy as np

from capexp.arrays import Floats
from capexp.case.tree import Tree
from capexp.solver.units.counting_master import CountingMaster

ROUNDS_PER_DECISION = 8  # about as many solves as a dive spends on one period
MOST_COUNTS, NODES = 600, 200  # for the MIP solver, whose first node alone can take minutes on more


def dive(master: CountingMaster, tree: Tree) -> Floats | None:
    """Rounds the earliest decisions' counts a few at a time, and has all the rest adapt to them."""
    (least, most), decision = (each.copy() for each in master.widest), master.counted.decision
    period, found = tree.decision_period[decision], master.solve(master.widest)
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


def search(master: CountingMaster, tolerance: float, check_stop: Callable[[], None]) -> Floats | None:
    """What HiGHS's MIP solver finds in a short while, if the master is small enough for it."""
    if len(master.counted.columns) > MOST_COUNTS:
        return None
    highs = master.counted.solver(
        check_stop, mip_max_nodes=NODES, mip_abs_gap=tolerance * master.scale, mip_rel_gap=0
    )
    highs.run()
    return highs.answer()[0] if highs.getSolution().value_valid else None
