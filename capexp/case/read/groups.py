"""Named sets of assets and regions, for policies and limits."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Floats, Ints, Names
from capexp.case import size_limits
from capexp.case.case import GroupRow
from capexp.case.fields import POWER
from capexp.case.read.inputs import ALL, UNKNOWN, Inputs, TableRows
from capexp.case.read.names import (
    NO_TECHNOLOGY,
    Selection,
    Technologies,
    covers,
    filled,
    keys_of,
    positions_of,
)
from capexp.tables.names import name_key

USERS = ("limits", "policy", "scenarios")  # the tables that can name a group


class Groups:
    """Every group that a row can name: those of the groups table, then each region and each technology."""

    def __init__(self, inputs: Inputs, technologies: Technologies, carriers: Names) -> None:
        self.inputs, self.regions, self.technologies = inputs, inputs.config.regions, technologies
        self.carriers = carriers
        regions, kinds = list(self.regions), technologies.names or []
        self.listed: list[str] = []
        self.known = technologies.names is not None
        # A group is the union of its parts. Each part is four positions: group, technology, region and site.
        parts: list[tuple[int, ...]] = []
        weights, load_weights = np.empty(0), np.empty(0)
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
            weights, load_weights = rows["weight"], rows["load_weight"]
            of_line = (named.technology == NO_TECHNOLOGY) & filled(load_weights) & (load_weights != 1)
            message = "a line brings no load to a group; blank this, or move it to a row with a region"
            rows.reject(of_line, "load_weight", message)
        self.names = [*self.listed, *regions, *kinds]
        parts += [(len(self.listed) + place, ALL, place, ALL) for place in range(len(regions))]
        parts += [(len(self.listed) + len(regions) + place, place, ALL, ALL) for place in range(len(kinds))]
        self.group, *keys = np.array(parts, dtype=np.intp).T
        self.parts = Selection(*keys)
        implicit = np.full(len(regions) + len(kinds), np.nan)
        self._weight = np.nan_to_num(np.append(weights, implicit), nan=1)
        self._load_weight = np.append(load_weights, implicit)
        technology, region, site = (key != ALL for key in keys)
        self._rank = np.where(site, 4, 2 * technology + region)  # the more specific, the higher
        self._parts_of = pd.Series(self.group).groupby(self.group).indices

    def find(self, rows: TableRows) -> Ints:
        """Each row's group, or ALL for the system."""
        found = rows.find("group", self.names if self.known else None, "a group, region or technology")
        both = {*map(name_key, self.regions)} & {*map(name_key, self.technologies.names or ())}
        unclear = np.isin(rows.keys("group"), list(both))
        rows.reject(unclear, "group", "is both a region and a technology; define a group with another name")
        return np.where(unclear, UNKNOWN, found)

    def weights_of(self, chosen: Iterable[int], assets: pd.DataFrame) -> Iterator[Floats]:
        """[asset], for each of these groups: the weight of each member, and NaN for the others."""
        keys, parts, in_mw = keys_of(assets), self.parts, assets["kind"].to_numpy() != "energy"
        for group in chosen:
            holding = np.full(len(assets), -1)  # the most specific part that covers each asset
            for part in sorted(self._parts_of[group], key=lambda part: self._rank[part]):
                covered = covers(parts.technology[part], parts.region[part], parts.site[part], keys) & in_mw
                others = holding[covered & (holding >= 0)]
                self._must_agree("weight", self._weight, part, others[self._rank[others] == self._rank[part]])
                holding[covered] = part
            yield np.where(holding >= 0, self._weight[holding], np.nan)

    def load_weights(self, group: int) -> Floats:
        """[region]: the weight of each load. The group answers for those that are above 0."""
        served, holding = np.zeros(len(self.regions), dtype=bool), np.full(len(self.regions), -1)
        for part in self._parts_of[group]:
            served |= (own := self._answers_for(part))
            if not np.isnan(self._load_weight[part]):
                self._must_agree("load_weight", self._load_weight, part, holding[own & (holding >= 0)])
                holding[own] = part
        return np.where(served, np.where(holding >= 0, self._load_weight[holding], 1), 0)

    def _answers_for(self, part: int) -> Flags:
        """[region]: a part's own, or its site's. A line has none, and a blank stands for the power system."""
        region, site = self.parts.region[part], self.parts.site[part]
        if region == site == ALL:
            return np.asarray(self.carriers == POWER)
        place = region if site == ALL else self.technologies.site_region[site]
        return np.asarray(np.arange(len(self.regions)) == place)

    def _must_agree(self, column: str, values: Floats, part: int, others: Ints) -> None:
        if len(differing := others[values[others] != values[part]]):
            rows, other = self.inputs["groups"], differing[0]
            same = "assets" if column == "weight" else "region's load"
            stated = f"row {rows.number(other)} gives the same {same} a {column} of {values[other]:g}"
            rows.fault(part, column, f"{stated} in this group; make them agree")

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
            weights = float(self._weight[row]), float(np.nan_to_num(self._load_weight[row], nan=1))
            found.append(GroupRow(self.listed[self.group[row]], *names, size, *weights))
        return found

    def dataset(self, chosen: list[int], assets: pd.DataFrame) -> xr.Dataset:
        weight = np.reshape(list(self.weights_of(chosen, assets)), (len(chosen), len(assets)))
        load = np.reshape([self.load_weights(group) for group in chosen], (len(chosen), len(self.regions)))
        arrays = {
            "name": ("group", np.array([self.names[group] for group in chosen], dtype=str)),
            "member": (("group", "asset"), ~np.isnan(weight)),
            "weight": (("group", "asset"), np.nan_to_num(weight)),
            "served": (("group", "region"), load > 0),
            "load_weight": (("group", "region"), load),
        }
        return xr.Dataset(arrays)
