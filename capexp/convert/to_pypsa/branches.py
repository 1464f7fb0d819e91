"""Lines that obey the voltage law are PyPSA's lines, and the others its links."""

import numpy as np

from capexp.convert.to_pypsa.parts import Parts

PLAIN = (
    "PyPSA's lines are alike both ways and have no loss or flow cost, so these lose theirs, and their losses "
    "in capexp's dispatch are loads"
)
SWITCHED = (
    "PyPSA cannot open a line for some hours, so these are links, with their flows fixed at capexp's dispatch"
)


def add_branches(parts: Parts) -> None:
    node = parts.node
    for place, line in enumerate(node.of_kind("line")):
        name, start, end = parts.name_of(line), parts.regions[line.region], parts.regions[line.to_region]
        forward = line.availability * node.profile(line.availability_profile)
        backward = line.reverse_availability * node.profile(line.reverse_availability_profile)
        cost = node.price(line, "sent", "shaped_output")
        link = {"p_nom": line.capacity, "efficiency": 1 - line.loss, "marginal_cost": cost}
        free = not (line.loss or cost.any())
        if line.power_flow and node.case.outages[:, line.Index].any() and not (forward + backward).all():
            link["carrier"] = parts.carrier("line")
            ways = (name, (start, end), "flow"), (f"{name} back", (end, start), "backflow")
            for label, ends, variable in ways:
                if (share := node.dispatch(variable, place) / (line.capacity or 1)).any() or label == name:
                    fixed = parts.add_link(label, *ends, p_min_pu=share, p_max_pu=share, **link)
                    parts.notes[SWITCHED].append(fixed)
        elif line.power_flow:
            # At PyPSA's default v_nom of 1, x is per unit.
            sizes = {"s_nom": line.capacity, "s_max_pu": np.maximum(forward, backward), "x": line.reactance}
            name = parts.add("Line", name, bus0=start, bus1=end, carrier=parts.carrier("AC"), **sizes)
            if not free or (forward != backward).any():
                parts.notes[PLAIN].append(name)
            for bus, variable in ((end, "flow"), (start, "backflow")) if line.loss else ():
                lost = line.loss * node.dispatch(variable, place)
                parts.add("Load", f"{name} loss at {bus}", bus=bus, p_set=lost, carrier=parts.carrier("loss"))
        else:
            link["carrier"] = parts.carrier("link" if line.one_way else "line")
            lowest = -backward if free and not line.one_way else 0.0
            parts.add_link(name, start, end, p_max_pu=forward, p_min_pu=lowest, **link)
            if not (free or line.one_way):
                parts.add_link(f"{name} back", end, start, p_max_pu=backward, **link)
