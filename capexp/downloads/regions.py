"""From the series of several files to one hourly column for each region."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from capexp.downloads.formula import assign_regions, parse_formula
from capexp.downloads.hourly import hourly_means
from capexp.downloads.options import Options
from capexp.downloads.source import Series, Source
from capexp.downloads.spelling import show_time
from capexp.downloads.zones import HOUR
from capexp.errors import InputError
from capexp.tables.names import list_names, name_key, suggest
from capexp.words import counted

CLIPPED_EXCESS = 0.05  # of capacity: meters read a little below 0 at night, and a little above the rating
SPIKE = 1.5  # times the level that only one hour in a hundred exceeds
DIGITS = 10


@dataclass
class Columns:
    """The hourly series of all files on the clock of the case, each read when it is first named."""

    sources: list[Source]
    clock: int | None
    fill_gaps: int
    repairs: list[tuple[str, str]] = field(default_factory=list)
    read: dict[tuple[str, ...], pd.Series] = field(default_factory=dict)
    used: set[int] = field(default_factory=set)

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(series.label for source in self.sources for series in source.series))

    def evaluate(self, flag: str, text: str) -> pd.Series | float:
        keys = {key for source in self.sources for key in source.names}
        total: pd.Series | float = 0.0
        for term in parse_formula(flag, text, keys, self.labels):
            if term.names and term.names not in self.read:
                self.read[term.names] = self._join(term.names)
            total = total + term.factor * (self.read[term.names] if term.names else 1.0)
        return total

    def _join(self, names: tuple[str, ...]) -> pd.Series:
        label, parts, lacking = "|".join(names), [], []
        for number, source in enumerate(self.sources):
            found: list[Series] = [series for name in names if (series := source.find(name))]
            parts += [source.intervals(series) for series in found]
            self.used |= {number} if found else set()
            lacking += [] if found else [source]
        intervals = pd.concat(parts)
        if intervals.empty:
            raise InputError(f"the column '{label}' has no values; map another one")
        intervals["start"] += self.clock or 0
        hours = hourly_means(label, intervals, self.fill_gaps, self.repairs)
        # A file may lack a column only if another supplies it for the same time.
        for source in lacking:
            times = source.stamps.rows["minute"] + source.stamps.rows["elapsed"].fillna(0)
            if (times // HOUR).isin(hours.index).mean() < 0.05:
                others = suggest(names[0], [series.label for series in source.series])
                raise source.layout.error(
                    f"there is no column '{label}'; where files differ, give each name, as in "
                    f"--map 'REGION={label}|OTHER' ({others})"
                )
        return hours


def region_hours(
    columns: Columns, regions: Sequence[str], options: Options, is_load: bool, notes: list[str]
) -> pd.DataFrame:
    """MW of load, or shares of capacity, by hour and region."""
    values = {
        region: columns.evaluate("--map", text)
        for region, text in _maps(columns, regions, options, is_load).items()
    }
    if not any(isinstance(value, pd.Series) for value in values.values()):
        raise InputError(f"--map names no column of the files; they have: {list_names(columns.labels)}")
    hours = pd.DataFrame(values).sort_index()
    for region in regions:
        _note_oddities(region, hours[region].dropna(), is_load, notes)
    for region, text in assign_regions("--capacity", options.capacities, regions).items():
        if name_key(text) == "peak":
            capacity = hours[region].max() or 1.0
            notes.append(f"{region}: took its peak, {capacity:,g} MW, as the capacity")
        else:
            capacity = columns.evaluate("--capacity", text)
        if np.min(capacity) <= 0:
            raise InputError(
                f"--capacity of {region} must be above 0 throughout; for no output, --map {region}=0"
            )
        hours[region] = hours[region] / capacity
    for number, source in enumerate(columns.sources):
        if number not in columns.used:
            raise source.layout.error("--map names none of its columns; map one, or leave the file out")

    repairs: dict[str, list[str]] = {}
    for repair, name in columns.repairs:
        repairs.setdefault(repair, []).append(name)
    notes += [f"{list_names(names)}: {repair}" for repair, names in repairs.items()]
    checked = {region: _in_range(region, hours[region], is_load, notes) for region in regions}
    return pd.DataFrame(checked).round(DIGITS) + 0.0  # drops the noise of summing, and negative zeros


def _maps(columns: Columns, regions: Sequence[str], options: Options, is_load: bool) -> dict[str, str]:
    maps = assign_regions("--map", options.maps, regions)
    if is_load and len(regions) > 1 and any("=" not in entry for entry in options.maps):
        raise InputError("--map: say whose load it is, as in --map REGION=COLUMN")
    for region in regions:
        if region not in maps and any(name_key(region) in source.names for source in columns.sources):
            maps[region] = region
    if not maps and len(regions) == len(columns.labels) == 1:
        maps[regions[0]] = columns.labels[0]
    if unmapped := [region for region in regions if region not in maps]:
        raise InputError(
            f"no column is mapped to {list_names(unmapped)}; add --map {unmapped[0]}=COLUMN+COLUMN, "
            f"or --map {unmapped[0]}=0 if there is none. The columns are: {list_names(columns.labels)}"
        )
    return {region: maps[region] for region in regions}


def _note_oddities(region: str, values: pd.Series, is_load: bool, notes: list[str]) -> None:
    usual = values.quantile(0.99)
    oddities = {
        "far above the rest": values[(values > SPIKE * usual) & (usual > 0)],
        "with no load": values[(values == 0) & is_load & (values.median() > 0)],
    }
    for what, odd in oddities.items():
        if len(odd):
            example = f"{odd.max():,g} at {show_time(odd.idxmax() * HOUR)}"
            notes.append(
                f"{region}: check {counted(len(odd), 'hour')} {what}, such as {example}; left as it is"
            )


def _in_range(region: str, values: pd.Series, is_load: bool, notes: list[str]) -> pd.Series:
    if values.min() < (0 if is_load else -CLIPPED_EXCESS):
        raise InputError(
            f"{region} is negative ({values.min():g} at {show_time(values.idxmin() * HOUR)}); "
            "check --map, or blank the cell if it stands for a missing value"
        )
    if is_load:
        return values
    if values.max() > 1 + CLIPPED_EXCESS:
        raise InputError(
            f"{region} reaches {values.max():,g} at {show_time(values.idxmax() * HOUR)}, but availability "
            f"is at most 1; if the file holds MW, give the installed MW with --capacity {region}=MW (or a "
            "larger figure, or --capacity peak), and if it holds percentages, add --capacity 100"
        )
    if outside := int(((values < 0) | (values > 1)).sum()):
        notes.append(f"{region}: clipped {counted(outside, 'hour')} just outside 0 to 1")
    return values.clip(0, 1)
