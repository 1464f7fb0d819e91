"""Generators' output, minimum output and ramping: equations (7) and (8)."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from capexp.arrays import Flags, Floats
from capexp.case.case import Case
from capexp.model.algebra import Term, scaled
from capexp.model.families.running_costs import SHAPED_FUEL, SHAPED_OUTPUT, by_profile, output_prices
from capexp.model.family import Family
from capexp.model.hours import Hours
from capexp.model.meters import ENERGY, Meter, Price
from capexp.model.series import Series, Shapes, profiles_of

SURPLUS = Meter("surplus", needed=lambda case: case.assets.min_output.values.any(), column="surplus_mwh")


def available_power(case: Case) -> Series:
    """[generator]: availability x capacity, where events cannot lift availability above 1."""
    plants = np.arange(case.days[0].sizes["generator"])
    profiles = Shapes(case.days, lambda days: days.availability.values)
    return Series(profiles, case.nodes.availability_factor.values[:, plants], plants, ceiling=1.0)


def ramps_can_bind(case: Case) -> Flags:
    """[hour, generator]: a plant that can ramp through its whole capacity in one step needs no row."""
    steps, rates = case.days[0].step.values, case.assets.ramp_rate.values[: case.days[0].sizes["generator"]]
    follows = np.arange(len(steps)) > 0
    return np.asarray((np.outer(steps, rates) < 1) & follows[:, None] & case.config.ramping)


def add_generation(hours: Hours) -> None:
    """
    floor <= generation <= availability x capacity                          (7)
    output = generation - surplus,    0 <= surplus <= floor
    |output - output a step earlier| <= step x ramp_rate x capacity         (8), within a day
    """
    plants = hours.assets("generation", "generator")
    index, must_run = plants.indexes["generator"], plants.min_output > 0
    available = hours.series("available", index, available_power(hours.case))
    output = generation = hours.variable("generation", index, lower=-np.inf if must_run.any() else 0)
    hours.require("generation_limit", generation - available <= 0)
    if must_run.any():
        floor = _floor(hours, plants, available)
        surplus = hours.variable("surplus", index, mask=must_run)
        hours.require("generation_floor", generation - floor >= 0)
        hours.require("surplus_limit", surplus - floor <= 0, mask=must_run)
        hours.meter(SURPLUS, surplus, index)
        output = generation - surplus
    hours.inject(output, plants.region)
    hours.meter(ENERGY, output, index)
    hours.meter_by_profile(SHAPED_OUTPUT, generation, plants.cost_profile)
    hours.meter_by_profile(SHAPED_FUEL, generation, plants.fuel_profile)

    share = hours.step * plants.ramp_rate
    can_bind = share.copy(data=ramps_can_bind(hours.case))
    if can_bind.any():
        change = output - hours.previous(output)
        reach = scaled(hours.capacity_of(plants.generator), share.clip(max=1))
        hours.require("ramp_up", change - reach <= 0, mask=can_bind)
        hours.require("ramp_down", change + reach >= 0, mask=can_bind)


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
