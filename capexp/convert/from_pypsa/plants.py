"""Loads and generators."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from capexp.arrays import Floats
from capexp.convert.draft import Cells
from capexp.convert.from_pypsa.capacity import bounds, is_fixed, place
from capexp.convert.from_pypsa.draft import OTHER_SHAPES, NetworkDraft, Placed
from capexp.convert.from_pypsa.emissions import Emissions
from capexp.convert.from_pypsa.refusals import ALIKE, REMOVE, Change, Remedy
from capexp.convert.from_pypsa.source import Asset, alike

# Each ramp limit, with the one on starting or stopping that goes with it.
RAMPS = {"ramp_limit_up": "ramp_limit_start_up", "ramp_limit_down": "ramp_limit_shut_down"}
UNRAMP = Remedy("lifts the ramp limits", Change.DEFAULT, (*RAMPS, *RAMPS.values()))
INJECTED = "Must-run plants stand for negative loads, and for energy that a store starts with"


def add_loads(draft: NetworkDraft) -> None:
    by_bus = defaultdict(list)
    for load in draft.source.assets("Load"):
        by_bus[load["bus"]].append(load)
    for bus, loads in by_bus.items():
        region = draft.regions[bus]
        total = np.sum([-load["sign"] * load.hourly("p_set") for load in loads], axis=0)
        base = draft.factored(total.clip(min=0), {"parameter": "load", "region": region})
        surplus = (-total).clip(min=0)
        fed = not surplus.any() or add_injection(draft, f"{region} negative load", region, surplus)
        if base is not None and fed:
            draft.load[region] = base
            continue
        for load in loads:
            if not alike(load.hourly("p_set"), load.hourly("p_set")[0]).all():
                load.refuse("p_set", OTHER_SHAPES, ALIKE)


def add_injection(draft: NetworkDraft, wanted: str, region: str, power: Floats) -> Cells:
    """A must-run plant that gives `power` [scenario, row]. Returns its row, which is empty on failure."""
    site = draft.site_names.new(wanted, "Generator")
    if (base := draft.factored(power, {"parameter": "availability", "site": site})) is None:
        return {}
    row: Cells = {"site": site, "technology": draft.technology("injection", "fixed"), "region": region}
    row |= {"existing_mw": base.max(), "max_build_mw": 0, "min_output": 1, "retirable": "no"}
    row |= draft.shaped(site, "availability", base / base.max(), 1)
    draft.sites["technologies"].append(row)
    draft.notes[INJECTED].append(site)
    return row


def add_generators(draft: NetworkDraft, emissions: Emissions) -> None:
    for asset in draft.source.assets("Generator"):
        row, sign = draft.site_of(asset), asset["sign"]
        if not sign > 0:
            asset.refuse("sign", "a case's plants only produce", REMOVE)
            continue
        site, (least, most) = row["site"], _output_range(asset)
        reach = max(most.max(), 1.0)
        available = draft.base(asset, "p_max_pu", most / reach, {"parameter": "availability", "site": site})
        row |= draft.shaped(site, "availability", available, 1)
        row |= draft.shaped(site, "min_output", _least_share(asset, least, most), 0)
        row |= draft.running_cost(asset, site, "generation_cost", 1 / sign)
        row["emission_rate"] = emissions.rate(asset) / sign
        row |= place(draft, asset, Placed(site, sign * reach, row["emission_rate"]))
        if limits := binding_ramps(asset):
            row |= _ramp_rate(draft, asset, limits, reach)
        draft.sites["technologies"].append(row)


def _output_range(asset: Asset) -> tuple[Floats, Floats]:
    """[scenario, row]: the least and the most output, per unit."""
    least, most = asset.hourly("p_min_pu"), asset.hourly("p_max_pu")
    given = asset.hourly("p_set", blanks=True)
    if (fixed := ~np.isnan(given)).any():
        size = bounds(asset)[1]
        if given[fixed].any() and not (is_fixed(asset) and size > 0):
            asset.refuse("p_set", "can be stated only for a fixed capacity")
        elif ((share := given / (size or 1)) < least - 1e-12).any() or (share > most + 1e-12).any():
            asset.refuse("p_set", "lies outside p_min_pu and p_max_pu, which no dispatch can meet")
        else:
            least, most = np.where(fixed, share, least), np.where(fixed, share, most)
    if (most < 0).any():
        asset.refuse("p_max_pu", "is negative, but a case's plants only produce", REMOVE)
    elif (least < 0).any():
        asset.refuse("p_min_pu", "is negative, but a case's plants only produce")
    elif (least > most + 1e-12).any():
        asset.refuse("p_min_pu", "exceeds p_max_pu in some snapshots")
    return least.clip(min=0), most.clip(min=0)


def _least_share(asset: Asset, least: Floats, most: Floats) -> Floats:
    """[row]: the share of the available power that must run."""
    shares = np.divide(least, most, out=np.zeros(most.shape), where=most > 0).clip(max=1)
    share = shares.max(axis=0)
    if not alike(shares, share * (most > 0)).all():
        remedy = replace(ALIKE, attributes=("p_min_pu", "p_max_pu", "p_set"))
        asset.refuse("p_min_pu", OTHER_SHAPES, remedy)
    usable = share[(most > 0).any(axis=0)]
    return np.full(len(share), usable[0]) if len(usable) and alike(usable, usable[0]).all() else share


def binding_ramps(asset: Asset) -> dict[str, Floats]:
    """The limits, per unit and snapshot, that could bind. A limit on starting or stopping makes a blank 1."""
    limits = {
        way: np.nan_to_num(asset.raw(way), nan=np.inf if np.isnan(asset[other]) else 1, posinf=np.inf)
        for way, other in RAMPS.items()
    }
    if all(np.isinf(limit).all() for limit in limits.values()) or not (asset.extendable or is_fixed(asset)):
        return {}
    span = asset.hourly("p_max_pu").max() - min(asset.hourly("p_min_pu").min(), 0)
    span = span if np.isnan(asset["p_init"]) else np.inf
    return {way: limit for way, limit in limits.items() if (limit < span).any()}


def _ramp_rate(draft: NetworkDraft, asset: Asset, limits: dict[str, Floats], reach: float) -> Cells:
    clock = draft.clock
    way, values = next(iter(limits)), np.concatenate([limit.ravel() for limit in limits.values()])
    if not np.isnan(asset["p_init"]):
        asset.refuse("p_init", "a case's first step is not tied to an earlier output")
    elif len(limits) == 1 or not alike(values, values[0]).all() or values[0] < 0:
        asset.refuse(way, "a case has one ramp limit, up and down, in all snapshots and scenarios", UNRAMP)
    elif not alike(clock.steps[1:], clock.steps[-1]).all():
        asset.refuse(way, "is per snapshot, but the snapshots differ in length", UNRAMP)
    elif clock.linked and not clock.clustered:
        asset.refuse(way, "holds within a day of a case, and these snapshots cannot be one day", UNRAMP)
    else:
        if clock.linked:
            draft.notes["Ramp limits no longer hold across midnight"].append(draft.placed[asset].site)
        return {"ramp_rate": values[0] / reach / clock.steps[-1]}
    return {}
