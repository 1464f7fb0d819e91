"""The list of all families of equations, and what they declare, gathered for a case."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from capexp.arrays import Floats, Layout
from capexp.case.case import Case
from capexp.model.costs import OTHER_COMPONENTS, PAPER_COMPONENTS
from capexp.model.families import (
    balance,
    carbon_budget,
    carbon_rates,
    commitment,
    curtailment,
    flexible_demand,
    generation,
    hourly_margin,
    network,
    policy,
    promises,
    reserves,
    reservoirs,
    running_costs,
    seasonal,
    storage,
    storage_headroom,
    storage_levels,
)
from capexp.model.hours import Hours
from capexp.model.meters import ENERGY, LOSS, UNSERVED, Meter, Price
from capexp.model.requirements import Requirement
from capexp.model.rules import check_declared, check_distinct, check_metering, check_price
from capexp.model.year import Allocation, Year

# A family may use the variables of those before it. The balance adds up what they have injected.
FAMILIES = (
    reserves.FAMILY,
    generation.FAMILY,
    flexible_demand.FAMILY,
    storage.FAMILY,
    storage_levels.FAMILY,
    promises.FAMILY,
    storage_headroom.FAMILY,
    network.FAMILY,
    commitment.FAMILY,
    reservoirs.FAMILY,
    seasonal.FAMILY,
    running_costs.FAMILY,
    policy.FAMILY,
    carbon_budget.FAMILY,
    carbon_rates.FAMILY,
    curtailment.FAMILY,
    balance.FAMILY,
    hourly_margin.FAMILY,
)


def all_meters() -> list[Meter]:
    """Every meter that is declared, whether a case needs it or not."""
    declared = [ENERGY, LOSS, UNSERVED, *(meter for family in FAMILIES for meter in family.meters)]
    check_distinct("name of two meters", (meter.name for meter in declared))
    check_distinct("column of two meters", (meter.column for meter in declared if meter.column))
    return declared


def meters(case: Case) -> list[Meter]:
    """The meters that the case needs."""
    return [meter for meter in all_meters() if meter.needed(case)]


def meter_layout(case: Case) -> Layout:
    """Where each meter lies in a vector of all readings."""
    return Layout({meter.name: _item_count(case, meter) for meter in meters(case)})


def prices(case: Case) -> list[Price]:
    """The prices on meters that the case needs, each with its dollars as [node, asset or region]."""
    needed = meters(case)
    return [price for price in _declared_prices(case) if price.meter in needed]


def prices_by_component(case: Case) -> dict[str, dict[Meter, Floats]]:
    """The components of cost that the case has, each with its prices [node, asset or region] by meter."""
    components: dict[str, dict[Meter, Floats]] = {name: {} for name in (*PAPER_COMPONENTS, *OTHER_COMPONENTS)}
    for price in prices(case):
        own = components.setdefault(price.component, {})
        own[price.meter] = own.get(price.meter, 0) + np.asarray(price.dollars)
    return {
        name: own
        for name, own in components.items()
        if any(name in PAPER_COMPONENTS or dollars.any() for dollars in own.values())
    }


def meter_prices(case: Case) -> Floats:
    """[node, reading]: all prices together, laid out by `meter_layout`."""
    layout = meter_layout(case)
    total = np.zeros((len(case.tree.node_period), layout.size))
    for price in prices(case):
        total[:, layout[price.meter.name]] += price.dollars
    return total


def requirements(case: Case) -> dict[str, Requirement]:
    """The requirements in force at some node. The key is the cost component, with any group's number."""
    found = [
        (own.component + f"_group{number}" * bool(number) + f"_rate{own.variant}" * bool(own.variant), own)
        for number, stated in enumerate(case.policies)
        for family in FAMILIES
        for own in family.requirements(case, stated)
        if own.in_force.any()
    ]
    check_distinct("component of two requirements", (key for key, _ in found))
    check_distinct(
        "name and group of two requirements", ((own.name, own.group, own.variant) for _, own in found)
    )
    check_declared((meter for _, own in found for meter in own.counts), all_meters())
    return dict(found)


def allocations(case: Case) -> dict[str, Allocation]:
    """Every daily total on which a yearly row acts: those of requirements, and then the hard ones."""
    required = requirements(case)
    found = {key: own.allocation for key, own in required.items() if own.per_mw is None}
    for family in FAMILIES:
        found |= family.hard_allocations(case, lambda: _highest_price(case, required.values()))
    check_declared((meter for own in found.values() for meter in own.credit), all_meters())
    return found


def add_hours(hours: Hours) -> None:
    """States every family, and makes sure that no cost or credit of what they meter is lost."""
    for family in FAMILIES:
        family.add_hours(hours)
    case, needed = hours.case, meters(hours.case)
    check_declared((term.meter for term in hours.metered), all_meters())
    weights = [(price.meter, np.asarray(price.dollars)) for price in _declared_prices(case)]
    weights += [pair for own in requirements(case).values() for pair in own.counts.items()]
    check_metering(hours.metered, needed, weights)
    hours.metered = [term for term in hours.metered if term.meter in needed]


def add_year(year: Year) -> None:
    for family in FAMILIES:
        family.add_year(year)


def _declared_prices(case: Case) -> list[Price]:
    declared = [price for family in FAMILIES for price in family.prices(case)]
    nodes = len(case.tree.node_period)
    check_declared((price.meter for price in declared), all_meters())
    for price in declared:
        check_price(price)
    return [
        replace(price, dollars=np.broadcast_to(price.dollars, (nodes, _item_count(case, price.meter))))
        for price in declared
    ]


def _highest_price(case: Case, required: Iterable[Requirement]) -> float:
    """A bound on what one unit of every meter together can cost or earn, at any node and in any hour."""
    peak = max(abs(days.profiles.values).max() for days in case.days)
    total, needed = np.ones(len(case.tree.node_period)), meters(case)
    for meter, own in zip(needed, meter_layout(case).split(meter_prices(case)).values(), strict=True):
        total = total + abs(own).max(axis=1) * (peak if meter in running_costs.FAMILY.meters else 1)
    for requirement in required:
        counted = (abs(own).max() for meter, own in requirement.counts.items() if meter in needed)
        total = total + requirement.shortfall_price * sum(counted)
    return float(total.max())


def _item_count(case: Case, meter: Meter) -> int:
    counts = {
        "asset": case.assets.sizes["asset"],
        "region": len(case.config.regions),
        "port": len(case.ports.asset),
        "policy": len(case.policies),
        "tier": case.tiers.sizes["tier"],
    }
    return counts[meter.per]
