"""The cells of one kind of asset as they were stated, and the means to report those that do not fit."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Flags
from capexp.case.read.assets import TABLE_OF, reject_assets, warn_of_assets
from capexp.case.read.inputs import Inputs
from capexp.case.read.names import filled
from capexp.case.schema import RAMP_RATES, fields_of


class StatedCells:
    """`cells[column]` is an array by asset, with a site's cell in place of its technology's."""

    def __init__(self, inputs: Inputs, kind: str, frame: pd.DataFrame) -> None:
        self.inputs, self.frame = inputs, frame
        self._arrays: dict[str, Any] = {}
        self.defaults = {field.name: field.blank_value for field in fields_of(TABLE_OF[kind])}

    def __getitem__(self, column: str) -> Any:
        if column not in self._arrays:
            self._arrays[column] = self.frame[column].to_numpy()
        return self._arrays[column]

    def with_profiles(self, columns: Iterable[str]) -> list[str]:
        """Those of these columns that the table has, and of their profiles."""
        return [name for own in columns for name in (own, f"{own}_profile") if name in self.defaults]

    def departs(self, column: str) -> Flags:
        """Where a cell says something that a blank would not."""
        if column in RAMP_RATES:
            return np.asarray(self[column] * min(self.inputs.config.step_hours) < 1)
        return np.asarray(filled(self[column]) & (self[column] != self.defaults[column]))

    def is_positive(self, column: str) -> Flags:
        """A blank beside a profile counts as 1."""
        profile = filled(self[f"{column}_profile"]) if f"{column}_profile" in self.defaults else False
        return np.asarray((self[column] > 0) | (np.isnan(self[column]) & profile))

    def wasted(self, column: str, idle: Flags) -> Flags:
        """Where a cell serves only idle assets. A technology's cell may be meant for some of its sites."""
        sites, given = self.inputs["sites"], self.departs(column)
        own = np.zeros(len(given), dtype=bool)
        if given.any() and column in sites.frame:
            own = np.isin(self["site_index"], np.flatnonzero(filled(sites[column])))
        return np.asarray(given & idle & (own | ~np.isin(self["row"], self["row"][given & ~idle & ~own])))

    def reject(self, wrong: Flags, message: str, *columns: str) -> None:
        if wrong.any():
            reject_assets(self.inputs, self.frame, wrong, message, *columns)

    def warn(self, odd: Flags, message: str, *columns: str) -> None:
        if odd.any():
            warn_of_assets(self.inputs, self.frame, odd, message, *columns)

    def rule_out(self, where: Flags, columns: Iterable[str], message: str, *causes: str) -> None:
        """These columns cannot be used there, on account of the columns `causes`."""
        for column in self.with_profiles(columns) if where.any() else ():
            silenced = self[column.removesuffix("_profile")] == 0 if column.endswith("_profile") else False
            self.reject(where & self.departs(column) & ~np.asarray(silenced), message, column, *causes)

    def reject_idle(self, idle: Flags, columns: Iterable[str], message: str) -> None:
        """These columns would do nothing there."""
        for column in self.with_profiles(columns):
            self.reject(self.wasted(column, idle), message, column)
