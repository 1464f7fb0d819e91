"""The tables in the files of a command: whole files, sheets of workbooks and members of zips."""

import io
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from capexp.case.read.files import WORKBOOKS, split_sheet
from capexp.downloads.notes import Notes
from capexp.downloads.options import ImportOptions
from capexp.errors import Fault, InputError
from capexp.tables.grid import WORKBOOK_MARKS, Grid, faults_of, parse_grid, read_bytes
from capexp.tables.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, check_limit
from capexp.tables.names import list_names, name_key, suggest
from capexp.tables.workbook import sheet_names

MAX_MEMBERS = 2_000
_MAX_DEPTH = 2  # operators zip their daily zips by the month
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".parquet", ".zip", *WORKBOOKS)
_NOT_DATA = re.compile(r"(?i)(^|/)(__MACOSX/|\.|~\$|read_?me|licen[cs]e)")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, NotImplementedError, ValueError)
_SMALLEST_SERIES = 24  # cells


class NoSeriesError(InputError):
    """The table holds no numbers by time of day. Among the tables of a zip or workbook, that is no fault."""


@dataclass(frozen=True)
class RawTable:
    """A file, a sheet of a workbook or a member of a zip, not yet parsed."""

    path: Path
    file: str  # for errors
    name: str  # for notes
    tags: tuple[str, ...]  # by which --map can tell it from other tables
    data: bytes
    sheet: str | None = None
    optional: bool = False  # came with others, without being named

    @property
    def how_to_omit(self) -> str:
        """A sentence to end an error with, if the user may not have wanted this table at all."""
        if not self.optional:
            return ""
        if self.file == str(self.path):
            return ". To read only some sheets, give --sheet for each"
        return f". To read only some tables of the zip, name them: {self.path}#NAME, with * for any letters"

    def read(self, expected: Collection[str], notes: Notes) -> Grid:
        try:
            grid = parse_grid(self.file, self.data, self.sheet, expected)
        except InputError as error:
            fault = error.faults[0]
            if fault.message.startswith("the file is empty"):
                raise NoSeriesError(fault) from None
            remedy = "give --sheet for each one that holds a part of the series, or --all-sheets"
            message = fault.message.replace("name the sheet to read", remedy)
            raise InputError(replace(fault, message=message)) from None
        if self.sheet is None and (others := list(self._unread_sheets(grid))):
            notes.warn(
                f"read only {grid.file.removeprefix(f'{self.file}, ')}; if the series goes on in "
                f"{list_names(others)}, give --sheet for each sheet, or --all-sheets"
            )
        return grid

    def _unread_sheets(self, read: Grid) -> Iterator[str]:
        for name in sheet_names(self.data) if self.data.startswith(WORKBOOK_MARKS) else ():
            with suppress(InputError):
                is_other = read.file != f"{self.file}, sheet {name}"
                if is_other and parse_grid(self.file, self.data, name).cells.size >= _SMALLEST_SERIES:
                    yield name


def find_tables(files: Sequence[Path], options: ImportOptions, notes: Notes) -> list[RawTable]:
    named = []
    for file in files:
        name, inner = (str(file), None) if file.is_file() else split_sheet(str(file), (*WORKBOOKS, ".zip"))
        named.append((Path(name), inner))
    name_their_sheets = all(inner and path.suffix.lower() in WORKBOOKS for path, inner in named)
    if (options.sheets or options.all_sheets) and name_their_sheets:
        raise InputError("every file names its sheet after #, so leave out --sheet and --all-sheets")
    if options.sheets and options.all_sheets:
        raise InputError("give either --sheet or --all-sheets")
    tables: list[RawTable] = []
    for path, inner in named:
        namesakes = {other for other, _ in named if other.stem == path.stem} - {path}
        tags = (path.stem, path.name, path.resolve().parent.name) if namesakes else (path.stem,)
        whole = RawTable(path, str(path), str(path) if namesakes else path.name, tags, read_bytes(path))
        if _is_zip_of_files(whole.data):
            with faults_of(whole.file):
                members = _chosen(_unzip(whole, notes, [], 1), whole, inner)
            tables += [sheet for member in members for sheet in _sheets(member, None, options)]
        else:
            tables += _sheets(whole, inner, options)
    return list({(table.file, name_key(table.sheet or "")): table for table in tables}.values())


def _sheets(book: RawTable, named: str | None, options: ImportOptions) -> list[RawTable]:
    names = [named] if named else list(options.sheets)
    if every := not names and options.all_sheets and book.data.startswith(WORKBOOK_MARKS):
        names = sheet_names(book.data)
    optional = book.optional or every
    return [
        replace(book, name=f"{book.name}#{name}", tags=(*book.tags, name), sheet=name, optional=optional)
        for name in names
    ] or [book]


def _is_zip_of_files(data: bytes) -> bool:
    """Most workbooks are zips too, and do not count."""
    if data.startswith(b"PK"):
        with suppress(*_DAMAGE):
            names = zipfile.ZipFile(io.BytesIO(data)).namelist()
            return not {"[Content_Types].xml", "mimetype", "xl/workbook.xml"} & set(names)
    return False


def _unzip(whole: RawTable, notes: Notes, sizes: list[int], depth: int) -> list[RawTable]:
    """The tables of a zip, by name. `sizes` has those of all members so far, for the limits."""
    archive = zipfile.ZipFile(io.BytesIO(whole.data))
    files = [entry for entry in archive.infolist() if not entry.is_dir()]
    entries = [e for e in files if e.filename.lower().endswith(_TABLES) and not _NOT_DATA.search(e.filename)]
    if others := [e.filename for e in files if e not in entries and "__MACOSX" not in e.filename]:
        notes.add(f"{whole.name}: skipped what is not a table: {list_names(others)}")
    sizes += [entry.file_size for entry in entries]
    check_limit(len(sizes), MAX_MEMBERS, "tables")
    check_limit(max(sizes, default=0), MAX_FILE_BYTES, "bytes in one table")
    check_limit(sum(sizes), MAX_UNPACKED_BYTES, "bytes when unzipped")
    tables = []
    for entry in sorted(entries, key=lambda e: re.sub(r"\d+", lambda n: n[0].zfill(20), e.filename.lower())):
        try:
            data = archive.read(entry)
        except _DAMAGE:
            raise InputError(
                f"{entry.filename} is damaged, or packed with a password or a rare method; "
                "unzip it with another program, or download it again"
            ) from None
        inner = PurePosixPath(entry.filename)
        tags = (*whole.tags, *inner.parent.parts, inner.stem)
        table = RawTable(whole.path, f"{whole.file}#{inner}", str(inner), tags, data, optional=True)
        if _is_zip_of_files(data) and depth == _MAX_DEPTH:
            raise InputError("it holds zips within zips within zips; unzip it, and give the files inside")
        tables += _unzip(table, notes, sizes, depth + 1) if _is_zip_of_files(data) else [table]
    return tables


def _chosen(members: list[RawTable], whole: RawTable, pattern: str | None) -> list[RawTable]:
    if not members:
        raise InputError("the zip holds no table; it needs CSV, xlsx or Parquet files")
    if pattern is None:
        return members
    wanted = pattern.lower().replace("\\", "/")
    spellings = [(m, m.name.lower(), PurePosixPath(m.name).name.lower()) for m in members]
    if exact := [replace(member, optional=False) for member, *names in spellings if wanted in names]:
        return exact
    if fitting := [m for m, *names in spellings if any(fnmatchcase(name, wanted) for name in names)]:
        return fitting
    hint = suggest(pattern, [member.name for member in members])
    raise InputError(Fault(f"the zip has no table '{pattern}'; {hint}", whole.file))
