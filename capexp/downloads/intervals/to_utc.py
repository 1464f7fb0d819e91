"""From stamps on a local clock, with its 23- and 25-hour days, to intervals of real time."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from capexp.downloads.clock.changes import usual_changes
from capexp.downloads.clock.minutes import DAY, HOUR, show_day, show_time, year_of
from capexp.downloads.clock.zones import is_fixed, offsets_by_row, standard_offset
from capexp.downloads.intervals.numbered_hours import count_through, unused_repeats
from capexp.downloads.intervals.skipped_hour import Neighbours, drop_fillers, warn_of_wall_clock
from capexp.downloads.intervals.steps import round_stamps, step_lengths, without_overlaps
from capexp.downloads.options import SHARE_BEFORE_STAMP
from capexp.downloads.sheet.layout import Sheet
from capexp.downloads.stamps.read import Stamps


def to_intervals(
    sheet: Sheet, stamps: Stamps, values: pd.Series, zone: tzinfo | None, neighbours: Neighbours
) -> pd.DataFrame:
    """Start (in UTC if the zone is known), length, usual step and value for the rows of one series.

    On the way, the rows of `Stamps` also get `back`: the minutes from a row's stamp back to its start.
    """
    rows, ending = stamps.rows.loc[values.index].assign(value=values), stamps.side == "ending"
    rows["minute"] = round_stamps(sheet, rows, zone)
    steps = np.diff(rows["minute"])
    if (steps < 0).sum() > (steps > 0).sum():
        rows = rows[::-1]
        sheet.note("reversed the rows, which ran from newest to oldest")
    rows = count_through(sheet, rows, ending, zone) if stamps.numbered else rows[~unused_repeats(rows, zone)]
    shown = rows["minute"] + rows["elapsed"].fillna(0)
    if (np.diff(shown[~rows["repeat"]]) < -HOUR).any():
        sheet.note("sorted the rows, which were not in order of time")
    rows["length"] = rows["step"] = stamps.step or step_lengths(sheet, shown, rows["value"].notna(), ending)
    rows["back"] = rows["length"] * SHARE_BEFORE_STAMP[stamps.side]

    year, unmarked = year_of(shown.median()), rows["marker"] == ""
    if zone is not None and not is_fixed(zone):
        rows = drop_fillers(sheet, rows, zone, neighbours)
    elif unmarked.all() and str(stamps.zone) != "UTC":
        warn_of_wall_clock(sheet, rows, standard_offset(zone, year) if zone else None)

    start, unmarked = shown[rows.index] - rows["back"], unmarked[rows.index]
    start[~unmarked] -= offsets_by_row(rows["marker"][~unmarked], zone, year)["own"]
    if zone is not None and unmarked.any():
        moments = _localize(sheet, rows[unmarked], zone)
        if (start[unmarked] - moments - standard_offset(zone, year)).abs().max() > 1:
            sheet.note(f"converted the clock time of {zone} to standard time")
        start[unmarked] = moments
    elif unmarked.any():
        _refuse_clock_changes(sheet, rows, start)
    rows = rows.assign(start=start).dropna(subset="start")[["start", "length", "step", "value"]]
    return _fit_long_steps(rows, ending)


def _fit_long_steps(rows: pd.DataFrame, ending: bool) -> pd.DataFrame:
    """A step of several hours lasts one more or one less when the clocks change within it."""
    long = rows["length"] > HOUR
    if not long.any():
        return rows
    beside = rows["start"] + (-1 if ending else 1) * (rows["length"] + HOUR)
    stretch = HOUR * (long & beside.isin(rows["start"]))
    longer = rows.assign(start=rows["start"] - stretch * ending, length=rows["length"] + stretch)
    fitted = without_overlaps(longer, ending)
    return rows.mask(long & ((fitted["length"] - rows["length"]).abs() == HOUR), fitted, axis=0)


def _in_utc(minutes: pd.Series, zone: tzinfo, first: pd.Series | bool) -> pd.Series:
    """NaN for a time that the clock skips. `first` picks between the two of a time that it repeats."""
    local = pd.DatetimeIndex((minutes.to_numpy() * 60).round().astype(np.int64).astype("datetime64[s]"))
    one, other = (
        local.tz_localize(zone, ambiguous=np.full(len(local), summer), nonexistent="NaT")
        for summer in (True, False)
    )
    seconds = np.where(first, np.minimum(one.asi8, other.asi8), np.maximum(one.asi8, other.asi8))
    return pd.Series(seconds / 60, minutes.index).mask(one.isna())


def _localize(sheet: Sheet, rows: pd.DataFrame, zone: tzinfo) -> pd.Series:
    """The start in UTC of each row, whose stamp is on the clock of `zone`."""
    minute, back, counted = rows["minute"], rows["back"], rows["elapsed"].notna()
    start = minute - back.mask(counted, 0)
    twice_as_start = _in_utc(start, zone, True) < _in_utc(start, zone, False)
    twice_as_stamp = _in_utc(minute, zone, True) < _in_utc(minute, zone, False)
    first = _is_first(rows, twice_as_start | twice_as_stamp)
    by_start = _in_utc(start, zone, first)
    by_stamp = _in_utc(minute, zone, first) - back

    # An ending stamp is either the start plus the length (02:00 twice in autumn, no 03:00 in spring),
    # or the time on the clock at that moment (01:00 twice, no 02:00).
    day = minute // DAY
    days_by_stamp = day[twice_as_stamp & ~twice_as_start & ~first]
    days_by_start = day[twice_as_start & ~twice_as_stamp & ~first]
    result = by_start.mask(by_start.isna() | (day.isin(days_by_stamp) & ~day.isin(days_by_start)), by_stamp)
    if (long := (rows["length"] > HOUR) & ~counted).any():
        result = result.mask(long, by_stamp.fillna(_in_utc(minute + HOUR, zone, first) - back))
    if counted.any():
        # A day that merely lacks its last hour comes out the same, as its clock does not change.
        opening = by_start.fillna(_in_utc(start + HOUR, zone, first))  # some clocks skip midnight
        result = result.mask(counted, opening + rows["elapsed"] - back)

    present = rows["value"].notna()
    # A blank for the skipped hour has no time of its own.
    result = result.mask(~present & by_start.isna() & ~counted & ~long & result.isin(by_start))
    if (skipped := present & result.isna()).any():
        row = skipped.idxmax()
        remedy = "check --timezone, or delete the row"
        raise sheet.error(f"the clocks of {zone} never show {show_time(minute[row])}; {remedy}", row)
    repeated = minute[~first & ~rows["repeat"] & ~counted]
    if len(repeated):
        days = ", ".join(dict.fromkeys(show_day(time) for time in repeated))
        sheet.note(f"took the two rows of the repeated hour in their order in the file ({days})")
    return result


def _is_first(rows: pd.DataFrame, doubtful: pd.Series) -> pd.Series:
    """False for the rows of the second pass through a repeated hour."""
    first = pd.Series(True, rows.index)
    for _, same in rows[doubtful].groupby("minute"):
        values = same["value"].fillna(np.inf)
        if same["repeat"].any():
            first[same.index] = ~same["repeat"]
        elif values.nunique() > 1:
            first[same.index] = values == values.iloc[0]
        else:
            first[same.index[1:]] = False
    # A reading between the usual steps occurs only once, and belongs to the same pass as the row before it.
    extra = doubtful & ~rows["minute"].duplicated(keep=False) & (rows["minute"] % rows["length"] > 0)
    fell = rows["minute"].diff() < 0
    return first.mask(extra, first.mask(extra).ffill().fillna(True).astype(bool) & ~fell)


def _refuse_clock_changes(sheet: Sheet, rows: pd.DataFrame, start: pd.Series) -> None:
    """With no zone given the clock must run evenly, or half of the year would be an hour off."""
    present = rows.assign(start=start).dropna(subset="value").drop_duplicates(["start", "value"])
    present = present[present["length"] <= HOUR]
    times = present["start"].sort_values(kind="stable")
    step = times.diff()
    moments = pd.to_datetime(times, unit="m").dt
    # Clocks change early on a Sunday in spring or autumn.
    sunday = (moments.day_of_week == 6) & moments.month.isin((3, 4, 9, 10, 11))
    jumps = (step == 0) | (step == present["length"].reindex(times.index) + HOUR)
    is_counted = rows["elapsed"].reindex(times.index).notna() & (rows["minute"].nunique() > 1)
    signs = sunday & ((jumps & (moments.hour <= 4)) | is_counted)
    signs |= is_counted & (rows["elapsed"].reindex(times.index) > DAY)
    if signs.any():
        row = signs.idxmax()
        day = times[row] // DAY * DAY
        zones = [change.zone for change in usual_changes(day, day + DAY)]
        raise sheet.error(
            f"the clock seems to change for daylight saving on {show_day(day)}; name the place whose clock "
            f"it is, such as --timezone {next(iter(zones), 'America/Chicago')}. Only if the file keeps one "
            "time all year and merely lacks that hour, give its offset, such as --timezone UTC-6",
            row,
        )
