"""The levels of seasonal stores along the calendar, from the dispatch of the representative days."""

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.model.seasonal import dated_levels


def levels_by_date(case: Case, period: int, change: Floats, capacity: Floats) -> Floats:
    """[date, hour, seasonal store], from each day's change since it began.

    Where the year could run at several levels, as in a store with room to spare, it runs at the lowest.
    """
    stores, days = case.assets.isel(asset=case.assets.seasonal.values), case.days[period]
    extra = stores.energy_asset.values
    energy = capacity[case.assets.seasonal.values] * stores.hours.values + capacity[extra] * (extra >= 0)
    kept = (1 - stores.standing_loss.values) ** days.step.values.cumsum()[:, None]
    # What each date is handed: this much if the first is handed nothing, and this share of what that is.
    gained = np.zeros((days.sizes["date"] + 1, len(energy)))
    for date, day in enumerate(days.calendar.values):
        gained[date + 1] = kept[-1] * gained[date] + change[day, -1]
    share = kept[-1] ** np.arange(len(gained))[:, None]

    # A store that leaks has one cyclic level. With a tiny leak it is the floor of 0 that fixes it best.
    leak = 1 - share[-1]
    repeating = np.divide(gained[-1], leak, out=np.zeros(len(leak)), where=leak > 1e-6)
    missing = -dated_levels(case, period, change, gained[:-1]).min(axis=(0, 1))
    cyclic = np.where(leak > 1e-6, repeating, missing.clip(min=0))
    first = np.where(stores.cyclic.values, cyclic, stores.start_share.values * energy / kept[0])
    return np.asarray(dated_levels(case, period, change, (gained + share * first)[:-1]).clip(0, energy))


def mean_by_day(case: Case, period: int, levels: Floats) -> Floats:
    """[day, hour, seasonal store]: over the dates that each day stands for."""
    days = case.days[period]
    return np.array([levels[days.calendar.values == day].mean(axis=0) for day in range(days.sizes["day"])])


def levels_table(case: Case, period: int, levels: Floats, names: pd.DataFrame) -> pd.DataFrame:
    """A row for each date and seasonal store, whose `names` these are."""
    days = case.days[period]
    date, store = np.indices((len(levels), len(names))).reshape(2, -1)
    keys = {
        "period": case.config.periods[period],
        "date_number": date + 1,
        "day": pd.array(days["name"].values, dtype="str")[days.calendar.values[date]],
    }
    sizes = {"level_mwh": levels[:, -1], "lowest_mwh": levels.min(axis=1), "highest_mwh": levels.max(axis=1)}
    stores = {name: names[name].array[store] for name in ("technology", "region", "site")}
    return pd.DataFrame(keys | stores | {name: values.ravel() + 0.0 for name, values in sizes.items()})
