"""Ramp limits, which PyPSA gives per snapshot and a case per hour."""

import numpy as np

from capexp.arrays import Floats
from capexp.convert.draft import Cells
from capexp.convert.from_pypsa.draft import NetworkDraft
from capexp.convert.from_pypsa.refusals import Change, Remedy
from capexp.convert.from_pypsa.sizes import is_fixed
from capexp.convert.from_pypsa.source import Asset, alike

UP, DOWN = "ramp_limit_up", "ramp_limit_down"
# Each ramp limit, with the one on starting or stopping that goes with it.
RAMPS = {UP: "ramp_limit_start_up", DOWN: "ramp_limit_shut_down"}
UNRAMP = Remedy("lifts the ramp limits", Change.DEFAULT, (*RAMPS, *RAMPS.values()))
# A case reads a ramp of the whole capacity as no limit, though a flow that turns round can exceed it.
ALMOST_ALL = 1 - 1e-9


def binding_ramps(asset: Asset) -> dict[str, Floats]:
    """The limits, per unit and snapshot, that could bind. A limit on starting or stopping makes a blank 1."""
    limits = {
        way: np.nan_to_num(asset.raw(way), nan=np.inf if np.isnan(asset[other]) else 1, posinf=np.inf)
        for way, other in RAMPS.items()
    }
    if all(np.isinf(limit).all() for limit in limits.values()) or not (asset.extendable or is_fixed(asset)):
        return {}
    span = max(asset.hourly("p_max_pu").max(), 0) - min(asset.hourly("p_min_pu").min(), 0)
    span = span if np.isnan(asset["p_init"]) and not asset["committable"] else np.inf
    return {way: limit for way, limit in limits.items() if (limit < span).any()}


def ramp_limits(asset: Asset) -> dict[str, float]:
    """Those that could bind, by attribute. For a committable asset, also those on starting and stopping."""
    found = binding_ramps(asset)
    limits = {way: float(limit.flat[0]) for way, limit in found.items()}
    if asset["committable"]:
        limits |= {own: asset[own] for own in RAMPS.values() if not np.isnan(asset[own])}
    elif limits and not np.isnan(asset["p_init"]):
        asset.refuse("p_init", "a case ties the first step to an earlier output only under commitment")
    steady = all(alike(limit, limits[way]).all() for way, limit in found.items())
    if not (steady and all(0 <= limit < np.inf for limit in limits.values())):
        reason = "a case has one ramp limit each way, of 0 or more, for all snapshots and scenarios"
        asset.refuse(next(iter(limits)), reason, UNRAMP)
        return {}
    return limits


def ramp_cells(draft: NetworkDraft, asset: Asset, site: str, shares: dict[str, float]) -> Cells:
    """`shares` are the limits up and down, if any, as shares of the case's capacity."""
    if not shares:
        return {}
    clock, way = draft.clock, next(iter(shares))
    steps = clock.steps if asset["committable"] else clock.steps[1:]
    if not alike(steps, clock.steps[-1]).all():
        asset.refuse(way, "is per snapshot, but the snapshots differ in length", UNRAMP)
    elif clock.linked and not clock.clustered:
        asset.refuse(way, "holds within a day of a case, and these snapshots cannot be one day", UNRAMP)
    elif clock.linked:
        draft.notes["Ramp limits no longer hold across midnight"].append(site)
    rates = {way: min(share, ALMOST_ALL) / clock.steps[-1] for way, share in shares.items()}
    rising, falling = (UP, DOWN) if draft.placed[asset].gain > 0 else (DOWN, UP)
    unlimited = 1 if clock.steps.min() >= 1 else int(1 / clock.steps.min()) + 1  # with room for rounding
    up, down = rates.get(rising), rates.get(falling, unlimited)
    return ({} if up is None else {"ramp_rate": up}) | ({} if down == up else {"ramp_down_rate": down})
