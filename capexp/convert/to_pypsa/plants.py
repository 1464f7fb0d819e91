"""Regions with their load, and plants."""

import numpy as np

from capexp.arrays import Floats
from capexp.convert.to_pypsa.parts import Parts


def add_regions(parts: Parts) -> None:
    """Load that goes unserved is the output of a generator at that price."""
    node, case = parts.node, parts.node.case
    factor, added = (case.nodes[name].values[node.number] for name in ("load_factor", "added_load"))
    for place, region in enumerate(parts.regions):
        where = case.coordinates.get(region, {"longitude": 0.0, "latitude": 0.0})
        point = {"x": where["longitude"], "y": where["latitude"]}
        parts.rows["Bus"][region] = point | {"carrier": parts.carrier("AC")}
        load = node.by_snapshot(node.days["load"].values[:, :, place]) * factor[place] + added[place]
        if load.any():
            parts.add("Load", region, bus=region, p_set=load, carrier=parts.carrier("load"))
            keys = {"bus": region, "carrier": parts.carrier("unserved load")}
            size, cost = {"p_nom": load.max(), "p_max_pu": load / load.max()}, case.config.unserved_cost
            parts.add("Generator", f"{region} unserved", **keys, **size, marginal_cost=cost)


def add_plants(parts: Parts, kinds: list[dict]) -> None:
    """`kinds` holds each plant's carrier and efficiency. Surplus is a generator that only consumes."""
    node, config = parts.node, parts.node.case.config
    floors: dict[str, Floats] = {}
    for plant, kind in zip(node.of_kind("generation"), kinds, strict=True):
        share = node.by_snapshot(node.days.availability.values[:, :, plant.Index]) * plant.availability_factor
        available, region = share.clip(max=1), parts.regions[plant.region]
        floor = available * plant.min_output * node.profile(plant.min_output_profile)
        reach = plant.ramp_rate * node.steps
        ramp = np.where((node.hour > 0) & (reach < 1) & config.ramping, reach, np.nan)
        ramps = {} if np.isnan(ramp).all() else {"ramp_limit_up": ramp, "ramp_limit_down": ramp}
        name, bus = parts.name_of(plant), region
        if ramps and floor.any():  # the limit is on what reaches the region, which leaves out the surplus
            bus = parts.add_bus(name, beside=region)
            parts.add_link(name, bus, region, carrier=kind["carrier"], p_nom=plant.capacity, **ramps)
            ramps = {}
        floors[bus] = floors.get(bus, 0) + floor * plant.capacity
        size = {"p_nom": plant.capacity, "p_max_pu": available, "p_min_pu": floor}
        cost = node.price(plant, "energy", "shaped_output")
        parts.add("Generator", name, bus=bus, **size, marginal_cost=cost, **kind, **ramps)
    for bus, floor in floors.items():
        if floor.any():
            keys = {"bus": bus, "carrier": parts.carrier("surplus")}
            size = {"p_nom": floor.max(), "p_max_pu": 0.0, "p_min_pu": -floor / floor.max()}
            parts.add("Generator", f"{bus} surplus", **keys, **size, marginal_cost=-config.surplus_cost)
