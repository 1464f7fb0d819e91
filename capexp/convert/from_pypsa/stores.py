"""Storage units and stores."""

import numpy as np

from capexp.arrays import Floats
from capexp.convert.draft import Cells
from capexp.convert.from_pypsa.capacity import place
from capexp.convert.from_pypsa.draft import NetworkDraft, Placed
from capexp.convert.from_pypsa.emissions import Emissions
from capexp.convert.from_pypsa.plants import add_injection
from capexp.convert.from_pypsa.refusals import Change, Remedy
from capexp.convert.from_pypsa.sizes import bounds, is_fixed
from capexp.convert.from_pypsa.source import Asset

FLAGS = {
    "StorageUnit": ("cyclic_state_of_charge", "state_of_charge_initial"),
    "Store": ("e_cyclic", "e_initial"),
}
NOT_A_SHARE = "is no share of a fixed capacity, which representative days need"
FOLDED = (
    "These stores are free and unlimited, and only keep count of emissions. So the links that fill them have "
    "an emission_rate instead, and a plant that consumes takes anything else"
)


def add_storage_units(draft: NetworkDraft, emissions: Emissions) -> None:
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
        row |= _water(draft, asset, site)
        lossless = not into or row["charge_efficiency"] * row["discharge_efficiency"] == 1
        if lossless and _is_a_stock(row) and "spill_cost" not in row:
            row["emission_rate"] = emissions.count(asset, site, 1 / (row["discharge_efficiency"] or 1))
        draft.sites["storage"].append(row)


def _is_a_stock(row: Cells) -> bool:
    """Whether it can end emptier than it began, and only by what it gave its bus."""
    return row.get("start_level") != "cyclic" and not row["standing_loss"]


def _water(draft: NetworkDraft, asset: Asset, site: str) -> Cells:
    """The start level and the inflow."""
    inflow, start = asset.hourly("inflow") * asset.rows, start_of(asset)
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


def add_stores(draft: NetworkDraft, emissions: Emissions) -> None:
    for asset in draft.source.assets("Store"):
        if asset["bus"] in draft.accounts and draft.accounts[asset["bus"]].store is asset:
            _add_account(draft, emissions, asset)
            continue
        row: Cells = draft.site_of(asset) | {"energy_only": "yes"} | _common(draft, asset)
        site, (least, most) = row["site"], _level_range(draft, asset)
        # The case's level counts from `floor`, and its energy reaches `top`.
        floor = min(least.min(), 0)
        top = most[0] if most[0] > 0 and not np.ptp(most) else max(most.max(), 0 if floor else 1)
        if floor and row["standing_loss"]:
            reason = "is negative, and a case's standing loss knows no level below 0"
            asset.refuse("e_min_pu", reason)
        row |= draft.shaped(site, "min_level", (least - floor) / (top - floor), 0)
        row |= draft.shaped(site, "max_level", (most - floor) / (top - floor), 1)
        row |= draft.running_cost(asset, site, "discharge_cost")
        row |= {"charge_cost": -row["discharge_cost"]} | place(draft, asset, Placed(site, top - floor))
        row["start_level"], feeder = _start_level(draft, asset, row, floor, top)
        for own in filter(None, (row, feeder)) if _is_a_stock(row) else ():
            own["emission_rate"] = emissions.count(asset, own["site"], 1)
        draft.sites["storage"].append(row)


def _add_account(draft: NetworkDraft, emissions: Emissions, asset: Asset) -> None:
    draft.notes[FOLDED].append(asset.name)
    if asset["bus"] in draft.regions:
        row: Cells = draft.site_of(asset) | {"max_consumption": 1}
        row["emission_rate"] = emissions.count(asset, row["site"], 1)
        draft.sites["technologies"].append(row)


def _level_range(draft: NetworkDraft, asset: Asset) -> tuple[Floats, Floats]:
    """[row]: the least and the most that it holds, per unit."""
    least, most = draft.shared(asset, "e_min_pu"), draft.shared(asset, "e_max_pu")
    both = Remedy("takes PyPSA's defaults", Change.DEFAULT, ("e_min_pu", "e_max_pu"))
    if (least > most + 1e-12).any():
        asset.refuse("e_max_pu", "is below e_min_pu in some snapshots", both)
    elif not (asset.extendable or is_fixed(asset)) and ((least > 0) | (most < 0)).any():
        asset.refuse("e_min_pu", "keeps the level away from 0 by a share of an infinite e_nom", both)
    return np.minimum(least, most), most


def _start_level(
    draft: NetworkDraft, asset: Asset, row: Cells, floor: float, top: float
) -> tuple[float | str, Cells]:
    """Also the row of a must-run plant, which gives what is no share of a fixed capacity."""
    if (start := start_of(asset)) is None:
        return "cyclic", {}
    size, feeder = bounds(asset)[1] if is_fixed(asset) else 0, {}
    if size and floor <= start / size <= top:
        return (start / size - floor) / (top - floor), {}
    if start < 0 or (start and draft.clock.clustered):
        asset.refuse("e_initial", NOT_A_SHARE if start > 0 else "is negative")
    elif start:  # a store is lossless, so the energy may as well arrive through its bus
        power = draft.clock.starts * asset.rows * start / draft.clock.steps[0]
        feeder = add_injection(draft, f"{row['site']} start", row["region"], power[None])
        feeder |= draft.running_cost(asset, feeder["site"], "generation_cost")
    return -floor / (top - floor), feeder


def _common(draft: NetworkDraft, asset: Asset) -> Cells:
    if not 0 <= (loss := asset.steady("standing_loss")) < 1:
        asset.refuse("standing_loss", "must be 0 or more, and below 1")
    return {"standing_loss": loss} | ({"seasonal": "yes"} if draft.clock.linked else {})


def start_of(asset: Asset) -> float | None:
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
