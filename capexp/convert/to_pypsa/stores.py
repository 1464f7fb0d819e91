"""Storage. PyPSA's level runs on through all snapshots, so each day that stands alone needs a reset."""

from typing import Any

import numpy as np

from capexp.arrays import Floats
from capexp.convert.to_pypsa.node import Node
from capexp.convert.to_pypsa.parts import Parts
from capexp.model.families.seasonal import dated_levels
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
        pinned, refill = _level_path(parts, store, energy, levels[place].clip(0, energy))
        _add_store(parts, store, place, energy, pinned, refill)


def allow_for_rounding(parts: Parts) -> None:
    """Levels that are set fix the flows, which may pass a limit by capexp's tolerance. PyPSA's is finer."""
    if ALIKE not in parts.notes and MIN_FLOW not in parts.notes:
        return
    rounding = 10 * TOLERANCE * Units.of(parts.node.case).power  # MW
    for row in (*parts.rows["Link"].values(), *parts.rows["StorageUnit"].values()):
        for limit, default in (("p_max_pu", 1.0), ("p_min_pu", 0.0)):
            share = row.get(limit, default)
            row[limit] = share + np.sign(share) * min(rounding / (row["p_nom"] or np.inf), 1e-3)


def _level_path(parts: Parts, store: Any, energy: float, level: Floats) -> tuple[Floats, Floats | None]:
    """By snapshot: the levels that are pinned (NaN where free), and any MWh that refill a day's first."""
    node, name = parts.node, parts.name_of(store)
    steps = node.days.sizes["hour"]
    first, last = node.hour == 0, node.hour == steps - 1
    missed = node.operated.priced.readings.get("missed")
    short = missed is not None and missed[node.number, store.Index] > 1e-9 * max(energy, 1)
    if short:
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
    parts: Parts, store: Any, place: int, energy: float, pinned: Floats, refill: Floats | None
) -> None:
    node, name = parts.node, parts.name_of(store)
    cyclic = refill is None and (store.cyclic or store.half_full)
    initial = 0.0 if cyclic or refill is not None else store.start_share * energy
    keys = {"bus": parts.regions[store.region], "carrier": parts.carrier(store.technology)}
    out_cost = node.price(store, "energy", "shaped_output")
    in_cost = node.price(store, "charge", "shaped_charge")
    is_tank = store.energy_only and store.efficiency == store.discharge_efficiency == 1 and not store.inflow
    if is_tank and refill is None and (in_cost == -out_cost).all():
        own = {"e_nom": energy, "standing_loss": store.standing_loss, "marginal_cost": out_cost}
        level = {"e_cyclic": cyclic, "e_initial": initial, "e_set": pinned}
        parts.add("Store", name, **own, **keys, **level)
        return

    most_out, most_in = np.full((2, len(node.steps)), store.capacity) * [[1], [store.charge_ratio]]
    if store.energy_only:
        most_out = energy / node.steps * store.discharge_efficiency
        most_in = energy / node.steps / store.efficiency
    size = most_out.max() or float(energy > 0)  # energy without power needs some p_nom to be a multiple of
    if in_cost.any():  # a storage unit has no cost on charging, but a link has
        inner, outer, carrier = parts.add_bus(name, beside=keys["bus"]), keys["bus"], keys["carrier"]
        inward = {"p_nom": most_in.max(), "marginal_cost": in_cost}
        outward = {"p_nom": most_out.max(), "marginal_cost": out_cost}
        parts.add_link(f"{name} charge", outer, inner, carrier=carrier, **inward)
        parts.add_link(f"{name} discharge", inner, outer, carrier=carrier, **outward)
        keys["bus"], out_cost = inner, 0 * out_cost
    parts.add(
        "StorageUnit",
        name,
        p_nom=size,
        p_max_pu=most_out / size if size else 1.0,
        p_min_pu=-most_in / size if size else -1.0,
        max_hours=energy / size if size else store.hours,
        efficiency_store=store.efficiency,
        efficiency_dispatch=store.discharge_efficiency,
        marginal_cost=out_cost,
        cyclic_state_of_charge=cyclic,
        state_of_charge_initial=initial,
        state_of_charge_set=pinned,
        **keys | _water(node, store, place, refill),
    )


def _water(node: Node, store: Any, place: int, refill: Floats | None) -> dict[str, Any]:
    inflow = store.inflow * store.inflow_factor * node.profile(store.inflow_profile)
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
