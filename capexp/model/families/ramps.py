"""Ramps of plants, stores and links without commitment: equation (8)."""

import numpy as np
import xarray as xr

from capexp.arrays import Flags
from capexp.case.case import Case
from capexp.case.fields import BOTH_WAYS, CARRIED, NEITHER_WAY
from capexp.case.schema import RAMP_RATES
from capexp.model.algebra import Term, scaled
from capexp.model.families.reserves import (
    DOWN_RESERVE,
    DOWNWARD,
    PRODUCTS,
    REGULATION,
    UPWARD,
    Product,
    held,
    offers,
)
from capexp.model.hours import Hours


def has_ramps(case: Case) -> bool:
    """Whether a ramp limits some asset, with or without commitment."""
    under_commitment = (is_slow(case) & (case.assets.commitment.values > 0)).any() and case.config.ramping
    return bool(under_commitment or any(_can_bind(case, rate).any() for rate in RAMP_RATES))


def is_slow(case: Case) -> Flags:
    """[asset]: those that cannot ramp through their whole capacity in some step, up or down."""
    return np.asarray(np.any([_takes_longer(case, rate) for rate in RAMP_RATES], axis=(0, 1)))


def _takes_longer(case: Case, rate: str) -> Flags:
    """[hour, asset]. No limit is a rate of 1 / step, whose product with the step can round to below 1."""
    return np.outer(case.days[0].step.values, case.assets[rate].values) < 1 - 1e-12


def _can_bind(case: Case, rate: str) -> Flags:
    """[hour, asset]: an asset that can ramp through its whole capacity in one step needs no row."""
    follows = (np.arange(case.days[0].sizes["hour"]) > 0) | case.config.cyclic_ramps
    is_free = (case.assets.commitment.values == 0) & case.config.ramping
    return np.asarray(_takes_longer(case, rate) & follows[:, None] & is_free)


def add_ramps(hours: Hours, name: str, assets: xr.Dataset, output: Term) -> None:
    """
    output - output a step earlier + the reserves that would raise it <= step x ramp_rate x capacity    (8)

    and likewise downward, within a day.
    """
    numbers = assets[assets.ramp_rate.dims[0]]
    up, down = hours.step * assets.ramp_rate, hours.step * assets.ramp_down_rate
    binds_up, binds_down = (up.copy(data=_can_bind(hours.case, rate)[:, numbers]) for rate in RAMP_RATES)
    if not (binds_up | binds_down).any():
        return
    ring = xr.full_like(numbers, hours.case.config.cyclic_ramps, bool)
    change, capacity = output - hours.previous(output, ring), hours.capacity_of(numbers)
    rise, fall = reserved_ramps(hours, assets, ring)
    hours.require(f"{name}_up", change + rise - scaled(capacity, up.clip(max=1)) <= 0, mask=binds_up)
    hours.require(f"{name}_down", change - fall + scaled(capacity, down.clip(max=1)) >= 0, mask=binds_down)


def reserved_ramps(hours: Hours, assets: xr.Dataset, ring: xr.DataArray) -> tuple[Term, Term]:
    """[hour, item]: how much of its ramp up, and of its ramp down, an asset's reserves take.

    Under `carried`, the ramps are those of output plus regulation. Upward reserve adds to the higher end.
    """
    rule, index = assets.reserve_ramping, assets.indexes[str(ring.dims[0])]
    if not (offers(hours.case, PRODUCTS, index) & (rule != NEITHER_WAY)).any():
        return 0, 0
    carried = rule == CARRIED

    def part(products: tuple[Product, ...], chosen: xr.DataArray) -> Term:
        is_used = (offers(hours.case, products, index) & chosen).any()
        return scaled(held(hours, products, index), chosen) if is_used else 0

    def carried_over(products: tuple[Product, ...]) -> Term:
        is_used = (offers(hours.case, products, index) & carried).any()
        return hours.previous(part(products, carried), ring) if is_used else 0

    rise, fall = part(UPWARD, rule != NEITHER_WAY), part(DOWNWARD, rule == BOTH_WAYS)
    fall = fall + part((DOWN_RESERVE,), carried) - part((REGULATION,), carried)
    return rise - carried_over((REGULATION,)), fall + carried_over(UPWARD)
