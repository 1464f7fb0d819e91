"""A case's tables while they are checked, and the faults and warnings found so far."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Ints
from capexp.case.config import Config
from capexp.case.fields import TABLES
from capexp.case.read.config_file import find_config, read_config
from capexp.case.read.files import WORKBOOKS, find_source, near_misses
from capexp.case.schema import columns_of
from capexp.errors import Fault, InputError
from capexp.tables.names import header_key, name_key, suggest
from capexp.tables.read import MISSING_COLUMN, Column, Table, read_table

ALL, UNKNOWN = -1, -2  # the positions of a blank key and of a name that is not defined
REPEATS_SHOWN = 10
DEFINING_TABLES = {"technologies", "storage"}  # those that define names for the others
# These tables were added later, so an older case may have a file of that name for another purpose.
MAY_BE_FOREIGN = ("sites", "coordinates", "ends", "carriers", "curtailment")


@dataclass(eq=False)
class TableRows:
    """One table of a case, with the means to look names up and to report a fault at its row.

    `rows[column]` is an array, and a `position` counts along it; `number` turns that into the row of the
    file. Checks pass over rows that already have a fault, so that one mistake is reported once.
    """

    file: str
    frame: pd.DataFrame  # indexed by row number
    faults: list[Fault]
    warnings: list[str]
    readable: bool = True
    complete: bool = True  # false if the reader had to leave rows out, or could not tell their period
    faulty: set[int] = field(default_factory=set)  # row numbers; 0 for a fault of the whole table
    spellings: dict[str, Any] = field(default_factory=dict)  # by column: keys that `name_key` cannot give
    other_columns: tuple[str, ...] = ()  # the titles of columns of numbers that were not asked for

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, column: str) -> Any:
        return self.frame[column].to_numpy()

    @property
    def sound(self) -> bool:
        """Whether the whole table is free of faults so far."""
        return self.readable and not self.faulty

    @property
    def good(self) -> Flags:
        """[position]: the rows that are free of faults so far."""
        return ~self.frame.index.isin(self.faulty) if self.faulty else np.ones(len(self), dtype=bool)

    def number(self, position: int | np.integer) -> int:
        return int(self.frame.index[position])

    def fault(self, position: int | np.integer | None, column: str | None, message: str) -> None:
        row = None if position is None else self.number(position)
        self.faults.append(Fault(message, self.file, row, column))
        self.faulty.add(row or 0)

    def warn(self, position: int | np.integer | None, message: str) -> None:
        row = None if position is None else self.number(position)
        self.warnings.append(str(Fault(message, self.file, row)))

    def reject(self, wrong: Flags, column: str | None, message: str | Callable[[int], str]) -> None:
        """Reports the first few of these rows, and counts the rest."""
        positions = np.flatnonzero(wrong)
        for position in positions[:REPEATS_SHOWN]:
            self.fault(position, column, message if isinstance(message, str) else message(position))
        if len(positions) > REPEATS_SHOWN:
            more = f"{len(positions) - REPEATS_SHOWN:,} more rows have a fault like the last"
            self.faults.append(Fault(more, self.file, column=column))
            self.faulty.update(self.frame.index[positions])

    def reject_repeats(self, keys: Sequence[Any], what: str, remedy: str = "remove one") -> None:
        if len(self) < 2:
            return
        good = self.good
        frame = pd.DataFrame(dict(enumerate(keys)))[good]
        repeated = np.zeros(len(self), dtype=bool)
        repeated[good] = frame.duplicated()
        if repeated.any():
            positions = pd.Series(frame.index, frame.index)
            first = positions.groupby([frame[key] for key in frame], dropna=False).transform("first")
            message = "duplicate of row {}, with the same {}; {}"
            self.reject(repeated, None, lambda at: message.format(self.number(first[at]), what, remedy))

    def keys(self, column: str) -> Any:
        """A column of names in the form in which they are compared."""
        if column in self.spellings:
            return self.spellings[column]
        codes, names = pd.factorize(self.frame[column])
        return np.array([name_key(name) for name in names.tolist()], dtype=object)[codes]

    def names(self, column: str) -> list[str]:
        """The distinct names of a column, sorted, in a spelling that does not depend on the rows' order."""
        names = sorted(self.frame[column].unique().tolist(), reverse=True)
        spellings = {name_key(name): name for name in names if name}
        return [spellings[key] for key in sorted(spellings)]

    def find(
        self, column: str, known: Sequence[str] | None, what: str, hints: Mapping[str, str] | None = None
    ) -> Ints:
        """Each row's position in `known`, which is None if the table that defines them is unreadable.

        `hints` are remedies for some wrong names, in place of the nearest of the known.
        """
        codes, names = pd.factorize(self.frame[column])
        places = {name_key(name): place for place, name in enumerate(known or ())} | {"": ALL}
        found = np.array([places.get(name_key(name), UNKNOWN) for name in names], dtype=np.intp)[codes]

        def message(at: int) -> str:
            name, count = names[codes[at]], (codes == codes[at]).sum()
            rows = f" (in {count:,} rows)" if count > 1 else ""
            remedy = (hints or {}).get(header_key(name)) or suggest(name, filter(None, known or ()))
            return f"{name!r}{rows} is not {what}; {remedy}"

        self._reject_unknown(found == UNKNOWN, column, None if known is None else message)
        return found

    def find_periods(self, periods: Sequence[int]) -> Ints:
        years = self["period"]
        found = pd.Index(periods, dtype=float).get_indexer(years)
        unknown = (found < 0) & ~np.isnan(years)
        remedy = f"use one of {', '.join(map(str, periods))}"
        self._reject_unknown(unknown, "period", lambda at: f"no period starts in {years[at]:.0f}; {remedy}")
        return np.where(unknown, UNKNOWN, found)

    def _reject_unknown(self, unknown: Flags, column: str, message: Callable[[int], str] | None) -> None:
        """All these rows count as faulty, but only the first with each wrong value gets the message."""
        if unknown.any():
            if message:
                self.reject(unknown & ~self.frame[column].duplicated().to_numpy(), column, message)
            self.faulty.update(self.frame.index[unknown])


class InputCell(NamedTuple):
    """Where a value was given."""

    rows: TableRows
    position: int
    column: str  # "" for the whole row

    @property
    def is_faulty(self) -> bool:
        """Whether its row has a fault already."""
        return self.rows.number(self.position) in self.rows.faulty

    def fault(self, message: str) -> None:
        self.rows.fault(self.position, self.column or None, message)

    def place(self, beside: "InputCell") -> str:
        """Its row, for a message about another cell."""
        file = "" if self.rows is beside.rows else f" of {self.rows.file}"
        return f"row {self.rows.number(self.position)}{file}"


class Inputs:
    """A case's settings, and its tables, each of which `inputs[table]` reads when it is first asked for."""

    def __init__(self, path: str | Path, overrides: Mapping[str, object] | None) -> None:
        self.faults: list[Fault] = []
        self.warnings: list[str] = []
        self.path = find_config(path)
        self.config: Config = read_config(self.path, overrides or {}, self.faults)
        self.files = [self.path]
        self.tables: dict[str, TableRows] = {}

    def __getitem__(self, table: str) -> TableRows:
        return self.tables[table] if table in self.tables else self.read(table)

    def read(self, table: str, chosen: Sequence[Column] = ()) -> TableRows:
        """With `chosen`, these are read besides the table's fixed columns, and any others are ignored."""
        self.tables[table] = self._read(table, chosen)
        return self.tables[table]

    def glance(self, table: str) -> TableRows | None:
        """A table that the case does not use, so that its faults do not count. None if it has no rows."""
        aside = copy(self)
        aside.faults, aside.warnings, aside.files = [], [], []
        rows = aside._read(table, ())
        return rows if len(rows) else None

    def stop_on_faults(self) -> None:
        if self.faults:
            files = list(dict.fromkeys([None, str(self.path), *(fault.file for fault in self.faults)]))
            raise InputError(sorted(dict.fromkeys(self.faults), key=lambda fault: files.index(fault.file)))

    def _read(self, name: str, chosen: Sequence[Column]) -> TableRows:
        columns = [*columns_of(name, self.config.regions, min(self.config.step_hours) < 1), *chosen]
        earlier, table = len(self.faults), None
        try:
            if source := find_source(self.path, self.config, name):
                self.files.append(source[0])
                table = self._read_file(name, columns, *source, ignore_others=bool(chosen))
                if table is None and name in MAY_BE_FOREIGN and name not in self.config.tables:
                    self._pass_over_foreign_file(name, earlier)
            elif name not in self.config.tables:
                remedy = f"if it is the {name} table, call it {name}.csv or name it under `tables`"
                for unread in near_misses(self.path, self.config, name):
                    self.warnings.append(f"{unread}: is not read; {remedy}")
        except InputError as error:
            self.faults += error.faults
        except OSError as error:
            self.faults.append(Fault(f"tables.{name}: {error.strerror}; check the name", str(self.path)))
        found = self.faults[earlier:]
        if table is None:
            empty = {own.name: np.empty(0, object if own.kind == "text" else float) for own in columns}
            file = str(self.path.parent / f"{name}.csv")
            rows = TableRows(file, pd.DataFrame(empty), self.faults, self.warnings)
            rows.readable = rows.complete = not found
            return rows
        rows = TableRows(table.file, table.frame, self.faults, self.warnings)
        rows.other_columns = table.other_columns
        if ignored := ", ".join(table.ignored):
            rows.warn(None, f"ignored the text under {ignored}; call a column note to say so")
        rows.faulty = {fault.row or 0 for fault in found}
        rows.complete = not any(fault.column in (None, "period") for fault in found)
        names = {column.name for column in columns}
        if any(fault.column not in names and "did you mean" in fault.message for fault in found):
            # A misspelt column reads as blank, which would make rows look repeated or incomplete.
            rows.faulty.update(table.frame.index)
            rows.complete &= name in DEFINING_TABLES
        # Long runs of faults are only counted, but a required cell that is faulty is left blank.
        for column in columns if found else ():
            if column.required:
                cells = table.frame[column.name]
                rows.faulty.update(cells.index[cells == "" if column.kind == "text" else cells.isna()])
        if TABLES[name].required and not len(rows) and not found:
            rows.fault(None, None, f"has no rows; the {name} table needs at least one")
            rows.readable = rows.complete = False
        return rows

    def _pass_over_foreign_file(self, name: str, earlier: int) -> None:
        missing = [str(fault.column) for fault in self.faults[earlier:] if fault.message == MISSING_COLUMN]
        if len(missing) > 1:
            del self.faults[earlier:]
            self.warnings.append(
                f"{self.files.pop()}: is not read as the {name} table, since it lacks the columns "
                f"{', '.join(missing)}; add them, or set `tables.{name}` to none"
            )

    def _read_file(
        self, name: str, columns: list[Column], path: Path, sheet: str | None, ignore_others: bool
    ) -> Table | None:
        known = list(self.config.regions)
        for defining in self.tables.keys() & DEFINING_TABLES:
            known += self.tables[defining].names("technology")
        read = partial(read_table, other_columns="ignore" if ignore_others else "error", known_names=known)
        if sheet is None and path.suffix.lower() in WORKBOOKS:
            faults: list[Fault] = []
            table = read(path, columns, faults, sheet=name)
            if table or "has no sheet" not in faults[0].message:
                self.faults += faults
                return table
        return read(path, columns, self.faults, sheet=sheet)


def matching(key: Any, positions: Any) -> Flags:
    """Where a row's key covers a position. Either may be an array."""
    return np.asarray((positions == key) | (key == ALL))
