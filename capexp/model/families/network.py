"""Lines and links: equation (9), with losses and running costs."""

import numpy as np
import xarray as xr

from capexp.arrays import Flags
from capexp.case.case import Case
from capexp.model.algebra import Term, scaled
from capexp.model.families.power_flow import add_power_flow
from capexp.model.families.running_costs import SHAPED_OUTPUT, output_prices
from capexp.model.family import Family
from capexp.model.hours import Hours
from capexp.model.meters import LOSS, Meter
from capexp.model.series import Series, profiles_of

# What is sent either way. Only a running cost needs it.
SENT = Meter(
    "sent", needed=lambda case: case.nodes.generation_cost.values[:, case.assets.kind.values == "line"].any()
)


def has_backflow(case: Case) -> Flags:
    """[asset]: the lines whose two directions must be told apart, since each loses or costs something."""
    assets = case.assets
    matters = (assets.loss.values != 0) | case.nodes.generation_cost.values.any(axis=0)
    return np.asarray((assets.kind.values == "line") & ~assets.one_way.values & matters)


def add_network(hours: Hours) -> None:
    """
    -reverse_availability x capacity <= flow <= availability x capacity    (9)

    A one-way link's flow is not negative. Nor is that of a line with a backflow. Each is measured as sent.
    """
    lines = hours.assets("line", "line")
    if not lines.sizes["line"]:
        return
    index = lines.indexes["line"]
    split = lines.line.copy(data=has_backflow(hours.case)[index])
    forward, backward = (_usable(hours, lines, name) for name in ("availability", "reverse_availability"))
    net = sent = flow = hours.variable("flow", index, lower=-np.inf)
    hours.require("flow_limit", flow - forward <= 0)
    hours.require("flow_floor", flow + scaled(backward, ~split & ~lines.one_way) >= 0)
    supply = hours.at_ports(flow, index, hours.case.ports.ratio)
    if split.any():
        backflow = hours.variable("backflow", index, mask=split)
        hours.require("backflow_limit", backflow - backward <= 0, mask=split)
        supply = supply + hours.at_ports(backflow, index, hours.case.ports.back_ratio)
        net, sent = flow - backflow, flow + backflow
        hours.opposed("flow", "backflow", split & (lines.loss > 0))
    hours.inject(supply, hours.ports(index).region)
    add_power_flow(hours, net)

    if (lines.loss > 0).any():
        hours.meter(LOSS, scaled(sent, lines.loss.clip(min=0)), index)
    # A line that is free to use has no backflow, so `sent` can be negative there, but it has no price.
    hours.meter(SENT, sent, index)
    hours.meter_by_profile(SHAPED_OUTPUT, sent, lines.cost_profile)


def _usable(hours: Hours, lines: xr.Dataset, share: str) -> Term:
    profile, index = lines[f"{share}_profile"].values, lines.indexes["line"]
    if not profile.any():
        return scaled(hours.capacity_of(lines.line), lines[share])
    profiles = profiles_of(hours.case, profile, lines[share].values)
    factor = np.ones((len(hours.case.tree.node_period), len(index)))
    return hours.series(share, index, Series(profiles, factor, index.to_numpy()))


FAMILY = Family(
    add_network, (SENT,), lambda case: output_prices(case, "line", "line_operation", "flow_cost", SENT)
)
