"""Improving a choice of days with the case itself: each trial plan shows what the next days must match."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.case.load import load_case
from capexp.case.series import HourlyData
from capexp.days.cluster_case import Clustering
from capexp.errors import CapexpError, InputError
from capexp.studies.validation.standards import LEAST_HOURS, MISLED

if TYPE_CHECKING:
    from capexp.studies.validation.trial import Trial

MAX_TRIALS = 5
EFFORT = 5e8  # for all the trials: under a minute
EMPHASIS = 10  # how much a share of the plan's cost counts beside the series' measures
FADING = 0.5  # how much a trial counts beside the one after it
GOOD = 0.005  # days that miss a trial's measures by less than this share of its cost need no change

# Hears first how many trials there may be, without a trial, and then each one's number and outcome.
Progress = Callable[[int, "Trial | None"], None]


@dataclass(frozen=True, eq=False)
class Improved:
    clusterings: list[Clustering]
    trial: Trial | None = None  # of these very days
    remark: str = ""

    @property
    def misleads(self) -> bool:
        return self.trial is not None and abs(self.trial.miss) > MISLED


def improve(
    series: HourlyData,
    overrides: Mapping[str, object],
    first: list[Clustering],
    trials: int | None = None,
    progress: Progress = lambda number, trial: None,
) -> Improved:
    """The days of the best trial, or else `first`. By default, `trials` are as many as are quick."""

    def untried(reason: str) -> Improved:
        return Improved(first, remark=f"the days were chosen from the series alone, because {reason}")

    is_short = min(len(own.names) * own.hours for own in first) < LEAST_HOURS
    if (
        trials == 0
        or (trials is None and is_short)
        or all(len(own.chosen.days) == len(own.names) for own in first)
    ):
        return Improved(first)
    if series.seasonal:
        return untried("trial plans cannot handle seasonal storage")
    try:
        whole = load_case(series.path, overrides, all_days=True)
    except InputError as error:
        return untried(f"the case cannot be solved yet: {error.faults[0]}")

    from capexp.studies.validation.trial import effort, trial_case  # the solver takes seconds to import

    case = trial_case(whole)
    if trials is None:
        trials = int(min(EFFORT // effort(case, len(first[0].chosen.days)), MAX_TRIALS))
        if trials < 2:  # one could only judge the days, and not better them
            return untried(f"trial plans would be slow here; --trials {MAX_TRIALS} makes them all the same")
    progress(trials, None)
    tried: list[Improved] = []
    remark = ""
    try:
        _try_in_turn(case, [own.for_trials() for own in first], trials, tried, progress)
    except CapexpError as error:
        if not tried:
            return untried(f"a trial plan failed: {error}")
        remark = f"trial {len(tried) + 1} failed: {error}"
    best = min(tried, key=_regret)
    return Improved(best.clusterings, best.trial, remark)


def _try_in_turn(
    case: Case, clusterings: list[Clustering], count: int, tried: list[Improved], progress: Progress
) -> None:
    from capexp.studies.validation.trial import try_days

    periods = [[case.config.periods.index(year) for year in own.periods] for own in clusterings]
    owner = {period: at for at, own in enumerate(periods) for period in own}
    earlier: list[list[Floats]] = [[] for _ in clusterings]
    for number in range(1, count + 1):
        trial = try_days(case, [clusterings[owner[period]].chosen for period in sorted(owner)])
        tried.append(Improved(clusterings, trial))
        progress(number, trial)
        latest = [np.column_stack([trial.measures[period] for period in own]) for own in periods]
        misses = [own.chosen.miss(measures) for own, measures in zip(clusterings, latest, strict=True)]
        short = [
            _short_day(own, [trial.shortage[period] for period in periods[at]])
            for at, own in enumerate(clusterings)
        ]
        is_good = max(math.hypot(*misses), abs(trial.miss)) < GOOD and all(day is None for day in short)
        if is_good or number == count:
            return
        clusterings = [
            own.matching(earlier[at], EMPHASIS * latest[at], short[at]) for at, own in enumerate(clusterings)
        ]
        earlier = [
            [FADING * each for each in (*old, EMPHASIS * new)]
            for old, new in zip(earlier, latest, strict=True)
        ]


def _short_day(clustering: Clustering, shortages: list[Floats]) -> int | None:
    """The day left out whose shortage costs the most, if that matters. Other days could only mimic it."""
    shortage = np.sum(shortages, axis=0)
    shortage[clustering.chosen.days] = 0
    return int(shortage.argmax()) if shortage.max() > GOOD else None


def _regret(tried: Improved) -> float:
    """A dear plan is the worse fault, but a wrong figure is one too."""
    assert tried.trial
    return tried.trial.cost + abs(tried.trial.cost - tried.trial.stated) / 2
