"""The numbers that dispatch needs, in a form that is small enough to send to every worker."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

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
class Input:
    """A series: min(profile x factor, ceiling) x some entries of the point."""

    profiles: list[Floats]  # [period][day, hour, item]
    factor: Floats  # [market, item]
    ceiling: Floats | float
    entries: Ints  # [item]

    def shape(self, period: int, days: Ints, markets: Ints) -> Floats:
        """[problem, hour, item]"""
        return np.minimum(self.profiles[period][days] * self.factor[markets, None], self.ceiling)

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
class Operations:
    """Power is in `units.power`; prices are undiscounted, in dollars.

    A *market* is a set of nodes of one period with the same prices and availability. The cost of one of
    its days is a convex function of a *point*: the capacities, the node's demands (its factors on load and
    other series in MW) and the day's allotments. Cuts are linear in the point, so a market shares them all.
    """

    units: Units
    template: DayTemplate
    inputs: dict[str, Input]
    point: Layout  # capacity, demands, allotments
    readings: Layout  # by meter
    allotments: Layout  # by name
    credit: sparse.csr_array  # [allotment, reading]
    firm: Flags  # [allotment]
    weights: list[Floats]  # [period][day]
    alive: Flags  # [period, asset]: whether any plan can have some
    node_market: Ints
    demands: Floats  # [node, demand]
    market_period: Ints
    price: Floats  # [market, reading]
    least_price: Floats  # [market, allotment]
    most_price: Floats

    @cached_property
    def node_period(self) -> Ints:
        return self.market_period[self.node_market]

    @cached_property
    def day_weights(self) -> Floats:
        """[node, day], with 0 after the last day of a period that has fewer than others."""
        most = max(map(len, self.weights))
        return np.array([np.pad(own, (0, most - len(own))) for own in self.weights])[self.node_period]

    @cached_property
    def tied(self) -> Flags:
        """[node]: whether allotments tie its days together."""
        return np.asarray((self.least_price < self.most_price).any(axis=1))[self.node_market]

    def points(self, nodes: Ints, capacity: Floats, allotments: Floats | float = 0.0) -> Floats:
        parts = {"capacity": capacity, "demands": self.demands[nodes], "allotments": np.asarray(allotments)}
        return self.point.join(parts, len(nodes))

    def achieved(self, readings: Floats) -> Floats:
        """[..., allotment], from [..., reading]."""
        achieved: Floats = readings.reshape(-1, readings.shape[-1]) @ self.credit.T
        return achieved.reshape(*readings.shape[:-1], self.allotments.size)

    def input_values(self, period: int, days: Ints, markets: Ints, points: Floats) -> Floats:
        """[problem, input of the template]"""
        parts = {
            name: (each.shape(period, days, markets) * points[:, None, each.entries]).reshape(len(days), -1)
            for name, each in self.inputs.items()
        }
        return self.template.inputs.join(parts | {"capacity": points[:, self.point["capacity"]]}, len(days))

    def slopes(self, period: int, days: Ints, markets: Ints, duals: Floats, worth: Floats) -> Floats:
        """[problem, input of the template], where each allotment is taken to be worth this much."""
        prices = self.price[markets] - worth @ self.credit if worth.size else self.price[markets]
        return self.template.slopes(self.template.costs(period, days, prices), duals)

    def cuts(self, period: int, days: Ints, markets: Ints, duals: Floats, worth: Floats) -> Floats:
        """[problem, point]: a day's cost, times its weight, is at least this times the point."""
        worth = worth.clip(self.least_price[markets], self.most_price[markets])
        slopes = self.template.inputs.split(self.slopes(period, days, markets, duals, worth))
        cuts = self.point.join({"capacity": slopes["capacity"], "allotments": worth}, len(days))
        for name, each in self.inputs.items():
            shape = each.shape(period, days, markets)
            each.add_to(cuts, np.einsum("phi,phi->pi", slopes[name].reshape(shape.shape), shape))
        return cuts * self.weights[period][days, None]

    def on(self, days: Sequence[xr.Dataset]) -> Operations:
        """The same nodes on other days, given as `Case.days`, without stating the model again."""
        from capexp.model.series import on_days

        shaped = [
            replace(each, profiles=on_days(each.profiles, days)) for each in self.template.shaped_meters
        ]
        return replace(
            self,
            template=replace(self.template, shaped_meters=shaped),
            inputs={
                name: replace(each, profiles=on_days(each.profiles, days))
                for name, each in self.inputs.items()
            },
            weights=[own.weight.values for own in days],
        )

    @classmethod
    def of(cls, case: Case, units: Units) -> Operations:
        # Workers unpickle this class, and should not have to import linopy.
        from capexp.model.costs import meter_prices
        from capexp.model.meters import meter_layout
        from capexp.model.operation import allotments
        from capexp.solver.dispatch.extraction import extract_day

        period, assets = case.tree.node_period, case.assets.sizes["asset"]
        template, series = extract_day(case)
        factors, entries, demands = {}, {}, np.empty((len(period), 0))
        for name, each in series.items():
            if each.assets is not None:
                factors[name], entries[name] = each.factor, each.assets
                continue
            # A ceiling makes the series bend with its factor, which then cannot be part of the point.
            bends, ones = np.isfinite(each.ceiling).any(), np.ones(each.factor.shape)
            factors[name], demand = (each.factor, ones) if bends else (ones, each.factor)
            entries[name] = assets + demands.shape[1] + np.arange(demand.shape[1])
            demands = np.hstack([demands, demand / units.power])

        found, readings, price = allotments(case), meter_layout(case), meter_prices(case)
        allotted = Layout({name: each.size for name, each in found.items()})
        credit = np.zeros((allotted.size, readings.size))
        for name, allotment in found.items():
            items = allotment.items
            members = 1 if items is None else np.equal.outer(items.values, range(assets))
            weights = {meter: members * own for meter, own in allotment.credit.items()}
            credit[allotted[name]] = readings.join(weights, allotment.size)
        least, most = (
            allotted.join({name: getattr(each, side)[:, None] for name, each in found.items()}, len(period))
            for side in ("least_price", "most_price")
        )
        if any(credit[:, meter.readings].any() for meter in template.shaped_meters):
            raise ValueError("an allotment counts a meter that is weighted by a profile")

        # Nodes merge only when equal to the last bit, or the cuts would not be proofs.
        keys = np.column_stack([period, price, least, most, *factors.values()])
        _, first, market = np.unique(varying(keys), axis=0, return_index=True, return_inverse=True)
        return cls(
            units,
            template,
            {
                name: Input(each.profiles, factors[name][first], each.ceiling, entries[name])
                for name, each in series.items()
            },
            Layout({"capacity": assets, "demands": demands.shape[1], "allotments": allotted.size}),
            readings,
            allotted,
            sparse.csr_array(credit),
            allotted.join({name: np.array(each.firm) for name, each in found.items()}) > 0,
            [days.weight.values for days in case.days],
            _alive(case),
            market.ravel(),
            demands,
            period[first],
            price[first],
            least[first],
            most[first],
        )


def varying(rows: Floats) -> Floats:
    """The first column, and those that tell rows apart: sorting by all would be slow."""
    return rows[:, np.append(0, 1 + np.flatnonzero((rows[:, 1:] != rows[:1, 1:]).any(axis=0)))]


def _alive(case: Case) -> Flags:
    vintages, assets = case.vintages, case.assets
    owner, decided = vintages.asset_index.values, vintages.decided.values
    possible = (vintages.existing.values > 0) | (decided >= 0) & (assets.max_build.values[owner, decided] > 0)
    alive = np.zeros(assets.max_total.shape, bool)
    np.logical_or.at(alive, owner, possible[:, None] & vintages.in_service.values)
    return np.asarray(alive & (assets.max_total.values > 0)).T
