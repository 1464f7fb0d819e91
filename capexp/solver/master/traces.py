"""Clears a plan of the small amounts that an interior point holds only because it stopped early."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from capexp.arrays import Floats
from capexp.solver.master.planning import Planning
from capexp.solver.master.repair import repair
from capexp.solver.programs.highs import SolverError

LOOK_BACK = 10  # the plan is compared with the last one whose gap was this many times as wide
PACE = 0.7  # a trace shrinks with at least this power of the gap


def without_traces(
    planning: Planning, values: Floats, gap: float, trail: list[tuple[float, Floats]]
) -> list[Floats]:
    """The values with each trace at its bound, or nothing. `trail` holds the earlier steps' gaps and values.

    A build, retirement or capacity that will end at a bound nears it about as fast as the gap closes, while
    the others settle. This is Tapia's indicator.
    """
    wider = [step for step in trail if step[0] >= LOOK_BACK * gap]
    if not wider:
        return []
    (earlier_gap, earlier), investment = wider[-1], planning.investment
    program, share = investment.program, (gap / earlier_gap) ** PACE
    in_fleet = np.isin(np.arange(program.width), investment.fleet_columns)
    for bound in (program.lower, program.upper):
        is_trace = in_fleet & (abs(values - bound) < share * abs(earlier - bound))
        program = program.fixing(is_trace, bound)
    with suppress(SolverError):  # the limits may not allow them all
        plan = repair(replace(planning, investment=replace(investment, program=program)), values)
        return [planning.values(plan, values)]
    return []
