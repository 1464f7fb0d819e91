"""An evaluation's results as arrays, checked to belong together: the years' totals and the hours."""

from pathlib import Path

import numpy as np
import pandas as pd

from capexp.case.fields import POWER
from capexp.pages.hourly_data import HourlyData
from capexp.pages.run_data import RunData
from capexp.pages.summary import EvaluationSummary, StatedCase
from capexp.results import schema
from capexp.results.read_table import table_parts
from capexp.results.result import Evaluation
from capexp.results.schema import ASSET, EVALUATION


class EvaluationData(RunData):
    summary: EvaluationSummary
    hours: HourlyData  # of the carrier's regions

    def __init__(self, result: Evaluation, source: Evaluation | Path, folder: Path) -> None:
        """`source` has the hourly tables."""
        summary, tables = EvaluationSummary.validated(result.summary, folder / EVALUATION), result.tables
        super().__init__(summary, summary.case or _inferred_case(result, source, folder), result, folder)
        costs, numbers = tables["cost_breakdown"].cost, self.scenarios.scenario.tolist()
        adds_up = abs(costs.sum() - summary.cost) <= 1e-6 * max(costs.abs().sum(), 1)
        self.require(adds_up, f"cost_breakdown does not total the cost in {EVALUATION}")
        self.require(summary.hourly_scenario in numbers, "scenario_costs lacks the hourly scenario")
        self.scenario = numbers.index(summary.hourly_scenario)  # the one whose hours are known

        converters = pd.DataFrame(self.case.converters, columns=ASSET, dtype="str")
        keys = pd.concat([tables["generation"].assign(to_region="")[ASSET], converters])
        keys = keys.drop_duplicates(ignore_index=True)
        # A store may only charge, and a plant only consume, and each still needs a colour.
        sizes = self.by_asset(keys, "available_mwh") - self.by_asset(keys, "energy_mwh").clip(max=0)
        self.set_assets(keys, sizes.max(axis=0) + 1e-9 * (keys.kind == "storage").to_numpy())
        self.curtailed = self.by_asset(keys, "curtailed_mwh")

        views = [self, *self.other_carriers]
        every = HourlyData(source, summary, views)
        largest = np.max([view.operation["load_mwh"][self.scenario] for view in views], axis=0)
        for view in views:
            view.hours = hours = every.of_carrier(view)
            totals = "operation" if view.carrier == POWER else "carrier_balance"
            for column, megawatts in (("load_mwh", hours.load), ("unserved_mwh", hours.unserved)):
                off = abs(hours.yearly(megawatts).sum(axis=1) - view.operation[column][self.scenario])
                self.require(
                    (off <= 1e-6 * largest).all(), f"hourly_prices does not total {column} in {totals}"
                )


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
