"""Lines that obey the voltage law are PyPSA's lines, and the others its links."""

from typing import Any

import numpy as np

from capexp.arrays import Floats
from capexp.case.fields import POWER
from capexp.convert.to_pypsa.commitment import commit
from capexp.convert.to_pypsa.parts import MISSED_OPERATING, Parts
from capexp.model.families.network import MISSED_LOADING, SENT

PLAIN = (
    "PyPSA's lines are alike both ways and have no loss or flow cost, so these lose theirs, and their losses "
    "in capexp's dispatch are loads"
)
SWITCHED = (
    "PyPSA cannot open a line for some hours, so these are links, with their flows fixed at capexp's dispatch"
)
RAMPED = "PyPSA's lines have no ramp limits, so these lose theirs"


def add_branches(parts: Parts) -> None:
    node = parts.node
    for place, line in enumerate(node.of_kind("line")):
        forward = line.availability * node.profile(line.availability_profile)
        backward = line.reverse_availability * node.profile(line.reverse_availability_profile)
        link = {
            "p_nom": line.capacity,
            "efficiency": (1 - line.loss) * node.profile(line.efficiency_profile),
            "marginal_cost": node.price(line, "sent", "shaped_output"),
        }
        if line.power_flow and node.case.outages[:, line.Index].any() and not (forward + backward).all():
            _add_switched(parts, line, place, link)
        elif line.power_flow:
            _add_line(parts, line, place, link, forward, backward)
        elif line.one_way:
            _add_link(parts, line, link | _one_way_limits(parts, line, place, forward))
        elif line.reversible or (_is_free(line, link) and not parts.is_tallied(line, SENT)):
            _add_link(parts, line, link | {"p_max_pu": forward, "p_min_pu": -backward} | node.ramps(line))
        else:
            _add_pair(parts, line, link, forward, backward)


def _is_free(line: Any, link: dict[str, Any]) -> bool:
    return not (line.loss or link["marginal_cost"].any())


def _ends(parts: Parts, line: Any) -> tuple[str, str]:
    return parts.regions[line.region], parts.regions[line.to_region]


def _add_switched(parts: Parts, line: Any, place: int, link: dict[str, Any]) -> None:
    name, ends = parts.name_of(line), _ends(parts, line)
    link["carrier"] = parts.carrier("line")
    for label, own_ends, variable in (name, ends, "flow"), (f"{name} back", ends[::-1], "backflow"):
        if (share := parts.node.dispatch(variable, place) / (line.capacity or 1)).any() or label == name:
            fixed = parts.add_link(label, *own_ends, p_min_pu=share, p_max_pu=share, **link)
            parts.notes[SWITCHED].append(fixed)


def _add_line(
    parts: Parts, line: Any, place: int, link: dict[str, Any], forward: Floats, backward: Floats
) -> None:
    node, (start, end) = parts.node, _ends(parts, line)
    # At PyPSA's default v_nom of 1, x is per unit. Outside an AC grid, its voltage law is on r.
    sizes = {"s_nom": line.capacity, "s_max_pu": np.maximum(forward, backward), "x": line.reactance}
    if (node.case.carriers[[line.region, line.to_region]] != POWER).any():
        sizes["r"] = line.reactance
    name = parts.add("Line", parts.name_of(line), bus0=start, bus1=end, carrier=parts.carrier("AC"), **sizes)
    if not _is_free(line, link) or (forward != backward).any():
        parts.notes[PLAIN].append(name)
    if node.ramps(line):
        parts.notes[RAMPED].append(name)
    for bus, variable in ((end, "flow"), (start, "backflow")) if line.loss else ():
        lost = line.loss * node.dispatch(variable, place)
        parts.add("Load", f"{name} loss at {bus}", bus=bus, p_set=lost, carrier=parts.carrier("loss"))


def _one_way_limits(parts: Parts, line: Any, place: int, available: Floats) -> dict[str, Any]:
    node, flow = parts.node, parts.node.dispatch("flow", place)
    floor = line.min_loading * node.profile(line.min_loading_profile)
    if node.missed(MISSED_LOADING, line, line.capacity):
        parts.notes[MISSED_OPERATING].append(parts.name_of(line))
        floor = np.minimum(floor, flow / line.capacity)
    limits = {"p_max_pu": available, "p_min_pu": floor} | node.ramps(line)
    return limits | commit(parts, line, available, flow) if line.commitment else limits


def _add_link(parts: Parts, line: Any, link: dict[str, Any]) -> None:
    node, carrier = parts.node, parts.carrier("link" if line.one_way or line.reversible else "line")
    name = parts.add_link(parts.name_of(line), *_ends(parts, line), carrier=carrier, **link)
    ends = node.case.ends
    for end in np.flatnonzero(ends.asset_index.values == line.Index):
        ratio = ends.ratio.values[end] * node.profile(ends.profile.values[end])
        parts.add_end(name, parts.regions[ends.region.values[end]], ratio)
    parts.tally(name, line, SENT)


def _add_pair(parts: Parts, line: Any, link: dict[str, Any], forward: Floats, backward: Floats) -> None:
    """A line that loses, pays or emits either way is two links."""
    name, ends, keys = parts.name_of(line), _ends(parts, line), link | {"carrier": parts.carrier("line")}
    there = parts.add_link(name, *ends, p_max_pu=forward, p_min_pu=0.0, **keys)
    back = parts.add_link(f"{name} back", *ends[::-1], p_max_pu=backward, **keys)
    for own in there, back:
        parts.tally(own, line, SENT)
    if line.shared_capacity:
        limits = {"p_nom": line.capacity, "p_max_pu": forward}
        bus, _ = parts.add_outlet(f"{name} use", parts.carrier("tally"), **limits)
        for own in there, back:
            parts.add_end(own, bus, 1.0)
    if ramps := parts.node.ramps(line):
        bus, _ = parts.add_outlet(f"{name} net flow", parts.carrier("tally"), p_nom=line.capacity, **ramps)
        parts.add_end(there, bus, 1.0)
        parts.add_end(back, bus, -1.0)
