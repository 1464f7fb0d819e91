"""The terms of the objective (1). Each is a price at an operating node times a named quantity."""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case

PAPER_COMPONENTS = (
    "generation_investment",
    "retirement",
    "storage_investment",
    "generation",
    "maintenance",
    "line_investment",
    "unserved_load",
)


@dataclass(frozen=True)
class FleetCost:
    quantity: str  # a field of Fleet
    price: Floats  # [node, asset or vintage]: present value in $/MW


def discount(case: Case) -> Floats:
    """[node]: the present value of a dollar paid once, at the start of the node's period."""
    return case.periods.discount.values[case.tree.node_period]


def yearly_weight(case: Case) -> Floats:
    """[node]: the present value of a dollar paid in each year of the node's period."""
    return case.periods.yearly_weight.values[case.tree.node_period]


def fleet_costs(case: Case) -> dict[str, FleetCost]:
    nodes, period, kind = case.nodes, case.tree.node_period, case.assets.kind.values
    asset = case.vintages.asset_index.values
    once, yearly = discount(case)[:, None], yearly_weight(case)[:, None]
    investment = once * nodes.investment_cost.values * case.assets.annuity.values.T[period]
    upkeep = case.vintages.maintenance_cost.values.T[period] * nodes.maintenance_factor.values[:, asset]
    return {
        "generation_investment": FleetCost("build", investment * (kind == "generation")),
        "storage_investment": FleetCost("build", investment * np.isin(kind, ("storage", "energy"))),
        "line_investment": FleetCost("build", investment * (kind == "line")),
        "retirement": FleetCost("leaving", once * nodes.retirement_cost.values[:, asset]),
        "maintenance": FleetCost("running", yearly * upkeep),
    }


def energy_prices(case: Case) -> dict[str, Floats]:
    """[node, output] in undiscounted $/MWh. The outputs are each asset's energy, then unserved load."""
    nodes, kind = case.nodes, case.assets.kind.values
    running_cost = nodes.generation_cost.values
    by_asset = {
        "generation": running_cost * (kind == "generation"),
        "storage_operation": running_cost * (kind == "storage"),
        "carbon_tax": np.outer(nodes.carbon_price.values, case.assets.emission_rate.values),
    }
    prices = {
        name: np.pad(price, ((0, 0), (0, 1)))
        for name, price in by_asset.items()
        if name in PAPER_COMPONENTS or price.any()
    }
    prices["unserved_load"] = np.zeros_like(prices["generation"])
    prices["unserved_load"][:, -1] = case.config.unserved_cost
    return prices
