"""The numbers that dispatch needs, in a form that is small enough to send to every worker."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.solver.templates import DayTemplate
from capexp.solver.units import Units

if TYPE_CHECKING:
    from capexp.case.case import Case


@dataclass(frozen=True, eq=False)
class Days:
    weight: Floats  # [day]
    load: Floats  # [day, hour, region]
    availability: Floats  # [day, hour, generator]


@dataclass(frozen=True, eq=False)
class Operations:
    """Power is in `Units.power`; prices are undiscounted, in dollars.

    A *market* is a set of nodes of one period with the same prices and availability. Their yearly cost
    is one convex function of a *point*: the capacities followed by the node's `demands`. Cuts are linear
    in the point, so one market's nodes share them all.
    """

    template: DayTemplate
    days: list[Days]  # [period]
    node_market: Ints
    demands: Floats  # [node, demand]: each region's load factor, then each budget's need
    market_period: Ints
    price: Floats  # [market, output]
    availability_factor: Floats  # [market, generator]
    # Budgets are the requirements that count energy, and so tie a node's days together.
    budgets: list[str]
    buyout: Floats  # [market, budget]
    credit: Floats  # [budget, output]

    @property
    def asset_count(self) -> int:
        return int(self.price.shape[1]) - 1

    def points(self, nodes: Ints, capacity: Floats) -> Floats:
        return np.hstack([capacity, self.demands[nodes]])

    def is_coupled(self, market: int) -> bool:
        return bool(self.buyout[market].any())

    @classmethod
    def of(cls, case: Case, units: Units) -> Operations:
        # Workers unpickle this class, and should not have to import linopy.
        from capexp.model.costs import energy_prices
        from capexp.model.policy import requirements
        from capexp.solver.extract import day_template

        period = case.tree.node_period
        budgets = {name: found for name, found in requirements(case).items() if found.counts_energy}
        price = np.sum(list(energy_prices(case).values()), axis=0)
        factor = case.nodes.availability_factor.values[:, : case.days[0].sizes["generator"]]
        buyout = np.reshape([budget.price for budget in budgets.values()], (-1, len(period))).T
        needs = [budget.need / units.power for budget in budgets.values()]
        # Nodes merge only when equal to the last bit, or the cuts would not be proofs.
        _, first, market = np.unique(
            np.column_stack([period, price, factor, buyout]), axis=0, return_index=True, return_inverse=True
        )
        shared = {
            id(days): Days(days.weight.values, days["load"].values / units.power, days.availability.values)
            for days in case.days
        }
        return cls(
            day_template(case),
            [shared[id(days)] for days in case.days],
            market,
            np.column_stack([case.nodes.load_factor.values, *needs]),
            period[first],
            price[first],
            factor[first],
            list(budgets),
            buyout[first],
            np.reshape([np.append(budget.credit, 0) for budget in budgets.values()], (-1, price.shape[1])),
        )
