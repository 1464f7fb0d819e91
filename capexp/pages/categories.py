"""Telling from its name what a technology is, so that a chart of dozens can draw them in a few categories."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping

MAX_COLOURS = 12  # about as many as a reader can match with a legend
STORAGE, OTHER = "storage", "other"
# The first pattern that matches decides, so "pumped hydro" is storage and "biogas" is not gas.
PATTERNS = {
    STORAGE: r"batter|stor|pumped|bess",
    "hydrogen": r"hydrogen|h2\b",
    "biomass and waste": r"bio|wood|waste|landfill",
    "solar": r"solar|pv|photovolt",
    "offshore wind": r"off ?shore|offwind",
    "wind": r"wind|onshore|onwind",
    "hydro": r"hydro|water\b",
    "nuclear": r"nuclear|smr\b",
    "coal": r"coal|lignite",
    "oil": r"oil|diesel",
    "gas": r"gas|ccgt|ocgt|ng(cc|ct)?\b",
    "geothermal": r"geo\b|geotherm",
}
STACKING = (
    *("nuclear", "coal", "oil", "gas", "hydrogen", "biomass and waste", "geothermal", "hydro"),
    *("offshore wind", "wind", "solar"),
)


def categories_in_name(name: str) -> list[str]:
    """The categories that a name speaks of, the likeliest first."""
    words = re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    return [category for category, pattern in PATTERNS.items() if re.search(rf"\b({pattern})", words)]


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
    ranked = sorted(
        (category for category in totals if totals[category] > 0), key=lambda category: -totals[category]
    )
    kept = ranked if len(ranked) <= MAX_COLOURS else ranked[: MAX_COLOURS - 1]
    order = [*STACKING, *(category for category in kept if category not in (STORAGE, OTHER)), OTHER, STORAGE]
    found = {name: category if category in kept else OTHER for name, category in found.items()}
    return dict(sorted(found.items(), key=lambda item: order.index(item[1])))
