"""Flexible demand: load that is put off or brought forward within the day.

Its assets are plants whose generation is the load that is put off, so they are built and paid for like any.
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from capexp.arrays import Flags
from capexp.case.case import Case
from capexp.model.algebra import scaled
from capexp.model.family import Family
from capexp.model.hours import Hours
from capexp.model.meters import ENERGY, Meter, Price
from capexp.model.windows import sum_ahead


def flexible(case: Case) -> Flags:
    """[asset]"""
    return np.asarray(case.assets.max_delay.values + case.assets.max_advance.values > 0)


CAUGHT_UP = Meter(
    "caught_up",
    needed=lambda case: bool(flexible(case).any()),
    column="shifted_mwh",
    about="Flexible demand that is served at another time than its own",
)


def add_flexible_demand(hours: Hours) -> None:
    """
    0 <= shift_efficiency x caught up <= catch_up_ratio x capacity
    backlog = backlog a step earlier + step x (put off - shift_efficiency x caught up),    round the day
    -(what is put off within max_advance) <= backlog <= what is caught up within max_delay
    """
    if not CAUGHT_UP.needed(hours.case):
        return
    loads = hours.assets(flexible(hours.case), "flexible_load")
    index, capacity = loads.indexes["flexible_load"], hours.capacity_of(loads.flexible_load)
    put_off = hours.along(hours.variables["generation"], index)
    caught_up, backlog = hours.variable("caught_up", index), hours.variable("backlog", index, lower=-np.inf)
    most = scaled(capacity, loads.catch_up_ratio / loads.shift_efficiency)
    hours.require("caught_up_limit", caught_up - most <= 0)
    hours.require("backlog_limit", backlog - scaled(most, loads.max_delay) <= 0)
    hours.require("backlog_floor", backlog + scaled(capacity, loads.max_advance) >= 0)

    growth = scaled(put_off - scaled(caught_up, loads.shift_efficiency), hours.step)
    before = hours.previous(backlog, xr.ones_like(loads.max_delay, bool))
    hours.require("backlog_balance", backlog - before - growth == 0)
    later = sum_ahead(hours, scaled(caught_up, hours.step), loads.max_delay)
    hours.require("delay", backlog - later <= 0, mask=loads.max_delay > 0)
    spared = sum_ahead(hours, scaled(put_off, hours.step), loads.max_advance)
    hours.require("advance", backlog + spared >= 0, mask=loads.max_advance > 0)

    hours.inject(-caught_up, loads.region)
    hours.meter(ENERGY, -caught_up, index)
    hours.meter(CAUGHT_UP, caught_up, index)


def prices(case: Case) -> Iterator[Price]:
    """The energy meter is net of what is caught up, so that must pay the running cost back."""
    assets = case.assets
    running = case.nodes.generation_cost.values * (flexible(case) & (assets.cost_profile.values == 0))
    yield Price("generation", CAUGHT_UP, running, "generation_cost")
    yield Price("generation", CAUGHT_UP, assets.catch_up_cost.values[None], "catch_up_cost")


FAMILY = Family(add_flexible_demand, (CAUGHT_UP,), prices)
