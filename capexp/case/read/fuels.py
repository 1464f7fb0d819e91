"""The fuels table: what each plant pays for its fuel, and what that emits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from capexp.arrays import Floats, Ints
from capexp.case.read.assets import reject_assets
from capexp.case.read.inputs import ALL, Inputs, matching
from capexp.case.read.names import filled, positions_of
from capexp.tables.names import list_names


@dataclass(frozen=True)
class Fuels:
    """The fuels table, with each row's keys as positions. `names` is None if they could not be read."""

    names: list[str] | None
    fuel: Ints  # each row's
    region: Ints
    period: Ints


def check_fuels(inputs: Inputs) -> Fuels:
    users = [inputs[table] for table in ("technologies", "sites", "scenarios")]
    if not any(filled(rows["fuel"]).any() for rows in users):
        return Fuels([], *np.empty((3, 0), dtype=np.intp))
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
    fuels = Fuels(names if rows.complete else None, fuel, region, period)
    for plants in users[:2]:
        plants.find("fuel", fuels.names, "in the fuels table")
    return fuels


@dataclass(frozen=True)
class FuelUse:
    """What each asset burns, and what that costs and emits for each MWh of output."""

    fuel: Ints  # [asset], or ALL
    cost: Floats  # [asset, period]: $/MWh, before the profile and the events
    profile: list[tuple[str, ...]]  # [asset][period]: the name of the price's profile, or ""
    emission_rate: Floats  # [asset]: t/MWh


def build_fuels(inputs: Inputs, fuels: Fuels, assets: pd.DataFrame) -> FuelUse:
    years, heat_rate = np.array(inputs.config.periods), assets["heat_rate"].to_numpy()
    shape = (len(assets), len(years))
    if not fuels.names:
        return FuelUse(
            np.full(len(assets), ALL), np.zeros(shape), [("",) * len(years)] * len(assets), heat_rate
        )
    rows, fuel, region = (
        inputs["fuels"],
        positions_of(assets["fuel"], fuels.names),
        assets["region"].to_numpy(),
    )
    holding = np.full(shape, -1)
    for row in np.lexsort([fuels.region != ALL, fuels.period != ALL]):
        burners = (fuel == fuels.fuel[row]) & matching(fuels.region[row], region)
        holding[np.ix_(burners, matching(fuels.period[row], np.arange(len(years))))] = row
    unpriced = (holding < 0) & (fuel >= 0)[:, None]
    for asset in np.flatnonzero(unpriced.any(axis=1)):
        where = f"{inputs.config.regions[region[asset]]} in {list_names(map(str, years[unpriced[asset]]))}"
        message = f"the fuels table has no price of {assets['fuel'][asset]} for {where}; add a row there"
        reject_assets(inputs, "generation", assets, np.arange(len(assets)) == asset, ("fuel",), message)
    price = np.append(np.nan_to_num(rows["price"], nan=1), 0)[holding]
    rates = np.zeros(len(fuels.names) + 1)
    stated = filled(rows["emission_rate"])
    rates[fuels.fuel[stated]] = rows["emission_rate"][stated]
    profile = [tuple(names) for names in np.append(rows["price_profile"], "")[holding]]
    return FuelUse(fuel, heat_rate[:, None] * price, profile, heat_rate * rates[fuel])
