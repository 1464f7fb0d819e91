"""Numbers as people write them: either decimal mark, grouped digits, money, percentages."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from capexp.tables.grid import Grid

_SPACE = "[ \xa0\u202f\u2009]"
_GAP = "[ \xa0\u202f\u2009'\u2019]"
_MONEY = r"(?:US\$|USD|EUR|[$€£])"
_EXPONENT = r"(?:[eE][+-]?[0-9]{1,3})?"
_MARK_NAMES = {".": "point", ",": "comma"}


def _pattern(mark: str, group: str) -> str:
    grouped = "|".join(f"[1-9][0-9]{{0,2}}(?:{gap}[0-9]{{3}})+" for gap in (group, _GAP))
    lakhs = f"[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}"  # as in India: 12,34,567
    plain = f"(?:[0-9]+(?:{mark}[0-9]*)?|{mark}[0-9]+){_EXPONENT}"
    return f"^[+-]?(?:{plain}|(?:{grouped}|{lakhs})(?:{mark}[0-9]*)?)$"


_PATTERNS = {".": _pattern(r"\.", ","), ",": _pattern(",", r"\.")}
_TO_BARE_NUMBER = (
    ("^[\u2212\u2013]", "-"),
    (f"^{_MONEY}{_SPACE}*-$|^-{_SPACE}*{_MONEY}$", "0"),  # zero in the accounting format
    (f"^([(+-]?){_SPACE}*{_MONEY}{_SPACE}*([^%]*)$", r"\1\2"),
    (f"{_SPACE}*(?:{_MONEY}|%)(\\)?)$", r"\1"),
    ("^([0-9][0-9.,]*)-$", r"-\1"),
    (f"^\\({_SPACE}*([0-9.,][^()]*)\\)$", r"-\1"),
)


@dataclass(frozen=True)
class ParsedNumbers:
    values: pd.Series  # NaN where blank or faulty
    problems: dict[int, str]  # by row number


class _Spelling:
    """A column's cells without signs of money and percent, and the decimal marks that each allows."""

    def __init__(self, cells: pd.Series, stored: pd.Series) -> None:
        self.stored = stored  # the file holds it as a number, so its mark is always the point
        self.percent = cells.str.contains("%", regex=False)
        self.bare = cells
        if cells.str.contains(r"[^0-9.,e-]|-$").any():
            for pattern, replacement in _TO_BARE_NUMBER:
                self.bare = self.bare.str.replace(pattern, replacement, regex=True)
        self.allows = {mark: self.bare.str.contains(pattern) for mark, pattern in _PATTERNS.items()}
        self.numeric = self.allows["."] | self.allows[","]

    def votes(self) -> dict[str, int]:
        """For each decimal mark, how many cells can be read with that one only."""
        point, comma = self.allows["."] & ~self.stored, self.allows[","] & ~self.stored
        return {".": int((point & ~comma).sum()), ",": int((comma & ~point).sum())}


def read_numbers(
    grid: Grid, cells: pd.DataFrame, columns: list[int], mark: str | None = None
) -> dict[int, ParsedNumbers]:
    """Parse `columns` of `cells`, some rows and columns of `grid`.

    In `1,234` and `1.234` the decimal mark is `mark`, or else the one that the column's other cells prove,
    or else the one that the rest of `cells` proves. Without proof they are problems, not guesses.
    """
    stored = grid.stored_as_number.loc[cells.index]
    plain = {column: _plain_numbers(cells[column]) for column in columns}
    if mark != "," and (grid.delimiter == "," or mark or stored[columns].all(axis=None)):
        parsed = {column: ParsedNumbers(values, {}) for column, values in plain.items() if values is not None}
        if len(parsed) == len(columns):
            return parsed
    spellings = {column: _Spelling(cells[column], stored[column]) for column in columns}
    proven = _proven_marks(list(spellings.values()))
    if not proven and not mark:
        others = [_Spelling(cells[column], stored[column]) for column in cells if column not in columns]
        # Only columns wholly of numbers count: a note such as "table 3.1" or "3.1" proves nothing.
        numeric = [other for other in others if other.numeric.all()]
        proven = _proven_marks(numeric) or _customary_marks(cells[columns], grid.delimiter)
    file_mark = next(iter(proven)) if len(proven) == 1 else None
    return {
        column: _convert(cells[column], spelling, mark, file_mark) for column, spelling in spellings.items()
    }


def looks_numeric(cells: pd.Series) -> pd.Series:
    """Which cells are numbers under either decimal mark."""
    return _Spelling(cells, pd.Series(False, cells.index)).numeric


def _plain_numbers(cells: pd.Series) -> pd.Series | None:
    """The column's values if each cell is blank or a finite number as programs write it."""
    texts = pa.array(cells)
    blank = pc.equal(texts, "")
    try:
        values = pc.if_else(blank, None, texts).cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    if not pc.all(pc.is_finite(values), min_count=0).as_py():
        return None
    return pd.Series(values.to_numpy(zero_copy_only=False), cells.index)


def _proven_marks(spellings: list[_Spelling]) -> set[str]:
    return {mark for spelling in spellings for mark, count in spelling.votes().items() if count}


def _customary_marks(cells: pd.DataFrame, delimiter: str | None) -> set[str]:
    """The point, if the cells are written in a style that goes with it, such as $1,500."""
    texts = pd.concat([cells[column] for column in cells])
    if texts.str.contains(r"^[(-]?\$ *[0-9]+,").any():
        return {"."}
    if delimiter == "," and (texts.str.endswith(",000").any() or not texts.str.contains(",").any()):
        return {"."}
    return set()


def _convert(
    cells: pd.Series, spelling: _Spelling, given: str | None, file_mark: str | None
) -> ParsedNumbers:
    votes = spelling.votes()
    if votes["."] != votes[","]:
        file_mark = max(votes, key=votes.__getitem__)
    mark = given or file_mark or ("." if votes["."] else None)
    if mark:
        readable = spelling.allows[mark] | (spelling.stored & spelling.allows["."])
    else:
        readable = spelling.allows["."] & (spelling.stored | ~spelling.bare.str.contains("[.,]"))
    digits = spelling.bare.where(readable, "nan").str.replace(f"{_GAP}|^\\+", "", regex=True)
    if mark == ",":
        swapped = digits.str.replace(".", "", regex=False).str.replace(",", ".", regex=False)
        digits = digits.where(spelling.stored, swapped)
    else:
        digits = digits.str.replace(",", "", regex=False)
    # Moving the exponent makes 8.1% exactly 0.081, which dividing by 100 does not.
    shifted = spelling.percent & readable & ~digits.str.contains("[eE]")
    digits = digits.where(~shifted, digits + "e-2")
    values = pd.Series(pa.array(digits).cast(pa.float64()).to_numpy(zero_copy_only=False), cells.index)
    values = values.where(shifted | ~spelling.percent, values / 100).where(np.isfinite(values))
    faulty = values.isna() & (cells != "")
    either = spelling.numeric & ~readable
    details = zip(cells.index[faulty], cells[faulty], either[faulty], strict=True)
    return ParsedNumbers(values, {row: _problem(text, numeric, mark) for row, text, numeric in details})


def _problem(text: str, numeric: bool, mark: str | None) -> str:
    shown = repr(text if len(text) <= 40 else text[:40] + "...")
    if numeric and mark:
        name = _MARK_NAMES[mark]
        return f"{shown} does not fit the decimal {name} of the other numbers; use one decimal mark"
    if numeric:
        name = "comma" if "," in text else "point"
        return (
            f"{shown} is ambiguous: its {name} may be a decimal {name} or a thousands separator; "
            "write it without thousands separators, or with other than three decimals"
        )
    if text.startswith(("#", "=")):
        return f"{shown} is not a number but a formula or its error; recalculate and save it in a spreadsheet"
    return f"{shown} is not a number; write a finite number without units"
