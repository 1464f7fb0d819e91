"""What a store's power and energy must cover within a step: its own flows, its reserves and its promises."""

import pandas as pd
import xarray as xr

from capexp.model.algebra import Term, scaled
from capexp.model.families.promises import promising
from capexp.model.families.reserves import DOWNWARD, PRODUCTS, UPWARD, held, offers
from capexp.model.family import Family
from capexp.model.hours import Hours

BY_CHARGING = "_by_charging"  # ends the name of the part of a reserve that comes from charging less or more


def add_storage_headroom(hours: Hours) -> None:
    """Each reserve is split between discharging and charging. With `before` the level as the step begins:

    downward by discharging <= discharge,    upward by charging <= charge
    out = discharge + promised + upward by discharging <= capacity
    in = charge + released + downward by charging <= charge_ratio x capacity
    out + in / charge_ratio <= capacity                                          with shared_power
    step x (discharge + promised) + reserve_hours x upward by discharging <= discharge_efficiency x before
    efficiency x (step x charge + reserve_hours x downward by charging) <= energy - before
    """
    case, terms = hours.case, hours.variables
    if "stored" not in terms:
        return
    stores = hours.assets("storage", "store")
    index, charges = stores.indexes["store"], stores.charge_ratio > 0
    rises, falls = offers(case, UPWARD, index), offers(case, DOWNWARD, index)
    promises = rises.copy(data=promising(case)[index])
    is_backed = stores.reserve_hours > 0
    needs_level = stores.discharge_needs_level | promises | rises & is_backed
    needs_room = stores.charge_needs_room | falls & is_backed & charges
    if not (rises | falls | needs_level | needs_room | stores.shared_power).any():
        return

    power, charge, discharge = hours.capacity_of(stores.store), terms["charge"], terms["discharge"]
    _split_reserves(hours, stores, index, power)
    less_in, more_in = (held(hours, products, index, BY_CHARGING) for products in (UPWARD, DOWNWARD))
    more_out, less_out = held(hours, UPWARD, index) - less_in, held(hours, DOWNWARD, index) - more_in
    pledged = discharge + terms.get("promised", 0)
    out, into = pledged + more_out, charge + terms.get("released", 0) + more_in
    shared = stores.shared_power & charges

    def require(name: str, constraint: Term, mask: xr.DataArray) -> None:
        if mask.any():
            hours.require(name, constraint, mask=mask)

    def lasting(flow: Term, reserve: Term) -> Term:
        """MWh"""
        return scaled(flow, hours.step) + scaled(0 * flow + reserve, stores.reserve_hours)

    require("discharge_footroom", discharge - less_out >= 0, falls)
    require("charge_footroom", charge - less_in >= 0, rises & charges)
    require("discharge_headroom", out - power <= 0, (rises | promises) & ~shared)
    require("charge_headroom", into - scaled(power, stores.charge_ratio) <= 0, (falls | promises) & ~shared)
    require("shared_power", out + scaled(into, 1 / stores.charge_ratio.where(shared, 1)) - power <= 0, shared)
    hours.implied("discharge", rises | promises | shared)
    hours.implied("charge", falls | promises | shared)
    before = terms["level_before"]
    backing = scaled(before, stores.discharge_efficiency)
    require("discharge_backing", lasting(pledged, more_out) - backing <= 0, needs_level)
    room = terms["energy"] - before - terms.get("spread_before", 0)
    require("charge_backing", scaled(lasting(charge, more_in), stores.efficiency) - room <= 0, needs_room)


def _split_reserves(hours: Hours, stores: xr.Dataset, index: pd.Index, power: Term) -> None:
    for product in PRODUCTS:
        if (mask := offers(hours.case, (product,), index) & (stores.charge_ratio > 0)).any():
            name = product.name + BY_CHARGING
            part = hours.variable(name, index, mask=mask)
            hours.require(
                f"{name}_limit", part - scaled(power, stores[f"max_{product.name}"]) <= 0, mask=mask
            )
            hours.require(f"{name}_share", part - held(hours, (product,), index) <= 0, mask=mask)
            hours.implied(name, mask)


FAMILY = Family(add_storage_headroom)
