"""What a declaration of a result table holds, and the writer that lays a frame out by it.

`capexp --help` imports this module, so it must not load pandas.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class ResultColumn:
    name: str
    about: str
    unit: str = ""
    kind: type = float  # or str, int or bool
    since: str = ""  # the release that added it, if that came after the table's own
    optional: bool = False  # whether only some runs write it
    absent: str | float | None = None  # its value where an earlier release lacks it; None if that is unknown
    blank: bool = False  # whether a number may be missing
    infinite: bool = False

    @property
    def is_required(self) -> bool:
        return not (self.since or self.optional)

    def typed(self, values: pd.Series) -> pd.Series:
        if self.kind is float:
            return values.astype(float) + 0.0  # adding zero turns -0.0 into 0.0
        return values.astype({str: "str", int: "Int64" if self.blank else "int64", bool: "bool"}[self.kind])


@dataclass(frozen=True)
class ResultTable:
    """Its columns are in the file's order. A new one goes last, so that released ones keep their places."""

    name: str
    about: str
    columns: tuple[ResultColumn, ...]
    since: str = "0.1"
    optional: bool = False  # whether only some runs write it
    others: type | None = None  # the kind of its further columns, if it has some that depend on the case

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def column(self, name: str) -> ResultColumn:
        declared = (column for column in self.columns if column.name == name)
        return next(declared, ResultColumn(name, "", kind=self.others or str, optional=True, blank=True))

    def laid_out(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The frame's columns in their order and with their types, and without any that do not belong."""
        names = [column.name for column in self.columns if column.name in frame or not column.optional]
        names += [name for name in frame.columns if name not in self.names and self.others]
        frame = frame[names].reset_index(drop=True)
        for name in names:
            frame[name] = self.column(name).typed(frame[name])
        return frame
