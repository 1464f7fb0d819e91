"""The whole model in linopy, by node: the extensive form of a tree, or of one of its scenarios."""

from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Ints
from capexp.case.case import Case
from capexp.case.tree import Tree
from capexp.model.algebra import Term, along, expression, gather, strict_arithmetic, total_by
from capexp.model.costs import energy_prices, fleet_costs, yearly_weight
from capexp.model.fleet import Fleet, add_fleet
from capexp.model.hours import Hours
from capexp.model.operation import add_operation, hour_index
from capexp.model.policy import requirements
from capexp.model.risk import Risk

MONEY_VARIABLES = ("node_cost", "threshold", "excess", "fixed_cost")


@dataclass(frozen=True)
class WholeModel:
    """In MW, MWh and dollars. Coordinates count within `tree`; the arrays give the case's numbers."""

    model: linopy.Model
    fleet: Fleet
    tree: Tree
    decisions: Ints
    nodes: Ints


def build_whole(case: Case, scenario: int | None = None) -> WholeModel:
    """The extensive form, or one scenario's cost alone (which has no risk term)."""
    chosen = np.arange(case.tree.scenario_count) if scenario is None else np.array([scenario])
    tree, decisions, nodes = case.tree.subtree(chosen)
    model = linopy.Model()
    with strict_arithmetic():
        fleet = add_fleet(model, case, tree)
        decision = along("node", np.arange(len(nodes)), tree.node_decision)
        costs = []  # each [node], for some or all nodes
        for cost in fleet_costs(case).values():
            quantity = gather(getattr(fleet, cost.quantity), decision=decision)
            item = "asset" if cost.quantity == "build" else "vintage"
            costs.append((quantity * xr.DataArray(cost.price[nodes], dims=("node", item))).sum(item))

        day_sets = {id(days): days for days in case.days}
        for days in day_sets.values():
            periods = [period for period, other in enumerate(case.days) if other is days]
            here = decision[np.isin(tree.node_period, periods)]
            suffix = f"_{case.config.periods[periods[0]]}" if len(day_sets) > 1 else ""
            capacity = gather(fleet.capacity, decision=here)
            costs.append(_add_days(model, case, days, nodes[here.node.values], capacity, suffix))

        risk = Risk(case.config.risk.weight if scenario is None else 0, case.config.risk.level)
        _add_objective(model, tree, costs, risk)
    return WholeModel(model, fleet, tree, decisions, nodes)


def _add_days(
    model: linopy.Model, case: Case, days: xr.Dataset, nodes: Ints, capacity: Term, suffix: str
) -> Term:
    """Adds the operation of nodes that share their days, and returns its present value by node."""
    node = capacity.indexes["node"]
    coords = [node, pd.RangeIndex(days.sizes["day"], name="day"), hour_index(days.sizes["hour"])]
    generator = along("generator", np.arange(days.sizes["generator"]))
    data = case.nodes.isel(node=nodes)
    availability = (data.availability_factor.isel(asset=generator) * days.availability).clip(max=1)
    labels = {index.name: index for index in coords}
    load = (data.load_factor * days["load"]).assign_coords(
        labels | {"region": np.arange(days.sizes["region"])}
    )
    available = gather(capacity, asset=generator) * availability.assign_coords(labels)
    hours = Hours(model, case, coords, capacity, available, load, suffix)
    add_operation(hours)

    def yearly(value: xr.DataArray) -> Term:
        """The year's outputs, each weighted by its value."""
        return linopy.merge(
            [
                (daily * (days.weight * value.isel(output=numbers))).sum(["day", *numbers.dims])
                for daily, numbers in hours.outputs
            ]
        )

    cost = yearly(xr.DataArray(np.sum(list(energy_prices(case).values()), 0)[nodes], dims=("node", "output")))
    for name, requirement in requirements(case).items():
        price, need = (
            xr.DataArray(values[nodes], [node]) for values in (requirement.price, requirement.need)
        )
        if not price.any():
            continue
        if requirement.counts_energy:
            credit = yearly(xr.DataArray(np.append(requirement.credit, 0), dims="output"))
        else:
            credit = (capacity * xr.DataArray(requirement.credit, dims="asset")).sum("asset")
        shortfall = expression(model.add_variables(0, coords=[node], mask=price > 0, name=name + suffix))
        hours.require(f"{name}_need", shortfall + credit >= need, mask=price > 0)
        cost = cost + shortfall * price
    return cost * xr.DataArray(yearly_weight(case)[nodes], [node])


def _add_objective(model: linopy.Model, tree: Tree, costs: list[Term], risk: Risk) -> None:
    count = len(tree.node_period)
    by_node: Term = linopy.merge(
        [total_by(cost, "node", cost.indexes["node"].values, "node", count) for cost in costs]
    )
    node_probability = along("node", np.arange(count), tree.node_probability)
    if not risk.weight:
        # linopy takes no constant in an objective, so a fixed variable carries the existing fleet's.
        constant = float((by_node.const * node_probability).sum())
        fixed_cost = model.add_variables(constant, constant, name="fixed_cost")
        model.add_objective((by_node.reset_const() * node_probability).sum() + fixed_cost)
        return

    scenario = along("scenario", np.arange(tree.scenario_count), tree.probability)
    node_cost = model.add_variables(coords=node_probability.coords, name="node_cost")
    threshold = model.add_variables(name="threshold")
    excess = model.add_variables(0, coords=scenario.coords, name="excess")
    model.add_constraints(node_cost - by_node == 0, name="node_cost_total")
    path = xr.DataArray(tree.nodes, dims=("scenario", "period"), coords=scenario.coords)
    model.add_constraints(excess + threshold - gather(node_cost, node=path).sum("period") >= 0, name="tail")
    expected = (node_cost * node_probability).sum()
    model.add_objective(
        expected * (1 - risk.weight) + threshold * risk.weight + (excess * scenario).sum() * risk.excess_price
    )
