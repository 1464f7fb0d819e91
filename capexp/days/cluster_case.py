"""Choosing a case's days, period by period where its series differ, and the files to write them to."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from capexp.case.calendar import ORDER_UNKNOWN, in_order
from capexp.case.config import TABLES
from capexp.case.files import table_file
from capexp.case.hourly import day_keys
from capexp.case.series import Series
from capexp.days.cluster import ChosenDays, choose_days
from capexp.days.cluster_errors import SeriesError, series_errors
from capexp.days.record import record_of
from capexp.errors import Fault, InputError


@dataclass(frozen=True, eq=False)
class Clustering:
    """The days chosen for the periods that share one set of series."""

    periods: list[int]
    names: list[str]  # of all days
    hours: int
    chosen: ChosenDays
    errors: list[SeriesError]


def cluster_case(
    series: Series, count: int, *, extremes: bool = True, linked: bool = False
) -> list[Clustering]:
    config, clusterings = series.config, []
    distinct = {id(days): days for days in series.days}.values()
    for days in distinct:
        periods = [year for year, own in zip(config.periods, series.days, strict=True) if own is days]
        record, names = record_of(series, config.periods.index(periods[0])), days["name"].values.tolist()
        if linked and not in_order(day_keys(names)):
            message = f"a calendar follows these days, but they {ORDER_UNKNOWN}"
            raise InputError(Fault(message, str(table_file(series.path, config, "load")), column="day"))
        try:
            chosen = choose_days(
                record.load,
                record.availability,
                count,
                extremes=extremes,
                others=record.others,
                steps=record.steps,
                linked=linked,
            )
        except InputError as error:
            where = f"in {periods[0]}, " if len(distinct) > 1 else ""
            raise InputError(Fault(f"{where}{error}", str(series.path))) from None
        errors = series_errors(record, chosen, config.regions)
        clusterings.append(Clustering(periods, names, round(record.steps.sum()), chosen, errors))
    return clusterings


def days_table(clusterings: list[Clustering]) -> pd.DataFrame:
    return _by_period(
        clusterings, lambda own: {"day": np.take(own.names, own.chosen.days), "weight": own.chosen.weights}
    )


def calendar_table(clusterings: list[Clustering]) -> pd.DataFrame:
    """For days that were chosen as linked."""
    return _by_period(
        clusterings, lambda own: {"date": own.names, "day": np.array(own.names)[own.chosen.calendar]}
    )


def _by_period(clusterings: list[Clustering], columns: Callable[[Clustering], dict]) -> pd.DataFrame:
    """With a period column only if the periods' series differ."""
    if len(clusterings) == 1:
        return pd.DataFrame(columns(clusterings[0]))
    parts = [pd.DataFrame({"period": year} | columns(own)) for own in clusterings for year in own.periods]
    return pd.concat(parts).sort_values("period", kind="stable")


def output_files(series: Series, out: Path | None, linked: bool) -> dict[str, Path]:
    """By table, where to write: the case's own files, or `out` and a calendar beside it."""
    files = {
        name: table_file(series.path, series.config, name) for name in ("days", "calendar")[: 1 + linked]
    }
    if out and not _same(out, files["days"]):
        files = {
            name: out if name == "days" else out.parent / f"{out.stem}-{name}{out.suffix}" for name in files
        }
    for name, path in files.items():
        if path.suffix.lower() not in (".csv", ".parquet") or path.is_dir():
            message = f"the {name} can be written only to a .csv or .parquet file; name one with --out"
            raise InputError(Fault(message, str(path)))
        for table in TABLES:
            if table != name and _same(path, table_file(series.path, series.config, table)):
                raise InputError(
                    Fault(f"is the case's {table} table; name another file with --out", str(path))
                )
    return files


def _same(path: Path, other: Path) -> bool:
    return path.samefile(other) if path.exists() and other.exists() else path.resolve() == other.resolve()
