"""Pipeline transmission: equation (9), with losses."""

from capexp.model.hours import Hours


def add_network(hours: Hours) -> None:
    """
    -capacity <= flow <= capacity    (9)

    A corridor with losses has a flow and a backflow, each from 0 to the capacity and measured as sent.
    """
    lines = hours.assets("line", "line")
    if not lines.sizes["line"]:
        return
    capacity, lossy = hours.capacity_of(lines.line), lines.loss > 0
    flow = hours.variable("flow", lines.indexes["line"], lower=-float("inf"))
    hours.require("flow_limit", flow - capacity <= 0)
    hours.require("flow_floor", flow + capacity * (~lossy).astype(float) >= 0)
    at_start, at_end = -flow, flow * (1 - lines.loss)
    if lossy.any():
        backflow = hours.variable("backflow", lines.indexes["line"], mask=lossy)
        hours.require("backflow_limit", backflow - capacity <= 0, mask=lossy)
        at_start, at_end = at_start + backflow * (1 - lines.loss), at_end - backflow
        hours.meter("loss", (flow + backflow) * lines.loss, lines.indexes["line"])
        hours.opposed("flow", "backflow", lossy)
    hours.inject(at_start, lines.region)
    hours.inject(at_end, lines.to_region)
