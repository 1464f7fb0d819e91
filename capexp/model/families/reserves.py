"""Operating reserves: capacity that plants and stores hold ready, upward or downward.

This family states what is held and what is needed. The families of plants and stores make room for it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Flags
from capexp.case.case import Case
from capexp.model.algebra import Term, scaled, weighted_sums
from capexp.model.family import Family
from capexp.model.hourly_needs import HourlyNeed
from capexp.model.hours import Hours
from capexp.model.meters import Meter, Price


@dataclass(frozen=True, eq=False)
class Product:
    """Assets offer it in the columns `max_<name>` and `<name>_cost`."""

    name: str
    label: str
    mw_column: str = ""  # of the policy table

    @cached_property
    def need(self) -> HourlyNeed:
        component = "operating_reserve_shortfall"
        return HourlyNeed(self.name, self.label, component, f"{self.name}_share", self.mw_column)

    @cached_property
    def meter(self) -> Meter:
        def has_cost(case: Case) -> bool:
            return bool(case.assets[f"{self.name}_cost"].values[self.providers(case)].any())

        return Meter(self.name, needed=has_cost)

    def providers(self, case: Case) -> Flags:
        """[asset]: those that offer it, if any policy asks for it."""
        return np.asarray((case.assets[f"max_{self.name}"].values > 0) & self.need.price(case).any())


REGULATION = Product("regulation", "regulation requirement")
UP_RESERVE = Product("up_reserve", "upward reserve", "up_reserve_mw")
DOWN_RESERVE = Product("down_reserve", "downward reserve", "down_reserve_mw")
PRODUCTS = REGULATION, UP_RESERVE, DOWN_RESERVE
UPWARD, DOWNWARD = (REGULATION, UP_RESERVE), (REGULATION, DOWN_RESERVE)


def add_reserves(hours: Hours) -> None:
    """
    0 <= held <= the share offered x capacity
    what the policy's suppliers hold + shortfall >= its need
    """
    case = hours.case
    for product in PRODUCTS:
        policies, supply, dim = product.need.policies(case), 0, f"{product.name}_provider"
        if policies.empty:
            continue
        if (chosen := product.providers(case)).any():
            assets = hours.assets(chosen, dim)
            amount = hours.variable(product.name, assets.indexes[dim])
            offer = scaled(hours.capacity_of(assets[dim]), assets[f"max_{product.name}"])
            hours.require(f"{product.name}_limit", amount - offer <= 0)
            hours.meter(product.meter, amount, assets.indexes[dim])
            weights = np.array([policy.weight * policy.supplier for policy in case.policies])
            supply = weighted_sums(amount, dim, weights[policies], policies)
        product.need.require(hours, supply)


def held(hours: Hours, products: tuple[Product, ...], items: pd.Index, part: str = "") -> Term:
    """[hour, item]: what these assets hold of the products together, or 0 if none offers any."""
    names = [product.name + part for product in products if product.providers(hours.case)[items].any()]
    return sum(hours.along(hours.variables[name], items) for name in names if name in hours.variables)


def offers(case: Case, products: tuple[Product, ...], items: pd.Index) -> xr.DataArray:
    """[item]: whether the asset offers any of the products."""
    return xr.DataArray(np.any([product.providers(case)[items] for product in products], axis=0), [items])


def add_headroom(hours: Hours, plants: xr.Dataset, generation: Term, floor: Term, available: Term) -> None:
    """For plants without commitment:

    generation + upward <= available,    generation - downward >= floor,    held <= share offered x available
    """
    case, index, free = hours.case, plants.indexes["generator"], plants.commitment == 0
    if (rises := offers(case, UPWARD, index) & free).any():
        hours.require("headroom", generation + held(hours, UPWARD, index) - available <= 0, mask=rises)
        hours.implied("generation", rises)
    if (falls := offers(case, DOWNWARD, index) & free).any():
        hours.require("footroom", generation - held(hours, DOWNWARD, index) - floor >= 0, mask=falls)
    limit_offers(hours, "available", plants, available, free)


def limit_offers(hours: Hours, name: str, plants: xr.Dataset, able: Term, mask: xr.DataArray) -> None:
    """held <= the share offered x the capacity that is `able` to run"""
    index = plants.indexes[str(mask.dims[0])]
    for product in PRODUCTS:
        if (chosen := offers(hours.case, (product,), index) & mask).any():
            offer = scaled(able, plants[f"max_{product.name}"])
            hours.require(f"{product.name}_{name}", held(hours, (product,), index) - offer <= 0, mask=chosen)
            hours.implied(product.name, chosen)


def prices(case: Case) -> Iterator[Price]:
    for product in PRODUCTS:
        column = f"{product.name}_cost"
        yield Price("operating_reserves", product.meter, case.assets[column].values[None], column)
        yield product.need.shortfall_price(case)


FAMILY = Family(add_reserves, tuple(own for p in PRODUCTS for own in (p.meter, p.need.meter)), prices)
