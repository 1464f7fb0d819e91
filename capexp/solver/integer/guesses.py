"""Solutions of the master in whole units, found quickly and without proof."""

from collections.abc import Callable

import numpy as np

from capexp.arrays import Floats
from capexp.case.tree import Tree
from capexp.solver.integer.counting_master import CountingMaster, Ranges
from capexp.solver.integer.counts import NODES
from capexp.solver.programs.program import LOOSE

ROUNDS_PER_DECISION = 8  # about as many solves as a dive spends on one period
MOST_DIVES = 8
EFFORT_PER_ROW = 5e5  # what that takes, roughly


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


def dives(master: CountingMaster, tree: Tree, within: Ranges, effort: float) -> Floats | None:
    """The best of a few. Each ends where the master's cuts know too little, and so has it take in more."""
    until, best, least = master.effort + effort, None, np.inf
    for _ in range(MOST_DIVES):
        if (solution := dive(master, tree, within)) is None:
            break
        if (estimate := master.estimate(solution)) < least:
            best, least = solution, estimate
        if not master.refine(solution) or master.effort > until:
            break
    return best


def search_effort(master: CountingMaster) -> float:
    return EFFORT_PER_ROW * master.counted.program.height


def search(
    master: CountingMaster, within: Ranges, tolerance: float, check_stop: Callable[[], None]
) -> Floats | None:
    """The best rounding, up or down, that HiGHS's MIP solver finds in a short while."""
    if (counts := master.solve(within).counts) is None:
        return None
    master.effort += search_effort(master)
    # Its own proof is of no use here, so it is spared the work that only serves that.
    lean = {"mip_max_nodes": NODES, "mip_allow_restart": False, "mip_pscost_minreliable": 0}
    presolve = "off" if master.has_calendar else "on"  # it has crashed on the calendar of a leaky store
    highs = master.counted.solver(
        check_stop, mip_abs_gap=tolerance * master.scale, mip_rel_gap=0, presolve=presolve, **lean
    )
    near = np.floor(counts + LOOSE), np.ceil(counts - LOOSE)
    highs.changeColsBounds(len(counts), master.counted.columns, *near)
    highs.run()
    return highs.answer()[0] if highs.getSolution().value_valid else None
