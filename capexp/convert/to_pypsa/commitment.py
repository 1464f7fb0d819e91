"""Commitment: PyPSA's own where it states the same problem, and otherwise held at capexp's dispatch."""

from typing import Any

import numpy as np

from capexp.arrays import Floats
from capexp.case.fields import FLEET, TIGHT_UNIT
from capexp.convert.to_pypsa.node import Node
from capexp.convert.to_pypsa.parts import MISSED_OPERATING, Parts
from capexp.model.families.commitment import MISSED_START, STARTED, committed
from capexp.model.families.running_costs import SHAPED_START

LINEARIZED = "these are committable, so optimize the network with linearized_unit_commitment=True"
ON_LINE = (
    "PyPSA cannot state the commitment of these, so their capacity on line is held at capexp's, and so is "
    "their output beside each start, stop and end of a day"
)
ROUNDING = 1e-7  # of the capacity


def commit(parts: Parts, asset: Any, available: Floats, output: Floats) -> dict[str, Any]:
    """The attributes that commit a generator or a link."""
    if not asset.capacity:
        return {}
    node = parts.node
    if short := node.missed(MISSED_START, asset, asset.capacity):
        parts.notes[MISSED_OPERATING].append(parts.name_of(asset))
    stable = asset.min_stable_output * node.profile(asset.min_stable_output_profile)
    # PyPSA's starts emit nothing, so it must not choose those that count toward a cap.
    is_capped = asset.start_emissions and parts.rows["GlobalConstraint"]
    if not (short or is_capped) and (attributes := _committable(node, asset)):
        parts.notes[LINEARIZED].append(parts.name_of(asset))
        return attributes | {"p_min_pu": stable}
    parts.notes[ON_LINE].append(parts.name_of(asset))
    return _held(parts, asset, stable, available, output / asset.capacity)


def _committable(node: Node, asset: Any) -> dict[str, Any] | None:
    """PyPSA relaxes one unit, over one run of snapshots that starts from a given state."""
    before, is_tight = asset.hours_on_before or asset.hours_off_before, asset.commitment == TIGHT_UNIT
    if asset.commitment == FLEET or len(node.order) > 1 or not before:
        return None
    if is_tight and not node.case.config.ramping:
        return None
    # PyPSA does not weight the costs of starts and stops, and tightens exactly where the two are equal.
    times = asset.capacity * node.weights / node.steps
    start, stop = _start_price(node, asset) * times, asset.stop_cost * times
    if is_tight != (start == stop).all():
        return None
    # Its times are counted in snapshots.
    if (asset.min_up_time or asset.min_down_time) and np.ptp(node.steps):
        return None
    binding = asset.min_up_time if asset.hours_on_before else asset.min_down_time
    spent = _snapshots(node, before)
    if binding > before:
        spent = _snapshots(node, binding) - _snapshots(node, binding - before)
    if not spent:
        return None
    ramps = node.ramps(asset, first_step=True) | {
        f"ramp_limit_{name}": share
        for name, share in (("start_up", asset.start_ramp), ("shut_down", asset.stop_ramp))
        if share and node.case.config.ramping
    }
    return ramps | {
        "committable": True,
        "start_up_cost": start,
        "shut_down_cost": stop,
        "stand_by_cost": asset.no_load_cost * asset.capacity,
        "min_up_time": _snapshots(node, asset.min_up_time),
        "min_down_time": _snapshots(node, asset.min_down_time),
        "up_time_before": spent if asset.hours_on_before else 0,
        "down_time_before": 0 if asset.hours_on_before else spent,
        "p_init": asset.output_before * asset.capacity or np.nan,
    }


def _held(parts: Parts, asset: Any, stable: Floats, available: Floats, output: Floats) -> dict[str, Any]:
    """While nothing starts or stops, every kind of commitment lets the capacity on line ramp at its rate."""
    node = parts.node
    prefix, items = "link_" * (asset.kind == "line"), committed(node.case, asset.kind)
    online, started, stopped = (
        node.dispatch_of(asset, prefix + name, items) / asset.capacity
        for name in ("online", "started", "stopped")
    )
    switches = (np.maximum(started, stopped) > ROUNDING) | (node.hour == 0)
    pinned = switches | np.roll(switches, -1)
    highest = np.minimum(available, np.roll(available, -1)) if asset.commitment == TIGHT_UNIT else available
    ramps = {name: np.where(switches, np.nan, own * online) for name, own in node.ramps(asset).items()}

    per_hour = (_start_price(node, asset) * started + asset.stop_cost * stopped) / node.steps
    if (cost := asset.capacity * (per_hour + asset.no_load_cost * online)).any():
        keys = {"bus": parts.regions[asset.region], "carrier": parts.carrier("commitment"), "sign": 0.0}
        parts.add_fixed(f"{parts.name_of(asset)} commitment", np.ones(1), marginal_cost=cost, **keys)
    # capexp's output stays within the limits, whatever its rounding.
    return ramps | {
        "p_min_pu": np.where(pinned, output, np.minimum(stable * online, output)),
        "p_max_pu": np.where(pinned, output, np.maximum(highest * online, output)),
    }


def _start_price(node: Node, asset: Any) -> Floats:
    """[snapshot]: for each MW, with its fuel and the price of its carbon."""
    return node.shaped_price(asset, {STARTED.name: 0, SHAPED_START.name: asset.fuel_profile})


def _snapshots(node: Node, hours: float) -> int:
    return int(np.ceil(hours / node.steps[0] - 1e-9))
