"""Named sets of assets and regions, for policies and limits."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Ints
from capexp.case import size_limits
from capexp.case.case import GroupRow
from capexp.case.read.inputs import ALL, UNKNOWN, Inputs, TableRows, matching
from capexp.case.read.names import Selection, Technologies, covers, keys_of, positions_of
from capexp.tables.names import name_key

USERS = ("limits", "policy", "scenarios")  # the tables that can name a group


class Groups:
    """Every group that a row can name: those of the groups table, then each region and each technology."""

    def __init__(self, inputs: Inputs, technologies: Technologies) -> None:
        self.regions, self.technologies = inputs.config.regions, technologies
        regions, kinds = list(self.regions), technologies.names or []
        self.listed: list[str] = []
        self.known = technologies.names is not None
        # A group is the union of its parts. Each part is four positions: group, technology, region and site.
        parts: list[tuple[int, ...]] = []
        if any((inputs[table]["group"] != "").any() for table in USERS):
            rows = inputs["groups"]
            self.listed, self.known = rows.names("group"), self.known and rows.complete
            remedy = "merge some, or leave out those that no limit, policy or event names"
            size_limits.refuse_beyond(size_limits.GROUPS, len(self.listed), "groups", remedy, rows.file)
            named = technologies.select(rows, self.regions)
            taken = positions_of(rows["group"], regions + kinds) != ALL
            message = "a region or technology has this name, and is a group already; rename it"
            rows.reject(taken, "group", message)
            group = positions_of(rows["group"], self.listed)
            parts += zip(group, named.technology, named.region, named.site, strict=True)
        self.names = [*self.listed, *regions, *kinds]
        parts += [(len(self.listed) + place, ALL, place, ALL) for place in range(len(regions))]
        parts += [(len(self.listed) + len(regions) + place, place, ALL, ALL) for place in range(len(kinds))]
        self.group, *keys = np.array(parts, dtype=np.intp).T
        self.parts = Selection(*keys)
        self._parts_of = pd.Series(self.group).groupby(self.group).indices

    def find(self, rows: TableRows) -> Ints:
        """Each row's group, or ALL for the system."""
        found = rows.find("group", self.names if self.known else None, "a group, region or technology")
        both = {*map(name_key, self.regions)} & {*map(name_key, self.technologies.names or ())}
        unclear = np.isin(rows.keys("group"), list(both))
        rows.reject(unclear, "group", "is both a region and a technology; define a group with another name")
        return np.where(unclear, UNKNOWN, found)

    def members_of(self, chosen: Iterable[int], assets: pd.DataFrame) -> Iterator[Flags]:
        """[asset], for each of these groups."""
        keys, parts, in_mw = keys_of(assets), self.parts, assets["kind"].to_numpy() != "energy"
        for group in chosen:
            covered = np.zeros(len(assets), dtype=bool)
            for part in self._parts_of[group]:
                covered |= covers(parts.technology[part], parts.region[part], parts.site[part], keys)
            yield covered & in_mw

    def served(self, group: int) -> Flags:
        """[region]: those whose load the group answers for."""
        served = np.zeros(len(self.regions), dtype=bool)
        for part in self._parts_of[group]:
            if (site := self.parts.site[part]) == ALL:
                served |= matching(self.parts.region[part], np.arange(len(served)))
            elif (region := self.technologies.site_region[site]) != ALL:
                served[region] = True
        return served

    def rows(self, assets: pd.DataFrame) -> list[GroupRow]:
        """`Case.group_rows`."""
        keys, parts, in_mw = keys_of(assets), self.parts, assets["kind"].to_numpy() != "energy"
        # The position ALL is -1, and so picks the blank at the end of each list.
        known = (self.technologies.names, self.regions, self.technologies.sites)
        technologies, regions, sites = ([*(names or ()), ""] for names in known)
        found = []
        for row in np.flatnonzero(self.group < len(self.listed)):
            technology, region, site = parts.technology[row], parts.region[row], parts.site[row]
            names = technologies[technology] if site == ALL else "", regions[region], sites[site]
            size = int((covers(technology, region, site, keys) & in_mw).sum())
            found.append(GroupRow(self.listed[self.group[row]], *names, size))
        return found

    def dataset(self, chosen: list[int], assets: pd.DataFrame) -> xr.Dataset:
        member = np.array(list(self.members_of(chosen, assets)), dtype=bool)
        served = np.array([self.served(group) for group in chosen], dtype=bool)
        arrays = {
            "name": ("group", np.array([self.names[group] for group in chosen], dtype=str)),
            "member": (("group", "asset"), member.reshape(len(chosen), len(assets))),
            "served": (("group", "region"), served.reshape(len(chosen), len(self.regions))),
        }
        return xr.Dataset(arrays)
