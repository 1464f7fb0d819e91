"""What a declaration in `fields.py` can say: the types of cells, `Field` and `InputTable`."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal

from capexp.tables.column import Column

LARGEST = 1e15  # solvers take much larger numbers for infinity
NO_LIMIT = math.inf
REQUIRED: Literal["required"] = "required"
NEXT_RELEASE = 4

# The types of cells. Each is a column without a name; `replace(AMOUNT, maximum=2)` makes another.
NAME = Column("", "text")
AMOUNT = Column("", "number", minimum=0, maximum=LARGEST)
POSITIVE = Column("", "number", above=0, maximum=LARGEST)
SIGNED = Column("", "number", minimum=-LARGEST, maximum=LARGEST)
LIMIT = Column("", "number", minimum=0)
SHARE = Column("", "number", minimum=0, maximum=1)
BELOW_ONE = Column("", "number", minimum=0, below=1)
EFFICIENCY = Column("", "number", above=0, maximum=1)
YEARS = Column("", "integer", minimum=0, maximum=9999)
YES_NO = (("yes", 1), ("true", 1), ("no", 0), ("false", 0))
FLAG = Column("", "integer", minimum=0, maximum=1, words=YES_NO, hint="write yes or no")
WORD = Column("", "integer", minimum=0, below=0)  # no number fits, so only its `words` are allowed


@dataclass(frozen=True)
class Field:
    """One input column."""

    name: str
    cells: Column  # their type and range, such as SHARE
    unit: str = ""
    default: float | Literal["required"] | None = None  # what a blank cell stands for, if it is a number
    _: KW_ONLY
    about: str  # a sentence or two for the reference
    blank: str = ""  # what a blank cell means, in words, where `default` does not say it
    feature: str = ""  # the words by which `capexp check` says that a case uses the column
    profile: bool = False  # adds the column `<name>_profile`, whose series multiplies this number
    events: bool = False  # events can scale it, which gives `Case.nodes["<name>_factor"]`
    costs: bool = False  # the costs table can replace it and events scale it, which gives `Case.nodes[name]`
    parameter: str = ""  # the name by which events and the costs table reach it, if that is not its own
    buyout: str = ""  # for a requirement of the policy table, the column with the price of missing it
    in_assets: bool = True  # false if it only goes into other arrays, and would mislead in `Case.assets`
    since: int = NEXT_RELEASE  # the release of the format that added it, on which digests depend
    prefilled: bool = False  # blanks become the default when read, so digests hold it; only for release 1

    @property
    def column(self) -> Column:
        """What the reader of tables checks."""
        default = self.default if self.prefilled else None
        return replace(self.cells, name=self.name, required=self.default == REQUIRED, default=default)

    @property
    def blank_value(self) -> float:
        """The number that a blank cell stands for, or NaN."""
        return math.nan if self.default is None or isinstance(self.default, str) else self.default

    @property
    def is_share(self) -> bool:
        return 1 in (self.cells.maximum, self.cells.below)

    @property
    def listed_as(self) -> str:
        """A new column is listed by `capexp check` even if it has no words for that."""
        return self.feature or (self.name if self.since == NEXT_RELEASE else "")


class InputTable:
    """One input table. An hourly table also has a column like `each` for every region or profile."""

    def __init__(self, about: str, *fields: Field, required: bool = False, each: Field | None = None) -> None:
        self.about, self.required, self.each = about, required, each
        self.fields: list[Field] = []
        for field in fields:
            self.fields.append(field)
            if field.profile:
                words = f"A profile that multiplies `{field.name}`, which then counts as 1 if it is blank."
                self.fields.append(Field(f"{field.name}_profile", NAME, about=words, since=field.since))
