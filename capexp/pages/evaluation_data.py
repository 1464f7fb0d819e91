"""An evaluation's results as arrays, checked to belong together: the years' totals and the hours."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Floats, Ints
from capexp.pages.assets import describe_assets
from capexp.pages.run_data import RunData
from capexp.pages.summary import EvaluationSummary, StatedCase
from capexp.results import schema
from capexp.results.read_table import table_parts
from capexp.results.result import Evaluation
from capexp.results.schema import ASSET, EVALUATION
from capexp.results.table import ResultTable

WHEN = ["period", "day", "hour"]
NOISE = 1e-7  # amounts below this share of the peak load are the solver's rounding, and show as 0
IMBALANCE = 1e-4  # supply and demand may differ by this share of the peak load before the tables are refused


class EvaluationData(RunData):
    summary: EvaluationSummary

    def __init__(self, result: Evaluation, source: Evaluation | Path, folder: Path) -> None:
        """`source` has the hourly tables."""
        summary, tables = EvaluationSummary.validated(result.summary, folder / EVALUATION), result.tables
        super().__init__(summary, summary.case or _inferred_case(result, source, folder), result, folder)
        costs, numbers = tables["cost_breakdown"].cost, self.scenarios.scenario.tolist()
        adds_up = abs(costs.sum() - summary.cost) <= 1e-6 * max(costs.abs().sum(), 1)
        self.require(adds_up, f"cost_breakdown does not total the cost in {EVALUATION}")
        self.require(summary.hourly_scenario in numbers, "scenario_costs lacks the hourly scenario")
        self.scenario = numbers.index(summary.hourly_scenario)  # the one whose hours are known

        keys = tables["generation"].assign(to_region="")[ASSET].drop_duplicates(ignore_index=True)
        # A store that gives nothing back may still charge, so each needs a colour.
        sizes = self.by_asset(keys, "available_mwh").max(axis=0) + 1e-9 * (keys.kind == "storage").to_numpy()
        self.assets, self.colours = describe_assets(keys, sizes, self.case)
        self.curtailed = self.by_asset(keys, "curtailed_mwh")

        self.hours = hours = HourlyData(source, self)
        for column, megawatts in (("load_mwh", hours.load), ("unserved_mwh", hours.unserved)):
            off = abs(hours.yearly(megawatts).sum(axis=1) - self.operation[column][self.scenario])
            agrees = off <= 1e-6 * self.operation["load_mwh"][self.scenario]
            self.require(agrees.all(), f"hourly_prices does not total {column} in operation")


class HourlyData:
    """One scenario's hourly tables. Arrays are [day, step, region], in MW, over the days of all periods."""

    def __init__(self, source: Evaluation | Path, run: EvaluationData) -> None:
        self._source, self._require, self._case = source, run.require, run.case
        self._read_prices(run.summary)
        self._read_output(run.assets, list(run.colours))
        self.price[abs(self.price) < 1e-9 * abs(self.price).max()] = 0
        self.duration = np.outer(self.days.weight, self.steps)  # [day, step]: its hours in a year
        # [day, step]: the regions' prices, weighted by their load, or equally while there is none.
        weights = np.where(self.load.any(axis=2, keepdims=True), self.load, 1)
        self.system_price: Floats = np.average(self.price, axis=2, weights=weights)
        # What arrives by lines, less what is sent. It follows from the region's balance.
        self.imports = self.load - self.unserved - sum(self.output.values())
        self.imports[abs(self.imports) < NOISE * self.load.max()] = 0

    def of_period(self, period: int) -> Ints:
        return np.flatnonzero(self.days.period == period)

    def yearly(self, values: Floats) -> Floats:
        """[period, region]: the total over a year's hours."""
        daily = np.einsum("ds,dsr->dr", self.duration, values)
        return np.array([daily[self.of_period(period)].sum(axis=0) for period in self.days.period.unique()])

    def _read_prices(self, summary: EvaluationSummary) -> None:
        """hourly_prices also gives the days and steps by which the rows of the other tables are placed."""
        name, numbers = "hourly_prices", ["load_mw", "unserved_mw", "price"]
        columns = ["scenario", *WHEN, "weight", "step_hours", "region", *numbers]
        parts, incomplete = (
            list(table_parts(self._source, schema.HOURLY_PRICES, columns)),
            f"{name} lacks or repeats rows",
        )
        self._require(sum(map(len, parts)), incomplete)
        table = pd.concat(parts, ignore_index=True)
        self._require((table.scenario == summary.hourly_scenario).all(), f"{name} is of another scenario")

        days = table.drop_duplicates(["period", "day"])[["period", "day", "weight"]].astype({"day": "str"})
        days["period"] = self._positions(name, days.period, self._case.periods)
        self.days = days = days.sort_values("period", kind="stable", ignore_index=True)
        self._require(np.bincount(days.period).tolist() == summary.days, incomplete)
        self._names = pd.Index(days.day.unique())
        self._day = np.full((len(self._case.periods), len(self._names)), -1)
        self._day[days.period, self._names.get_indexer(days.day)] = days.index
        self.steps: Floats = table.groupby("hour").step_hours.first().to_numpy()  # the hours that each lasts

        shape, cells = (len(days), len(self.steps), len(self._case.regions)), self._cells(name, table)
        self._require((np.bincount(cells, minlength=np.prod(shape)) == 1).all(), incomplete)
        in_order: Floats = table[numbers].to_numpy()[np.argsort(cells)].T.copy()
        self.load, self.unserved, self.price = in_order.reshape(len(numbers), *shape)

    def _read_output(self, assets: pd.DataFrame, categories: list[str]) -> None:
        """Sets `curtailed`, and by category `output`: generation and discharge, less charge."""
        # A plant that never runs has no colour. It goes to a spare layer, which the balance leaves out.
        category = assets.drop_duplicates("technology").set_index("technology").category
        layer = pd.Index(categories).get_indexer(category) % (len(categories) + 1)
        output, self.curtailed = np.zeros((len(categories) + 1, self.load.size)), np.zeros(self.load.shape)

        def parts(table: ResultTable, *columns: str) -> Iterator[tuple[Ints, Ints, pd.DataFrame]]:
            for part in table_parts(self._source, table, [*WHEN, "technology", "region", *columns]):
                cells = self._cells(table.name, part)
                technology = self._positions(table.name, part.technology, category.index)
                yield layer[technology] * self.load.size + cells, cells, part

        for in_output, cells, part in parts(schema.HOURLY_GENERATION, "generation_mw", "curtailed_mw"):
            np.add.at(output.reshape(-1), in_output, part.generation_mw.to_numpy())
            np.add.at(self.curtailed.reshape(-1), cells, part.curtailed_mw.to_numpy())
        for in_output, _, part in parts(schema.HOURLY_STORAGE, "discharge_mw", "charge_mw"):
            np.add.at(output.reshape(-1), in_output, (part.discharge_mw - part.charge_mw).to_numpy())
        layered = output[:-1].reshape(len(categories), *self.load.shape)

        left_over = (layered.sum(axis=0) + self.unserved - self.load).sum(axis=2)
        for part in table_parts(self._source, schema.HOURLY_FLOWS, [*WHEN, "loss_mw"]):
            np.add.at(left_over.reshape(-1), self._moments("hourly_flows", part), -part.loss_mw.to_numpy())
        self._require(
            abs(left_over).max() <= IMBALANCE * max(self.load.sum(axis=2).max(), output.max(), 1e-3),
            "the hourly tables do not balance, so one was cut short or comes from another run",
        )
        for values in (layered, self.curtailed, self.unserved):
            values[abs(values) < NOISE * self.load.max()] = 0
        self.output = {name: values for name, values in zip(categories, layered, strict=True) if values.any()}

    def _positions(self, name: str, column: pd.Series, known: Iterable[Any]) -> Ints:
        codes, values = pd.factorize(column, use_na_sentinel=False)
        found = pd.Index(list(known)).get_indexer(values.tolist())
        self._require((found >= 0).all(), f"{name} has a {column.name} that the other tables lack")
        return np.asarray(found[codes])

    def _moments(self, name: str, part: pd.DataFrame) -> Ints:
        """Each row's place in an array [day, step]."""
        period, count = self._positions(name, part.period, self._case.periods), len(self.steps)
        day = self._day[period, self._positions(name, part.day, self._names)]
        self._require((day >= 0).all(), f"{name} has a day that the other tables lack")
        return np.asarray(day * count + self._positions(name, part.hour, range(1, count + 1)))

    def _cells(self, name: str, part: pd.DataFrame) -> Ints:
        """Each row's place in an array [day, step, region]."""
        regions = self._case.regions
        return self._moments(name, part) * len(regions) + self._positions(name, part.region, regions)


def _inferred_case(result: Evaluation, source: Evaluation | Path, folder: Path) -> StatedCase:
    """Earlier releases did not describe the case, so this has only what their tables show of it."""
    regions: dict[str, None] = {}
    for part in table_parts(source, schema.HOURLY_PRICES, ["region"]):
        regions |= dict.fromkeys(part.region.unique())
    reservoirs = []
    for part in table_parts(source, schema.HOURLY_STORAGE, ["technology", "region", "site", "inflow_mw"]):
        fed = part[part.inflow_mw > 0].assign(kind="storage", to_region="")
        reservoirs += fed[ASSET].drop_duplicates().to_dict("records")
    outcomes = result.tables["scenario_costs"].drop(columns=schema.SCENARIO_COSTS.names)
    return StatedCase.model_construct(
        name=folder.resolve().name,
        regions=tuple(regions),
        periods=tuple(sorted(result.tables["operation"].period.unique().tolist())),
        events=list(outcomes),
        reservoirs=reservoirs,
        technologies=[],
    )
