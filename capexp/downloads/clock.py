"""From stamps on a local clock, with its 23- and 25-hour days, to intervals of real time."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from capexp.downloads.changes import changes_between, usual_zones, year_of
from capexp.downloads.fillers import Neighbours, drop_fillers, warn_of_wall_clock
from capexp.downloads.layout import Layout
from capexp.downloads.notes import Notes
from capexp.downloads.numbered import count_through, unused_repeats
from capexp.downloads.options import Options
from capexp.downloads.spelling import show_day, show_time
from capexp.downloads.stamps import Stamps
from capexp.downloads.steps import round_stamps, step_lengths, without_overlaps
from capexp.downloads.zones import DAY, HOUR, is_fixed, marker_offsets, standard_offset


def to_intervals(
    layout: Layout,
    stamps: Stamps,
    values: pd.Series,
    zone: tzinfo | None,
    options: Options,
    neighbours: Neighbours,
    notes: Notes,
) -> pd.DataFrame:
    """Start (in UTC if the zone is known), length, usual step and value for the rows of one series."""
    rows, ending = stamps.rows.loc[values.index].assign(value=values), stamps.side == "ending"
    rows["minute"] = round_stamps(rows, zone, notes)
    steps = np.diff(rows["minute"])
    if (steps < 0).sum() > (steps > 0).sum():
        rows = rows[::-1]
        notes.add("reversed the rows, which ran from newest to oldest")
    if stamps.numbered:
        rows = count_through(layout, rows, ending, zone, notes)
    else:
        rows = rows[~unused_repeats(rows, zone)]
    shown = rows["minute"] + rows["elapsed"].fillna(0)
    if (np.diff(shown[~rows["repeat"]]) < -HOUR).any():
        notes.add("sorted the rows, which were not in order of time")
    rows["length"] = rows["step"] = stamps.step or step_lengths(layout, shown, rows["value"].notna(), ending)
    rows["back"] = rows["length"] * {"beginning": 0, "middle": 0.5, "ending": 1}[stamps.side]

    year, unmarked = year_of(shown.median()), rows["marker"] == ""
    if zone is not None and not is_fixed(zone):
        rows = drop_fillers(layout, rows, zone, options.drop_skipped_hour, neighbours, notes)
    elif unmarked.all() and str(stamps.zone) != "UTC":
        warn_of_wall_clock(rows, standard_offset(zone, year) if zone else None, notes)

    start, unmarked = shown[rows.index] - rows["back"], unmarked[rows.index]
    start[~unmarked] -= _marker_minutes(rows[~unmarked], zone, year, 0)
    if zone is not None and unmarked.any():
        moments = _localize(layout, rows[unmarked], zone, notes)
        if (start[unmarked] - moments - standard_offset(zone, year)).abs().max() > 1:
            notes.add(f"converted the clock time of {zone} to standard time")
        start[unmarked] = moments
    elif unmarked.any():
        _refuse_clock_changes(layout, rows, start)
    rows = rows.assign(start=start).dropna(subset="start")[["start", "length", "step", "value"]]
    return _fit_long_steps(rows, ending)


def own_offset(stamps: Stamps, zone: tzinfo | None) -> int | None:
    """Minutes by which the standard time of the file's clock is ahead of UTC, if that is known."""
    year = year_of(stamps.rows["minute"].median())
    if (stamps.rows["marker"] != "").all():
        return int(_marker_minutes(stamps.rows, zone, year, 1).min())
    return None if zone is None else standard_offset(zone, year)


def _marker_minutes(rows: pd.DataFrame, zone: tzinfo | None, year: int, which: int) -> pd.Series:
    offsets = {name: marker_offsets(name, zone, year) for name in rows["marker"].unique()}
    return rows["marker"].map({name: found[which] for name, found in offsets.items() if found}).astype(float)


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


def _in_utc(minutes: pd.Series, zone: tzinfo, first: pd.Series) -> pd.Series:
    """NaN for a time that the clock skips. `first` picks between the two of a time that it repeats."""
    local = pd.DatetimeIndex((minutes.to_numpy() * 60).round().astype(np.int64).astype("datetime64[s]"))
    one, other = (
        local.tz_localize(zone, ambiguous=np.full(len(local), summer), nonexistent="NaT")
        for summer in (True, False)
    )
    seconds = np.where(first, np.minimum(one.asi8, other.asi8), np.maximum(one.asi8, other.asi8))
    return pd.Series(seconds / 60, minutes.index).mask(one.isna())


def _localize(layout: Layout, rows: pd.DataFrame, zone: tzinfo, notes: Notes) -> pd.Series:
    minute, back, always = rows["minute"], rows["back"], pd.Series(True, rows.index)
    counted = rows["elapsed"].notna()
    start = minute - back.mask(counted, 0)
    twice_as_start = _in_utc(start, zone, always) < _in_utc(start, zone, ~always)
    twice_as_stamp = _in_utc(minute, zone, always) < _in_utc(minute, zone, ~always)
    first = _is_first(rows, twice_as_start | twice_as_stamp)
    by_start = _in_utc(start, zone, first)
    by_stamp = _in_utc(minute, zone, first) - back

    # An ending stamp is either the start plus the length (02:00 twice in autumn, no 03:00 in spring),
    # or the time on the clock at that moment (01:00 twice, no 02:00).
    day = minute // DAY
    literal = day[twice_as_stamp & ~twice_as_start & ~first]
    literal = literal[~literal.isin(day[twice_as_start & ~twice_as_stamp & ~first])]
    result = by_start.mask(by_start.isna() | day.isin(literal), by_stamp)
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
        message = (
            f"the clocks of {zone} never show {show_time(minute[row])}; check --timezone, or delete the row"
        )
        raise layout.error(message, row)
    repeated = minute[~first & ~rows["repeat"] & ~counted]
    if len(repeated):
        days = ", ".join(dict.fromkeys(show_day(time) for time in repeated))
        notes.add(f"took the two rows of the repeated hour in their order in the file ({days})")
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
    # An extra reading has no twin, and belongs to the pass that it stands in.
    extra = doubtful & ~rows["minute"].duplicated(keep=False) & (rows["minute"] % rows["length"] > 0)
    fell = rows["minute"].diff() < 0
    return first.mask(extra, first.mask(extra).ffill().fillna(True).astype(bool) & ~fell)


def _refuse_clock_changes(layout: Layout, rows: pd.DataFrame, start: pd.Series) -> None:
    """With no zone given the clock must run evenly, or half of the year would be an hour off."""
    present = rows.assign(start=start).dropna(subset="value").drop_duplicates(["start", "value"])
    present = present[present["length"] <= HOUR]
    times = present["start"].sort_values(kind="stable")
    step = times.diff()
    moments = pd.to_datetime(times, unit="m").dt
    weekend_night = (moments.day_of_week == 6) & moments.month.isin((3, 4, 9, 10, 11))
    jumps = (step == 0) | (step == present["length"].reindex(times.index) + HOUR)
    odd_day = rows["elapsed"].reindex(times.index).notna() & (rows["minute"].nunique() > 1)
    signs = weekend_night & ((jumps & (moments.hour <= 4)) | odd_day)
    signs |= odd_day & (rows["elapsed"].reindex(times.index) > DAY)
    if signs.any():
        row = signs.idxmax()
        day = times[row] // DAY * DAY
        zones = [change.zone for change in changes_between(usual_zones(None, year_of(day)), day, day + DAY)]
        raise layout.error(
            f"the clock seems to change for daylight saving on {show_day(day)}; name the place whose clock "
            f"it is, such as --timezone {next(iter(zones), 'America/Chicago')}. Only if the file keeps one "
            "time all year and merely lacks that hour, give its offset, such as --timezone UTC-6",
            row,
        )
