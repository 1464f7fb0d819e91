"""Storage and reservoirs."""

import math

import numpy as np

from capexp.arrays import Floats
from capexp.convert.draft import Cells
from capexp.convert.from_genx.clock import PERIOD_MAP
from capexp.convert.from_genx.draft import GenxDraft
from capexp.convert.from_genx.fleet import (
    Part,
    first_cells,
    fixed_costs,
    forced_out,
    limit_together,
    parts_of,
    size_cells,
)
from capexp.convert.from_genx.plants import RUNNING, ramps, series_of
from capexp.convert.from_genx.reserves import offers
from capexp.convert.from_genx.resources import Resource

LONG_DURATION = (
    "These stores are seasonal, in the order of Period_map.csv. A case bounds their level in every hour of "
    "the year, and applies Self_Disch to all of it, where GenX looks only at the representative periods and "
    "at the start of the others. Nor does a promise to a margin outlast its period. So the optimum can "
    "differ from GenX's, and is usually a little higher"
)


def add_storage(draft: GenxDraft, resource: Resource) -> None:
    cells = _linking(draft, resource) | offers(draft, resource)
    cells |= {
        "charge_efficiency": resource.number("Eff_Up", 1, above=0, maximum=1),
        "discharge_efficiency": resource.number("Eff_Down", 1, above=0, maximum=1),
        "standing_loss": resource.number("Self_Disch", minimum=0, below=1),
        "charge_cost": resource.number("Var_OM_Cost_per_MWh_In"),
    }
    if draft.source.version >= (0, 4, 5):
        cells["charge_needs_room"] = "yes"
    promises = draft.source.version >= (0, 4, 0) or "StorageVirtualDischarge" in draft.settings.given
    if draft.settings["CapacityReserveMargin"] and promises and draft.settings["StorageVirtualDischarge"]:
        cells["promise_cost"] = draft.settings["VirtualChargeDischargeCost"]
    parts = parts_of(draft, resource)
    for part in parts:
        power = np.array(fixed_costs(draft, resource, "per_MWyr"))
        charging, further = _charging(draft, part)
        row = first_cells(draft, part, "storage") | size_cells(draft, part, "MW") | charging
        row |= _energy(draft, part, power + further) | draft.costs(
            part.site, discharge_cost=resource.by_stage(RUNNING)
        )
        draft.add_site("storage", resource, row | cells)
    limit_together(draft, parts)


def _charging(draft: GenxDraft, part: Part) -> tuple[Cells, Floats]:
    """The cells for its charging, and what that adds to the fixed costs of each MW."""
    resource = part.resource
    if resource.model == 1:
        return {"shared_power": "yes"}, np.zeros(1)
    power, charging = part.existing("MW"), resource.by_stage("Existing_Charge_Cap_MW", minimum=0)[0]
    if part.builds.any() or (part.retires and (power or charging)) or (charging and not power):
        reason = "a case cannot build or retire a store's charging apart from its discharging"
        remedy = "keeps the ratio of the two that exists, or else 1, and charges each MW for both"
        resource.refuse(resource.kind if resource.is_in_one_file else "Model", reason, remedy)
    ratio = charging / power if charging and power else float(not power)
    return {"charge_ratio": ratio}, ratio * np.array(fixed_costs(draft, resource, "Charge_per_MWyr"))


def _energy(draft: GenxDraft, part: Part, power_costs: Floats) -> Cells:
    """GenX sizes energy apart from power. Where that makes no difference, some comes with each MW."""
    resource, power, energy = part.resource, part.existing("MW"), part.existing("MWh")
    shortest = resource.number("Min_Duration", None, minimum=0)
    longest = resource.number("Max_Duration", None, minimum=shortest, hint="that is its Min_Duration")
    costs = np.array(fixed_costs(draft, resource, "per_MWhyr"))
    is_fixed = not (part.builds.any() or part.retires)
    if is_fixed and not shortest * power * (1 - 1e-9) <= energy <= longest * power * (1 + 1e-9):
        message = "is not from Min_Duration to Max_Duration times the MW, and neither can change; correct one"
        raise resource.error("Existing_Cap_MWh", message)
    is_bounded = np.isfinite(part.bounds("MWh")).any() or forced_out(part, "MWh").any()
    cells: Cells = {"hours": 0}
    if is_fixed and power and energy and not is_bounded:
        cells["hours"] = energy / power
    else:
        cells |= size_cells(draft, part, "MWh") | {"max_hours": longest}
        cells |= draft.costs(part.site, energy_cost=costs[0], energy_maintenance_cost=costs[1])
        if not (power or energy or is_bounded) and len(draft.years) == 1 and part.can_build("MWh").all():
            cells["hours"] = shortest
        else:
            cells |= ({"min_hours": shortest} if shortest else {}) | (
                {"energy_retirable": "yes"} if part.retires else {}
            )
    building, keeping = power_costs + cells["hours"] * costs
    return cells | draft.costs(part.site, investment_cost=building, maintenance_cost=keeping)


def add_reservoir(draft: GenxDraft, resource: Resource) -> None:
    inflow = series_of(draft, resource)
    cells = _linking(draft, resource) | ramps(resource) | {"charge_ratio": 0, "flows_per_mw": "yes"}
    cells |= draft.shaped(resource.name, "inflow", inflow, 0)
    if offered := offers(draft, resource, takes_ramp=True):
        cells |= offered | {"reserve_hours": 0}
    cells["discharge_efficiency"] = efficiency = resource.number("Eff_Down", 1, above=0, maximum=1)
    if efficiency < 1:
        reason = "GenX holds a reservoir's output to its level and to Min_Power as if it lost nothing"
        resource.refuse("Eff_Down", reason, "keeps the loss, and holds the water drawn to both instead")
    if floor := resource.number("Min_Power", minimum=0):
        cells["min_flow"] = floor
    if (hours := resource.number("Hydro_Energy_to_Power_Ratio")) <= 0:
        hours = _ample_hours(draft, inflow, "seasonal" in cells)
        draft.source.note(
            "These reservoirs have no limit in GenX, so each can hold all of its inflow", resource.name
        )
    building, keeping = fixed_costs(draft, resource, "per_MWyr")
    costs = {
        "investment_cost": building,
        "maintenance_cost": keeping,
        "discharge_cost": resource.by_stage(RUNNING),
    }
    parts = parts_of(draft, resource)
    for part in parts:
        row = first_cells(draft, part, "storage") | size_cells(draft, part, "MW") | {"hours": hours}
        draft.add_site("storage", resource, row | draft.costs(part.site, **costs) | cells)
    limit_together(draft, parts)


def _ample_hours(draft: GenxDraft, inflow: Floats, seasonal: bool) -> int:
    """All that flows in before the level comes round again, and the hour's output that it must hold."""
    daily = inflow.reshape(len(draft.days), -1).sum(axis=1)
    yearly = np.bincount(draft.days.period, daily * draft.days.weight)
    return math.ceil(1.01 * yearly.max() if seasonal else daily.max()) + 1


def _linking(draft: GenxDraft, resource: Resource) -> Cells:
    """Each period is a ring, unless the store is one of long duration."""
    clock, cells = draft.clock, {"start_level": "cyclic", "discharge_needs_level": "yes"}
    is_long = resource.number("LDS", kind="integer", minimum=0, maximum=1)
    if all(len(year.weights) == 1 for year in clock.years):
        return cells | ({"seasonal": "yes"} if clock.clustered else {})
    if not is_long:
        return cells
    if any(year.order is None for year in clock.years):
        reason = f"it needs a {PERIOD_MAP} that lists each period as often as its Sub_Weights say"
        resource.refuse("LDS", reason, "lets each period end with the level at which it began")
        return cells
    if not clock.clustered:
        draft.calendar = clock.calendar()
        draft.source.note(LONG_DURATION, resource.name)
    return cells | {"seasonal": "yes"}
