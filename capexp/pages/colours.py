"""A colour for each technology: the customary one for a familiar name, else one far from those in use."""

import colorsys
from collections.abc import Iterable
from itertools import product

import numpy as np
from matplotlib.colors import to_hex, to_rgba_array

from capexp.arrays import Floats
from capexp.pages.categories import OTHER, categories_in_name

CUSTOMARY = {
    "storage": ("#4caf7d", "#1f6b4a", "#a6dcb4"),
    "hydrogen": ("#e377c2",),
    "biomass and waste": ("#8a9a2b", "#55601a"),
    "solar": ("#f4c430", "#b8900f", "#fbe79a"),
    "offshore wind": ("#2569a8", "#b1dcf5"),
    "wind": ("#56aee2", "#2569a8", "#b1dcf5"),
    "hydro": ("#1d3f8f", "#6f7fd8"),
    "nuclear": ("#8a63bf", "#c5aee6"),
    "coal": ("#4a4f57", "#9298a1"),
    "oil": ("#8c5a44", "#c9a08c"),
    "gas": ("#e8803a", "#b23f2e", "#f6bf9a"),
    "geothermal": ("#a3265f",),
    OTHER: ("#bab0ac",),
}
SPARE = (
    *("#4e79a7", "#f28e2b", "#59a14f", "#e15759", "#b07aa1", "#edc948"),
    *("#76b7b2", "#9c755f", "#ff9da7", "#1d3f8f", "#a3265f", "#bab0ac"),
)
TRANSMISSION, LINK, EXISTING = "#2a8f96", "#c2579a", "#c3cad3"
DISTINCT = 0.1  # a distance in Oklab: about five times the least difference that the eye notices


def technology_colours(names: Iterable[str]) -> dict[str, str]:
    """The same names get the same colours, in whatever order they come."""
    ordered = sorted(set(names), key=lambda name: (len(name), name))
    colours: dict[str, str] = {}
    for name in ordered:
        shades = CUSTOMARY.get(next(iter(categories_in_name(name)), name), ())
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
