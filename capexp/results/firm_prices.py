"""The warning that a price was paid which stands for a hard limit."""

from collections.abc import Iterator

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.model.costs import yearly_weight
from capexp.model.registry import prices_by_component, requirements
from capexp.solver.solution import PricedPlan
from capexp.words import figure

NEGLIGIBLE = 1e-8  # of the plan's cost
METERS = {
    "unserved": ("unserved_load", "MWh a year of load go unserved"),
    "surplus": ("surplus", "MWh a year of minimum output are surplus"),
    "missed": ("storage_shortfall", "MWh a year of a minimum flow or level are missed"),
    "spill": ("storage_operation", "MWh a year are spilt"),
}
BUYOUTS = {
    "carbon_budget_buyout": "t a year exceed the carbon budget",
    "carbon_buyout": "t a year exceed the carbon cap",
    "clean_buyout": "MWh a year are missing from the clean share",
    "reserve_shortfall": "MW are missing from the reserve margin",
}


def firm_price_warnings(case: Case, priced: PricedPlan) -> list[str]:
    if (firm := case.config.firm_price) is None:
        return []
    warnings, tree = [], case.tree
    for what, amounts, prices in _penalties(case, priced):
        amounts = amounts * (prices >= firm)
        cost = float((tree.node_probability * yearly_weight(case)) @ (amounts * prices).sum(axis=1))
        if cost > NEGLIGIBLE * abs(priced.objective):
            by_node = amounts.sum(axis=1)
            year = case.config.periods[tree.node_period[by_node.argmax()]]
            warnings.append(
                f"a firm price is paid: up to {figure(by_node.max())} {what} (in {year}), for "
                f"{100 * cost / max(abs(priced.objective), cost):.2g}% of the cost. It stands for a "
                "hard limit (see firm_price), which this plan breaks. If a smaller --gap does not end that, "
                "either the limit cannot be met or its price is too low"
            )
    return warnings


def _penalties(case: Case, priced: PricedPlan) -> Iterator[tuple[str, Floats, Floats]]:
    """Words, amounts and prices, as [node, item]."""
    prices = prices_by_component(case)
    for meter, (component, what) in METERS.items():
        for each, dollars in prices.get(component, {}).items():
            if each.name == meter:
                yield what, priced.readings[meter], dollars
    for name, own in requirements(case).items():
        what = BUYOUTS[own.component] + f" of {own.group}" * bool(own.group)
        yield what, np.asarray(priced.shortfalls[name])[:, None], own.price[:, None]
