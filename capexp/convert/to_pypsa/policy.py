"""Caps and shares, as global constraints on attributes of the plants' carriers."""

from typing import Any

import numpy as np

from capexp.arrays import Floats
from capexp.convert.to_pypsa.parts import Parts
from capexp.model.costs import OTHER_COMPONENTS, PAPER_COMPONENTS
from capexp.model.meters import ENERGY, weighted
from capexp.model.registry import prices_by_component, requirements
from capexp.model.requirements import Requirement

CO2 = "co2_emissions"
HELD = (
    "PyPSA's constraints count plants only, so what storage, lines and surplus add to a clean share is held "
    "at capexp's figure"
)
STATED = ("carbon_cap", "carbon_budget", "clean_share")
LACKING = "the network lacks these features of the case, so its cost may differ"
DRAWN = "the network has one period, so a budget is stated as a yearly cap, at this period's share of it"


def add_policy(parts: Parts) -> list[dict]:
    """Returns each plant's carrier and efficiency."""
    node = parts.node
    plants = node.of_kind("generation")
    counted = {CO2: np.array([plant.emission_rate for plant in plants])}
    for name, own in requirements(node.case).items():
        if not own.shortfall_price[node.number] or own.name == "reserve_margin":
            continue
        if own.name not in STATED:
            parts.notes[LACKING].append(own.label)
        else:
            if own.cumulative:
                parts.notes[DRAWN].append(f"{own.group} {own.label}".strip())
                own = own.for_one_year(node.operated.priced.draws[name])
            attribute = name.replace("carbon_buyout", CO2).replace("buyout", "energy")
            counted[attribute] = _add_constraint(parts, own, attribute, len(plants))
    for component in prices_by_component(node.case).keys() - {*PAPER_COMPONENTS, *OTHER_COMPONENTS}:
        parts.notes[LACKING].append(component.replace("_", " "))
    return _carriers(parts, plants, counted)


def _add_constraint(parts: Parts, requirement: Requirement, attribute: str, plants: int) -> Floats:
    """Returns what each plant's MWh counts. The buy-out is a generator with a sign of 0: it feeds no bus."""
    node, credits = parts.node, requirement.allocation.credit
    sign, is_cap = requirement.sign, requirement.at_most
    per_mwh = credits[ENERGY][:plants]
    readings = {name: values[node.number] for name, values in node.operated.priced.readings.items()}
    generated = (readings["energy"] + readings.get("surplus", 0))[:plants]
    held = 0.0 if is_cap else float(weighted(readings, credits) - per_mwh @ generated)
    label = f"{requirement.group} {requirement.label}".strip()
    unseen = [own for meter, own in credits.items() if meter is not ENERGY and meter.name in readings]
    if not is_cap and any(own.any() for own in unseen) | (abs(held) > 1e-6):
        parts.notes[HELD].append(label)
    need = requirement.need[node.number] - held
    parts.add(
        "GlobalConstraint",
        label,
        carrier_attribute=attribute,
        sense="<=" if is_cap else ">=",
        constant=sign * need + 0.0,
    )
    parts.add(
        "Generator",
        f"{label} buy-out",
        bus=parts.regions[0],
        carrier=parts.add("Carrier", f"{label} buy-out", **{attribute: float(sign)}),
        sign=0.0,
        p_nom=abs(per_mwh) @ node.capacity[:plants] + max(need, 0) / node.weights.sum(),
        marginal_cost=requirement.price[node.number],
    )
    return np.asarray(sign * per_mwh + 0.0)


def _carriers(parts: Parts, plants: list[Any], counted: dict[str, Floats]) -> list[dict]:
    """A technology is one carrier, unless its plants differ in more than an efficiency can state."""
    rates, technology = abs(counted[CO2]), np.array([plant.technology for plant in plants])
    carriers: dict[tuple, str] = {}
    kinds = []
    for place, plant in enumerate(plants):
        rate = rates[place]
        efficiency = rates[(technology == plant.technology) & (rates > 0)].min() / rate if rate else 1.0
        attributes = {name: float(f"{own[place] * efficiency:.13g}") for name, own in counted.items()}
        if (key := (plant.technology, *attributes.values())) not in carriers:
            carriers[key] = parts.add("Carrier", plant.technology, nice_name=plant.technology, **attributes)
        kinds.append({"carrier": carriers[key], "efficiency": efficiency})
    return kinds
