"""Caps and shares, as global constraints on attributes of the generators' carriers."""

from typing import Any

import numpy as np

from capexp.arrays import Floats
from capexp.convert.to_pypsa.lacking import LACKING
from capexp.convert.to_pypsa.parts import Parts, Tally
from capexp.model.families.curtailment import CURTAILED
from capexp.model.families.generation import SURPLUS
from capexp.model.families.network import SENT
from capexp.model.families.storage import CHARGE
from capexp.model.meters import ENERGY, UNSERVED, Weights, weighted
from capexp.model.registry import requirements
from capexp.model.requirements import Requirement

CO2 = "co2_emissions"
HELD = (
    "PyPSA's constraints count plants only, so what storage, lines and surplus add to a clean share is held "
    "at capexp's figure"
)
HELD_CAP = "what starts, surplus and lines with a reactance add to these caps is held at capexp's figure"
STATED = ("carbon_cap", "carbon_budget", "carbon_per_load", "carbon_per_generation", "clean_share")
DRAWN = "the network has one period, so a budget is stated as a yearly cap, at this period's share of it"


def add_policy(parts: Parts) -> list[dict]:
    """Returns each plant's carrier and efficiency."""
    node = parts.node
    plants = node.of_kind("generation")
    counted, shed = {CO2: np.array([plant.emission_rate for plant in plants])}, {}
    for name, own in requirements(node.case).items():
        if not own.shortfall_price[node.number] or own.name == "reserve_margin":
            continue
        if own.name not in STATED:
            parts.notes[LACKING].append(own.label)
            continue
        if own.cumulative:
            parts.notes[DRAWN].append(f"{own.group} {own.label}".strip())
            own = own.for_one_year(node.operated.priced.draws[name])
        attribute = name.replace("carbon_buyout", CO2).replace("buyout", "energy")
        _add_constraint(parts, own, attribute, len(plants))
        counted[attribute] = own.counts[ENERGY][: len(plants)] + 0.0
        if UNSERVED in own.counts:
            shed[attribute] = own.counts[UNSERVED]
    _count_shedding(parts, shed)
    return _carriers(parts, plants, counted)


def _add_constraint(parts: Parts, requirement: Requirement, attribute: str, plants: int) -> None:
    """The buy-out is a generator with a sign of 0: it feeds no bus."""
    node, counts, sign = parts.node, requirement.counts, requirement.sign
    label, tallied = f"{requirement.group} {requirement.label}".strip(), _tallied(parts, requirement)
    need = requirement.need[node.number] - sign * _held(parts, requirement, tallied, label)
    parts.add(
        "GlobalConstraint",
        label,
        carrier_attribute=attribute,
        sense="<=" if requirement.at_most else ">=",
        constant=sign * need + 0.0,
    )
    most = abs(counts[ENERGY][:plants]) @ node.capacity[:plants] + max(need, 0) / node.weights.sum()
    if UNSERVED in counts:
        most += abs(counts[UNSERVED]) @ node.load.max(axis=0)
    buy_out = parts.add(
        "Generator",
        f"{label} buy-out",
        bus=parts.regions[0],
        carrier=parts.add("Carrier", f"{label} buy-out", **{attribute: float(sign)}),
        sign=0.0,
        p_nom=most,
        marginal_cost=requirement.price[node.number],
    )
    if any(own.any() for own in tallied.values()):
        bus, outlet = parts.add_outlet(label, parts.add("Carrier", label, **{attribute: 1.0}), p_nom=0.0)
        parts.tallies.append(Tally(bus, tallied, (outlet, buy_out)))


def _tallied(parts: Parts, requirement: Requirement) -> Weights:
    """What a cap counts of stores and links. Nearly all of them bear on a share, so that has no tally."""
    assets = parts.node.assets
    is_store = (assets.kind == "storage").to_numpy()
    is_link = ((assets.kind == "line") & ~assets.power_flow).to_numpy()
    return {
        meter: requirement.counts.get(meter, 0.0) * chosen * requirement.at_most
        for meter, chosen in ((ENERGY, is_store), (CHARGE, is_store), (SENT, is_link))
    }


def _held(parts: Parts, requirement: Requirement, tallied: Weights, label: str) -> float:
    """What capexp's dispatch counts toward the requirement beyond all that the network's generators do."""
    node, counts = parts.node, requirement.counts
    readings = {name: values[node.number] for name, values in node.operated.priced.readings.items()}
    per_mwh = counts[ENERGY] * (node.assets.kind == "generation").to_numpy()
    seen = {**tallied, ENERGY: tallied[ENERGY] + per_mwh, SURPLUS: per_mwh}
    seen |= {meter: counts[meter] for meter in (UNSERVED, CURTAILED) if meter in counts}
    unseen = {meter: counts.get(meter, 0) - seen.get(meter, 0) for meter in {**counts, **seen}}
    held = float(weighted(readings, unseen))
    could_vary = (np.any(own) for meter, own in unseen.items() if meter.name in readings and meter != SURPLUS)
    if any(could_vary) or abs(held) > 1e-6:
        parts.notes[HELD_CAP if requirement.at_most else HELD].append(label)
    return held


def _count_shedding(parts: Parts, shed: dict[str, Floats]) -> None:
    """Load that is not served earns no allowance under a cap per MWh, whether it is unserved or curtailed."""
    for place, names in parts.shedding.items():
        attributes = {attribute: float(own[place]) for attribute, own in shed.items() if own[place]}
        for name in names if attributes else ():
            row = parts.rows["Generator"][name]
            row["carrier"] = parts.add("Carrier", name, nice_name=row["carrier"], **attributes)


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
