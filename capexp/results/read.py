"""Reading a run's files back, exactly as they were written or not at all."""

import json
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from capexp.errors import Fault, InputError
from capexp.results import schema
from capexp.results.read_table import damaged, read_table
from capexp.results.result import Evaluation, Result
from capexp.results.schema import ASSET, EVALUATION, FORMAT, SUMMARY
from capexp.results.table import ResultTable
from capexp.results.table_files import find_table


def read_result(folder: str | os.PathLike[str], tables: Iterable[ResultTable] | None = None) -> Result:
    """A solve's summary with these tables, or all that it has, checked to be whole and from one run."""
    path = Path(folder)
    summary = read_summary(path)
    if tables is None:
        tables = [*schema.SOLVE_TABLES, *[schema.RANGES] * ("ranges" in summary)]
    frames = _read_tables(path, tables)
    if read_summary(path) != summary:
        raise InputError(f"another run replaced the results in {path} while they were being read; try again")
    check_totals(path, summary, frames)
    return Result(summary, frames)


def read_evaluation(folder: Path, tables: Iterable[ResultTable] = schema.EVALUATION_TABLES) -> Evaluation:
    """The summary and the yearly tables. The hourly ones are read in parts, by `table_parts`."""
    summary = _read_json(path := folder / EVALUATION)
    if summary.get("format") != FORMAT:
        raise damaged(path, "is not the summary of a `capexp evaluate`")
    return Evaluation(summary, _read_tables(folder, tables))


def _read_tables(folder: Path, tables: Iterable[ResultTable]) -> dict[str, pd.DataFrame]:
    written = (table for table in tables if not table.optional or find_table(folder, table.name))
    return {table.name: read_table(folder, table) for table in written}


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY
    if not folder.is_dir():
        problem = "is a file" if folder.exists() else "does not exist"
        raise InputError(Fault(f"{problem}; give the folder that `capexp solve --out` wrote", str(folder)))
    if not path.is_file():
        message = f"has no {SUMMARY}, so no `capexp solve` has finished writing here; run or resume one"
        raise InputError(Fault(message, str(folder)))
    summary = _read_json(path)
    if summary.get("format") != FORMAT or "status" not in summary:
        raise InputError(Fault("is not the summary of a `capexp solve`; give a solve's folder", str(path)))
    for key in ("upper_bound", "lower_bound", "gap", "scenarios"):
        value = summary.get(key, "missing")
        is_number = type(value) in (int, float) and math.isfinite(value)
        if not is_number and not (value is None and key in ("lower_bound", "gap")):
            raise damaged(path, f"has no number for {key}")
    return summary


def _read_json(path: Path) -> dict[str, Any]:
    """A summary's keys, or none if the file holds something else. A later release's is refused."""
    try:
        summary = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise damaged(path, f"is not valid JSON ({error})") from None
    if not isinstance(summary, dict):
        return {}
    if isinstance(number := summary.get("format"), int) and number > FORMAT:
        message = f"has format {number}, and this capexp reads format {FORMAT}; upgrade capexp"
        raise InputError(Fault(message, str(path)))
    return summary


def decisions_of(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The table `investments`, with the `retired_extra_mwh` that only `retirements` has."""
    investments, column = tables["investments"], "retired_extra_mwh"
    if column not in tables.get("retirements", ()):
        return investments.assign(**{column: 0.0})
    keys = ["scenario", "period", "technology", "region", "site"]
    retired = tables["retirements"].groupby(keys)[column].sum()
    return investments.join(retired, on=keys).fillna({column: 0.0})


def holds(folder: Path, result: Result) -> bool:
    """Whether these are the folder's results."""
    try:
        written = json.loads((folder / result._SUMMARY).read_bytes())
        return bool(written == json.loads(json.dumps(result.summary)))
    except (OSError, ValueError):
        return False


def check_totals(folder: Path, summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> None:
    """Catch files that were cut short or taken from another run, which would still parse."""
    for name, frame in tables.items():
        keys = {"investments": ["period", *ASSET], "operation": ["period"], "scenario_costs": []}.get(name)
        if keys is not None:
            each = len(frame[keys].drop_duplicates()) if keys else 1
            if not 0 < len(frame) == each * summary["scenarios"]:
                raise damaged(folder, f"{name} lacks or repeats rows of the {summary['scenarios']} scenarios")
        elif name == "requirements" and isinstance(case := summary.get("case"), dict):
            if len(frame) != case.get("requirement_rows", len(frame)):
                raise damaged(folder, f"{name} lacks or repeats rows")
        elif name == "cost_breakdown":
            allowed = 1e-6 * max(frame.cost.abs().sum(), 1)
            if abs(frame.cost.sum() - summary["upper_bound"]) > allowed:
                raise damaged(folder, f"{name} does not total the upper bound in {SUMMARY}")
