"""The warning that the plan pays a price of `firm_price` or more, which stands for a hard limit."""

from collections.abc import Iterator

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.model import registry
from capexp.model.costs import yearly_weight
from capexp.results.tables import case_terms, terms
from capexp.solver.solution import PricedPlan
from capexp.words import figure

NEGLIGIBLE = 1e-8  # a penalty of less than this share of the plan's cost is the solver's rounding


def firm_price_warnings(case: Case, priced: PricedPlan) -> list[str]:
    if (firm := case.config.firm_price) is None:
        return []
    warnings, tree = [], case.tree
    for what, unit, amounts, prices in _penalties(case, priced):
        amounts = amounts * (prices >= firm)
        cost = float((tree.node_probability * yearly_weight(case)) @ (amounts * prices).sum(axis=1))
        if cost > NEGLIGIBLE * abs(priced.objective):
            by_node = amounts.sum(axis=1)
            year = case.config.periods[tree.node_period[by_node.argmax()]]
            warnings.append(
                f"a firm price is paid. {what}: up to {figure(by_node.max())} {unit} (in {year}), for "
                f"{100 * cost / max(abs(priced.objective), cost):.2g}% of the cost. It stands for a "
                "hard limit (see firm_price), which this plan breaks. If a smaller --gap does not end that, "
                "either the limit cannot be met or its price is too low"
            )
    return warnings


def _penalties(case: Case, priced: PricedPlan) -> Iterator[tuple[str, str, Floats, Floats]]:
    """What happens, the unit, and the amounts and their prices as [node, item]."""
    meters = case_terms(case).meters
    for price in registry.prices(case):
        if meter := meters.get(price.meter.column):
            amounts, what = priced.readings[price.meter.name], meter.shortfall or meter.label.capitalize()
            yield what, f"{meter.unit} a year", amounts, np.asarray(price.dollars)
    for key, own in registry.requirements(case).items():
        unit = own.unit + " a year" * (own.per_mw is None)
        yield terms(own).missed(own.group), unit, priced.shortfalls[key][:, None], own.price[:, None]
