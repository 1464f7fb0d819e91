"""A result folder's content as arrays by scenario and period, checked to belong together."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats
from capexp.errors import Fault, InputError
from capexp.pages.assets import describe_assets
from capexp.pages.style import plain
from capexp.pages.summary import Assumptions, Summary, summary_of
from capexp.results.read import REMEDY
from capexp.results.result import Result
from capexp.results.schema import ASSET, COLUMNS, LATER_NUMBERS, OPTIONAL_COLUMNS, REQUIREMENTS, SUMMARY

QUANTITIES = (
    "built_mw",
    "arrived_mw",
    "capacity_mw",
    "retired_mw",
    "expired_mw",
    "built_extra_mwh",
    "energy_mwh",
)
NOISE = 1e-8  # of the system's size: what the solver's tolerances leave in the place of zero
OFTEN_ZERO = (
    *("unserved_mwh", "carbon_buyout_t", "clean_buyout_mwh", "loss_mwh", "burnt_mwh"),
    *("surplus_mwh", "spill_mwh", "storage_shortfall_mwh"),
)


@dataclass(frozen=True, eq=False)
class Study:
    summary: Summary
    scenarios: pd.DataFrame  # scenario_costs, in the order of the arrays
    # The ASSET columns; `family`, `place` and `colour`; the flags `is_line`, `one_way` and `generates`.
    assets: pd.DataFrame
    first_nodes: Floats  # [scenario]: its first decision
    plan: dict[str, Floats]  # by column of investments, [scenario, period, asset]
    operation: dict[str, Floats]  # by column of operation, [scenario, period]; NaN if not known
    group_policy: pd.DataFrame
    costs: pd.DataFrame  # component by period; they add up to the expected cost
    generation: Floats  # [period, asset]: expected MWh a year
    bounds: pd.DataFrame
    colours: dict[str, str]  # by family, in the order in which charts stack them; lines have none

    @property
    def case(self) -> Assumptions:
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


def study_of(result: Result, folder: Path) -> Study:
    summary, tables = summary_of(result, folder), dict(result.tables)
    periods = list(summary.case.periods)
    scenarios = tables["scenario_costs"].sort_values("scenario", ignore_index=True)

    def require(holds: Any, problem: str) -> None:
        if not holds:
            raise InputError(Fault(f"{problem}; {REMEDY}", str(folder)))

    def arrange(name: str, columns: list[str], **axes: Any) -> dict[str, Floats]:
        """Rows may have been sorted in a spreadsheet, so they are placed by their keys."""
        table, wanted = tables[name], pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
        keys = pd.MultiIndex.from_frame(table[list(axes)])
        require(keys.is_unique and keys.isin(wanted).sum() == len(wanted), f"{name} lacks or repeats rows")
        rows, shape = keys.get_indexer(wanted), [len(axis) for axis in axes.values()]
        return {column: table[column].to_numpy(dtype=float)[rows].reshape(shape) for column in columns}

    require(set(summary.case.events) <= set(scenarios), "scenario_costs lacks the column of an event")
    probability = scenarios.probability
    require(
        (probability > 0).all()
        and abs(probability.sum() - 1) < 1e-6
        and abs(probability @ scenarios.cost - summary.expected_cost) <= 1e-6 * scenarios.cost.abs().max(),
        f"scenario_costs does not average to the expected cost in {SUMMARY}",
    )
    require(len(tables["bounds"]), "bounds has no rows")

    keys = tables["investments"][ASSET].drop_duplicates(ignore_index=True)
    numbered = {"investments": tables["investments"], "generation": tables["generation"].assign(to_region="")}
    for name, table in numbered.items():
        asset = pd.MultiIndex.from_frame(keys).get_indexer(pd.MultiIndex.from_frame(table[ASSET]))
        tables[name] = table.assign(asset=asset)
    axes = {"scenario": scenarios.scenario, "period": periods}
    plan = arrange("investments", ["node", *QUANTITIES], **axes, asset=keys.index)
    first_nodes = plan.pop("node")[:, 0, 0]
    size = plan["capacity_mw"].max()
    plan = {column: _without_noise(values, size) for column, values in plan.items()}

    columns = [*COLUMNS["operation"], *LATER_NUMBERS["operation"]]
    tables["operation"] = tables["operation"].reindex(columns=columns)
    operation = arrange("operation", columns[3:], **axes)
    load = operation["load_mwh"].max()
    for column in OFTEN_ZERO:
        operation[column] = _without_noise(operation[column], load / 8760)
    operation["reserve_shortfall_mw"] = _without_noise(operation["reserve_shortfall_mw"], size)

    plants, generation = keys.index[keys.kind != "line"], np.zeros((len(periods), len(keys)))
    generation[:, plants] = arrange("generation", ["energy_mwh"], period=periods, asset=plants)["energy_mwh"]

    groups = tables.get("group_policy", pd.DataFrame(columns=OPTIONAL_COLUMNS["group_policy"]))
    known = {**axes, "requirement": list(REQUIREMENTS.values())}
    require(
        all(groups[column].isin(values).all() for column, values in known.items())
        and not groups.duplicated([*known, "group"]).any(),
        "group_policy has unknown or repeated rows",
    )
    assets, colours = describe_assets(keys, plan, summary.case)
    return Study(
        summary,
        scenarios,
        assets,
        first_nodes,
        plan,
        operation,
        groups,
        _costs(tables["cost_breakdown"], periods),
        _without_noise(generation, generation.max()),
        tables["bounds"].sort_values("iteration"),
        colours,
    )


def _costs(table: pd.DataFrame, periods: list[int]) -> pd.DataFrame:
    totals = table.pivot_table("cost", "component", "period", "sum", fill_value=0.0, sort=False)
    totals = totals.reindex(columns=periods, fill_value=0.0)
    totals = totals.drop(index="risk_premium", errors="ignore")  # which nobody pays
    return totals.mask(totals.abs() < NOISE * table.cost.abs().max(), 0.0)


def _without_noise(values: Floats, size: float) -> Floats:
    return np.where(np.abs(values) < NOISE * size, 0.0, values)
