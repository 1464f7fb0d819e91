"""Regions with their load, and plants."""

import numpy as np

from capexp.arrays import Floats
from capexp.pypsa_bridge.export.parts import Parts

SURPLUS_RAMPS = "PyPSA's ramp limits count surplus output too, and capexp's do not"


def add_regions(parts: Parts) -> None:
    """Load that goes unserved is the output of a generator at that price."""
    node, case = parts.node, parts.node.case
    factor, added = (case.nodes[name].values[node.period] for name in ("load_factor", "added_load"))
    for place, region in enumerate(parts.regions):
        where = case.coordinates.get(region, {"longitude": 0.0, "latitude": 0.0})
        parts.rows["Bus"][region] = {
            "x": where["longitude"],
            "y": where["latitude"],
            "carrier": parts.carrier("AC"),
        }
        load = node.by_snapshot(node.days["load"].values[:, :, place]) * factor[place] + added[place]
        if load.any():
            parts.add("Load", region, bus=region, p_set=load, carrier=parts.carrier("load"))
            parts.add(
                "Generator",
                f"{region} unserved",
                bus=region,
                carrier=parts.carrier("unserved load"),
                p_nom=load.max(),
                p_max_pu=load / load.max(),
                marginal_cost=case.config.unserved_cost,
            )


def add_plants(parts: Parts, kinds: list[dict]) -> None:
    """`kinds` holds each plant's carrier and efficiency. Surplus is a generator that only consumes."""
    node, config = parts.node, parts.node.case.config
    floors: dict[str, Floats] = {}
    for plant, kind in zip(node.of_kind("generation"), kinds, strict=True):
        share = node.by_snapshot(node.days.availability.values[:, :, plant.Index]) * plant.availability_factor
        available, region = share.clip(max=1), parts.regions[plant.region]
        floor = available * plant.min_output * node.profile(plant.min_output_profile)
        floors[region] = floors.get(region, 0) + floor * plant.capacity
        reach = plant.ramp_rate * node.steps
        ramp = np.where((node.hour > 0) & (reach < 1) & config.ramping, reach, np.nan)
        ramps = {} if np.isnan(ramp).all() else {"ramp_limit_up": ramp, "ramp_limit_down": ramp}
        name = parts.add(
            "Generator",
            parts.name_of(plant),
            bus=region,
            p_nom=plant.capacity,
            p_max_pu=available,
            p_min_pu=floor,
            marginal_cost=node.price(plant, "energy", "shaped_output"),
            **kind | ramps,
        )
        if ramps and floor.any() and plant.capacity:
            parts.notes[SURPLUS_RAMPS].append(name)
    for region, floor in floors.items():
        if floor.any():
            parts.add(
                "Generator",
                f"{region} surplus",
                bus=region,
                carrier=parts.carrier("surplus"),
                p_nom=floor.max(),
                p_max_pu=0.0,
                p_min_pu=-floor / floor.max(),
                marginal_cost=-config.surplus_cost,
            )
