"""The categories and colours of technologies.

A chart of dozens draws them in a few categories, which are told from their names. A familiar name gets its
customary colour. Any other name gets a colour that is far from those in use.
"""

import colorsys
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import product

import numpy as np
from matplotlib.colors import to_hex, to_rgba_array

from capexp.arrays import Floats

MAX_COLOURS = 12  # about as many as a reader can match with a legend
STORAGE, OTHER = "storage", "other"
# Each category's pattern for names, and its customary shades. The first pattern that matches decides, so
# "pumped hydro" is storage and "biogas" is not gas.
CATEGORIES = {
    STORAGE: (r"batter|stor|pumped|bess", ["#4caf7d", "#1f6b4a", "#a6dcb4"]),
    "hydrogen": (r"hydrogen|h2\b", ["#e377c2"]),
    "biomass and waste": (r"bio|wood|waste|landfill", ["#8a9a2b", "#55601a"]),
    "solar": (r"solar|pv|photovolt", ["#f4c430", "#b8900f", "#fbe79a"]),
    "offshore wind": (r"off ?shore|offwind", ["#2569a8", "#b1dcf5"]),
    "wind": (r"wind|onshore|onwind", ["#56aee2", "#2569a8", "#b1dcf5"]),
    "hydro": (r"hydro|water\b", ["#1d3f8f", "#6f7fd8"]),
    "nuclear": (r"nuclear|smr\b", ["#8a63bf", "#c5aee6"]),
    "coal": (r"coal|lignite", ["#4a4f57", "#9298a1"]),
    "oil": (r"oil|diesel", ["#8c5a44", "#c9a08c"]),
    "gas": (r"gas|ccgt|ocgt|ng(cc|ct)?\b", ["#e8803a", "#b23f2e", "#f6bf9a"]),
    "geothermal": (r"geo\b|geotherm", ["#a3265f"]),
}
STACKING = (
    *("nuclear", "coal", "oil", "gas", "hydrogen", "biomass and waste", "geothermal", "hydro"),
    *("offshore wind", "wind", "solar"),
)
SPARE = (
    *("#4e79a7", "#f28e2b", "#59a14f", "#e15759", "#b07aa1", "#edc948"),
    *("#76b7b2", "#9c755f", "#ff9da7", "#1d3f8f", "#a3265f", "#bab0ac"),
)
TRANSMISSION, LINK, EXISTING, GREY = "#2a8f96", "#c2579a", "#c3cad3", "#bab0ac"
DISTINCT = 0.1  # a distance in Oklab: about five times the least difference that the eye notices


def technology_colours(names: Iterable[str]) -> dict[str, str]:
    """The same names get the same colours, in whatever order they come."""
    ordered = sorted(set(names), key=lambda name: (len(name), name))
    colours: dict[str, str] = {}
    for name in ordered:
        found = categories_in_name(name)
        shades = CATEGORIES[found[0]][1] if found else [GREY] * (name == OTHER)
        if free := [shade for shade in shades if shade not in colours.values()]:
            colours[name] = free[0]

    grid = product(np.arange(36) / 36, (0.28, 0.4, 0.52, 0.64, 0.76), (0.3, 0.6))
    candidates = [*SPARE, *(to_hex(colorsys.hls_to_rgb(*place)) for place in grid)]
    places = _oklab(candidates)
    for name in ordered:
        if name not in colours:
            taken = _oklab(["white", TRANSMISSION, *colours.values()])
            distance = np.linalg.norm(places[:, None] - taken, axis=2).min(axis=1)
            # Of the candidates that are distinct enough the first wins; when there is none, the farthest.
            colours[name] = candidates[np.minimum(distance, DISTINCT).argmax()]
    return colours


def _oklab(colours: list[str]) -> Floats:
    """Coordinates in which distance is how different two colours look (Ottosson, 2020)."""
    rgb = to_rgba_array(colours)[:, :3]
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    to_cones = np.array([[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]])
    to_lab = np.array([[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]])
    return np.cbrt(linear @ to_cones.T) @ to_lab.T


def categories_in_name(name: str) -> list[str]:
    """The categories that a name speaks of, the likeliest first."""
    words = re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    return [category for category, (pattern, _) in CATEGORIES.items() if re.search(rf"\b({pattern})", words)]


def categories(sizes: Mapping[str, float], stores: Collection[str]) -> dict[str, str]:
    """By technology, the name under which charts draw it, in the order in which they stack.

    That is its own, if few technologies have a size. Otherwise it is its category's. One of no known category
    stays by itself, and the smallest categories are put together.
    """
    if sum(size > 0 for size in sizes.values()) <= MAX_COLOURS:
        return {name: name for name in sizes}
    found: dict[str, str] = {}
    totals: dict[str, float] = defaultdict(float)
    for name, size in sizes.items():
        plants = (category for category in categories_in_name(name) if category != STORAGE)
        found[name] = STORAGE if name in stores else next(plants, name)
        totals[found[name]] += size
    ranked = sorted((name for name in totals if totals[name] > 0), key=lambda name: -totals[name])
    kept = ranked if len(ranked) <= MAX_COLOURS else ranked[: MAX_COLOURS - 1]
    order = [*STACKING, *(category for category in kept if category not in (STORAGE, OTHER)), OTHER, STORAGE]
    found = {name: category if category in kept else OTHER for name, category in found.items()}
    return dict(sorted(found.items(), key=lambda item: order.index(item[1])))
