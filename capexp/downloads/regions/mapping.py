"""From the series of several files to one hourly column for each region, as --map and --capacity say."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from capexp.downloads.clock.minutes import HOUR, show_time
from capexp.downloads.notes import Notes
from capexp.downloads.options import ImportOptions
from capexp.downloads.regions.hourly import hourly_means
from capexp.downloads.sheet.catalogue import NamedSeries
from capexp.downloads.sheet.layout import Sheet
from capexp.downloads.sheet.units import mentioned_unit, stated_unit
from capexp.downloads.source import Download
from capexp.errors import InputError
from capexp.tables.names import list_names, name_key, suggest
from capexp.words import counted, quoted

CLIPPED_EXCESS = 0.05  # of capacity: meters read a little below 0 at night, and a little above the rating
SPIKE = 1.5  # times the level that only one hour in a hundred exceeds
DIGITS = 10

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?"
_FACTOR = re.compile(rf"\s*({_NUMBER})\s*\*")
_CONSTANT = re.compile(rf"\s*({_NUMBER})\s*(?=[+-]|$)")
_SIGN = re.compile(r"\s*([+-]?)")


@dataclass(frozen=True)
class Term:
    factor: float
    names: tuple[str, ...]  # of one series in different files; none for a constant


@dataclass
class MappedSeries:
    """The hourly series of all files on the clock of the case, each read when it is first named."""

    sources: list[Download]
    clock: int | None
    options: ImportOptions
    is_load: bool
    notes: list[tuple[str, Notes]] = field(default_factory=list)
    read: dict[tuple[str, ...], pd.Series] = field(default_factory=dict)
    used: set[int] = field(default_factory=set)  # positions among the sources

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(one.label for source in self.sources for one in source.catalogue.series))

    def is_name(self, name: str) -> bool:
        return any(source.catalogue.matches(name) for source in self.sources)

    def evaluate(self, flag: str, text: str) -> pd.Series | float:
        total: pd.Series | float = 0.0
        for term in _parse_formula(flag, text, self.is_name, self.labels):
            if term.names and term.names not in self.read:
                self.read[term.names] = self._join(term, is_mapped=flag == "--map")
            total = total + term.factor * (self.read[term.names] if term.names else 1.0)
        return total

    def _join(self, term: Term, is_mapped: bool) -> pd.Series:
        """The hours of one series from all files. One that is not mapped is a capacity."""
        label, parts, lacking, notes = "|".join(term.names), [], [], Notes()
        units: set[float | None] = set()
        zero_blanks = is_mapped and self.options.blanks == "zero"
        for number, source in enumerate(self.sources):
            found = [series for name in term.names if (series := source.catalogue.find(name))]
            for series in found:
                parts.append(source.intervals(series, self.clock, zero_blanks))
                if len(parts[-1]) and is_mapped and (self.is_load or self.options.capacities):
                    units.add(self._check_unit(source.sheet, series, parts[-1]["step"], term, notes))
            self.used |= {number} if found else set()
            lacking += [] if found else [source]
        if len(units - {None}) > 1:  # no factor is right for all of them
            notes.warnings[:] = ["seems to have different units in different files; convert them to one"]
        elif units - {None, 1} and not self.is_load and abs(term.factor) == 1:
            notes.add("took --capacity to be in this column's own unit")
        intervals = pd.concat(parts)
        if intervals.empty:
            raise InputError(f"the column '{label}' has no values; map another one, or 0 for none")
        hours = hourly_means(label, intervals, self.options, is_mapped and not self.is_load, notes)
        self.notes.append((label, notes))
        # A file may lack a column only if another supplies it for the same time.
        for source in lacking:
            if (source.stamps.shown // HOUR).isin(hours.index).mean() < 0.05:
                hint = suggest(term.names[0], [series.label for series in source.catalogue.series])
                raise source.sheet.error(
                    f"there is no column '{label}'; where files differ, give each name, as in "
                    f"--map {quoted(f'REGION={label}|OTHER')} ({hint}){source.table.how_to_omit}"
                )
        return hours

    def _check_unit(
        self, sheet: Sheet, series: NamedSeries, steps: pd.Series, term: Term, notes: Notes
    ) -> float | None:
        """Warn if --map lacks the factor that the column needs. Returns the MW in its unit, if it has one."""
        stated = stated_unit(sheet, series.column, series.rows)
        if not (unit := stated or mentioned_unit(sheet, series)):
            return None
        scale, label = unit.in_mw if self.is_load else 1, "|".join(term.names)
        rates = {HOUR / step for step in steps.unique()} if unit.is_energy and not stated else {1}
        if len(rates) > 1:
            notes.warn("seems to hold the energy of each step; if so, write the unit in the column's title")
        elif abs(term.factor) in (1, scale, *rates) and abs(term.factor) != (needed := scale * rates.pop()):
            remedy = f"write {quoted(f'{needed:.10g}*{label}')} in --map if each value is in {unit.name}"
            notes.warn(f"seems not to be in MW, and no unit is converted; {remedy}")
        return unit.in_mw


def region_hours(columns: MappedSeries, regions: Sequence[str], notes: Notes) -> pd.DataFrame:
    """MW of load, or shares of capacity, by hour and region."""
    options, is_load = columns.options, columns.is_load
    values = {region: columns.evaluate("--map", text) for region, text in _maps(columns, regions).items()}
    if not any(isinstance(value, pd.Series) for value in values.values()):
        raise InputError(f"--map names no column of the files; they have: {list_names(columns.labels)}")
    hours = pd.DataFrame(values).sort_index()
    for region in regions:
        _note_oddities(region, hours[region].dropna(), is_load, notes)
    capacities = _assign_regions("--capacity", options.capacities, regions)
    for region, text in capacities.items():
        if name_key(text) == "peak":
            capacity = hours[region].max() or 1.0
            notes.add(
                f"{region}: took its peak, {capacity:,g} MW, as the capacity, which overstates availability "
                "if the fleet never ran at full power"
            )
        else:
            capacity = columns.evaluate("--capacity", text)
        if np.min(capacity) <= 0:
            remedy = f"for no output, --map {region}=0"
            raise InputError(f"--capacity of {region} must be above 0 throughout; {remedy}")
        # Where there is no output, as at night, a column of capacity may be blank.
        hours[region] = (hours[region] / capacity).mask(hours[region] == 0, 0.0)
    for number, source in enumerate(columns.sources):
        if number not in columns.used and not source.table.optional:
            raise source.sheet.error("--map names none of its columns; map one, or leave the file out")
        if number not in columns.used:
            source.sheet.notes.repairs[:] = ["skipped, as --map names none of its columns"]

    notes.gather(columns.notes)
    checked = {r: _in_range(r, hours[r], is_load, r in capacities, notes) for r in regions}
    return pd.DataFrame(checked).round(DIGITS) + 0.0  # drops the noise of summing, and negative zeros


def _maps(columns: MappedSeries, regions: Sequence[str]) -> dict[str, str]:
    maps = _assign_regions("--map", columns.options.maps, regions)
    if columns.is_load and len(regions) > 1 and any("=" not in entry for entry in columns.options.maps):
        raise InputError("--map: say whose load it is, as in --map REGION=COLUMN")
    for region in regions:
        if region not in maps and columns.is_name(region):
            maps[region] = region
    if not maps and len(regions) == len(columns.labels) == 1:
        maps[regions[0]] = columns.labels[0]
    if unmapped := [region for region in regions if region not in maps]:
        raise InputError(
            f"no column is mapped to {list_names(unmapped)}; add --map "
            f"{quoted(f'{unmapped[0]}=COLUMN+COLUMN')}, or --map {quoted(f'{unmapped[0]}=0')} if there is "
            f"none. The columns are: {list_names(columns.labels)}"
        )
    return {region: maps[region] for region in regions}


def _note_oddities(region: str, values: pd.Series, is_load: bool, notes: Notes) -> None:
    usual = values.quantile(0.99)
    oddities = {
        "far above the rest": values[(values > SPIKE * usual) & (usual > 0)],
        "with no load": values[(values == 0) & is_load & (values.median() > 0)],
    }
    for what, odd in oddities.items():
        if len(odd):
            example = f"{odd.max():,g} at {show_time(odd.idxmax() * HOUR)}"
            notes.add(f"{region}: check {counted(len(odd), 'hour')} {what}, such as {example}; left as it is")


def _in_range(region: str, values: pd.Series, is_load: bool, divided: bool, notes: Notes) -> pd.Series:
    if values.min() < (0 if is_load else -CLIPPED_EXCESS):
        raise InputError(
            f"{region} is negative ({values.min():g} at {show_time(values.idxmin() * HOUR)}); "
            "check --map. If the value stands for a missing one, blank its cell, and if it is a plant's own "
            "consumption, write 0 there"
        )
    if is_load:
        return values
    if values.max() > 1 + CLIPPED_EXCESS:
        remedy = (
            f"if the file holds MW, give the installed MW with --capacity {quoted(f'{region}=MW')} (failing "
            "that, --capacity peak, which overstates availability), and if it holds percentages, add "
            "--capacity 100"
        )
        if divided:
            remedy = (
                "check that --capacity is in the file's unit and is that of the whole fleet; for a fleet "
                "that grew, give a column of installed capacity, and if the value is a spike, blank its cell"
            )
        raise InputError(
            f"{region} reaches {values.max():,g} at {show_time(values.idxmax() * HOUR)}, but availability "
            f"is at most 1; {remedy}"
        )
    if outside := int(((values < 0) | (values > 1)).sum()):
        notes.add(f"{region}: clipped {counted(outside, 'hour')} just outside 0 to 1")
    return values.clip(0, 1)


def _assign_regions(flag: str, entries: Sequence[str], regions: Sequence[str]) -> dict[str, str]:
    """`REGION=TEXT` entries by region. One without a region is for all that have no entry of their own."""
    spellings = {name_key(region): region for region in regions}
    found: dict[str | None, str] = {}
    for entry in entries:
        name, equals, formula = entry.partition("=")
        if equals and name_key(name) not in spellings:
            hint = suggest(name, regions)
            raise InputError(f"{flag} {entry}: the case has no region '{name.strip()}'; {hint}")
        target = spellings[name_key(name)] if equals else None
        if target in found:
            remedy = "give it once, with + between what is to be added up"
            raise InputError(f"{flag} is given twice for {target or 'all regions'}; {remedy}")
        found[target] = formula if equals else entry
    return {region: text for region in regions if (text := found.get(region, found.get(None))) is not None}


def _parse_formula(flag: str, text: str, is_name: Callable[[str], bool], labels: Sequence[str]) -> list[Term]:
    """As in `0.5*A + B|B_OLD - C`. Names may hold + - or |, so the longest is taken each time."""
    terms: list[Term] = []
    at = 0
    while at < len(text) or not terms:
        sign = _SIGN.match(text, at)
        factor, at = (-1.0 if sign and sign[1] == "-" else 1.0), (sign.end() if sign else at)
        if scale := _FACTOR.match(text, at):
            factor, at = factor * float(scale[1]), scale.end()
        names: list[str] = []
        if _name_end(text, at, is_name) is None and (constant := _CONSTANT.match(text, at)):
            terms.append(Term(factor * float(constant[1]), ()))
            at = constant.end()
            continue
        while not names or text[at : at + 1] == "|":
            at += bool(names)
            end = _name_end(text, at, is_name) or at + len(re.split(r"[+|]|(?<= )-", text[at:])[0])
            names.append(text[at:end].strip())
            at = end
        if not any(map(is_name, names)):
            raise InputError(f"{flag}: no file has a column '{names[0]}'; {suggest(names[0], labels)}")
        terms.append(Term(factor, tuple(names)))
    return terms


def _name_end(text: str, start: int, is_name: Callable[[str], bool]) -> int | None:
    ends = [end for end in range(len(text), start, -1) if text[end : end + 1] in ("", "+", "-", "|")]
    return next((end for end in ends if is_name(text[start:end])), None)
