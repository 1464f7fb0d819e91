"""Improves a choice of days by backtests, each of which adds measures that the next days must match."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.case.load import load_case
from capexp.case.series import CaseSeries
from capexp.days.cluster_case import Clustering
from capexp.errors import CapexpError, InputError
from capexp.studies.validation.standards import LEAST_HOURS, MISLED

if TYPE_CHECKING:
    from capexp.studies.validation.backtest import Backtest

MAX_BACKTESTS = 5
EFFORT = 5e8  # the most for all the backtests together, which is under a minute
EMPHASIS = 10  # how much a share of the plan's cost counts beside the series' measures
FADING = 0.5  # how much a backtest counts beside the one after it
GOOD = 0.005  # days that miss a backtest's measures by less than this share of its cost need no change

# Called first with the most backtests that there may be and None, and then with each one's number and result.
Progress = Callable[[int, "Backtest | None"], None]


@dataclass(frozen=True, eq=False)
class Improved:
    clusterings: list[Clustering]
    backtest: Backtest | None = None  # of these days
    remark: str = ""

    @property
    def misleads(self) -> bool:
        return self.backtest is not None and abs(self.backtest.error) > MISLED


def improve(
    series: CaseSeries,
    overrides: Mapping[str, object],
    first: list[Clustering],
    trials: int | None = None,
    progress: Progress = lambda number, backtest: None,
) -> Improved:
    """The days with the best backtest, or else `first`. `trials` limits the backtests, as --trials does."""

    def untried(reason: str) -> Improved:
        return Improved(first, remark=f"the days were chosen from the series alone, because {reason}")

    is_short = min(len(own.names) * own.hours for own in first) < LEAST_HOURS
    has_all_days = all(len(own.chosen.days) == len(own.names) for own in first)
    if trials == 0 or (trials is None and is_short) or has_all_days:
        return Improved(first)
    if series.seasonal:
        return untried("trial plans cannot handle seasonal storage")
    try:
        whole = load_case(series.path, overrides, all_days=True)
    except InputError as error:
        return untried(f"the case cannot be solved yet: {error.faults[0]}")

    from capexp.studies.validation.backtest import backtest_case, effort  # slow: it imports the solver

    case = backtest_case(whole)
    if trials is None:
        trials = int(min(EFFORT // effort(case, len(first[0].chosen.days)), MAX_BACKTESTS))
        if trials < 2:  # a single one could judge the days, but not improve them
            remedy = f"--trials {MAX_BACKTESTS} makes them all the same"
            return untried(f"trial plans would be slow here; {remedy}")
    progress(trials, None)
    tried: list[Improved] = []
    remark = ""
    try:
        for latest in islice(_backtests(case, [own.with_residual_energy() for own in first]), trials):
            tried.append(latest)
            progress(len(tried), latest.backtest)
    except CapexpError as error:
        if not tried:
            return untried(f"a trial plan failed: {error}")
        remark = f"trial {len(tried) + 1} failed: {error}"
    return replace(min(tried, key=_score), remark=remark)


def _backtests(case: Case, clusterings: list[Clustering]) -> Iterator[Improved]:
    """Backtests the days and chooses them anew, in turn, until they are good."""
    from capexp.studies.validation.backtest import backtest

    periods = [[case.config.periods.index(year) for year in own.periods] for own in clusterings]
    owner = {period: at for at, own in enumerate(periods) for period in own}
    earlier: list[list[Floats]] = [[] for _ in clusterings]
    while True:
        result = backtest(case, [clusterings[owner[period]].chosen for period in sorted(owner)])
        yield Improved(clusterings, result)
        latest = [np.column_stack([result.measures[period] for period in own]) for own in periods]
        misses = [own.chosen.miss(measures) for own, measures in zip(clusterings, latest, strict=True)]
        short = [_shortage_day(own, result, at) for own, at in zip(clusterings, periods, strict=True)]
        if max(math.hypot(*misses), abs(result.error)) < GOOD and all(day is None for day in short):
            return
        clusterings = list(clusterings)  # those that were yielded stay as they are
        for at, measures in enumerate(EMPHASIS * own for own in latest):
            clusterings[at] = clusterings[at].matching(earlier[at], measures, short[at])
            earlier[at] = [FADING * each for each in (*earlier[at], measures)]


def _shortage_day(clustering: Clustering, backtest: Backtest, periods: list[int]) -> int | None:
    """The unchosen day whose shortages cost most, if that matters. No other day can stand in for it."""
    shortage = np.sum([backtest.shortage[period] for period in periods], axis=0)
    shortage[clustering.chosen.days] = 0
    return int(shortage.argmax()) if shortage.max() > GOOD else None


def _score(tried: Improved) -> float:
    """Ranks days by their plan's true cost, plus half the error in the cost that they stated."""
    assert tried.backtest
    return tried.backtest.cost + abs(tried.backtest.cost - tried.backtest.stated) / 2
