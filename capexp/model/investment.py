"""The model above the days: the fleet, each node's year, and their costs."""

from collections.abc import Callable
from dataclasses import dataclass

import linopy
import numpy as np
import xarray as xr

from capexp.arrays import Ints
from capexp.case.case import Case
from capexp.case.tree import Tree
from capexp.model.algebra import Term, along, expression, gather, new_variable, scaled
from capexp.model.costs import fleet_costs, yearly_weight
from capexp.model.fleet import Fleet, add_fleet
from capexp.model.registry import add_year, allocations, requirements
from capexp.model.requirements import add_draws, add_requirement
from capexp.model.year import Year


@dataclass(frozen=True)
class StatedModel:
    """In MW, MWh and dollars. Coordinates count within `tree`; the arrays give the case's numbers."""

    model: linopy.Model
    fleet: Fleet
    years: list[Year]
    draws: dict[str, tuple[linopy.Variable, linopy.Constraint]]  # by cumulative requirement, with its row
    node_costs: Term  # [node]: present values
    tree: Tree
    decisions: Ints
    nodes: Ints


class AllocatedYear(Year):
    """A year without its hours, in which what the days achieve is a variable."""

    has_hours = False

    def daily(self, name: str) -> Term:
        allocation = self.allocations[name]
        coords = self.coords if allocation.items is None else [*self.coords, allocation.items]
        allocated = self.at_nodes(allocation.least_price < allocation.most_price)
        label = f"{name}_allocation{self.suffix}"
        self.allocated[name] = new_variable(self.model, label, coords, mask=allocated)
        return expression(self.allocated[name])


def state(case: Case, scenarios: Ints, new_year: Callable[..., Year]) -> StatedModel:
    """The constraints and costs given that one of these scenarios happens, as yet with no objective."""
    tree, decisions, nodes = case.tree.subtree(scenarios)
    model = linopy.Model(sparse=True)
    fleet = add_fleet(model, case, tree)
    decision = along("node", np.arange(len(nodes)), tree.node_decision)
    prices: dict[str, np.ndarray] = {}
    for each in fleet_costs(case).values():
        prices[each.quantity] = prices.get(each.quantity, 0) + each.price
    costs = []  # each [node]
    for quantity, price in prices.items():
        if quantity != "build" and not price.any():  # builds stay, so that there is always a cost
            continue
        amount = gather(getattr(fleet, quantity), decision=decision)
        item = "asset" if quantity == "build" else "vintage"
        costs.append(scaled(amount, xr.DataArray(price[nodes], dims=("node", item))).sum(item))

    required, allocated = requirements(case), allocations(case)
    draws = {key: add_draws(model, key, own, tree, nodes) for key, own in required.items() if own.cumulative}
    years, day_sets = [], {id(case.days[weather]): weather for weather in case.weather[nodes].tolist()}
    for weather in day_sets.values():  # nodes with the very same days are stated together
        days = case.days[weather]
        here = decision[np.array([other is days for other in case.days])[case.weather[nodes]]]
        suffix = f"_{weather}" * (len(day_sets) > 1)
        capacity = fleet.capacity.isel(decision=here)
        year = new_year(model, case, days, nodes[here.node.values], capacity, suffix, allocated)
        years.append(year)
        for key, requirement in required.items():
            add_requirement(year, key, requirement, draws[key][0] if key in draws else None)
        add_year(year)
        if (cost := year.cost()) is not None:
            cost = scaled(cost, year.at_nodes(yearly_weight(case)))
            costs.append(cost.reindex(node=decision.indexes["node"]).fillna(0))
    return StatedModel(model, fleet, years, draws, linopy.merge(costs), tree, decisions, nodes)
