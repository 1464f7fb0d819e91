"""The range of a generator's output, or of a link's flow."""

import numpy as np

from capexp.arrays import Floats
from capexp.convert.from_pypsa.sizes import bounds, is_fixed
from capexp.convert.from_pypsa.source import Asset


def output_range(asset: Asset) -> tuple[Floats, Floats]:
    """[scenario, row]: the least and the most `p`, per unit."""
    least, most = asset.hourly("p_min_pu"), asset.hourly("p_max_pu")
    given = asset.hourly("p_set", blanks=True)
    if (fixed := ~np.isnan(given)).any():
        size = bounds(asset)[1]
        if asset["committable"]:
            asset.refuse("p_set", "cannot be stated together with commitment")
        elif given[fixed].any() and not (is_fixed(asset) and size > 0):
            asset.refuse("p_set", "can be stated only for a fixed capacity")
        elif ((share := given / (size or 1)) < least - 1e-12).any() or (share > most + 1e-12).any():
            asset.refuse("p_set", "lies outside p_min_pu and p_max_pu, which no dispatch can meet")
        else:
            least, most = np.where(fixed, share, least), np.where(fixed, share, most)
    if (least > most + 1e-12).any() and not asset["committable"]:  # a unit can go off line
        asset.refuse("p_min_pu", "exceeds p_max_pu in some snapshots")
    elif not (asset.extendable or is_fixed(asset)):
        for attribute, forced in (("p_min_pu", least > 0), ("p_max_pu", most < 0)):
            if forced.any():
                asset.refuse(attribute, "is a share of an infinite p_nom")
    return least, most


def turned(least: Floats, most: Floats, gain: float) -> tuple[Floats, Floats]:
    """The range as the case sees it, which counts the other way if `gain` is negative."""
    return (least, most) if gain > 0 else (-most, -least)


def is_consumer(plant: Asset) -> bool:
    """Whether it only consumes, with a minimum or commitment. In a case, only a link can do that."""
    _, most = turned(*output_range(plant), plant["sign"])
    if plant["committable"]:
        return bool(plant["sign"] < 0)
    return bool(abs(plant["sign"]) > 0 and (most <= 0).all() and (most < 0).any())


def cause(asset: Asset, attribute: str) -> str:
    """A set point takes the place of either limit."""
    return "p_set" if np.isfinite(asset.raw("p_set")).any() else attribute


def reach_of(least: Floats, most: Floats, ramps: dict[str, float]) -> float:
    """The case's capacity for each unit of `p_nom`. It is above 1 if a limit is, since shares end at 1."""
    return float(max(1.0, abs(least).max(), abs(most).max(), *ramps.values()))
