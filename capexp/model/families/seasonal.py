"""Storage across days.

A representative day is dispatched in one way on all its dates, so on each of them a store's levels differ by
what it began with, less the standing loss. The hourly `level` is that of the date that begins emptiest.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Floats, Ints
from capexp.case.case import Case
from capexp.model.algebra import Term, along, gather, scaled
from capexp.model.family import Family
from capexp.model.hours import Hours, assets_along
from capexp.model.meters import Meter
from capexp.model.plan import storage_energy
from capexp.model.year import Allocation, Year

MARGIN = 4  # the shadow price of stored energy is well below this many times the highest price of an hour


def has_repeated_days(case: Case) -> bool:
    """Whether some day stands for several dates of the calendar."""
    return any(days.sizes.get("date", 0) > days.sizes["day"] for days in case.days)


# A seasonal store's level as the day opens and as it closes, and how much fuller it may open on other dates.
OPENING = Meter("opening", by_event=True, needed=lambda case: case.assets.seasonal.values.any())
CLOSING = Meter("closing", by_event=True, needed=OPENING.needed)
SPREAD = Meter("spread", by_event=True, needed=lambda case: OPENING.needed(case) and has_repeated_days(case))


def add_seasonal_hours(hours: Hours, energy: Term) -> tuple[Term, Term]:
    """Returns every store's level, and its `opening`. Other dates may open up to `spread` higher.

    0 <= opening <= energy,    0 <= spread <= energy,    closing = the last step's level
    level(t) + R(t) x spread <= energy,    with R(t) the share that steps 2 to t keep
    """
    stores = hours.assets("storage", "store")
    index, seasonal = stores.indexes["store"], stores.seasonal
    first, last = hours.hour == 1, hours.hour == hours.hour.size

    def once_a_day(meter: Meter) -> Term:
        amount = hours.variable(meter.name, index, mask=first & seasonal)
        hours.require(f"{meter.name}_limit", amount - energy <= 0, mask=first & seasonal)
        hours.meter(meter, amount, index)
        return amount

    opening, since = once_a_day(OPENING), _kept(hours.case, stores)[1]
    level = hours.variable("level", index, lower=-np.inf if hours.exported else 0)
    if hours.exported:  # there the variable is the change since the day began
        level = level + scaled(gather(opening, hour=hours.hour * 0), since)
        hours.require("storage_floor", level >= 0)
    hours.meter(CLOSING, scaled(level, last & seasonal), index)
    if has_repeated_days(hours.case):
        at_first = once_a_day(SPREAD)
        spread = scaled(gather(at_first, hour=hours.hour * 0), since)
        before = at_first + hours.previous(spread, xr.zeros_like(seasonal))
        hours.variables |= {"level_spread": spread, "spread_before": before}
        hours.require("seasonal_ceiling", level + spread - energy <= 0, mask=seasonal)
    return level, opening


def add_seasonal_year(year: Year) -> None:
    """For date n with representative day d, where the first step keeps k and the others together R:

    start(n) = k x carried(n),    or start_share x energy on a first date that does not follow the last
    opening(d) <= start(n) <= opening(d) + spread(d)
    carried(n + 1) = closing(d) + R x (start(n) - opening(d))

    Nothing is divided by k or R, so a store may keep as little as it likes.
    """
    if not OPENING.needed(year.case):
        return
    stores, calendar = _stores(year.case), year.days.calendar.values
    daily = {meter.name: year.daily(meter.name) for meter in FAMILY.meters if meter.needed(year.case)}
    power, extra = (
        gather(year.capacity, year.coords, asset=at) for at in (stores.store, stores.energy_asset)
    )
    energy = scaled(power, stores.hours) + extra
    dates = np.arange(len(calendar)) if year.exported else ends_of_runs(calendar)
    day = along("date", dates, calendar[dates])
    opening, closing = (gather(daily[name], day=day) for name in ("opening", "closing"))

    in_first_step, since = _kept(year.case, stores)
    rest = since.isel(hour=-1, drop=True)
    carried = year.variable("carried", [day.indexes["date"], stores.indexes["store"]])
    follows = (day.date > 0) | stores.cyclic
    handed = scaled(gather(energy, day=day), stores.start_share * ~follows)
    above = scaled(carried, in_first_step * follows) + handed - opening
    if "spread" in daily:
        year.require("carried_floor", above >= 0)
        year.require("carried_ceiling", above - gather(daily["spread"], day=day) <= 0)
        # Each date that is skipped passes on a share of what it is handed, and adds the same as the others.
        skipped = np.diff(dates, append=len(calendar)) - 1
        powers = (in_first_step * rest).values ** np.arange(skipped.max() + 1)[:, None]
        passed, added = (
            xr.DataArray(each[skipped], [day.indexes["date"], stores.indexes["store"]])
            for each in (powers, powers.cumsum(axis=0) - powers)
        )
        left = scaled(closing + scaled(above, rest), passed) + scaled(closing - scaled(opening, rest), added)
    else:
        year.require("carried_opening", above == 0)
        left = closing
    brought = scaled(left.roll(date=1), follows)
    if year.exported:  # nothing else reads what a first date is handed from `carried`
        brought = brought + scaled(handed, 1 / in_first_step.clip(min=1e-12))
    year.require("carried_balance", carried - brought == 0)
    if not year.has_hours:
        _add_implied_limits(year, daily, power, energy)


def _add_implied_limits(year: Year, daily: dict[str, Term], power: Term, energy: Term) -> None:
    """Valid inequalities. Without them, the master would need many cuts to learn as much.

    opening, closing, spread >= 0,    opening + spread <= energy,    closing + R x spread <= energy
    -(a day of discharging, and of the minimum flow) <= closing - R x opening <= a day of charging and inflow
    """
    stores, steps = _stores(year.case), year.days.step.values
    rest = _kept(year.case, stores)[1].isel(hour=-1, drop=True)
    for name, amount in daily.items():
        year.require(f"{name}_floor", amount >= 0)
    for name, share in {"opening": xr.ones_like(rest), "closing": rest}.items():
        fullest = daily[name] + scaled(daily["spread"], share) if "spread" in daily else daily[name]
        year.require(f"{name}_ceiling", fullest - energy <= 0)

    def in_a_day(flow: str, factor: xr.DataArray | float = 1) -> Term:
        profiles = year.days.profiles.values[:, :, stores[f"{flow}_profile"].values]
        total = (
            xr.DataArray(steps @ profiles, [year.coords[1], stores.indexes["store"]]) * stores[flow] * factor
        )
        if not stores.flows_per_mw.any():
            return total
        return scaled(power, total * stores.flows_per_mw) + total * ~stores.flows_per_mw

    factor = year.at_nodes(year.case.nodes.inflow_factor.values[:, stores.store.values], "store")
    change, has_power = daily["closing"] - scaled(daily["opening"], rest), ~stores.energy_only
    most_in = scaled(power, steps.sum() * stores.efficiency * stores.charge_ratio)
    year.require("charging_limit", change - most_in <= in_a_day("inflow", factor), mask=has_power)
    most_out = scaled(power, steps.sum() / stores.discharge_efficiency)
    year.require("discharging_limit", change + most_out >= -in_a_day("min_flow"), mask=has_power)


def ends_of_runs(calendar: Ints) -> Ints:
    """While one day repeats, the level moves one way, so only the first and last dates can bind."""
    turns = np.diff(calendar, prepend=-1, append=-1) != 0
    return np.flatnonzero(turns[:-1] | turns[1:])


def hard_allocations(case: Case, highest_price: Callable[[], float]) -> dict[str, Allocation]:
    """Each day is allocated its stores' levels. More spread can only cost more, so its price is positive."""
    if not OPENING.needed(case):
        return {}
    index, each = _stores(case).indexes["store"], np.ones(case.assets.sizes["asset"])
    most = np.full(len(case.tree.node_period), MARGIN * highest_price())
    return {
        meter.name: Allocation({meter: each}, 0 * most if meter is SPREAD else -most, most, index, hard=True)
        for meter in FAMILY.meters
        if meter.needed(case)
    }


def dated_levels(
    case: Case, weather: int, hourly: dict[str, Floats], carried: Floats, capacity: Floats
) -> Floats:
    """[date, hour, seasonal store], from the days' variables, the year's `carried`, and MW [asset]."""
    stores, calendar = _stores(case), case.days[weather].calendar.values
    seasonal = case.assets.seasonal.values[case.assets.kind.values == "storage"]
    level, opening = hourly["level"][..., seasonal], hourly["opening"][:, 0, seasonal]
    in_first_step, since = (each.transpose(..., "store").values for each in _kept(case, stores))
    energy = storage_energy(case, capacity)[stores.store]
    start = np.where(stores.cyclic, in_first_step * carried[0], stores.start_share.values * energy)
    levels = np.empty((len(calendar), *level.shape[1:]))
    for date, day in enumerate(calendar):
        levels[date] = level[day] + since * (start - opening[day])
        start = in_first_step * levels[date, -1]
    return levels


def _stores(case: Case) -> xr.Dataset:
    return assets_along("store", case, case.assets.seasonal.values & (case.assets.kind.values == "storage"))


def _kept(case: Case, stores: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """The share of the level that the first step keeps [store], and the later ones so far [store, hour]."""
    steps, hourly = case.days[0].step.values, 1 - stores.standing_loss
    elapsed = xr.DataArray(np.cumsum(steps) - steps[0], [pd.RangeIndex(1, len(steps) + 1, name="hour")])
    return hourly ** steps[0], hourly**elapsed


# The storage family calls `add_seasonal_hours`, along with the other rows on a store's level.
FAMILY = Family(
    meters=(OPENING, CLOSING, SPREAD), hard_allocations=hard_allocations, add_year=add_seasonal_year
)
