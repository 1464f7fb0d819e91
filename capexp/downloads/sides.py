"""Whether a stamp marks the beginning, the middle or the end of its interval."""

import numpy as np
import pandas as pd

from capexp.downloads.layout import Layout
from capexp.downloads.notes import Notes
from capexp.downloads.options import Options, Side
from capexp.downloads.spelling import show_time
from capexp.downloads.steps import usual_step
from capexp.downloads.time_columns import TimeColumns
from capexp.downloads.titles import titled_side
from capexp.downloads.zones import DAY


def find_side(
    layout: Layout,
    columns: TimeColumns,
    rows: pd.DataFrame,
    paired: Side | None,
    options: Options,
    notes: Notes,
) -> Side:
    """`paired` is the side that a column for the other end shows."""
    if options.stamps and options.time_columns:
        paired = None
    if stated := "beginning" if rows["interval"].all() else paired:
        if options.stamps not in (None, stated):
            notes.add(f"ignored --stamps {options.stamps}, as the file gives both ends of each interval")
        return stated
    shown = titled_side(layout.titles[columns.main]) or _shown_by_hours(columns, rows)
    if options.stamps and shown not in (None, options.stamps):
        notes.warn(
            f"--stamps {options.stamps} overrules '{layout.titles[columns.main]}', whose title or hours mean "
            f"--stamps {shown}; if the file is right, leave the option out"
        )
    if side := options.stamps or shown:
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
    raise layout.error(message, column=columns.main)


def lie_midway(stamps: pd.Series) -> bool:
    step = usual_step(stamps)
    return step > 0 and bool(np.isclose(stamps % step, step / 2, atol=0.02).mean() > 0.9)


def close_intervals(rows: pd.DataFrame) -> bool:
    """Whether each stamp is the last minute or second of its interval, as 00:59 is."""
    step = usual_step(rows["midnight"] + rows["minutes"])
    return step >= 5 and bool(((rows["minutes"] + 0.002) // 1 % step == step - 1).mean() > 0.9)


def _shown_by_hours(columns: TimeColumns, rows: pd.DataFrame) -> Side | None:
    earliest, latest = rows["minutes"].min(), rows["minutes"].max()
    if (earliest > 0 and latest >= DAY) or close_intervals(rows):
        return "ending"
    counted = rows["hour_only"].all() and columns.time and columns.minute is None
    return "beginning" if counted and earliest == 0 and latest < DAY else None
