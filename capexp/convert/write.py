"""Writing a draft: into a hidden folder first, so that only one that is whole and valid appears."""

import os
import textwrap
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from capexp.case.case import Case
from capexp.case.fields import TABLES
from capexp.case.load import load_case
from capexp.case.series import load_series
from capexp.convert.draft import Draft
from capexp.convert.tables import tables_of
from capexp.days.cluster_case import cluster_case, cluster_table
from capexp.errors import Fault, InputError
from capexp.tables.names import list_names
from capexp.tables.write import move_together, staging_folder, write_table
from capexp.tables.write_errors import writing

SETTINGS = "case.yaml"
NOTHING = "Nothing was written"
MOST_CSV_CELLS = 2_000_000  # a larger table is Parquet


def check_target(folder: Path) -> None:
    """Any table in the folder would be read as part of the new case."""
    with writing(folder, NOTHING):
        if folder.exists() and not folder.is_dir():
            raise InputError(Fault("is a file; name a new or empty folder with --into", str(folder)))
        files = sorted(folder.iterdir()) if folder.exists() else []
    if taken := [own.name for own in files if own.stem.lower() in TABLES or own.name.lower() == SETTINGS]:
        raise InputError(f"{folder} already holds {list_names(taken)}. {NOTHING}; choose another folder.")


def write_case(
    draft: Draft, folder: Path, settings: dict[str, Any], comments: list[str], days: int | None
) -> tuple[Case, list[str]]:
    """The case, on so many representative days if `days` is given, and notes on those."""
    with staging_folder(folder, NOTHING) as staging:
        for table, frame in tables_of(draft).items():
            write_table(frame, staging / f"{table}.{'parquet' if frame.size > MOST_CSV_CELLS else 'csv'}")
        (staging / SETTINGS).write_text(_yaml_text(settings, []), "utf-8")
        try:
            notes = [_cluster(draft, staging, days)] if days else []
            case = load_case(staging)
        except InputError as error:
            if not any(fault.file for fault in error.faults):
                raise
            heading = Fault(f"the {draft.noun} makes a case with these faults, so nothing was written:")
            faults = [Fault(str(fault).replace(f"{staging}{os.sep}", "")) for fault in error.faults]
            raise InputError([heading, *faults]) from None
        (staging / SETTINGS).write_text(_yaml_text(settings, comments + notes), "utf-8")
        files = sorted(staging.iterdir(), key=lambda own: own.name == SETTINGS)  # the settings go last
        move_together({folder / file.name: file for file in files})
    warnings = tuple(text.replace(str(staging), str(folder)) for text in case.warnings)
    return replace(case, path=folder / SETTINGS, warnings=warnings), notes


def _cluster(draft: Draft, staging: Path, count: int) -> str:
    series = load_series(staging)
    if count > (dates := min(days.sizes["day"] for days in series.days)):
        raise InputError(f"--days {count} is more than the {draft.noun}'s {dates}; ask for 1 to {dates}")
    clusterings = cluster_case(series, count, linked=series.seasonal)
    write_table(cluster_table("days", clusterings), staging / "days.csv")
    if series.seasonal:
        write_table(cluster_table("calendar", clusterings), staging / "calendar.csv")
    worst = max((error for own in clusterings for error in own.errors), key=lambda error: abs(error.energy))
    linked = ", and storage follows them along the calendar" * series.seasonal
    return (
        f"{count:,} representative days stand for the {draft.noun}'s {dates:,}{linked}, so the optimum is no "
        f"longer {draft.tool}'s. The largest error in a series' mean is {worst.energy:+.2%} ({worst.name}). "
        "All days are kept, for `capexp cluster` and `capexp evaluate --all-days`."
    )


def _yaml_text(settings: dict[str, Any], comments: list[str]) -> str:
    printable = ("".join(sign if sign.isprintable() else " " for sign in text) for text in comments)
    wrapper = textwrap.TextWrapper(width=108, initial_indent="# ", subsequent_indent="#   ")
    body = yaml.safe_dump(settings, sort_keys=False, default_flow_style=None, allow_unicode=True, width=108)
    return "\n".join([*map(wrapper.fill, printable), body])
