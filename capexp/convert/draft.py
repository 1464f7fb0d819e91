"""A case as a converter builds it up: its names, rows and series."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.tables.names import UniqueNames, header_key
from capexp.tables.read import IGNORED_COLUMNS

Cells = dict[str, Any]  # one row of a table, by column
UNDATED_YEAR = 2030
LAST_PERIOD = 10  # years, where --periods gives only one
# Congestion, losses and scarce weather can lift a marginal price well above the costs that make it.
RUNNING_MARGIN, CAPITAL_MARGIN = 100, 10
LOWEST_PRICE, HIGHEST_PRICE = 1e4, 1e12


@dataclass(frozen=True)
class ConvertOptions:
    """The flags of `capexp convert`."""

    days: int | None = None
    periods: Sequence[int] = ()
    discount_rate: float = 0.05  # with `periods`
    drop: Sequence[str] = ()

    def horizon(self) -> Cells:
        """The settings that go with `periods`."""
        years = self.periods
        length = years[-1] - years[-2] if len(years) > 1 else LAST_PERIOD
        return {"end_year": years[-1] + length, "discount_rate": self.discount_rate, "discounting": "yearly"}


@dataclass(frozen=True, eq=False)
class Conversion:
    case: Case
    factor: float  # the case's costs over the other tool's
    notes: list[str]
    warnings: list[str]  # what was dropped or left out, then the case's own


def firm_price(running: float, capital: float) -> float:
    """A round price for a hard limit, well above these costs of a MWh in the rarest hour."""
    price = min(max(RUNNING_MARGIN * running + CAPITAL_MARGIN * capital, LOWEST_PRICE), HIGHEST_PRICE)
    digit = 10.0 ** math.floor(math.log10(price))
    return math.ceil(price / digit) * digit


class Draft:
    """A series has a value for each step of `days`, which has the columns period (from 0), day and weight.

    Each plant or store is a site with all of its own values; `tables_of` gathers them into technologies.
    """

    tool, noun = "the other tool", "model"  # for messages; a converter names its own

    def __init__(self, years: list[int], days: pd.DataFrame, steps: Floats) -> None:
        self.years, self.days = years, days  # the years are the first of each period
        self.steps = steps  # of a day, in hours
        self.rows: dict[str, list[Cells]] = defaultdict(list)  # by table
        self.sites: dict[str, list[Cells]] = defaultdict(list)  # by the table of their technology
        self.load: dict[str, Floats] = {}  # by region
        self.profiles: dict[str, Floats] = {}
        self.calendar: pd.DataFrame | None = None  # period, date and day; if None, each day is its own date
        self.notes: dict[str, list[str]] = defaultdict(list)  # each with the names that it is about

        hourly = ("period", "day", "hour", *IGNORED_COLUMNS)  # regions and profiles are columns beside these
        self._region_names, self._profile_names = UniqueNames(*hourly, "technology"), UniqueNames(*hourly)
        self.site_names, self._technology_names = UniqueNames(), UniqueNames("line")
        self._technologies: dict[tuple[str, str], str] = {}
        self._known_profiles: dict[bytes, str] = {}

    def add_region(self, wanted: str) -> str:
        name = self._region_names.new(wanted, "bus")
        self.load[name] = np.zeros(len(self.days) * len(self.steps))
        return name

    def technology(self, wanted: str, kind: str) -> str:
        if (wanted, kind) not in self._technologies:
            self._technologies[wanted, kind] = self._technology_names.new(wanted, kind)
        return self._technologies[wanted, kind]

    def group_name(self, wanted: str) -> str:
        """A name that no technology, region or other group has."""
        while header_key(name := self._technology_names.new(wanted, "group")) in map(header_key, self.load):
            pass
        return name

    def profile(self, values: Floats, wanted: str) -> str:
        """The name of a profile with these values. Equal series share one."""
        key = hashlib.sha256((values + 0.0).tobytes()).digest()
        if key not in self._known_profiles:
            self._known_profiles[key] = name = self._profile_names.new(wanted, "profile")
            self.profiles[name] = values
        return self._known_profiles[key]

    def shaped(self, site: str, column: str, values: Floats, default: float) -> Cells:
        """The cell for a series: a profile, or a number if it is constant, or none if that is the default."""
        if np.ptp(values):
            return {f"{column}_profile": self.profile(values, f"{site} {column}")}
        return {} if values[0] == default else {column: values[0]}
