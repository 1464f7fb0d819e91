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
    generation,
    network,
    policy,
    reservoirs,
    running_costs,
    seasonal,
    storage,
)
from capexp.model.hours import Hours, ModelError
from capexp.model.meters import ENERGY, LOSS, UNSERVED, Meter, Price
from capexp.model.requirements import Requirement
from capexp.model.year import Allocation, Year

# A family may use the variables of those before it. The balance adds up what all of them inject.
FAMILIES = (
    generation.FAMILY,
    storage.FAMILY,
    network.FAMILY,
    reservoirs.FAMILY,
    seasonal.FAMILY,
    running_costs.FAMILY,
    policy.FAMILY,
    carbon_budget.FAMILY,
    balance.FAMILY,
)


def all_meters() -> list[Meter]:
    """Every meter that is declared, whether a case needs it or not."""
    declared = [ENERGY, LOSS, UNSERVED, *(meter for family in FAMILIES for meter in family.meters)]
    if len({meter.name for meter in declared}) < len(declared):
        raise ModelError(f"two meters have one name, among {', '.join(meter.name for meter in declared)}")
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
    found = {}
    for number, own in enumerate(case.policies):
        for requirement in (each for family in FAMILIES for each in family.requirements(case, own)):
            if requirement.in_force.any():
                if (key := requirement.component + f"_group{number}" * bool(number)) in found:
                    raise ModelError(f"two requirements have the component {requirement.component}")
                found[key] = requirement
    _check_declared(meter for requirement in found.values() for meter in requirement.counts)
    return found


def allocations(case: Case) -> dict[str, Allocation]:
    """Every daily total on which a yearly row acts: those of requirements, and then the hard ones."""
    required = requirements(case)
    found = {key: own.allocation for key, own in required.items() if own.per_mw is None}
    for family in FAMILIES:
        found |= family.hard_allocations(case, lambda: _highest_price(case, required.values()))
    _check_declared(meter for allocation in found.values() for meter in allocation.credit)
    return found


def add_hours(hours: Hours) -> None:
    """States every family, and makes sure that no cost or credit of what they meter is lost."""
    for family in FAMILIES:
        family.add_hours(hours)
    _check_declared(term.meter for term in hours.metered)
    case, needed = hours.case, meters(hours.case)
    weights = [(price.meter, price.dollars) for price in _declared_prices(case)]
    for meter in {term.meter for term in hours.metered if term.meter.shortfall} - dict(weights).keys():
        raise ModelError(f"the meter {meter.name} measures a shortfall, which is free until it has a Price")
    if dropped := [term for term in hours.metered if term.meter not in needed]:
        weights += [pair for own in requirements(case).values() for pair in own.counts.items()]
        for term in dropped:
            if any(np.asarray(own)[..., term.items].any() for meter, own in weights if meter is term.meter):
                raise ModelError(f"the meter {term.meter.name} has a price or a credit, so it is `needed`")
    hours.metered = [term for term in hours.metered if term.meter in needed]


def add_year(year: Year) -> None:
    for family in FAMILIES:
        family.add_year(year)


def _declared_prices(case: Case) -> list[Price]:
    declared = [price for family in FAMILIES for price in family.prices(case)]
    nodes = len(case.tree.node_period)
    _check_declared(price.meter for price in declared)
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
    return case.assets.sizes["asset"] if meter.per == "asset" else len(case.config.regions)


def _check_declared(used: Iterable[Meter]) -> None:
    declared = all_meters()
    for meter in used:
        if meter not in declared:
            raise ModelError(
                f"{getattr(meter, 'name', meter)!r} is not a known meter. Declare a Meter, list it in the "
                "`meters` of its Family, and list that in FAMILIES"
            )
