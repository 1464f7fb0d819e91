"""Storage across days. A seasonal store's hourly `level` is its change since the day began."""

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.model.algebra import Term, along, gather, scaled
from capexp.model.costs import meter_prices
from capexp.model.hours import Hours, assets_along
from capexp.model.meters import meter_layout
from capexp.model.policy import requirements
from capexp.model.year import Allotment, Year

MARGIN = 4  # stored energy is worth at most this many times the dearest price of an hour, with room to spare


def add_seasonal_hours(hours: Hours, level: Term, energy: Term) -> None:
    """With K(t) the share that is kept until step t, a day needs to begin with at least `reserve`, and
    with at least `room` free:

    K(t) x reserve + change(t) >= 0
    K(t) x (energy / K(1) - room) + change(t) <= energy
    """
    stores = _stores(hours.case)
    index, kept = stores.indexes["store"], _kept(hours.case)
    change, energy = level.sel(store=index), energy.sel(store=index)
    first, last = hours.hour == 1, hours.hour == hours.hour.size
    most = scaled(energy, 1 / kept.isel(hour=0, drop=True))
    needs = {}
    for name in ("reserve", "room"):
        once = hours.variable(name, index, mask=first)
        hours.require(f"{name}_limit", once - most <= 0, mask=first)
        hours.meter(name, scaled(once, 1 / hours.step), index)
        needs[name] = gather(once, hour=hours.hour * 0)
    hours.require("seasonal_floor", scaled(needs["reserve"], kept) + change >= 0)
    hours.require("seasonal_ceiling", scaled(most - needs["room"], kept) + change - energy <= 0)
    hours.meter("change", scaled(change, last / hours.step), index)


def add_seasonal_year(year: Year) -> None:
    """For date n, with representative day d:

    reserve(d) <= carried(n) <= energy / K(1) - room(d)
    carried(n + 1) = K(last step) x carried(n) + change(d)

    The last date leads to the first, or else K(1) x carried(1) = start_share x energy.
    """
    if not (asked := seasonal_allotments(year.case)):
        return
    stores, kept = _stores(year.case), _kept(year.case)
    day = along("date", np.arange(year.days.sizes["date"]), year.days.calendar.values)
    daily = {name: year.daily(name, allotment) for name, allotment in asked.items()}
    power, extra = (
        gather(year.capacity, year.coords, asset=at) for at in (stores.store, stores.energy_asset)
    )
    energy = scaled(power, stores.hours) + extra
    most, kept_all_day = scaled(energy, 1 / kept.isel(hour=0, drop=True)), kept.isel(hour=-1, drop=True)

    carried = year.variable("carried", [day.indexes["date"], stores.indexes["store"]])
    year.require("carried_floor", carried - gather(daily["reserve"], day=day) >= 0)
    year.require("carried_ceiling", carried - gather(most - daily["room"], day=day) <= 0)
    follows = (day.date > 0) | stores.cyclic
    brought = (scaled(carried, kept_all_day) + gather(daily["change"], day=day)).roll(date=1)
    start = scaled(gather(most, day=day), stores.start_share * ~follows)
    year.require("carried_balance", carried - scaled(brought, follows) - start == 0)
    # The hours imply these. They spare the fast methods from finding that out by trial.
    year.require("reserve_floor", daily["reserve"] >= 0)
    year.require("room_floor", daily["room"] >= 0)
    year.require("reserve_for_change", scaled(daily["reserve"], kept_all_day) + daily["change"] >= 0)
    year.require(
        "room_for_change", scaled(most - daily["room"], kept_all_day) + daily["change"] - energy <= 0
    )


def seasonal_allotments(case: Case) -> dict[str, Allotment]:
    if not case.assets.seasonal.values.any():
        return {}
    index = _stores(case).indexes["store"]
    shape, dearest = (
        max(abs(days.profiles.values).max() for days in case.days),
        np.ones(case.nodes.sizes["node"]),
    )
    for meter, prices in meter_layout(case).split(meter_prices(case)).items():
        dearest = dearest + abs(prices).max(axis=1) * (shape if meter.startswith("shaped") else 1)
    for requirement in requirements(case).values():
        dearest = dearest + requirement.price * sum(abs(own).max() for own in requirement.per_mwh.values())
    dearest = np.full(len(dearest), MARGIN * dearest.max())
    ranges = {
        "change": (-dearest, dearest),
        "reserve": (-dearest, 0 * dearest),
        "room": (-dearest, 0 * dearest),
    }
    each = np.ones(case.assets.sizes["asset"])
    return {name: Allotment({name: each}, *prices, index, firm=True) for name, prices in ranges.items()}


def dated_levels(case: Case, period: int, change: Floats, carried: Floats) -> Floats:
    """[date, hour, seasonal store], from the days' `level` of those stores and the dates' `carried`."""
    kept = _kept(case).transpose("hour", "store").values
    levels: Floats = kept * carried[:, None] + change[case.days[period].calendar.values]
    return levels


def _stores(case: Case) -> xr.Dataset:
    return assets_along("store", case, case.assets.seasonal.values & (case.assets.kind.values == "storage"))


def _kept(case: Case) -> xr.DataArray:
    """[store, hour]: K"""
    steps = case.days[0].step.values
    elapsed = xr.DataArray(np.cumsum(steps), [pd.RangeIndex(1, len(steps) + 1, name="hour")])
    return (1 - _stores(case).standing_loss) ** elapsed
