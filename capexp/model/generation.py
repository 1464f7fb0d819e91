"""Generators' output and ramping: equations (7) and (8)."""

import numpy as np

from capexp.case.case import Case
from capexp.model.hours import Hours
from capexp.model.series import Series


def available_power(case: Case) -> Series:
    """[generator]: availability x capacity, where events cannot lift availability above 1."""
    plants = np.arange(case.days[0].sizes["generator"])
    profiles = [days.availability.values for days in case.days]
    return Series(profiles, case.nodes.availability_factor.values[:, plants], plants, ceiling=1.0)


def add_generation(hours: Hours) -> None:
    """
    0 <= generation <= availability x capacity                          (7)
    |generation - generation an hour earlier| <= ramp_rate x capacity   (8), within a day
    """
    plants = hours.assets("generation", "generator")
    index = plants.indexes["generator"]
    available = hours.series("available", index, available_power(hours.case))
    generation = hours.variable("generation", index)
    hours.require("generation_limit", generation - available <= 0)
    hours.inject(generation, plants.region)
    hours.meter("energy", generation, index)

    # A rate of 1 or more cannot bind, since output lies between 0 and the capacity.
    can_bind = (hours.hour > 1) & (plants.ramp_rate < 1)
    if hours.case.config.ramping and can_bind.any():
        change = generation - hours.previous(generation)
        reach = hours.capacity_of(plants.generator) * plants.ramp_rate.clip(max=1)
        hours.require("ramp_up", change - reach <= 0, mask=can_bind)
        hours.require("ramp_down", change + reach >= 0, mask=can_bind)
