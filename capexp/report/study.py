"""A result folder's content as arrays by scenario and period, checked to belong together."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, ValidationError

from capexp.arrays import Floats
from capexp.case.config import Config
from capexp.errors import Fault, InputError
from capexp.report.colours import technology_colours
from capexp.results.read import REMEDY
from capexp.results.result import Result
from capexp.results.schema import ASSET, COLUMNS, SUMMARY

QUANTITIES = ("built_mw", "capacity_mw", "retired_mw", "expired_mw", "built_extra_mwh", "energy_mwh")
NOISE = 1e-8  # of the system's size: what the solver's tolerances leave in the place of zero


class Technology(BaseModel):
    technology: str
    kind: str
    lifetime: float | None
    lead_time: float | None
    ramp_rate: float | None
    emission_rate: float | None
    investment_cost: float | None
    maintenance_cost: float | None
    generation_cost: float | None


class Assumptions(Config):
    model_config = ConfigDict(extra="ignore")

    days: list[int]
    hours: int
    events: list[str]
    technologies: list[Technology]


class Summary(BaseModel):
    status: str
    stop_reason: str
    explanation: str
    method: str
    upper_bound: float
    lower_bound: float | None
    gap: float | None
    expected_cost: float
    cvar: float
    iterations: int
    seconds: float
    warnings: list[str]
    versions: dict[str, str]
    input_hash: str
    case: Assumptions


@dataclass(frozen=True, eq=False)
class Study:
    summary: Summary
    scenarios: pd.DataFrame  # scenario_costs, in the order of the arrays
    assets: pd.DataFrame
    first_nodes: Floats  # [scenario]: its first decision
    plan: dict[str, Floats]  # by column of investments, [scenario, period, asset]
    operation: dict[str, Floats]  # by column of operation, [scenario, period]
    costs: pd.DataFrame  # component by period; they add up to the expected cost
    generation: pd.DataFrame  # (kind, technology) by period
    bounds: pd.DataFrame
    colours: dict[str, str]  # by technology, in the case's order; lines have none

    @property
    def case(self) -> Assumptions:
        return self.summary.case

    @property
    def probability(self) -> Floats:
        return self.scenarios.probability.to_numpy()

    @property
    def outcomes(self) -> pd.DataFrame:
        """By scenario, the outcomes of the uncertain events in time order; blank where one does not occur."""
        return self.scenarios[[event for event in self.case.events if self.scenarios[event].nunique() > 1]]

    def expected(self, values: Floats) -> Floats:
        return np.tensordot(self.probability, values, 1)

    def by_technology(self, quantity: str) -> dict[str, Floats]:
        """[scenario, period] for each technology that has any, summed over the regions."""
        is_plant = self.assets.kind != "line"
        members = {name: (is_plant & (self.assets.technology == name)).to_numpy() for name in self.colours}
        totals = {name: self.plan[quantity][..., member].sum(axis=2) for name, member in members.items()}
        return {name: total for name, total in totals.items() if total.any()}


def study_of(result: Result, folder: Path) -> Study:
    summary, tables = _summary(result, folder), result.tables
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

    assets = tables["investments"][ASSET].drop_duplicates(ignore_index=True)
    asset = tables["investments"].groupby(ASSET, sort=False).ngroup()
    tables = tables | {"investments": tables["investments"].assign(asset=asset)}
    axes = {"scenario": scenarios.scenario, "period": periods}
    plan = arrange("investments", ["node", *QUANTITIES], **axes, asset=assets.index)
    operation = arrange("operation", list(COLUMNS["operation"][3:]), **axes)
    first_nodes = plan.pop("node")[:, 0, 0]
    plants = assets[assets.kind != "line"]
    require(
        len(tables["generation"]) == len(plants) * len(periods)
        and set(tables["generation"].technology) == set(plants.technology),
        "generation lacks or repeats rows",
    )

    size, load = plan["capacity_mw"].max(), operation["load_mwh"].max()
    for column in ("unserved_mwh", "carbon_buyout_t", "clean_buyout_mwh"):
        operation[column] = _without_noise(operation[column], load / 8760)
    operation["reserve_shortfall_mw"] = _without_noise(operation["reserve_shortfall_mw"], size)
    costs = _by_period(tables["cost_breakdown"], "cost", ["component"], periods)
    colours = technology_colours(plants.technology)
    return Study(
        summary,
        scenarios,
        assets,
        first_nodes,
        {column: _without_noise(values, size) for column, values in plan.items()},
        operation,
        costs.drop(index="risk_premium", errors="ignore"),  # which nobody pays
        _by_period(tables["generation"], "energy_mwh", ["kind", "technology"], periods),
        tables["bounds"].sort_values("iteration"),
        {name: colours[name] for name in plants.technology},
    )


def _summary(result: Result, folder: Path) -> Summary:
    try:
        return Summary.model_validate(result.summary)
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(Fault(f"has no valid {key}; {REMEDY}", str(folder / SUMMARY))) from None


def _by_period(table: pd.DataFrame, column: str, keys: list[str], periods: list[int]) -> pd.DataFrame:
    totals = table.pivot_table(column, keys, "period", "sum", fill_value=0.0, sort=False)
    totals = totals.reindex(columns=periods, fill_value=0.0)
    return totals.mask(totals.abs() < NOISE * table[column].abs().max(), 0.0)


def _without_noise(values: Floats, size: float) -> Floats:
    return np.where(np.abs(values) < NOISE * size, 0.0, values)
