"""The series of one table, and the names by which --map can ask for them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

from capexp.downloads.sheet.layout import Sheet, group_numbers
from capexp.downloads.sheet.titles import is_key_title
from capexp.tables.names import MAX_LISTED, list_names, name_key

_BLANK = "(blank)"


@dataclass(frozen=True, eq=False)
class NamedSeries:
    """A column, or in a long table the part of it that belongs to one zone."""

    label: str
    column: int
    rows: pd.Index
    zones: tuple[str, ...]  # its entries in the name columns
    aliases: tuple[str, ...]  # what is the same in all its rows, and the names of its file
    tags: Counter[str]  # the `name_key` of its title, its zones and its aliases
    listed: bool  # it holds numbers; a column of text is found only by its title, and never suggested


class Catalogue:
    """A series goes by any of its column, its zones and its file's name: `COAST`, `NSW1:TOTALDEMAND`."""

    def __init__(self, sheet: Sheet, columns: list[int], keys: list[int], file_tags: Sequence[str]) -> None:
        self.sheet, self.keys = sheet, keys
        self.by_tag: dict[str, list[NamedSeries]] = {}
        self.series: list[NamedSeries] = []
        body = sheet.body
        texts = [column for column in columns if column not in sheet.numeric and column not in keys]
        values = [column for column in columns if column in sheet.numeric and column not in keys]
        if keys:
            values = [column for column in values if body.groupby(keys)[column].nunique().max() > 1] or values
        for zones, rows in body.groupby(keys, sort=False) if keys else [((), body)]:
            constant = [rows[c].iloc[0] for c in texts if (rows[c] == rows[c].iloc[0]).all()]
            aliases = tuple(filter(None, (*constant, *file_tags)))
            names = tuple(zone or _BLANK for zone in zones)
            # A column that is mostly empty looks like text, and can still be named.
            for column in values + ([] if keys else texts):
                title = sheet.titles[column]
                label = ":".join(zones if keys and len(values) == 1 else (*zones, title))
                tags = Counter(map(name_key, (*names, *aliases, title)))
                series = NamedSeries(label, column, rows.index, names, aliases, tags, column in values)
                self.series += [series] * series.listed
                for tag in tags:
                    self.by_tag.setdefault(tag, []).append(series)

    def matches(self, name: str) -> list[NamedSeries]:
        tags = self._split(name)
        if not tags:
            return []
        found = [one for one in min((self.by_tag[tag] for tag in tags), key=len) if Counter(tags) <= one.tags]
        titled = [one for one in found if name_key(self.sheet.titles[one.column]) in tags]
        listed = [one for one in found if one.listed]
        exact = [one for one in listed if name_key(one.label) == name_key(name)]
        return exact or (listed if self.keys else titled or listed)

    def find(self, name: str) -> NamedSeries | None:
        found = self.matches(name)
        if len(found) <= 1:
            return found[0] if found else None
        names = list(dict.fromkeys(self._shortest_name(one, name, found) for one in found))
        if len(names) == 1:
            raise self.sheet.error(f"'{name}' fits {len(found)} columns; rename all but one in the file")
        remedy = f"write one of: {list_names(names)}"
        are_siblings = all(other.count(":") <= name.count(":") + 1 for other in names)
        if are_siblings and len({one.column for one in found}) == 1:
            total = "+".join(names) if len(names) <= MAX_LISTED else "join them all with +"
            remedy += f". If they are parts of a whole, and none is a total of others, add them up: {total}"
        raise self.sheet.error(f"'{name}' holds {len(found)} series; {remedy}")

    def _split(self, name: str) -> list[str] | None:
        """The tags in a name, which may hold colons themselves."""
        if name_key(name) in self.by_tag:
            return [name_key(name)]
        for colon in reversed([match.start() for match in re.finditer(":", name)]):
            if name_key(name[:colon]) in self.by_tag and (rest := self._split(name[colon + 1 :])):
                return [name_key(name[:colon]), *rest]
        return None

    def _shortest_name(self, series: NamedSeries, asked: str, rivals: list[NamedSeries]) -> str:
        own = [zone for at, zone in enumerate(series.zones) if any(r.zones[at] != zone for r in rivals)]
        own += [self.sheet.titles[series.column]] * any(rival.column != series.column for rival in rivals)
        names = [*reversed(own), *(f"{asked}:{tag}" for tag in reversed(own)), ":".join([asked, *own])]
        return next((name for name in names if self.matches(name) == [series]), series.label)


def name_columns(sheet: Sheet, times: pd.Series, columns: list[int], given: list[int]) -> list[int]:
    """The columns that tell apart the rows of one time in a long table; none in a wide one."""
    if times.nunique() > 0.8 * len(times):
        return given
    texts = [column for column in columns if column not in sheet.numeric]
    numbered = [c for c in columns if c in sheet.numeric and is_key_title(sheet.titles[c])]
    codes = pd.DataFrame({c: sheet.body[c].factorize()[0] for c in {*given, *texts, *numbered}}, times.index)
    groups = partial(group_numbers, codes)

    def splits(column: int, keys: list[int]) -> bool:
        """Whether the column tells apart rows of one time in any series that these keys leave."""
        frame = pd.DataFrame({"series": groups(keys), "time": times, "name": codes[column]}).drop_duplicates()
        counts = frame.groupby("series")["time"].agg(["size", "nunique"])
        extra = counts["size"] - counts["nunique"]
        return bool(extra.sum() > 0.05 * counts["nunique"].sum() or (extra > 0.5 * counts["nunique"]).any())

    keys = list(given)
    for column in texts + numbered:
        if column not in keys and codes[column].nunique() < len(times) / 3 and splits(column, keys):
            keys.append(column)
    for column in keys[len(given) :]:
        # A flag such as `estimated` seems to tell zones apart until their own column is known.
        rest = [key for key in keys if key != column]
        if not splits(column, rest) and groups(keys).nunique() > groups(rest).nunique():
            keys = rest
    return keys
