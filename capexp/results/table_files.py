"""Which file of an output folder holds a table, in each of the table formats."""

import logging
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath

import pandas as pd

from capexp.errors import Fault, InputError
from capexp.results.schema import OWN_FILE_SUFFIXES, WORKBOOK
from capexp.tables.write import write_table
from capexp.tables.write_workbook import fits_a_sheet, write_workbook

_logger = logging.getLogger(__name__)


def file_of_each(tables: Mapping[str, pd.DataFrame], table_format: str) -> dict[str, str]:
    """Each table's file. One that Excel could not open whole goes beside the workbook, as Parquet.

    A table named `folder/name` goes into that subfolder, which has a workbook of its own.
    """
    if table_format != "xlsx":
        return {name: f"{name}.{table_format}" for name in tables}
    return {
        name: str(PurePosixPath(name).with_name(WORKBOOK)) if fits_a_sheet(frame) else f"{name}.parquet"
        for name, frame in tables.items()
    }


def files_of(tables: Mapping[str, pd.DataFrame], table_format: str) -> list[str]:
    files = [*file_of_each(tables, table_format).values(), *[WORKBOOK] * (table_format == "xlsx")]
    return list(dict.fromkeys(files))


def write_tables(tables: Mapping[str, pd.DataFrame], table_format: str, folder: Path) -> None:
    books: dict[str, dict[str, pd.DataFrame]] = {WORKBOOK: {}}
    notes = []
    for name, file in file_of_each(tables, table_format).items():
        if file.endswith(WORKBOOK):
            books.setdefault(file, {})[PurePosixPath(name).name] = tables[name]
        else:
            write_table(tables[name], folder / file)
            rows = len(tables[name])
            notes.append(f"{name} is too large for an Excel sheet ({rows:,} rows), so it is in {file}")
    if table_format == "xlsx":
        for note in notes:
            _logger.warning("warning: %s", note)
        books[WORKBOOK] |= {"notes": pd.DataFrame({"note": notes})} if notes else {}
        for file, sheets in books.items():
            write_workbook(sheets, folder / file)


def find_table(
    folder: Path, name: str, suffixes: Iterable[str] = OWN_FILE_SUFFIXES
) -> tuple[Path, str | None] | None:
    """The table's own file with one of the suffixes, or else the workbook and its sheet."""
    paths = (folder / f"{name}{suffix}" for suffix in suffixes)
    found: list[tuple[Path, str | None]] = [(path, None) for path in paths if path.is_file()]
    if (folder / WORKBOOK).is_file() and name in _sheets(folder / WORKBOOK):
        found.append((folder / WORKBOOK, name))
    if len(found) > 1:
        places = [f"the {sheet} sheet of {path.name}" if sheet else path.name for path, sheet in found]
        message = f"holds both {places[0]} and {places[1]}; remove the one that is out of date"
        raise InputError(Fault(message, str(folder)))
    return found[0] if found else None


def _sheets(path: Path) -> list[str]:
    from capexp.tables.grid import read_bytes
    from capexp.tables.workbook import sheet_names

    if names := sheet_names(read_bytes(path)):
        return names
    raise InputError(Fault("is not a workbook that can be read; restore it, or solve again", str(path)))
