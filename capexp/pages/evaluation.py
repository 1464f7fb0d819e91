"""An evaluation's results as arrays, checked to belong together."""

from dataclasses import dataclass
from pathlib import Path

from capexp.arrays import Floats
from capexp.pages.assets import describe_assets
from capexp.pages.hours import Hours, hourly_parts, hours_of
from capexp.pages.outturn import Arranger, Outturn
from capexp.pages.summary import EvaluationSummary, Sketch, validated
from capexp.results.result import Evaluation
from capexp.results.schema import ASSET, EVALUATION, SCENARIO_COSTS
from capexp.results.shortfalls import shortfall_warnings


@dataclass(frozen=True, eq=False)
class Evaluated(Outturn):
    """Where a solve has planning prices, this has those of caps and shares with the plan fixed."""

    summary: EvaluationSummary
    curtailed: Floats  # [period, asset]: expected MWh a year
    scenario: int  # the position of the one whose hours are known
    hours: Hours


def evaluated(result: Evaluation, source: Evaluation | Path, folder: Path) -> Evaluated:
    """`source` has the hourly tables."""
    stated = (
        result.summary
        if "case" in result.summary
        else result.summary | {"case": _sketch(result, source, folder)}
    )
    summary, tables = validated(EvaluationSummary, stated, folder / EVALUATION), dict(result.tables)
    # With capacity fixed, a margin's price is all or nothing as rounding falls, so it is never shown.
    operation = tables["operation"]
    tables["operation"] = operation.assign(
        **{f"{word}_planning_price": operation[f"{word}_price"] for word in ("carbon_cap", "clean_share")}
    )
    if (groups := tables.get("group_policy")) is not None:
        tables["group_policy"] = groups.assign(
            planning_price=groups.marginal_price.where(groups.requirement != "reserve_margin")
        )

    arranger = Arranger(summary, tables, folder)
    costs, numbers = tables["cost_breakdown"].cost, arranger.scenarios.scenario.tolist()
    arranger.require(
        abs(costs.sum() - summary.cost) <= 1e-6 * max(costs.abs().sum(), 1),
        f"cost_breakdown does not total the cost in {EVALUATION}",
    )
    arranger.require(
        summary.hourly_scenario in numbers, "scenario_costs lacks the scenario of the hourly tables"
    )
    keys = tables["generation"].assign(to_region="")[ASSET].drop_duplicates(ignore_index=True)
    # A store that gives nothing back may still charge, so each needs a colour.
    sizes = (
        arranger.generation(keys, "available_mwh").max(axis=0) + 1e-9 * (keys.kind == "storage").to_numpy()
    )
    assets, colours = describe_assets(keys, sizes, summary.case)
    yearly, scenario = arranger.operation(more=["shortfall_hours"]), numbers.index(summary.hourly_scenario)
    hours = hours_of(source, summary, assets, list(colours), arranger)
    for column, megawatts in (("load_mwh", hours.load), ("unserved_mwh", hours.unserved)):
        off = abs(hours.yearly(megawatts).sum(axis=1) - yearly[column][scenario])
        arranger.require(
            (off <= 1e-6 * yearly["load_mwh"][scenario]).all(),
            f"hourly_prices does not total {column} in operation",
        )
    return Evaluated(
        summary=summary,
        scenarios=arranger.scenarios,
        assets=assets,
        operation=yearly,
        group_policy=arranger.groups(),
        costs=arranger.costs(),
        generation=arranger.generation(keys),
        colours=colours,
        shortfalls=shortfall_warnings(tables),
        curtailed=arranger.generation(keys, "curtailed_mwh"),
        scenario=scenario,
        hours=hours,
    )


def _sketch(result: Evaluation, source: Evaluation | Path, folder: Path) -> Sketch:
    """Earlier releases did not describe the case, so this is what their tables show of it."""
    regions: dict[str, None] = {}
    for part in hourly_parts(source, "hourly_prices", ["region"]):
        regions |= dict.fromkeys(part.region.unique())
    reservoirs = []
    for part in hourly_parts(source, "hourly_storage", ["technology", "region", "site", "inflow_mw"]):
        fed = part[part.inflow_mw > 0].assign(kind="storage", to_region="")
        reservoirs += fed[ASSET].drop_duplicates().to_dict("records")
    return Sketch(
        name=folder.resolve().name,
        regions=tuple(regions),
        periods=tuple(sorted(result.tables["operation"].period.unique().tolist())),
        events=[str(name) for name in result.tables["scenario_costs"] if name not in SCENARIO_COSTS.names],
        reservoirs=reservoirs,
    )
