"""Putting one new series beside the others of a case, so that every day of load has them all."""

from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path

import pandas as pd

from capexp.downloads.case.folder import NOT_IMPORTED, CaseFolder, ImportRecord, placeholders, read_hourly
from capexp.downloads.clock.zones import offset_name
from capexp.errors import Fault, InputError
from capexp.tables.names import list_names, match_days, name_key
from capexp.tables.read import IGNORED_COLUMNS
from capexp.tables.write import write_with_backups
from capexp.words import command_line, counted, counted_days, wrote

LOAD = "load"
USUAL_DAYS = 30


def merge_series(
    folder: CaseFolder, name: str, new: pd.DataFrame, clock: int | None, replace: bool, files: Sequence[Path]
) -> list[str]:
    """Write `new` as the load, or as the availability of the technology `name`. Returns what to tell.

    A technology with no rows is always fully available. `files` are the downloads, which must not be lost.
    """
    regions, record, is_load = list(new.columns[2:]), folder.read_record(), name == LOAD
    faults: list[Fault] = []
    old = read_hourly(folder.availability, "availability", regions, faults)
    if faults and not replace:
        advice = "import the load anyway" if is_load else "start it afresh"
        message = f"the table does not fit; correct it, or add --replace to {advice}"
        raise InputError([*faults[:5], Fault(message, str(folder.availability))])
    if faults and not is_load:
        old = placeholders(folder.with_profiles(), regions)
    awaited, old = old[old["day"] == NOT_IMPORTED], old[old["day"] != NOT_IMPORTED]
    imported = map(name_key, [name, *old["technology"].unique()])
    awaited = awaited[~awaited["technology"].map(name_key).isin(imported)]
    others = old if is_load else old[old["technology"].map(name_key) != name_key(name)]
    load, listed = (new, new[:0]) if is_load else _read_load(folder, regions, record)
    availability = others if is_load else pd.concat([others, new.assign(technology=name)])

    # The load table keeps the days that every technology has. One that has none of them is still to import.
    load_days = set(load["day"])
    shared = {
        str(technology): set(match_days(rows["day"].unique(), load_days).values())
        for technology, rows in availability.groupby("technology", sort=False)
    }
    waiting = [technology for technology, days in shared.items() if load_days and not days]
    common = load_days.intersection(*filter(None, shared.values()))
    if name in waiting or (load_days and not common) or (is_load and waiting and not replace):
        raise InputError(_no_overlap(name, load, availability))
    beside = [other for other in shared if other not in [*waiting, name]]
    beside += [] if is_load or load.empty else [LOAD]
    told = _check_clock(record, clock, beside)

    kept = load[load["day"].isin(common)]
    writes_load = is_load or _days_digest(kept) != _days_digest(listed)
    for path in [folder.load, folder.all_load] * writes_load + [folder.availability] * (not is_load):
        _check_writable(path, files)
    tables = {} if is_load else {folder.availability: _tidy(pd.concat([awaited, availability]), regions)}
    tables |= {folder.load: _tidy(kept, regions)} if writes_load else {}
    whole = {folder.all_load: _tidy(load, regions)} if writes_load and len(kept) < len(load) else {}
    new_record = ImportRecord(utc_offset_minutes=clock, load_days=_days_digest(kept))
    noted = {folder.record_file: f"{new_record.model_dump_json(indent=2)}\n".encode()}
    loses_rows = is_load or faults or len(others) < len(old)
    replaced = [folder.load if is_load else folder.availability] if loses_rows else []
    backups = write_with_backups({**whole, **tables, **noted}, precious=replaced)
    told += [wrote(path, backups.get(path)) for path in tables]
    if writes_load and len(kept) == len(load) and record.load_days:
        folder.all_load.unlink(missing_ok=True)

    if len(kept) < len(load):
        told.append(
            f"The load table now holds the {counted(len(common), 'day')} that every series has; "
            f"all {len(load_days):,} stay in {folder.all_load}, for later imports."
        )
    if faults and is_load:
        remedy = "import its first technology with --replace"
        return [*told, f"{folder.availability} does not fit the case: {remedy}."]
    hours = int(load["hour"].max()) if len(load) else 24
    return told + _next_steps(folder, [*awaited["technology"], *waiting], len(common), hours)


def _next_steps(folder: CaseFolder, waiting: list[str], days: int, hours: int) -> list[str]:
    into = ("--into", folder.path, "--as")
    if not days:
        return [f"Next: {command_line('import', 'FILE', *into, LOAD)}"] if folder.inputs else []
    if waiting:
        return [
            f"Still to import, having none of the load's days: {list_names(waiting)}.",
            f"Next: {command_line('import', 'FILE', *into, waiting[0])}",
            f"Or, if it is always fully available: {command_line('import', '--firm', *into, waiting[0])}",
        ]
    cluster = command_line("cluster", folder.path, "--days", min(days, USUAL_DAYS))
    return [f"Next, with {counted_days(days, hours)} to choose from: {cluster}"] if folder.inputs else []


def _read_load(
    folder: CaseFolder, regions: list[str], record: ImportRecord
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """All days of load, and those in the load table."""
    faults: list[Fault] = []
    listed = read_hourly(folder.load, LOAD, regions, faults)
    whole = listed[:0]
    if record.load_days == _days_digest(listed):
        whole = read_hourly(folder.all_load, LOAD, regions, faults)
    if faults:
        advice = Fault("the load table does not fit; correct it, or import the load first", str(folder.load))
        raise InputError([*faults[:5], advice])
    aside = whole[~whole["day"].isin(listed["day"])]
    return (pd.concat([listed, aside]).sort_values("day", kind="stable") if len(aside) else listed), listed


def _no_overlap(name: str, load: pd.DataFrame, availability: pd.DataFrame) -> str:
    series = [(LOAD, load), *availability.groupby("technology", sort=False)]
    spans = "; ".join(f"{own} runs from {rows['day'].min()} to {rows['day'].max()}" for own, rows in series)
    if name == LOAD:
        remedy = "or add --replace to start afresh from this load, and then import the other series again"
    else:
        remedy = "or first import the load for these days"
    return f"the series do not overlap: {spans}. Import data for the same days, {remedy}"


def _check_clock(record: ImportRecord, clock: int | None, beside: list[str]) -> list[str]:
    """The series `beside` the new one must be on its clock. Returns what to tell."""
    if not beside or clock is None or clock == record.utc_offset_minutes:
        return []
    if record.utc_offset_minutes is None:
        taken = f"Took {list_names(beside)} to be on the same clock, {offset_name(clock)}"
        return [f"{taken}; if not, import again."]
    earlier = offset_name(record.utc_offset_minutes)
    raise InputError(
        f"the case keeps {list_names(beside)} on {earlier}, not {offset_name(clock)}; use --case-timezone "
        f"{earlier}. To move the case to another clock, delete import.json and import every series again, "
        "as any that you leave out stays on the old one"
    )


def _check_writable(path: Path, files: Sequence[Path]) -> None:
    if path.suffix.lower() not in (".csv", ".parquet"):
        message = (
            "only .csv and .parquet tables can be written; save the table as CSV with all the rows that it "
            "has, and name that file under `tables` in the case file"
        )
        raise InputError(Fault(message, str(path)))
    if path.exists() and any(path.samefile(file) for file in files):
        raise InputError(Fault("importing would overwrite this input; rename it or move it away", str(path)))


def _tidy(frame: pd.DataFrame, regions: Sequence[str]) -> pd.DataFrame:
    """The columns to write: optional ones only if they hold something."""
    fixed = [name for name in ("technology", "period", "day", "hour", *regions) if name in frame]
    order = [*fixed, *(name for name in frame if name not in fixed)]
    optional = ("period", *IGNORED_COLUMNS)
    kept = [name for name in order if name not in optional or (frame[name].dropna() != "").any()]
    types = {"period": "Int64", "hour": "int64"} | dict.fromkeys(regions, "float64")
    return frame[kept].astype({name: types.get(name, "str") for name in kept})


def _days_digest(frame: pd.DataFrame) -> str:
    return sha256("\n".join(sorted(frame["day"].unique())).encode()).hexdigest()[:16]
