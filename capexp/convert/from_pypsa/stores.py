"""Storage units and stores."""

import numpy as np

from capexp.convert.draft import Cells
from capexp.convert.from_pypsa.capacity import bounds, is_fixed, place
from capexp.convert.from_pypsa.draft import NetworkDraft, Placed
from capexp.convert.from_pypsa.plants import add_injection
from capexp.convert.from_pypsa.refusals import Change, Remedy
from capexp.convert.from_pypsa.source import Asset

FLAGS = {
    "StorageUnit": ("cyclic_state_of_charge", "state_of_charge_initial"),
    "Store": ("e_cyclic", "e_initial"),
}
NOT_A_SHARE = "is no share of a fixed capacity, which representative days need"


def add_storage_units(draft: NetworkDraft) -> None:
    for asset in draft.source.assets("StorageUnit"):
        row = draft.site_of(asset)
        site, out, into = row["site"], asset.steady("p_max_pu"), -asset.steady("p_min_pu")
        if not out > 0:
            asset.refuse("p_max_pu", "must be above 0")
            out = 1
        if into < 0:
            asset.refuse("p_min_pu", "must be 0 or less")
        if not 0 <= (hours := asset["max_hours"]) < np.inf:
            asset.refuse("max_hours", "must be finite, and 0 or more")
        row |= {"hours": hours / out, "charge_ratio": into / out} | _common(draft, asset)
        row |= {} if hours else {"energy_cost": 0, "max_build_mwh": 0}
        for column, attribute in (("charge", "efficiency_store"), ("discharge", "efficiency_dispatch")):
            efficiency = asset.steady(attribute)
            if column == "charge" and (efficiency == 0 or into == 0):  # the usual way to say "no pumps"
                if into:
                    reason = "is 0 while p_min_pu is not, which lets the unit burn power"
                    asset.refuse(attribute, reason, Remedy("sets p_min_pu to 0", 0.0, ("p_min_pu",)))
                efficiency = efficiency if 0 < efficiency <= 1 else 1.0
            if not 0 < efficiency <= 1:
                asset.refuse(attribute, "must be above 0, and at most 1")
            row[f"{column}_efficiency"] = efficiency
        row |= draft.running_cost(asset, site, "discharge_cost") | place(draft, asset, Placed(site, out))
        draft.sites["storage"].append(row | _water(draft, asset, site))


def _water(draft: NetworkDraft, asset: Asset, site: str) -> Cells:
    """The start level and the inflow."""
    inflow, start = asset.hourly("inflow") * asset.rows, _start(asset)
    if (inflow < 0).any():
        asset.refuse("inflow", "is negative in some snapshots")
    cells: Cells = {}
    if inflow.any():
        cells["spill_cost"] = asset.steady("spill_cost")
        if cells["spill_cost"] < 0:
            asset.refuse("spill_cost", "is negative")
    energy = bounds(asset)[1] * asset["max_hours"] if is_fixed(asset) else 0
    if start is None or start == 0:
        cells["start_level"] = "cyclic" if start is None else 0
    elif 0 < start <= energy:
        cells["start_level"] = start / energy
    elif start < 0 or inflow.any() or draft.clock.clustered:
        reason = "must lie within a fixed capacity, where there is inflow or --days"
        asset.refuse("state_of_charge_initial", reason if start > 0 else "is negative")
    else:  # it flows in during the first step, and is too dear to spill
        inflow = inflow + draft.clock.starts * asset.rows * start / draft.clock.steps[0]
        cells |= {"start_level": 0, "spill_cost": draft.price}
        draft.notes["The energy that these start with is an inflow in the first step"].append(site)
    base = draft.base(asset, "inflow", inflow, {"parameter": "inflow", "site": site})
    return cells | draft.shaped(site, "inflow", base, 0)


def add_stores(draft: NetworkDraft) -> None:
    """The case's level counts from `e_min_pu`."""
    for asset in draft.source.assets("Store"):
        row: Cells = draft.site_of(asset) | {"energy_only": "yes"} | _common(draft, asset)
        site, floor, top = row["site"], asset.steady("e_min_pu"), asset.steady("e_max_pu")
        if not top > floor:
            both = Remedy("takes PyPSA's defaults", Change.DEFAULT, ("e_min_pu", "e_max_pu"))
            asset.refuse("e_max_pu", "must be above e_min_pu", both)
            floor, top = 0, 1
        if floor and (row["standing_loss"] or not (asset.extendable or is_fixed(asset))):
            asset.refuse("e_min_pu", "must be 0 with a standing loss or an infinite e_nom")
        row |= draft.running_cost(asset, site, "discharge_cost")
        row |= {"charge_cost": -row["discharge_cost"]} | place(draft, asset, Placed(site, top - floor))
        draft.sites["storage"].append(row | {"start_level": _start_level(draft, asset, row, floor, top)})


def _start_level(draft: NetworkDraft, asset: Asset, row: Cells, floor: float, top: float) -> float | str:
    """Energy at the start that is no share of a fixed capacity comes from a must-run plant instead."""
    if (start := _start(asset)) is None:
        return "cyclic"
    size = bounds(asset)[1] if is_fixed(asset) else 0
    if start == 0 and not floor:
        return 0
    if (start == 0 or size) and floor <= (full := start / (size or 1)) <= top:
        return (full - floor) / (top - floor)
    if floor:
        asset.refuse("e_min_pu", "needs e_initial to be a share of the capacity within the store's limits")
    elif start < 0 or draft.clock.clustered:
        asset.refuse("e_initial", NOT_A_SHARE if start > 0 else "is negative")
    else:  # a store is lossless, so the energy may as well arrive through its bus
        power = draft.clock.starts * asset.rows * start / draft.clock.steps[0]
        plant = add_injection(draft, f"{row['site']} start", row["region"], power[None])
        plant |= draft.running_cost(asset, plant["site"], "generation_cost")
    return 0


def _common(draft: NetworkDraft, asset: Asset) -> Cells:
    if not 0 <= (loss := asset.steady("standing_loss")) < 1:
        asset.refuse("standing_loss", "must be 0 or more, and below 1")
    return {"standing_loss": loss} | ({"seasonal": "yes"} if draft.clock.linked else {})


def _start(asset: Asset) -> float | None:
    """The MWh that each period starts with, or None if it ends where it began."""
    cyclic, initial = FLAGS[asset.component]
    if asset.source.years:
        if asset[f"{cyclic}_per_period"]:
            return None
        if asset[f"{initial}_per_period"]:
            return float(asset[initial])
        if asset.periods.sum() > 1:
            flag = f"{cyclic if asset[cyclic] else initial}_per_period"
            reason = "is False, so the level carries over between periods, as a case's does not"
            asset.refuse(flag, reason, Remedy("sets it to True", True))
    return None if asset[cyclic] else float(asset[initial])
