"""Reading one result table, whole or in parts, and checking it against its declaration."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from capexp.errors import Fault, InputError
from capexp.results.result import Result
from capexp.results.schema import WORKBOOK
from capexp.results.table import ResultColumn, ResultTable
from capexp.results.table_files import find_table
from capexp.tables.formulas import unguarded

PART_BYTES, PART_ROWS = 8_000_000, 100_000


def read_table(folder: Path, table: ResultTable) -> pd.DataFrame:
    frame = pd.concat(table_parts(folder, table), ignore_index=True)
    return frame.astype(dict.fromkeys(frame.select_dtypes(["category", "object", "str"]), "str"))


def table_parts(
    source: Path | Result, table: ResultTable, names: Sequence[str] = ()
) -> Iterator[pd.DataFrame]:
    """The named columns, or all, some rows at a time: an hourly table can exceed the memory."""
    place, parts = _open(source, table, names)
    wanted, rows_above = [table.column(name) for name in names] or table.columns, 0
    try:
        for part in parts:
            lacking = [column for column in wanted if column.name not in part]
            if missing := [own.name for own in lacking if own.absent is None and (names or own.is_required)]:
                raise damaged(place, f"has no column {missing[0]}")
            part = part.assign(
                **{
                    own.name: own.absent
                    for own in lacking
                    if own.absent is not None and (names or not own.optional)
                }
            )
            columns = map(table.column, names or part.columns)
            yield pd.DataFrame({own.name: _checked(place, own, part, rows_above) for own in columns})
            rows_above += len(part)
    except (ValueError, OSError, csv.Error) as error:
        raise damaged(place, f"cannot be read ({str(error).strip():.200})") from None


def damaged(place: Path | str, problem: str, row: int | None = None, column: str | None = None) -> InputError:
    remedy = "restore the file, or repeat the command that wrote it"
    return InputError(Fault(f"{problem}; {remedy}", str(place), row, column))


def _checked(place: str, column: ResultColumn, part: pd.DataFrame, rows_above: int) -> pd.Series:
    cells = part[column.name]
    if column.kind is str:
        return cells
    values = pd.to_numeric(cells, errors="coerce").astype(float)
    good = np.isfinite(values) | (cells.isna() & column.blank) | ((values == np.inf) & column.infinite)
    if column.kind is int:
        good &= (values == values.round()) | values.isna()
    if not good.all():
        problem = f"needs a {'whole ' * (column.kind is int)}number"
        raise damaged(place, problem, rows_above + int(good.argmin()) + 2, column.name)
    return column.typed(values)


def _open(
    source: Path | Result, table: ResultTable, names: Sequence[str]
) -> tuple[str, Iterable[pd.DataFrame]]:
    """Where the table is, for messages, and its parts."""
    if isinstance(source, Result):
        return table.name, [source.tables[table.name]]
    if not (found := find_table(source, table.name)):
        if (source / WORKBOOK).is_file():
            raise damaged(source / WORKBOOK, f"has no sheet {table.name}")
        raise damaged(source / f"{table.name}.csv", "is missing")
    file, sheet = found
    if sheet:
        return f"{file}, sheet {sheet}", _sheet_parts(file, table)
    if file.suffix == ".parquet":
        return str(file), _parquet_parts(file, names)
    return str(file), _csv_parts(file, table, names)


def _parquet_parts(path: Path, names: Sequence[str]) -> Iterator[pd.DataFrame]:
    from pyarrow.parquet import ParquetFile

    with ParquetFile(path) as file:
        present = [name for name in file.schema_arrow.names if name in names or not names]
        batches = file.iter_batches(PART_ROWS, columns=present) if file.metadata.num_rows else [file.read()]
        yield from (batch.to_pandas().reset_index(drop=True) for batch in batches)


def _csv_parts(path: Path, table: ResultTable, names: Sequence[str]) -> Iterator[pd.DataFrame]:
    """Types are stated, so that names such as NA and 01 stay text, and numbers keep their last digit."""
    from pyarrow import csv as arrow

    with path.open(encoding="utf-8-sig", newline="") as file:
        header = _distinct(next(csv.reader(file), []))
    present = [name for name in header if name in names or not names]
    texts = [name for name in present if table.column(name).kind is str]
    repeated_text = pa.dictionary(pa.int32(), pa.string())
    types = {name: repeated_text if name in texts else pa.float64() for name in present}
    try:
        with arrow.open_csv(
            path,
            arrow.ReadOptions(use_threads=False, block_size=PART_BYTES),  # with threads, errors name no row
            arrow.ParseOptions(newlines_in_values=True),
            arrow.ConvertOptions(column_types=types, null_values=[""], include_columns=present),
        ) as reader:
            for batch in reader if names else [reader.read_all()]:
                part = batch.to_pandas()
                for name in texts:
                    part[name] = part[name].map(unguarded)
                yield part.rename(columns=unguarded)
    except ValueError as error:
        if at := re.search(r"column #(\d+): Row #(\d+): .*invalid value (.*)", str(error)):
            raise damaged(path, f"{at[3]} is not a number", int(at[2]), header[int(at[1])]) from None
        raise


def _sheet_parts(path: Path, table: ResultTable) -> Iterator[pd.DataFrame]:
    from capexp.tables.workbook import cell_text, read_sheet

    try:
        rows = read_sheet(path.read_bytes(), table.name, ())[1]
    except InputError as error:
        raise ValueError(error) from None
    columns = {}
    for place, title in enumerate(_distinct([cell_text(title) for row in rows[:1] for title in row])):
        cells = [row[place] if place < len(row) else "" for row in rows[1:]]
        if table.column(title).kind is str:
            columns[title] = pd.Series(map(cell_text, cells), dtype="str")
        else:
            columns[title] = pd.Series([None if cell == "" else cell for cell in cells], dtype=object)
    yield pd.DataFrame(columns).drop(columns="", errors="ignore")


def _distinct(header: list[str]) -> list[str]:
    titles = list(filter(None, header))
    if len(set(titles)) < len(titles):
        raise ValueError("a column is repeated")
    return header
