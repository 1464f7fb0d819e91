"""The time of each row, as the file's own clock shows it."""

import re
from dataclasses import dataclass
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from capexp.downloads.layout import Layout
from capexp.downloads.options import Options, Side
from capexp.downloads.spelling import Time, read_date, read_time, show_time, split_stamp
from capexp.downloads.time_columns import TimeColumns, title_words
from capexp.downloads.zones import DAY, HOUR, find_zone, header_zone
from capexp.errors import InputError
from capexp.tables.dates import ORDERS, Order
from capexp.words import counted

_ENDING = re.compile(r"(?:hour|interval|period|time)end|^(?:end|ending|ends|he|bis|to)$")
_BEGINNING = re.compile(
    r"(?:hour|interval|period|time)(?:start|beg)|^(?:start|starting|begin|beginning|hb|von|from)$"
)
_PERIODS_A_DAY = {25: 60, 50: 30, 100: 15, 150: 10, 300: 5}  # the most on a 25-hour day: minutes each


@dataclass(frozen=True)
class Stamps:
    """`rows` has, by row number: minute, marker (of a time zone, or ""), repeat, elapsed.

    Where `elapsed` is set, `minute` is a midnight and the row lies that many real minutes after it.
    """

    rows: pd.DataFrame
    side: Side
    zone: tzinfo | None  # that the file names for its stamps


def read_stamps(layout: Layout, columns: TimeColumns, options: Options, notes: list[str]) -> Stamps:
    body = layout.body
    dates, rests = _split(layout, columns)
    midnights = _read_dates(layout, dates, columns.date[0], options.date_order)
    if columns.time is None:
        rows = _read_times(layout, rests.mask(rests == "", "00:00"), columns.date[0])
    else:
        rows = _read_times(layout, body[columns.time], columns.time)
    side = _find_side(layout, columns, rows, options, midnights)
    if columns.minute is not None:
        rows["minutes"] += _whole_numbers(layout, columns.minute)
    if columns.part is not None:
        part = _whole_numbers(layout, columns.part)
        rows["minutes"] += (part - 1) * HOUR / part.max() - HOUR * (side == "ending")
    if columns.zone is not None:
        rows["marker"] = body[columns.zone].str.upper()
    if columns.flag is not None:
        flag = body[columns.flag].str.lower().isin(("y", "yes", "true", "1", "dst"))
        # Publishers flag either the repeated hour alone, or all of summer time.
        rows["repeat"] |= flag if (rows["minutes"][flag] <= 4 * HOUR).all() else ~flag

    rounded = rows["minutes"].round()
    if off := int((rounded != rows["minutes"]).sum()):
        notes.append(f"rounded {counted(off, 'stamp')} to the nearest minute")
    titles = ", ".join(f"'{layout.titles[column]}'" for column in columns.stamp)
    notes.append(f"read the time from {titles} as the {side.replace('ending', 'end')} of each interval")
    elapsed = pd.Series(False, body.index)
    if side == "ending" and columns.time is not None:
        elapsed = _numbered_through(midnights, rounded, rows, notes)
    frame = pd.DataFrame(
        {
            "minute": (midnights + rounded.mask(elapsed, 0)).astype(np.int64),
            "elapsed": rounded.where(elapsed),
            "marker": rows["marker"],
            "repeat": rows["repeat"],
        }
    )
    return Stamps(frame, "beginning" if columns.part else side, _declared_zone(layout, columns))


def count_from_start(layout: Layout, options: Options, earlier_rows: int, notes: list[str]) -> Stamps:
    """Stamps for a file that has none: its rows follow one another from `--start` on."""
    date, rest = split_stamp((options.start or "").strip()) or ("", "")
    midnights, time = {read_date(date, order) for order in ORDERS}, read_time(rest or "00:00")
    midnight = midnights.pop()
    if midnight is None or midnights or time is None:
        raise InputError(f"--start: cannot read '{options.start}'; write it like \"2012-01-01 00:00\"")
    rows = layout.body.index
    if len(set(np.diff(rows))) > 1:
        raise layout.error(
            "the row is empty or holds text, and without stamps it is unclear whether it stands for an hour; "
            "delete it, or write n/a for a missing value",
            row=rows[np.argmax(np.diff(rows))] + 1,
        )
    step, start = options.step or HOUR, midnight + round(time.minutes)
    elapsed = (earlier_rows + np.arange(len(rows))) * step
    first, end = show_time(start + elapsed[0]), show_time(start + elapsed[-1] + step)
    notes.append(f"took the rows as steps of {step} minutes from {first} to {end}")
    if len(rows) * step == 365 * DAY and first[5:] != end[5:]:
        notes.append(
            "the file has 365 days, counted through 29 February: check that it does not omit that day"
        )
    frame = pd.DataFrame({"minute": start, "elapsed": elapsed, "marker": time.marker, "repeat": False}, rows)
    return Stamps(frame, "beginning", None)


def _split(layout: Layout, columns: TimeColumns) -> tuple[pd.Series, pd.Series]:
    cells = layout.body[columns.date[0]]
    if len(columns.date) == 3:
        year, month, day = (_whole_numbers(layout, column).astype("str") for column in columns.date)
        cells = year + "-" + month + "-" + day
    codes, texts = cells.factorize()
    parts = pd.DataFrame([split_stamp(text, numeric=True) or (text, "") for text in texts.tolist()])
    parts = parts.take(codes).set_axis(cells.index)
    return parts[0], parts[1]


def _whole_numbers(layout: Layout, column: int) -> pd.Series:
    cells = layout.body[column].str.removesuffix(".0")
    if not (whole := cells.str.fullmatch("[0-9]{1,4}")).all():
        row = whole.idxmin()
        raise layout.error(f"'{cells[row]}' is not a whole number; correct it or delete the row", row, column)
    return cells.astype(int)


def _read_dates(layout: Layout, dates: pd.Series, column: int, given: Order | None) -> pd.Series:
    texts = dates.unique().tolist()
    readings = {
        order: {text: read_date(text, order) for text in texts} for order in ([given] if given else ORDERS)
    }
    best, *others = sorted(readings.values(), key=lambda reading: list(reading.values()).count(None))
    midnights = dates.map(best)
    if midnights.isna().any():
        row = midnights.isna().idxmax()
        manner = f" with --date-order {given}" if given else " in the manner of the other rows"
        raise layout.error(f"'{dates[row]}' is not a date{manner}; correct it or delete the row", row, column)
    if others and None not in others[0].values() and others[0] != best:
        row = (midnights != dates.map(others[0])).idxmax()
        raise layout.error(
            f"'{dates[row]}' is ambiguous: the day or the month may come first; "
            "add --date-order day-first or --date-order month-first",
            row,
            column,
        )
    return midnights


def _read_times(layout: Layout, cells: pd.Series, column: int) -> pd.DataFrame:
    codes, uniques = cells.factorize()
    texts = [text.removesuffix(".0") if text[:-2].isdigit() else text for text in uniques.tolist()]
    numbers = [int(text) for text in texts if re.fullmatch("[0-9]{1,4}", text)]
    times: list[Time | None]
    if len(numbers) == len(texts) and 25 < max(numbers) <= max(_PERIODS_A_DAY):
        length = next(minutes for most, minutes in _PERIODS_A_DAY.items() if max(numbers) <= most)
        times = [Time(number * length, "", False, False, True) for number in numbers]
    elif len(numbers) == len(texts) and max(numbers) > 25:  # 100 is 01:00
        times = [read_time(text.zfill(4)) for text in texts]
    else:
        times = [read_time(text) for text in texts]
    if None in times:
        row = cells.index[np.argmax(codes == times.index(None))]
        raise layout.error(f"'{cells[row]}' is not a time of day; correct it or delete the row", row, column)
    frame = pd.DataFrame(times)
    if frame["marker"].nunique() > 4:  # in 00:00-01:00, what looked like an offset is the end
        frame = frame.assign(marker="", interval=True)
    return frame.take(codes).set_axis(cells.index)


def _find_side(
    layout: Layout, columns: TimeColumns, rows: pd.DataFrame, options: Options, midnights: pd.Series
) -> Side:
    if rows["interval"].all():
        return "beginning"
    if options.stamps:
        return options.stamps
    words = title_words(layout.titles[columns.time or columns.date[0]])
    ending, beginning = (any(map(pattern.search, words)) for pattern in (_ENDING, _BEGINNING))
    if ending != beginning:
        return "ending" if ending else "beginning"
    earliest, latest = rows["minutes"].min(), rows["minutes"].max()
    if earliest > 0 and latest >= DAY:
        return "ending"
    if rows["hour_only"].all() and columns.time and columns.minute is None and earliest == 0 and latest < DAY:
        return "beginning"
    stamps = midnights + rows["minutes"]
    raise layout.error(
        "it is ambiguous whether a stamp marks the beginning or the end of its hour or interval (they run "
        f"from {show_time(round(stamps.min()))} to {show_time(round(stamps.max()))}); "
        "add --stamps beginning or --stamps ending",
        column=columns.time or columns.date[0],
    )


def _numbered_through(
    midnights: pd.Series, minutes: pd.Series, rows: pd.DataFrame, notes: list[str]
) -> pd.Series:
    """Rows of days whose hours or periods are counted on through a clock change, to 23 or to 25 hours."""
    # Some publishers instead put hour 25 right after the hour that it repeats.
    inserted = (minutes > DAY) & (minutes.shift(1) < 4 * HOUR) & (midnights.shift(1) == midnights)
    inserted &= minutes.shift(-1) == minutes.shift(1) + HOUR
    rows["repeat"] |= inserted
    minutes[inserted] = minutes.shift(1)[inserted]
    days = minutes.groupby(midnights)
    last, distinct, step = days.transform("max"), days.transform("nunique"), minutes[minutes > 0].min()
    if (last > DAY).any():
        notes.append("took hour 25 as the last hour of the day on which the clocks go back")
    return (last > DAY) | ((last == DAY - HOUR) & (distinct * step == last))


def _declared_zone(layout: Layout, columns: TimeColumns) -> tzinfo | None:
    titles = [layout.titles[column] for column in columns.stamp]
    if zone := header_zone(" ".join(titles)):
        return zone
    if "local" in title_words(titles[0]):
        named = re.search(r'local_time"?:? *"?([A-Z]\w+/[A-Z][\w/]+)', layout.preamble)
        return find_zone(named[1]) if named else None
    in_utc = re.search(
        r'(?i)\btime(s|stamps?| ?zone)?"?( are| is)?( in|:)? *"?(utc|gmt)\b(?! ?[+-] ?\d)', layout.preamble
    )
    return UTC if in_utc else None
