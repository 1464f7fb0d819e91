"""The cells of a file of any supported format, before any of them is given a meaning."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from capexp.errors import InputError, is_out_of_memory
from capexp.tables.decode import decode
from capexp.tables.delimited import split_rows
from capexp.tables.formulas import GUARDS, WITHOUT_GUARD
from capexp.tables.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, check_extent, check_limit
from capexp.tables.names import INVISIBLE

# Early Excel files have no container, and begin with a record that gives their version and its own length.
_EARLY_EXCEL = (bytes([9, version, size, 0]) for version in (0, 2, 4, 8) for size in (4, 6, 8, 16))
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", *_EARLY_EXCEL)  # the first bytes of each format
_PADDING = " \t\n\r\x0b\x0c\xa0\u2002\u2003\u2007\u2009\u202f\u3000" + INVISIBLE
_ROWS = pa.list_(pa.large_string())


@dataclass(frozen=True)
class Grid:
    """Cells as stripped text, by row number and column number (from 1), without empty rows and columns."""

    file: str  # for messages; names the sheet too
    cells: pd.DataFrame
    stored_as_number: pd.DataFrame  # like `cells`: true where the format leaves no doubt about separators
    widths: pd.Series  # how many cells each row has, blank ones included
    delimiter: str | None = None


def parse_grid(file: str, data: bytes, sheet: str | None = None, expected: Collection[str] = ()) -> Grid:
    """Read delimited text, a workbook or Parquet, told apart by content. Raises InputError.

    Names that the file is `expected` to hold settle its code page, delimiter and sheet.
    """
    with faults_of(file):
        if data.startswith(WORKBOOK_MARKS):
            return _read_workbook(file, data, sheet, expected)
        if sheet is not None:
            raise InputError(f"the file is not a workbook, so it has no sheet '{sheet}'; name no sheet")
        if data.startswith(b"PAR1"):
            return _read_parquet(file, data)
        rows, delimiter = split_rows(decode(data, expected), expected)
        return _assemble(file, rows, delimiter=delimiter)


@contextmanager
def faults_of(file: str) -> Iterator[None]:
    """Names the file in any InputError of the block."""
    try:
        yield
    except InputError as error:
        raise InputError(replace(fault, file=file) for fault in error.faults) from None


def read_bytes(path: Path) -> bytes:
    with faults_of(str(path)):
        try:
            check_limit(path.stat().st_size, MAX_FILE_BYTES, "bytes")
            if not path.is_file():
                raise InputError("this is a folder or a device; give the name of a file")
            return path.read_bytes()
        except FileNotFoundError:
            raise InputError("the file does not exist; check its name and folder") from None
        except (OSError, ValueError) as error:
            raise InputError(f"the file cannot be read ({error}); check its name and permissions") from None


def _read_workbook(file: str, data: bytes, sheet: str | None, expected: Collection[str]) -> Grid:
    from capexp.tables.workbook import cell_text, read_sheet

    name, rows = read_sheet(data, sheet, expected)
    numeric = np.array([isinstance(cell, float | int) for row in rows for cell in row], dtype=bool)
    texts = pa.array([list(map(cell_text, row)) for row in rows], _ROWS)
    return _assemble(f"{file}, sheet {name}" if name else file, texts, numeric)


def _read_parquet(file: str, data: bytes) -> Grid:
    import pyarrow.parquet as pq

    try:
        source = pq.ParquetFile(pa.BufferReader(data))
        about = source.metadata
        check_extent(about.num_rows, about.num_columns)
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        check_limit(unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked")
        table = source.read(use_threads=False)
        columns = [
            (name, column)
            for name, column in zip(table.column_names, table.columns, strict=True)
            if not name.startswith("__index_level_") or not pa.types.is_integer(column.type)
        ]
        texts = [pa.array([""], pa.large_string())[:0]]
        for name, column in columns:
            texts += [pa.array([name], pa.large_string()), *column.cast(pa.large_string()).chunks]
        by_column = pa.concat_arrays(texts).fill_null("")
        by_column.validate(full=True)
    except (pa.ArrowException, OSError, ValueError) as error:
        if is_out_of_memory(error):
            raise MemoryError from error
        message = f"the file is not a Parquet table of plain columns ({error}); write it again"
        raise InputError(message) from None
    height, width = table.num_rows + 1, len(columns)
    by_row = by_column.take(np.arange(height * width).reshape(width, height).T.ravel())
    kinds = (pa.types.is_floating, pa.types.is_integer, pa.types.is_decimal)
    numeric = np.array([any(kind(column.type) for kind in kinds) for _, column in columns], dtype=bool)
    rows = pa.ListArray.from_arrays(np.arange(height + 1) * width, by_row)
    return _assemble(file, rows, np.tile(numeric, height))


def _assemble(
    file: str, rows: pa.ListArray, numeric: np.ndarray | None = None, delimiter: str | None = None
) -> Grid:
    """The grid of rows of any lengths. `numeric` says for each cell whether it was stored as a number."""
    texts = pc.utf8_trim(rows.flatten(), _PADDING)
    if pc.any(pc.match_substring(texts, "'")).as_py():
        for guard in GUARDS:
            texts = pc.replace_substring_regex(texts, guard, WITHOUT_GUARD)
    offsets = rows.offsets.to_numpy().astype(np.int64)
    filled = np.flatnonzero(pc.binary_length(texts).to_numpy())
    if not len(filled):
        raise InputError("the file is empty; it needs a row of column names, then the data")
    row_of = np.repeat(np.arange(len(rows)), np.diff(offsets))[filled]
    used_rows = np.flatnonzero(np.bincount(row_of))
    used_columns = np.flatnonzero(np.bincount(filled - offsets[row_of]))
    check_extent(len(used_rows), len(used_columns))

    starts, widths = offsets[used_rows], np.diff(offsets)[used_rows]
    # Short rows take their missing cells from one blank at the end.
    places = np.where(used_columns[:, None] < widths, starts + used_columns[:, None], len(texts))
    texts = pa.concat_arrays([texts, pa.array([""], texts.type)])
    index, numbers = pd.Index(used_rows + 1), (used_columns + 1).tolist()
    cells = {n: pd.array(texts.take(place), dtype="str") for n, place in zip(numbers, places, strict=True)}
    stored = np.zeros(places.shape, dtype=bool) if numeric is None else np.append(numeric, False)[places]
    return Grid(
        file,
        pd.DataFrame(cells, index),
        pd.DataFrame(stored.T, index, numbers),
        pd.Series(widths, index),
        delimiter,
    )
