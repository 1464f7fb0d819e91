"""Operating reserves: what the system needs, and what each resource offers."""

import numpy as np

from capexp.convert.draft import Cells
from capexp.convert.from_genx.draft import GenxDraft
from capexp.convert.from_genx.resources import FLEXIBLE, IDLE, MUST_RUN, Resource
from capexp.convert.from_genx.source import RESERVES

# GenX charges each product the other's cost.
PRODUCTS = {"regulation": ("Reg_Max", "Rsv_Cost"), "up_reserve": ("Rsv_Max", "Reg_Cost")}
SWAPPED = (
    "As in GenX, Reg_Cost is paid on spinning reserve and Rsv_Cost on regulation, once for each modelled hour"
)
STATIC = "As in GenX under UCommit 2, Static_Contingency_MW holds in place of the Dynamic_Contingency"
NO_VRE = "As in GenX's code, though not its manual, the shares of wind and sun add nothing to the reserves"


def offers(draft: GenxDraft, resource: Resource, takes_ramp: bool = False) -> Cells:
    if not draft.settings["OperationalReserves"]:
        return {}
    cells: Cells = {}
    for product, (column, cost_column) in PRODUCTS.items():
        if (share := resource.number(column)) <= 0:
            continue
        if resource.kind in (MUST_RUN, FLEXIBLE, IDLE):
            reason = "GenX would let these hold reserves without any limit, since their kind has no rule"
            resource.refuse(column, reason, "lets them hold none")
            continue
        cells[f"max_{product}"] = min(share, 1) if product == "regulation" else share
        if cost := resource.number(cost_column, minimum=0):
            weights = np.concatenate([own.weights[own.weights > 0] / own.length for own in draft.clock.years])
            if np.ptp(weights) > 1e-9 * weights.max():
                reason = (
                    "GenX does not weight this cost by the hours that a period stands for, and a case does"
                )
                resource.refuse(cost_column, reason, "divides it by the mean weight of an hour")
            cells[f"{product}_cost"] = cost / weights.mean()
            draft.source.note(SWAPPED)
    if cells:
        cells["reserve_ramping"] = (
            "carried" if takes_ramp and draft.source.version >= (0, 3, 4) else "neither"
        )
    return cells


def needs(draft: GenxDraft) -> list[Cells]:
    """The cells of the system's policy in each stage. GenX asks for no product that nothing offers."""
    source, stages = draft.source, list[Cells]()
    sites = [site for own in draft.placed.values() for site in own]
    offered = {product for product in PRODUCTS for site in sites if f"max_{product}" in site}
    for stage in source.stages:
        cells: Cells = {}
        stages.append(cells)
        if not draft.settings["OperationalReserves"]:
            continue
        sheet = source.need(stage.system, RESERVES, "Static_Contingency_MW", setting="OperationalReserves")
        regulation, spinning = (
            sheet.first(sheet.either(f"{own}_Demand", f"{own}_Load"), minimum=0, maximum=1)
            for own in ("Reg_Req_Percent", "Rsv_Req_Percent")
        )
        if any(sheet.has(own) and sheet.first(own) for own in ("Reg_Req_Percent_VRE", "Rsv_Req_Percent_VRE")):
            source.note(NO_VRE)
        contingency = sheet.first("Static_Contingency_MW", minimum=0) if draft.settings["UCommit"] else 0
        if draft.settings["UCommit"] and sheet.first("Dynamic_Contingency"):
            if draft.settings["UCommit"] == 1:
                reason = "a contingency that follows the largest unit needs whole numbers"
                remedy = "holds Static_Contingency_MW instead"
                source.refuse(sheet.path, "Dynamic_Contingency", reason, remedy)
            else:
                source.note(STATIC)
        penalty = sheet.first("Unmet_Rsv_Penalty_Dollar_per_MW", minimum=0)
        if regulation and "regulation" in offered:
            cells |= {"regulation_share": regulation, "regulation_shortfall_cost": None}
        if penalty and (spinning or contingency) and "up_reserve" in offered:
            cells |= {"up_reserve_share": spinning, "up_reserve_shortfall_cost": penalty}
            cells |= {"up_reserve_mw": contingency} if contingency else {}
        for product in PRODUCTS.keys() - offered:
            source.note(
                f"No resource has a {PRODUCTS[product][0]}, so, as in GenX, that reserve is not required"
            )
    return stages
