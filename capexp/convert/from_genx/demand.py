"""Demand, and the segments in which it can go unserved."""

import numpy as np

from capexp.convert.draft import Cells
from capexp.convert.from_genx.draft import GenxDraft
from capexp.convert.from_genx.sheet import Sheet
from capexp.convert.from_genx.source import DIFFERS, FIRST_STAGE
from capexp.convert.from_genx.zones import demand_columns

PRICE, SHARE = "Cost_of_Demand_Curtailment_per_MW", "Max_Demand_Curtailment"


def add_demand(draft: GenxDraft) -> None:
    stages = []
    for year in draft.clock.years:
        if len(columns := demand_columns(year.demand)) != len(draft.regions):
            message = f"the first stage has {len(draft.regions)} zones; give all stages the same"
            raise year.demand.error(None, columns[-1], message)
        stages.append([year.demand.listed(own, year.hours, "hours", minimum=0) for own in columns])
    for zone, region in enumerate(draft.regions):
        draft.load[region] = draft.clock.series([own[zone] for own in stages])


def segments(draft: GenxDraft) -> list[Cells]:
    """The share and the cost of each."""
    first, *others = (_segments(year.demand) for year in draft.clock.years)
    for year, own in zip(draft.clock.years[1:], others, strict=True):
        if own != first:
            draft.source.refuse(year.demand.path, "Voll", f"it or a segment {DIFFERS}", FIRST_STAGE)
    return first


def _segments(sheet: Sheet) -> list[Cells]:
    count = max(len(sheet.filled(PRICE)), 1)
    costs = sheet.first("Voll", minimum=0) * sheet.listed(PRICE, count, "segments", minimum=0)
    shares = np.minimum(sheet.listed(SHARE, count, "segments", minimum=0), 1)
    return [{"share": share, "cost": cost} for share, cost in zip(shares, costs, strict=True)]


def add_segments(draft: GenxDraft, credits: dict[str, float], firm_flows: bool) -> None:
    """The first segment is unserved load, and the others are tiers with these credits by region.

    A case prices a missed minimum flow as unserved load. Where GenX's must be `firm_flows`, or the first
    segment cannot take all load, that price is a hard limit's and the first segment is a tier too.
    """
    first, *others = segments(draft)
    if first["share"] < 1 or firm_flows:
        draft.config["unserved_cost"] = None
        draft.rows["curtailment"] += [{"tier": "segment 1", **first, "hourly_credit": 0}] * bool(
            first["share"]
        )
        cause = "minimum flows stay hard" if first["share"] == 1 else "it is limited to its share"
        draft.source.note(f"Load shed at Voll is the curtailment tier `segment 1`, so that {cause}")
    else:
        draft.config["unserved_cost"] = first["cost"]
    for number, cells in enumerate(others, 2):
        if cells["share"]:
            row = {"tier": f"segment {number}"} | cells
            exceptions = [{"region": name, "hourly_credit": own} for name, own in credits.items() if own != 1]
            draft.rows["curtailment"] += [row, *(row | own for own in exceptions)]
