"""The numbers that dispatch needs, in a form that is small enough to send to every worker."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from capexp.arrays import Flags, Floats, Ints, Layout
from capexp.solver.dispatch.template import DayTemplate
from capexp.solver.programs.units import Units

if TYPE_CHECKING:
    from collections.abc import Sequence

    import xarray as xr

    from capexp.case.case import Case


@dataclass(frozen=True, eq=False)
class PooledSeries:
    """min(profile x factor, ceiling)"""

    profiles: list[Floats]  # [weather][day, hour, item]
    factor: Floats  # [cut pool, item]
    ceiling: Floats | float

    def shape(self, weather: int, days: Ints, cut_pools: Ints) -> Floats:
        """[problem, hour, item]"""
        return np.minimum(self.profiles[weather][days] * self.factor[cut_pools, None], self.ceiling)


@dataclass(frozen=True, eq=False)
class SeriesInput(PooledSeries):
    """The series times some entries of the point."""

    entries: Ints  # [item]: its position in the point

    def add_to(self, cuts: Floats, slopes: Floats) -> None:
        """Adds slopes [problem, item] to their entries of cuts [problem, point]."""
        if self._shares_entries:
            np.add.at(cuts.T, self.entries, slopes.T)
        else:
            cuts[:, self.entries] += slopes  # quicker, but it counts a repeated entry only once

    @cached_property
    def _shares_entries(self) -> bool:
        return len(np.unique(self.entries)) < len(self.entries)


@dataclass(frozen=True, eq=False)
class DayData:
    """Power is in `units.power`; prices are undiscounted, in dollars.

    A *cut pool* is the nodes with the same weather, prices and availability. The cost of one of its days is a
    convex function of a *point*: the capacities, the node's demands (its factors on load and other series in
    MW) and the day's allocations. Cuts are linear in the point, so all the pool's nodes share them.
    """

    units: Units
    template: DayTemplate
    inputs: dict[str, SeriesInput]
    coefficients: list[PooledSeries]  # of the template's varying entries
    point: Layout  # capacity, demands, allocations
    readings: Layout  # by meter
    allocations: Layout  # by name
    credit: sparse.csr_array  # [allocation, reading]: what each reading counts toward it
    hard: Flags  # [allocation]: whether it cannot be bought out
    weights: list[Floats]  # [weather][day]: how often the day occurs in a year
    can_exist: Flags  # [weather, asset]: whether any plan can have some of it
    has_commitment: bool
    node_cut_pool: Ints
    demands: Floats  # [node, demand]
    cut_pool_weather: Ints
    price: Floats  # [cut pool, reading]
    least_price: Floats  # [cut pool, allocation]: the range of its shadow price
    most_price: Floats

    @cached_property
    def node_weather(self) -> Ints:
        return self.cut_pool_weather[self.node_cut_pool]

    @cached_property
    def day_weights(self) -> Floats:
        """[node, day], with 0 after the last day of a weather that has fewer than others."""
        most = max(map(len, self.weights))
        return np.array([np.pad(own, (0, most - len(own))) for own in self.weights])[self.node_weather]

    @cached_property
    def coupled(self) -> Flags:
        """[node]: whether allocations link its days together."""
        return np.asarray((self.least_price < self.most_price).any(axis=1))[self.node_cut_pool]

    def points(self, nodes: Ints, capacity: Floats, allocations: Floats | float = 0.0) -> Floats:
        parts = {"capacity": capacity, "demands": self.demands[nodes], "allocations": np.asarray(allocations)}
        return self.point.join(parts, len(nodes))

    def achieved(self, readings: Floats) -> Floats:
        """[..., allocation]: what these readings [..., reading] count toward each."""
        achieved: Floats = readings.reshape(-1, readings.shape[-1]) @ self.credit.T
        return achieved.reshape(*readings.shape[:-1], self.allocations.size)

    def input_values(self, weather: int, days: Ints, cut_pools: Ints, points: Floats) -> Floats:
        """[problem, input of the template]"""
        parts = {"capacity": points[:, self.point["capacity"]]}
        for name, each in self.inputs.items():
            series = each.shape(weather, days, cut_pools) * points[:, None, each.entries]
            parts[name] = series.reshape(len(days), -1)
        return self.template.inputs.join(parts, len(days))

    def coefficient_values(self, weather: int, days: Ints, cut_pools: Ints) -> Floats:
        """[problem, source of the template's varying entries]"""
        parts = [each.shape(weather, days, cut_pools).reshape(len(days), -1) for each in self.coefficients]
        return np.hstack([np.empty((len(days), 0)), *parts])

    @cached_property
    def signed_readings(self) -> Flags:
        """[reading]: those that may be negative, such as the output of a plant that can consume."""
        negative = {
            name: np.array(
                min(each.factor.min(initial=0), *(own.min(initial=0) for own in each.profiles)) < 0
            )
            for name, each in self.inputs.items()
        }
        return self.template.may_be_negative(self.template.inputs.join(negative) > 0)

    def slopes(self, weather: int, days: Ints, cut_pools: Ints, duals: Floats, credited: Floats) -> Floats:
        """The cuts [problem, input of the template], where each allocation earns the `credited` price."""
        prices = self.price[cut_pools] - credited @ self.credit if credited.size else self.price[cut_pools]
        coefficients = self.coefficient_values(weather, days, cut_pools)
        return self.template.slopes(self.template.costs(weather, days, prices), coefficients, duals)

    def cuts(self, weather: int, days: Ints, cut_pools: Ints, duals: Floats) -> Floats:
        """[problem, point]: a day's cost, times its weight, is at least this times the point.

        That holds for any `duals` [problem, row + allocation].
        """
        duals, credited = np.hsplit(duals, [self.template.matrix.shape[0]])
        credited = credited.clip(self.least_price[cut_pools], self.most_price[cut_pools])
        slopes = self.template.inputs.split(self.slopes(weather, days, cut_pools, duals, credited))
        cuts = self.point.join({"capacity": slopes["capacity"], "allocations": credited}, len(days))
        for name, each in self.inputs.items():
            shape = each.shape(weather, days, cut_pools)
            each.add_to(cuts, np.einsum("phi,phi->pi", slopes[name].reshape(shape.shape), shape))
        return cuts * self.weights[weather][days, None]

    def on(self, days: Sequence[xr.Dataset]) -> DayData:
        """The same nodes on other days, given as `Case.days`, without stating the model again."""
        from capexp.model.series import on_days

        def moved(each: Any) -> Any:
            return replace(each, profiles=on_days(each.profiles, days))

        template = replace(self.template, shaped_meters=[moved(each) for each in self.template.shaped_meters])
        inputs = {name: moved(each) for name, each in self.inputs.items()}
        coefficients, weights = list(map(moved, self.coefficients)), [own.weight.values for own in days]
        return replace(self, template=template, inputs=inputs, coefficients=coefficients, weights=weights)

    @classmethod
    def of(cls, case: Case, units: Units) -> DayData:
        # Workers unpickle this class, and should not have to import linopy.
        from capexp.case.read.vintages import has_capacity
        from capexp.model.hours import ModelError
        from capexp.model.registry import allocations, meter_layout, meter_prices
        from capexp.solver.dispatch.extraction import extract_day

        weather, assets = case.weather, case.assets.sizes["asset"]
        template, series, coefficients = extract_day(case)
        factors, entries, demands = {}, {}, np.empty((len(weather), 0))
        for name, each in series.items():
            if each.assets is not None:
                factors[name], entries[name] = each.factor, each.assets
                continue
            # With a ceiling the series is not linear in its factor, which then cannot be part of the point.
            bends, ones = np.isfinite(each.ceiling).any(), np.ones(each.factor.shape)
            factors[name], demand = (each.factor, ones) if bends else (ones, each.factor)
            entries[name] = assets + demands.shape[1] + np.arange(demand.shape[1])
            demands = np.hstack([demands, demand / units.power])

        found, readings, price = allocations(case), meter_layout(case), meter_prices(case)
        allocated = Layout({name: each.size for name, each in found.items()})
        credit = np.zeros((allocated.size, readings.size))
        for name, allocation in found.items():
            items = allocation.items
            members = 1 if items is None else np.equal.outer(items.values, range(assets))
            for meter, own in allocation.credit.items():
                if meter.name in readings:
                    credit[allocated[name], readings[meter.name]] = members * own
        least, most = (
            allocated.join({name: getattr(each, side)[:, None] for name, each in found.items()}, len(weather))
            for side in ("least_price", "most_price")
        )
        if any(credit[:, meter.readings].any() for meter in template.shaped_meters):
            raise ModelError("an allocation counts a meter that is weighted by a profile")

        # Nodes merge only when equal to the last bit, or the cuts would not be proofs.
        in_matrix = [each.factor for each in coefficients.values()]
        keys = np.column_stack([weather, price, least, most, *factors.values(), *in_matrix])
        _, first, cut_pool = np.unique(varying(keys), axis=0, return_index=True, return_inverse=True)
        inputs = {
            name: SeriesInput(each.profiles, factors[name][first], each.ceiling, entries[name])
            for name, each in series.items()
        }
        limits = case.assets
        can_exist = has_capacity(case.vintages, limits.max_build.values > 0) & (limits.max_total.values > 0)
        return cls(
            units,
            template,
            inputs,
            [PooledSeries(each.profiles, each.factor[first], each.ceiling) for each in coefficients.values()],
            Layout({"capacity": assets, "demands": demands.shape[1], "allocations": allocated.size}),
            readings,
            allocated,
            sparse.csr_array(credit),
            allocated.join({name: np.array(each.hard) for name, each in found.items()}) > 0,
            [days.weight.values for days in case.days],
            can_exist.T[case.tree.node_period[np.unique(weather, return_index=True)[1]]],
            bool(case.assets.commitment.values.any()),
            cut_pool.ravel(),
            demands,
            weather[first],
            price[first],
            least[first],
            most[first],
        )


def varying(rows: Floats) -> Floats:
    """The first column, and those that tell rows apart: sorting by all would be slow."""
    return rows[:, np.append(0, 1 + np.flatnonzero((rows[:, 1:] != rows[:1, 1:]).any(axis=0)))]
