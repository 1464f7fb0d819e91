"""Links, lines and transformers."""

from capexp.convert.draft import Cells
from capexp.convert.from_pypsa.capacity import bounds, place
from capexp.convert.from_pypsa.draft import NetworkDraft, Placed
from capexp.convert.from_pypsa.meshes import voltage_law
from capexp.convert.from_pypsa.plants import UNRAMP, binding_ramps
from capexp.convert.from_pypsa.refusals import REMOVE
from capexp.convert.from_pypsa.source import Asset

NO_CAPACITY = (
    "These lines have no capacity, yet PyPSA holds the angles at their ends equal, so each is 1 MW with an "
    "availability of 0"
)
CLOSED = (
    "PyPSA holds the angles at the ends of these lines equal while their s_max_pu is 0, and so does the "
    "case; `line_outages: open` takes them out of the grid instead"
)
SPLIT = (
    "These links run both ways with a loss or a cost, which PyPSA turns into a gain on the way back, so each "
    "ends in a region of its own, with free one-way links onward"
)


def add_passive_branches(draft: NetworkDraft) -> None:
    assets = [*draft.source.assets("Line"), *draft.source.assets("Transformer")]
    reactances, looped = voltage_law(draft.source, assets)
    for asset in assets:
        row: Cells = _keys(draft, asset) | ({"reactance": reactances[asset]} if asset in reactances else {})
        usable = draft.shared(asset, "s_max_pu")
        if (usable < 0).any():
            asset.refuse("s_max_pu", "is negative")
        name, reach = row["name"], max(usable.max(), 1.0)
        if asset in looped and asset in reactances and bounds(asset)[1] == 0:
            draft.notes[NO_CAPACITY].append(name)
            row |= place(draft, asset, Placed(name, 1), given=1) | {"availability": 0, "maintenance_cost": 0}
            del draft.placed[asset]  # it adds nothing to a limit on capacity
        else:
            if asset in reactances and not usable.all():
                draft.notes[CLOSED].append(name)
            row |= place(draft, asset, Placed(name, reach))
            row |= draft.shaped(name, "availability", usable / reach, 1)
        draft.rows["lines"].append(row)


def add_links(draft: NetworkDraft) -> None:
    for asset in draft.source.assets("Link"):
        row = _keys(draft, asset)
        forward, backward = draft.shared(asset, "p_max_pu"), draft.shared(asset, "p_min_pu")
        if (forward < 0).any():
            asset.refuse("p_max_pu", "is negative, but a case's links have no minimum flow")
        if (backward > 0).any():
            asset.refuse("p_min_pu", "is above 0, but a case's links have no minimum flow")
        for way in binding_ramps(asset):
            asset.refuse(way, "a case's links have no ramp limits", UNRAMP)
        if not (efficiency := asset.steady("efficiency")) > 0:
            asset.refuse("efficiency", "must be above 0", REMOVE)
            continue
        name, reach = row["name"], max(forward.max(), -backward.min(), 1.0)
        row |= place(draft, asset, Placed(name, reach))
        row |= draft.shaped(name, "availability", forward / reach, 1)
        if not backward.any():
            row |= _one_way(draft, asset, name, efficiency, 1)
        elif (forward != -backward).any():
            row |= draft.shaped(name, "reverse_availability", -backward / reach, -1)
        draft.rows["lines"].append(row)
        if backward.any() and (efficiency != 1 or asset.hourly("marginal_cost").any()):
            _split_link(draft, asset, row, efficiency)


def _keys(draft: NetworkDraft, asset: Asset) -> Cells:
    name = draft.site_names.new(asset.name, asset.component)
    return {"name": name, "from": draft.regions[asset["bus0"]], "to": draft.regions[asset["bus1"]]}


def _one_way(draft: NetworkDraft, asset: Asset, name: str, efficiency: float, per_mwh: float) -> Cells:
    cost = draft.running_cost(asset, name, "flow_cost", per_mwh)
    return {"one_way": "yes", "efficiency": efficiency, **cost}


def _split_link(draft: NetworkDraft, asset: Asset, row: Cells, efficiency: float) -> None:
    """The link becomes lossless and ends in a new region. Two one-way links then undo each other exactly."""
    end, row["to"] = row["to"], draft.add_region(f"{row['name']} end")
    draft.notes[SPLIT].append(row["name"])
    for way, start, finish, gain, per_mwh in (
        ("onward", row["to"], end, efficiency, 1),
        ("back", end, row["to"], 1 / efficiency, -1 / efficiency),
    ):
        name = draft.site_names.new(f"{row['name']} {way}", "Link")
        keys = {"name": name, "from": start, "to": finish, "investment_cost": 0}
        draft.rows["lines"].append(keys | _one_way(draft, asset, name, gain, per_mwh))
