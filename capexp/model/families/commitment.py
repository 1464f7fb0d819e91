"""Linear commitment of plants and one-way links: capacity on line, starts, and up and down times."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from capexp.arrays import Flags
from capexp.case.case import Case
from capexp.case.fields import FLEET
from capexp.model.algebra import Term, gather, scaled
from capexp.model.families.commitment_ramps import Committed, add_committed_ramps
from capexp.model.families.generation import available_power
from capexp.model.families.reserves import DOWNWARD, UPWARD, held, limit_offers
from capexp.model.families.running_costs import SHAPED_START, by_profile
from capexp.model.family import Family
from capexp.model.hours import Hours
from capexp.model.meters import Meter, Price
from capexp.model.series import Series, share_of_capacity
from capexp.model.windows import begins_within, sum_since

STARTED = Meter(
    "started",
    unit="MW",
    by_event=True,
    needed=lambda case: case.assets.commitment.values.any(),
    column="started_mw",
    about="The capacity that comes on line, over all of the year's starts",
)
STOPPED = Meter("stopped", unit="MW", by_event=True, needed=lambda case: case.assets.stop_cost.values.any())
ONLINE = Meter("online", needed=lambda case: case.assets.no_load_cost.values.any())
MISSED_START = Meter(
    "missed_start",
    unit="MW",
    by_event=True,
    needed=lambda case: case.assets.hours_on_before.values.any(),
    column="missed_start_mw",
    about="Capacity that could not begin its days on line, as `hours_on_before` asks",
    shortfall="Capacity cannot begin the day on line",
)


def committed(case: Case, kind: str) -> Flags:
    """[asset]: those of one kind, generation or line, that have commitment."""
    return np.asarray((case.assets.commitment.values > 0) & (case.assets.kind.values == kind))


def without_times(case: Case) -> Case:
    """A relaxation, in which no up or down time outlasts a step. The case itself, if none does."""
    step, names = case.days[0].step.values.min(), ("min_up_time", "min_down_time")
    if all(case.assets[name].values.max() <= step for name in names):
        return case
    return replace(
        case, assets=case.assets.assign({name: case.assets[name].clip(max=step) for name in names})
    )


def add_commitment(hours: Hours) -> None:
    case = hours.case
    if (chosen := committed(case, "generation")).any():
        plants = hours.assets(chosen, "committed_plant")
        _add_status(hours, "", plants, "generation", available_power(case).of(case, np.flatnonzero(chosen)))
        hours.meter_by_profile(SHAPED_START, hours.variables["started"], plants.fuel_profile)
    if (chosen := committed(case, "line")).any():
        links = hours.assets(chosen, "committed_link")
        _add_status(hours, "link_", links, "flow", share_of_capacity(case, links, "availability"))


def _add_status(hours: Hours, prefix: str, assets: xr.Dataset, variable: str, availability: Series) -> None:
    """
    0 <= online, started, stopped <= capacity
    min_stable_output x online + downward reserves <= output <= availability x online - upward reserves
    online - online a step earlier = started - stopped

    One unit's starts and stops are only held above that change, each by itself.
    """
    dim = str(assets.commitment.dims[0])
    index, capacity = assets.indexes[dim], hours.capacity_of(assets[dim])
    output = hours.along(hours.variables[variable], index)
    online, started, stopped = (
        hours.variable(prefix + own.name, index) for own in (ONLINE, STARTED, STOPPED)
    )
    rest_due = (assets.min_down_time - assets.hours_off_before) * (assets.hours_off_before > 0)
    hours.require(f"{prefix}online_limit", online - scaled(capacity, ~begins_within(hours, rest_due)) <= 0)
    hours.require(f"{prefix}started_limit", started - capacity <= 0)
    hours.require(f"{prefix}stopped_limit", stopped - capacity <= 0)
    for meter, term in (ONLINE, online), (STARTED, started), (STOPPED, stopped):
        hours.meter(meter, term, index)

    ring, is_fleet = (assets.hours_on_before + assets.hours_off_before) == 0, assets.commitment == FLEET
    was_online, last_output = hours.previous(online, ring), hours.previous(output, ring)
    young = sum_since(hours, started, assets.min_up_time, ring)
    if assets.hours_on_before.any():
        opening = _add_opening(hours, prefix, assets, capacity)
        was_online, last_output = was_online + opening, last_output + scaled(opening, assets.output_before)
        run_due = begins_within(hours, assets.min_up_time - assets.hours_on_before)
        young = young + scaled(gather(opening, hour=hours.hour * 0), run_due)
    change = online - was_online
    if is_fleet.any():
        hours.require(f"{prefix}switching", change - started + stopped == 0, mask=is_fleet)
    if not is_fleet.all():
        hours.require(f"{prefix}starting", started - change >= 0, mask=~is_fleet)
        hours.require(f"{prefix}stopping", stopped + change >= 0, mask=~is_fleet)
    resting = sum_since(hours, stopped, assets.min_down_time, ring)
    hours.require(f"{prefix}up_time", young - online <= 0, mask=is_fleet | (assets.min_up_time > 0))
    has_rest = is_fleet | (assets.min_down_time > 0)
    hours.require(f"{prefix}down_time", resting + online - capacity <= 0, mask=has_rest)
    hours.implied(prefix + ONLINE.name, has_rest & (rest_due <= 0))
    hours.implied(prefix + STARTED.name, is_fleet | (assets.min_up_time > 0))
    hours.implied(prefix + STOPPED.name, has_rest)
    hours.implied(variable, assets.commitment > 0)

    status = Committed(
        hours, prefix, assets, availability, ring, output, last_output, online, was_online, started, stopped
    )
    able, least = status.available("online", online), status.stable("online", online)
    hours.require(f"{prefix}online_headroom", output + held(hours, UPWARD, index) - able <= 0)
    hours.require(f"{prefix}online_footroom", output - held(hours, DOWNWARD, index) - least >= 0)
    limit_offers(hours, "online", assets, able, assets.commitment > 0)
    add_committed_ramps(status)


def _add_opening(hours: Hours, prefix: str, assets: xr.Dataset, capacity: Term) -> Term:
    """What begins the day on line, in its first step. The rest is priced, so that any plan can be run."""
    mask = (hours.hour == 1) & (assets.hours_on_before > 0)
    index = assets.indexes[str(assets.commitment.dims[0])]
    names = f"{prefix}online_before", prefix + MISSED_START.name
    opening, missed = (hours.variable(name, index, mask=mask) for name in names)
    for name, term in zip(names, (opening, missed), strict=True):
        hours.require(f"{name}_limit", term - capacity <= 0, mask=mask)
    hours.require(f"{prefix}first_status", opening + missed - capacity == 0, mask=mask)
    hours.meter(MISSED_START, missed, index)
    return opening


def prices(case: Case) -> Iterator[Price]:
    assets = case.assets
    yield Price("commitment", STARTED, case.nodes.start_cost.values, "start_cost")
    yield Price("commitment", STOPPED, assets.stop_cost.values[None], "stop_cost")
    yield Price("commitment", ONLINE, assets.no_load_cost.values[None], "no_load_cost")
    fuel, source = (
        case.nodes.fuel_cost.values * assets.start_fuel_mwh.values,
        "a fuel's price times start_fuel",
    )
    yield from by_profile("fuel", source, fuel, assets.fuel_profile.values, SHAPED_START, STARTED)
    yield Price("operating_shortfall", MISSED_START, case.config.unserved_cost, "unserved_cost")


FAMILY = Family(add_commitment, (STARTED, STOPPED, ONLINE, MISSED_START), prices)
