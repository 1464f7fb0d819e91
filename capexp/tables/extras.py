"""What people add to a table for their own eyes: columns of remarks, and rows of totals or units."""

import re
from collections.abc import Collection
from difflib import get_close_matches

import pandas as pd

from capexp.tables.names import TOTAL, header_key, name_key
from capexp.tables.numbers import looks_numeric

_UNIT = re.compile(
    r"(?i)[$€£%]|(?<![a-z])([kmg]wh?|usd|eur|years?|yrs?|hours?|hrs?|days?|[ahd]|t|tonnes?|tco2|p\.?u|share|"
    r"fraction|ratio)(?![a-z])"
)
_QUANTITY = r"^[$€£]?[-+]?\d[\d.,]* ?[A-Za-z$€£%/-]{1,10}$"
TOTALS_ROW = "this is a row of totals, not of data; delete it"
UNITS_ROW = (
    "this is a row of units, not of data; delete it, after checking that the numbers are in MW, MWh, "
    "dollars, tonnes, hours and years, since no unit is converted"
)


def close_name(title: str, absent: Collection[str], present: Collection[str]) -> str | None:
    """The column that an unknown title may be a slip for. A column that is present needs a closer match."""
    key = header_key(title)[:200]
    words = f"_{re.sub(r'[^0-9a-z]+', '_', key)}_"
    for names, cutoff in ((absent, 0.7), (present, 0.85)):
        spellings = {header_key(name): name for name in names}
        if close := get_close_matches(key, spellings, n=1, cutoff=cutoff):
            return spellings[close[0]]
    return next((name for name in absent if f"_{header_key(name)}_" in words), None)


def holds_numbers(cells: pd.Series) -> bool:
    filled = cells[~cells.str.lower().isin(("", "-", "n/a", "na"))]
    return len(filled) > 0 and (looks_numeric(filled) | filled.str.contains(_QUANTITY)).mean() >= 0.5


def holds_only(cells: pd.Series, names: Collection[str]) -> bool:
    """Whether every filled cell is one of these names, or a condition such as `event=outcome`."""
    keys, filled = set(map(name_key, names)), [text for text in cells.unique() if text]
    return bool(filled) and all(name_key(text) in keys or re.fullmatch(r"\w+=\w+", text) for text in filled)


def name_odd_rows(body: pd.DataFrame, numeric: list[int], faulty: Collection[int]) -> dict[int, str]:
    """A message for each faulty row that is a row of totals or of units, and not bad data."""
    rows = body[body.index.isin(list(faulty))]
    labelled = pd.Series(False, rows.index)
    for place in rows:
        labelled |= rows[place].str.contains(TOTAL)
    named = dict.fromkeys(rows.index[labelled], TOTALS_ROW)
    for row in body.index[:2].intersection(rows.index):
        cells = body.loc[row, numeric]
        if any(map(_UNIT.search, cells)) and not any(re.match(r"[$€£(+-]* ?\.?\d", text) for text in cells):
            named[row] = UNITS_ROW
    return named
