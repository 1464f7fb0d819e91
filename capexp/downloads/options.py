"""What the user can say about files that do not explain themselves."""

import re
from dataclasses import dataclass
from typing import Literal

from capexp.tables.dates import Order

Side = Literal["beginning", "middle", "ending"]  # the part of its interval that a stamp marks
SHARE_BEFORE_STAMP = {"beginning": 0, "middle": 0.5, "ending": 1}
LONGEST_STEP = 480  # minutes; with fewer than three values, a day has no shape


@dataclass(frozen=True)
class ImportOptions:
    """The flags of `capexp import`."""

    maps: tuple[str, ...]
    capacities: tuple[str, ...]
    timezone: str | None
    case_timezone: str | None
    stamps: Side | None
    date_order: Order | None
    time_columns: tuple[str, ...]
    start: str | None
    step: int | None
    fill_gaps: int
    decimal: Literal["point", "comma"] | None
    blanks: Literal["gap", "zero", "zero-at-night"] | None
    drop_skipped_hour: bool
    name_columns: tuple[str, ...]
    sheets: tuple[str, ...]
    all_sheets: bool
    replace: bool

    @property
    def mapped_names(self) -> list[str]:
        """What --map may be asking for, before the files are known. Factors are left out."""
        formulas = (re.sub(r"(?<![^+ -])[\d.]+ ?\*", "", entry.split("=", 1)[-1]) for entry in self.maps)
        names = (name for formula in formulas for name in re.split("[+*|:]", formula))
        return [name.strip() for name in names if name.strip()]
