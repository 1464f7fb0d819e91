"""Loads and generators."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from capexp.arrays import Floats
from capexp.convert.draft import Cells
from capexp.convert.from_pypsa.capacity import place
from capexp.convert.from_pypsa.commitment import commitment_cells
from capexp.convert.from_pypsa.draft import OTHER_SHAPES, NetworkDraft, Placed
from capexp.convert.from_pypsa.emissions import Emissions
from capexp.convert.from_pypsa.output import cause, is_consumer, output_range, reach_of, turned
from capexp.convert.from_pypsa.ramps import ramp_cells, ramp_limits
from capexp.convert.from_pypsa.refusals import ALIKE, REMOVE
from capexp.convert.from_pypsa.source import Asset, alike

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
        if is_consumer(asset):
            continue
        row, sign = draft.site_of(asset), asset["sign"]
        if not abs(sign) > 0:
            asset.refuse("sign", "is 0, so it neither produces nor consumes", REMOVE)
            continue
        (least, most), ramps = turned(*output_range(asset), sign), ramp_limits(asset)
        site, reach = row["site"], reach_of(least, most, ramps)
        if (most < 0).any():
            reason = "makes it consume in some snapshots, though it can produce in others; split it in two"
            asset.refuse(cause(asset, "p_max_pu" if sign > 0 else "p_min_pu"), reason)
        effect = {"parameter": "availability", "site": site}
        available = draft.base(asset, "p_max_pu" if sign > 0 else "p_min_pu", most / reach, effect)
        row |= draft.shaped(site, "availability", available, 1)
        row |= draft.running_cost(asset, site, "generation_cost", 1 / sign)
        row |= place(draft, asset, Placed(site, abs(sign) * reach, sign))
        row["emission_rate"] = emissions.of_plant(asset)
        if asset["committable"]:
            row |= commitment_cells(draft, asset, least, ramps, reach)
        else:
            row |= _floor(draft, asset, site, least / reach, most / reach)
            row |= ramp_cells(draft, asset, site, {way: limit / reach for way, limit in ramps.items()})
        draft.sites["technologies"].append(row)


def _floor(draft: NetworkDraft, asset: Asset, site: str, least: Floats, most: Floats) -> Cells:
    if (least >= 0).all():
        return draft.shaped(site, "min_output", _least_share(asset, least, most), 0)
    attribute = "p_min_pu" if asset["sign"] > 0 else "p_max_pu"
    if (least > 0).any():
        asset.refuse(cause(asset, attribute), "gives a minimum output to a plant that can also consume")
    elif not alike(least, least[0]).all():
        asset.refuse(attribute, OTHER_SHAPES, replace(ALIKE, attributes=(attribute, "p_set")))
    return draft.shaped(site, "max_consumption", -least[0], 0)


def _least_share(asset: Asset, least: Floats, most: Floats) -> Floats:
    """[row]: the share of the available power that must run."""
    shares = np.divide(least, most, out=np.zeros(most.shape), where=most > 0).clip(max=1)
    share = shares.max(axis=0)
    if not alike(shares, share * (most > 0)).all():
        remedy = replace(ALIKE, attributes=("p_min_pu", "p_max_pu", "p_set"))
        asset.refuse("p_min_pu", OTHER_SHAPES, remedy)
    usable = share[(most > 0).any(axis=0)]
    return np.full(len(share), usable[0]) if len(usable) and alike(usable, usable[0]).all() else share
