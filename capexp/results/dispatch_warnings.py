"""Warnings that a dispatch breaks a limit that was meant to be hard, or runs as no real equipment would."""

from collections.abc import Iterator

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.model import registry
from capexp.model.costs import yearly_weight
from capexp.model.families.ramps import has_ramps
from capexp.results.tables import case_terms, terms
from capexp.solver.solution import PricedPlan
from capexp.words import figure

NEGLIGIBLE = 1e-8  # a penalty of less than this share of the plan's cost is the solver's rounding


def dispatch_warnings(case: Case, priced: PricedPlan) -> list[str]:
    return [*_firm_price_warnings(case, priced), *_burning_warnings(case, priced)]


def _firm_price_warnings(case: Case, priced: PricedPlan) -> list[str]:
    """A price of `firm_price` or more stands for a hard limit, so the plan should not pay it."""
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


def _burning_warnings(case: Case, priced: PricedPlan) -> list[str]:
    if not priced.burnt.any():
        return []
    years = (str(case.config.periods[at]) for at in np.unique(case.tree.node_period[priced.burnt > 0]))
    causes = "; or ".join(_causes(case)) or "whatever makes energy worth less than nothing"
    return [
        f"the dispatch burns energy in {', '.join(years)}: up to {priced.burnt.max():,.0f} MWh a year run "
        "both ways at once through storage or lossy lines (see burnt_mwh in operation). Real equipment would "
        f"not, so check what pays for it: {causes}"
    ]


def _causes(case: Case) -> Iterator[str]:
    """What in the case can pay for running stores or lines both ways at once."""
    assets, config, prices = case.assets, case.config, registry.prices_by_component(case)
    if (spills := (assets.spill_cost * assets.inflow).values > 0).any():
        pumps = ", with pumps, since charge_ratio is 1 by default even for a reservoir (0 takes them away)"
        yield "a spill_cost" + pumps * bool(assets.charge_ratio.values[spills].any())
    if config.surplus_cost and assets.min_output.values.any():
        yield "the surplus_cost of a minimum output"
    if config.clean_count == "gross" and any(own.values["clean_share"].any() for own in case.policies):
        yield "a clean share under `clean_count: gross`"
    lowest = np.min([days.profiles.values.min(axis=(0, 1)) for days in case.days], axis=0)
    swings = (lowest[assets.cost_profile.values] < 0) | (lowest[assets.fuel_profile.values] < 0)
    running = (own for name, meters in prices.items() if name != "carbon_tax" for own in meters.values())
    if swings.any() or any((own < 0).any() for own in running):
        yield "a negative running cost"
    is_taxed = any(own.values["carbon_price"].any() for own in case.policies)
    is_limited = any(own.at_most for own in registry.requirements(case).values())
    if (is_taxed or is_limited) and (assets.emission_rate.values < 0).any():
        yield "a negative emission_rate under a carbon price or cap"
    if has_ramps(case):
        yield "plants that cannot ramp down"
