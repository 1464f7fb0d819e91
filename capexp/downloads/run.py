"""One import, from the files to the tables of the case."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from capexp.case.schema import COLUMNS
from capexp.downloads.clock import middle_year
from capexp.downloads.folder import Folder, open_folder, placeholders
from capexp.downloads.hourly import whole_days
from capexp.downloads.merge import LOAD, merge_series
from capexp.downloads.options import Options
from capexp.downloads.regions import Columns, region_hours
from capexp.downloads.source import Source, read_source
from capexp.downloads.zones import find_zone, offset_name, standard_offset
from capexp.errors import InputError
from capexp.tables.names import list_names, name_key
from capexp.tables.read import IGNORED_COLUMNS


@dataclass(frozen=True)
class Imported:
    name: str  # "load", or a technology
    days: pd.DataFrame  # day, hour, then the regions
    clock: int | None  # minutes ahead of UTC
    repairs: list[str]
    outcome: list[str]


def import_series(files: Sequence[Path], into: Path, name: str, options: Options) -> Imported:
    folder, is_load = open_folder(into), name_key(name) == LOAD
    name = LOAD if is_load else folder.technology(name)
    _check_options(options, is_load)
    sources: list[Source] = []
    for file in files:
        sources.append(read_source(file, options, sum(len(source.layout.body) for source in sources)))
    if options.start and len(files) > 1 and len({tuple(s.layout.titles.values()) for s in sources}) > 1:
        raise InputError("with --start the files follow one another, so they need the same columns")

    clock = _case_clock(folder, sources, options, afresh=is_load and options.replace)
    columns = Columns(sources, clock, options.fill_gaps)
    regions = folder.inputs.config.regions if folder.inputs else _own_regions(options, columns)
    notes: list[str] = []
    days = whole_days(region_hours(columns, regions, options, is_load, notes), options.fill_gaps, notes)
    outcome = merge_series(folder, name, days, clock, options.replace, files)

    by_file: dict[str, list[str]] = {}
    for file, source in zip(files, sources, strict=True):
        for note in dict.fromkeys(source.notes):
            by_file.setdefault(note, []).append(file.name)
    repairs = [
        note if len(names) == len(files) else f"{list_names(names)}: {note}"
        for note, names in by_file.items()
    ]
    return Imported(name, days, clock, repairs + notes, outcome)


def declare_firm(into: Path, name: str, replace: bool) -> list[str]:
    """Remove a technology's profile, or the row that holds its place. Returns what to tell."""
    folder = open_folder(into)
    if name_key(name) == LOAD or folder.inputs is None:
        raise InputError("--firm is for a technology of a case; name them with --as and --into")
    name = folder.technology(name)
    no_rows = placeholders([], folder.inputs.config.regions).drop(columns="technology")
    told = merge_series(folder, name, no_rows, folder.read_record().utc_offset_minutes, replace, [])
    return [f"{name} is now firm: fully available in every hour.", *told]


def _check_options(options: Options, is_load: bool) -> None:
    if is_load and options.capacities:
        raise InputError("--capacity is for a technology; to scale load, write a factor: --map west=1.2*WEST")
    if options.step and not options.start:
        raise InputError("--step is for files without stamps; add --start, or leave it out")
    if options.start and (options.stamps or options.time_columns):
        raise InputError("--start is when the first row begins; leave out --stamps and --time-column")


def _own_regions(options: Options, columns: Columns) -> list[str]:
    """Without a case, the regions are those of --map, or else the files' own columns."""
    named = [entry.partition("=")[0].strip() for entry in options.maps if "=" in entry] or columns.labels
    fixed = {"", *IGNORED_COLUMNS, *(column.name for column in COLUMNS["availability"])}
    if taken := [name for name in named if name_key(name) in fixed]:
        raise InputError(f"a region cannot be named '{taken[0]}'; name it with --map REGION=COLUMN")
    return list({name_key(name): name for name in named}.values())


def _case_clock(folder: Folder, sources: list[Source], options: Options, afresh: bool) -> int | None:
    """Minutes by which the case's days are ahead of UTC, or None to keep a clock of no known zone."""
    year = middle_year(sources[0].stamps.rows["minute"])
    wanted, given = (
        standard_offset(find_zone(name), year) if name else None
        for name in (options.case_timezone, options.timezone)
    )
    has_tables = folder.load.exists() or folder.availability.exists()
    recorded = folder.read_record().utc_offset_minutes if has_tables else None
    offsets = {source.offset for source in sources}
    if None in offsets:
        known = {wanted, None if afresh else recorded, *offsets} - {None}
        marked = any((source.stamps.rows["marker"] != "").any() for source in sources)
        if not known and not marked:
            return None
        case = f", but the case keeps {offset_name(recorded)}" if recorded is not None else ""
        raise next(source for source in sources if source.offset is None).layout.error(
            f"the stamps name no time zone{case}; add --timezone, such as America/Chicago for a clock that "
            "changes in summer, or UTC-6 for one that does not"
        )
    own = offsets.pop() if len(offsets) == 1 else None
    # Stamps in UTC say nothing about where the system is.
    choices = [wanted, given, own or None, recorded] if afresh else [wanted, recorded, given, own or None]
    clock = next((choice for choice in choices if choice is not None), None)
    if clock is None:
        raise InputError(
            f"the stamps are in {'UTC' if own == 0 else 'several zones'}; say whose days the case follows, "
            "such as --case-timezone Europe/Berlin (or --case-timezone UTC)"
        )
    for source in sources:
        if source.offset is not None and source.offset != clock:
            source.notes.append(f"moved the hours from {offset_name(source.offset)} to {offset_name(clock)}")
    return clock
