"""Snapshots and their weights, as days of steps that total a year."""

import math
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats, Ints
from capexp.case import size_limits
from capexp.case.read.hourly import HOURS_A_YEAR
from capexp.convert.from_pypsa.refusals import REWEIGHT
from capexp.convert.from_pypsa.source import Source, alike
from capexp.errors import InputError

WEEK = 7 * 24
WEIGHTS = "snapshot_weightings"


class Clock:
    """A *run* is the rows of one period and scenario, along which PyPSA links storage and ramps."""

    def __init__(self, source: Source, run: Ints, steps: Floats, clustered: bool) -> None:
        self.source = source
        self.steps = steps  # of a day, in hours
        self.clustered = clustered  # representative days will be chosen from these
        self.starts = np.diff(run, prepend=-1) != 0  # [row]: whether it is the first of its run
        self.linked = bool(np.bincount(run).max() > len(steps))  # whether a run has several days

        # [period]: what makes its snapshots a year.
        total = np.bincount(source.period, source.weights("objective")) / source.copies
        self.scale: Floats = np.where(abs(total - HOURS_A_YEAR) <= 24, 1, HOURS_A_YEAR / total)
        # With these, every cost of the network counts `scale[0]` times.
        self.period_weights = source.period_weights("objective") * (self.scale[0] / self.scale)
        # [row]: the hours of the case's year that it stands for.
        share = source.probability.repeat(len(run) // source.copies) if source.as_days else 1
        self.hours: Floats = source.weights("objective") * self.scale[source.period] * share
        self.days = self._days(run)
        # [period]: its years in the case.
        last = max(round(np.nan_to_num(source.period_weights("years")[-1])), 1)
        self.lengths: Ints = np.array([*np.diff(source.years), last], int)

    def capital_scale(self, periods: Flags) -> float:
        """What makes a capital cost of the network, paid in these periods, a cost per year."""
        weights = self.source.period_weights("objective")[periods].sum()
        return float(self.scale[0] * (weights / self.period_weights[periods].sum()))

    def _days(self, runs: Ints) -> pd.DataFrame:
        """A row per day: `period` (a position), `day` and `weight`."""
        source, first = self.source, slice(None, None, len(self.steps))
        days = pd.DataFrame({"period": source.period[first], "weight": self.hours[first] / self.steps[0]})
        # Days are named by their dates if those are in order and alike in all runs, and else by number.
        run = pd.Series(runs[first])
        names = (run.groupby(run).cumcount() + 1).astype(str)
        if (times := times_of(source)) is not None:
            dates = pd.Series(np.tile(times.strftime("%Y-%m-%d"), source.copies)[first])
            in_order = dates.groupby(run).agg(lambda own: own.is_unique and own.is_monotonic_increasing)
            names = dates if in_order.all() and dates.groupby(names).nunique().max() == 1 else names
        if source.as_days:
            scenario = np.arange(source.copies).repeat(len(run) // source.copies)
            names = pd.Series([f"{place + 1} {source.scenarios[place]}: " for place in scenario]) + names
        return days.assign(day=names)[["period", "day", "weight"]]


def times_of(source: Source) -> Any:
    times = source.network.snapshots.get_level_values(-1)
    return times if isinstance(times, pd.DatetimeIndex) and not times.hasnans else None


def check_weights(source: Source) -> None:
    """Nothing else can be worked out unless these hold."""
    columns = [
        (WEIGHTS, "objective", source.weights("objective")),
        ("investment_period_weightings", "objective", source.period_weights("objective")),
        ("scenario_weightings", "weight", source.probability),
    ]
    for table, column, weights in columns:
        if not (np.isfinite(weights) & (weights > 0)).all():
            source.refuse(table, column, "each must be above 0; remove what has no weight", None)
    periods = source.period[: len(source.network.snapshots)]
    if (np.diff(periods) < 0).any() or set(periods) != set(range(len(source.years) or 1)):
        source.refuse("Network", "snapshots", "must cover the investment periods, one after another", None)


def find_clock(source: Source, ramps: bool, clustered: bool) -> Clock:
    """Days of 24 hours for a long network; one day for a short one, or one with ramps or commitment."""
    copy = np.arange(source.copies).repeat(len(source.network.snapshots))
    run = copy * (source.period.max() + 1) + source.period
    storage = bool(source.assets("StorageUnit") or source.assets("Store"))
    steps = _steps(source, run, storage, ramps, clustered)
    if steps is None and storage:
        ratio = pd.Series(source.weights("stores") / source.weights("objective")).groupby(run)
        if alike(ratio.min(), ratio.max()).all() and (ratio.min() > 0).all():
            reason, remedy = "with storage, all periods must be made of one pattern of steps", None
        else:
            reason, remedy = "with storage, they must be proportional to the objective's", REWEIGHT
        source.refuse(WEIGHTS, "stores", reason, remedy)
        return Clock(source, run, np.ones(1), clustered)
    assert steps is not None  # days of one step always fit
    clock = Clock(source, run, steps, clustered)
    weights = clock.days.groupby("period").weight
    if clustered and not (alike(steps.sum(), 24) and alike(weights.min(), weights.max()).all()):
        raise InputError(
            "--days needs snapshots that make up whole days of 24 hours, with the same steps and weights in "
            "each, and these do not; leave it out"
        )
    return clock


def _steps(source: Source, run: Ints, storage: bool, ramps: bool, clustered: bool) -> Floats | None:
    """The steps of the first kind of day that states the weights exactly."""
    objective, stores, counts = source.weights("objective"), source.weights("stores"), np.bincount(run)
    # A day has a number of steps that divides every run: best a whole run, or else 24 hours of them.
    common = math.gcd(*counts.tolist())
    lengths = [own for own in range(min(common, size_limits.HOURS_PER_DAY), 0, -1) if common % own == 0]
    whole = [own for own in lengths[:1] if own == counts.max()]
    daily = [own for own in lengths if alike(stores[:own].sum(), 24)]
    is_long = np.bincount(run, stores).max() > WEEK or np.ptp(objective)
    if source.as_days and storage:
        lengths = whole  # a period has one calendar
    elif clustered or (is_long and not (ramps and whole)):
        lengths = daily + lengths
    for length in lengths:
        # Only storage knows how long a step is; otherwise any split of a weight into day and step will do.
        for hours in [stores] if storage else [stores, objective, np.ones(len(run))]:
            if not (np.isfinite(hours) & (hours > 0)).all():
                continue
            by_day, weight = hours.reshape(-1, length), objective / hours
            span = run if storage else np.arange(len(run)) // length
            if alike(by_day, by_day[0]).all() and alike(weight, weight[np.searchsorted(span, span)]).all():
                return by_day[0]
    return None
