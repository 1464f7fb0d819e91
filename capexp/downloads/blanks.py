"""Blanks that stand for no output, and not for a missing reading."""

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats
from capexp.downloads.notes import Notes
from capexp.downloads.zones import DAY
from capexp.words import counted

WHOLE = 0.999  # of an hour, despite rounding
_DIM = 0.25  # of a usual day's peak
_SEASON = 15  # days over which sunrise and sunset hardly move
_SHORTEST_NIGHT = 4  # hours


def blanks_as_zero(rows: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Intervals with 0 for a blank, unless another row has that time's value, or its whole day is blank."""
    filled = rows.dropna(subset="value").sort_values("start")
    if filled.empty:
        return rows
    before = np.searchsorted(filled["start"], rows["start"], side="right") - 1
    covered = (before >= 0) & ((filled["start"] + filled["length"]).to_numpy()[before] > rows["start"])
    zero = rows["value"].isna() & ~covered & (rows["start"] // DAY).isin(filled["start"] // DAY)
    if zero.any():
        notes.add(f"read {counted(int(zero.sum()), 'blank')} as 0; check that none is a missing reading")
    return rows.assign(value=rows["value"].mask(zero, 0.0))


def night_hours(sums: Floats, covered: Floats) -> Flags:
    """Hours of whole days that lack values and adjoin the night, as the days around them show it."""
    seen = np.asarray(covered.reshape(-1, 24).any(axis=1))
    usual, usually_covered = (
        pd.DataFrame(table.reshape(-1, 24)[seen]).rolling(_SEASON, center=True, min_periods=1).median()
        for table in (sums, covered)
    )
    dim, dark = np.zeros((2, len(seen), 24), dtype=bool)
    dim[seen] = usual.lt(_DIM * usual.max(axis=1), axis=0) | (usually_covered < WHOLE)
    dark[seen] = usual <= 0
    lacking = pd.Series(dim.ravel() & (covered < WHOLE))
    reaches_dark = (lacking & dark.ravel()).groupby((~lacking).cumsum()).transform("any")
    return (lacking & reaches_dark).to_numpy()


def daily_gap(covered: Floats) -> str | None:
    """The stretch of hours for which most days have no values, if it is as long as a night."""
    days = covered.reshape(-1, 24) > 0
    days = days[days.any(axis=1)]
    lacking = (~days).mean(axis=0) > 0.6
    edges = lacking != np.roll(lacking, 1)
    if len(days) < 2 or lacking.sum() < _SHORTEST_NIGHT or edges.sum() != 2:
        return None
    return f"from {np.argmax(edges & lacking):02}:00 to {np.argmax(edges & ~lacking):02}:00"
