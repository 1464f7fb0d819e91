"""Sums over the steps that lie within some hours of each step, as up times and delays need."""

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Floats, Ints
from capexp.model.algebra import Term, gather
from capexp.model.hours import Hours

SLIVER = 1e-9  # hours; steps such as a third of an hour do not add up exactly


def sum_since(hours: Hours, term: Term, length: xr.DataArray, ring: xr.DataArray) -> Term:
    """[hour, item]: over this step and those that began less than `length` [item] hours before it.

    Where the day is a `ring`, the window goes round it as often as it must. Otherwise it ends at the day's
    start.
    """
    steps = hours.step.values
    at = np.arange(len(steps))[:, None] - np.arange(_most_steps(steps, length))
    ago = steps[at % len(steps)].cumsum(axis=1) - steps[:, None]
    inside = ago[:, None] < np.maximum(length.values - SLIVER, SLIVER)[:, None]
    return _sum(hours, term, length, at, inside & ((at >= 0)[:, None] | ring.values[:, None]))


def sum_ahead(hours: Hours, term: Term, length: xr.DataArray) -> Term:
    """[hour, item]: over the later steps that end within `length` [item] hours, round the day's ring."""
    steps = hours.step.values
    at = np.arange(len(steps))[:, None] + 1 + np.arange(_most_steps(steps, length))
    ahead = steps[at % len(steps)].cumsum(axis=1)
    return _sum(hours, term, length, at, ahead[:, None] <= length.values[:, None] + SLIVER)


def begins_within(hours: Hours, length: xr.DataArray) -> xr.DataArray:
    """[hour, item]: whether the step begins less than `length` [item] hours into the day."""
    return hours.step.cumsum("hour") - hours.step < length - SLIVER


def _most_steps(steps: Floats, length: xr.DataArray) -> int:
    """No window holds more steps than the shortest ones would fill it with."""
    rounds, rest = divmod(length.values.max(), steps.sum())
    return int(rounds * len(steps) + np.searchsorted(np.sort(steps).cumsum(), rest) + 1)


def _sum(hours: Hours, term: Term, length: xr.DataArray, at: Ints, inside: Flags) -> Term:
    """`at` [hour, lag] counts steps from the day's first, and `inside` [hour, item, lag] picks from them."""
    items = length.indexes[str(length.dims[0])]
    coords = [hours.coords[-1], items, pd.RangeIndex(at.shape[1], name="lag")]
    step = xr.DataArray(np.where(inside, at[:, None] % len(at), -1), coords)
    item = xr.DataArray(np.arange(len(items)), [items])
    return gather(term, hours.coords, hour=step, **{str(items.name): item}).sum("lag")
