"""The fuels table: what each plant pays for its fuel, and what that emits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from capexp.arrays import Floats, Ints
from capexp.case.read.assets import reject_assets
from capexp.case.read.inputs import ALL, Inputs, matching
from capexp.case.read.names import filled, positions_of
from capexp.tables.names import list_names


def check_fuels(inputs: Inputs) -> list[str] | None:
    """The fuels' names, or None if they could not be read. The table is read only if a row names a fuel."""
    users = [inputs[table] for table in ("technologies", "sites", "scenarios")]
    if not any(filled(rows["fuel"]).any() for rows in users):
        return []
    rows, config = inputs["fuels"], inputs.config
    names = rows.names("fuel")
    fuel = positions_of(rows["fuel"], names)
    region, period = rows.find("region", config.regions, "a region"), rows.find_periods(config.periods)
    rows.reject_repeats([fuel, region, period], "fuel, region and period")
    unpriced = ~filled(rows["price"]) & ~filled(rows["price_profile"])
    rows.reject(unpriced & rows.good, "price", "the cell is blank; enter a number, or name a price_profile")
    rate = rows["emission_rate"]
    first = pd.Series(rate).groupby(fuel).transform("first").to_numpy()
    message = "an earlier row gives this fuel {:g}; make them agree, or give this fuel another name"
    rows.reject(filled(rate) & (rate != first), "emission_rate", lambda row: message.format(first[row]))
    known = names if rows.complete else None
    for plants in users[:2]:
        plants.find("fuel", known, "in the fuels table")
    return known


@dataclass(frozen=True)
class FuelUse:
    """What each asset burns, and what that costs and emits for each MWh of output."""

    fuel: Ints  # [asset], or ALL
    cost: Floats  # [asset, period]: $/MWh, before the profile and the events
    profile: list[tuple[str, ...]]  # [asset][period]: the name of the price's profile, or ""
    emission_rate: Floats  # [asset]: t/MWh


def build_fuels(inputs: Inputs, names: list[str] | None, assets: pd.DataFrame) -> FuelUse:
    years, heat_rate = np.array(inputs.config.periods), assets["heat_rate"].to_numpy()
    shape = (len(assets), len(years))
    if not names:
        no_profile = [("",) * len(years)] * len(assets)
        return FuelUse(np.full(len(assets), ALL), np.zeros(shape), no_profile, heat_rate)
    rows = inputs["fuels"]
    fuel, row_fuel = positions_of(assets["fuel"], names), positions_of(rows["fuel"], names)
    region, row_region = assets["region"].to_numpy(), rows.find("region", inputs.config.regions, "a region")
    row_period = rows.find_periods(inputs.config.periods)
    holding = np.full(shape, -1)  # the row that gives the price
    for row in np.lexsort([row_region != ALL, row_period != ALL]):
        burners = (fuel == row_fuel[row]) & matching(row_region[row], region)
        holding[np.ix_(burners, matching(row_period[row], np.arange(len(years))))] = row
    unpriced = (holding < 0) & (fuel >= 0)[:, None]
    for asset in np.flatnonzero(unpriced.any(axis=1)):
        where = f"{inputs.config.regions[region[asset]]} in {list_names(map(str, years[unpriced[asset]]))}"
        message = f"the fuels table has no price of {assets['fuel'][asset]} for {where}; add a row there"
        reject_assets(inputs, assets, [asset], message, "fuel")
    price = np.append(np.nan_to_num(rows["price"], nan=1), 0)[holding]
    rates = np.zeros(len(names) + 1)
    stated = filled(rows["emission_rate"])
    rates[row_fuel[stated]] = rows["emission_rate"][stated]
    profile = [tuple(own) for own in np.append(rows["price_profile"], "")[holding]]
    return FuelUse(fuel, heat_rate[:, None] * price, profile, heat_rate * rates[fuel])
