"""Zones: their number, and their names wherever the folder has them."""

import re
from contextlib import suppress
from itertools import product

from capexp.convert.from_genx.clock import Clock
from capexp.convert.from_genx.folder import find
from capexp.convert.from_genx.resources import Resource
from capexp.convert.from_genx.sheet import Sheet
from capexp.errors import InputError

LABELS = "Network_zones"
LABELLED = ("Network.csv", "Zones.csv", "CO2_cap.csv", "Capacity_reserve_margin.csv")


def demand_columns(sheet: Sheet) -> list[str]:
    return sheet.numbered("Load_MW_z" if sheet.has("Load_MW_z1") else "Demand_MW_z")


def zone_of(resource: Resource, count: int) -> int:
    """From 0."""
    hint = "the zones are those with a column of demand"
    return int(resource.number("Zone", None, kind="integer", minimum=1, maximum=count, hint=hint)) - 1


def zone_names(clock: Clock, resources: list[Resource]) -> list[str]:
    """The words beside z1, z2 and so on in some file, or else the `region` that a zone's resources share."""
    source, count = clock.source, len(demand_columns(clock.years[0].demand))
    stage, names = source.stages[0], dict[int, str]()
    for name, folder in product(LABELLED, (stage.system, stage.policies)):
        if path := find(folder, name):
            with suppress(InputError):  # a file that the settings do not call for may be in any state
                names = _labels(source.sheet(path, LABELS, "Network_Lines")) | names
    for zone in range(count):
        regions = {own.text("region") for own in resources if zone_of(own, count) == zone}
        if len(words := list(filter(_is_word, regions))) == 1:
            names.setdefault(zone, words[0])
    wanted = [names.get(zone, f"z{zone + 1}") for zone in range(count)]
    return [f"{name} z{zone + 1}" if wanted.count(name) > 1 else name for zone, name in enumerate(wanted)]


def _labels(sheet: Sheet) -> dict[int, str]:
    titles = [title.lower() for title in sheet.titles]
    if titles[1:2] != [LABELS.lower()] or titles.count(titles[0]) > 1:
        return {}
    pairs = zip(sheet.texts(LABELS), sheet.texts(titles[0]), strict=True)
    matches = ((re.fullmatch(r"(?i)z?(\d{1,6})", zone), name) for zone, name in pairs)
    return {int(match[1]) - 1: name for match, name in matches if match and _is_word(name)}


def _is_word(text: str) -> bool:
    return any(sign.isalpha() for sign in text)
