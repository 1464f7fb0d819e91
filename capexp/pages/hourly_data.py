"""One scenario's hourly tables as arrays, checked to balance."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from capexp.arrays import Floats, Ints
from capexp.pages.run_data import RunData, numbered
from capexp.pages.summary import EvaluationSummary
from capexp.results import schema
from capexp.results.read_table import table_parts
from capexp.results.result import Evaluation
from capexp.results.table import ResultTable
from capexp.results.table_files import find_table

WHEN = ["period", "day", "hour"]
NOISE = 1e-7  # amounts below this share of the peak load are the solver's rounding, and show as 0
IMBALANCE = 1e-4  # supply and demand may differ by this share of the peak load before the tables are refused


class HourlyData:
    """Arrays are [day, step, region], in MW, over the days of all periods. Use it through `of_carrier`."""

    output: dict[str, Floats]
    system_price: Floats
    imports: Floats

    def __init__(
        self, source: Evaluation | Path, summary: EvaluationSummary, views: Sequence[RunData]
    ) -> None:
        """`views` is the run as seen from each carrier."""
        self._source, self._require, self._case = source, views[0].require, views[0].case
        self._read_prices(summary)
        self.noise = NOISE * self.load.max()
        self._read_output(views)
        self.price[abs(self.price) < 1e-9 * abs(self.price).max()] = 0
        self.duration = np.outer(self.days.weight, self.steps)  # [day, step]: its hours in a year

    def of_carrier(self, view: RunData) -> Self:
        """The carrier's regions alone, with `output` by layer: generation and discharge, less charge."""
        own, at = copy(self), self._places(view)
        for name in ("load", "unserved", "given_up", "price", "curtailed", "online"):
            setattr(own, name, getattr(self, name)[..., at])
        layers = zip(view.colours, self._layered[..., at], strict=False)
        own.output = {name: values for name, values in layers if values.any()}
        # [day, step]: the regions' prices, weighted by their load, or equally while there is none.
        weights = np.where(own.load.any(axis=2, keepdims=True), own.load, 1)
        own.system_price = np.average(own.price, axis=2, weights=weights)
        # What arrives by lines, less what is sent. It follows from the region's balance.
        own.imports = own.load - own.unserved - own.given_up - sum(own.output.values())
        own.imports[abs(own.imports) < self.noise] = 0
        return own

    def has(self, table: ResultTable) -> bool:
        source = self._source
        return (
            table.name in source.tables
            if isinstance(source, Evaluation)
            else bool(find_table(source, table.name))
        )

    def rows(self, table: ResultTable, *columns: str) -> Iterator[tuple[Ints, pd.DataFrame]]:
        """The table in parts, with each row's place in an array [day, step]."""
        for part in table_parts(self._source, table, [*WHEN, *columns]):
            yield self._moments(table.name, part), part

    def _places(self, view: RunData) -> Ints | slice:
        return pd.Index(self._case.regions).get_indexer(view.regions) if self._case.carriers else slice(None)

    def of_period(self, period: int) -> Ints:
        return np.flatnonzero(self.days.period == period)

    def yearly(self, values: Floats) -> Floats:
        """[period, region]: the total over a year's hours."""
        daily = np.einsum("ds,dsr->dr", self.duration, values)
        return np.array([daily[self.of_period(period)].sum(axis=0) for period in self.days.period.unique()])

    def _read_prices(self, summary: EvaluationSummary) -> None:
        """hourly_prices also gives the days and steps by which the rows of the other tables are placed."""
        name, numbers = "hourly_prices", ["load_mw", "unserved_mw", "curtailed_load_mw", "price"]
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
        self.load, self.unserved, self.given_up, self.price = in_order.reshape(len(numbers), *shape)

    def _read_output(self, views: Sequence[RunData]) -> None:
        """A layer is numbered among those of its region's carrier. What has no colour goes to a spare one."""
        keys, regions, spare = views[0].keys, self._case.regions, max(len(view.colours) for view in views)
        technologies = pd.Index(keys.technology.unique())
        of_plant, of_link = (
            np.full((len(regions), len(technologies)), spare),
            np.full((len(regions), len(keys) + 1), spare),
        )
        for view in views:
            layer = pd.Index(list(view.colours)).get_indexer(view.assets.layer) % (spare + 1)
            by_technology = np.full(len(technologies), spare)
            by_technology[technologies.get_indexer(keys.technology[view.is_plant])] = layer[view.is_plant]
            of_plant[self._places(view)], of_link[self._places(view), :-1] = by_technology, layer
        output = np.zeros((spare + 1, self.load.size))
        self.curtailed, self.online, carried = np.zeros((3, *self.load.shape))

        def add(array: Floats, cells: Ints, values: pd.Series) -> None:
            np.add.at(array.reshape(-1), cells, values.to_numpy())

        def plants(table: ResultTable, *columns: str) -> Iterator[tuple[Ints, Ints, pd.DataFrame]]:
            for part in table_parts(self._source, table, [*WHEN, "technology", "region", *columns]):
                cells = self._cells(table.name, part)
                layer = of_plant[
                    cells % len(regions), self._positions(table.name, part.technology, technologies)
                ]
                yield layer * self.load.size + cells, cells, part

        online = ["online_mw"] * bool(self._case.committed)
        for in_output, cells, part in plants(
            schema.HOURLY_GENERATION, "generation_mw", "curtailed_mw", *online
        ):
            add(output, in_output, part.generation_mw)
            add(self.curtailed, cells, part.curtailed_mw)
            if online:
                add(self.online, cells, part.online_mw.fillna(0))
        for in_output, _, part in plants(schema.HOURLY_STORAGE, "discharge_mw", "charge_mw"):
            add(output, in_output, part.discharge_mw - part.charge_mw)
        for part in table_parts(self._source, schema.HOURLY_FLOWS, [*WHEN, "region", "loss_mw"]):
            add(carried, self._cells("hourly_flows", part), -part.loss_mw)
        if self._case.converters or self.has(schema.HOURLY_ENDS):
            for _, part in self.rows(schema.HOURLY_ENDS, "region", "to_region", "site", "end", "flow_mw"):
                cells = self._cells("hourly_ends", part.assign(region=part.end))
                layer = of_link[
                    cells % len(regions), numbered(part.assign(kind="line", technology="line"), keys).asset
                ]
                add(output, layer * self.load.size + cells, part.flow_mw)
                add(carried, cells, part.flow_mw * (layer == spare))  # a reversible link is like a line
        self._layered = output[:-1].reshape(spare, *self.load.shape)

        left_over = self._layered.sum(axis=0) + carried + self.unserved + self.given_up - self.load
        self._require(
            max(abs(left_over[..., self._places(view)].sum(axis=2)).max() for view in views)
            <= IMBALANCE * max(self.load.sum(axis=2).max(), output.max(), 1e-3),
            "the hourly tables do not balance, so one was cut short or comes from another run",
        )
        for values in (self._layered, self.curtailed, self.unserved, self.given_up, self.online):
            values[abs(values) < self.noise] = 0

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
