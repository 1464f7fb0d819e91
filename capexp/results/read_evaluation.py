"""Reading an evaluation's files back. Its hourly tables can exceed the memory, so they come in parts."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from capexp.errors import Fault, InputError
from capexp.results.read import REMEDY, checked_numbers, read_json, read_result_table
from capexp.results.result import Evaluation
from capexp.results.schema import (
    COLUMNS,
    EVALUATION,
    FORMAT,
    OPTIONAL_COLUMNS,
    OWN_FILE_SUFFIXES,
    PRICED,
    TEXT,
)
from capexp.results.table_files import find_table
from capexp.tables.formulas import unguarded

YEARLY = {
    "scenario_costs": COLUMNS["scenario_costs"],
    "cost_breakdown": COLUMNS["cost_breakdown"],
    "generation": (*COLUMNS["generation"], "available_mwh", "curtailed_mwh"),
    "operation": (*COLUMNS["operation"], "shortfall_hours", *(f"{word}_price" for word in PRICED.values())),
    "group_policy": (*OPTIONAL_COLUMNS["group_policy"][:-1], "marginal_price"),
}
LATER = {"step_hours": 1.0, "site": "", "inflow_mw": 0.0}  # what the first release's hourly tables lack
PART_BYTES, PART_ROWS = 8_000_000, 100_000


def read_evaluation(folder: Path) -> Evaluation:
    """The summary and the yearly tables."""
    summary = read_evaluation_summary(folder)
    names = [name for name in YEARLY if name in COLUMNS or find_table(folder, name, OWN_FILE_SUFFIXES)]
    return Evaluation(summary, {name: read_result_table(folder, name, YEARLY[name]) for name in names})


def read_evaluation_summary(folder: Path) -> dict[str, Any]:
    summary = read_json(path := folder / EVALUATION)
    if summary.get("format") != FORMAT:
        raise _damaged(path, "is not the summary of a `capexp evaluate`")
    return summary


def hourly_parts(source: Evaluation | Path, name: str, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
    """These columns of an hourly table, some rows at a time."""
    place, parts = (
        (f"table {name}", [source.tables[name]])
        if isinstance(source, Evaluation)
        else _open(source, name, columns)
    )
    above = 0
    try:
        for part in parts:
            part = part.assign(**{new: LATER[new] for new in columns if new in LATER and new not in part})
            if missing := [column for column in columns if column not in part]:
                raise _damaged(place, f"has no column {missing[0]}")
            numbers = {
                column: checked_numbers(place, part[column], above)
                for column in columns
                if column not in TEXT
            }
            yield part[list(columns)].assign(**numbers)
            above += len(part)
    except (ValueError, OSError, csv.Error) as error:
        raise _damaged(place, f"cannot be read ({str(error).strip():.200})") from None


def _open(folder: Path, name: str, columns: Sequence[str]) -> tuple[str, Iterator[pd.DataFrame]]:
    file, sheet = find_table(folder, name, OWN_FILE_SUFFIXES) or (folder, name)
    if sheet:  # which is of a limited size, or else missing
        required = [column for column in columns if column not in LATER]
        return f"{file}, sheet {sheet}", iter([read_result_table(folder, name, required)])
    return str(file), (_parquet_parts if file.suffix == ".parquet" else _csv_parts)(file, columns)


def _parquet_parts(path: Path, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
    with pyarrow.parquet.ParquetFile(path) as file:
        present = [column for column in columns if column in file.schema_arrow.names]
        for batch in file.iter_batches(PART_ROWS, columns=present):
            yield batch.to_pandas()


def _csv_parts(path: Path, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        header = next(csv.reader(file), [])
    names = pa.dictionary(pa.int32(), pa.string())
    types = {column: names if column in TEXT else pa.float64() for column in columns if column in header}
    with pyarrow.csv.open_csv(
        path,
        pyarrow.csv.ReadOptions(use_threads=False, block_size=PART_BYTES),
        pyarrow.csv.ParseOptions(newlines_in_values=True),
        pyarrow.csv.ConvertOptions(column_types=types, null_values=[""], include_columns=list(types)),
    ) as reader:
        for batch in reader:
            part = batch.to_pandas()
            yield part.assign(**{column: part[column].map(unguarded) for column in TEXT & set(part)})


def _damaged(place: Path | str, problem: str) -> InputError:
    return InputError(Fault(f"{problem}; {REMEDY}", str(place)))
