"""The time of each row, as the file's own clock shows it."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from capexp.downloads.changes import year_of
from capexp.downloads.layout import Layout
from capexp.downloads.markers import declared_zone, settle_markers
from capexp.downloads.notes import Notes
from capexp.downloads.options import Options, Side
from capexp.downloads.partners import LocalClock, consult_partners
from capexp.downloads.sides import close_intervals, find_side
from capexp.downloads.time_columns import TimeColumns
from capexp.downloads.times import read_times, scattered, whole_numbers
from capexp.downloads.zones import (
    DAY,
    HOUR,
    abbreviated,
    find_zone,
    header_zone,
    marker_offsets,
    named_zone,
    standard_offset,
)


@dataclass(frozen=True)
class Stamps:
    """`rows` has, by row number: minute, midnight (of its date), marker (an offset, or ""), repeat, elapsed.

    Where `elapsed` is set, the row lies that many real minutes after `minute`.
    """

    rows: pd.DataFrame
    side: Side
    zone: tzinfo | None  # that the file names for its stamps
    numbered: bool = False  # a day's hours or periods may be counted on through a clock change
    step: int | None = None  # if it is given
    local: LocalClock | None = None  # beside stamps in UTC

    @property
    def shown(self) -> pd.Series:
        return self.rows["minute"] + self.rows["elapsed"].fillna(0)


def read_stamps(layout: Layout, columns: TimeColumns, options: Options, notes: Notes) -> Stamps:
    rows = read_times(layout, columns, options.date_order)
    if options.date_order and scattered(rows["midnight"]):
        notes.warn(f"with --date-order {options.date_order} the days lie a month apart; check the order")
    paired, local = consult_partners(layout, columns, rows, options)
    _carry_past_midnight(rows, notes)
    side = find_side(layout, columns, rows, paired, options, notes)
    if side == "ending" and close_intervals(rows):
        rows["minutes"] = (rows["minutes"] + 0.002) // 1 + 1
    titles = ", ".join(f"'{layout.titles[column]}'" for column in columns.stamp)
    notes.add(f"read the time from {titles} as the {side.replace('ending', 'end')} of each interval")
    numbered = columns.time is not None and (
        side == "ending" or (side == "beginning" and rows["hour_only"].all())
    )
    if columns.part is not None:
        part = whole_numbers(layout, columns.part)
        rows["minutes"] += (part - 1) * HOUR / part.max() - HOUR * (side == "ending")
        side = "beginning"
    rows["minute"] = rows["midnight"] + rows["minutes"]

    if columns.zone is not None:
        names = layout.body[columns.zone]
        if header_zone(columns.title(layout)) == named_zone("UTC") or (rows["marker"] != "").all():
            local = local or _named_clock(layout, columns.zone, year_of(rows["minute"].median()))
        else:
            rows["marker"] = names.map({name: abbreviated(name).upper() for name in names.unique()})
    if columns.flag is not None:
        flag = layout.body[columns.flag].str.lower().isin(("y", "yes", "true", "1", "dst"))
        # Publishers flag either the repeated hour alone, or all of summer time.
        rows["repeat"] |= flag if (rows["minutes"][flag] <= 4 * HOUR).all() else ~flag
    given = find_zone(options.timezone) if options.timezone else None
    rows["marker"], zone = settle_markers(layout, rows, given, notes)
    frame = rows[["minute", "midnight", "marker", "repeat"]].assign(elapsed=np.nan)
    return Stamps(frame, side, zone or declared_zone(layout, columns), numbered, local=local)


def _named_clock(layout: Layout, column: int, year: int) -> LocalClock | None:
    """The clock of a time zone column that stands beside stamps with a zone of their own."""
    offsets = set()
    for name in layout.body[column].unique():
        if found := marker_offsets(name.upper()):
            offsets.add(found[1])
        elif zone := named_zone(name):
            offsets.add(standard_offset(zone, year))
    return LocalClock(layout.titles[column], offsets.pop()) if len(offsets) == 1 else None


def _carry_past_midnight(rows: pd.DataFrame, notes: Notes) -> None:
    """Some publishers keep a day's date for its closing 00:00, or for a trading day's small hours."""
    distinct = rows[["midnight", "minutes"]].drop_duplicates()
    days = distinct.groupby("midnight")["minutes"]
    if (distinct["midnight"].diff() != 0).sum() > days.ngroups:  # a date that comes back is only out of order
        return
    falls = (days.diff() < 0).groupby(distinct["midnight"]).sum()
    wraps = (falls == 1) & (days.last() < days.first()) & (days.size() > 2)
    if wraps.mean() < 0.7:
        return
    opening = rows["midnight"].map(days.first()[wraps]).fillna(days.first()[wraps].median())
    carried = rows["minutes"] < opening
    if (rows["minutes"][carried] == 0).all():
        rows.loc[carried, "minutes"] = DAY
        notes.add("took the 00:00 that closes each date as 24:00")
    else:
        rows.loc[carried, "midnight"] += DAY
        notes.warn(
            "each date's times run on past midnight; took the later ones as the next day's, so check that"
        )
