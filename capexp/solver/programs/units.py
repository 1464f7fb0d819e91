"""The units used inside the solvers, chosen so that a village and a continent give similar numbers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from capexp.case.case import Case

PEAK_IN_UNITS = 64  # the system's peak load is about this many of the solvers' units of power
HOURS = 8760


@dataclass(frozen=True)
class Units:
    """Powers of two, so that converting loses no digits."""

    power: float  # MW
    money: float  # dollars
    price: float = 1.0  # dollars for a MWh, within a day's dispatch

    @classmethod
    def of(cls, case: Case) -> Units:
        peak = max(float(days["load"].values.sum(axis=2).max()) for days in case.days)
        peak = peak * float(case.nodes.load_factor.max()) + float(case.nodes.added_load.sum("region").max())
        size = peak or case.vintages.existing.values.sum() or 1.0
        hours = HOURS * float(case.periods.yearly_weight[0])
        power, per_mw = power_of_two(size / PEAK_IN_UNITS), _marginal_cost_per_mw(case, hours)
        return cls(power, power * power_of_two(per_mw), power_of_two(per_mw / hours / 8))


def _marginal_cost_per_mw(case: Case, hours: float) -> float:
    """What a MW costs to build and run, at the point of the merit order that meets the mean load.

    A mean or a median would follow the enormous figures that modellers write for "never". Plants of
    other carriers count only if the power system's own fall short, since a vent or a well is free and vast.
    """
    from capexp.case.fields import POWER  # workers unpickle `Units`, and should not have to import pandas

    nodes, assets, vintages, days = case.nodes, case.assets, case.vintages, case.days[-1]
    serving = vintages.existing.values * vintages.in_service.values[:, -1]
    existing = np.bincount(vintages.asset_index.values, serving, assets.sizes["asset"])
    room = np.minimum(assets.max_build.values.sum(axis=1), assets.max_total.values[:, -1] - existing)
    output = np.zeros(len(room))  # for each MW; storage and lines only count by their cost
    output[: days.sizes["generator"]] = days.availability.values.mean(axis=(0, 1))
    running = abs(nodes.generation_cost.values + nodes.fuel_cost.values).min(axis=0) * hours / 2
    building = abs(nodes.investment_cost.values).min(axis=0)
    if case.config.investment_basis == "yearly":
        building = building * hours / HOURS
    # The merit order: what exists, what can be built, and last of all unserved load.
    exists, can_grow, unserved = existing > 0, room > 0, case.config.unserved_cost * hours
    costs = np.hstack([running[exists], (running + building)[can_grow], unserved])
    supply = np.hstack([(existing * output)[exists], (room.clip(max=1e30) * output)[can_grow], np.inf])
    is_power = case.carriers == POWER
    is_other = ~is_power[assets.region.values]
    comes_late = np.hstack([is_other[exists], is_other[can_grow], True]) | (costs >= unserved)
    order = np.lexsort((costs, comes_late))
    mean_load = (days["load"].values * is_power).sum(axis=2).mean() * float(nodes.load_factor.max())
    enough = np.cumsum(supply[order]) >= mean_load
    marginal = float(next(iter(costs[order][enough & (costs[order] > 0)]), costs.max() or 1.0))
    if marginal == unserved and not is_power.all():  # stores and links may be all that supplies the load
        return min(typical(costs[:-1]) or unserved, unserved)
    return marginal


def typical(values: np.ndarray) -> float:
    """The median size of the values that are not zero, or 0."""
    return float(np.median(abs(values[values != 0]))) if values.any() else 0.0


def power_of_two(value: float) -> float:
    return float(2.0 ** np.round(np.log2(value)))
