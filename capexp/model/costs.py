"""The terms of the objective (1). Each is a price at an operating node times a named quantity."""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Flags, Floats
from capexp.case.case import Case
from capexp.model.families.policy import emission_rates
from capexp.model.meters import Metered, in_use, meter_layout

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


def energy_prices(case: Case) -> dict[str, Metered]:
    """By cost component, the prices [node, asset or region] on meters, in undiscounted $/MWh."""
    nodes, assets = case.nodes, case.assets
    running = {
        kind: nodes.generation_cost.values * (assets.kind.values == kind)
        for kind in ("generation", "storage", "line")
    }
    shaped, everywhere = assets.cost_profile.values > 0, np.ones(nodes.generation_cost.shape)
    tax = sum(np.outer(policy.values["carbon_price"], policy.member) for policy in case.policies)

    def on(price: Floats, shaped: Flags, shaped_meter: str, *meters: str) -> Metered:
        """An asset with a profile pays on the meter that is weighted by it, and any other on the rest."""
        return dict.fromkeys(meters, price * ~shaped) | {shaped_meter: price * shaped}

    components: dict[str, Metered] = {
        "generation": on(running["generation"], shaped, "shaped_output", "energy", "surplus"),
        "fuel": on(
            nodes.fuel_cost.values, assets.fuel_profile.values > 0, "shaped_fuel", "energy", "surplus"
        ),
        "storage_operation": on(running["storage"], shaped, "shaped_output", "energy")
        | on(nodes.charge_cost.values, shaped, "shaped_charge", "charge")
        | {"spill": everywhere * assets.spill_cost.values * (assets.inflow.values > 0)},
        "line_operation": on(running["line"], shaped, "shaped_output", "sent"),
        "surplus": {"surplus": everywhere * case.config.surplus_cost},
        "storage_shortfall": {"missed": everywhere * case.config.unserved_cost},
        "carbon_tax": emission_rates(case, tax),
        "unserved_load": {"unserved": np.full(nodes.load_factor.shape, case.config.unserved_cost)},
    }
    prices = {name: in_use(case, own) for name, own in components.items()}
    return {
        name: own
        for name, own in prices.items()
        if name in PAPER_COMPONENTS or any(price.any() for price in own.values())
    }


def meter_prices(case: Case) -> Floats:
    """[node, reading]: all components together, laid out by `meter_layout`."""
    layout, count = meter_layout(case), len(case.tree.node_period)
    return np.sum([layout.join(prices, count) for prices in energy_prices(case).values()], axis=0)
