"""What a second stamp in each row tells about the first: its side, or the local clock beside UTC."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import pandas as pd

from capexp.downloads.changes import may_be_summer_time, year_of
from capexp.downloads.layout import Layout
from capexp.downloads.markers import declared_zone
from capexp.downloads.options import LONGEST_STEP, Options, Side
from capexp.downloads.time_columns import TimeColumns, sample_rows
from capexp.downloads.times import read_times
from capexp.downloads.titles import title_words, titled_side
from capexp.downloads.zones import DAY, HOUR, marker_offsets, named_zone, standard_offset
from capexp.errors import InputError


@dataclass(frozen=True)
class LocalClock:
    title: str
    offset: int  # minutes ahead of UTC
    certain: bool = True  # that this is its standard time


@dataclass(frozen=True)
class _Reading:
    title: str
    side: Side | None
    zone: tzinfo | None
    is_local: bool
    shown: pd.Series
    offsets: pd.Series  # of the markers; NaN without
    standard: float  # the least standard time that the markers name

    @property
    def in_utc(self) -> bool:
        if self.offsets.notna().all():
            return bool((self.offsets == 0).all())
        return (
            self.zone is not None and self.zone.utcoffset(None) is not None and not self.zone.utcoffset(None)
        )


def consult_partners(
    layout: Layout, columns: TimeColumns, rows: pd.DataFrame, options: Options
) -> tuple[Side | None, LocalClock | None]:
    if not columns.others:
        return None, None
    sample = replace(layout, body=sample_rows(layout))
    own = _reading(sample, columns, rows.loc[sample.body.index])
    steps = pd.Series(np.diff(np.unique((rows["midnight"] + rows["minutes"]).round()))).value_counts()
    lengths = steps.index[(steps > 0.02 * steps.sum()) & (steps.index <= LONGEST_STEP)]
    side = local = None
    for other in columns.others:
        with suppress(InputError):
            times = read_times(sample, other, options.date_order)
            partner = _reading(sample, other, times)
            if other.time and times["hour_only"].all():
                if own.in_utc and not partner.in_utc and (side_of_own := own.side or options.stamps):
                    ahead = _hours_ahead(own.shown, side_of_own, partner, times["minutes"])
                    local = local or _local_clock(own, partner, ahead)
                continue
            ahead = (partner.shown - own.shown).round()
            if other.date == columns.date:  # one date for both, though midnight may lie between
                ahead = (ahead + 11 * HOUR) % DAY - 11 * HOUR
            if paired := _paired_side(own, partner, ahead, lengths):
                side = side or paired
            elif own.in_utc and not partner.in_utc:
                local = local or _local_clock(own, partner, ahead)
    return side, local


def _reading(layout: Layout, columns: TimeColumns, rows: pd.DataFrame) -> _Reading:
    title = layout.titles[columns.main]
    known = {marker: found for marker in rows["marker"].unique() if (found := marker_offsets(marker))}
    zones = [zone for marker in set(rows["marker"]) - set(known) if (zone := named_zone(marker))]
    return _Reading(
        title,
        titled_side(title) or titled_side(columns.title(layout)),
        zones[0] if zones else declared_zone(layout, columns),
        "local" in title_words(columns.title(layout)),
        rows["midnight"] + rows["minutes"],
        rows["marker"].map({marker: found[0] for marker, found in known.items()}).astype(float),
        min((found[1] for found in known.values()), default=np.nan),
    )


def _paired_side(own: _Reading, other: _Reading, ahead: pd.Series, lengths: pd.Index) -> Side | None:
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


def _hours_ahead(utc: pd.Series, side: Side, local: _Reading, minutes: pd.Series) -> pd.Series:
    """For a local date with the number of the hour, which counts from 1 if it names the hour's end."""
    ending = local.side == "ending" or (local.side is None and minutes.min() > 0)
    return local.shown - HOUR * ending - (utc - (side == "ending")) // HOUR * HOUR


def _local_clock(utc: _Reading, local: _Reading, ahead: pd.Series) -> LocalClock | None:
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
