"""A solve's results as arrays by scenario and period, checked to belong together."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats, Ints
from capexp.pages.assets import describe_assets
from capexp.pages.outturn import Arranger, Outturn, numbered, without_noise
from capexp.pages.summary import Assumptions, Summary, validated
from capexp.results.result import Result
from capexp.results.schema import ASSET, SUMMARY
from capexp.results.shortfalls import shortfall_warnings

QUANTITIES = (
    "built_mw",
    "arrived_mw",
    "capacity_mw",
    "retired_mw",
    "expired_mw",
    "built_extra_mwh",
    "energy_mwh",
)
EDIT = 1e-6  # of the largest capacity: more than noise and a spreadsheet's rounding add up to


@dataclass(frozen=True, eq=False)
class Study(Outturn):
    summary: Summary
    nodes: Ints  # [scenario, period]: its decisions
    plan: dict[str, Floats]  # by column of investments, [scenario, period, asset]
    unit_mw: Floats | None  # [asset]: NaN if none is built in units; None if the case has no unit sizes
    in_units: Flags  # [asset]: whether it has a unit size
    bounds: pd.DataFrame
    ranges: pd.DataFrame | None

    @property
    def case(self) -> Assumptions:
        return self.summary.case

    @property
    def size(self) -> float:
        """The MW in service in the first period."""
        return float(self.plan["capacity_mw"][:, 0].sum(axis=1).min())

    @property
    def has_ramp_rates(self) -> bool:
        """Whether some plant needs more than a step to reach full output, in a day of several steps."""
        case, rates = self.case, (row.ramp_rate for row in self.case.technologies if row.kind == "generation")
        unlimited = max(1, 1 / min(case.step_hours)) * (1 - 1e-9)  # what a blank rate stands for, as rounded
        return case.hours > 1 and any(rate is not None and rate < unlimited for rate in rates)

    @property
    def is_edited(self) -> bool:
        """Whether the builds no longer give the capacities, as after an edit for `evaluate`."""
        plan = self.plan
        kept = (plan["built_mw"] + plan["arrived_mw"] - plan["retired_mw"]).sum(axis=1)
        off = kept - plan["expired_mw"][:, :-1].sum(axis=1) - plan["capacity_mw"][:, -1]
        return bool(abs(off).max() > EDIT * plan["capacity_mw"].max(initial=1))


def study_of(result: Result, folder: Path) -> Study:
    summary, tables = validated(Summary, result.summary, folder / SUMMARY), result.tables
    arranger = Arranger(summary, tables, folder)
    arranger.require(len(tables["bounds"]), "bounds has no rows")

    keys = tables["investments"][ASSET].drop_duplicates(ignore_index=True)
    investments = numbered(tables["investments"], keys)
    plan = arranger.arrange(
        "investments", investments, ["node", *QUANTITIES], **arranger.axes, asset=keys.index
    )
    nodes = plan.pop("node")[:, :, 0].astype(np.intp)
    size = plan["capacity_mw"].max()
    plan = {column: without_noise(values, size) for column, values in plan.items()}

    megawatts = np.maximum(plan["capacity_mw"], plan["built_mw"]).max(axis=(0, 1))
    # A tank has no power, but still needs a colour.
    sizes = np.where(megawatts > 0, megawatts, 1e-9 * plan["energy_mwh"].any(axis=(0, 1)))
    assets, colours = describe_assets(keys, sizes, summary.case)
    return Study(
        summary=summary,
        scenarios=arranger.scenarios,
        assets=assets,
        operation=arranger.operation(size),
        group_policy=arranger.groups(),
        costs=arranger.costs(),
        generation=arranger.generation(keys),
        colours=colours,
        shortfalls=shortfall_warnings(tables),
        nodes=nodes,
        plan=plan,
        unit_mw=_unit_sizes(investments, keys) if "units" in investments else None,
        in_units=keys.index.isin(investments.reindex(columns=["asset", "units"]).dropna().asset),
        bounds=tables["bounds"].sort_values("iteration"),
        ranges=tables["ranges"] if summary.ranges else None,
    )


def _unit_sizes(investments: pd.DataFrame, keys: pd.DataFrame) -> Floats:
    built = investments[investments.units > 0]
    return (
        (built.built_mw / built.units).groupby(built.asset).first().reindex(keys.index).to_numpy(dtype=float)
    )
