"""Rows without stamps, which follow one another from `--start` on.

A long table counts the rows of each of its series apart. The columns that name the series are its `keys`.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from capexp.downloads.clock.changes import usual_changes
from capexp.downloads.clock.minutes import DAY, HOUR, show_time
from capexp.downloads.clock.spelling import read_date, read_time, split_stamp
from capexp.downloads.sheet.layout import Sheet, group_numbers
from capexp.downloads.sheet.time_columns import is_time_column
from capexp.downloads.sheet.titles import HOUR_WORDS, PLACE_WORDS, title_words
from capexp.downloads.stamps.read import Stamps
from capexp.downloads.stamps.stated_zone import resolve_markers
from capexp.errors import InputError
from capexp.tables.dates import ORDERS
from capexp.tables.names import name_key
from capexp.words import quoted

Places = frozenset[tuple[str, ...]]  # for each series of a file, its names

# A label says when a row is, or how good its reading is. It never names a series.
_WHEN = {"year", "season", "quarter", "month", "week", "weekday", "wochentag", "day", "date", "period"}
_LABEL_WORDS = _WHEN | {"weekend", "daytype", "quality", "status", "flag", "valid", "tariff"}
_LABELS = re.compile(
    "(?i)(mon|tue|wed|thu|fri|sat|sun|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(.*day|.*ary|.*ber)?"
    "|march|april|june|july|august|winter|spring|summer|autumn|fall|week(day|end)|workday|holiday"
    "|actual|estimated?|final|provisional"
)
_NAME_PLACES = "if the rows are for several places, name the column that tells them apart with --name-column"
_IN_SEQUENCE = "if all rows follow one another in time, delete that column, and map the column of values"


def key_columns(sheet: Sheet, given: list[int]) -> list[int]:
    """The `given` columns, and those that surely name places. One that merely might is refused or warned of.

    Rows alone cannot tell two zones from two stretches of time, so only the user or a title divides them.
    """
    body, keys, places = sheet.body, list(given), _place_columns(sheet)
    hours = [column for column in body if is_time_column(sheet, column)]
    times = group_numbers(body, hours)
    mapped = set(map(name_key, sheet.options.mapped_names)) or {name_key(sheet.titles[sheet.numeric[-1]])}
    for column in sorted(set(body) - {*hours, *keys}, key=lambda c: (c not in places, c)):
        title, cells, is_number = sheet.titles[column], body[column], column in sheet.numeric
        is_label = title_words(title) & _LABEL_WORDS or all(map(_LABELS.fullmatch, cells.unique()))
        is_value = is_number and not cells.str.fullmatch(r"\d*").all()
        if name_key(title) in mapped or (column not in places and (is_label or is_value)):
            continue
        is_sparse = (cells == "").mean() > 0.5  # a name may stand on only the first of its rows
        names = cells.mask(cells == "").ffill().fillna("") if is_sparse else cells
        # The series that the column would make, the rows of each, and those of each unbroken block.
        series = body.groupby([*keys, names]).ngroup()
        sizes, blocks = series.value_counts(), (series != series.shift()).cumsum().value_counts()
        divides = group_numbers(body, keys).nunique() < len(sizes) <= len(body) / 3
        share_times = times.groupby(series).nunique().median() > 0.9 * times.nunique()
        are_readings = is_number and sizes.min() < sizes.max() / 2 and len(blocks) > len(sizes)
        if not divides or not share_times or are_readings:
            continue
        doubt = (
            f"the rows of each '{title}' may be a series of their own. If so, add --name-column "
            f"{quoted(title)}, and name the one you want in --map; {_IN_SEQUENCE}"
        )
        if column in places and not is_sparse:
            keys.append(column)
        elif is_number and DAY / (sheet.options.step or HOUR) in (len(sizes), sizes.max()):
            continue  # it counts the days, or the steps of each
        elif sizes.nunique() == blocks.nunique() == 1:  # too regular to be chance
            raise sheet.error(doubt, (series != series.iloc[0]).idxmax(), column)
        elif not (is_sparse or is_number) and (blocks.nunique() == 1 or len(blocks) == len(sizes)):
            sheet.warn(doubt)
    return keys


def places_of(sheet: Sheet, keys: list[int], tags: Sequence[str]) -> Places:
    """The places in a file, as far as it tells. Its rows follow those of earlier files for the same place."""
    body, asked = sheet.body, _mapped_places(sheet)
    names = [c for c in _place_columns(sheet) if c not in sheet.numeric and body[c].nunique() == 1]
    own = [tag for tag in tags if name_key(tag) in asked]
    rows = body[sorted({*keys, *names})].drop_duplicates().to_numpy().tolist() or [[]]
    return frozenset(tuple(map(name_key, (*own, *row))) for row in rows)


def count_from_start(sheet: Sheet, keys: list[int], earlier: int) -> Stamps:
    """`earlier` is the number of steps in the files that come before this one."""
    date, rest = split_stamp((sheet.options.start or "").strip()) or ("", "")
    midnights, time = {read_date(date, order) for order in ORDERS}, read_time(rest or "00:00")
    midnight = midnights.pop()
    if midnight is None or midnights or time is None:
        raise InputError(f"--start: cannot read '{sheet.options.start}'; write it like \"2012-01-01 00:00\"")
    groups = group_numbers(sheet.body, keys)
    position = groups.groupby(groups).cumcount()
    _refuse_uneven_rows(sheet, keys, groups, position)
    step, start = sheet.options.step or HOUR, midnight + round(time.minutes)
    elapsed = (earlier + position) * step
    _check_hours(sheet, (start + elapsed)[groups == groups.iloc[0]], step)
    first, end = show_time(start + elapsed.min()), show_time(start + elapsed.max() + step)
    each = "".join(f" of each '{sheet.titles[column]}'" for column in keys[-1:])
    sheet.note(f"took the rows{each} as steps of {step} minutes from {first} to {end}")
    if (position.max() + 1) * step == 365 * DAY and first[5:] != end[5:]:
        sheet.note(
            "the file has 365 days, counted through 29 February; if it omits that day, all later ones are "
            "a day early, so give its rows stamps"
        )
    columns = {"minute": float(start), "midnight": midnight, "elapsed": elapsed, "marker": time.marker}
    frame = pd.DataFrame(columns | {"repeat": False, "span": np.nan}, position.index)
    frame["marker"], zone = resolve_markers(sheet, frame) if time.marker else ("", None)
    return Stamps(frame, "beginning", zone, step=step)


def _refuse_uneven_rows(sheet: Sheet, keys: list[int], groups: pd.Series, position: pd.Series) -> None:
    """Counting goes wrong if a row was skipped within a series, or if the series have different rows."""
    body, rows = sheet.body, sheet.body.index
    gaps = np.diff(rows)
    odd = list(rows[:-1][(gaps > gaps.min(initial=len(rows))) & (np.diff(groups) == 0)] + 1)
    if odd:
        raise sheet.error(
            "the row is empty or holds text, and without stamps it is unclear whether it stands for a step; "
            "if it does, write n/a in it, and if not, delete it. If the rows below it are for another place, "
            "first add a column that names each row's place. For solar whose nights are empty rows, add "
            "--blanks zero-at-night",
            row=min(odd),
        )
    unmatched = {
        column: body[column] != body[column].groupby(position).transform("first")
        for column in body
        if keys and is_time_column(sheet, column)
    }
    unmatched |= {key: position >= groups.value_counts().min() for key in keys[-1:]}
    for column, differs in unmatched.items():
        if differs.any():
            raise sheet.error(
                f"not every '{sheet.titles[keys[-1]]}' has a row for this time. If each is a series, "
                "correct any misspelt name, and add the rows that one lacks where they belong, with n/a as "
                f"their value; {_IN_SEQUENCE}",
                differs.idxmax(),
                column,
            )


def _check_hours(sheet: Sheet, starts: pd.Series, step: int) -> None:
    """A column of hours must advance with the rows of a series, except where the clocks change."""
    body, words = sheet.body.loc[starts.index], {c: title_words(title) for c, title in sheet.titles.items()}
    change_days = [change.wall // DAY for change in usual_changes(starts.min(), starts.max() + DAY)]
    excused = (starts // DAY).isin(change_days) | (starts // DAY - 1).isin(change_days)
    new_day = group_numbers(body, [column for column in body if words[column] & _WHEN]).diff() != 0
    for column in (c for c in body if words[c] & HOUR_WORDS and is_time_column(sheet, c)):
        cells = body[column]
        clock = {text: time.minutes // HOUR for text in cells.unique() if (time := read_time(text))}
        hours = pd.to_numeric(cells, errors="coerce").fillna(cells.map(clock).astype(float))
        moves = hours.diff().dropna()
        if column in sheet.dated or not moves.any() or (moves.abs() <= 1).mean() < 0.5:
            continue  # it counts something else
        if (moves == 0).mean() > max(0, 1 - step / HOUR) + 0.1:
            message = (
                f"the hour stands still, but each row is a step of {step} minutes; {_NAME_PLACES}, or add "
                "one, and if the steps are shorter, give their minutes with --step"
            )
            raise sheet.error(message, (moves == 0).idxmax(), column)
        starts_again = (moves < 0) & (moves % 24 == 1) & ((hours.shift() <= max(24, DAY / step)) | new_day)
        is_usual = (moves == 1) | ((moves == 0) & (step < HOUR)) | starts_again | excused
        for row in moves.index[~is_usual[moves.index]][:1]:
            sheet.warn(
                f"'{sheet.titles[column]}' goes from {cells.shift()[row]} to {cells[row]} in row {row}, "
                f"which was taken as the next step; {_NAME_PLACES}, or add one, and if rows are missing, "
                "add them with n/a as their value"
            )


def _place_columns(sheet: Sheet) -> list[int]:
    """Those that are titled as a place (but not as one, like `Zone 2`), or hold a name that --map uses."""
    asked = _mapped_places(sheet)
    return [
        column
        for column, title in sheet.titles.items()
        if (title_words(title) & PLACE_WORDS and not (column in sheet.numeric and re.search(r"\d", title)))
        or (column not in sheet.numeric and asked & set(map(name_key, sheet.body[column].unique())))
    ]


def _mapped_places(sheet: Sheet) -> set[str]:
    """The names in --map that are no column's title."""
    return set(map(name_key, sheet.options.mapped_names)) - set(map(name_key, sheet.titles.values()))
