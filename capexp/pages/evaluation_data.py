"""An evaluation's results as arrays, checked to belong together."""

from pathlib import Path

from capexp.pages.assets import describe_assets
from capexp.pages.hours import HourlyData
from capexp.pages.run_data import RunData
from capexp.pages.summary import EvaluationSummary, InferredCase, validated
from capexp.results.read_table import table_parts
from capexp.results.result import Evaluation
from capexp.results.schema import ASSET, EVALUATION, HOURLY_PRICES, HOURLY_STORAGE, SCENARIO_COSTS


class EvaluationData(RunData):
    summary: EvaluationSummary

    def __init__(self, result: Evaluation, source: Evaluation | Path, folder: Path) -> None:
        """`source` has the hourly tables."""
        stated, tables = result.summary, result.tables
        if "case" not in stated:
            stated = stated | {"case": _inferred_case(result, source, folder)}
        super().__init__(validated(EvaluationSummary, stated, folder / EVALUATION), result, folder)
        costs, numbers = tables["cost_breakdown"].cost, self.scenarios.scenario.tolist()
        self.require(
            abs(costs.sum() - self.summary.cost) <= 1e-6 * max(costs.abs().sum(), 1),
            f"cost_breakdown does not total the cost in {EVALUATION}",
        )
        self.require(self.summary.hourly_scenario in numbers, "scenario_costs lacks the hourly scenario")
        self.scenario = numbers.index(self.summary.hourly_scenario)  # the one whose hours are known

        keys = tables["generation"].assign(to_region="")[ASSET].drop_duplicates(ignore_index=True)
        # A store that gives nothing back may still charge, so each needs a colour.
        sizes = self.by_asset(keys, "available_mwh").max(axis=0) + 1e-9 * (keys.kind == "storage").to_numpy()
        self.assets, self.colours = describe_assets(keys, sizes, self.case)
        self.curtailed = self.by_asset(keys, "curtailed_mwh")

        self.hours = hours = HourlyData(source, self.summary, self)
        for column, megawatts in (("load_mwh", hours.load), ("unserved_mwh", hours.unserved)):
            off = abs(hours.yearly(megawatts).sum(axis=1) - self.operation[column][self.scenario])
            self.require(
                (off <= 1e-6 * self.operation["load_mwh"][self.scenario]).all(),
                f"hourly_prices does not total {column} in operation",
            )


def _inferred_case(result: Evaluation, source: Evaluation | Path, folder: Path) -> InferredCase:
    """Earlier releases did not describe the case, so this is what their tables show of it."""
    regions: dict[str, None] = {}
    for part in table_parts(source, HOURLY_PRICES, ["region"]):
        regions |= dict.fromkeys(part.region.unique())
    reservoirs = []
    for part in table_parts(source, HOURLY_STORAGE, ["technology", "region", "site", "inflow_mw"]):
        fed = part[part.inflow_mw > 0].assign(kind="storage", to_region="")
        reservoirs += fed[ASSET].drop_duplicates().to_dict("records")
    return InferredCase(
        name=folder.resolve().name,
        regions=tuple(regions),
        periods=tuple(sorted(result.tables["operation"].period.unique().tolist())),
        events=[str(name) for name in result.tables["scenario_costs"] if name not in SCENARIO_COSTS.names],
        reservoirs=reservoirs,
    )
