"""Thermal plants, wind and sun, must-run plants and flexible demand."""

import math

import numpy as np

from capexp.arrays import Floats
from capexp.convert.draft import Cells
from capexp.convert.from_genx.draft import GenxDraft
from capexp.convert.from_genx.fleet import first_cells, fixed_costs, limit_together, parts_of, size_cells
from capexp.convert.from_genx.fuels import Fuels
from capexp.convert.from_genx.reserves import offers
from capexp.convert.from_genx.resources import FLEXIBLE, IDLE, MUST_RUN, THERMAL, VRE, Resource

RUNNING, DEFERRING = "Var_OM_Cost_per_MWh", "Var_OM_Cost_per_MWh_In"
UP, DOWN = "Ramp_Up_Percentage", "Ramp_Dn_Percentage"
NO_KIND = "These have no flag of a kind, such as MUST_RUN, so, as in GenX, they are paid for but never run"
NO_SERIES = "These have no column in Generators_variability.csv, so, as in GenX, theirs is 1 in every hour"


def add_plant(draft: GenxDraft, fuels: Fuels, resource: Resource) -> None:
    available, operator = _availability(draft, resource), draft.operators.get(resource, resource)
    if resource.kind == FLEXIBLE:
        fuels.refuse_any(resource)
        cells, costs = (
            _flexible(draft, resource, available),
            {"generation_cost": resource.by_stage(DEFERRING)},
        )
        available = available * bool(cells)
        cells |= offers(draft, resource)
    elif resource.kind == IDLE:
        draft.source.note(NO_KIND, resource.name)
        cells, costs, available = offers(draft, resource), {}, available * 0
    else:
        committed = resource.kind == THERMAL and resource.model == 1 and bool(draft.settings["UCommit"])
        burning = fuels.burning(operator, committed)
        cells = burning.cells | offers(draft, operator, takes_ramp=committed)
        costs = {"generation_cost": operator.by_stage(RUNNING) + burning.running_cost}
        if committed:
            cells |= _commitment(draft, resource, available)
            costs["start_cost"] = resource.by_stage("Start_Cost_per_MW", minimum=0) + burning.start_cost
        elif resource.kind == THERMAL:
            cells |= ramps(resource) | _floor(draft, resource, available)
        elif resource.kind == MUST_RUN:
            cells["min_output"] = 1
    if resource.kind == THERMAL and draft.settings["CapacityReserveMargin"]:
        cells["credit_basis"] = "capacity"
    costs["investment_cost"], costs["maintenance_cost"] = fixed_costs(draft, resource, "per_MWyr")
    cells |= draft.shaped(resource.name, "availability", available, 1)
    parts = parts_of(draft, resource)
    for part in parts:
        row = first_cells(draft, part, "plant") | size_cells(draft, part, "MW")
        draft.add_site("technologies", resource, row | draft.costs(part.site, **costs) | cells)
    limit_together(draft, parts)


def series_of(draft: GenxDraft, resource: Resource) -> Floats:
    values = draft.variability(resource)
    if values is None and resource.kind not in (THERMAL, MUST_RUN, IDLE):
        draft.source.note(NO_SERIES, resource.name)
    return np.ones(len(draft.days) * len(draft.steps)) if values is None else values


def _availability(draft: GenxDraft, resource: Resource) -> Floats:
    values = series_of(draft, resource)
    if values.max() > 1:
        reason = "a series exceeds 1, but a case's plants cannot run above their capacity"
        draft.source.refuse(draft.variability_file(), "", reason, "cuts it off at 1", resource.name)
    return np.minimum(values, 1)


def ramps(resource: Resource) -> Cells:
    """A rate above 1 limits nothing that 1 does not."""
    up, down = (min(resource.number(column, 1, minimum=0), 1) for column in (UP, DOWN))
    return ({"ramp_rate": up} if up < 1 else {}) | ({"ramp_down_rate": down} if down != up else {})


def _commitment(draft: GenxDraft, resource: Resource, available: Floats) -> Cells:
    by_day = available.reshape(-1, len(draft.steps))
    if resource.number(DOWN, 1) > 1 and np.ptp(by_day, axis=1).any():
        reason = (
            "a rate above 1 lets units stop sooner where their availability falls, but a case's is at most 1"
        )
        resource.refuse(DOWN, reason, "takes 1")
    cells = {
        "min_stable_output": resource.number("Min_Power", minimum=0, maximum=1),
        "min_up_time": math.floor(resource.number("Up_Time", minimum=0)),
        "min_down_time": math.floor(resource.number("Down_Time", minimum=0)),
    }
    return {"commitment": "yes"} | cells | ramps(resource)


def _floor(draft: GenxDraft, resource: Resource, available: Floats) -> Cells:
    """Without commitment, Min_Power is a share of all capacity. A case's is a share of what is available."""
    if not (floor := resource.number("Min_Power", minimum=0, maximum=1)):
        return {}
    if (available < floor).any():
        reason = "it exceeds the plant's availability in some hour, so GenX allows it no capacity at all"
        resource.refuse("Min_Power", reason, "lowers the floor in those hours")
    return draft.shaped(resource.name, "min_output", floor / np.maximum(available, floor), 0)


def _flexible(draft: GenxDraft, resource: Resource, available: Floats) -> Cells:
    """No cells if it can shift nothing. What GenX calls its output is what a case catches up."""
    delay, advance = (
        math.floor(resource.number(f"Max_Flexible_Demand_{way}", None, minimum=0))
        for way in ("Delay", "Advance")
    )
    if not (delay or advance):
        return {}
    efficiency = resource.number("Flexible_Demand_Energy_Eff", None, above=0)
    if efficiency > 1:
        resource.refuse("Flexible_Demand_Energy_Eff", "a case's is at most 1", "takes 1")
    cells = {"max_delay": delay, "max_advance": advance, "shift_efficiency": min(efficiency, 1)}
    cells |= catch_up_cells(draft, available, delay + advance + 1 if efficiency >= 1 else len(draft.steps))
    return cells | ({"catch_up_cost": cost} if (cost := resource.number(RUNNING)) else {})


def catch_up_cells(draft: GenxDraft, available: Floats, hours: int) -> Cells:
    """Before 0.4.1 nothing limits catching up, so the limit is all that so many hours can put off."""
    if draft.source.version >= (0, 4, 1):
        return {}
    return {"catch_up_ratio": max(math.ceil(min(hours, len(draft.steps)) * available.max()), 1)}


def fill_in_profiles(draft: GenxDraft) -> None:
    """A case warns of a site without a profile among others that have one, in case it was forgotten."""
    sites = draft.sites["technologies"]
    varying = {site["technology"] for site in sites if "availability_profile" in site}
    for site in sites:
        if site["technology"] in varying and "availability_profile" not in site:
            site["availability_profile"] = draft.profile(
                np.ones(len(draft.days) * len(draft.steps)), "steady"
            )


def find_bins(draft: GenxDraft) -> None:
    """The first of several bins of wind or sun runs them all, so its costs, tags and zone are theirs."""
    plants = [own for own in draft.resources if own.kind == VRE]
    left, first = 0, None
    for plant in plants:
        bins = int(plant.number("Num_VRE_Bins", kind="integer", minimum=0))
        if left and not bins and first and draft.zone(first) == draft.zone(plant):
            draft.operators[plant], left = first, left - 1
            continue
        if (left and first) or not bins:
            reason = "it must be 1, or count this row and the rows with 0 that follow it in the same zone"
            (first if left and first else plant).refuse(
                "Num_VRE_Bins", reason, "runs each such row by itself"
            )
        first, left = plant, max(bins - 1, 0)
