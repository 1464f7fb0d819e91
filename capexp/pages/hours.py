"""One scenario's hourly tables, summed over each region's plants of a family."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Floats, Ints
from capexp.pages.outturn import Arranger
from capexp.pages.summary import EvaluationSummary
from capexp.results.read_table import table_parts
from capexp.results.result import Evaluation
from capexp.results.schema import HOURLY_TABLES

WHEN = ["period", "day", "hour"]
NOISE = 1e-7  # of the peak load: what a day's dispatch leaves in the place of zero
IMBALANCE = 1e-4  # of the peak load: more than a solver leaves


@dataclass(frozen=True, eq=False)
class Hours:
    """Arrays are [day, step, region], in MW, over the days of all periods."""

    days: pd.DataFrame  # `period` (its position), `day` and `weight`
    steps: Floats  # the hours that each lasts
    load: Floats
    unserved: Floats
    price: Floats
    curtailed: Floats
    output: dict[str, Floats]  # by family: generation and discharge, less charge

    @property
    def imports(self) -> Floats:
        """What arrives by lines, less what is sent. It follows from the region's balance."""
        imports = self.load - self.unserved - sum(self.output.values())
        return np.where(abs(imports) < NOISE * self.load.max(), 0.0, imports)

    @cached_property
    def duration(self) -> Floats:
        """[day, step]: the hours a year that each stands for."""
        return np.outer(self.days.weight, self.steps)

    @cached_property
    def system_price(self) -> Floats:
        """[day, step]: the regions' prices, weighted by their load, or equally while there is none."""
        weights = np.where(self.load.any(axis=2, keepdims=True), self.load, 1)
        return np.asarray(np.average(self.price, axis=2, weights=weights))

    def of_period(self, period: int) -> Ints:
        return np.flatnonzero(self.days.period == period)

    def yearly(self, values: Floats) -> Floats:
        """[period, region]: the total over a year's hours."""
        daily = np.einsum("ds,dsr->dr", self.duration, values)
        return np.array([daily[self.of_period(period)].sum(axis=0) for period in self.days.period.unique()])


def hourly_parts(source: Evaluation | Path, name: str, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
    table = next(table for table in HOURLY_TABLES if table.name == name)
    return table_parts(source if isinstance(source, Path) else source.tables[name], table, columns)


def hours_of(
    source: Evaluation | Path,
    summary: EvaluationSummary,
    assets: pd.DataFrame,
    families: Sequence[str],
    arranger: Arranger,
) -> Hours:
    grid = _Grid(source, summary, arranger)
    # A plant that never runs has no colour. It goes to a spare layer, which the balance leaves out.
    family = assets.drop_duplicates("technology").set_index("technology").family
    layer = pd.Index(families).get_indexer(family) % (len(families) + 1)
    output, curtailed = np.zeros((len(families) + 1, *grid.shape)), np.zeros(grid.shape)
    for name, columns in (
        ("hourly_generation", ["generation_mw", "curtailed_mw"]),
        ("hourly_storage", ["discharge_mw", "charge_mw"]),
    ):
        for part in hourly_parts(source, name, [*WHEN, "technology", "region", *columns]):
            cell, (gives, other) = grid.cells(name, part), part[columns].to_numpy().T
            technology = grid.positions(name, part.technology, family.index)
            is_storage = name == "hourly_storage"
            np.add.at(
                output.reshape(-1), layer[technology] * curtailed.size + cell, gives - other * is_storage
            )
            np.add.at(curtailed.reshape(-1), cell, other * (not is_storage))

    load, unserved, price = grid.load, grid.unserved, grid.price
    left_over = (output[:-1].sum(axis=0) + unserved - load).sum(axis=2)
    for part in hourly_parts(source, "hourly_flows", [*WHEN, "loss_mw"]):
        np.add.at(left_over.reshape(-1), grid.moments("hourly_flows", part), -part.loss_mw.to_numpy())
    arranger.require(
        abs(left_over).max() <= IMBALANCE * max(load.sum(axis=2).max(), output.max(), 1e-3),
        "the hourly tables do not balance, so one was cut short or comes from another run",
    )
    for values in (output, curtailed, unserved):
        values[abs(values) < NOISE * load.max()] = 0
    price[abs(price) < 1e-9 * abs(price).max()] = 0
    used: dict[str, Floats] = {
        name: values for name, values in zip(families, output, strict=False) if values.any()
    }
    return Hours(grid.days, grid.steps, load, unserved, price, curtailed, used)


class _Grid:
    """The days, steps and regions of hourly_prices, by which the rows of any hourly table are placed."""

    def __init__(self, source: Evaluation | Path, summary: EvaluationSummary, arranger: Arranger) -> None:
        name, numbers = "hourly_prices", ["load_mw", "unserved_mw", "price"]
        parts = list(
            hourly_parts(source, name, ["scenario", *WHEN, "weight", "step_hours", "region", *numbers])
        )
        self._require, self._periods, self._regions = arranger.require, arranger.periods, summary.case.regions
        incomplete = f"{name} lacks or repeats rows"
        self._require(sum(map(len, parts)), incomplete)
        table = pd.concat(parts, ignore_index=True)
        self._require((table.scenario == summary.hourly_scenario).all(), f"{name} is of another scenario")

        days = table.drop_duplicates(["period", "day"])[["period", "day", "weight"]].astype({"day": "str"})
        days["period"] = self.positions(name, days.period, self._periods)
        self.days = days = days.sort_values("period", kind="stable", ignore_index=True)
        self._require(np.bincount(days.period).tolist() == summary.days, incomplete)
        self._names = pd.Index(days.day.unique())
        self._day = np.full((len(self._periods), len(self._names)), -1)
        self._day[days.period, self._names.get_indexer(days.day)] = days.index
        self.steps = table.groupby("hour").step_hours.first().to_numpy()
        self.shape = len(days), len(self.steps), len(self._regions)

        cells = self.cells(name, table)
        self._require((np.bincount(cells, minlength=np.prod(self.shape)) == 1).all(), incomplete)
        rows = np.argsort(cells)
        self.load, self.unserved, self.price = (
            table[column].to_numpy()[rows].reshape(self.shape) for column in numbers
        )

    def positions(self, name: str, column: pd.Series, known: Iterable[Any]) -> Ints:
        codes, values = pd.factorize(column, use_na_sentinel=False)
        found = pd.Index(list(known)).get_indexer(values.tolist())
        self._require((found >= 0).all(), f"{name} has a {column.name} that the other tables lack")
        return np.asarray(found[codes])

    def moments(self, name: str, part: pd.DataFrame) -> Ints:
        """Each row's place in an array [day, step]."""
        period = self.positions(name, part.period, self._periods)
        day = self._day[period, self.positions(name, part.day, self._names)]
        self._require((day >= 0).all(), f"{name} has a day that the other tables lack")
        return np.asarray(
            day * len(self.steps) + self.positions(name, part.hour, range(1, len(self.steps) + 1))
        )

    def cells(self, name: str, part: pd.DataFrame) -> Ints:
        """Each row's place in an array [day, step, region]."""
        return self.moments(name, part) * len(self._regions) + self.positions(
            name, part.region, self._regions
        )
