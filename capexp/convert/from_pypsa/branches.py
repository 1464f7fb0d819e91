"""Lines and transformers."""

from typing import Any

import networkx as nx
import numpy as np

from capexp.convert.draft import Cells
from capexp.convert.from_pypsa.capacity import place
from capexp.convert.from_pypsa.draft import NetworkDraft, Placed
from capexp.convert.from_pypsa.sizes import bounds
from capexp.convert.from_pypsa.source import Asset, Source

NO_CAPACITY = (
    "These lines have no capacity, yet PyPSA holds the angles at their ends equal, so each is 1 MW with an "
    "availability of 0"
)
CLOSED = (
    "PyPSA holds the angles at the ends of these lines equal while their s_max_pu is 0, and so does the "
    "case; `line_outages: open` takes them out of the grid instead"
)


def add_passive_branches(draft: NetworkDraft) -> None:
    assets = draft.source.passive_branches()
    reactances, looped = _voltage_law(draft.source, assets)
    for asset in assets:
        row: Cells = draft.line_of(asset) | ({"reactance": reactances[asset]} if asset in reactances else {})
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


def _voltage_law(source: Source, branches: list[Asset]) -> tuple[dict[Asset, float], set[Asset]]:
    """The impedances above 0 in PyPSA's voltage law, and the branches in a loop, where alone they matter."""
    buses = {bus.name: (place, bus) for place, bus in enumerate(source.assets("Bus"))}
    impedances: dict[Asset, float] = {}
    looped: set[Asset] = set()
    for period in range(len(source.years) or 1):
        grid = nx.MultiGraph()
        grid.add_edges_from((own["bus0"], own["bus1"], own, {}) for own in branches if own.periods[period])
        attributes: dict[str, str] = {}
        for island in nx.connected_components(grid):
            # A sub-network has the carrier of its first bus, and any but AC divides its flow by resistance.
            first = min(buses[name] for name in island)[1]
            attributes |= dict.fromkeys(island, "x" if first["carrier"] == "AC" else "r")
        # PyPSA looks for loops without the branches whose x_pu is infinite, on a DC grid too.
        grid.remove_edges_from([edge for edge in grid.edges if np.isinf(edge[2].each("x_pu")).all()])
        for start, _, branch in grid.edges(keys=True):
            impedance = branch.each(f"{attributes[start]}_pu_eff")[0]
            if impedances.setdefault(branch, impedance) != impedance and np.isfinite(impedance):
                reason = "is on an AC grid in some periods only; give its buses one carrier"
                branch.refuse("bus1", reason, None)
        grid.remove_edges_from(list(nx.bridges(grid)))
        for island in nx.connected_components(grid):
            mesh = grid.subgraph(island)
            members = [branch for *_, branch in mesh.edges(keys=True)]
            looped.update(members)
            _check_impedances(members, attributes[next(iter(island))])
            _check_phase_shifts(mesh, members)
    return {branch: own for branch, own in impedances.items() if 0 < own < np.inf}, looped


def _check_impedances(members: list[Asset], attribute: str) -> None:
    values = np.array([branch.each(f"{attribute}_pu_eff") for branch in members])
    for branch, own in zip(members, values, strict=True) if values.any() else ():  # all 0: they flow freely
        if not 0 < own[0] < np.inf:
            reason = "gives no finite impedance above 0, though the branch lies in a loop; correct it"
            branch.refuse(attribute, reason, None)
        elif np.ptp(own):
            branch.refuse(attribute, "gives an impedance that differs between scenarios", None)


def _check_phase_shifts(mesh: Any, members: list[Asset]) -> None:
    """Shifts that cancel round every loop, like those of twin transformers, move no power."""
    shifts = {own: own.hourly("phase_shift") for own in members if own.component == "Transformer"}
    shifts = {branch: shift for branch, shift in shifts.items() if shift.any()}
    angles: dict[str, Any] = {}
    for start, end, branch in nx.edge_bfs(mesh) if shifts else ():
        angle = angles.setdefault(start, 0) + shifts.get(branch, 0) * (1 if branch["bus0"] == start else -1)
        if not np.allclose(angles.setdefault(end, angle), angle, rtol=0, atol=1e-9):
            for shifter in shifts:
                shifter.refuse("phase_shift", "drives power round a loop, and a case has no phase shifters")
            return
