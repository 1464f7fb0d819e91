"""The levels of seasonal stores along the calendar, for `evaluate`'s tables."""

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.case.case import Case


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
