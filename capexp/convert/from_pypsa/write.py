"""Writing the case: into a hidden folder first, so that only one that is whole and valid appears."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from capexp.case.case import Case
from capexp.case.fields import TABLES
from capexp.case.load import load_case
from capexp.case.series import load_series
from capexp.convert.from_pypsa.recorded import recorded_options
from capexp.convert.from_pypsa.restate import Options, restate
from capexp.convert.from_pypsa.settings import notes_of, settings_of, yaml_text
from capexp.convert.from_pypsa.tables import tables_of
from capexp.convert.pypsa_library import Network
from capexp.days.cluster_case import calendar_table, cluster_case, days_table
from capexp.errors import Fault, InputError
from capexp.tables.names import list_names
from capexp.tables.write import move_together, staging_folder, write_table
from capexp.tables.write_errors import writing

SETTINGS = "case.yaml"
NOTHING = "Nothing was written"
MOST_CSV_CELLS = 2_000_000  # a larger table is Parquet


@dataclass(frozen=True, eq=False)
class Conversion:
    case: Case
    factor: float  # the case's costs over the network's
    notes: list[str]
    warnings: list[str]  # what was dropped or left out, then the case's own


def check_target(folder: Path) -> None:
    """Any table in the folder would be read as part of the new case."""
    with writing(folder, NOTHING):
        if folder.exists() and not folder.is_dir():
            raise InputError(Fault("is a file; name a new or empty folder with --into", str(folder)))
        files = sorted(folder.iterdir()) if folder.exists() else []
    if taken := [own.name for own in files if own.stem.lower() in TABLES or own.name.lower() == SETTINGS]:
        raise InputError(
            f"{folder} already holds {list_names(taken)}. Nothing was written; choose another folder."
        )


def convert(network: Network, folder: Path, name: str, options: Options) -> Conversion:
    """`network` loses whatever is dropped."""
    check_target(folder)
    draft, dropped = restate(network, options)
    unheeded, remarks = recorded_options(network)
    settings, notes = settings_of(draft, name, options), notes_of(draft, options) + remarks
    warnings = [f"dropped {text}" for text in dropped] + unheeded
    with staging_folder(folder, NOTHING) as staging:
        for table, frame in tables_of(draft).items():
            write_table(frame, staging / f"{table}.{'parquet' if frame.size > MOST_CSV_CELLS else 'csv'}")
        (staging / SETTINGS).write_text(yaml_text(settings, []), "utf-8")
        try:
            notes += _cluster(staging, options.days) if options.days else []
            case = load_case(staging)
        except InputError as error:
            raise _as_converted(error, staging) from None
        warnings_first = [*(text[0].upper() + text[1:] + "." for text in warnings), *notes]
        (staging / SETTINGS).write_text(yaml_text(settings, warnings_first), "utf-8")
        files = sorted(staging.iterdir(), key=lambda own: own.name == SETTINGS)
        move_together({folder / file.name: file for file in files})
    warnings += [text.replace(str(staging), str(folder)) for text in case.warnings]
    return Conversion(replace(case, path=folder / SETTINGS), float(draft.clock.scale[0]), notes, warnings)


def _cluster(staging: Path, count: int) -> list[str]:
    series = load_series(staging)
    if count > (dates := min(days.sizes["day"] for days in series.days)):
        raise InputError(f"--days {count} is more than the network's {dates}; ask for 1 to {dates}")
    clusterings = cluster_case(series, count, linked=series.seasonal)
    write_table(days_table(clusterings), staging / "days.csv")
    if series.seasonal:
        write_table(calendar_table(clusterings), staging / "calendar.csv")
    worst = max((error for own in clusterings for error in own.errors), key=lambda error: abs(error.energy))
    linked = ", and storage follows them along the calendar" * series.seasonal
    return [
        f"{count:,} representative days stand for the network's {dates:,}{linked}, so the optimum is no "
        f"longer PyPSA's. The largest error in a series' mean is {worst.energy:+.2%} ({worst.name}). "
        "All days are kept, for `capexp cluster` and `capexp evaluate --all-days`."
    ]


def _as_converted(error: InputError, staging: Path) -> InputError:
    if not any(fault.file for fault in error.faults):
        return error
    faults = [Fault(str(fault).replace(f"{staging}{os.sep}", "")) for fault in error.faults]
    return InputError([Fault("the network makes a case with these faults, so nothing was written:"), *faults])
