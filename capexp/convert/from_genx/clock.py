"""GenX's representative periods as a case's days, with their weights and their order through the year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from capexp.arrays import Floats, Ints
from capexp.case import size_limits
from capexp.case.read.calendar import WEIGHT_TOLERANCE
from capexp.case.read.hourly import HOURS_A_YEAR
from capexp.convert.from_genx.folder import find
from capexp.convert.from_genx.sheet import Sheet
from capexp.convert.from_genx.source import DEMAND, Source, Stage
from capexp.errors import InputError

DAY = 24
PERIOD_MAP = "Period_map.csv"


@dataclass(frozen=True, eq=False)
class Year:
    """The hours of one stage."""

    source: Source
    stage: Stage
    demand: Sheet
    length: int  # of a representative period, in hours
    weights: Floats  # [period]: the hours that it stands for

    @cached_property
    def order(self) -> Ints | None:
        """[date]: its period, if there is a map that agrees with the weights."""
        return _read_order(self.source, self.stage, self.weights)

    @property
    def hours(self) -> int:
        return self.length * len(self.weights)

    @property
    def scale(self) -> float:
        """What makes the weights a year."""
        total = float(self.weights.sum())
        return 1.0 if abs(total - HOURS_A_YEAR) <= DAY else HOURS_A_YEAR / total


class Clock:
    """Each period is one day of the case. For --days, the year is laid out in days of 24 hours instead."""

    def __init__(self, source: Source, clustered: bool) -> None:
        self.source, self.clustered = source, clustered
        _choose_series(source, clustered)
        self.years = [_read_year(source, stage) for stage in source.stages]
        self.length = DAY if clustered else self.years[0].length
        self.scale: Floats = np.array([year.scale for year in self.years])
        days, self._hours = zip(*map(self._days, self.years), strict=True)
        self.days = pd.concat([own.assign(period=stage) for stage, own in enumerate(days)], ignore_index=True)
        self.days = self.days[["period", "day", "weight"]]

    def _days(self, year: Year) -> tuple[pd.DataFrame, Ints]:
        """The days, and the row of GenX's series for each of their steps."""
        periods: Ints = np.flatnonzero(year.weights)
        if self.clustered:
            if year.length % DAY:
                message = f"--days needs periods of whole days, and these have {year.length} hours"
                raise InputError(f"{message}; leave it out")
            periods = _year_of(year)
        elif year.length != self.length:
            message = f"the first stage has {self.length}, and a case has one length of day; make them agree"
            raise year.demand.error(year.demand.rows[0], "Timesteps_per_Rep_Period", message)
        hours = (periods[:, None] * year.length + np.arange(year.length)).ravel()
        if self.clustered:
            days = {"day": np.arange(len(hours) // DAY) + 1, "weight": HOURS_A_YEAR / len(hours)}
        else:
            days = {"day": periods + 1, "weight": year.weights[periods] * year.scale / year.length}
        return pd.DataFrame(days), hours

    def series(self, stages: list[Floats]) -> Floats:
        """GenX's series of each stage, as one for the draft."""
        return np.concatenate([own[hours] for own, hours in zip(stages, self._hours, strict=True)])

    def calendar(self) -> pd.DataFrame:
        """For storage across periods. Every stage must have an `order`."""
        orders = [np.asarray(year.order) for year in self.years]
        parts = ({"date": np.arange(len(own)) + 1, "day": own + 1} for own in orders)
        return pd.concat([pd.DataFrame(own).assign(period=stage) for stage, own in enumerate(parts)])


def _choose_series(source: Source, clustered: bool) -> None:
    """GenX reads the reduced series if they are there, and else makes them by a clustering of its own."""
    if not source.settings["TimeDomainReduction"]:
        return
    name = source.settings["TimeDomainReductionFolder"]
    for stage in source.stages:
        reduced = find(stage.folder, name)
        if clustered and find(stage.system, *DEMAND):
            source.note(f"--days chooses from the full series, so any {name} is not read")
        elif reduced and find(reduced, *DEMAND):
            stage.series = reduced
            source.note(f"The series are those of GenX's time domain reduction, in {reduced.name}")
        else:
            reason = f"GenX would choose periods by its own clustering, but there is no {name} with them"
            source.refuse_setting(
                "TimeDomainReduction", reason, "uses every hour, from which --days can choose"
            )


def _read_year(source: Source, stage: Stage) -> Year:
    sheet = source.need(stage.series, DEMAND, "Time_Index", "Voll")
    hours = len(sheet.filled("Time_Index"))
    if not hours:
        raise sheet.error(None, "Time_Index", "the column is empty; give each hour a row")
    if source.version < (0, 3, 5) and not source.settings["OperationWrapping"]:
        length, weights = hours, np.array([float(hours)])
    else:
        count, length = (
            int(sheet.first(column, kind="integer", minimum=1))
            for column in ("Rep_Periods", "Timesteps_per_Rep_Period")
        )
        if count * length != hours:
            message = (
                f"{count} periods of {length} hours are not the {hours:,} of Time_Index; make them agree"
            )
            raise sheet.error(sheet.rows[0], "Timesteps_per_Rep_Period", message)
        weights = sheet.listed("Sub_Weights", count, "periods", minimum=0)
    if not weights.any():
        raise sheet.error(sheet.rows[0], "Sub_Weights", "all are 0; give the hours that each stands for")
    if not weights.all():
        reason = "a period has a weight of 0, but a case cannot hold limits on days that cost nothing"
        source.refuse(sheet.path, "Sub_Weights", reason, "leaves such periods out")
    if length > size_limits.HOURS_PER_DAY:
        message = f"a case's day has at most {size_limits.HOURS_PER_DAY:,} steps; cut the series into years"
        raise sheet.error(sheet.rows[0], "Timesteps_per_Rep_Period", message)
    return Year(source, stage, sheet, length, weights)


def _read_order(source: Source, stage: Stage, weights: Floats) -> Ints | None:
    """Folders often keep the map of some other choice of periods, which GenX reads only for LDS."""
    path = find(stage.series, PERIOD_MAP) or find(stage.system, PERIOD_MAP)
    if len(weights) == 1 or not path:
        return None
    sheet = source.sheet(path, "Rep_Period_Index")
    order = sheet.numbers("Rep_Period_Index", sheet.rows, kind="integer", minimum=1).astype(int) - 1
    if not len(order) or order.max() >= len(weights):
        return None
    implied = np.bincount(order, minlength=len(weights)) * weights.sum() / len(order)
    return order if (abs(weights - implied) <= WEIGHT_TOLERANCE * implied).all() else None


def _year_of(year: Year) -> Ints:
    """The periods in the order of their map, or else each as often as its weight says, and at least once."""
    if year.order is not None:
        return year.order
    if not np.ptp(year.weights):
        return np.arange(len(year.weights))
    repeats = np.maximum(np.round(year.weights * year.scale / year.length), year.weights > 0)
    return np.arange(len(repeats)).repeat(repeats.astype(int))
