"""Days whose hours or periods are counted on through a clock change, to 23 or to 25 hours."""

from datetime import tzinfo

import pandas as pd

from capexp.downloads.clock.changes import changes_between, usual_changes
from capexp.downloads.clock.minutes import DAY, HOUR, show_day, usual_step
from capexp.downloads.sheet.layout import Sheet
from capexp.words import counted


def count_through(sheet: Sheet, rows: pd.DataFrame, ending: bool, zone: tzinfo | None) -> pd.DataFrame:
    """The rows of one series, with `elapsed` set on such days, and without cells that only pad a day."""
    step = usual_step(rows["minute"])
    rows = rows.assign(end=rows["minute"] - rows["midnight"] + step * (not ending))
    # Some publishers instead put hour 25 right after the hour that it repeats.
    end, before = rows["end"], rows[["end", "minute", "midnight"]].shift(1)
    inserted = (end > DAY) & (before["end"] < 4 * HOUR) & (before["midnight"] == rows["midnight"])
    inserted &= end.shift(-1) == before["end"] + HOUR
    rows.loc[inserted, ["end", "minute"]] = before.loc[inserted, ["end", "minute"]]
    rows["repeat"] |= inserted

    padding = _padding(rows, zone)
    if count := int(rows["value"][padding].count()):
        sheet.note(f"dropped {counted(count, 'filler')} for hours that their day does not have")
    rows = rows[~padding]
    days = rows.groupby("midnight")["end"]
    last, distinct = days.transform("max"), days.transform("nunique")
    long = last > DAY
    if zone and long.any():
        _refuse_false_long_days(sheet, rows, zone)
    short = (last == DAY - HOUR) & (distinct * step == last)
    if long.any():
        extra = "hour 25" if step == HOUR else f"the {HOUR / step:g} periods after the usual {DAY / step:g}"
        taken = f"took {extra} as the last hour of the day on which the clocks go back"
        # Steps shorter than an hour are numbered in time order. Hours may instead follow the clock, with the
        # repeated one listed last, as hour 25.
        if (step < HOUR and ending) or (short & _change_days(rows, zone, forward=True)).any():
            sheet.note(taken)
        else:
            sheet.warn(
                f"{taken}, which the file does not settle. If the publisher's notes say that it is the "
                "repeated hour, give it that hour's number with a * after it, or the day is an hour early"
            )
    through = long | short
    elapsed = (rows["minute"] - rows["midnight"]).where(through)
    return rows.assign(minute=rows["minute"].mask(through, rows["midnight"]), elapsed=elapsed)


def unused_repeats(rows: pd.DataFrame, zone: tzinfo | None) -> pd.Series:
    """Blanks and zeros in the cells that are kept for the repeated hour, on days that have none."""
    unused = rows["repeat"] & (rows["value"].fillna(0) == 0) & rows["minute"].duplicated(keep=False)
    return unused & ~_change_days(rows, zone, forward=False) if unused.any() else unused


def _change_days(rows: pd.DataFrame, zone: tzinfo | None, forward: bool) -> pd.Series:
    """Which rows are on a day on which the clocks go forward, or back."""
    first, last = rows["midnight"].min(), rows["midnight"].max() + DAY
    changes = changes_between([zone], first, last) if zone else usual_changes(first, last)
    return rows["midnight"].isin([c.wall // DAY * DAY for c in changes if c.forward == forward])


def _padding(rows: pd.DataFrame, zone: tzinfo | None) -> pd.Series:
    """Blanks, zeros and copies in a 25th hour of every day, or in the 24th of the short one."""
    value, end, day = rows["value"], rows["end"], rows["midnight"]
    empty, long = value.fillna(0) == 0, _change_days(rows, zone, forward=False)

    def all_day(holds: pd.Series, among: pd.Series) -> pd.Series:
        """For each row, whether something holds for all of its day's rows that are `among` those."""
        return (holds | ~among).groupby(day).transform("all")

    extra, closing = end > DAY, end.between(DAY - HOUR, DAY, inclusive="right")
    copied = value == day.map(value[end == DAY].groupby(day).first())
    padding = extra & ~long & all_day(empty | copied, extra)
    if padding.any():  # then the long day's 25th cell may be unused too
        padding |= extra & all_day(empty, extra) & (all_day(~empty, closing) | (zone is None))
    padding |= unused_repeats(rows, zone)

    earlier = end <= DAY - HOUR
    unused = all_day(value.isna(), closing) & all_day(value.notna(), earlier)
    unused |= all_day(empty, closing) & all_day(~empty, earlier)
    return padding | (closing & unused & _change_days(rows, zone, forward=True))


def _refuse_false_long_days(sheet: Sheet, rows: pd.DataFrame, zone: tzinfo) -> None:
    wrong = (rows["end"] > DAY) & ~_change_days(rows, zone, forward=False) & (rows["marker"] == "")
    wrong &= rows["minute"].isin(rows["minute"][rows["end"] <= DAY])
    if wrong.any():
        row = wrong.idxmax()
        raise sheet.error(
            f"{show_day(rows['midnight'][row])} has more than 24 hours, but the clocks of {zone} do not go "
            "back then; give --timezone the place whose clock the file follows, such as America/Chicago",
            row,
        )
