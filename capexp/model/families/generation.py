"""Generators' output and minimum output: equation (7)."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.model.algebra import Term, scaled
from capexp.model.families.ramps import add_ramps
from capexp.model.families.reserves import add_headroom
from capexp.model.families.running_costs import SHAPED_FUEL, SHAPED_OUTPUT, by_profile, output_prices
from capexp.model.family import Family
from capexp.model.hours import Hours
from capexp.model.meters import ENERGY, Meter, Price
from capexp.model.series import Series, Shapes, profiles_of, share_of_capacity

SURPLUS = Meter("surplus", needed=lambda case: case.assets.min_output.values.any(), column="surplus_mwh")


def available_power(case: Case) -> Series:
    """[generator]: availability x capacity, where events cannot lift availability above 1."""
    plants = np.arange(case.days[0].sizes["generator"])
    profiles = Shapes(case.days, lambda days: days.availability.values)
    return Series(profiles, case.nodes.availability_factor.values[:, plants], plants, ceiling=1.0)


def add_generation(hours: Hours) -> None:
    """
    floor <= generation <= availability x capacity                          (7)
    output = generation - surplus,    0 <= surplus <= floor

    The floor of a plant that can consume is -max_consumption x capacity.
    """
    case, plants = hours.case, hours.assets("generation", "generator")
    index, must_run, consumes = plants.indexes["generator"], plants.min_output > 0, plants.max_consumption > 0
    available, has_floor = (
        hours.series("available", index, available_power(case)),
        (must_run | consumes).any(),
    )
    output = generation = hours.variable("generation", index, lower=-np.inf if has_floor else 0)
    hours.require("generation_limit", generation - available <= 0)
    floor = _floor(hours, plants, available) if must_run.any() else 0
    if consumes.any():
        floor = floor - hours.series("consumable", index, share_of_capacity(case, plants, "max_consumption"))
    if has_floor:
        hours.require("generation_floor", generation - floor >= 0)
    if must_run.any():
        surplus = hours.variable("surplus", index, mask=must_run)
        hours.require("surplus_limit", surplus - floor <= 0, mask=must_run)
        hours.meter(SURPLUS, surplus, index)
        output = generation - surplus
    hours.variables |= {"available": available, "output": output}
    hours.inject(output, plants.region)
    hours.meter(ENERGY, output, index)
    hours.meter_by_profile(SHAPED_OUTPUT, generation, plants.cost_profile)
    hours.meter_by_profile(SHAPED_FUEL, generation, plants.fuel_profile)
    add_ramps(hours, "ramp", plants, output)
    add_headroom(hours, plants, generation, floor, available)


def _floor(hours: Hours, plants: xr.Dataset, available: Term) -> Term:
    """min_output x its profile x available power"""
    shaped = plants.min_output_profile > 0
    floor = scaled(available, plants.min_output * ~shaped)
    if not shaped.any():
        return floor
    power, index = available_power(hours.case), plants.indexes["generator"]
    shares = profiles_of(hours.case, plants.min_output_profile.values, (plants.min_output * shaped).values)
    # Availability is capped at 1 before the share applies, so each factor above 1 needs a series of its own.
    factor = power.factor * shaped.values
    for number, lift in enumerate([1, *np.unique(factor[factor > 1])]):
        profiles = Shapes(hours.case.days, partial(_lifted, shares, lift))
        weight = (factor == lift).astype(float) if number else factor * (factor <= 1)
        floor = floor + hours.series(f"floor_{number}", index, Series(profiles, weight, power.assets))
    return floor


def _lifted(shares: Shapes, lift: float, days: xr.Dataset) -> Floats:
    return shares.rule(days) * np.minimum(days.availability.values * lift, 1)


def prices(case: Case) -> Iterator[Price]:
    """Surplus is generated too, so it burns fuel and has the running cost, on top of its own."""
    yield from output_prices(case, "generation", "generation", "generation_cost", ENERGY, SURPLUS)
    fuel, profile = case.nodes.fuel_cost.values, case.assets.fuel_profile.values
    source = "a fuel's price times heat_rate"
    yield from by_profile("fuel", source, fuel, profile, SHAPED_FUEL, ENERGY, SURPLUS)
    yield Price("surplus", SURPLUS, case.config.surplus_cost, "surplus_cost")


FAMILY = Family(add_generation, (SURPLUS,), prices)
