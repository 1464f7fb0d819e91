"""The names and colours under which the report shows each asset."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.pages.colours import GREY, LINK, MAX_COLOURS, TRANSMISSION, categories, technology_colours
from capexp.pages.summary import StatedCase
from capexp.results.schema import ASSET

LINES, LINKS, OTHER_CONVERTERS = "Transmission", "One-way links", "other converters"
MAX_ROUTES = 6  # of converters in the energy mix; the others are drawn as one


def describe_assets(
    keys: pd.DataFrame, size: Floats, case: StatedCase, carrier: str, converted: pd.Series
) -> tuple[pd.DataFrame, dict[str, str]]:
    """A table of the assets as seen from one carrier, and the colour of each layer of its charts.

    `size` [asset] ranks the categories, and is 0 for an asset that the plan never has. `converted` ranks
    the converters that have an end in the carrier, by their positions. The table adds to `keys`:

    - the names `carrier`, `category`, `place` and, in the carrier's energy mix, `layer`; and a `colour`
    - the flags `is_line`, `one_way`, `is_converter`, `generates`, and for the carrier's own assets `is_plant`
      (stores too) and `is_corridor`
    - `block`, the order in which tables list them. No name spans two blocks or carriers, so no total does.
    """
    routes, carriers = case.routes(keys), case.carrier_of(keys.region)
    is_line, is_converter, is_own = keys.kind == "line", routes != "", carriers == carrier
    is_plant, is_corridor = is_own & ~is_line, is_own & is_line & ~is_converter
    one_way = _among(keys, case.one_way_links) | is_converter
    generates = (keys.kind == "generation") | _among(keys, case.reservoirs) | is_converter
    sizes = pd.Series(size)[is_plant].groupby(keys.technology, sort=False).sum().to_dict()
    category = categories(sizes, stores=set(sizes) - set(keys.technology[generates & is_plant]))
    # If there are few technologies, unused ones get a colour too, so that two plans of a case look alike.
    drawn = [category[name] for name in category if sizes[name] > 0 or len(sizes) <= MAX_COLOURS]
    flows = routes[converted.index]
    flows = flows.where(
        flows.isin(converted.groupby(flows).sum().nlargest(MAX_ROUTES).index), OTHER_CONVERTERS
    )
    drawn += sorted(set(flows))
    shades = technology_colours(drawn)

    names = keys.technology.mask(is_line, np.where(one_way, LINKS, LINES))
    names = names.where(is_own, names + " (" + carriers + ")").mask(is_converter, routes)
    grouped = names.mask(is_plant, keys.technology.map(category))
    layer = grouped.where(is_plant, flows.reindex(keys.index, fill_value=""))
    colour = layer.map(shades).fillna("").mask(is_corridor, np.where(one_way, LINK, TRANSMISSION))
    assets = keys.assign(
        carrier=carriers,
        is_line=is_line,
        one_way=one_way,
        is_converter=is_converter,
        is_plant=is_plant,
        is_corridor=is_corridor,
        generates=generates,
        block=np.select([is_plant, is_corridor, is_converter], [0, 1 + one_way, 3], 4 + is_line),
        technology=names,
        category=grouped,
        layer=layer,
        place=_places(keys, one_way),
        colour=colour.mask(~is_plant & (colour == ""), GREY),
    )
    return assets, {name: shades[name] for name in drawn}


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
