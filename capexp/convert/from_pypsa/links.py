"""Links, with all of their ends, and the generators that only a link can state."""

import numpy as np

from capexp.arrays import Floats
from capexp.convert.draft import Cells
from capexp.convert.from_pypsa.capacity import place
from capexp.convert.from_pypsa.commitment import commitment_cells
from capexp.convert.from_pypsa.draft import OTHER_SHAPES, NetworkDraft, Placed
from capexp.convert.from_pypsa.emissions import Emissions
from capexp.convert.from_pypsa.output import cause, is_consumer, output_range, reach_of, turned
from capexp.convert.from_pypsa.ramps import ramp_cells, ramp_limits
from capexp.convert.from_pypsa.refusals import ALIKE
from capexp.convert.from_pypsa.source import Asset, alike, of_end

REVERSIBLE = (
    "These links are `reversible`: as in PyPSA, flow the other way turns their losses and costs into gains"
)
TURNED = "These links must run backwards, so they are turned round, and their MW are those taken at bus1"
CONSUMERS = "These generators consume with a minimum or commitment, so each is a link that delivers nothing"


def add_links(draft: NetworkDraft, emissions: Emissions) -> None:
    for asset in draft.source.assets("Link"):
        row, gain = draft.line_of(asset), _gain(asset)
        if gain < 0:
            row |= {"from": row["to"], "to": row["from"]}
            draft.notes[TURNED].append(row["name"])
        row |= _operation(draft, asset, row["name"], gain)
        draft.rows["lines"].append(row | _ends(draft, emissions, asset))


def add_consumers(draft: NetworkDraft, emissions: Emissions) -> None:
    for asset in filter(is_consumer, draft.source.assets("Generator")):
        name = draft.site_names.new(asset.name, asset.component)
        row: Cells = {"name": name, "from": draft.regions[asset["bus"]], "to": draft.sink, "efficiency": 0}
        row |= _operation(draft, asset, name, -asset["sign"])
        draft.rows["lines"].append(row | {"emission_rate": emissions.of_plant(asset)})
        draft.notes[CONSUMERS].append(name)


def _gain(link: Asset) -> float:
    """One that must run backwards is turned round if it can be. Its flow is then what it takes at `bus1`."""
    most, efficiency = output_range(link)[1], link.hourly("efficiency")
    if (most > 0).any() or not most.any() or link["committable"]:
        return 1
    steady = efficiency.min() > 0 and not np.ptp(efficiency)
    return -efficiency.min() if steady and len(set(link.ends.values())) == len(link.ends) else 1


def _operation(draft: NetworkDraft, asset: Asset, name: str, gain: float) -> Cells:
    """The cells for the size, the costs and the limits on flow."""
    (least, most), ramps = _flow_range(asset, gain), ramp_limits(asset)
    reach = reach_of(least, most, ramps)
    cells = place(draft, asset, Placed(name, abs(gain) * reach, gain))
    cells |= draft.shaped(name, "availability", most / reach, 1)
    cells |= draft.running_cost(asset, name, "flow_cost", 1 / gain)
    if asset["committable"]:
        return cells | {"one_way": "yes"} | commitment_cells(draft, asset, least, ramps, reach)
    cells |= _ways(draft, asset, name, least / reach, most / reach)
    return cells | ramp_cells(draft, asset, name, {way: limit / reach for way, limit in ramps.items()})


def _flow_range(asset: Asset, gain: float) -> tuple[Floats, Floats]:
    """[row]: the least and the most flow, per unit."""
    least, most = turned(*output_range(asset), gain)
    for attribute in ("p_min_pu", "p_max_pu", "p_set"):
        values = asset.hourly(attribute, blanks=True)
        if not alike(values, values[0]).all():
            asset.refuse(attribute, OTHER_SHAPES, ALIKE)
    if (most < 0).any():
        reason = "forces flow backwards, on a link that cannot simply be turned round"
        asset.refuse(cause(asset, "p_max_pu"), reason)
    elif (least < 0).any() and (least > 0).any():
        asset.refuse(cause(asset, "p_min_pu"), "gives a minimum flow to a link that can also run backwards")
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


def _ends(draft: NetworkDraft, emissions: Emissions, asset: Asset) -> Cells:
    """The cells for `to` and for emissions. Further ends go to their own table, one for each bus."""
    name, gain = draft.placed[asset].site, draft.placed[asset].gain
    further: dict[str, Floats] = {}
    for end, bus in list(asset.ends.items())[1:]:
        if asset[delay := of_end("delay", end)]:
            asset.refuse(delay, "a case's links deliver at once")
        if end != "bus1":
            further[bus] = further.get(bus, 0) + draft.shared(asset, of_end("efficiency", end)) / gain
    to = draft.shared(asset, "efficiency") + further.pop(asset["bus1"], 0)
    cells = draft.shaped(name, "efficiency", to if gain > 0 else 1 / to, 1)
    for bus, ratio in further.items():
        if bus in draft.accounts and draft.accounts[bus].folds(asset):
            cells["emission_rate"] = emissions.count(draft.accounts[bus].store, name, -ratio[0])
        elif ratio.any():
            end_row = {"line": name, "region": draft.regions[bus]}
            draft.rows["ends"].append(end_row | draft.shaped(f"{name} {bus}", "efficiency", ratio, np.nan))
    return cells
