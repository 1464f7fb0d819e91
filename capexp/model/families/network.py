"""Lines and links: equation (9), with losses, running costs and any number of ends."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from capexp.arrays import Flags
from capexp.case.case import Case
from capexp.model.algebra import Term, scaled
from capexp.model.families.power_flow import add_power_flow
from capexp.model.families.ramps import add_ramps
from capexp.model.families.running_costs import SHAPED_OUTPUT, output_prices
from capexp.model.family import Family
from capexp.model.hours import Hours
from capexp.model.meters import LOSS, Meter, Price
from capexp.model.series import per_mw, profiles_of, share_of_capacity


def _is_priced(case: Case) -> Flags:
    """[asset]: the lines whose use costs or emits something."""
    is_priced = case.nodes.generation_cost.values.any(axis=0) | (case.assets.emission_rate.values != 0)
    return np.asarray(is_priced & (case.assets.kind.values == "line"))


# What is sent either way. Policies also count what converters deliver by it.
SENT = Meter("sent", needed=lambda case: bool((_is_priced(case) | case.assets.converter.values).any()))
# What each end of a converter gives its region; negative where it draws.
CONVERTED = Meter("converted", "port", needed=lambda case: case.assets.converter.values.any())
MISSED_LOADING = Meter(
    "missed_loading",
    needed=lambda case: case.assets.min_loading.values.any(),
    column="missed_loading_mwh",
    about="What links fail to send of their `min_loading`",
    shortfall="A link's min_loading is missed",
)


def has_backflow(case: Case) -> Flags:
    """[asset]: the lines whose two directions must be told apart, since each loses or costs something."""
    assets = case.assets
    matters = (assets.kind.values == "line") & (assets.loss.values != 0) | _is_priced(case)
    return np.asarray(matters & ~assets.one_way.values & ~assets.reversible.values)


def add_network(hours: Hours) -> None:
    """
    -reverse_availability x capacity <= flow <= availability x capacity    (9)

    A one-way link's flow is not negative. Nor is that of a line with a backflow. Each is measured as sent.
    A reversible link has no backflow, so running it backward undoes its losses and costs.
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
        if (shared := split & lines.shared_capacity).any():
            hours.require("shared_capacity", flow + backflow - forward <= 0, mask=shared)
        supply = supply + hours.at_ports(backflow, index, hours.case.ports.back_ratio)
        net, sent = flow - backflow, flow + backflow
        hours.opposed("flow", "backflow", split & (lines.loss > 0))
    if lines.converter.any():
        supply = _converted(hours, supply)
    hours.inject(supply, hours.ports(index).region)
    hours.variables |= {"net_flow": net, "at_ends": supply}
    add_power_flow(hours, net)
    add_ramps(hours, "flow_ramp", lines, net)
    if lines.min_loading.any():
        _add_min_loading(hours, lines, flow)

    # What a converter does not deliver has become another carrier, or is no longer of the power system.
    if (loss := lines.loss.clip(min=0) * ~lines.converter * ~lines.reversible).any():
        hours.meter(LOSS, scaled(sent, loss), index)
    # A line that is free to use has no backflow, so `sent` can be negative there, but it has no price.
    hours.meter(SENT, sent, index)
    hours.meter_by_profile(SHAPED_OUTPUT, sent, lines.cost_profile)


def _converted(hours: Hours, supply: Term) -> Term:
    """Meters the converters' ends. Returns the supply [hour, port], times each end's profile."""
    case, ends = hours.case, hours.items_of(supply)
    link, profile = case.ports.asset[ends], case.ports.profile[ends]
    steady = ends[case.assets.converter.values[link] & (profile == 0)]
    hours.meter(CONVERTED, hours.along(supply, steady), steady)
    if not profile.any():
        return supply
    hours.meter_by_profile(CONVERTED, supply, xr.DataArray(profile, [ends]))
    return hours.times(
        "shaped_ends", supply, ends, per_mw(case, link, profiles_of(case, profile)), profile > 0
    )


def _add_min_loading(hours: Hours, lines: xr.Dataset, flow: Term) -> None:
    """flow + missed >= min_loading x capacity, since the link's regions may be unable to feed or take it"""
    index, mask = lines.indexes["line"], lines.min_loading > 0
    least, missed = _usable(hours, lines, "min_loading"), hours.variable("missed_loading", index, mask=mask)
    hours.require("missed_loading_limit", missed - least <= 0, mask=mask)
    hours.require("loading_floor", flow + missed - least >= 0, mask=mask)
    hours.meter(MISSED_LOADING, missed, index)


def _usable(hours: Hours, lines: xr.Dataset, share: str) -> Term:
    if not lines[f"{share}_profile"].any():
        return scaled(hours.capacity_of(lines.line), lines[share])
    return hours.series(share, lines.indexes["line"], share_of_capacity(hours.case, lines, share))


def prices(case: Case) -> Iterator[Price]:
    yield from output_prices(case, "line", "line_operation", "flow_cost", SENT)
    yield Price("operating_shortfall", MISSED_LOADING, case.config.unserved_cost, "unserved_cost")


FAMILY = Family(add_network, (SENT, CONVERTED, MISSED_LOADING), prices)
