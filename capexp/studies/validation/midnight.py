"""What a store's fresh start at each midnight hides, where the days follow each other.

A `cyclic` store may begin each day at whatever level suits that day, and one with a share is handed it. So
a battery that one evening empties is full again a moment later, and a shortage over midnight looks smaller.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from capexp.arrays import Flags, Floats, Ints
from capexp.case.case import Case
from capexp.case.fields import POWER
from capexp.case.read.hourly import SHORTEST_YEAR
from capexp.model import registry
from capexp.model.families.policy import yearly_load
from capexp.model.meters import UNSERVED, Meter
from capexp.model.plan import Plan, storage_energy
from capexp.model.size import day_size
from capexp.results.by_carrier import carrier_names, total
from capexp.results.carriers import unit_of
from capexp.results.shortfalls import ROUNDING
from capexp.solver.pricing.fixed_plan import operate
from capexp.solver.solution import PricedPlan
from capexp.solver.workers.pool import Pool
from capexp.tables.chronology import Chronology, chronology
from capexp.tables.names import list_names
from capexp.words import figure

EFFORT = 2_000_000  # variables in all the years that are dispatched again, each as one LP
REMEDY = "to carry the level from day to day, set `seasonal` to yes in the storage table, and use --all-days"


def restarting(case: Case, plan: Plan) -> Flags:
    """[node, asset]: the stores in service whose level may jump at midnight."""
    assets = case.assets
    jumps = (assets.kind.values == "storage") & ~assets.seasonal.values & ~assets.half_full.values
    if not jumps.any():
        return np.zeros((len(case.tree.node_period), len(jumps)), dtype=bool)
    energy = storage_energy(case, plan.capacity(case)[case.tree.node_decision])
    return np.asarray(jumps & (energy > _rounding(case)))


def _rounding(case: Case) -> float:
    return ROUNDING * max(yearly_load(case, case.carriers == own)[0].max() for own in set(case.carriers))


def jump_in_words(case: Case, stores: Flags) -> str:
    names = list_names(dict.fromkeys(case.assets.technology.values[stores.any(axis=0)].tolist()))
    return f"the level of {names} may jump at midnight for nothing, which can hide a shortage"


def midnight_warnings(case: Case, plan: Plan) -> list[str]:
    """For a solve, which does not measure it."""
    if not _can_hide(case, stores := restarting(case, plan)):
        return []
    return [f"some days follow each other, and {jump_in_words(case, stores)}; {REMEDY}"]


def _can_hide(case: Case, stores: Flags) -> bool:
    return bool(stores.any()) and any(_has_run(case, days) for days in _distinct_days(case))


def _distinct_days(case: Case) -> list[xr.Dataset]:
    """Periods with the same days share one object."""
    return list({id(days): days for days in case.days}.values())


def _is_year(days: xr.Dataset) -> bool:
    return bool(days.sizes["day"] * days.step.values.sum() >= SHORTEST_YEAR)


def _follows(timed: Chronology, days: xr.Dataset) -> Flags:
    """For each day in order but the first, whether it begins where the last one ended."""
    return np.array(timed.steps) <= (max(round(days.step.values.sum() / 24), 1) if timed.are_dates else 1)


def _has_run(case: Case, days: xr.Dataset) -> bool:
    """Whether two of the days follow each other, and weigh the same, as parts of one stretch of time do."""
    if days.sizes["day"] > 1 and _is_year(days):
        return True
    if not (timed := chronology(days["name"].values.tolist())):
        return False
    # Numbers may only be labels, unless they are picked from a longer table, or make a week at least.
    is_time = timed.are_dates or case.all_days or case.load_table or len(timed.order) >= 7
    weights = days.weight.values[timed.order]
    return bool(is_time and (np.isclose(weights[1:], weights[:-1]) & _follows(timed, days)).any())


def _is_one_stretch(days: xr.Dataset) -> bool:
    timed, weights = chronology(days["name"].values.tolist()), days.weight.values
    is_even = np.allclose(weights, weights[0])
    return bool(timed and is_even and (_is_year(days) or _follows(timed, days).all()))


def check_midnights(case: Case, priced: PricedPlan, pool: Pool) -> dict[str, Any] | None:
    """The summary's `midnight_check`: the plan dispatched again with its levels carried across midnight."""
    if not _can_hide(case, stores := restarting(case, priced.plan)):
        return None
    jump = jump_in_words(case, stores)
    candidates = _most_stressed_first(case, priced, np.flatnonzero(stores.any(axis=1)))
    nodes = np.sort(candidates[: EFFORT // (day_size(case)[0] * max(own.sizes["day"] for own in case.days))])
    if not (len(nodes) and all(map(_is_one_stretch, _distinct_days(case)))):
        reason = "the days are not known to be one stretch" if len(nodes) else "a year of this case is large"
        message = f"{jump}. How much was not measured, as {reason}; {REMEDY}"
        return {"status": "skipped", "message": message, "nodes": []}

    again = operate(_carrying(case, stores), priced.plan, pool, nodes, only_hourly=True, draws=priced.draws)
    stated, carried, tree = (
        *(total(case, own.readings, UNSERVED) for own in (priced, again.priced)),
        case.tree,
    )
    rows = {
        node: {
            "scenario": int(np.argmax(tree.nodes[:, tree.node_period[node]] == node)) + 1,
            "period": case.config.periods[tree.node_period[node]],
            "unserved_mwh": float(stated[node]),
            "carried_unserved_mwh": float(carried[node]),
        }
        for node in nodes.tolist()
    }
    status, message = "checked", "with storage levels carried across midnight, no more load goes unserved"
    for meter, carrier, words in _shortages(case):
        stated, carried = (total(case, own.readings, meter, carrier) for own in (priced, again.priced))
        worst = max(rows, key=lambda node: carried[node] - stated[node])
        if carried[worst] > (1 + 1e-4) * stated[worst] + _rounding(case):
            where = f" of scenario {rows[worst]['scenario']}" * (tree.scenario_count > 1)
            status, message = (
                "hidden",
                (
                    f"with storage levels carried across midnight, {figure(carried[worst])} {words} "
                    f"in {rows[worst]['period']}{where}, and not {figure(stated[worst])}. "
                    f"In these results {jump}; {REMEDY}"
                ),
            )
            break
    if len(nodes) < len(candidates):
        tried = f"the {len(nodes):,} most stressed of {len(candidates):,} operating nodes"
        message += f". Only {tried} were tried"
    return {"status": status, "message": message, "nodes": [*rows.values()]}


def _shortages(case: Case) -> Iterator[tuple[Meter, str, str]]:
    """The ways in which a shortage can show, the gravest first: a meter, a carrier, and the words for it."""
    verbs = {UNSERVED: "go unserved"}
    for meter in registry.meters(case):
        if meter.per == "tier":
            verbs[meter] = "are given up by tiers"
        elif meter.per == "policy" and meter.shortfall:
            verbs[meter] = f"are missing in {meter.column.removesuffix('_shortfall_mwh').replace('_', ' ')}"
    for (meter, verb), carrier in product(verbs.items(), carrier_names(case)):
        yield (
            meter,
            carrier,
            f"{unit_of(carrier, 'MWh')}{f' of {carrier}' * (carrier != POWER)} a year {verb}",
        )


def _most_stressed_first(case: Case, priced: PricedPlan, nodes: Ints) -> Ints:
    """By the load that goes unserved, which has one price in all carriers, and then by the power system's
    peak load for each MW of plants."""
    power = case.carriers == POWER
    plants = (case.assets.kind.values == "generation") & power[case.assets.region.values]
    capacity = priced.plan.capacity(case)[case.tree.node_decision] @ plants
    tightness: Floats = yearly_load(case, power)[1] / capacity.clip(min=1e-9)
    return nodes[np.lexsort([-tightness[nodes], -priced.readings["unserved"].sum(axis=1)[nodes].round(3)])]


def _carrying(case: Case, stores: Flags) -> Case:
    dated = {id(days): days.assign(calendar=("date", np.arange(days.sizes["day"]))) for days in case.days}
    return replace(
        case,
        assets=case.assets.assign(seasonal=case.assets.seasonal | stores.any(axis=0)),
        days=tuple(dated[id(days)] for days in case.days),
    )
