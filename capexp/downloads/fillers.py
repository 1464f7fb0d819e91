"""The hour that clocks skip in spring: whether a file's rows for it are fillers, or show an even clock."""

from collections import Counter
from collections.abc import Callable, Iterable
from datetime import tzinfo
from typing import Literal

import numpy as np
import pandas as pd

from capexp.downloads.changes import Change, changes_between, usual_zones, year_of
from capexp.downloads.layout import Layout
from capexp.downloads.notes import Notes
from capexp.downloads.shapes import by_day, sun_shift
from capexp.downloads.spelling import show_day, show_time
from capexp.downloads.zones import DAY, HOUR, offset_name, standard_offset

Content = Literal["no values", "zeros", "copies", "flat", "real"]
Neighbours = Callable[[float], Iterable[pd.Series]]  # the values of a file's series around a time, by stamp

_FILLERS: tuple[Content, ...] = ("no values", "zeros", "copies")
_RARE = 0.003  # of all hours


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
        others = Counter(_content(values, change, back)[0] for values in neighbours(change.wall))
        lead = sum(others[filler] for filler in _FILLERS) - others["real"]
        is_filler = content == "zeros" or (content == "copies" and lead >= 0)
        if content == "flat":  # as solar is at night
            hours = on_wall.groupby((on_wall["minute"] - on_wall["back"]) // HOUR)["value"].mean()
            shift = sun_shift(by_day(hours), change.wall // DAY)
            is_filler = lead > 0 if shift is None else shift > 0
        skipped = near.index[_within(near["minute"], start, start + HOUR)]
        fixed = offset_name(standard_offset(zone, year_of(change.wall)))
        if not is_filler and not forced:
            raise layout.error(
                f"the clocks of {zone} skip the hour stamped {show_time(near['minute'][skipped[0]])}, but "
                "its values do not look like fillers. If the file keeps standard time all year, use "
                f"--timezone {fixed}; if it follows the wall clock, add --drop-skipped-hour. Check which, "
                "as the wrong one moves all summer by an hour. On the wall clock, solar noon comes an hour "
                "later after that day, while the morning rise of load stays put",
                skipped[0],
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
            if content in _FILLERS and (
                content != "copies" or not _is_common(content, values) or offset is not None
            ):
                notes.warn(
                    f"the file has {content} for the very hour in which {change}. If it follows the wall "
                    f"clock, all summer is now an hour late: give --timezone its place, such as {change.zone}"
                )
                return


def _is_common(content: Content, values: pd.Series) -> bool:
    """Whether a series has such hours elsewhere too, so that one in the skipped hour may be an accident."""
    before, after = (values.reindex(values.index + shift).to_numpy() for shift in (-HOUR, HOUR))
    like = (values == 0) & (before * after > 0) if content == "zeros" else (values == before) & (values != 0)
    return bool(pd.Series(values.index[like] // DAY).nunique() > 1 and like.mean() > _RARE)


def _within(minutes: pd.Series, start: float, end: float) -> pd.Series:
    return minutes.between(start, end, inclusive="left")


def _by_stamp(rows: pd.DataFrame) -> pd.Series:
    return rows.dropna(subset="value").groupby("minute")["value"].first()


def _content(values: pd.Series, change: Change, back: float) -> tuple[Content, float]:
    """What the skipped hour holds, and its first stamp, for which ending stamps leave two choices."""
    ending = back > 0 and change.wall % back == 0 and not (values.index % (2 * back) == back).all()
    starts = [change.wall + back, *[change.wall] * bool(ending)]
    order = (*_FILLERS, "flat", "real")
    return min(((_hour_content(values, start), start) for start in starts), key=lambda f: order.index(f[0]))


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
    return "flat" if like_before and like_after else "copies" if like_before or like_after else "real"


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
