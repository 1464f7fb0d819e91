"""A rounding heuristic: a feasible plan of whole units near a given plan, found without any dispatch."""

import numpy as np

from capexp.arrays import Floats
from capexp.errors import CapexpError
from capexp.model.whole_units import is_whole, rounded
from capexp.solver.integer.counts import with_unit_counts
from capexp.solver.master.planning import Planning
from capexp.solver.master.repair import broken_columns, nearest_feasible, repair
from capexp.solver.programs.highs import TOLERANCE, Highs

NODES = 50  # the MIP solver's node limit, which can be low because any feasible plan will do
UP_FROM = (0.5, 0.1)  # the fractions from which a unit is built: a shortage often costs more than a surplus


def whole_near(planning: Planning, values: Floats) -> Floats:
    """The rounding that the cuts expect to cost least, with the allocations of `values`."""
    plan = repair(planning, values)
    options = [planning.values(rounded(planning.case, plan, up_from), values) for up_from in UP_FROM]
    feasible = [each for each in options if not len(broken_columns(planning, each))]
    return min(feasible or [_within_limits(planning, options[0])], key=planning.estimate)


def _within_limits(planning: Planning, values: Floats) -> Floats:
    """Where rounding breaks a limit, a small MIP finds a nearby plan of whole units that meets them all."""
    case, fleet_columns = planning.case, planning.investment.fleet_columns
    program, columns = nearest_feasible(planning, values, broken_columns(planning, values))
    places = np.full(len(values) + 1, -1)
    places[columns] = np.arange(len(columns))
    counts = with_unit_counts(program, places[fleet_columns], case, case.tree, planning.units.power)
    # A first plan must be found even after a stop, so nothing may interrupt this.
    for limits in {"mip_max_nodes": NODES, "mip_rel_gap": 0.2}, {"mip_max_improving_sols": 1}:
        highs = Highs(counts.program, threads=0, presolve="on", mip_feasibility_tolerance=TOLERANCE)
        highs.set(**limits)
        highs.make_integer(counts.columns)
        highs.run()
        if highs.getSolution().value_valid:
            found = values.copy()
            found[columns] = counts.exact(highs.answer()[0])[: len(columns)]
            if is_whole(case, plan := repair(planning, found)):
                return planning.values(plan, values)
    raise CapexpError(
        "No plan of whole units was found that meets the limits. Leave more room between the minimums "
        "and maximums in the limits table, or change unit_mw."
    )
