"""What a column must hold, and the check of its cells."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from capexp.tables.decode import ENCODING_REMEDY, UNKNOWN_CHARACTER
from capexp.tables.names import ERROR_CELL, UNCALCULATED_CELL
from capexp.tables.numbers import ParsedNumbers


@dataclass(frozen=True)
class Column:
    """What a column must hold. One that is not required may be absent or blank."""

    name: str
    kind: Literal["text", "number", "integer"] = "text"
    required: bool = True
    default: float | str | None = None
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None  # exclusive bounds
    below: float | None = None
    yes_no: bool = False  # yes/true and no/false stand for 1 and 0
    hint: str = ""  # ends the message about a value out of range
    words: tuple[tuple[str, float], ...] = ()  # allowed besides numbers; `hint` then says what to write


def check_cells(
    column: Column, cells: pd.Series, numbers: ParsedNumbers | None
) -> tuple[pd.Series, dict[int, str]]:
    blank = (cells == "").to_numpy()
    problems: dict[int, str] = {}
    if numbers is None:
        values = cells
        garbled = cells.str.contains(UNKNOWN_CHARACTER, regex=False).to_numpy()
        problems |= dict.fromkeys(cells.index[garbled], f"the name {ENCODING_REMEDY}")
        failed = cells.isin([ERROR_CELL, UNCALCULATED_CELL]).to_numpy()
        problems |= dict.fromkeys(cells.index[failed], "the formula has an error or no result; enter a name")
    else:
        problems |= numbers.problems
        values = numbers.values
        for wrong, rule in _range_checks(column, values.to_numpy()):
            if wrong.any():
                problems |= {row: f"{text} {rule}" for row, text in cells[wrong].items()}
                values = values.mask(wrong)
    if column.required:
        wanted = "a name" if column.kind == "text" else "a number"
        problems |= dict.fromkeys(cells.index[blank], f"the cell is blank; enter {wanted}")
    elif column.default is not None:
        values = values.mask(blank, column.default)
    return values, problems


def _range_checks(column: Column, values: np.ndarray) -> list[tuple[np.ndarray, str]]:
    bounds = [
        (words, bound, breaks)
        for words, bound, breaks in (
            ("at least", column.minimum, np.less),
            ("above", column.above, np.less_equal),
            ("at most", column.maximum, np.greater),
            ("below", column.below, np.greater_equal),
        )
        if bound is not None
    ]
    allowed = " and ".join(f"{words} {bound:g}" for words, bound, _ in bounds)
    hint = column.hint or ("write a share as 0.07 or 7%" if 1 in (column.maximum, column.below) else "")
    rule = f"is out of range; it must be {allowed}" + (f" ({hint})" if hint else "")
    checks = [(breaks(values, bound), rule) for _, bound, breaks in bounds]
    if column.kind == "integer":
        checks.append((values % 1 > 0, "is not a whole number; enter one"))
        checks.append((np.abs(values) > 2**31 - 1, "is too large; enter a smaller whole number"))
    return checks
