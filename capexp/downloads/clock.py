"""From stamps on a local clock, with its 23- and 25-hour days, to intervals of real time."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from capexp.downloads.layout import Layout
from capexp.downloads.spelling import show_time
from capexp.downloads.stamps import Stamps
from capexp.downloads.zones import DAY, HOUR, marker_offsets, offset_name, standard_offset

_STEPS = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)


def to_intervals(
    layout: Layout, stamps: Stamps, values: pd.Series, zone: tzinfo | None, notes: list[str]
) -> pd.DataFrame:
    """Start (in UTC if the zone is known), length and value for the rows of one series that have a value."""
    rows = stamps.rows.loc[values.index].assign(value=values)
    shown = rows["minute"] + rows["elapsed"].fillna(0)
    steps = np.diff(shown)
    if (steps < 0).sum() > (steps > 0).sum():
        rows, shown, steps = rows[::-1], shown[::-1], -steps
        notes.append("reversed the rows, which ran from newest to oldest")
    if (steps < -HOUR).any():
        notes.append("sorted the rows, which were not in order of time")
    rows["length"] = _lengths(layout, shown, stamps.side == "ending")
    back = rows["length"] * {"beginning": 0, "middle": 0.5, "ending": 1}[stamps.side]

    start = shown - back
    unmarked = rows["marker"] == ""
    start[~unmarked] -= _marker_minutes(layout, rows[~unmarked], zone, 0)
    if zone is not None and unmarked.any():
        start[unmarked] = _localize(layout, rows[unmarked], back[unmarked], zone, notes)
    elif unmarked.any():
        _refuse_clock_changes(layout, rows, start)
    return rows.assign(start=start).dropna(subset="value")[["start", "length", "value"]]


def own_offset(layout: Layout, stamps: Stamps, zone: tzinfo | None) -> int | None:
    """Minutes by which the standard time of the file's clock is ahead of UTC, if that is known."""
    if (stamps.rows["marker"] != "").all():
        return int(_marker_minutes(layout, stamps.rows, zone, 1).min())
    return None if zone is None else standard_offset(zone, middle_year(stamps.rows["minute"]))


def middle_year(minutes: pd.Series) -> int:
    return int(show_time(minutes.median())[:4])


def _marker_minutes(layout: Layout, rows: pd.DataFrame, zone: tzinfo | None, which: int) -> pd.Series:
    minutes = {}
    for row, marker in rows["marker"].drop_duplicates().items():
        offsets = marker_offsets(marker, zone, middle_year(rows["minute"]))
        if offsets is None:
            raise layout.error(
                f"unknown time zone '{marker}'; add --timezone with the zone that uses it", row
            )
        minutes[marker] = offsets[which]
    return rows["marker"].map(minutes).astype(float)


def _lengths(layout: Layout, shown: pd.Series, ending: bool) -> pd.Series:
    """The usual step of each row's day, as publishers change their resolution from one day to the next."""
    times = np.unique(shown)
    steps = pd.DataFrame({"day": (times[:-1] if ending else times[1:] - 1) // DAY, "step": np.diff(times)})
    usual = steps["step"].mode()
    if usual.empty or usual[0] not in _STEPS:
        apart = f"its rows are {usual[0]:,g} minutes apart" if len(usual) else "it has only one time"
        raise layout.error(f"the data must be hourly or finer, but {apart}; if not, add --time-column")
    tally = steps[steps["step"].isin(_STEPS)].value_counts().reset_index().drop_duplicates("day")
    daily = tally[tally["count"] >= 12].set_index("day")["step"]
    return ((shown - ending) // DAY).map(daily).fillna(usual[0])


def _in_utc(minutes: pd.Series, zone: tzinfo, first: pd.Series) -> pd.Series:
    """NaN for a time that the clock skips. `first` picks between the two of a time that it repeats."""
    local = pd.DatetimeIndex((minutes.to_numpy() * 60).astype(np.int64).astype("datetime64[s]"))
    one, other = (
        local.tz_localize(zone, ambiguous=np.full(len(local), summer), nonexistent="NaT")
        for summer in (True, False)
    )
    seconds = np.where(first, np.minimum(one.asi8, other.asi8), np.maximum(one.asi8, other.asi8))
    return pd.Series(seconds / 60, minutes.index).mask(one.isna())


def _localize(
    layout: Layout, rows: pd.DataFrame, back: pd.Series, zone: tzinfo, notes: list[str]
) -> pd.Series:
    minute, always = rows["minute"], pd.Series(True, rows.index)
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
    if counted.any():
        # A day that merely lacks its last hour comes out the same, as its clock does not change.
        result = result.mask(counted, by_start + rows["elapsed"] - back)

    present = rows["value"].notna()
    skipped = present & by_start.isna() & (result.isna() | result.isin(by_start[present]))
    if skipped.any():
        row, fixed = skipped.idxmax(), offset_name(standard_offset(zone, middle_year(minute)))
        raise layout.error(
            f"the clocks of {zone} skip the hour stamped {show_time(minute[row])}. If the file keeps "
            f"standard time all year, use --timezone {fixed}; if the row is a filler, delete it",
            row,
        )
    if zone.utcoffset(None) is None:
        notes.append(f"converted the clock time of {zone} to standard time")
    repeated = minute[~first & ~rows["repeat"] & ~counted]
    if len(repeated):
        days = ", ".join(dict.fromkeys(show_time(time)[:10] for time in repeated))
        notes.append(f"took the two rows of the repeated hour in their order in the file ({days})")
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
    return first


def _refuse_clock_changes(layout: Layout, rows: pd.DataFrame, start: pd.Series) -> None:
    """With no zone given the clock must run evenly, or half of the year would be an hour off."""
    present = rows.assign(start=start).dropna(subset="value").drop_duplicates(["start", "value"])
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
        raise layout.error(
            f"the clock seems to change for daylight saving on {show_time(times[row])[:10]}; name its zone, "
            "such as --timezone America/Chicago (or --timezone UTC-6 for one that never changes)",
            row,
        )
