"""The outcome of a solve, as users see it."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from capexp.results.folder import claim_folder
from capexp.results.money import money_sign
from capexp.results.schema import SOLVE_FILES, SUMMARY


@dataclass(frozen=True, eq=False)
class Result:
    """`summary` is the content of summary.json, and `tables` holds each result table by name."""

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    _input_files: tuple[Path, ...] = ()

    @property
    def status(self) -> str:
        """converged, iteration_limit, time_limit or interrupted."""
        return str(self.summary["status"])

    @property
    def upper_bound(self) -> float:
        """The cost of the plan, in dollars."""
        return float(self.summary["upper_bound"])

    @property
    def lower_bound(self) -> float | None:
        """No plan costs less than this. None if the run stopped before it proved a bound."""
        return self.summary["lower_bound"]

    @property
    def gap(self) -> float | None:
        """The distance between the bounds, as a share of the upper one."""
        return self.summary["gap"]

    def write(self, folder: str | os.PathLike[str], table_format: str = "csv") -> None:
        """Write the files that `capexp solve` writes, in the place of any earlier run's."""
        with claim_folder(Path(folder), SOLVE_FILES, self._input_files) as claimed:
            claimed.replace(self.tables, table_format, {SUMMARY: self.summary})

    def __repr__(self) -> str:
        gap = "unknown" if self.gap is None else f"{self.gap:.3%}"
        sign = money_sign(self.summary.get("case", {}).get("currency", "$"))
        return f"<Result {self.status}: cost {sign}{self.upper_bound:,.0f}, gap {gap}>"
