"""Ramps under commitment, where starting and stopping change the output too.

In the equations p is the output, u is on line, s started and d stopped; a is the availability and m the
least stable output; S and D are the start and stop ramps; and a prime marks the step before.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from capexp.case.fields import FLEET, TIGHT_UNIT
from capexp.model.algebra import Term, scaled
from capexp.model.families.ramps import reserved_ramps
from capexp.model.hours import Hours
from capexp.model.series import Series, share_of_capacity


@dataclass(frozen=True, eq=False)
class Committed:
    """The committed plants, or links, with their terms [hour, item]."""

    hours: Hours
    prefix: str  # of the names of their variables and rows
    assets: xr.Dataset
    availability: Series
    ring: xr.DataArray  # [item]: whether the day's last step comes before its first
    output: Term
    last_output: Term
    online: Term
    was_online: Term
    started: Term
    stopped: Term

    @property
    def index(self) -> pd.Index:
        return self.assets.indexes[str(self.ring.dims[0])]

    def available(self, name: str, term: Term, ceiling: xr.DataArray | None = None) -> Term:
        """min(a, ceiling) x term"""
        series = self.availability if ceiling is None else replace(self.availability, ceiling=ceiling.values)
        hourly = self.assets.hourly_availability.values
        return self.hours.times(f"{self.prefix}available_{name}", term, self.index, series, hourly)

    def stable(self, name: str, term: Term) -> Term:
        """m x term"""
        series = share_of_capacity(self.hours.case, self.assets, "min_stable_output")
        hourly = self.assets.min_stable_output_profile.values > 0
        return self.hours.times(f"{self.prefix}stable_{name}", term, self.index, series, hourly)

    @cached_property
    def follows(self) -> xr.DataArray:
        """[hour, item]: whether the output of the step before is known."""
        return (self.hours.hour > 1) | (self.assets.hours_on_before == 0) | (self.assets.output_before > 0)

    def rate(self, column: str) -> xr.DataArray:
        """[hour, item]: the share of capacity that one step can ramp through."""
        return (self.hours.step * self.assets[column]).clip(max=1)

    def require(self, name: str, constraint: Term, mask: xr.DataArray) -> None:
        self.hours.require(self.prefix + name, constraint, mask=mask)


def add_committed_ramps(status: Committed) -> None:
    kind = status.assets.commitment
    if status.hours.case.config.ramping:
        rise, fall = reserved_ramps(status.hours, status.assets, status.ring)
        change = status.output - status.last_output
        if (kind == FLEET).any():
            _add_fleet_ramps(status, change + rise, -change + fall)
        if (kind != FLEET).any():
            _add_unit_ramps(status, change + rise, -change + fall)
    if (kind == TIGHT_UNIT).any():
        _add_tight_rows(status)


def _add_fleet_ramps(status: Committed, rise: Term, fall: Term) -> None:
    """Units that stay on line ramp, while others join and leave.

    p - p' <= ramp up x (u - s) + min(a, S) s - m d
    p' - p <= ramp down x (u - s) + min(a, D) d - m s
    """
    assets = status.assets
    is_shaped = assets.min_stable_output_profile > 0
    is_steady = ~is_shaped & ~assets.hourly_availability & (assets.hours_on_before == 0)
    for way, move, rate, edge, adding, opposing in (
        ("up", rise, status.rate("ramp_rate"), assets.start_ramp, status.started, status.stopped),
        ("down", fall, status.rate("ramp_down_rate"), assets.stop_ramp, status.stopped, status.started),
    ):
        usual = np.maximum(rate, assets.min_stable_output.where(~is_shaped, 1))
        edge = xr.DataArray(usual).where(edge == 0, edge)
        # A plant that crosses its whole range in one step, starting or not, needs no row.
        is_implied = (rate + assets.min_stable_output >= 1) & (edge >= 1) & is_steady
        if (mask := status.follows & (assets.commitment == FLEET) & ~is_implied).any():
            reach = scaled(status.online - status.started, rate) + status.available(way, adding, edge)
            status.require(f"fleet_ramp_{way}", move - reach + status.stable(way, opposing) <= 0, mask)


def _add_unit_ramps(status: Committed, rise: Term, fall: Term) -> None:
    """
    p - p' <= ramp up x u' + S (u - u'),    p' - p <= ramp down x u + D (u' - u)
    """
    (start, stop), now, before = _edges(status.assets), status.online, status.was_online
    for way, move, rate, edge, low, high in (
        ("up", rise, status.rate("ramp_rate"), start, before, now),
        ("down", fall, status.rate("ramp_down_rate"), stop, now, before),
    ):
        if (mask := status.follows & (status.assets.commitment != FLEET) & ((rate < 1) | (edge < 1))).any():
            status.require(f"unit_ramp_{way}", move - scaled(low, rate) - scaled(high - low, edge) <= 0, mask)


def _add_tight_rows(status: Committed) -> None:
    """Rows that every whole-number schedule meets, and that bring its relaxation closer.

    p' <= D u' + (a - D) (u - s),    p <= a (u - s) + S s
    p - p' <= (m + ramp up) (u - s) - m u' + S s
    p' - p <= D (u' - u - s) + ramp down x (u + s) + m s
    """
    (start, stop), is_tight = _edges(status.assets), status.assets.commitment == TIGHT_UNIT
    now, before, started = status.online, status.was_online, status.started
    staying, mask = now - started, status.follows & is_tight
    able, fresh = status.available("staying", staying), scaled(started, start)
    status.require("before_stop", status.last_output - scaled(before - staying, stop) - able <= 0, mask)
    status.require("after_start", status.output - able - fresh <= 0, is_tight)
    if status.hours.case.config.ramping:
        change = status.output - status.last_output
        rise = scaled(staying, status.rate("ramp_rate")) + status.stable("gain", staying - before) + fresh
        fall = scaled(before - now - started, stop) + scaled(now + started, status.rate("ramp_down_rate"))
        status.require("tight_ramp_up", change - rise <= 0, mask)
        status.require("tight_ramp_down", change + fall + status.stable("started", started) >= 0, mask)


def _edges(assets: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """[item]: one unit's start and stop ramps."""
    return assets.start_ramp.where(assets.start_ramp > 0, 1), assets.stop_ramp.where(assets.stop_ramp > 0, 1)
