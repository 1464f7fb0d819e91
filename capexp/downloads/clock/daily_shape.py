"""Signs of a wrong clock in the values: the sun keeps its hours, and a day's shape does not jump."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from capexp.downloads.clock.changes import ClockChange
from capexp.downloads.clock.minutes import DAY, HOUR, show_day, show_time
from capexp.downloads.notes import Notes
from capexp.words import counted

_SOLAR = re.compile(r"(?i)solar|solaire|pv|[pf]h?otovolta|(?<![a-z])sun(?![a-z])|太陽")
_STORES_HEAT = re.compile(r"(?i)csp|thermal|storage|batter|hybrid")
_NOON = (11.25, 14)  # on standard time, from the east of Japan and Poland to the west of Spain
_DARK = 0.02  # of the peak; meters read a little above 0 at night
_WINDOW = 14  # days on each side of a clock change
_ANGLES = np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)  # the middle of each hour, as a point on a circle


def by_day(hours: pd.Series) -> pd.DataFrame:
    """A row for each whole day, and a column for each hour."""
    index = hours.index.to_numpy().astype(np.int64)
    table = pd.Series(hours.to_numpy(), [index // 24, index % 24]).unstack()
    return table.reindex(columns=range(24)).dropna()


def check_shape(
    hours: pd.Series, name: str, is_load: bool, changes: Sequence[ClockChange], notes: Notes
) -> None:
    days = by_day(hours)
    if days.empty or (days.max(axis=1) == days.min(axis=1)).all():
        return
    may_be_solar = not is_load and not _STORES_HEAT.search(name)
    is_solar = may_be_solar and (_SOLAR.search(name) or _is_sunlike(days))
    _check_stuck(hours.dropna(), notes)
    if is_solar:
        _check_sun(days, notes)
    for change in changes:
        day = round(change.wall / DAY)
        # People keep to the wall clock, so on standard time load does come an hour earlier in summer.
        natural = (0, -1 if change.forward else 1) if is_load else (0,)
        if shift := sun_shift(days, day) if is_solar else _shape_shift(days, day, natural):
            summer_is_late = (shift > 0) == change.forward
            cause = (
                f"follows the wall clock, so give --timezone its place, such as {change.zone}"
                if summer_is_late
                else "keeps standard time all year, so give --timezone an offset, such as UTC-6"
            )
            notes.warn(
                f"the daily shape jumps {counted(abs(shift), 'hour')} {'later' if shift > 0 else 'earlier'} "
                f"at the clock change of {show_day(change.wall)}; the file probably {cause}"
            )
            return


def sun_shift(days: pd.DataFrame, day: int) -> int | None:
    """The hours by which solar noon moves from this day on, or None if the days around it do not tell."""
    sides = [side[side.max(axis=1) > 0] for side in _around(days, day)]
    if min(map(len, sides)) < 1 or not _is_sunlike(pd.concat(sides)):
        return None
    # A day's noon is the centre of its output round the clock. The fourth root flattens the output, so that
    # sunrise and sunset decide, which clouds do not move.
    flattened = (np.where(s.gt(_DARK * s.max(axis=1), axis=0), s.abs() ** 0.25, 0) for s in sides)
    before, after = (side @ _ANGLES for side in flattened)
    before, after = (np.angle(side / before.sum()) * 12 / np.pi for side in (before, after))
    shift = np.median(after) - np.median(before)
    error = np.sqrt(before.var() / len(before) + after.var() / len(after))
    return round(shift) if abs(shift - round(shift)) < 0.4 and error < 0.2 else None


def _around(days: pd.DataFrame, day: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    return days.loc[day - _WINDOW : day - 1], days.loc[day : day + _WINDOW - 1]


def _is_sunlike(days: pd.DataFrame) -> bool:
    """Dark for the same few hours or more of every day, and lit for others."""
    dark = (days <= _DARK * days.max(axis=None)).mean() > 0.95
    return 4 <= dark.sum() <= 20 and (dark != np.roll(dark, 1)).sum() == 2


def _check_stuck(hours: pd.Series, notes: Notes) -> None:
    """Publishers fill a day that they lack, such as 29 February, with one number."""
    lit = hours[hours != 0]
    lengths = lit.groupby((hours != hours.shift()).cumsum()).transform("size")
    if (lengths >= 24).any() and (lengths == 1).mean() > 0.5:
        first = (lengths >= 24).idxmax()
        notes.warn(
            f"stays at {hours[first]:,g} for {lengths[first]:,} hours from {show_time(first * HOUR)}; if "
            "that stands for missing data, write n/a in those cells, and the day is left out"
        )


def _check_sun(days: pd.DataFrame, notes: Notes) -> None:
    noon = np.angle(days.mean().to_numpy() @ _ANGLES) * 12 / np.pi % 24
    if not _NOON[0] <= round(noon, 2) <= _NOON[1]:
        notes.warn(
            f"output centres on {show_time(round(noon * HOUR))[11:]}, far from noon; unless the case's "
            "clock is not the local one, check --timezone (the file may be in UTC), --stamps and --start"
        )
        if _is_sunlike(days):
            return
    night = days[[22, 23, 0, 1]]
    if lit := int((night > _DARK * days.max(axis=None)).any(axis=1).sum()):
        day, hour = night.stack().idxmax()
        notes.warn(
            f"the sun shines at night on {counted(lit, 'day')}, such as {night.loc[day, hour]:.3g} at "
            f"{show_time(day * DAY + hour * HOUR)}; check --map and --timezone, and if the file is blank at "
            "night, use --blanks zero-at-night in place of --fill-gaps"
        )


def _shape_shift(days: pd.DataFrame, day: int, natural: Sequence[int]) -> int:
    """The hours by which the mean day moves, if it stays the same otherwise and no natural move fits."""
    sides = _around(days, day)
    if min(map(len, sides)) < 2:
        return 0
    before, after = (np.diff(mean := side.mean().to_numpy(), append=mean[0]) for side in sides)
    if not before.any() or not after.any():
        return 0
    before, after = before / np.linalg.norm(before), after / np.linalg.norm(after)
    misfit = {shift: np.sum((after - np.roll(before, shift)) ** 2) for shift in (0, -1, 1, -2, 2)}
    best = min(misfit, key=misfit.__getitem__)
    is_clear = misfit[best] < min(0.2, 0.4 * min(misfit[shift] for shift in natural))
    return best if is_clear else 0
