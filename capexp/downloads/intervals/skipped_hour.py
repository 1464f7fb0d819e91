"""Rows for the hour that clocks skip in spring.

They are either *fillers*, which give a day on the wall clock 24 hours and must be dropped, or real readings,
which show that the file keeps one time all year. Taking one for the other moves all of summer by an hour.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from datetime import tzinfo
from typing import Literal, get_args

import numpy as np
import pandas as pd

from capexp.downloads.clock.changes import ClockChange, changes_between, usual_changes
from capexp.downloads.clock.daily_shape import by_day, sun_shift
from capexp.downloads.clock.minutes import DAY, HOUR, show_day, show_time, year_of
from capexp.downloads.clock.zones import offset_name, standard_offset
from capexp.downloads.sheet.layout import Sheet
from capexp.errors import InputError

# What the skipped hour holds, the surest sign of a filler first. A flat stretch could be either.
Content = Literal["no values", "zeros", "copies", "flat", "means", "real"]
Neighbours = Callable[[float], Iterable[pd.Series]]  # the values of a file's series around a time, by stamp

_FILLERS: tuple[Content, ...] = ("no values", "zeros", "copies")
# Zeros or copies in more than this share of all hours are usual for the series, and prove nothing.
_RARE = 0.003
_RARE_LINE = 0.05  # the same for means, as smooth load often lies on a line to the last digit


class SkippedHourError(InputError):
    """The file has readings for an hour that its supposed clock never showed."""


def drop_fillers(sheet: Sheet, rows: pd.DataFrame, zone: tzinfo, neighbours: Neighbours) -> pd.DataFrame:
    """The rows of one series without those for an hour that the clock never showed."""
    on_wall = rows[(rows["marker"] == "") & rows["elapsed"].isna() & (rows["length"] <= HOUR)]
    for change in changes_between([zone], rows["minute"].min(), rows["minute"].max()):
        near = on_wall[(on_wall["minute"] - change.wall).abs() <= 3 * HOUR]
        blank = near["value"].isna() & _within(near["minute"] - change.wall, 0, HOUR + near["back"])
        near = near.dropna(subset="value")
        if near.empty:
            continue
        after, back = near["minute"] - change.wall, near["back"].iloc[0]
        # An ending stamp may be 02:00 or 03:00 for the same hour, but not both.
        both = _within(after, 0, back).any() and _within(after, HOUR, HOUR + back).any()
        if not change.forward:
            _warn_of_summed_hour(sheet, near, change)
        elif both or _within(after, back, HOUR).any():
            rows = rows.drop(_filler_rows(sheet, on_wall, near, change, neighbours))
        elif blank.any():
            sheet.note(f"dropped the blanks in the hour that the clocks skip on {show_day(change.wall)}")
    return rows


def _filler_rows(
    sheet: Sheet, rows: pd.DataFrame, near: pd.DataFrame, change: ClockChange, neighbours: Neighbours
) -> pd.Index:
    """The rows of the skipped hour, among those `near` it. They are refused if they look like readings."""
    zone, back, forced = change.zone, near["back"].iloc[0], sheet.options.drop_skipped_hour
    content, start = _content(_by_stamp(near), change, back)
    # One series may lie on a straight line by chance, but all of a file's have fillers in the same rows.
    others = [_content(values, change, back) for values in neighbours(change.wall)]
    majority = sum((found in _FILLERS) - (found in ("real", "means")) for found, _ in others)
    votes = Counter(at for found, at in others if found in (*_FILLERS, "means"))
    if content in ("means", "real") and votes and votes[start] < max(votes.values()):
        start = votes.most_common(1)[0][0]
    is_filler = {"zeros": True, "copies": majority >= 0, "means": forced}.get(content, False)
    if content == "flat":  # as solar is at night, so see whether noon moves with the clocks
        hours = rows.groupby((rows["minute"] - rows["back"]) // HOUR)["value"].mean()
        shift = sun_shift(by_day(hours), change.wall // DAY)
        is_filler = majority > 0 if shift is None else shift > 0

    skipped = near.index[_within(near["minute"], start, start + HOUR)]
    fixed = offset_name(standard_offset(zone, year_of(change.wall)))
    stamp = show_time(near["minute"][skipped[0]])
    if not is_filler and not forced:
        looks = "do not look like fillers"
        in_utc = f"; if it is in UTC, use --timezone UTC --case-timezone {zone}"
        if content == "means":
            looks, in_utc = "lie on a line between those beside it, as fillers on the wall clock do", ""
        message = (
            f"the clocks of {zone} skip the hour stamped {stamp}, but its values {looks}. If the file "
            "follows the wall clock, add --drop-skipped-hour; if it keeps standard time all year, use "
            f"--timezone {fixed}{in_utc}. Check which, as the wrong one moves all summer by an hour or more. "
            "On the wall clock, solar noon comes an hour later after that day, while the morning rise of "
            "load stays put"
        )
        raise SkippedHourError(sheet.error(message, skipped[0]).faults)
    if content == "real" and not votes and len(_starts(_by_stamp(near), change, back)) > 1:
        sheet.warn(
            f"dropped the hour stamped {stamp}, though the one before it may be the filler; if it is, "
            "blank its cells"
        )
    what = content if content in _FILLERS else "fillers" if is_filler else "values"
    by_chance = content != "flat" and majority <= 1 and _is_common(content, _by_stamp(rows))
    (sheet.note if is_filler and not by_chance else sheet.warn)(
        f"dropped the {what} in the hour that the clocks skip on {show_day(change.wall)}; if the file "
        f"keeps standard time all year, use --timezone {fixed} instead"
    )
    return skipped


def warn_of_wall_clock(sheet: Sheet, rows: pd.DataFrame, offset: int | None) -> None:
    """For a series that is read without daylight saving: look for a gap or a filler where clocks skip."""
    rows = rows[(rows["length"] <= HOUR) & rows["elapsed"].isna()]
    if rows["value"].count() == 0:
        return
    values, first, last = _by_stamp(rows), rows["minute"].min(), rows["minute"].max()
    for change in usual_changes(first + 2 * HOUR, last - 2 * HOUR, offset):
        near = rows[(rows["minute"] - change.wall).abs() <= 3 * HOUR]
        if change.forward and len(near):
            content, _ = _content(_by_stamp(near), change, near["back"].iloc[0])
            telling = content in _FILLERS and (content != "copies" or offset is not None)
            doubtful = content == ("copies" if offset is None else "means")
            if telling or (doubtful and not _is_common(content, values)):
                what = "interpolated values" if content == "means" else content
                sheet.warn(
                    f"the file has {what} for the very hour in which {change}. If it follows the wall "
                    f"clock, all summer is now an hour late: give --timezone its place, such as {change.zone}"
                )
                return


def _is_common(content: Content, values: pd.Series) -> bool:
    """Whether a series has such hours elsewhere too, so that one in the skipped hour may be an accident."""
    before, after = (values.reindex(values.index + shift).to_numpy() for shift in (-HOUR, HOUR))
    like = (values == 0) & (before * after > 0) if content == "zeros" else (values == before) & (values != 0)
    if content == "means":
        return bool(((values - (before + after) / 2).abs() <= _rounding(values)).mean() > _RARE_LINE)
    return bool(pd.Series(values.index[like] // DAY).nunique() > 1 and like.mean() > _RARE)


def _within(minutes: pd.Series, start: float, end: float | pd.Series) -> pd.Series:
    return minutes.between(start, end, inclusive="left")


def _by_stamp(rows: pd.DataFrame) -> pd.Series:
    return rows.dropna(subset="value").groupby("minute")["value"].first()


def _starts(values: pd.Series, change: ClockChange, back: float) -> list[float]:
    """The first stamp of the skipped hour, for which ending stamps leave two choices."""
    ending = back > 0 and change.wall % back == 0 and not (values.index % (2 * back) == back).all()
    return [change.wall + back, *[change.wall] * bool(ending)]


def _content(values: pd.Series, change: ClockChange, back: float) -> tuple[Content, float]:
    """What the skipped hour holds, and its first stamp."""
    found = [(_hour_content(values, start), start) for start in _starts(values, change, back)]
    order = get_args(Content)
    return min(found, key=lambda f: (order.index(f[0]), _off_line(values, f[1]) if f[0] == "means" else 0))


def _off_line(values: pd.Series, start: float) -> float:
    """How far an hour's values are from the nearest way of interpolating them."""
    inside = (values.index >= start) & (values.index < start + HOUR)
    own, rest = values[inside], values[~inside]
    before, after = (values.reindex(own.index + shift).to_numpy() for shift in (-HOUR, HOUR))
    line = np.interp(own.index, rest.index, rest)
    ways = (line, line.mean(), (before + after) / 2)
    return float(np.nanmin([np.abs(own.to_numpy() - way).max() for way in ways]))


def _rounding(values: pd.Series) -> float:
    """Half a unit of the last digit."""
    digits = next((n for n in range(7) if np.allclose(values.round(n), values, rtol=1e-12)), 7)
    return 0.501 * 10.0**-digits


def _hour_content(values: pd.Series, start: float) -> Content:
    earlier, later = values[values.index < start], values[values.index >= start + HOUR]
    own = values.drop([*earlier.index, *later.index])
    if earlier.empty or later.empty:
        return "flat" if (own == 0).all() else "real"
    edges = earlier.iloc[-1], later.iloc[0]
    if own.empty:
        return "no values" if later.index[0] - earlier.index[-1] <= 2 * HOUR else "flat"
    if (own == 0).all():
        return "zeros" if all(edges) else "flat"
    before, after = (values.reindex(own.index + shift).to_numpy() for shift in (-HOUR, HOUR))
    like_before = (own == before).all() or (own == edges[0]).all()
    like_after = (own == after).all() or (own == edges[1]).all()
    if like_before or like_after:
        return "flat" if like_before and like_after else "copies"
    return "means" if _off_line(values, start) <= _rounding(values) else "real"


def _warn_of_summed_hour(sheet: Sheet, near: pd.DataFrame, change: ClockChange) -> None:
    """Files with 24 hours on every day may hold both passes of the repeated hour in one row."""
    hours = near.groupby((near["minute"] - near["back"] - change.wall) // HOUR)["value"].mean()
    before, own, after = hours.reindex([-1, 0, 1])
    is_double = np.isclose(before, after, rtol=0.2) and np.isclose(own, before + after, rtol=0.1)
    if is_double and before > 0 and near["minute"].is_unique:
        sheet.warn(
            f"the hour that the clocks repeat on {show_day(change.wall)} is twice as high as those beside "
            "it; if it is the sum of both passes, halve it in the file"
        )
