"""Warnings that a dispatch breaks a limit that was meant to be hard, or runs as no real equipment would."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.case.fields import POWER
from capexp.model import registry
from capexp.model.costs import yearly_weight
from capexp.model.families.ramps import has_ramps
from capexp.results.by_carrier import burnt, carrier_names, item_carriers
from capexp.results.carriers import of_carrier, unit_of
from capexp.results.tables import case_terms, terms
from capexp.solver.solution import PricedPlan
from capexp.words import figure

NEGLIGIBLE = 1e-8  # a penalty of less than this share of the plan's cost is the solver's rounding
RUNNING_COSTS = ("generation", "fuel", "commitment")  # on starts and shifted load: no penalty, however high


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
        if (meter := meters.get(price.meter.column)) and price.component not in RUNNING_COSTS:
            what, carriers = meter.shortfall or meter.label.capitalize(), item_carriers(case, price.meter)
            for carrier in carrier_names(case):
                amounts = priced.readings[price.meter.name] * (carriers == carrier)
                unit = f"{unit_of(carrier, meter.unit)} a year"
                yield of_carrier(what, carrier), unit, amounts, np.asarray(price.dollars)
    # A requirement whose rate differs by node comes in several parts.
    parts: defaultdict[tuple[str, str], list[tuple[Floats, Floats]]] = defaultdict(list)
    for key, own in registry.requirements(case).items():
        unit = own.unit + " a year" * (own.per_mw is None)
        parts[terms(own).missed(own.group), unit].append((priced.shortfalls[key], own.price))
    for (what, unit), pairs in parts.items():
        amounts, prices = np.transpose(pairs, (1, 2, 0))
        yield what, unit, amounts, prices


def _burning_warnings(case: Case, priced: PricedPlan) -> Iterator[str]:
    for carrier in carrier_names(case):
        if not (amounts := burnt(case, priced, carrier)).any():
            continue
        years = (str(case.config.periods[at]) for at in np.unique(case.tree.node_period[amounts > 0]))
        causes = "; or ".join(_causes(case)) or "whatever makes energy worth less than nothing"
        what, table = ("energy", "operation") if carrier == POWER else (carrier, "carrier_balance")
        yield (
            f"the dispatch burns {what} in {', '.join(years)}: up to {amounts.max():,.0f} "
            f"{unit_of(carrier, 'MWh')} a year run both ways at once through storage or lossy lines (see "
            f"burnt_mwh in {table}). Real equipment would not, so check what pays for it: {causes}"
        )


def _causes(case: Case) -> Iterator[str]:
    """What in the case can pay for running stores or lines both ways at once."""
    assets, config, prices = case.assets, case.config, registry.prices_by_component(case)

    def is_asked(*columns: str) -> bool:
        return any(own.values[column].any() for own in case.policies for column in columns)

    if (spills := (assets.spill_cost * assets.inflow).values > 0).any():
        pumps = ", with pumps, since charge_ratio is 1 by default even for a reservoir (0 takes them away)"
        yield "a spill_cost" + pumps * bool(assets.charge_ratio.values[spills].any())
    if config.surplus_cost and assets.min_output.values.any():
        yield "the surplus_cost of a minimum output"
    if config.clean_count != "net" and is_asked("clean_share"):
        yield f"a clean share under `clean_count: {config.clean_count}`"
    lowest = np.min([days.profiles.values.min(axis=(0, 1)) for days in case.days], axis=0)
    swings = (lowest[assets.cost_profile.values] < 0) | (lowest[assets.fuel_profile.values] < 0)
    running = (own for name, meters in prices.items() if name != "carbon_tax" for own in meters.values())
    if swings.any() or any((own < 0).any() for own in running):
        yield "a negative running cost"
    is_limited = any(own.at_most for own in registry.requirements(case).values())
    is_priced, is_store = is_asked("carbon_price") or is_limited, assets.kind.values == "storage"
    if is_priced and (assets.emission_rate.values < 0).any():
        yield "a negative emission_rate under a carbon price or cap"
    if is_priced and (assets.emission_rate.values[is_store] > 0).any():
        yield "a store's emission_rate, which charging takes back"
    if is_asked("carbon_rate_buyout"):
        yield "a carbon cap per MWh, which more MWh loosen"
    if is_asked("regulation_shortfall_cost", "up_reserve_shortfall_cost", "down_reserve_shortfall_cost"):
        yield "operating reserves, which only what is running can hold"
    if assets.commitment.values.any():
        yield "committed capacity that would otherwise have to stop"
    if assets.min_loading.values.any():
        yield "a link's min_loading"
    if case.ends.sizes["end"]:
        yield "a link's by-product that has no other outlet"
    if has_ramps(case):
        yield "plants that cannot ramp down"
