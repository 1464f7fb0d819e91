"""The outcome of a run, as users see it."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from capexp.results import schema
from capexp.results.folder import claim_folder
from capexp.words import money_sign


@dataclass(frozen=True, eq=False)
class Result:
    """`summary` is the content of the run's JSON file, and `tables` holds each result table by name.

    That of `evaluate` or `value` has no bounds of its own: its figures are in `summary`.
    """

    _SUMMARY: ClassVar[str] = schema.SUMMARY
    _FILES: ClassVar[tuple[str, ...]] = schema.SOLVE_FILES

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    _input_files: tuple[Path, ...] = ()

    @property
    def status(self) -> str:
        """converged, iteration_limit, time_limit or interrupted."""
        return str(self._stated("status"))

    @property
    def upper_bound(self) -> float:
        """The cost of the plan, in dollars."""
        return float(self._stated("upper_bound"))

    @property
    def lower_bound(self) -> float | None:
        """No plan costs less than this. None if the run stopped before it proved a bound."""
        return self._stated("lower_bound")

    @property
    def gap(self) -> float | None:
        """The distance between the bounds, as a share of the upper one."""
        return self._stated("gap")

    def write(self, folder: str | os.PathLike[str], table_format: str = "csv") -> None:
        """Write the files that the command writes, in the place of any earlier run's."""
        with claim_folder(Path(folder), self._FILES, self._input_files) as claimed:
            claimed.replace(self.tables, table_format, {self._SUMMARY: self.summary})

    def _stated(self, key: str) -> Any:
        if key not in self.summary:
            raise AttributeError(f"this result has no {key}; its `summary` has {', '.join(self.summary)}")
        return self.summary[key]

    def _money(self, key: str) -> str:
        return f"{money_sign(self.summary.get('case', {}).get('currency', '$'))}{self.summary[key]:,.0f}"

    def __repr__(self) -> str:
        gap = "unknown" if self.gap is None else f"{self.gap:.3%}"
        return f"<Result {self.status}: cost {self._money('upper_bound')}, gap {gap}>"


class Evaluation(Result):
    """What `evaluate` found."""

    _SUMMARY = schema.EVALUATION
    _FILES = (*schema.table_files(*schema.EVALUATION_TABLES, *schema.HOURLY_TABLES), _SUMMARY)

    def __repr__(self) -> str:
        cost = self._money("cost")
        return f"<Result of evaluate: cost {cost}, {self.summary['unserved_mwh']:,.0f} MWh unserved a year>"


class Values(Result):
    """What `value` found."""

    _SUMMARY = "value.json"
    _FILES = (*schema.table_files(*schema.VALUE_TABLES), _SUMMARY)

    def __repr__(self) -> str:
        evpi, vss = (self.summary[name] for name in ("evpi", "vss"))
        evpi, vss = ("unknown" if amount is None else f"{amount:,.0f}" for amount in (evpi, vss))
        return f"<Result of value, {self.status}: EVPI {evpi}, VSS {vss}>"
