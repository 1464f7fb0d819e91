"""One download, as series that can be asked for by name."""

import re
from dataclasses import dataclass
from datetime import tzinfo
from itertools import permutations
from pathlib import Path

import pandas as pd

from capexp.downloads.clock import middle_year, own_offset, to_intervals
from capexp.downloads.day_rows import one_row_per_time
from capexp.downloads.layout import Layout, is_missing, read_layout
from capexp.downloads.options import Options
from capexp.downloads.stamps import Stamps, count_from_start, read_stamps
from capexp.downloads.time_columns import find_time_columns, is_time_column, title_words
from capexp.downloads.zones import HOUR, find_zone, standard_offset
from capexp.errors import InputError
from capexp.tables.names import name_key
from capexp.tables.numbers import read_numbers
from capexp.tables.read import cell_faults

_KEY_WORDS = {"id", "zone", "node", "region", "area", "bus", "site", "ptid"}
_MAX_KEYS = 3


@dataclass(frozen=True)
class Series:
    """A column, or in a long table the part of it that belongs to one zone."""

    label: str
    column: int
    rows: pd.Index


@dataclass(frozen=True)
class Source:
    layout: Layout
    stamps: Stamps
    zone: tzinfo | None
    offset: int | None  # of its standard time from UTC; None if its clock is unknown
    series: list[Series]
    names: dict[str, list[Series]]  # by name_key of each way to name a series
    options: Options
    notes: list[str]

    def find(self, name: str) -> Series | None:
        found = self.names.get(name_key(name), [])
        if len(found) > 1:
            labels = [series.label for series in found]
            remedy = (
                f"write one of: {', '.join(labels[:8])}" if len(set(labels)) > 1 else "rename one of them"
            )
            raise self.layout.error(f"'{name}' fits {len(found)} columns or series; {remedy}")
        return found[0] if found else None

    def intervals(self, series: Series) -> pd.DataFrame:
        """Start, length and mean power of each row that has a value, with its file and row."""
        layout, title = self.layout, self.layout.titles[series.column]
        cells = layout.body[list(dict.fromkeys([series.column, *layout.numeric[:20]]))]
        cells[series.column] = cells[series.column].mask(is_missing(cells[series.column]), "")
        mark = {"point": ".", "comma": ",", None: None}[self.options.decimal]
        numbers = read_numbers(layout.grid, cells, [series.column], mark)[series.column]
        if problems := {row: text for row, text in numbers.problems.items() if row in series.rows}:
            row = min(problems)
            if "ambiguous" in problems[row]:
                cause = problems[row].partition(";")[0]
                raise layout.error(f"{cause}; add --decimal point or --decimal comma", row, series.column)
            raise InputError(cell_faults(layout.grid.file, title, problems))
        rows = to_intervals(layout, self.stamps, numbers.values[series.rows], self.zone, self.notes)

        unit = re.search(
            r"(?<![a-z/])([kmg])w(h?)(?![a-z/])", f"{title} {layout.units[series.column]}".lower()
        )
        if unit and unit[1] != "m":
            self.notes.append(f"'{title}' seems not to be in MW; units change only by a factor in --map")
        if (rows["length"] < HOUR).any():
            lengths = " and ".join(
                f"{length:g}" for length in sorted(rows["length"].unique()) if length < HOUR
            )
            if unit and unit[2]:
                rows["value"] *= HOUR / rows["length"]
                self.notes.append(
                    f"added up the {lengths}-minute values to hours, as their unit is one of energy"
                )
            else:
                self.notes.append(f"averaged the {lengths}-minute values to hours")
        return rows.assign(file=layout.grid.file, row=rows.index.astype(int))


def read_source(path: Path, options: Options, earlier_rows: int) -> Source:
    notes: list[str] = []
    layout = one_row_per_time(read_layout(path, options, notes), notes)
    if options.start is None:
        time_columns = find_time_columns(layout, options)
        stamps = read_stamps(layout, time_columns, options, notes)
        timing = {*time_columns.stamp, time_columns.zone, time_columns.flag}
    else:
        stamps, timing = count_from_start(layout, options, earlier_rows, notes), set()
    given = find_zone(options.timezone) if options.timezone else None
    zone, year = stamps.zone or given, middle_year(stamps.rows["minute"])
    # Publishers are loose about summer time, writing EST or CET for either kind of clock.
    if zone and given and standard_offset(zone, year) == standard_offset(given, year) != 0:
        zone = given
    if zone != given and (stamps.rows["marker"] == "").any():
        notes.append(f"the file says that its stamps are in {stamps.zone}")
    columns = [
        column for column in layout.titles if column not in timing and not is_time_column(layout, column)
    ]
    series, names = _name_series(layout, columns, _key_columns(layout, stamps, columns), path.stem)
    return Source(layout, stamps, zone, own_offset(layout, stamps, zone), series, names, options, notes)


def _key_columns(layout: Layout, stamps: Stamps, columns: list[int]) -> list[int]:
    """The columns that tell apart the rows of one time in a long table; none in a wide one."""
    times = stamps.rows.groupby(["minute", "elapsed"], dropna=False).ngroup()
    if times.nunique() > 0.8 * len(times):
        return []
    texts = [column for column in columns if column not in layout.numeric]
    numbered = [c for c in columns if c in layout.numeric and title_words(layout.titles[c]) & _KEY_WORDS]
    keys: list[int] = []
    groups = times
    for column in texts + numbered:
        codes, labels = layout.body[column].factorize()
        finer = pd.Series(pd.factorize(groups * len(labels) + codes)[0], times.index)
        splits = finer.nunique() > 1.05 * groups.nunique()
        if splits and len(labels) < len(times) / 12 and len(keys) < _MAX_KEYS:
            keys.append(column)
            groups = finer
    return keys


def _name_series(
    layout: Layout, columns: list[int], keys: list[int], stem: str
) -> tuple[list[Series], dict[str, list[Series]]]:
    """A series goes by its column, after any of its zones or its file's name: `COAST`, `NSW1:TOTALDEMAND`."""
    body = layout.body
    groups = body.groupby(keys, sort=False) if keys else [((), body)]
    texts = [column for column in columns if column not in layout.numeric and column not in keys]
    values = [column for column in columns if column in layout.numeric and column not in keys]
    if keys:
        values = [column for column in values if body.groupby(keys)[column].nunique().max() > 1] or values
    everything: list[Series] = []
    names: dict[str, list[Series]] = {}
    for zones, rows in groups:
        constant = [rows[c].iloc[0] for c in texts if rows[c].iloc[0] and (rows[c] == rows[c].iloc[0]).all()]
        prefixes = {":".join(some) for size in range(len(zones)) for some in permutations(zones, size + 1)}
        prefixes |= {*constant, stem}
        # A column that is mostly empty looks like text, and can still be named.
        for column in values + ([] if keys else texts):
            title = layout.titles[column]
            series = Series(
                ":".join(zones if keys and len(values) == 1 else (*zones, title)), column, rows.index
            )
            spellings = {title, *(f"{prefix}:{title}" for prefix in prefixes)}
            if column in values:
                everything.append(series)
                spellings |= prefixes
            for key in set(map(name_key, spellings)):
                names.setdefault(key, []).append(series)
    if not keys:  # a column's own name wins over the file's
        for key in {name_key(layout.titles[column]) for column in values} & set(names):
            names[key] = [series for series in names[key] if name_key(series.label) == key]
    return everything, names
