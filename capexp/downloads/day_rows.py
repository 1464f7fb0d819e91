"""Files that give each day one row, with a column for each of its hours."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from capexp.downloads.layout import Layout, is_missing

VALUE_TITLE = "value"

_HOUR_TITLE = re.compile(
    r"(?i)((?:he|hb|h|hr|hour)(?:[ _]?(?:ending|beginning))?)?[ _]?(\d\d?(?::\d\d){0,2})h?"
)


def one_row_per_time(layout: Layout, notes: list[str]) -> Layout:
    """The layout with a row for each hour, or as it is if it has that already."""
    hours = {
        column: match for column, title in layout.titles.items() if (match := _HOUR_TITLE.fullmatch(title))
    }
    body = layout.body
    # Zones may be numbered too, but then the rows have times of their own.
    has_times = any(body[column].str.contains(r"[1-9]:\d\d").any() for column in body if column not in hours)
    has_hours = any(re.fullmatch("(?i)hour|he|hr|period", title) for title in layout.titles.values())
    if len(hours) not in (24, 25, 48, 50, 96, 100) or has_times or has_hours or not layout.dated:
        return layout
    notes.append(f"read the {len(hours)} columns of hours in each row as one series, named '{VALUE_TITLE}'")
    time, value = max(layout.titles) + 1, max(layout.titles) + 2
    others = [column for column in body if column not in hours]
    rows = body.index.repeat(len(hours))
    # Rows need numbers of their own; messages show the whole part, which is the row in the file.
    index = pd.Index(rows + np.tile(np.arange(len(hours)), len(body)) / len(hours))
    cells = body.loc[rows, others].set_axis(index)
    cells[time] = pd.Series([match[2] for match in hours.values()] * len(body), index, dtype="str")
    cells[value] = pd.Series(body[list(hours)].to_numpy().ravel(), index, dtype="str")
    stored = pd.DataFrame(False, index, cells.columns)
    stored[value] = layout.grid.stored_as_number.loc[body.index, list(hours)].to_numpy().ravel()
    titles = {column: layout.titles[column] for column in others}
    return replace(
        layout,
        grid=replace(layout.grid, stored_as_number=stored),
        body=cells[~is_missing(cells[value])],
        titles=titles | {time: next(iter(hours.values()))[1] or "hour", value: VALUE_TITLE},
        units=layout.units | {time: "", value: ""},
        numeric=[*(column for column in layout.numeric if column not in hours), value],
    )
