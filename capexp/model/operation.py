"""The hourly equations, put together."""

import numpy as np
import pandas as pd
import xarray as xr

from capexp.model.generation import add_generation
from capexp.model.hours import Hours
from capexp.model.network import add_network
from capexp.model.storage import add_storage


def add_operation(hours: Hours) -> None:
    add_generation(hours)
    add_storage(hours)
    add_network(hours)
    add_balance(hours)


def add_balance(hours: Hours) -> None:
    """
    supply + unserved = load    (6)
    0 <= unserved <= load       (15)
    """
    regions = pd.RangeIndex(len(hours.case.config.regions), name="region")
    unserved = hours.variable("unserved", regions)
    hours.require("balance", sum(hours.supply, unserved - hours.load) == 0)
    hours.require("unserved_limit", unserved - hours.load <= 0)
    hours.count(unserved, xr.DataArray(np.full(len(regions), hours.case.assets.sizes["asset"]), [regions]))


def hour_index(count: int) -> pd.Index:
    return pd.RangeIndex(1, count + 1, name="hour")
