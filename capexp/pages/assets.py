"""The names and colours under which the report shows each asset."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.pages.colours import LINK, MAX_COLOURS, TRANSMISSION, categories, technology_colours
from capexp.pages.summary import StatedCase
from capexp.results.schema import ASSET

LINES, LINKS = "Transmission", "One-way links"


def describe_assets(
    keys: pd.DataFrame, size: Floats, case: StatedCase
) -> tuple[pd.DataFrame, dict[str, str]]:
    """A table of the assets, and the colour of each category of plant.

    The table adds to `keys` the names `category` and `place`, a `colour`, and the flags `is_line`, `one_way`
    and `generates`. `size` [asset] ranks the categories, and is 0 for an asset that the plan never has.
    """
    is_line, one_way = keys.kind == "line", _among(keys, case.one_way_links)
    generates = (keys.kind == "generation") | _among(keys, case.reservoirs)
    sizes = pd.Series(size)[~is_line].groupby(keys.technology, sort=False).sum().to_dict()
    category = categories(sizes, stores=set(sizes) - set(keys.technology[generates]))
    # If there are few technologies, unused ones get a colour too, so that two plans of a case look alike.
    drawn = [category[name] for name in category if sizes[name] > 0 or len(sizes) <= MAX_COLOURS]
    shades = technology_colours(drawn)

    network = np.where(one_way, LINKS, LINES)
    assets = keys.assign(
        is_line=is_line,
        one_way=one_way,
        generates=generates,
        technology=keys.technology.mask(is_line, network),
        category=keys.technology.map(category).mask(is_line, network),
        place=_places(keys, one_way),
    )
    colour = assets.category.map(shades).fillna("").mask(is_line, np.where(one_way, LINK, TRANSMISSION))
    return assets.assign(colour=colour), {name: shades[name] for name in drawn}


def _among(keys: pd.DataFrame, listed: Sequence[Mapping[str, str]]) -> pd.Series:
    wanted = {tuple(asset.get(column) for column in ASSET) for asset in listed}
    return pd.Series([key in wanted for key in keys.itertuples(index=False, name=None)], dtype=bool)


def _places(keys: pd.DataFrame, one_way: pd.Series) -> list[str]:
    """Parallel lines share a corridor, whichever end each names first."""
    corridors: dict[frozenset[str], str] = {}
    places = []
    for start, end, is_link in zip(keys.region, keys.to_region, one_way, strict=True):
        if is_link:
            places.append(f"{start} \N{RIGHTWARDS ARROW} {end}")
        elif end:
            places.append(corridors.setdefault(frozenset((start, end)), f"{start} \N{EN DASH} {end}"))
        else:
            places.append(start)
    return places
