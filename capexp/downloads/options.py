"""What the user can say about files that do not explain themselves."""

from dataclasses import dataclass
from typing import Literal

from capexp.tables.dates import Order

Side = Literal["beginning", "middle", "ending"]


@dataclass(frozen=True)
class Options:
    """The flags of `capexp import`."""

    maps: tuple[str, ...] = ()
    capacities: tuple[str, ...] = ()
    timezone: str | None = None
    case_timezone: str | None = None
    stamps: Side | None = None
    date_order: Order | None = None
    time_columns: tuple[str, ...] = ()
    start: str | None = None
    step: int | None = None
    fill_gaps: int = 3
    decimal: Literal["point", "comma"] | None = None
    sheet: str | None = None
    replace: bool = False
