"""Limits on a store's level by the hour, such as the charge that cars must have by the morning."""

import xarray as xr

from capexp.case.case import Case
from capexp.model.algebra import Term, scaled
from capexp.model.family import Family
from capexp.model.hours import Hours
from capexp.model.meters import Meter, Price
from capexp.model.series import per_mw, profiles_of


def _has_floor(stores: xr.Dataset) -> xr.DataArray:
    return stores.min_level > 0


def _has_ceiling(stores: xr.Dataset) -> xr.DataArray:
    return (stores.max_level < 1) | (stores.max_level_profile > 0)


MISSED_LEVEL = Meter(
    "missed_level_limit",
    by_event=True,
    needed=lambda case: bool((_has_floor(case.assets) | _has_ceiling(case.assets)).any()),
    column="missed_level_mwh",
    about="The energy by which stores end their steps below `min_level` or above `max_level`",
    shortfall="A store's min_level or max_level is missed",
)


def add_level_limits(hours: Hours) -> None:
    """
    min_level x energy - under <= level <= max_level x energy + over

    A seasonal store's `level` is that of its emptiest date, and its fullest is `level_spread` higher.
    """
    if not MISSED_LEVEL.needed(hours.case):
        return
    stores = hours.assets("storage", "store")
    index, level, energy = stores.indexes["store"], hours.variables["stored"], hours.variables["energy"]
    if (mask := _has_floor(stores)).any():
        under, least = hours.variable("level_under", index, mask=mask), _share(hours, stores, "min_level")
        hours.require("level_under_limit", under - least <= 0, mask=mask)
        hours.require("level_floor", level + under - least >= 0, mask=mask)
        hours.meter(MISSED_LEVEL, under, index)
    if (mask := _has_ceiling(stores)).any():
        over, most = hours.variable("level_over", index, mask=mask), _share(hours, stores, "max_level")
        hours.require("level_over_limit", over - energy <= 0, mask=mask)
        fullest = level + hours.variables.get("level_spread", 0)
        hours.require("level_ceiling", fullest - over - most <= 0, mask=mask)
        hours.meter(MISSED_LEVEL, over, index)


def _share(hours: Hours, stores: xr.Dataset, column: str) -> Term:
    """The column times its profile, of the energy that comes with power and of the extra energy."""
    case, index, extra = hours.case, stores.indexes["store"], stores.energy_asset.values
    if not (profile := stores[f"{column}_profile"].values).any():
        return scaled(hours.variables["energy"], stores[column])
    parts = {"power": (index.to_numpy(), stores.hours.values), "energy": (extra.clip(min=0), extra >= 0)}
    return sum(
        hours.series(f"{column}_{name}", index, per_mw(case, at, profiles_of(case, profile, scale)))
        for name, (at, size) in parts.items()
        if (scale := stores[column].values * size).any() or name == "power"
    )


def prices(case: Case) -> list[Price]:
    return [Price("operating_shortfall", MISSED_LEVEL, case.config.unserved_cost, "unserved_cost")]


FAMILY = Family(add_level_limits, (MISSED_LEVEL,), prices)
