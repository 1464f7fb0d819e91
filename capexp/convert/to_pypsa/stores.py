"""Storage. PyPSA's level runs on through all snapshots, so each day that stands alone needs a reset."""

from typing import Any

import numpy as np

from capexp.arrays import Floats
from capexp.convert.to_pypsa.node import Node
from capexp.convert.to_pypsa.parts import MISSED_OPERATING, Parts
from capexp.model.families import reservoirs
from capexp.model.families.seasonal import dated_levels
from capexp.model.families.storage import CHARGE
from capexp.model.families.storage_levels import MISSED_LEVEL
from capexp.model.meters import ENERGY
from capexp.model.plan import storage_energy
from capexp.solver.programs.highs import TOLERANCE
from capexp.solver.programs.units import Units

ENDS = "PyPSA has no days, so each of these stores' days starts and ends at the level that capexp chose"
AFRESH = "PyPSA has no days, so each day's first snapshot empties these stores and an inflow refills them"
ALIKE = (
    "PyPSA cannot run all dates of a representative day alike, so these stores follow capexp's levels; clear "
    "state_of_charge_set and e_set to free them"
)
MIN_FLOW = (
    "PyPSA has no minimum flow, so these reservoirs follow capexp's levels, and what they spill beyond their "
    "inflow costs nothing"
)
MISSED = "PyPSA has no price for a missed minimum flow or level, so its cost lacks that of these stores"


def add_stores(parts: Parts) -> None:
    node = parts.node
    stores = node.of_kind("storage")
    levels = [node.dispatch("level", place) for place in range(len(stores))]
    if seasonal := [place for place, store in enumerate(stores) if store.seasonal]:
        hours = node.operated.hours[node.number]
        dated = dated_levels(
            node.case, node.case.weather[node.number], hours.values, hours.yearly["carried"], node.capacity
        )
        for own, place in enumerate(seasonal):
            levels[place] = dated[:, :, own].ravel()
    energies = storage_energy(node.case, node.capacity)
    for place, store in enumerate(stores):
        energy = energies[store.Index]
        if node.missed(MISSED_LEVEL, store, energy):
            parts.notes[MISSED_OPERATING].append(parts.name_of(store))
        pinned, refill = _level_path(parts, store, energy, levels[place].clip(0, energy))
        _add_store(parts, store, place, energy, levels[place], pinned, refill)


def allow_for_rounding(parts: Parts) -> None:
    """Levels that are set fix the flows, which may pass a limit by capexp's tolerance. PyPSA's is finer."""
    if ALIKE not in parts.notes and MIN_FLOW not in parts.notes:
        return
    rounding = 10 * TOLERANCE * Units.of(parts.node.case).power  # MW
    for row in (*parts.rows["Link"].values(), *parts.rows["StorageUnit"].values()):
        for limit, default, outward in (("p_max_pu", 1.0, 1), ("p_min_pu", 0.0, -1)):
            share = row.get(limit, default)
            row[limit] = share + outward * (share != 0) * min(rounding / (row["p_nom"] or np.inf), 1e-3)


def _level_path(parts: Parts, store: Any, energy: float, level: Floats) -> tuple[Floats, Floats | None]:
    """By snapshot: the levels that are pinned (NaN where free), and any MWh that refill a day's first."""
    node, name = parts.node, parts.name_of(store)
    steps = node.days.sizes["hour"]
    first, last = node.hour == 0, node.hour == steps - 1
    if short := node.missed(reservoirs.MISSED, store, energy):
        parts.notes[MISSED].append(name)
    pinned, refill, kept = np.full(len(level), np.nan), None, (1 - store.standing_loss) ** node.steps[0]
    if store.half_full:
        pinned[last], refill = (level[last], first * kept * energy / 2) if short else (energy / 2, None)
    elif not store.seasonal and len(node.order) > 1 and energy:
        parts.notes[ENDS if store.cyclic else AFRESH].append(name)
        refill = first * (kept * level[last].repeat(steps) if store.cyclic else store.start_share * energy)
        pinned[last] = level[last] if store.cyclic else np.nan
    repeated = store.seasonal and len(node.order) > node.days.sizes["day"] and energy > 0
    if repeated or store.min_flow:
        for note in [ALIKE] * bool(repeated) + [MIN_FLOW] * bool(store.min_flow):
            parts.notes[note].append(name)
        pinned = level.copy()
        if store.seasonal and store.cyclic:
            pinned[-1] = np.nan  # where the year's rounding can go
    return pinned, refill


def _add_store(
    parts: Parts, store: Any, place: int, energy: float, level: Floats, pinned: Floats, refill: Floats | None
) -> None:
    node = parts.node
    cyclic = refill is None and (store.cyclic or store.half_full)
    initial = 0.0 if cyclic or refill is not None else store.start_share * energy
    costs = node.price(store, "energy", "shaped_output"), node.price(store, "charge", "shaped_charge")
    water, limits = _water(node, store, place, refill), _level_limits(node, store, energy, level)
    tank = {"e_nom": energy, "e_cyclic": cyclic, "e_initial": initial, "e_set": pinned, **limits}
    tank |= {"standing_loss": water["standing_loss"], "carrier": parts.carrier(store.technology)}
    is_tank = store.energy_only and store.efficiency == store.discharge_efficiency == 1 and not store.inflow
    needs_links = node.ramps(store) or store.shared_power or parts.is_tallied(store, ENERGY, CHARGE)
    # A storage unit's links lose nothing, so PyPSA would run them in a loop wherever that earns money.
    loop_pays = costs[1].any() and (costs[0] + costs[1] < 0).any()
    if is_tank and refill is None and (costs[1] == -costs[0]).all() and not needs_links:
        bus = parts.regions[store.region]
        parts.add("Store", parts.name_of(store), bus=bus, marginal_cost=costs[0], **tank)
    elif needs_links or limits or loop_pays:
        _add_linked(parts, store, tank, water, *costs)
    else:
        start = {"cyclic_state_of_charge": cyclic, "state_of_charge_initial": initial}
        _add_unit(parts, store, energy, start | {"state_of_charge_set": pinned} | water, *costs)


def _most_power(node: Node, store: Any, energy: float) -> tuple[Floats, Floats]:
    """By snapshot: what it can discharge, and what it can charge."""
    if store.energy_only:
        return energy / node.steps * store.discharge_efficiency, energy / node.steps / store.efficiency
    power = np.full(len(node.steps), store.capacity)
    return power, power * store.charge_ratio


def _add_unit(
    parts: Parts, store: Any, energy: float, level: dict[str, Any], out_cost: Floats, in_cost: Floats
) -> None:
    name, bus, carrier = parts.name_of(store), parts.regions[store.region], parts.carrier(store.technology)
    most_out, most_in = _most_power(parts.node, store, energy)
    size = most_out.max() or float(energy > 0)  # energy without power needs some p_nom to be a multiple of
    if in_cost.any():  # a storage unit has no cost on charging, but a link has
        inner = parts.add_bus(name, beside=bus)
        inward = {"p_nom": most_in.max(), "marginal_cost": in_cost}
        outward = {"p_nom": most_out.max(), "marginal_cost": out_cost}
        parts.add_link(f"{name} charge", bus, inner, carrier=carrier, **inward)
        parts.add_link(f"{name} discharge", inner, bus, carrier=carrier, **outward)
        bus, out_cost = inner, 0 * out_cost
    parts.add(
        "StorageUnit",
        name,
        bus=bus,
        carrier=carrier,
        p_nom=size,
        p_max_pu=most_out / size if size else 1.0,
        p_min_pu=-most_in / size if size else -1.0,
        max_hours=energy / size if size else store.hours,
        efficiency_store=store.efficiency,
        efficiency_dispatch=store.discharge_efficiency,
        marginal_cost=out_cost,
        **level,
    )


def _add_linked(
    parts: Parts, store: Any, tank: dict[str, Any], water: dict[str, Any], out_cost: Floats, in_cost: Floats
) -> None:
    """A Store between two links, which can have the limits and the emissions that a storage unit cannot."""
    node, name, outer = parts.node, parts.name_of(store), parts.regions[store.region]
    inner, carrier, kept = parts.add_bus(name, beside=outer), tank["carrier"], store.discharge_efficiency
    parts.add("Store", name, bus=inner, **tank)

    def sized(mw: Floats) -> dict[str, Any]:
        return {"carrier": carrier, "p_nom": mw.max(), "p_max_pu": mw / (mw.max() or 1)}

    most_out, most_in = _most_power(node, store, tank["e_nom"])
    inward = sized(most_in) | {"efficiency": store.efficiency, "marginal_cost": in_cost}
    outward = sized(most_out / kept) | {"efficiency": kept, "marginal_cost": out_cost * kept}
    charge = parts.add_link(f"{name} charge", outer, inner, **inward)
    discharge = parts.add_link(f"{name} discharge", inner, outer, **outward, **node.ramps(store))
    parts.tally(charge, store, CHARGE)
    parts.tally(discharge, store, ENERGY, kept)
    if store.shared_power and store.charge_ratio:
        bus, _ = parts.add_outlet(f"{name} power", parts.carrier("tally"), p_nom=store.capacity)
        parts.add_end(charge, bus, 1 / store.charge_ratio)
        parts.add_end(discharge, bus, kept)
    if water["inflow"].any():
        parts.add_fixed(f"{name} inflow", water["inflow"], bus=inner, carrier=carrier)
    if store.inflow:
        spill = sized(_inflow(node, store)) | {"sign": -1.0, "marginal_cost": store.spill_cost}
        parts.add("Generator", f"{name} spill", bus=inner, **spill)


def _level_limits(node: Node, store: Any, energy: float, level: Floats) -> dict[str, Floats]:
    least = store.min_level * node.profile(store.min_level_profile)
    most = store.max_level * node.profile(store.max_level_profile)
    if not energy or (not least.any() and (most == 1).all()):
        return {}
    # They give way wherever capexp's level does, be it by a rounding or at a price.
    share = (level / energy).clip(0, 1)
    return {"e_min_pu": np.minimum(least, share), "e_max_pu": np.maximum(most, share)}


def _inflow(node: Node, store: Any) -> Floats:
    size = store.capacity if store.flows_per_mw else 1
    return np.asarray(size * store.inflow * store.inflow_factor * node.profile(store.inflow_profile))


def _water(node: Node, store: Any, place: int, refill: Floats | None) -> dict[str, Any]:
    inflow = _inflow(node, store)
    # For a minimum flow capexp may spill more than flows in, which PyPSA can only take as an outflow.
    beyond = node.dispatch("spill", place) - inflow
    inflow = np.where((beyond > 1e-9) & bool(store.min_flow), -beyond, inflow)
    if refill is None:
        return {"inflow": inflow, "standing_loss": store.standing_loss, "spill_cost": store.spill_cost}
    first = node.hour == 0
    return {
        "inflow": inflow + refill / node.steps,
        "standing_loss": np.where(first, 1, store.standing_loss),
        "spill_cost": store.spill_cost if store.inflow else node.case.config.unserved_cost,
    }
