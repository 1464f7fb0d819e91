"""Links, with all of their ends."""

import numpy as np

from capexp.arrays import Floats
from capexp.convert.draft import Cells
from capexp.convert.from_pypsa.capacity import place
from capexp.convert.from_pypsa.commitment import commitment_cells
from capexp.convert.from_pypsa.draft import OTHER_SHAPES, NetworkDraft, Placed
from capexp.convert.from_pypsa.emissions import Emissions
from capexp.convert.from_pypsa.output import output_range, reach_of
from capexp.convert.from_pypsa.ramps import ramp_cells, ramp_limits
from capexp.convert.from_pypsa.refusals import ALIKE
from capexp.convert.from_pypsa.source import Asset, alike, of_end

REVERSIBLE = (
    "These links are `reversible`: as in PyPSA, flow the other way turns their losses and costs into gains"
)


def add_links(draft: NetworkDraft, emissions: Emissions) -> None:
    for asset in draft.source.assets("Link"):
        row, (least, most), ramps = draft.line_of(asset), _flow_range(asset), ramp_limits(asset)
        name, reach = row["name"], reach_of(least, most, ramps)
        row |= place(draft, asset, Placed(name, reach))
        row |= draft.shaped(name, "availability", most / reach, 1)
        row |= draft.running_cost(asset, name, "flow_cost") | _ends(draft, emissions, asset, name)
        if asset["committable"]:
            row |= {"one_way": "yes"} | commitment_cells(draft, asset, least, ramps, reach)
        else:
            row |= _ways(draft, asset, name, least / reach, most / reach)
            row |= ramp_cells(draft, asset, name, {way: limit / reach for way, limit in ramps.items()})
        draft.rows["lines"].append(row)


def _flow_range(asset: Asset) -> tuple[Floats, Floats]:
    """[row]: the least and the most flow, per unit."""
    least, most = output_range(asset)
    for attribute in ("p_min_pu", "p_max_pu", "p_set"):
        values = asset.hourly(attribute, blanks=True)
        if not alike(values, values[0]).all():
            asset.refuse(attribute, OTHER_SHAPES, ALIKE)
    cause = "p_set" if np.isfinite(asset.raw("p_set")).any() else ""
    if (most < 0).any():
        asset.refuse(cause or "p_max_pu", "forces flow backwards, and a case's minimum flow goes forwards")
    elif (least < 0).any() and (least > 0).any():
        asset.refuse(cause or "p_min_pu", "gives a minimum flow to a link that can also run backwards")
    return least[0], most[0]


def _ways(draft: NetworkDraft, asset: Asset, name: str, least: Floats, most: Floats) -> Cells:
    if (least >= 0).all():
        return {"one_way": "yes"} | draft.shaped(name, "min_loading", least, 0)
    cells = draft.shaped(name, "reverse_availability", -least, -1) if (most != -least).any() else {}
    if (
        len(asset.ends) == 2
        and (asset.hourly("efficiency") == 1).all()
        and not asset.raw("marginal_cost").any()
    ):
        return cells
    draft.notes[REVERSIBLE].append(name)
    return cells | {"reversible": "yes"}


def _ends(draft: NetworkDraft, emissions: Emissions, asset: Asset, name: str) -> Cells:
    """The cells for `bus1` and for emissions. Further ends go to their own table, one for each bus."""
    further: dict[str, Floats] = {}
    for end, bus in list(asset.ends.items())[1:]:
        if asset[delay := of_end("delay", end)]:
            asset.refuse(delay, "a case's links deliver at once")
        if end != "bus1":
            further[bus] = further.get(bus, 0) + draft.shared(asset, of_end("efficiency", end))
    to = draft.shared(asset, "efficiency") + further.pop(asset["bus1"], 0)
    cells = draft.shaped(name, "efficiency", to, 1)
    for bus, ratio in further.items():
        if bus in draft.accounts and draft.accounts[bus].folds(asset):
            cells["emission_rate"] = emissions.count(draft.accounts[bus].store, name, -ratio[0])
        elif ratio.any():
            end_row = {"line": name, "region": draft.regions[bus]}
            draft.rows["ends"].append(end_row | draft.shaped(f"{name} {bus}", "efficiency", ratio, np.nan))
    return cells
