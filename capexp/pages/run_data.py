"""What a plan costs and how it runs, as arrays: the part that a solve and an evaluation have in common."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats
from capexp.pages.style import plain
from capexp.pages.summary import RunSummary, StatedCase
from capexp.results.read_table import damaged
from capexp.results.released import requirements_of, terms_of
from capexp.results.result import Evaluation, Result
from capexp.results.schema import ASSET, EVALUATED_OPERATION
from capexp.results.shortfalls import shortfall_warnings

NOISE = 1e-8  # amounts below this share of the system's size are the solver's rounding, and show as 0


class RunData:
    """Building it checks that the tables belong together. `folder` is where they are, for messages."""

    # Each subclass sets these, since a solve and an evaluation list their assets in different tables.
    assets: pd.DataFrame  # as `describe_assets` gives them
    colours: dict[str, str]  # by category of plant, in the order in which charts stack them

    def __init__(self, summary: RunSummary, case: StatedCase, result: Result, folder: Path) -> None:
        self.summary, self.case, self._tables, self._folder = summary, case, result.tables, folder
        self.is_evaluation, self.terms = isinstance(result, Evaluation), terms_of(result.summary)
        self.scenarios = result.tables["scenario_costs"].sort_values("scenario", ignore_index=True)
        self.probability: Floats = self.scenarios.probability.to_numpy()
        self.currency = plain(case.currency)
        self.axes = {"scenario": self.scenarios.scenario, "period": list(self.case.periods)}
        self._check_scenarios()
        # By scenario, the outcomes of the uncertain events in time order; blank where one does not occur.
        self.outcomes = self.scenarios[
            [event for event in case.events if self.scenarios[event].nunique() > 1]
        ]
        self.mean_load = result.tables["operation"].load_mwh.max() / 8760  # MW, at its highest
        self.operation = self._operation()  # by column, [scenario, period]; NaN if it is not known
        self.requirements = self._requirements()
        self.costs = self._costs()  # component by period; they add up to the expected cost
        self.shortfalls = shortfall_warnings(result.summary, result.tables)

    @property
    def is_line(self) -> Flags:
        return self.assets.is_line.to_numpy()

    def expected(self, values: Floats) -> Floats:
        return np.tensordot(self.probability, values, 1)

    def by_category(self, values: Floats) -> dict[str, Floats]:
        """[...] from [..., asset], for each category of plants that has any."""
        members = {name: ~self.is_line & (self.assets.category == name).to_numpy() for name in self.colours}
        totals = {name: values[..., member].sum(axis=-1) for name, member in members.items()}
        return {name: total for name, total in totals.items() if total.any()}

    def outcomes_of(self, scenario: int) -> dict[Hashable, str]:
        return {event: name for event, name in self.outcomes.iloc[scenario].items() if name}

    @cached_property
    def generation(self) -> Floats:
        """[period, asset]: the expected MWh a year."""
        return self.by_asset(self.assets[ASSET], "energy_mwh")

    def require(self, holds: Any, problem: str) -> None:
        if not holds:
            raise damaged(self._folder, problem)

    def arrange(
        self, name: str, table: pd.DataFrame, columns: Sequence[str], **axes: Any
    ) -> dict[str, Floats]:
        """Rows may have been sorted in a spreadsheet, so they are placed by their keys."""
        wanted = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
        keys = pd.MultiIndex.from_frame(table[list(axes)])
        is_whole = keys.is_unique and keys.isin(wanted).sum() == len(wanted)
        self.require(is_whole, f"{name} lacks or repeats rows")
        rows, shape = keys.get_indexer(wanted), [len(axis) for axis in axes.values()]
        return {column: table[column].to_numpy(dtype=float)[rows].reshape(shape) for column in columns}

    def by_asset(self, keys: pd.DataFrame, column: str) -> Floats:
        """[period, asset]: a column of `generation`, for the assets that the rows of `keys` name."""
        table = numbered(self._tables["generation"].assign(to_region=""), keys)
        plants, periods = keys.index[keys.kind != "line"], self.case.periods
        energy = np.zeros((len(periods), len(keys)))
        energy[:, plants] = self.arrange("generation", table, [column], period=periods, asset=plants)[column]
        return without_noise(energy, max(energy.max(initial=0), table.energy_mwh.max()))

    def _check_scenarios(self) -> None:
        probability, costs, events = self.probability, self.scenarios.cost, set(self.case.events)
        self.require(events <= set(self.scenarios), "scenario_costs lacks the column of an event")
        self.require(
            (probability > 0).all()
            and abs(probability.sum() - 1) < 1e-6
            and abs(probability @ costs - self.summary.expected_cost) <= 1e-6 * costs.abs().max(),
            "scenario_costs does not average to the expected cost in the summary",
        )

    def _operation(self) -> dict[str, Floats]:
        meters = self.terms.meters
        table = self._tables["operation"].reindex(columns=list({*EVALUATED_OPERATION.names, *meters}))
        operation = self.arrange("operation", table, list(table), **self.axes)
        return operation | {name: without_noise(operation[name], self.mean_load) for name in meters}

    def _requirements(self) -> pd.DataFrame:
        name = "requirements" if "requirements" in self._tables else "group_policy"
        table = requirements_of(self._tables)
        known = {**self.axes, "requirement": list(self.terms.requirements)}
        is_known = all(table[column].isin(values).all() for column, values in known.items())
        repeats = table.duplicated([*known, "group"]).any()
        self.require(is_known and not repeats, f"{name} has unknown or repeated rows")
        rows = len(self._tables.get("requirements", ()))
        self.require(self.case.requirement_rows in (None, rows), "requirements is missing or lacks rows")
        return table

    def _costs(self) -> pd.DataFrame:
        table = self._tables["cost_breakdown"]
        totals = table.pivot_table("cost", "component", "period", "sum", fill_value=0.0, sort=False)
        totals = totals.reindex(columns=self.case.periods, fill_value=0.0)
        totals = totals.drop(index="risk_premium", errors="ignore")  # nobody pays it
        return totals.mask(totals.abs() < NOISE * table.cost.abs().max(), 0.0)


def numbered(table: pd.DataFrame, keys: pd.DataFrame) -> pd.DataFrame:
    """With the column `asset`: each row's position in `keys`."""
    rows = pd.MultiIndex.from_frame(table[ASSET])
    return table.assign(asset=pd.MultiIndex.from_frame(keys).get_indexer(rows))


def without_noise(values: Floats, size: float) -> Floats:
    return np.where(np.abs(values) < NOISE * size, 0.0, values)
