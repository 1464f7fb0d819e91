"""Reading a solve's files back, exactly as they were written or not at all."""

import csv
import json
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capexp.errors import Fault, InputError
from capexp.results.result import Result
from capexp.results.schema import (
    ASSET,
    COLUMNS,
    FORMAT,
    LATER,
    LATER_NUMBERS,
    MAY_BE_BLANK,
    MAY_BE_INFINITE,
    OPTIONAL_COLUMNS,
    OWN_FILE_SUFFIXES,
    RANGES_COLUMNS,
    SUMMARY,
    TEXT,
    WHOLE,
    WORKBOOK,
)
from capexp.results.table_files import find_table
from capexp.tables.formulas import GUARDS, WITHOUT_GUARD, unguarded

REMEDY = "restore the file, or repeat the command that wrote it"


def read_result(folder: str | os.PathLike[str], names: Iterable[str] | None = None) -> Result:
    """A solve's summary with the named tables, or all that it has, checked to be whole and from one run."""
    path = Path(folder)
    summary = read_summary(path)
    if names is None:
        names = [*COLUMNS, *(name for name in OPTIONAL_COLUMNS if find_table(path, name, OWN_FILE_SUFFIXES))]
        names += ["ranges"] * ("ranges" in summary)
    tables = {name: read_result_table(path, name) for name in names}
    if read_summary(path) != summary:
        raise InputError(f"another run replaced the results in {path} while they were being read; try again")
    check_totals(path, summary, tables)
    return Result(summary, tables)


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY
    if not folder.is_dir():
        problem = "is a file" if folder.exists() else "does not exist"
        raise InputError(Fault(f"{problem}; give the folder that `capexp solve --out` wrote", str(folder)))
    if not path.is_file():
        message = f"has no {SUMMARY}, so no `capexp solve` has finished writing here; run or resume one"
        raise InputError(Fault(message, str(folder)))
    summary = read_json(path)
    if summary.get("format") != FORMAT or "status" not in summary:
        raise InputError(Fault("is not the summary of a `capexp solve`; give a solve's folder", str(path)))
    for key in ("upper_bound", "lower_bound", "gap", "scenarios"):
        value = summary.get(key, "missing")
        is_number = type(value) in (int, float) and math.isfinite(value)
        if not is_number and not (value is None and key in MAY_BE_BLANK):
            raise _damaged(path, f"has no number for {key}")
    return summary


def read_json(path: Path) -> dict[str, Any]:
    """A summary's keys, or none if the file holds something else. A later release's is refused."""
    try:
        summary = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise _damaged(path, f"is not valid JSON ({error})") from None
    if not isinstance(summary, dict):
        return {}
    if isinstance(number := summary.get("format"), int) and number > FORMAT:
        message = f"has format {number}, and this capexp reads format {FORMAT}; upgrade capexp"
        raise InputError(Fault(message, str(path)))
    return summary


def holds(folder: Path, result: Result) -> bool:
    """Whether these are the folder's results."""
    try:
        return bool(
            json.loads((folder / result._SUMMARY).read_bytes()) == json.loads(json.dumps(result.summary))
        )
    except (OSError, ValueError):
        return False


def read_result_table(folder: Path, name: str, columns: Sequence[str] = ()) -> pd.DataFrame:
    """`columns` are those that it must have, if it is not a solve's."""
    if not (found := find_table(folder, name, OWN_FILE_SUFFIXES)):
        if (folder / WORKBOOK).is_file():
            raise _damaged(folder / WORKBOOK, f"has no sheet {name}")
        raise _damaged(folder / f"{name}.csv", "is missing")
    file, sheet = found
    path = f"{file}, sheet {sheet}" if sheet else file
    columns = columns or (COLUMNS | OPTIONAL_COLUMNS | {"ranges": RANGES_COLUMNS})[name]
    numbers = [column for column in columns if column not in TEXT] + list(LATER_NUMBERS.get(name, ()))
    try:
        if sheet:
            frame = _read_sheet(file, sheet, numbers)
        else:
            frame = pd.read_parquet(file) if file.suffix == ".parquet" else _read_csv(file, numbers)
    except (ValueError, OSError, csv.Error) as error:
        raise _damaged(path, f"cannot be read ({str(error).strip():.200})") from None
    frame = frame.assign(**{new: LATER[new] for new in columns if new in LATER and new not in frame})
    if missing := [column for column in columns if column not in frame]:
        raise _damaged(path, f"has no column {missing[0]}")
    return frame.assign(
        **{column: checked_numbers(path, frame[column]) for column in numbers if column in frame}
    )


def check_totals(folder: Path, summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> None:
    """Catch files that were cut short or taken from another run, which would still parse."""
    for name, frame in tables.items():
        keys = {"investments": ["period", *ASSET], "operation": ["period"], "scenario_costs": []}.get(name)
        if keys is not None:
            each = len(frame[keys].drop_duplicates()) if keys else 1
            if not 0 < len(frame) == each * summary["scenarios"]:
                raise _damaged(
                    folder, f"{name} lacks or repeats rows of the {summary['scenarios']} scenarios"
                )
        elif name == "cost_breakdown":
            allowed = 1e-6 * max(frame.cost.abs().sum(), 1)
            if abs(frame.cost.sum() - summary["upper_bound"]) > allowed:
                raise _damaged(folder, f"{name} does not total the upper bound in {SUMMARY}")


def _read_csv(path: Path, numbers: list[str]) -> pd.DataFrame:
    """Types are stated, so that names such as NA and 01 stay text, and numbers keep their last digit."""
    from pyarrow import csv as arrow

    with path.open(encoding="utf-8-sig", newline="") as file:
        header = next(csv.reader(file), [])
    if len(set(header)) < len(header):
        raise ValueError("a column is repeated")
    types = {column: "double" if column in numbers else "string" for column in header}
    try:
        frame: pd.DataFrame = arrow.read_csv(
            path,
            arrow.ReadOptions(use_threads=False),  # with threads, errors have no row number
            arrow.ParseOptions(newlines_in_values=True),
            arrow.ConvertOptions(column_types=types, null_values=[""]),
        ).to_pandas()
    except ValueError as error:
        if place := re.search(r"column #(\d+): Row #(\d+): .*invalid value (.*)", str(error)):
            problem = f"{place[3]} is not a number"
            raise _damaged(path, problem, int(place[2]), header[int(place[1])]) from None
        raise
    for column in frame.columns.difference(numbers):
        for guard in GUARDS:
            frame[column] = frame[column].str.replace(guard, WITHOUT_GUARD, regex=True)
    return frame.rename(columns=unguarded)


def _read_sheet(path: Path, sheet: str, numbers: list[str]) -> pd.DataFrame:
    from capexp.tables.workbook import cell_text, read_sheet

    try:
        rows = read_sheet(path.read_bytes(), sheet, ())[1]
    except InputError as error:
        raise ValueError(error) from None
    header = [cell_text(title) for row in rows[:1] for title in row]
    columns = {}
    for place, title in enumerate(header):
        cells = [row[place] if place < len(row) else "" for row in rows[1:]]
        if title in columns:
            raise ValueError("a column is repeated")
        if title in numbers:
            columns[title] = pd.Series([None if cell == "" else cell for cell in cells], dtype=object)
        elif title:
            columns[title] = pd.Series(map(cell_text, cells), dtype="str")
    return pd.DataFrame(columns)


def checked_numbers(path: Path | str, column: pd.Series, above: int = 0) -> pd.Series:
    """`above` counts the rows of data that come before these."""
    name = str(column.name)
    values = pd.to_numeric(column, errors="coerce").astype(float)
    bad = ~np.isfinite(values) & ~(column.isna() & (name in MAY_BE_BLANK))
    if name in MAY_BE_INFINITE:
        bad &= values != np.inf
    if name in WHOLE:
        bad |= values != values.round()
    if bad.any():
        problem = f"needs a {'whole ' if name in WHOLE else ''}number"
        raise _damaged(path, problem, above + int(bad.argmax()) + 2, name)
    return values.astype(np.int64) if name in WHOLE else values


def _damaged(path: Path | str, problem: str, row: int | None = None, column: str | None = None) -> InputError:
    return InputError(Fault(f"{problem}; {REMEDY}", str(path), row, column))
