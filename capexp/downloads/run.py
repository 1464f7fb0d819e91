"""One import, from the files to the tables of the case."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from capexp.case.schema import COLUMNS
from capexp.downloads.case.folder import CaseFolder, placeholders
from capexp.downloads.case.merge import LOAD, merge_series
from capexp.downloads.clock.daily_shape import check_shape
from capexp.downloads.intervals.skipped_hour import SkippedHourError
from capexp.downloads.notes import Notes
from capexp.downloads.options import ImportOptions
from capexp.downloads.regions.case_clock import case_clock, likely_changes
from capexp.downloads.regions.hourly import whole_days
from capexp.downloads.regions.mapping import MappedSeries, region_hours
from capexp.downloads.regions.signs_of_utc import check_for_utc, refuse_days_of_utc
from capexp.downloads.sheet.files import NoSeriesError, RawTable, find_tables
from capexp.downloads.source import Download
from capexp.errors import InputError
from capexp.tables.names import list_names, name_key
from capexp.tables.read import IGNORED_COLUMNS


@dataclass(frozen=True)
class Imported:
    name: str  # "load", or a technology
    days: pd.DataFrame  # day, hour, then the regions
    clock: int | None  # minutes ahead of UTC
    notes: Notes
    outcome: list[str]  # what was written, and what to do next


def import_series(files: Sequence[Path], into: Path, name: str, options: ImportOptions) -> Imported:
    folder, is_load = CaseFolder(into), name_key(name) == LOAD
    name = LOAD if is_load else folder.technology(name)
    _check_options(options, is_load)
    folder.refuse_other_steps()
    notes, later_notes = Notes(), Notes()  # to come before and after those of each table
    sources = _read_sources(find_tables(files, options, notes), options, notes)
    has_tables = folder.load.exists() or folder.availability.exists()
    recorded = folder.read_record().utc_offset_minutes if has_tables else None
    clock = case_clock(sources, recorded, options, is_load and options.replace, later_notes)
    columns = MappedSeries(sources, clock, options, is_load)
    regions = folder.inputs.config.regions if folder.inputs else _own_regions(options, columns)
    try:
        hours = region_hours(columns, regions, later_notes)
    except SkippedHourError:
        refuse_days_of_utc(sources, options)
        raise
    check_for_utc(sources, hours.sum(axis=1, skipna=False) if is_load else None, clock, options, later_notes)
    days = whole_days(hours, options.fill_gaps, is_load, later_notes)
    changes, shapes = likely_changes(sources, clock), [(region, Notes()) for region in regions]
    for region, found in shapes:
        check_shape(hours[region], name, is_load, changes, found)
    paths = [source.table.path for source in sources]
    outcome = merge_series(folder, name, days, clock, options.replace, paths)

    if unreached := [] if is_load else folder.sites_with_own_profile(name):
        outcome.insert(0, f"These sites keep their availability_profile instead: {list_names(unreached)}.")

    notes.gather([(source.table.name, source.sheet.notes) for source in sources], always_named=False)
    notes.gather([("", later_notes)], always_named=False)
    notes.gather(shapes)
    return Imported(name, days, clock, notes, outcome)


def declare_always_available(into: Path, name: str, afresh: bool) -> list[str]:
    """Remove a technology's profile, or its placeholder. Returns what to tell."""
    folder = CaseFolder(into)
    if name_key(name) == LOAD or folder.inputs is None:
        raise InputError("--firm is for a technology of a case; name them with --as and --into")
    name = folder.technology(name)
    no_rows = placeholders([], folder.inputs.config.regions).drop(columns="technology")
    told = merge_series(folder, name, no_rows, folder.read_record().utc_offset_minutes, afresh, [])
    return [f"{name} is now firm: fully available in every hour.", *told]


def _check_options(options: ImportOptions, is_load: bool) -> None:
    if is_load and options.capacities:
        raise InputError("--capacity is for a technology; to scale load, write a factor: --map west=1.2*WEST")
    if is_load and options.blanks == "zero-at-night":
        raise InputError(
            "--blanks zero-at-night is for a technology; where a blank is no load, use --blanks zero"
        )
    if options.step and not options.start:
        raise InputError("--step is for files without stamps; add --start, or leave it out")
    if options.start and (options.stamps or options.time_columns):
        raise InputError("--start is when the first row begins; leave out --stamps and --time-column")


def _own_regions(options: ImportOptions, columns: MappedSeries) -> list[str]:
    """Without a case, the regions are those of --map, or else the files' own columns."""
    named = [entry.partition("=")[0].strip() for entry in options.maps if "=" in entry] or columns.labels
    fixed = {"", *IGNORED_COLUMNS, *(column.name for column in COLUMNS["availability"])}
    if taken := [name for name in named if name_key(name) in fixed]:
        raise InputError(f"a region cannot be named '{taken[0]}'; name it with --map REGION=COLUMN")
    return list({name_key(name): name for name in named}.values())


def _read_sources(tables: list[RawTable], options: ImportOptions, notes: Notes) -> list[Download]:
    sources: list[Download] = []
    skipped: list[tuple[RawTable, NoSeriesError]] = []
    for table in tables:
        try:
            sources.append(Download(table, options, sources))
        except InputError as error:
            if not table.optional or not isinstance(error, NoSeriesError):
                *faults, last = error.faults
                how_to_omit = table.how_to_omit if len(tables) > 1 and last.file else ""
                raise InputError([*faults, replace(last, message=last.message + how_to_omit)]) from None
            skipped.append((table, error))
    if not sources:
        raise skipped[0][1]
    for table, reason in skipped:
        notes.warn(f"{table.name}: skipped ({re.split('[;.]', reason.faults[0].message)[0]})")
    if options.start and len({tuple(source.sheet.titles.values()) for source in sources}) > 1:
        raise InputError(
            "with --start the files follow one another, so they need the same columns; if they hold "
            "different places for the same time, put their columns side by side in one file"
        )
    return sources
