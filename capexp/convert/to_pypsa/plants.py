"""Regions with their load, and plants."""

from typing import Any

from capexp.arrays import Floats
from capexp.case.fields import POWER
from capexp.convert.to_pypsa.commitment import commit
from capexp.convert.to_pypsa.parts import Parts
from capexp.model.families.flexible_demand import flexible

SHIFTED = "PyPSA has no flexible demand, so these move load as in capexp's dispatch"


def add_regions(parts: Parts) -> None:
    node, case = parts.node, parts.node.case
    for place, region in enumerate(parts.regions):
        where = case.coordinates.get(region, {"longitude": 0.0, "latitude": 0.0})
        point = {"x": where["longitude"], "y": where["latitude"]}
        carrier = "AC" if case.carriers[place] == POWER else str(case.carriers[place])
        parts.rows["Bus"][region] = point | {"carrier": parts.carrier(carrier)}
        if (load := node.load[:, place]).any():
            parts.add("Load", region, bus=region, p_set=load, carrier=parts.carrier("load"))
            _add_shedding(parts, place, load)


def _add_shedding(parts: Parts, place: int, load: Floats) -> None:
    """Tiers and unserved load are generators. They share the load, so the cheapest go first."""
    case, region, left = parts.node.case, parts.regions[place], 1.0
    tiers = case.tiers.isel(tier=case.tiers.region.values == place)
    columns = (tiers[name].values.tolist() for name in ("cost", "name", "share"))
    offers: list[tuple] = [(*tier, "curtailed load") for tier in zip(*columns, strict=True)]
    offers.append((case.config.unserved_cost, "unserved", 1.0, "unserved load"))
    for cost, name, share, carrier in sorted(offers):
        size = {"p_nom": min(share, left) * load.max(), "p_max_pu": load / load.max()}
        keys = {"bus": region, "carrier": parts.carrier(carrier)}
        parts.shedding[place].append(
            parts.add("Generator", f"{region} {name}", **keys, **size, marginal_cost=cost)
        )
        left = max(left - share, 0)


def add_plants(parts: Parts, kinds: list[dict]) -> None:
    """`kinds` holds each plant's carrier and efficiency. Surplus is a generator that only consumes."""
    node, config = parts.node, parts.node.case.config
    floors: dict[str, Floats] = {}
    is_flexible = flexible(node.case)
    for plant, kind in zip(node.of_kind("generation"), kinds, strict=True):
        if is_flexible[plant.Index]:
            _add_flexible(parts, plant, kind)
            continue
        share = node.by_snapshot(node.days.availability.values[:, :, plant.Index]) * plant.availability_factor
        available, region = share.clip(max=1), parts.regions[plant.region]
        floor = available * plant.min_output * node.profile(plant.min_output_profile)
        name, bus, ramps = parts.name_of(plant), region, node.ramps(plant)
        if ramps and floor.any():  # the limit is on what reaches the region, which leaves out the surplus
            bus = parts.add_bus(name, beside=region)
            parts.add_link(name, bus, region, carrier=kind["carrier"], p_nom=plant.capacity, **ramps)
            ramps = {}
        floors[bus] = floors.get(bus, 0) + floor * plant.capacity
        lowest = floor - plant.max_consumption * node.profile(plant.max_consumption_profile)
        limits = {"p_nom": plant.capacity, "p_max_pu": available, "p_min_pu": lowest, **ramps}
        if plant.commitment:
            limits |= commit(parts, plant, available, node.dispatch("generation", plant.Index))
        cost = node.price(plant, "energy", "shaped_output")
        parts.add("Generator", name, bus=bus, marginal_cost=cost, **limits, **kind)
    for bus, floor in floors.items():
        if floor.any():
            keys = {"bus": bus, "carrier": parts.carrier("surplus")}
            size = {"p_nom": floor.max(), "p_max_pu": 0.0, "p_min_pu": -floor / floor.max()}
            parts.add("Generator", f"{bus} surplus", **keys, **size, marginal_cost=-config.surplus_cost)


def _add_flexible(parts: Parts, plant: Any, kind: dict) -> None:
    node, name, keys = parts.node, parts.name_of(plant), kind | {"bus": parts.regions[plant.region]}
    put_off, cost = node.dispatch("generation", plant.Index), node.price(plant, "energy", "shaped_output")
    caught_up = node.dispatch_of(plant, "caught_up", flexible(node.case))
    share = put_off / (plant.capacity or 1)
    limits = {"p_nom": plant.capacity, "p_min_pu": share, "p_max_pu": share}
    parts.notes[SHIFTED].append(parts.add("Generator", name, marginal_cost=cost, **limits, **keys))
    parts.add_fixed(f"{name} catch-up", -caught_up, marginal_cost=-plant.catch_up_cost, **keys)
