"""The fleet's terms of the objective (1). The families price what is metered hour by hour."""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case

# The cost breakdown always lists these, and any other component only where a case has it.
PAPER_COMPONENTS = (
    "generation_investment",
    "retirement",
    "storage_investment",
    "generation",
    "maintenance",
    "line_investment",
    "unserved_load",
)
# These come next, in the order that released results have.
OTHER_COMPONENTS = (
    "fuel",
    "storage_operation",
    "line_operation",
    "surplus",
    "storage_shortfall",
    "carbon_tax",
)
FLEET_COMPONENTS = set(PAPER_COMPONENTS) - {"generation", "unserved_load"}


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
