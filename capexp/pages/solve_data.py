"""A solve's results as arrays by scenario and period, checked to belong together, and its first decisions."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from capexp.arrays import Floats
from capexp.case.fields import POWER
from capexp.pages.run_data import RunData, numbered, without_noise
from capexp.pages.summary import SolveSummary
from capexp.results.read import decisions_of
from capexp.results.result import Result
from capexp.results.schema import ASSET, INVESTMENTS, SUMMARY

QUANTITIES = [column.name for column in INVESTMENTS.columns if column.unit] + ["retired_extra_mwh"]
# A plan counts as edited if its builds and capacities differ by this share of the largest capacity, which is
# more than the solver's and a spreadsheet's rounding add up to.
EDIT = 1e-6
ACTIONS = ("built_mw", "built_extra_mwh", "retired_mw", "retired_extra_mwh")
# A build below this share of the system's capacity is left over from averaging scenarios, and is not listed.
NEGLIGIBLE = 1e-5
NOT_OCCURRING = "(does not occur)"


@dataclass(frozen=True, eq=False)
class Decision:
    """What to do in the first period, given what is known by then."""

    known: dict[str, str]  # event: outcome; empty when the decision is the same whatever is known
    probability: float
    actions: dict[str, Floats]  # by column of ACTIONS, [asset]


def expected_action(decisions: Sequence[Decision], column: str) -> Floats:
    """[asset]"""
    weights = [decision.probability for decision in decisions]
    return np.average([decision.actions[column] for decision in decisions], axis=0, weights=weights)


class SolveData(RunData):
    summary: SolveSummary

    def __init__(self, result: Result, folder: Path) -> None:
        summary, tables = SolveSummary.validated(result.summary, folder / SUMMARY), result.tables
        super().__init__(summary, summary.case, result, folder)
        self.require(len(tables["bounds"]), "bounds has no rows")
        self.bounds = tables["bounds"].sort_values("iteration")
        self.ranges = tables["ranges"] if self.summary.ranges else None

        keys = tables["investments"][ASSET].drop_duplicates(ignore_index=True)
        rows = numbered(decisions_of(tables), keys)
        plan = self.arrange("investments", rows, ["node", *QUANTITIES], **self.axes, asset=keys.index)
        self.nodes = plan.pop("node")[:, :, 0].astype(np.intp)  # [scenario, period]: its decisions
        # [asset]: those that say how large the system is. A supply of fuel is often all but unlimited.
        measure = ((self.case.carrier_of(keys.region) == POWER) & (self.case.routes(keys) == "")).to_numpy()
        self._measure = measure = measure if measure.any() else ~measure
        # By column of investments, [scenario, period, asset].
        largest = plan["capacity_mw"][..., measure].max()
        self.plan = {name: without_noise(values, largest) for name, values in plan.items()}
        self.size = float(self.in_service(0).min())  # MW at first

        megawatts = np.maximum(self.plan["capacity_mw"], self.plan["built_mw"]).max(axis=(0, 1))
        # A store of energy alone has no MW, but still needs a colour.
        sizes = np.where(megawatts > 0, megawatts, 1e-9 * self.plan["energy_mwh"].any(axis=(0, 1)))
        self.set_assets(keys, sizes)

        # [asset]: whether it has a unit size, and that size, which only shows where some unit is built.
        self.has_units, rows = "units" in rows, rows.reindex(columns=["asset", "built_mw", "units"]).dropna()
        self.in_units, built = keys.index.isin(rows.asset), rows[rows.units > 0]
        unit_mw = (built.built_mw / built.units).groupby(built.asset).first()
        self.unit_mw = unit_mw.reindex(keys.index).to_numpy()

    def in_service(self, period: int) -> Floats:
        """[scenario]: the MW of the power system's plants, stores and lines."""
        return np.asarray(self.plan["capacity_mw"][:, period] @ self._measure)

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

    def first_decisions(self) -> list[Decision]:
        """One decision, or one for each outcome of the events revealed before it, likeliest first."""
        _, examples, group = np.unique(self.nodes[:, 0], return_index=True, return_inverse=True)
        actions = np.stack([self.plan[column][examples, 0] for column in ACTIONS], axis=1)
        actions[actions <= self.largest_negligible] = 0
        if np.allclose(actions, actions[0], rtol=1e-9, atol=0):
            return [Decision({}, 1.0, dict(zip(ACTIONS, actions[0], strict=True)))]

        outcomes = self.outcomes.iloc[examples][self.known_events(0)]
        decisions = []
        for node, chance in enumerate(np.bincount(group, self.probability)):
            known = {event: outcome for event, outcome in outcomes.iloc[node].items() if outcome}
            decisions.append(Decision(known, float(chance), dict(zip(ACTIONS, actions[node], strict=True))))
        return sorted(decisions, key=lambda decision: -decision.probability)

    def known_events(self, period: int) -> list[str]:
        """Those known when the period is decided: the earliest ones, as many as tell its nodes apart."""
        _, examples = np.unique(self.nodes[:, period], return_index=True)
        outcomes, known = self.outcomes.iloc[examples], list[str]()
        for event in outcomes:
            if len(examples) == 1 or (known and not outcomes.duplicated(known).any()):
                break
            known.append(str(event))
        return known

    @property
    def largest_negligible(self) -> float:
        """The largest first-period action that is too small to list, or 0 if there is none."""
        actions = np.array([self.plan[column][:, 0] for column in ACTIONS])
        return float(actions[actions < NEGLIGIBLE * self.size].max(initial=0))

    @property
    def most_likely(self) -> tuple[int, int]:
        """The likeliest scenario's position, and how many tie. A tie goes to the cost nearest the mean."""
        tied = np.flatnonzero(self.probability >= self.probability.max() * (1 - 1e-9))
        distance = np.abs(self.scenarios.cost.to_numpy()[tied] - self.summary.expected_cost)
        return int(tied[distance.argmin()]), len(tied)
