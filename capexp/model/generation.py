"""Generators' output and ramping: equations (7) and (8)."""

from capexp.model.hours import Hours


def add_generation(hours: Hours) -> None:
    """
    0 <= generation <= availability x capacity                          (7)
    |generation - generation an hour earlier| <= ramp_rate x capacity   (8), within a day
    """
    plants = hours.assets("generation", "generator")
    generation = hours.variable("generation", plants.indexes["generator"])
    hours.require("generation_limit", generation - hours.available <= 0)
    hours.inject(generation, plants.region)
    hours.count(generation, plants.generator)

    # A rate of 1 or more cannot bind, since output lies between 0 and the capacity.
    can_bind = (hours.hour > 1) & (plants.ramp_rate < 1)
    if hours.case.config.ramping and can_bind.any():
        change = generation - hours.previous(generation)
        reach = hours.capacity_of(plants.generator) * plants.ramp_rate.clip(max=1)
        hours.require("ramp_up", change - reach <= 0, mask=can_bind)
        hours.require("ramp_down", change + reach >= 0, mask=can_bind)
