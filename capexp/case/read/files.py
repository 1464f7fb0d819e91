"""Which file, and which sheet of it, holds each table."""

from pathlib import Path

from capexp.case.config import Config
from capexp.case.fields import TABLES
from capexp.errors import Fault, InputError

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
OTHER_SUFFIXES = (".xlsx", ".parquet", ".tsv")
OTHER_NAMES = {"curtailment": ("curtailment_tiers", "tiers"), "ends": ("line_ends", "link_ends")}


def split_sheet(name: str, suffixes: tuple[str, ...] = WORKBOOKS) -> tuple[str, str | None]:
    """The two parts of `file#sheet`."""
    marks = (at for at, sign in enumerate(name) if sign == "#" and name[:at].lower().endswith(suffixes))
    mark = next(marks, len(name))  # folders and sheets may have # in their names too
    return name[:mark], name[mark + 1 :].strip() or None


def _named_source(case_file: Path, config: Config, table: str) -> tuple[Path, str | None]:
    """The file that the settings give a table, or else its default, and the sheet if one is named."""
    file, sheet = split_sheet(config.tables.get(table, f"{table}.csv"))
    path = case_file.parent / file
    if not path.is_file() and "\\" in file:  # written on Windows
        path = case_file.parent / file.replace("\\", "/")
    return path, sheet


def find_source(case_file: Path, config: Config, table: str) -> tuple[Path, str | None] | None:
    """Where to read a table, or None for an optional table that the case does not have."""
    if config.tables.get(table, "").lower() == "none" and not TABLES[table].required:
        return None
    path, sheet = _named_source(case_file, config, table)
    if table not in config.tables and not path.is_file():
        found = _default_files(case_file.parent, table)
        if len(found) > 1:
            names = " and ".join(file.name for file in found)
            message = f"{names} could each be the {table} table; remove one, or name it under `tables`"
            raise InputError(Fault(message, str(case_file)))
        if not found and not TABLES[table].required:
            return None
        path = found[0] if found else path
    if not path.is_file():
        writer = {"days": "cluster", "load": "import"}.get(table)
        remedy = f"`capexp {writer}` writes it" if writer else "create it"
        message = f"no such file for the {table} table; {remedy}, or name another under `tables`"
        raise InputError(Fault(message, str(path)))
    return path, sheet


def table_file(case_file: Path, config: Config, table: str) -> Path:
    """The file from which the case reads a table, or would if it existed."""
    try:
        source = find_source(case_file, config, table)
    except InputError:
        source = None
    return (source or _named_source(case_file, config, table))[0]


def _default_files(folder: Path, table: str) -> list[Path]:
    # Letter case is ignored, or Limits.csv would count on Windows and be silently skipped on Linux.
    files = sorted(file for file in folder.iterdir() if file.stem.lower() == table)
    as_csv = [file for file in files if file.suffix.lower() == ".csv"]
    return as_csv or [file for file in files if file.suffix.lower() in OTHER_SUFFIXES]


def near_misses(case_file: Path, config: Config, table: str) -> list[Path]:
    """Unused files that were probably meant as this table, such as limit.csv or limits.csv.txt."""
    stems = (table, table.removesuffix("s"), f"{table}s", table[:-1] + "ies", *OTHER_NAMES.get(table, ()))
    used = {_named_source(case_file, config, name)[0] for name in config.tables}
    return [
        file
        for file in sorted(case_file.parent.iterdir())
        if file.name.lower().partition(".")[0].strip() in stems
        and file.suffix.lower() in (".csv", ".txt", *OTHER_SUFFIXES, *WORKBOOKS)
        and file not in used
    ]
