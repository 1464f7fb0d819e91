"""The hour that clocks skip in spring: whether a file's rows for it are fillers, or show an even clock."""

from collections import Counter
from collections.abc import Callable, Iterable
from datetime import tzinfo
from typing import Literal, get_args

import numpy as np
import pandas as pd

from capexp.downloads.changes import Change, changes_between, usual_zones, year_of
from capexp.downloads.layout import Layout
from capexp.downloads.notes import Notes
from capexp.downloads.shapes import by_day, sun_shift
from capexp.downloads.spelling import show_day, show_time
from capexp.downloads.zones import DAY, HOUR, offset_name, standard_offset
from capexp.errors import InputError

Content = Literal["no values", "zeros", "copies", "flat", "means", "real"]
Neighbours = Callable[[float], Iterable[pd.Series]]  # the values of a file's series around a time, by stamp

_FILLERS: tuple[Content, ...] = ("no values", "zeros", "copies")
_RARE = 0.003  # of all hours
_RARE_LINE = 0.05  # smooth load often lies on a line, to the last digit


class SkippedHourError(InputError):
    """The file has readings for an hour that its supposed clock never showed."""


def drop_fillers(
    layout: Layout, rows: pd.DataFrame, zone: tzinfo, forced: bool, neighbours: Neighbours, notes: Notes
) -> pd.DataFrame:
    """The rows of one series without those for an hour that never was. `back` is from stamp to start."""
    on_wall = rows[(rows["marker"] == "") & rows["elapsed"].isna() & (rows["length"] <= HOUR)]
    for change in changes_between([zone], rows["minute"].min(), rows["minute"].max()):
        near = on_wall[(on_wall["minute"] - change.wall).abs() <= 3 * HOUR]
        blank = near["value"].isna() & (near["minute"] - change.wall).between(0, HOUR + near["back"], "left")
        near = near.dropna(subset="value")
        if near.empty:
            continue
        if not change.forward:
            _warn_of_summed_hour(near, change, notes)
            continue
        after, back = near["minute"] - change.wall, near["back"].iloc[0]
        # An ending stamp may be 02:00 or 03:00 for the same hour, but not both.
        both = _within(after, 0, back).any() and _within(after, HOUR, HOUR + back).any()
        if not both and not _within(after, back, HOUR).any():
            if blank.any():
                notes.add(f"dropped the blanks in the hour that the clocks skip on {show_day(change.wall)}")
            continue
        content, start = _content(_by_stamp(near), change, back)
        witnesses = [_content(values, change, back) for values in neighbours(change.wall)]
        others = Counter(found for found, _ in witnesses)
        lead = sum(others[filler] for filler in _FILLERS) - others["real"] - others["means"]
        # One series may lie on a straight line by chance, but all have their filler in the same rows.
        votes = Counter(at for found, at in witnesses if found in (*_FILLERS, "means"))
        if content in ("means", "real") and votes and votes[start] < max(votes.values()):
            start = votes.most_common(1)[0][0]
        is_filler = content == "zeros" or (content == "copies" and lead >= 0)
        is_filler |= content == "means" and forced
        if content == "flat":  # as solar is at night
            hours = on_wall.groupby((on_wall["minute"] - on_wall["back"]) // HOUR)["value"].mean()
            shift = sun_shift(by_day(hours), change.wall // DAY)
            is_filler = lead > 0 if shift is None else shift > 0
        skipped = near.index[_within(near["minute"], start, start + HOUR)]
        fixed = offset_name(standard_offset(zone, year_of(change.wall)))
        stamp = show_time(near["minute"][skipped[0]])
        if not is_filler and not forced:
            looks = "do not look like fillers"
            in_utc = f"; if it is in UTC, use --timezone UTC --case-timezone {zone}"
            if content == "means":
                looks, in_utc = "lie on a line between those beside it, as fillers on the wall clock do", ""
            message = (
                f"the clocks of {zone} skip the hour stamped {stamp}, but its values {looks}. If "
                "the file follows the wall clock, add --drop-skipped-hour; if it keeps standard time all "
                f"year, use --timezone {fixed}{in_utc}. "
                "Check which, as the wrong one moves all summer by an hour or more. On the wall clock, solar "
                "noon comes an hour later after that day, while the morning rise of load stays put"
            )
            raise SkippedHourError(layout.fault(message, skipped[0]))
        if content == "real" and not votes and len(_starts(_by_stamp(near), change, back)) > 1:
            notes.warn(
                f"dropped the hour stamped {stamp}, though the one before it may be the filler; if it is, "
                "blank its cells"
            )
        what = content if content in _FILLERS else "fillers" if is_filler else "values"
        by_chance = content != "flat" and lead <= 1 and _is_common(content, _by_stamp(on_wall))
        (notes.add if is_filler and not by_chance else notes.warn)(
            f"dropped the {what} in the hour that the clocks skip on {show_day(change.wall)}; if the file "
            f"keeps standard time all year, use --timezone {fixed} instead"
        )
        rows = rows.drop(skipped)
    return rows


def warn_of_wall_clock(rows: pd.DataFrame, offset: int | None, notes: Notes) -> None:
    """For a series that is read on an even clock: look for a hole or a filler where clocks skip an hour."""
    rows = rows[(rows["length"] <= HOUR) & rows["elapsed"].isna()]
    if rows["value"].count() == 0:
        return
    values, first, last = _by_stamp(rows), rows["minute"].min(), rows["minute"].max()
    for change in changes_between(usual_zones(offset, year_of(first)), first + 2 * HOUR, last - 2 * HOUR):
        near = rows[(rows["minute"] - change.wall).abs() <= 3 * HOUR]
        if change.forward and len(near):
            content, _ = _content(_by_stamp(near), change, near["back"].iloc[0])
            telling = content in _FILLERS and (content != "copies" or offset is not None)
            doubtful = content == ("copies" if offset is None else "means")
            if telling or (doubtful and not _is_common(content, values)):
                what = "interpolated values" if content == "means" else content
                notes.warn(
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


def _within(minutes: pd.Series, start: float, end: float) -> pd.Series:
    return minutes.between(start, end, inclusive="left")


def _by_stamp(rows: pd.DataFrame) -> pd.Series:
    return rows.dropna(subset="value").groupby("minute")["value"].first()


def _starts(values: pd.Series, change: Change, back: float) -> list[float]:
    """The first stamp of the skipped hour, for which ending stamps leave two choices."""
    ending = back > 0 and change.wall % back == 0 and not (values.index % (2 * back) == back).all()
    return [change.wall + back, *[change.wall] * bool(ending)]


def _content(values: pd.Series, change: Change, back: float) -> tuple[Content, float]:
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
    return float(
        np.nanmin([np.abs(own.to_numpy() - way).max() for way in (line, line.mean(), (before + after) / 2)])
    )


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


def _warn_of_summed_hour(near: pd.DataFrame, change: Change, notes: Notes) -> None:
    """Files with 24 hours on every day may hold both passes of the repeated hour in one row."""
    hours = near.groupby((near["minute"] - near["back"] - change.wall) // HOUR)["value"].mean()
    before, own, after = hours.reindex([-1, 0, 1])
    is_single = not near["minute"].duplicated().any()
    if (
        is_single
        and before > 0
        and np.isclose(before, after, rtol=0.2)
        and np.isclose(own, before + after, rtol=0.1)
    ):
        notes.warn(
            f"the hour that the clocks repeat on {show_day(change.wall)} is twice as high as those beside "
            "it; if it is the sum of both passes, halve it in the file"
        )
