"""What a plan costs and how it runs, as arrays: the part that a solve and an evaluation have in common."""

from collections.abc import Hashable, Sequence
from copy import copy
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from capexp.arrays import Flags, Floats
from capexp.case.fields import POWER
from capexp.pages import units
from capexp.pages.assets import describe_assets
from capexp.pages.style import plain
from capexp.pages.summary import RunSummary, StatedCase
from capexp.results.carriers import unit_of
from capexp.results.read_table import damaged
from capexp.results.released import requirements_of, terms_of
from capexp.results.result import Evaluation, Result
from capexp.results.schema import ASSET, CARRIER_BALANCE, EVALUATED_OPERATION
from capexp.results.shortfalls import largest_load, shortfall_warnings

NOISE = 1e-8  # amounts below this share of the system's size are the solver's rounding, and show as 0
CARRIER_AMOUNTS = [column.name for column in CARRIER_BALANCE.columns if column.unit]


class RunData:
    """Building it checks that the tables belong together. `folder` is where they are, for messages."""

    # These are of one carrier, which is electricity unless this is one of the `other_carriers`.
    carrier: str
    regions: list[str]
    assets: pd.DataFrame  # as `describe_assets` gives them
    colours: dict[str, str]  # by layer, in the order in which charts stack them
    operation: dict[str, Floats]  # by column, [scenario, period]; NaN if it is not known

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
        self.mean_load = largest_load(result.tables) / 8760  # MW, at its highest
        # A case without any electricity has its first carrier in that place.
        self._carriers = [POWER] * (
            POWER in case.carriers.values() or not case.carriers
        ) + case.other_carriers
        for name in ["carrier_balance"] * bool(case.carriers) + ["conversion"] * bool(case.converters):
            self.require(name in result.tables, f"{name} is missing")
        self.requirements = self._requirements()
        self.costs = self._costs()  # component by period; they add up to the expected cost
        self.shortfalls = shortfall_warnings(result.summary, result.tables)

    def set_assets(self, keys: pd.DataFrame, sizes: Floats) -> None:
        """Each subclass calls this, since a solve and an evaluation list their assets in different tables."""
        self.keys, self._sizes = keys, sizes
        self._focus(self._carriers[0])

    def _focus(self, carrier: str) -> None:
        self.carrier = carrier
        self.regions = [name for name in self.case.regions if self.case.carriers.get(name, POWER) == carrier]
        self.operation, self._converted = self._operation(), self._conversion()
        ranks = self._converted.abs().sum()
        self.assets, self.colours = describe_assets(self.keys, self._sizes, self.case, carrier, ranks)

    @cached_property
    def other_carriers(self) -> list[Self]:
        """The same run as seen from each of them."""
        views = [copy(self) for _ in self._carriers[1:]]
        for view, carrier in zip(views, self._carriers[1:], strict=True):
            view._focus(carrier)
        return views

    @property
    def is_line(self) -> Flags:
        return self.assets.is_line.to_numpy()

    @property
    def is_plant(self) -> Flags:
        """The carrier's own plants and stores, which alone count in its totals."""
        return self.assets.is_plant.to_numpy()

    def unit(self, unit: str, values: ArrayLike) -> units.DisplayUnit:
        """For the carrier's amounts in a column of MW or MWh."""
        return units.of_quantity(unit_of(self.carrier, unit), values)

    def price_unit(self, prices: ArrayLike) -> units.DisplayUnit:
        return units.price(prices, self.currency, unit_of(self.carrier, "MWh"))

    def expected(self, values: Floats) -> Floats:
        return np.tensordot(self.probability, values, 1)

    def by_category(self, values: Floats) -> dict[str, Floats]:
        """[...] from [..., asset], for each category of plants that has any."""
        return self.by_layer(values * self.is_plant)

    def by_layer(self, values: Floats) -> dict[str, Floats]:
        """Likewise, with the converters that have an end in the carrier."""
        members = {name: (self.assets.layer == name).to_numpy() for name in self.colours}
        totals = {name: values[..., member].sum(axis=-1) for name, member in members.items()}
        return {name: total for name, total in totals.items() if total.any()}

    def outcomes_of(self, scenario: int) -> dict[Hashable, str]:
        return {event: name for event, name in self.outcomes.iloc[scenario].items() if name}

    @property
    def generation(self) -> Floats:
        """[period, asset]: the expected MWh a year that it gives the carrier; negative if it takes them."""
        energy = self._output * self.is_plant
        energy[:, self._converted.columns] = self._converted
        return energy

    @cached_property
    def _output(self) -> Floats:
        return self.by_asset(self.keys, "energy_mwh")

    def _conversion(self) -> pd.DataFrame:
        """Period by asset: the net that the carrier gets from each converter with an end in it."""
        if not self.case.converters:
            return pd.DataFrame(index=list(self.case.periods), columns=pd.Index([], dtype=int), dtype=float)
        table = numbered(self._tables["conversion"].assign(kind="line", technology="line"), self.keys)
        counts = table.groupby(["asset", "period"]).size().unstack().reindex(columns=self.case.periods)
        is_whole = (table.asset >= 0).all() and len(counts) == len(self.case.converters)
        self.require(
            is_whole and counts.eq(counts.max(axis=1), axis=0).all(axis=None), "conversion lacks rows"
        )
        own = table[table.carrier == self.carrier].groupby(["period", "asset"]).energy_mwh.sum().unstack()
        own = own.reindex(self.case.periods)
        return own.mask(own.abs() < NOISE * 8760 * self.mean_load, 0.0)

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
        if self.carrier != POWER:
            balance = self._tables["carrier_balance"]
            amounts = [*CARRIER_AMOUNTS, *meters, "shortfall_hours"]
            table = balance[balance.carrier == self.carrier].reindex(columns=list({*self.axes, *amounts}))
            operation |= self.arrange("carrier_balance", table, amounts, **self.axes)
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
