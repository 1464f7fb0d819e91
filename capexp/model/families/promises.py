"""Discharge that a store only promises, toward an hourly margin, with the energy for it set aside."""

import numpy as np
import xarray as xr

from capexp.arrays import Flags
from capexp.case.case import Case
from capexp.model.algebra import scaled
from capexp.model.family import Family
from capexp.model.hours import Hours
from capexp.model.meters import Meter, Price


def promising(case: Case) -> Flags:
    """[asset]: the stores that have a promise_cost, if some hourly margin is in force."""
    has_margin = any(policy.values["hourly_margin_shortfall_cost"].any() for policy in case.policies)
    return np.asarray(np.isfinite(case.assets.promise_cost.values) & has_margin)


PROMISED = Meter("promised", needed=lambda case: bool(promising(case).any()))  # and released


def add_promises(hours: Hours) -> None:
    """A promise sets energy aside until it is released, which counts against the margin as charging would.

    set aside = kept x that a step earlier + step x (promised / discharge_efficiency - efficiency x released)
    0 <= set aside <= level,    round the day
    """
    if not PROMISED.needed(hours.case):
        return
    stores = hours.assets("storage", "store")
    index, power = stores.indexes["store"], hours.capacity_of(stores.store)
    mask = xr.DataArray(promising(hours.case)[index], [index])
    limits = {"promised": power, "released": scaled(power, stores.charge_ratio)}
    for name, limit in (limits | {"set_aside": hours.variables["energy"]}).items():
        hours.require(f"{name}_limit", hours.variable(name, index, mask=mask) - limit <= 0, mask=mask)
    promised, released, aside = (hours.variables[name] for name in (*limits, "set_aside"))
    growth = scaled(promised, 1 / stores.discharge_efficiency) - scaled(released, stores.efficiency)
    kept = scaled(hours.previous(aside, mask), (1 - stores.standing_loss) ** hours.step)
    hours.require("set_aside_balance", aside - kept - scaled(growth, hours.step) == 0, mask=mask)
    hours.require("set_aside_backing", aside - hours.variables["stored"] <= 0, mask=mask)
    hours.meter(PROMISED, promised + released, index)


def prices(case: Case) -> list[Price]:
    dollars = np.where(promising(case), case.assets.promise_cost.values, 0)
    return [Price("storage_operation", PROMISED, dollars[None], "promise_cost")]


FAMILY = Family(add_promises, (PROMISED,), prices)
