"""Rows without stamps, which follow one another from `--start` on, apart for each series."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from capexp.downloads.changes import changes_between, usual_zones, year_of
from capexp.downloads.layout import Layout
from capexp.downloads.markers import settle_markers
from capexp.downloads.notes import Notes
from capexp.downloads.options import Options
from capexp.downloads.spelling import read_date, read_time, show_time, split_stamp
from capexp.downloads.stamps import Stamps
from capexp.downloads.time_columns import is_time_column
from capexp.downloads.titles import HOUR_WORDS, PLACE_WORDS, title_words
from capexp.downloads.zones import DAY, HOUR, find_zone
from capexp.errors import InputError
from capexp.tables.dates import ORDERS
from capexp.tables.names import name_key
from capexp.words import quoted

Places = frozenset[tuple[str, ...]]

# Titles and names that say when a row is, or how good its reading is, and not whose it is.
_WHEN = {"year", "season", "quarter", "month", "week", "weekday", "wochentag", "day", "date", "period"}
_LABEL_WORDS = _WHEN | {"weekend", "daytype", "quality", "status", "flag", "valid", "tariff"}
_LABELS = re.compile(
    "(?i)(mon|tue|wed|thu|fri|sat|sun|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(.*day|.*ary|.*ber)?"
    "|march|april|june|july|august|winter|spring|summer|autumn|fall|week(day|end)|workday|holiday"
    "|actual|estimated?|final|provisional"
)
_IN_SEQUENCE = "if all rows follow one another in time, delete that column, and map the column of values"


def series_columns(layout: Layout, given: list[int], options: Options, notes: Notes) -> list[int]:
    """The columns whose names each have rows of their own for the same times.

    Rows alone cannot tell two zones from two stretches of time, so only the user or a title divides them.
    """
    body, keys, sure = layout.body, list(given), _place_columns(layout, options)
    hours = [column for column in body if is_time_column(layout, column)]
    times, mapped = _groups(body, hours), set(map(name_key, options.mapped_names))
    mapped = mapped or {name_key(layout.titles[layout.numeric[-1]])}
    for column in sorted(set(body) - {*hours, *keys}, key=lambda c: (c not in sure, c)):
        title, cells, is_number = layout.titles[column], body[column], column in layout.numeric
        is_label = title_words(title) & _LABEL_WORDS or all(map(_LABELS.fullmatch, cells.unique()))
        is_value = is_number and not cells.str.fullmatch(r"\d*").all()
        if name_key(title) in mapped or (column not in sure and (is_label or is_value)):
            continue
        is_sparse = (cells == "").mean() > 0.5  # a name may stand on only the first of its rows
        names = cells.mask(cells == "").ffill().fillna("") if is_sparse else cells
        groups = body.groupby([*keys, names]).ngroup()
        sizes, runs = groups.value_counts(), (groups != groups.shift()).cumsum().value_counts()
        if (
            not _groups(body, keys).nunique() < len(sizes) <= len(body) / 3
            or times.groupby(groups).nunique().median() <= 0.9 * times.nunique()
            or (is_number and sizes.min() < sizes.max() / 2 and len(runs) > len(sizes))  # readings
        ):
            continue
        doubt = (
            f"the rows of each '{title}' may be a series of their own. If so, add --name-column "
            f"{quoted(title)}, and name the one you want in --map; {_IN_SEQUENCE}"
        )
        if column in sure and not is_sparse:
            keys.append(column)
        elif is_number and DAY / (options.step or HOUR) in (len(sizes), sizes.max()):
            continue  # it counts the days, or the steps of each
        elif sizes.nunique() == runs.nunique() == 1:
            raise layout.error(doubt, (groups != groups.iloc[0]).idxmax(), column)
        elif not (is_sparse or is_number) and (runs.nunique() == 1 or len(runs) == len(sizes)):
            notes.warn(doubt)
    return keys


def places(layout: Layout, keys: list[int], tags: Sequence[str], options: Options) -> Places:
    """Whom a file is about, as far as it tells. A file goes on from the earlier ones about the same."""
    body, asked = layout.body, _asked(layout, options)
    names = [c for c in _place_columns(layout, options) if c not in layout.numeric and body[c].nunique() == 1]
    own = [tag for tag in tags if name_key(tag) in asked]
    rows = body[sorted({*keys, *names})].drop_duplicates().to_numpy().tolist() or [[]]
    return frozenset(tuple(map(name_key, (*own, *row))) for row in rows)


def count_from_start(layout: Layout, keys: list[int], options: Options, earlier: int, notes: Notes) -> Stamps:
    """`earlier` is the number of steps in the files that come before this one."""
    date, rest = split_stamp((options.start or "").strip()) or ("", "")
    midnights, time = {read_date(date, order) for order in ORDERS}, read_time(rest or "00:00")
    midnight = midnights.pop()
    if midnight is None or midnights or time is None:
        raise InputError(f"--start: cannot read '{options.start}'; write it like \"2012-01-01 00:00\"")
    groups = _groups(layout.body, keys)
    position = groups.groupby(groups).cumcount()
    _refuse_uneven_rows(layout, keys, groups, position)
    step, start = options.step or HOUR, midnight + round(time.minutes)
    elapsed = (earlier + position) * step
    _check_hours(layout, (start + elapsed)[groups == groups.iloc[0]], step, notes)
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


def _refuse_uneven_rows(layout: Layout, keys: list[int], groups: pd.Series, position: pd.Series) -> None:
    body, rows = layout.body, layout.body.index
    gaps = np.diff(rows)
    odd = list(rows[:-1][(gaps > gaps.min(initial=len(rows))) & (np.diff(groups) == 0)] + 1)
    if odd:
        raise layout.error(
            "the row is empty or holds text, and without stamps it is unclear whether it stands for a step; "
            "if it does, write n/a in it, and if not, delete it. If the rows below it are for another place, "
            "first add a column that names each row's place. For solar whose nights are empty rows, add "
            "--blanks zero-at-night",
            row=min(odd),
        )
    unmatched = {
        column: body[column] != body[column].groupby(position).transform("first")
        for column in body
        if keys and is_time_column(layout, column)
    }
    unmatched |= {key: position >= groups.value_counts().min() for key in keys[-1:]}
    for column, differs in unmatched.items():
        if differs.any():
            raise layout.error(
                f"not every '{layout.titles[keys[-1]]}' has a row for this time. If each is a series, "
                "correct any misspelt name, and add the rows that one lacks where they belong, with n/a as "
                f"their value; {_IN_SEQUENCE}",
                differs.idxmax(),
                column,
            )


def _check_hours(layout: Layout, starts: pd.Series, step: int, notes: Notes) -> None:
    """A column of hours must advance with the rows of a series, except where the clocks change."""
    body, words = layout.body.loc[starts.index], {c: title_words(title) for c, title in layout.titles.items()}
    changes = changes_between(usual_zones(None, year_of(starts.min())), starts.min(), starts.max() + DAY)
    excused = (starts // DAY * DAY).isin(
        [change.midnight + after for change in changes for after in (0, DAY)]
    )
    turns = _groups(body, [column for column in body if words[column] & _WHEN]).diff() != 0
    for column in (c for c in body if words[c] & HOUR_WORDS and is_time_column(layout, c)):
        cells = body[column]
        clock = {text: time.minutes // HOUR for text in cells.unique() if (time := read_time(text))}
        hours = pd.to_numeric(cells, errors="coerce").fillna(cells.map(clock).astype(float))
        moves = hours.diff().dropna()
        if column in layout.dated or not moves.any() or (moves.abs() <= 1).mean() < 0.5:
            continue  # it counts something else
        remedy = (
            "if the rows are for several places, name the column that tells them apart with --name-column"
        )
        if (moves == 0).mean() > max(0, 1 - step / HOUR) + 0.1:
            raise layout.error(
                f"the hour stands still, but each row is a step of {step} minutes; {remedy}, or add one, "
                "and if the steps are shorter, give their minutes with --step",
                (moves == 0).idxmax(),
                column,
            )
        wraps = (moves < 0) & (moves % 24 == 1) & ((hours.shift() <= max(24, DAY / step)) | turns)
        odd = moves.index[~((moves == 1) | ((moves == 0) & (step < HOUR)) | wraps | excused)[moves.index]]
        if len(odd):
            notes.warn(
                f"'{layout.titles[column]}' goes from {cells.shift()[odd[0]]} to {cells[odd[0]]} in row "
                f"{odd[0]}, which was taken as the next step; {remedy}, or add one, and if rows are missing, "
                "add them with n/a as their value"
            )


def _place_columns(layout: Layout, options: Options) -> list[int]:
    """Those that are titled as a place (but not as one, like `Zone 2`), or hold a name that --map uses."""
    asked = _asked(layout, options)
    return [
        column
        for column, title in layout.titles.items()
        if (title_words(title) & PLACE_WORDS and not (column in layout.numeric and re.search(r"\d", title)))
        or (column not in layout.numeric and asked & set(map(name_key, layout.body[column].unique())))
    ]


def _asked(layout: Layout, options: Options) -> set[str]:
    return set(map(name_key, options.mapped_names)) - set(map(name_key, layout.titles.values()))


def _groups(body: pd.DataFrame, columns: list[int]) -> pd.Series:
    return body.groupby(list(dict.fromkeys(columns))).ngroup() if columns else pd.Series(0, body.index)
