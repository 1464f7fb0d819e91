"""A case as a converter builds it up: its names, rows and series."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.tables.names import UniqueNames, header_key
from capexp.tables.read import IGNORED_COLUMNS

Cells = dict[str, Any]  # one row of a table, by column


@dataclass(frozen=True)
class ConvertOptions:
    """The flags of `capexp convert`."""

    days: int | None = None
    periods: Sequence[int] = ()
    discount_rate: float = 0.05  # with `periods`
    drop: Sequence[str] = ()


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
