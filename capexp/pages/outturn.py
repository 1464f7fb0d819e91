"""What a plan costs and how it runs, as arrays: the part that a solve and an evaluation have in common."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats
from capexp.pages.style import plain
from capexp.pages.summary import Assumptions, EvaluationSummary, Sketch, Summary
from capexp.results.read_table import damaged
from capexp.results.schema import ASSET, GROUP_POLICY, OPERATION, REQUIREMENT_NAMES

NOISE = 1e-8  # of the system's size: what the solver's tolerances leave in the place of zero
OFTEN_ZERO = (
    *("unserved_mwh", "carbon_buyout_t", "clean_buyout_mwh", "loss_mwh", "burnt_mwh"),
    *("surplus_mwh", "spill_mwh", "storage_shortfall_mwh"),
)


@dataclass(frozen=True, eq=False)
class Outturn:
    summary: Summary | EvaluationSummary
    scenarios: pd.DataFrame  # scenario_costs, in the order of the arrays
    # The ASSET columns; `family`, `place` and `colour`; the flags `is_line`, `one_way` and `generates`.
    assets: pd.DataFrame
    operation: dict[str, Floats]  # by column of operation, [scenario, period]; NaN if not known
    group_policy: pd.DataFrame
    costs: pd.DataFrame  # component by period; they add up to the expected cost
    generation: Floats  # [period, asset]: expected MWh a year
    colours: dict[str, str]  # by family, in the order in which charts stack them; lines have none
    shortfalls: list[str]  # in words

    @property
    def case(self) -> Assumptions | Sketch:
        return self.summary.case

    @property
    def currency(self) -> str:
        return plain(self.case.currency)

    @property
    def is_line(self) -> Flags:
        return self.assets.is_line.to_numpy()

    @property
    def probability(self) -> Floats:
        return self.scenarios.probability.to_numpy()

    @property
    def outcomes(self) -> pd.DataFrame:
        """By scenario, the outcomes of the uncertain events in time order; blank where one does not occur."""
        return self.scenarios[[event for event in self.case.events if self.scenarios[event].nunique() > 1]]

    def expected(self, values: Floats) -> Floats:
        return np.tensordot(self.probability, values, 1)

    def by_family(self, values: Floats) -> dict[str, Floats]:
        """[...] from [..., asset], for each family of plants that has any."""
        members = {name: ~self.is_line & (self.assets.family == name).to_numpy() for name in self.colours}
        totals = {name: values[..., member].sum(axis=-1) for name, member in members.items()}
        return {name: total for name, total in totals.items() if total.any()}


class Arranger:
    """Turns a run's tables into arrays, and checks that they belong together."""

    def __init__(
        self, summary: Summary | EvaluationSummary, tables: Mapping[str, pd.DataFrame], folder: Path
    ) -> None:
        self._tables, self._folder, self.periods = tables, folder, list(summary.case.periods)
        self.scenarios = scenarios = tables["scenario_costs"].sort_values("scenario", ignore_index=True)
        self.axes = {"scenario": scenarios.scenario, "period": self.periods}
        self.require(
            set(summary.case.events) <= set(scenarios), "scenario_costs lacks the column of an event"
        )
        probability = scenarios.probability
        self.require(
            (probability > 0).all()
            and abs(probability.sum() - 1) < 1e-6
            and abs(probability @ scenarios.cost - summary.expected_cost)
            <= 1e-6 * scenarios.cost.abs().max(),
            "scenario_costs does not average to the expected cost in the summary",
        )

    def require(self, holds: Any, problem: str) -> None:
        if not holds:
            raise damaged(self._folder, problem)

    def arrange(
        self, name: str, table: pd.DataFrame, columns: Sequence[str], **axes: Any
    ) -> dict[str, Floats]:
        """Rows may have been sorted in a spreadsheet, so they are placed by their keys."""
        wanted = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
        keys = pd.MultiIndex.from_frame(table[list(axes)])
        self.require(
            keys.is_unique and keys.isin(wanted).sum() == len(wanted), f"{name} lacks or repeats rows"
        )
        rows, shape = keys.get_indexer(wanted), [len(axis) for axis in axes.values()]
        return {column: table[column].to_numpy(dtype=float)[rows].reshape(shape) for column in columns}

    def operation(self, size: float | None = None, more: Sequence[str] = ()) -> dict[str, Floats]:
        """`size` is the system's, in MW: by default its mean load."""
        columns = [*OPERATION.names, *more]
        table = self._tables["operation"].reindex(columns=columns)
        operation = self.arrange("operation", table, columns[3:], **self.axes)
        load = operation["load_mwh"].max() / 8760
        for column in OFTEN_ZERO:
            operation[column] = without_noise(operation[column], load)
        for column in "reserve_shortfall_mw", "reserve_headroom_mw":
            operation[column] = without_noise(operation[column], size or load)
        return operation

    def generation(self, keys: pd.DataFrame, column: str = "energy_mwh") -> Floats:
        """[period, asset], for the assets that the ASSET columns of `keys` name."""
        table = numbered(self._tables["generation"].assign(to_region=""), keys)
        plants, energy = keys.index[keys.kind != "line"], np.zeros((len(self.periods), len(keys)))
        energy[:, plants] = self.arrange("generation", table, [column], period=self.periods, asset=plants)[
            column
        ]
        return without_noise(energy, max(energy.max(initial=0), table.energy_mwh.max()))

    def groups(self) -> pd.DataFrame:
        groups = self._tables.get("group_policy", pd.DataFrame(columns=GROUP_POLICY.names))
        known = {**self.axes, "requirement": list(REQUIREMENT_NAMES.values())}
        self.require(
            all(groups[column].isin(values).all() for column, values in known.items())
            and not groups.duplicated([*known, "group"]).any(),
            "group_policy has unknown or repeated rows",
        )
        return groups

    def costs(self) -> pd.DataFrame:
        table = self._tables["cost_breakdown"]
        totals = table.pivot_table("cost", "component", "period", "sum", fill_value=0.0, sort=False)
        totals = totals.reindex(columns=self.periods, fill_value=0.0)
        totals = totals.drop(index="risk_premium", errors="ignore")  # which nobody pays
        return totals.mask(totals.abs() < NOISE * table.cost.abs().max(), 0.0)


def numbered(table: pd.DataFrame, keys: pd.DataFrame) -> pd.DataFrame:
    """With the column `asset`: each row's position in `keys`."""
    return table.assign(
        asset=pd.MultiIndex.from_frame(keys).get_indexer(pd.MultiIndex.from_frame(table[ASSET]))
    )


def without_noise(values: Floats, size: float) -> Floats:
    return np.where(np.abs(values) < NOISE * size, 0.0, values)
