"""One of GenX's tables. Columns match in any letter case, and may be of different lengths."""

import re
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.errors import Fault, InputError
from capexp.tables.column import Column, check_cells
from capexp.tables.grid import parse_grid, read_bytes
from capexp.tables.names import header_key
from capexp.tables.numbers import ParsedNumbers, read_numbers
from capexp.tables.read import MAX_TITLE_ROWS, MISSING_COLUMN, SPLIT_ROW, cell_faults

BLANK = "the cell is blank; enter a number"


class Sheet:
    """Rows go by their numbers in a spreadsheet. Any fault is raised at once."""

    def __init__(self, path: Path, *expected: str) -> None:
        """Any of the `expected` columns marks the header."""
        self.path, self._grid = path, parse_grid(str(path), read_bytes(path), None, expected)
        cells, keys = self._grid.cells, set(map(header_key, expected))
        top = zip(cells.index[:MAX_TITLE_ROWS], cells.head(MAX_TITLE_ROWS).to_numpy(), strict=True)
        self._top = next((row for row, own in top if keys & set(map(header_key, own))), cells.index[0])
        self._titles: dict[int, str] = cells.loc[self._top].to_dict()
        self._body = cells.loc[self._top + 1 :]
        self.rows: list[int] = self._body.index.tolist()
        self._places: dict[str, list[int]] = {}
        for place, title in self._titles.items():
            self._places.setdefault(header_key(title), []).append(place)
        self._parsed: dict[int, ParsedNumbers] = {}
        self._read, self._missed = (
            set[str](),
            dict[str, str](),
        )  # by key: what was asked for, and is there or not
        self._last = max(place for place, title in self._titles.items() if title)
        beyond = (self._body.loc[:, self._last + 1 :] != "").any(axis=1)
        if beyond.any():
            raise self.error(int(beyond.idxmax()), None, SPLIT_ROW)

    @property
    def titles(self) -> list[str]:
        return list(self._titles.values())

    def has(self, column: str) -> bool:
        if (key := header_key(column)) not in self._places:
            self._missed[key] = column
        return key in self._places

    def slips(self) -> Iterator[str]:
        """A warning for each column that was never read, but is named much like one that was missed."""
        for key in sorted(self._places.keys() - self._read):
            if close := get_close_matches(key[:200], self._missed, n=1, cutoff=0.9):
                message = f"GenX ignores this column, and so does the case; is it {self._missed[close[0]]}?"
                yield str(Fault(message, str(self.path), self._top, self._titles[self._places[key][0]]))

    def check_whole(self, row: int) -> None:
        """Where a cell was lost, those after it would be read under the wrong names."""
        if self._grid.delimiter and self._grid.widths[row] < self._last:
            raise self.error(row, None, "the row has fewer cells than the header has names; fill each column")

    def either(self, *columns: str) -> str:
        """The first of these names for one column that the table has."""
        return next(filter(self.has, columns), columns[0])

    def numbered(self, prefix: str) -> list[str]:
        """The columns PREFIX1, PREFIX2 and so on. There is at least one, and no number is left out."""
        matches = (re.fullmatch(rf"{header_key(prefix)}(\d{{1,6}})", key) for key in self._places)
        columns = [f"{prefix}{number + 1}" for number in range(max(sum(map(bool, matches)), 1))]
        for column in columns:
            self._place(column)
        return columns

    def number_lone_column(self, key: str) -> None:
        """GenX takes a policy's only column of tags for the first, so that ESR stands for ESR_1."""
        others = [own for own in self._places if own != header_key(key)]
        if len(others) == 1 and not re.search(r"_\d+$", others[0]):
            self._places[f"{others[0]}_1"] = self._places.pop(others[0])

    def error(self, row: int | None, column: str | None, message: str) -> InputError:
        title = self._titles[self._place(column)] if column and self.has(column) else column
        return InputError(Fault(message, str(self.path), row, title))

    def texts(self, column: str) -> pd.Series:
        return self._body[self._place(column)]

    def filled(self, column: str) -> list[int]:
        """The rows in which the column has an entry."""
        return list(self._body.index[self.texts(column) != ""])

    def numbers(self, column: str, rows: Iterable[int], **rules: float | str) -> Floats:
        """The numbers in these rows. `rules` are those of a `Column`, such as `minimum`."""
        place, rows = self._place(column), list(rows)
        parsed = self._numbers(place)
        wanted = set(rows) if parsed.problems else set()
        own = ParsedNumbers(
            parsed.values.loc[rows], {r: t for r, t in parsed.problems.items() if r in wanted}
        )
        rule = Column(column, **{"kind": "number"} | rules)  # type: ignore[arg-type]
        values, problems = check_cells(rule, self._body[place].loc[rows], own)
        if problems:
            raise InputError(cell_faults(str(self.path), self._titles[place], problems))
        return np.array(values, dtype=float)

    def number(self, column: str, row: int, **rules: float | str) -> float:
        """As `numbers` for one row, but quick where the cell is sound."""
        value = self._numbers(self._place(column)).values.at[row]
        is_plain = rules.keys() <= {"minimum", "maximum"}
        if is_plain and float(rules.get("minimum", -np.inf)) <= value <= float(rules.get("maximum", np.inf)):
            return float(value)
        return float(self.numbers(column, [row], **rules)[0])

    def listed(self, column: str, count: int, what: str, **rules: float | str) -> Floats:
        """The entries of a column that must have one for each of `count` things."""
        rows = self.filled(column)
        if len(rows) != count:
            gaps = sorted(set(self.rows[:count]) - set(rows))
            row = rows[count] if len(rows) > count else gaps[0] if gaps else None
            message = f"the column has {len(rows):,} entries for {count:,} {what}; give one for each"
            raise self.error(row, column, message)
        return self.numbers(column, rows, **rules)

    def first(self, column: str, **rules: float | str) -> float:
        """The entry of a column that holds one number."""
        if not self.filled(column):
            raise self.error(self._top + 1, column, BLANK)
        return self.number(column, self.filled(column)[0], **rules)

    def _place(self, column: str) -> int:
        places = self._places.get(header_key(column), [])
        if len(places) != 1:
            message = "the column appears twice; keep one" if places else MISSING_COLUMN
            raise InputError(Fault(message, str(self.path), self._top, column))
        self._read.add(header_key(column))
        return places[0]

    def _numbers(self, place: int) -> ParsedNumbers:
        if self._grid.delimiter != ",":
            return self._all_numbers[place]
        if place not in self._parsed:
            self._parsed |= read_numbers(self._grid, self._body[[place]], [place])
        return self._parsed[place]

    @cached_property
    def _all_numbers(self) -> dict[int, ParsedNumbers]:
        """Without commas between the cells, one column may show which decimal mark the others have."""
        return read_numbers(self._grid, self._body, list(self._body))
