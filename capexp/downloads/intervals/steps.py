"""How long each row's interval is, also where readings stray from the usual steps."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from capexp.downloads.clock.changes import changes_between
from capexp.downloads.clock.minutes import DAY, HOUR, distinct_minutes, usual_step
from capexp.downloads.options import LONGEST_STEP
from capexp.downloads.sheet.layout import Sheet
from capexp.words import counted

_STEPS = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 90, 120, 180, 240, 360, LONGEST_STEP)
_JITTER = 10 / 60  # minutes


def round_stamps(sheet: Sheet, rows: pd.DataFrame, zone: tzinfo | None) -> pd.Series:
    """Each stamp to its minute, unless that minute belongs to another reading."""
    exact = (rows["minute"] * 60).round() / 60
    if (exact % 1 == 0.5).mean() > 0.9:  # the middles of 5 or 15 minutes
        return exact
    rounded = exact.round()
    if (rounded == rows["minute"]).all():
        return rounded
    off = (exact - rounded).abs()
    # Of the stamps that round to one minute, only the nearest moves there.
    nearest = off.groupby([rounded, rows["marker"]]).transform("idxmin")
    moves = exact == exact[nearest].to_numpy()
    if moves.mean() < 0.5:  # readings every few seconds
        return exact
    for change in changes_between([zone] if zone else [], exact.min(), exact.max()):
        moves |= (rounded - change.wall).between(0, HOUR) & (off <= _JITTER)  # these minutes come twice
    if count := int((moves & (rounded != rows["minute"])).sum()):
        sheet.note(f"rounded {counted(count, 'stamp')} to the nearest minute")
    return rounded.where(moves, exact)


def step_lengths(sheet: Sheet, shown: pd.Series, present: pd.Series, ending: bool) -> pd.Series:
    """The usual step of each row's day, as publishers change their resolution from one day to the next."""
    usual = usual_step(shown)
    if usual not in _STEPS:
        apart = f"its rows are {usual:,g} minutes apart" if usual else "it has only one time"
        raise sheet.error(
            f"a step must divide the hour, or be 1.5, 2, 3, 4, 6 or 8 hours, but {apart}; get finer data, or "
            "if the wrong column was read as the time, name the right one with --time-column"
        )
    if present.all() and (np.diff(distinct_minutes(shown)) != usual).sum() < 3:
        return pd.Series(usual, shown.index)
    daily = _daily_steps(shown, ending)
    # Half-hourly values may stand in rows of 15 minutes, with blanks between them.
    if not present.all() and usual < (filled := usual_step(shown[present])) <= HOUR and filled in _STEPS:
        finer = _daily_steps(shown[present], ending)
        usual, daily = filled, finer[finer <= HOUR]
    return ((shown - ending) // DAY).map(daily).fillna(usual)


def without_overlaps(rows: pd.DataFrame, ending: bool) -> pd.DataFrame:
    """Where a reading comes early, it cuts the interval beside it short."""
    start, end = rows["start"], rows["start"] + rows["length"]
    if ending:
        ends = np.r_[-np.inf, np.unique(end)]
        start = np.maximum(start, ends[np.searchsorted(ends, end) - 1])
    else:
        starts = np.r_[np.unique(start), np.inf]
        end = np.minimum(end, starts[np.searchsorted(starts, start, side="right")])
    return rows.assign(start=start, length=end - start)


def _daily_steps(shown: pd.Series, ending: bool) -> pd.Series:
    """The commonest step of each day that has a regular one."""
    times = distinct_minutes(shown)
    steps = pd.DataFrame({"day": (times[:-1] if ending else times[1:] - 1) // DAY, "step": np.diff(times)})
    tally = steps[steps["step"].isin(_STEPS)].value_counts().reset_index().drop_duplicates("day")
    # Long steps must fill several days, or they are gaps among short ones.
    long = (tally["step"] > HOUR) & ((tally["count"] + 1) * tally["step"] >= DAY)
    regular = ((tally["step"] <= HOUR) & (tally["count"] >= 12)) | (long & (long.sum() > 1))
    return tally[regular].set_index("day")["step"]
