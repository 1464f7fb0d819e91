"""The names of technologies, sites and lines, and the rows of other tables that use them."""

import unicodedata
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Ints
from capexp.case.read.inputs import ALL, UNKNOWN, Inputs, TableRows, matching
from capexp.case.schema import COLUMNS, INHERITED
from capexp.tables.names import name_key

NO_TECHNOLOGY = -3  # a line's


@dataclass(frozen=True)
class Selection:
    """Each row's technology, region and site as positions. A site brings its technology, and no region."""

    technology: Ints
    region: Ints
    site: Ints


def covers(technology: int, region: int, site: int, assets: dict[str, Ints]) -> Flags:
    """The assets that one row names. Extra energy goes with its storage, and a line only by its name."""
    if site != ALL:
        return np.asarray(assets["site_index"] == site)
    own = assets["technology_index"]
    return np.asarray(matching(technology, own) & (own != NO_TECHNOLOGY) & matching(region, assets["region"]))


def keys_of(assets: pd.DataFrame) -> dict[str, Ints]:
    """What `covers` needs, as bare arrays, which are quicker to look up for each of many rows."""
    return {column: assets[column].to_numpy() for column in ("technology_index", "region", "site_index")}


@dataclass(frozen=True)
class Technologies:
    """The names that other tables may use. None stands for names that could not be read."""

    generation: list[str]
    names: list[str] | None  # generation, then storage
    sites: list[str] | None = None  # the rows of `sites`, then those of `lines`; "" for a line without a name
    site_technology: Ints = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    site_region: Ints = field(default_factory=lambda: np.empty(0, dtype=np.intp))  # ALL for a line

    def find(self, rows: TableRows) -> Any:
        return rows.find("technology", self.names, "in the technologies or storage table")

    def is_storage(self, positions: Any) -> Any:
        return positions >= len(self.generation)

    def select(self, rows: TableRows, regions: tuple[str, ...]) -> Selection:
        technology, region = self.find(rows), rows.find("region", regions, "a region")
        site = rows.find("site", self.sites, "a site or the name of a line")
        if not (named := site >= 0).any():
            return Selection(technology, region, site)
        own_technology, own_region = self.site_technology[site], self.site_region[site]
        for column, given, own in ("technology", technology, own_technology), ("region", region, own_region):
            wrong = named & (given >= 0) & (given != own) & (own != UNKNOWN)
            rows.reject(wrong, column, f"is not the {column} of this row's site; leave it blank")
        return Selection(np.where(named, own_technology, technology), np.where(named, ALL, region), site)


def check_technologies(inputs: Inputs) -> Technologies:
    plants, storage = inputs["technologies"], inputs["storage"]
    for rows in plants, storage:
        rows.reject_repeats([rows.keys("technology")], "technology")
        for position in np.flatnonzero(np.isin(rows.keys("technology"), ["total", "totals", "sum"])):
            rows.warn(position, "this row is read as a technology; if it adds up the others, remove it")
    taken = np.isin(storage.keys("technology"), plants.keys("technology")) & storage.good
    storage.reject(taken, "technology", "this name is also in the technologies table; rename one")
    if not all(rows.complete and all(rows["technology"]) for rows in (plants, storage)):
        return _with_sites(inputs, Technologies([], None))
    generation = plants.names("technology")
    return _with_sites(inputs, Technologies(generation, generation + storage.names("technology")))


def _with_sites(inputs: Inputs, known: Technologies) -> Technologies:
    sites, lines = inputs["sites"], inputs["lines"]
    technology, region = known.find(sites), sites.find("region", inputs.config.regions, "a region")
    sites.reject_repeats([sites.keys("site")], "site", "give each site a name of its own")
    names = lines.keys("name")
    unless_blank = [name or row for row, name in enumerate(names)]
    lines.reject_repeats([unless_blank], "name", "give each line a name of its own")
    taken = np.isin(names, sites.keys("site")) & (names != "")
    lines.reject(taken, "name", "this name is also in the sites table; rename one")

    stored = known.is_storage(technology)
    for table, own in ("technologies", ~stored), ("storage", stored):
        foreign = {field.name for field in INHERITED} - {column.name for column in COLUMNS[table]}
        for column in sorted(foreign) if len(sites) else ():
            message = f"is not a column of the {table} table, which defines this site's technology; blank it"
            sites.reject(own & (technology >= 0) & filled(sites[column]), column, message)
    readable = sites.complete and lines.complete and all(sites["site"])
    return Technologies(
        known.generation,
        known.names,
        [*sites["site"], *lines["name"]] if readable else None,
        np.append(technology, np.full(len(lines), NO_TECHNOLOGY)),
        np.append(region, np.full(len(lines), ALL)),
    )


def warn_of_lookalikes(rows: TableRows, column: str) -> None:
    """For a column that defines its own names, where a stray mark would make another tier or carrier."""
    first: dict[str, str] = {}
    for name in rows.names(column):
        letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name_key(name))))
        if (other := first.setdefault(letters, name)) != name:
            message = f"{name!r} counts as another {column} than {other!r}; if they are one, spell them alike"
            rows.warn(np.argmax(rows.keys(column) == name_key(name)), message)


def filled(cells: Any) -> Flags:
    """Where cells of text or of numbers are not blank."""
    return np.asarray(~np.isnan(cells) if cells.dtype.kind == "f" else cells != "")


def positions_of(names: Any, known: list[str]) -> Ints:
    places = {name_key(name): place for place, name in enumerate(known)}
    return np.array([places.get(name_key(name), ALL) for name in names], dtype=np.intp)
