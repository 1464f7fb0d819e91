"""The stamp of each row, and whether it marks the beginning, middle or end of its interval."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from capexp.downloads.clock.minutes import DAY, HOUR, lie_midway, show_time, usual_step, year_of
from capexp.downloads.clock.zones import abbreviated, header_zone, marker_offsets, named_zone, standard_offset
from capexp.downloads.options import Side
from capexp.downloads.sheet.layout import Sheet
from capexp.downloads.sheet.time_columns import TimeColumns
from capexp.downloads.sheet.titles import titled_side
from capexp.downloads.stamps.cells import a_month_apart, read_times, whole_numbers
from capexp.downloads.stamps.second_stamp import LocalClock, read_second_stamps
from capexp.downloads.stamps.stated_zone import declared_zone, resolve_markers


@dataclass(frozen=True)
class Stamps:
    """`rows` has these columns, by row number:

    minute    the time on the file's clock
    midnight  the beginning of the date that the file gives it
    marker    the zone in the stamp if that is a fixed offset, such as -05:00 or PDT, or else ""
    repeat    whether it is flagged as the second pass through the hour that clocks repeat
    elapsed   NaN, or for a row that is counted, the real minutes by which it lies after `minute`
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

    @property
    def year(self) -> int:
        return year_of(self.rows["minute"].median())

    @property
    def marked(self) -> pd.Series:
        return self.rows["marker"] != ""


def read_stamps(sheet: Sheet, columns: TimeColumns) -> Stamps:
    order = sheet.options.date_order
    rows = read_times(sheet, columns, order)
    if order and a_month_apart(rows["midnight"]):
        sheet.warn(f"with --date-order {order} the days lie a month apart; check the order")
    paired, local = read_second_stamps(sheet, columns, rows)
    _carry_past_midnight(sheet, rows)
    side = _find_side(sheet, columns, rows, paired)
    if side == "ending" and _end_a_minute_early(rows):
        rows["minutes"] = (rows["minutes"] + 0.002) // 1 + 1
    titles = ", ".join(f"'{sheet.titles[column]}'" for column in columns.stamp)
    sheet.note(f"read the time from {titles} as the {side.replace('ending', 'end')} of each interval")
    counts_hours = side == "ending" or (side == "beginning" and rows["hour_only"].all())
    if columns.part is not None:  # an hour, and the number of an interval within it
        part = whole_numbers(sheet, columns.part)
        rows["minutes"] += (part - 1) * HOUR / part.max() - HOUR * (side == "ending")
        side = "beginning"
    rows["minute"] = rows["midnight"] + rows["minutes"]

    if columns.zone is not None:
        names = sheet.body[columns.zone]
        if header_zone(columns.title(sheet)) == named_zone("UTC") or (rows["marker"] != "").all():
            local = local or _named_clock(sheet, columns.zone, year_of(rows["minute"].median()))
        else:
            rows["marker"] = names.map({name: abbreviated(name).upper() for name in names.unique()})
    if columns.flag is not None:
        flag = sheet.body[columns.flag].str.lower().isin(("y", "yes", "true", "1", "dst"))
        # Publishers flag either the repeated hour alone, or all of summer time.
        rows["repeat"] |= flag if (rows["minutes"][flag] <= 4 * HOUR).all() else ~flag
    rows["marker"], zone = resolve_markers(sheet, rows)
    numbered = columns.time is not None and counts_hours
    frame = rows[["minute", "midnight", "marker", "repeat"]].assign(elapsed=np.nan)
    return Stamps(frame, side, zone or declared_zone(sheet, columns), numbered, local=local)


def _named_clock(sheet: Sheet, column: int, year: int) -> LocalClock | None:
    """The clock of a time zone column that stands beside stamps with a zone of their own."""
    offsets = set()
    for name in sheet.body[column].unique():
        if found := marker_offsets(name.upper()):
            offsets.add(found.standard)
        elif zone := named_zone(name):
            offsets.add(standard_offset(zone, year))
    return LocalClock(sheet.titles[column], offsets.pop()) if len(offsets) == 1 else None


def _carry_past_midnight(sheet: Sheet, rows: pd.DataFrame) -> None:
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
        sheet.note("took the 00:00 that closes each date as 24:00")
    else:
        rows.loc[carried, "midnight"] += DAY
        sheet.warn(
            "each date's times run on past midnight; took the later ones as the next day's, so check that"
        )


def _find_side(sheet: Sheet, columns: TimeColumns, rows: pd.DataFrame, paired: Side | None) -> Side:
    """Whether stamps mark the start or the end of their step. Rows with two stamps settle it: `paired`."""
    given, title = sheet.options.stamps, sheet.titles[columns.main]
    if given and sheet.options.time_columns:
        paired = None
    if stated := "beginning" if rows["interval"].all() else paired:
        if given not in (None, stated):
            sheet.note(f"ignored --stamps {given}, as the file gives both ends of each interval")
        return stated
    shown = titled_side(title) or _shown_by_hours(columns, rows)
    if given and shown not in (None, given):
        sheet.warn(
            f"--stamps {given} overrules '{title}', whose title or hours mean --stamps {shown}; if the file "
            "is right, leave the option out"
        )
    if side := given or shown:
        return side
    stamps = rows["midnight"] + rows["minutes"]
    span = f"they run from {show_time(stamps.min())} to {show_time(stamps.max())}"
    if lie_midway(stamps):
        message = (
            f"the stamps lie halfway between the usual ends of intervals ({span}); add --stamps middle, "
            "unless the intervals really begin or end at these times (--stamps beginning, --stamps ending)"
        )
    else:
        message = (
            "it is ambiguous whether a stamp marks the beginning or the end of its hour or interval "
            f"({span}); add --stamps beginning or --stamps ending, or --stamps middle for readings of a "
            "moment. Check the publisher's notes: whole days that open with 00:00 usually mark the "
            "beginning, and those that close with 00:00 the end"
        )
    raise sheet.error(message, column=columns.main)


def _end_a_minute_early(rows: pd.DataFrame) -> bool:
    """Whether each stamp is the last minute or second of its interval, as 00:59 is."""
    step = usual_step(rows["midnight"] + rows["minutes"])
    return step >= 5 and bool(((rows["minutes"] + 0.002) // 1 % step == step - 1).mean() > 0.9)


def _shown_by_hours(columns: TimeColumns, rows: pd.DataFrame) -> Side | None:
    """Hours that run from 1 to 24 are ends, and hours that run from 0 to 23 are beginnings."""
    earliest, latest = rows["minutes"].min(), rows["minutes"].max()
    if (earliest > 0 and latest >= DAY) or _end_a_minute_early(rows):
        return "ending"
    counted = rows["hour_only"].all() and columns.time and columns.minute is None
    return "beginning" if counted and earliest == 0 and latest < DAY else None
