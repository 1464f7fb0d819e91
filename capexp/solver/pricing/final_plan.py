"""The last work on a run's best plan: its cheapest dispatch, and free builds at the size that is used."""

from contextlib import suppress

import numpy as np

from capexp.solver.pricing.free_builds import without_idle_free_builds
from capexp.solver.pricing.incumbent import Incumbent
from capexp.solver.pricing.pricer import Offer, Pricer
from capexp.solver.programs.highs import SolverError
from capexp.solver.solution import PRECISION
from capexp.solver.stopping import Stop


def final_plan(incumbent: Incumbent) -> Offer:
    """After a stop or a failure, the dispatch in hand is still feasible, and its cost a true bound."""
    assert incumbent.best
    with suppress(Stop, SolverError):
        _settle(incumbent, incumbent.best)
        _trim(incumbent, incumbent.best)
    return incumbent.best


def _settle(incumbent: Incumbent, best: Offer) -> None:
    """The cheapest dispatch also burns no energy for nothing."""
    if best.exact:
        return
    pricer, dispatched, values, exact = incumbent.pricer, best.dispatched.copy(), best.values, False
    nodes = np.flatnonzero(incumbent.planning.operations.tied | (dispatched.burnt > 0))
    try:
        values, exact = pricer.settle(values, dispatched, nodes), True
    finally:  # the nodes that were done keep their gain
        priced = pricer.prices.priced(best.priced.plan, dispatched)
        incumbent.replace_best(Offer(priced, values, dispatched, exact))


def _trim(incumbent: Incumbent, best: Offer) -> None:
    planning, cost = incumbent.planning, best.priced.objective
    if (values := without_idle_free_builds(planning, best.values)) is None:
        return
    offers: list[Offer] = []
    Pricer(planning, offers.append).price(values, optimum=cost / planning.units.money)
    trimmed = offers[0]
    if trimmed.priced.objective - cost <= PRECISION * abs(cost) and incumbent.accepts(trimmed):
        incumbent.replace_best(trimmed)
