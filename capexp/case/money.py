"""Discounting."""

import numpy as np
import xarray as xr

from capexp.arrays import Floats
from capexp.case.config import Config


def present_years(years: Floats, rate: float) -> Floats:
    """The present value of one dollar at the start of each of so many years."""
    if rate == 0:
        return np.asarray(years, dtype=float)
    growth = np.log1p(rate)
    return np.asarray(np.expm1(-growth * years) / np.expm1(-growth))


def build_periods(config: Config) -> xr.Dataset:
    year = np.array(config.periods)
    length = np.diff(year, append=config.end_year)
    discount = (1 + config.discount_rate) ** -(year - year[0]).astype(float)
    counted = present_years(length, config.discount_rate) if config.discounting == "yearly" else length
    weight = np.array(config.period_weights) if config.period_weights else discount * counted
    arrays = {"year": year, "length": length, "discount": discount, "yearly_weight": weight}
    return xr.Dataset({name: ("period", values) for name, values in arrays.items()})
