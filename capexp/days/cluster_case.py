"""Choosing a case's days, period by period where its series differ, and the files to write them to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.case.fields import TABLES
from capexp.case.read.calendar import ORDER_UNKNOWN
from capexp.case.read.files import table_file
from capexp.case.series import CaseSeries
from capexp.days.all_days import AllDays, all_days_of
from capexp.days.cluster import ChosenDays, choose_days
from capexp.days.cluster_errors import SeriesError, series_errors
from capexp.days.cluster_features import residual_energy
from capexp.errors import Fault, InputError

ENOUGH = 1 / 3  # new weights alone will do if they leave no more than this share of a miss


@dataclass(frozen=True, eq=False)
class Clustering:
    """The days chosen for the periods that share one set of series."""

    periods: list[int]
    names: list[str]  # of all days
    regions: Sequence[str]
    all_days: AllDays
    chosen: ChosenDays
    extremes: bool
    shortage_days: tuple[int, ...] = ()  # the days on which a backtest left load unserved

    @property
    def hours(self) -> int:
        return round(self.all_days.steps.sum())

    @cached_property
    def errors(self) -> list[SeriesError]:
        return series_errors(self.all_days, self.chosen, self.regions)

    def with_residual_energy(self) -> "Clustering":
        """Days that also match residual energy. That may crowd out a region's peak, so a backtest follows."""
        return self._rechosen([])

    def matching(self, earlier: list[Floats], latest: Floats, shortage_day: int | None) -> "Clustering":
        """Days that also match these measures [day, measure], and include `shortage_day` if there is room.

        The same days are kept if new weights will do: a plan then moves less, and the match still holds.
        """
        old, measures = self.chosen, [*earlier, latest]
        has_room = self.extremes and len(set(old.extremes.values())) < len(old.days) // 2
        if shortage_day is not None and has_room:
            return replace(self, shortage_days=(*self.shortage_days, shortage_day))._rechosen(measures)
        reweighted = self._rechosen(measures, keep=old)
        is_enough = reweighted.chosen.miss(latest) <= ENOUGH * old.miss(latest)
        return reweighted if is_enough else self._rechosen(measures)

    def _rechosen(self, measures: list[Floats], keep: ChosenDays | None = None) -> "Clustering":
        chosen = choose_days(
            self.all_days,
            len(self.chosen.days),
            extremes=self.extremes,
            linked=self.chosen.calendar is not None,
            extra_measures=np.column_stack([residual_energy(self.all_days), *measures]),
            shortage_days=self.shortage_days,
            keep=keep,
        )
        return replace(self, chosen=chosen)


def cluster_case(
    series: CaseSeries, count: int, *, extremes: bool = True, linked: bool = False
) -> list[Clustering]:
    """Chooses days from the series alone, without solving the case."""
    config, clusterings = series.config, []
    if linked and not series.in_order:
        message = f"a calendar follows these days, but they {ORDER_UNKNOWN}"
        raise InputError(Fault(message, str(table_file(series.path, config, "load")), column="day"))
    distinct = {id(days): days for days in series.days}.values()
    for days in distinct:
        periods = [year for year, own in zip(config.periods, series.days, strict=True) if own is days]
        all_days, names = all_days_of(series, config.periods.index(periods[0])), days["name"].values.tolist()
        try:
            chosen = choose_days(all_days, count, extremes=extremes, linked=linked)
        except InputError as error:
            where = f"in {periods[0]}, " if len(distinct) > 1 else ""
            raise InputError(Fault(f"{where}{error}", str(series.path))) from None
        clusterings.append(Clustering(periods, names, config.regions, all_days, chosen, extremes))
    return clusterings


def cluster_table(name: str, clusterings: list[Clustering]) -> pd.DataFrame:
    """`days`, or for linked days `calendar`. It has a period column only if the periods' series differ."""

    def columns(own: Clustering) -> dict[str, Any]:
        if name == "days":
            return {"day": np.take(own.names, own.chosen.days), "weight": own.chosen.weights}
        return {"date": own.names, "day": np.array(own.names)[own.chosen.calendar]}

    if len(clusterings) == 1:
        return pd.DataFrame(columns(clusterings[0]))
    parts = [pd.DataFrame({"period": year} | columns(own)) for own in clusterings for year in own.periods]
    return pd.concat(parts).sort_values("period", kind="stable")


def output_files(series: CaseSeries, out: Path | None, linked: bool) -> dict[str, Path]:
    """By table, where to write: the case's own files, or `out` and a calendar beside it."""
    names = ["days", "calendar"] if linked else ["days"]
    files = {name: table_file(series.path, series.config, name) for name in names}
    if out and not _same(out, files["days"]):
        files = {name: out.parent / f"{out.stem}-{name}{out.suffix}" for name in names} | {"days": out}
    for name, path in files.items():
        if path.suffix.lower() not in (".csv", ".parquet") or path.is_dir():
            message = f"the {name} can be written only to a .csv or .parquet file; name one with --out"
            raise InputError(Fault(message, str(path)))
        for table in TABLES:
            if table != name and _same(path, table_file(series.path, series.config, table)):
                message = f"is the case's {table} table; name another file with --out"
                raise InputError(Fault(message, str(path)))
    return files


def _same(path: Path, other: Path) -> bool:
    return path.samefile(other) if path.exists() and other.exists() else path.resolve() == other.resolve()
