"""Choosing a case's days, period by period where its series differ, and the files to write them to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.case.fields import TABLES
from capexp.case.read.calendar import ORDER_UNKNOWN
from capexp.case.read.files import table_file
from capexp.case.series import HourlyData
from capexp.days.cluster import ChosenDays, choose_days
from capexp.days.cluster_errors import SeriesError, series_errors
from capexp.days.cluster_features import residual_energy
from capexp.days.record import Record, record_of
from capexp.errors import Fault, InputError

ENOUGH = 1 / 3  # new weights alone will do if they leave no more than this share of a miss


@dataclass(frozen=True, eq=False)
class Clustering:
    """The days chosen for the periods that share one set of series."""

    periods: list[int]
    names: list[str]  # of all days
    regions: Sequence[str]
    record: Record
    chosen: ChosenDays
    extremes: bool
    short_days: tuple[int, ...] = ()  # on which a trial plan fell short

    @property
    def hours(self) -> int:
        return round(self.record.steps.sum())

    @cached_property
    def errors(self) -> list[SeriesError]:
        return series_errors(self.record, self.chosen, self.regions)

    def for_trials(self) -> "Clustering":
        """Days that also match residual energy. That may crowd out a region's peak, so it needs trials."""
        return replace(self, chosen=self._choose([], self.short_days))

    def matching(self, earlier: list[Floats], latest: Floats, short_day: int | None) -> "Clustering":
        """Days that also match these measures [day, measure], with `short_day` among them if there is room.

        The same days are kept if new weights will do: a plan then moves less, and the match still holds.
        """
        old, measures = self.chosen, [*earlier, latest]
        if short_day is not None and self.extremes and len(set(old.extremes.values())) < len(old.days) // 2:
            short_days = (*self.short_days, short_day)
            return replace(self, chosen=self._choose(measures, short_days), short_days=short_days)
        chosen = self._choose(measures, self.short_days, keep=old)
        is_enough = chosen.miss(latest) <= ENOUGH * old.miss(latest)
        return replace(self, chosen=chosen if is_enough else self._choose(measures, self.short_days))

    def _choose(
        self, measures: list[Floats], short_days: Sequence[int], keep: ChosenDays | None = None
    ) -> ChosenDays:
        record = self.record
        return _chooser(record, len(self.chosen.days), self.extremes, self.chosen.calendar is not None)(
            further=np.column_stack(
                [residual_energy(record.load, record.availability, record.steps), *measures]
            ),
            short_days=short_days,
            keep=keep,
        )


def cluster_case(
    series: HourlyData, count: int, *, extremes: bool = True, linked: bool = False
) -> list[Clustering]:
    """From the series alone."""
    config, clusterings = series.config, []
    distinct = {id(days): days for days in series.days}.values()
    for days in distinct:
        periods = [year for year, own in zip(config.periods, series.days, strict=True) if own is days]
        record, names = record_of(series, config.periods.index(periods[0])), days["name"].values.tolist()
        if linked and not series.in_order:
            message = f"a calendar follows these days, but they {ORDER_UNKNOWN}"
            raise InputError(Fault(message, str(table_file(series.path, config, "load")), column="day"))
        try:
            chosen = _chooser(record, count, extremes, linked)()
        except InputError as error:
            where = f"in {periods[0]}, " if len(distinct) > 1 else ""
            raise InputError(Fault(f"{where}{error}", str(series.path))) from None
        clusterings.append(Clustering(periods, names, config.regions, record, chosen, extremes))
    return clusterings


def _chooser(record: Record, count: int, extremes: bool, linked: bool) -> Callable[..., ChosenDays]:
    return partial(
        choose_days,
        record.load,
        record.availability,
        count,
        extremes=extremes,
        others=record.others,
        steps=record.steps,
        linked=linked,
    )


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


def output_files(series: HourlyData, out: Path | None, linked: bool) -> dict[str, Path]:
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
