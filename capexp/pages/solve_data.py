"""A solve's results as arrays by scenario and period, checked to belong together."""

from pathlib import Path

import numpy as np

from capexp.pages.assets import describe_assets
from capexp.pages.run_data import RunData, numbered, without_noise
from capexp.pages.summary import SolveSummary, StatedCase, validated
from capexp.results.result import Result
from capexp.results.schema import ASSET, INVESTMENTS, SUMMARY

QUANTITIES = [column.name for column in INVESTMENTS.columns if column.unit]
# A plan counts as edited if its builds and capacities differ by this share of the largest capacity, which is
# more than the solver's and a spreadsheet's rounding add up to.
EDIT = 1e-6


class SolveData(RunData):
    summary: SolveSummary
    case: StatedCase

    def __init__(self, result: Result, folder: Path) -> None:
        tables = result.tables
        super().__init__(validated(SolveSummary, result.summary, folder / SUMMARY), result, folder)
        self.require(len(tables["bounds"]), "bounds has no rows")
        self.bounds = tables["bounds"].sort_values("iteration")
        self.ranges = tables["ranges"] if self.summary.ranges else None

        keys = tables["investments"][ASSET].drop_duplicates(ignore_index=True)
        rows = numbered(tables["investments"], keys)
        plan = self.arrange("investments", rows, ["node", *QUANTITIES], **self.axes, asset=keys.index)
        self.nodes = plan.pop("node")[:, :, 0].astype(np.intp)  # [scenario, period]: its decisions
        # By column of investments, [scenario, period, asset].
        self.plan = {name: without_noise(values, plan["capacity_mw"].max()) for name, values in plan.items()}

        megawatts = np.maximum(self.plan["capacity_mw"], self.plan["built_mw"]).max(axis=(0, 1))
        # A store of energy alone has no MW, but still needs a colour.
        sizes = np.where(megawatts > 0, megawatts, 1e-9 * self.plan["energy_mwh"].any(axis=(0, 1)))
        self.assets, self.colours = describe_assets(keys, sizes, self.case)

        # [asset]: whether it has a unit size, and that size, which only shows where some unit is built.
        self.has_units, rows = "units" in rows, rows.reindex(columns=["asset", "built_mw", "units"]).dropna()
        self.in_units, built = keys.index.isin(rows.asset), rows[rows.units > 0]
        self.unit_mw = (
            (built.built_mw / built.units).groupby(built.asset).first().reindex(keys.index).to_numpy()
        )

    @property
    def size(self) -> float:
        """The MW in service in the first period."""
        return float(self.plan["capacity_mw"][:, 0].sum(axis=1).min())

    @property
    def has_ramp_rates(self) -> bool:
        """Whether some plant needs more than a step to reach full output, in a day of several steps."""
        case, rates = self.case, (row.ramp_rate for row in self.case.technologies if row.kind == "generation")
        unlimited = max(1, 1 / min(case.step_hours)) * (1 - 1e-9)  # the rate that a blank one is stored as
        return case.hours > 1 and any(rate is not None and rate < unlimited for rate in rates)

    @property
    def is_edited(self) -> bool:
        """Whether the builds no longer give the capacities, as after an edit for `evaluate`."""
        plan = self.plan
        kept = (plan["built_mw"] + plan["arrived_mw"] - plan["retired_mw"]).sum(axis=1)
        off = kept - plan["expired_mw"][:, :-1].sum(axis=1) - plan["capacity_mw"][:, -1]
        return bool(abs(off).max() > EDIT * plan["capacity_mw"].max(initial=1))
