"""Stores that only keep count of emissions, such as the atmosphere of a sector-coupled network.

Such a store is free and never full or empty, so its level ties no snapshot to another. The links that end at
its bus become emitters instead, and a plant takes whatever else arrives there.
"""

from dataclasses import dataclass

import numpy as np

from capexp.convert.from_pypsa.sizes import bounds
from capexp.convert.from_pypsa.source import CO2, NOMINAL, Asset, Source, of_end


@dataclass(frozen=True)
class Account:
    store: Asset

    def folds(self, link: Asset) -> bool:
        """Whether all that the link gives the store's bus can be an emission rate."""
        ends = [end for end, bus in link.ends.items() if bus == self.store["bus"]]
        if link.component != "Link" or {"bus0", "bus1"} & set(ends):
            return False
        return not any(np.ptp(link.hourly(of_end("efficiency", end))) for end in ends)

    @property
    def needs_region(self) -> bool:
        others = _neighbours(self.store)
        return not (others and all(map(self.folds, others)))


def find_accounts(source: Source) -> dict[str, Account]:
    """By bus."""
    emitting = {own.name: own for own in source.assets("Carrier") if np.nan_to_num(own.each(CO2)).any()}
    limited = {own["carrier_attribute"] for own in source.assets("GlobalConstraint")}
    limited |= {name for name, own in emitting.items() if own.each("max_growth").min() < np.inf}
    return {
        store["bus"]: Account(store)
        for store in source.assets("Store")
        if store["carrier"] in emitting.keys() - limited and _is_free(store) and _is_boundless(store)
    }


def _is_free(store: Asset) -> bool:
    cyclic = store["e_cyclic"] or (store.source.years and store["e_cyclic_per_period"])
    priced = store.raw("marginal_cost").any() or (store.extendable and store.each("periodized_cost").any())
    return bool(store.periods.all()) and not (cyclic or priced or store.raw("standing_loss").any())


def _is_boundless(store: Asset) -> bool:
    if bounds(store)[1] < np.inf or not (store.raw("e_max_pu") > 0).all():
        return False
    floor = store.raw("e_min_pu")
    only_filled = store["e_initial"] >= 0 and not any(_draws(own, store["bus"]) for own in _neighbours(store))
    return bool((floor < 0).all() or ((floor <= 0).all() and only_filled))


def _neighbours(store: Asset) -> list[Asset]:
    assets = (asset for component in ("Load", *NOMINAL) for asset in store.source.assets(component))
    return [asset for asset in assets if asset is not store and store["bus"] in asset.ends.values()]


def _draws(asset: Asset, bus: str) -> bool:
    """Whether it could take anything from the bus."""
    if asset.component == "Load":
        return bool((asset["sign"] * asset.raw("p_set") < 0).any())
    if asset.component not in ("Generator", "Link") or (asset.raw("p_min_pu") < 0).any():
        return True
    if asset.component == "Generator":
        return bool(asset["sign"] < 0)
    ends = [end for end, own in asset.ends.items() if own == bus]
    return "bus0" in ends or any((asset.raw(of_end("efficiency", end)) < 0).any() for end in ends)
