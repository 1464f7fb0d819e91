"""Assets as an outline: totals that open into their technologies, regions and sites."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from capexp.arrays import Flags, Floats
from capexp.pages.run_data import RunData

LEVELS = ("category", "technology", "place", "site")  # columns of RunData.assets
PLURALS = {"technology": "technologies", "place": "regions", "site": "sites"}
LINE_PLURALS = {"place": "corridors", "site": "in parallel"}


@dataclass(frozen=True)
class OutlinePart:
    name: str
    shared: str  # the further names that all its assets have in common, such as their only region
    count: str  # what it opens into, such as "3 sites"
    colour: str
    assets: list[int]
    parts: list["OutlinePart"]

    def total(self, values: Floats) -> Floats:
        """[...] from [..., asset]."""
        return values[..., self.assets].sum(axis=-1)


def outline(
    run: RunData, shown: Flags, top: str = "category", size: Floats | None = None
) -> list[OutlinePart]:
    """The assets, grouped from the level `top` down. Plants come first. `size` puts the largest first."""
    records = run.assets.to_dict("records")
    levels = [level for level in LEVELS[LEVELS.index(top) :] if level != "place" or len(run.case.regions) > 1]
    stacking = {category: position for position, category in enumerate(run.colours)}

    def grouped(assets: Sequence[int], level: str) -> list[list[int]]:
        groups = defaultdict(list)
        for asset in assets:
            record = records[asset]
            groups[record["block"], record[level]].append(asset)

        def rank(key: tuple[int, str]) -> tuple[int, float]:
            layer = stacking.get(records[groups[key][0]]["category"], 0)
            return key[0], layer if size is None else -size[groups[key]].sum()

        return [groups[key] for key in sorted(groups, key=rank)]

    def part(assets: list[int], depth: int) -> OutlinePart:
        first = records[assets[0]]
        name, shared, count, parts = first[levels[depth]], [], "", []
        for below, level in enumerate(levels[depth + 1 :], depth + 1):
            if len(groups := grouped(assets, level)) > 1:
                plurals = LINE_PLURALS if first["is_line"] else PLURALS
                count = f"{len(groups)} {'links' if first['is_converter'] else plurals[level]}"
                parts = [part(group, below) for group in groups]
                break
            if first[level] and (level != "technology" or first[level].casefold() != name.casefold()):
                shared.append(first[level])
        return OutlinePart(name, ", ".join(shared), count, first["colour"], assets, parts)

    return [part(group, 0) for group in grouped(np.flatnonzero(shown).tolist(), levels[0])]
