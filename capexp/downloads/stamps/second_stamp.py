"""What a second stamp in each row tells: which end the first one marks, or the local clock beside UTC."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from capexp.downloads.clock.changes import may_be_summer_time
from capexp.downloads.clock.minutes import DAY, HOUR, year_of
from capexp.downloads.clock.zones import is_utc, named_zone, offsets_by_row, standard_offset
from capexp.downloads.options import LONGEST_STEP, Side
from capexp.downloads.sheet.layout import Sheet
from capexp.downloads.sheet.time_columns import TimeColumns, sample_rows
from capexp.downloads.sheet.titles import title_words, titled_side
from capexp.downloads.stamps.cells import read_times
from capexp.downloads.stamps.stated_zone import declared_zone
from capexp.errors import InputError


@dataclass(frozen=True)
class LocalClock:
    title: str
    offset: int  # minutes ahead of UTC
    certain: bool = True  # that this is its standard time


class _StampColumn:
    def __init__(self, sheet: Sheet, columns: TimeColumns, rows: pd.DataFrame) -> None:
        self.title = sheet.titles[columns.main]
        self.side = titled_side(self.title) or titled_side(columns.title(sheet))
        self.is_local = "local" in title_words(columns.title(sheet))
        self.shown = rows["midnight"] + rows["minutes"]
        offsets = offsets_by_row(rows["marker"])
        self.offsets = offsets["own"]  # of the markers, or NaN
        self.standard = offsets["standard"].min()  # the least standard time that the markers name, or NaN
        zones = filter(None, map(named_zone, rows["marker"][self.offsets.isna()].unique()))
        self.zone = next(zones, None) or declared_zone(sheet, columns)
        self.in_utc = (self.offsets == 0).all() if self.offsets.notna().all() else is_utc(self.zone)


def read_second_stamps(
    sheet: Sheet, columns: TimeColumns, rows: pd.DataFrame
) -> tuple[Side | None, LocalClock | None]:
    if not columns.others:
        return None, None
    sample = replace(sheet, body=sample_rows(sheet))
    own = _StampColumn(sample, columns, rows.loc[sample.body.index])
    steps = pd.Series(np.diff(np.unique((rows["midnight"] + rows["minutes"]).round()))).value_counts()
    lengths = steps.index[(steps > 0.02 * steps.sum()) & (steps.index <= LONGEST_STEP)]
    side = local = None
    for other in columns.others:
        with suppress(InputError):
            times = read_times(sample, other, sheet.options.date_order)
            second = _StampColumn(sample, other, times)
            if other.time and times["hour_only"].all():
                if own.in_utc and not second.in_utc and (own_side := own.side or sheet.options.stamps):
                    ahead = _hours_ahead(own.shown, own_side, second, times["minutes"])
                    local = local or _local_clock(own, second, ahead)
                continue
            ahead = (second.shown - own.shown).round()
            if other.date == columns.date:  # one date for both, though midnight may lie between
                ahead = (ahead + 11 * HOUR) % DAY - 11 * HOUR
            if paired := _paired_side(own, second, ahead, lengths):
                side = side or paired
            elif own.in_utc and not second.in_utc:
                local = local or _local_clock(own, second, ahead)
    return side, local


def _paired_side(own: _StampColumn, other: _StampColumn, ahead: pd.Series, lengths: pd.Index) -> Side | None:
    """The end that `own` marks, if the two stamps are the ends of one interval."""
    if own.side and other.side:
        return own.side if {own.side, other.side} == {"beginning", "ending"} else None
    if own.offsets.notna().any() or other.offsets.notna().any():
        ahead = ahead - other.offsets + own.offsets
    elif (own.zone, own.is_local) != (other.zone, other.is_local):  # UTC and CET are an hour apart too
        return None
    sides: dict[Side, pd.Series] = {"beginning": ahead, "ending": -ahead}
    for side, span in sides.items():
        if (span.isin(lengths) | ((span > 0) & (span + 1).isin(lengths))).mean() > 0.9:
            return side if own.side in (None, side) else None
    return None


def _hours_ahead(utc: pd.Series, side: Side, local: _StampColumn, minutes: pd.Series) -> pd.Series:
    """For a local date with the number of the hour, which counts from 1 if it names the hour's end."""
    ending = local.side == "ending" or (local.side is None and minutes.min() > 0)
    return local.shown - HOUR * ending - (utc - (side == "ending")) // HOUR * HOUR


def _local_clock(utc: _StampColumn, local: _StampColumn, ahead: pd.Series) -> LocalClock | None:
    """A local clock is ahead by one offset, or by two that are an hour apart."""
    first, last = utc.shown.min(), utc.shown.max()
    if local.zone:
        return LocalClock(local.title, standard_offset(local.zone, year_of(first)))
    counts = (local.offsets if local.offsets.notna().all() else ahead).value_counts(normalize=True)
    offsets = counts.index[counts > 0.02]
    low, high = int(min(offsets, default=1)), int(max(offsets, default=1))
    if low % 15 or abs(low) > 14 * HOUR or high - low not in (0, HOUR) or len(offsets) > 2:
        return None
    if low == high == 0 and not local.is_local:  # just UTC again
        return None
    if local.standard < low:
        return LocalClock(local.title, int(local.standard))
    return LocalClock(local.title, low, high > low or not may_be_summer_time(low, first, last))
