"""Rows without stamps, which follow one another from `--start` on, apart for each series."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from capexp.downloads.layout import Layout
from capexp.downloads.markers import settle_markers
from capexp.downloads.notes import Notes
from capexp.downloads.options import Options
from capexp.downloads.spelling import read_date, read_time, show_time, split_stamp
from capexp.downloads.stamps import Stamps
from capexp.downloads.time_columns import is_time_column
from capexp.downloads.titles import is_key_title, title_words
from capexp.downloads.zones import DAY, HOUR, find_zone
from capexp.errors import InputError
from capexp.tables.dates import ORDERS
from capexp.tables.names import name_key
from capexp.words import quoted

Places = frozenset[tuple[str, ...]]

_CALENDAR_WORDS = {
    "year",
    "season",
    "quarter",
    "month",
    "week",
    "weekday",
    "weekend",
    "day",
    "daytype",
    "date",
}
_CALENDAR_NAMES = re.compile("(?i)mon(day)?|sat(urday)?|sun(day)?|jan(uary)?|winter|summer|weekend|holiday")


def series_columns(layout: Layout, given: list[int], options: Options, notes: Notes) -> list[int]:
    """The columns whose names each have rows of their own for the same times."""
    body, keys, asked = layout.body, list(given), _asked(layout, options)
    hours = [column for column in body if is_time_column(layout, column)]
    times = _groups(body, hours)
    texts = [
        c for c in body if c not in hours and (c not in layout.numeric or is_key_title(layout.titles[c]))
    ]
    named = {c for c in texts if c not in layout.numeric and asked & set(map(name_key, body[c].unique()))}
    for column in sorted(texts, key=lambda c: (c not in named, not is_key_title(layout.titles[c]))):
        title, groups = layout.titles[column], _groups(body, [*keys, column])
        sizes = groups.value_counts()
        if not _groups(body, keys).nunique() < len(sizes) <= len(body) / 3:
            continue
        runs = (groups != groups.shift()).cumsum().value_counts()
        even = sizes.nunique() == runs.nunique() == 1
        same_hours = times.groupby(groups).nunique().median() > 0.9 * times.nunique()
        is_calendar = (
            title_words(title) & _CALENDAR_WORDS or body[column].str.fullmatch(_CALENDAR_NAMES).any()
        )
        if column not in named and (is_calendar or not same_hours or (column in layout.numeric and not even)):
            continue
        doubt = (
            f"the rows of each '{title}' may be a series of their own. If so, add --name-column "
            f"{quoted(title)}, and name the one you want in --map; if all rows follow one another in time, "
            "delete that column"
        )
        if column in named or (is_key_title(title) and (hours or even)):
            keys.append(column)
        elif even:
            raise layout.error(doubt, (groups != groups.iloc[0]).idxmax(), column)
        elif hours or is_key_title(title) or len(runs) == len(sizes):
            notes.warn(doubt)
    return keys


def places(layout: Layout, keys: list[int], tags: Sequence[str], options: Options) -> Places:
    """Whom a file is about, as far as it tells. A file goes on from the earlier ones about the same."""
    body, asked = layout.body, _asked(layout, options)
    names = [c for c in body if c not in layout.numeric and body[c].nunique() == 1 and c not in keys]
    names = [c for c in names if is_key_title(layout.titles[c]) or name_key(body[c].iloc[0]) in asked]
    own = tuple(tag for tag in tags if name_key(tag) in asked)
    rows = body[sorted([*keys, *names])].drop_duplicates().to_numpy().tolist() or [[]]
    return frozenset((*own, *row) for row in rows)


def count_from_start(layout: Layout, keys: list[int], options: Options, earlier: int, notes: Notes) -> Stamps:
    """`earlier` is the number of steps in the files that come before this one."""
    date, rest = split_stamp((options.start or "").strip()) or ("", "")
    midnights, time = {read_date(date, order) for order in ORDERS}, read_time(rest or "00:00")
    midnight = midnights.pop()
    if midnight is None or midnights or time is None:
        raise InputError(f"--start: cannot read '{options.start}'; write it like \"2012-01-01 00:00\"")
    groups = _groups(layout.body, keys)
    position = groups.groupby(groups).cumcount()
    _refuse_uneven_rows(layout, groups, position)
    step, start = options.step or HOUR, midnight + round(time.minutes)
    elapsed = (earlier + position) * step
    first, end = show_time(start + elapsed.min()), show_time(start + elapsed.max() + step)
    each = "".join(f" of each '{layout.titles[column]}'" for column in keys[-1:])
    notes.add(f"took the rows{each} as steps of {step} minutes from {first} to {end}")
    if (position.max() + 1) * step == 365 * DAY and first[5:] != end[5:]:
        notes.add(
            "the file has 365 days, counted through 29 February; if it omits that day, all later ones are "
            "a day early, so give its rows stamps"
        )
    columns = {"minute": float(start), "midnight": midnight, "elapsed": elapsed, "marker": time.marker}
    frame = pd.DataFrame(columns | {"repeat": False, "span": np.nan}, position.index)
    given = find_zone(options.timezone) if options.timezone else None
    frame["marker"], zone = settle_markers(layout, frame, given, notes) if time.marker else ("", None)
    return Stamps(frame, "beginning", zone, step=step)


def _refuse_uneven_rows(layout: Layout, groups: pd.Series, position: pd.Series) -> None:
    body, rows = layout.body, layout.body.index
    gaps = np.diff(rows)
    odd = list(rows[:-1][(gaps > gaps.min(initial=len(rows))) & (np.diff(groups) == 0)] + 1)
    for column in (column for column in body if is_time_column(layout, column)):
        cells = body[column]
        expected = cells.groupby(position).transform("first")
        if not odd and (differs := cells != expected).any():
            row = differs.idxmax()
            raise layout.error(
                f"the row has '{cells[row]}' where the first series has '{expected[row]}', so their rows are "
                "not for the same times; correct any misspelt name, and add the rows that either lacks, "
                "with n/a as their value",
                row,
                column,
            )
    if odd:
        raise layout.error(
            "the row is empty or holds text, and without stamps it is unclear whether it stands for a step; "
            "if it does, write n/a in it, and if not, delete it. If the rows below it are for another place, "
            "first add a column that names each row's place. For solar whose nights are empty rows, add "
            "--blanks zero-at-night",
            row=min(odd),
        )


def _asked(layout: Layout, options: Options) -> set[str]:
    return set(map(name_key, options.mapped_names)) - set(map(name_key, layout.titles.values()))


def _groups(body: pd.DataFrame, columns: list[int]) -> pd.Series:
    return body.groupby(list(dict.fromkeys(columns))).ngroup() if columns else pd.Series(0, body.index)
