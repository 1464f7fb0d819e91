"""Choosing a case's days, period by period where its series differ, and the file to write them to."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from capexp.case.config import TABLES
from capexp.case.files import table_file
from capexp.case.series import Series
from capexp.days.cluster import ChosenDays, choose_days
from capexp.days.cluster_errors import SeriesError, series_errors
from capexp.errors import Fault, InputError


@dataclass(frozen=True, eq=False)
class Clustering:
    """The days chosen for the periods that share one set of series."""

    periods: list[int]
    names: list[str]  # of all days
    hours: int
    chosen: ChosenDays
    errors: list[SeriesError]


def cluster_case(series: Series, count: int, *, extremes: bool = True) -> list[Clustering]:
    config, clusterings = series.config, []
    distinct = {id(days): days for days in series.days}.values()
    for days in distinct:
        periods = [year for year, own in zip(config.periods, series.days, strict=True) if own is days]
        load = days["load"].values
        shape = (*load.shape[:2], len(series.technologies), len(config.regions))
        availability = days["availability"].values.reshape(shape).transpose(2, 0, 1, 3)
        try:
            chosen = choose_days(load, availability, count, extremes=extremes)
        except InputError as error:
            where = f"in {periods[0]}, " if len(distinct) > 1 else ""
            raise InputError(Fault(f"{where}{error}", str(series.path))) from None
        errors = series_errors(load, availability, chosen, config.regions, series.technologies)
        clusterings.append(Clustering(periods, days["name"].values.tolist(), load.shape[1], chosen, errors))
    return clusterings


def days_table(clusterings: list[Clustering]) -> pd.DataFrame:
    """With a period column only if the periods' series differ."""
    rows = [
        (period, each.names[day], weight)
        for each in clusterings
        for period in (each.periods if len(clusterings) > 1 else [0])
        for day, weight in zip(each.chosen.days, each.chosen.weights, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["period", "day", "weight"]).sort_values("period", kind="stable")
    return table if len(clusterings) > 1 else table.drop(columns="period")


def days_file(series: Series, out: Path | None) -> Path:
    """Where to write: `out`, or the case's days table, but never one of its other inputs."""
    path = out or table_file(series.path, series.config, "days")
    if path.suffix.lower() not in (".csv", ".parquet") or path.is_dir():
        message = "the days can be written only to a .csv or .parquet file; name one with --out"
        raise InputError(Fault(message, str(path)))
    for table in TABLES:
        other = table_file(series.path, series.config, table)
        same = path.samefile(other) if path.exists() and other.exists() else path.resolve() == other.resolve()
        if same and table != "days":
            raise InputError(Fault(f"is the case's {table} table; name another file with --out", str(path)))
    return path
