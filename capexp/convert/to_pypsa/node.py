"""One operating node with capexp's dispatch of it, laid out by snapshot."""

from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats
from capexp.case.case import Case
from capexp.model.meters import Meter
from capexp.model.plan import Plan
from capexp.model.registry import meter_layout, meter_prices, requirements
from capexp.solver.pricing.fixed_plan import operate
from capexp.solver.workers.pool import Pool
from capexp.studies.value_cases import given


class Node:
    def __init__(self, case: Case, plan: Plan, scenario: int, period: int) -> None:
        # Only a cumulative requirement makes a node's dispatch depend on the rest of the tree.
        alone = not any(own.cumulative for own in requirements(case).values())
        if alone:
            decisions = case.tree.decisions[scenario]
            case, scenario = given(case, np.array([scenario])), 0
            plan = Plan(plan.build[decisions], plan.retire[decisions])
        self.case, self.period = case, period
        self.number = number = int(case.tree.nodes[scenario, period])  # among the case's operating nodes
        with Pool(1) as pool:
            self.operated = operate(case, plan, pool, np.array([number]), only_hourly=alone)
        self._prices = meter_layout(case).split(meter_prices(case)[number])

        self.days = days = case.days[case.weather[number]]
        # The days, one after another: along the calendar where there is one.
        self.order = order = days.calendar.values if "calendar" in days else np.arange(days.sizes["day"])
        # For each snapshot: its place in its day from 0, its length, and the hours of a year it stands for.
        self.hour = np.tile(np.arange(days.sizes["hour"]), len(order))
        self.steps: Floats = days.step.values[self.hour]
        by_day = days.weight.values / np.bincount(order)
        self.weights: Floats = by_day[order].repeat(days.sizes["hour"]) * self.steps

        factor, added = (case.nodes[name].values[number] for name in ("load_factor", "added_load"))
        self.load: Floats = np.concatenate(days["load"].values[order]) * factor + added  # [snapshot, region]

        # Each asset, with the node's own figures.
        self.capacity: Floats = self.operated.priced.plan.capacity(case)[case.tree.node_decision[number]]
        data = {**case.assets.data_vars, **case.nodes.isel(node=number).data_vars}
        assets = pd.DataFrame({name: own.values for name, own in data.items() if own.dims == ("asset",)})
        power_flow = case.assets.power_flow.values[:, period]
        self.assets = assets.assign(capacity=self.capacity, power_flow=power_flow)

    def of_kind(self, kind: str) -> list[Any]:
        return list(self.assets[self.assets.kind == kind].itertuples())

    def by_snapshot(self, values: Floats) -> Floats:
        """From [day, hour]."""
        return np.asarray(values[self.order].ravel())

    def profile(self, position: int) -> Floats:
        return self.by_snapshot(self.days.profiles.values[:, :, position])

    def dispatch(self, variable: str, item: int) -> Floats:
        values = self.operated.hours[self.number].values.get(variable)
        return np.zeros(len(self.steps)) if values is None else self.by_snapshot(values[:, :, item])

    def dispatch_of(self, asset: Any, variable: str, items: Flags) -> Floats:
        """Of a variable that only the flagged assets have."""
        return self.dispatch(variable, int(items[: asset.Index].sum()))

    def missed(self, meter: Meter, asset: Any, size: float) -> bool:
        """Whether the asset falls short by more than a rounding of its size."""
        readings = self.operated.priced.readings.get(meter.name)
        return readings is not None and bool(readings[self.number, asset.Index] > 1e-9 * max(size, 1))

    def ramps(self, asset: Any, first_step: bool = False) -> dict[str, Floats]:
        """PyPSA's attributes, where there is a limit. A day does not follow from the one before it."""
        limited, limits = ((self.hour > 0) | first_step) & self.case.config.ramping, {}
        for way, rate in ("up", asset.ramp_rate), ("down", asset.ramp_down_rate):
            reach = rate * self.steps
            if (binds := limited & (reach < 1 - 1e-12)).any():
                limits[f"ramp_limit_{way}"] = np.where(binds, reach, np.nan)
        return limits

    def price(self, asset: Any, meter: str, shaped_meter: str) -> Floats:
        """[snapshot]: all that a MWh pays, with fuel and carbon prices."""
        profiles = {meter: 0, shaped_meter: asset.cost_profile, "shaped_fuel": asset.fuel_profile}
        return self.shaped_price(asset, profiles)

    def shaped_price(self, asset: Any, profiles: dict[str, int]) -> Floats:
        """[snapshot]: the sum of the prices on these meters, each times its profile."""
        parts = [
            self._prices[name][asset.Index] * self.profile(profile)
            for name, profile in profiles.items()
            if name in self._prices
        ]
        return np.asarray(sum(parts, np.zeros(len(self.steps))))

    def snapshots(self) -> pd.Index:
        """Times where the days are dates or make a calendar, and otherwise numbers."""
        step, starts = self.days.step.values, None
        if np.isclose(step.sum(), 24):
            starts = pd.to_datetime(self.days["name"].values[self.order], format="%Y-%m-%d", errors="coerce")
            if starts.hasnans or not starts.is_unique:
                year = self.case.config.periods[self.period]
                is_year = len(self.order) >= 364 and year >= 1900
                starts = pd.date_range(f"{year}-01-01", periods=len(self.order)) if is_year else None
        if starts is None:
            return pd.RangeIndex(len(self.steps), name="snapshot")
        offsets = pd.to_timedelta(np.round(3600 * (step.cumsum() - step))[self.hour], unit="s")
        return pd.DatetimeIndex(starts.repeat(len(step)) + offsets, name="snapshot").as_unit("ns")
