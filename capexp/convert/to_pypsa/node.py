"""One operating node with capexp's dispatch of it, laid out by snapshot."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Floats, Ints
from capexp.case.case import Case
from capexp.model.plan import Plan
from capexp.model.registry import meter_layout, meter_prices, requirements
from capexp.solver.pricing.fixed_plan import Operated, operate
from capexp.solver.workers.pool import Pool
from capexp.studies.value_cases import given


@dataclass(frozen=True, eq=False)
class Node:
    case: Case
    number: int  # among the case's operating nodes
    operated: Operated

    @classmethod
    def dispatched(cls, case: Case, plan: Plan, scenario: int, period: int) -> "Node":
        """Only a cumulative requirement makes a node's dispatch depend on the rest of the tree."""
        alone = not any(own.cumulative for own in requirements(case).values())
        if alone:
            decisions = case.tree.decisions[scenario]
            case, scenario = given(case, np.array([scenario])), 0
            plan = Plan(plan.build[decisions], plan.retire[decisions])
        number = int(case.tree.nodes[scenario, period])
        with Pool(1) as pool:
            return cls(case, number, operate(case, plan, pool, np.array([number]), only_hourly=alone))

    @property
    def period(self) -> int:
        return int(self.case.tree.node_period[self.number])

    @property
    def days(self) -> xr.Dataset:
        return self.case.days[self.case.weather[self.number]]

    @cached_property
    def order(self) -> Ints:
        """The days, one after another: along the calendar where there is one."""
        return self.days.calendar.values if "calendar" in self.days else np.arange(self.days.sizes["day"])

    @cached_property
    def capacity(self) -> Floats:
        """[asset]"""
        decision = self.case.tree.node_decision[self.number]
        return np.asarray(self.operated.priced.plan.capacity(self.case)[decision])

    @cached_property
    def steps(self) -> Floats:
        """[snapshot], in hours"""
        return np.tile(self.days.step.values, len(self.order))

    @cached_property
    def weights(self) -> Floats:
        """[snapshot]: the hours of the year that it stands for."""
        by_day = self.days.weight.values / np.bincount(self.order)
        return np.asarray(by_day[self.order].repeat(self.days.sizes["hour"]) * self.steps)

    @cached_property
    def hour(self) -> Ints:
        """[snapshot]: its place in its day, from 0."""
        return np.tile(np.arange(self.days.sizes["hour"]), len(self.order))

    @cached_property
    def assets(self) -> pd.DataFrame:
        """With the node's own figures."""
        data = {**self.case.assets.data_vars, **self.case.nodes.isel(node=self.number).data_vars}
        frame = pd.DataFrame({name: own.values for name, own in data.items() if own.dims == ("asset",)})
        power_flow = self.case.assets.power_flow.values[:, self.period]
        return frame.assign(capacity=self.capacity, power_flow=power_flow)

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

    @cached_property
    def _prices(self) -> dict[str, Floats]:
        return meter_layout(self.case).split(meter_prices(self.case)[self.number])

    def price(self, asset: Any, meter: str, shaped_meter: str) -> Floats:
        """[snapshot]: all that a MWh pays, with fuel and carbon prices."""
        profiles = {meter: 0, shaped_meter: asset.cost_profile, "shaped_fuel": asset.fuel_profile}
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
