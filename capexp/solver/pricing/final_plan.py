"""The last work on a run's best plan: its cheapest dispatch, and free builds at the size that is used."""

from contextlib import suppress
from copy import deepcopy
from dataclasses import replace

import numpy as np

from capexp.solver.method import Proposal
from capexp.solver.pricing.allocator import EXACT
from capexp.solver.pricing.draws import DrawSearch
from capexp.solver.pricing.exact_dispatch import dispatch_exactly
from capexp.solver.pricing.free_builds import without_idle_free_builds
from capexp.solver.pricing.incumbent import Incumbent
from capexp.solver.pricing.pricer import DispatchedPlan, Pricer
from capexp.solver.programs.highs import SolverError
from capexp.solver.solution import PRECISION
from capexp.solver.stopping import Stop


def final_plan(incumbent: Incumbent) -> str:
    """Returns a sentence on each step left undone. The plan is then still feasible, at its stated cost."""
    assert incumbent.best
    remark = ""
    with suppress(Stop, SolverError):
        if not incumbent.best.exact:
            _dispatch_exactly(incumbent, incumbent.best)
    if not incumbent.best.exact:
        saving = "may cost a little less"
        if incumbent.planning.investment.has_draws:  # a budget that is spread badly can cost a great deal
            saving = "may cost and buy out far less; `capexp evaluate` finds that dispatch"
        remark += f" The plan's cheapest dispatch was not found, so it {saving}."
    with suppress(Stop, SolverError):
        if _trim(incumbent, incumbent.best):
            return remark
    return remark + " Builds that cost nothing may be larger than they need to be."


def _dispatch_exactly(incumbent: Incumbent, best: DispatchedPlan) -> None:
    """The cheapest dispatch also burns no energy for nothing."""
    planning, totals, values, exact = incumbent.planning, deepcopy(best.totals), best.values, False
    nodes = np.flatnonzero(planning.day_data.coupled | totals.burnt.any(axis=1))
    is_optimal = incumbent.upper - incumbent.lower <= EXACT * abs(incumbent.upper)
    try:
        if planning.investment.has_draws and not (is_optimal and planning.weighs_every_node):
            values = DrawSearch(planning, values).run()
        values, exact = dispatch_exactly(planning, values, totals, nodes), True
    finally:  # the nodes that were done before a stop keep their gain
        priced = incumbent.pricer.costs.priced(best.priced.plan, totals)
        if exact or priced.objective <= best.priced.objective:  # some nodes' new draws alone can cost more
            incumbent.replace_best(DispatchedPlan(priced, values, totals, exact, best.perturbed))


def _trim(incumbent: Incumbent, best: DispatchedPlan) -> bool:
    """Whether the free builds are now at the size that is used."""
    planning, cost = incumbent.planning, best.priced.objective
    if (values := without_idle_free_builds(planning, best.values, perturbed=best.perturbed)) is None:
        return True
    offers: list[DispatchedPlan] = []
    proposal = Proposal([values], cost=cost / planning.units.money, is_cheapest=True)
    Pricer(planning, offers.append).confirm(proposal)
    trimmed = min(filter(incumbent.accepts, offers), key=lambda offer: offer.priced.objective, default=None)
    if not trimmed or trimmed.priced.objective - cost > PRECISION * abs(cost):
        return False
    incumbent.replace_best(replace(trimmed, exact=best.exact))
    return True
