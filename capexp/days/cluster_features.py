"""The features by which days are clustered, and the measures that the chosen days must match.

The fleet is the plan's to choose, so net load is taken under several reference fleets. All figures are in
units of the system's mean load, which makes them the same for a village and a continent. The load of
another carrier is never added to it, and is in units of its own mean.
"""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats
from capexp.days.all_days import AllDays

# Capacities of the reference fleets, in multiples of the mean load.
FLEET_SIZES = (0.5, 1, 2)
# The tops of a duration curve that are measured, as shares of all hours: from 9 hours a year to most of it.
TOPS = np.array([0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 0.6, 0.9])
# How much the tops count beside the hourly profiles when days are grouped.
TOP_EMPHASIS = 0.4
# How much a series' mean counts beside a top: an error in it is paid for in every hour.
MEAN_EMPHASIS = 4
# How much all the other profiles together, such as inflows and prices, count beside the load.
OTHER_EMPHASIS = 0.25
# The energy that the fleets of `residual_energy` could make, as shares of the load's, and how much all count.
ENERGY_SHARES = (0.5, 1, 1.5)
RESIDUAL_EMPHASIS = 30


@dataclass(frozen=True, eq=False)
class Features:
    position: Floats  # [day, feature]: days that lie close together are alike
    measures: Floats  # [day, measure]: less their means, so a perfect weighted choice of days totals zero


def describe_days(days: AllDays) -> Features:
    availability, others, steps = days.availability, days.others, days.steps
    load, total = _in_own_unit(days.load)
    further = [_in_own_unit(own) for own in _varying_loads(days).values()]
    shares = _fleet_shares(availability)
    others = others[:, :, np.ptp(others, axis=(0, 1)) > 0]
    profiles = np.concatenate(
        [
            load,
            *(own / np.sqrt(len(further)) for own, _ in further),
            *(availability * np.sqrt(shares / max(shares.sum(), 1))[:, None, None]),
            OTHER_EMPHASIS * others / np.sqrt((others**2).mean(axis=(0, 1)) * others.shape[2]),
        ],
        axis=2,
    )
    outputs = _with_mix(_outputs(availability))
    net_loads = [total, *(total - size * each for each in outputs for size in FLEET_SIZES)]
    net_loads += [own for _, own in further]
    tops = np.column_stack([_tops(net_load, steps) for net_load in net_loads]) / np.sqrt(len(net_loads))
    hourly = (profiles * np.sqrt(steps / steps.sum())[:, None]).reshape(len(load), -1)
    measures = np.column_stack([tops, MEAN_EMPHASIS * np.average(profiles, axis=1, weights=steps)])
    return Features(np.column_stack([hourly, TOP_EMPHASIS * tops]), measures - measures.mean(axis=0))


def _in_own_unit(load: Floats) -> tuple[Floats, Floats]:
    """One carrier's load by region, and in total [day, hour]."""
    mean_load = abs(load).mean(axis=(0, 1))
    unit = mean_load.sum() or 1.0
    # With square roots of shares, splitting a region into two like halves changes no distance between days.
    return load / np.sqrt(np.where(mean_load, mean_load, 1) * unit), load.sum(axis=2) / unit


def _varying_loads(days: AllDays) -> dict[str, Floats]:
    """Those of the further carriers that differ from day to day."""
    return {carrier: own for carrier, own in days.other_loads.items() if np.ptp(own, axis=0).any()}


def with_extra_measures(features: Features, measures: Floats) -> Features:
    """The extra measures are matched with the rest, and count as much as all the rest in the clustering."""
    scale = np.sqrt((features.position.var(axis=0).sum() or 1) / (measures.var(axis=0).sum() or 1))
    position = np.column_stack([features.position, scale * measures])
    return Features(position, np.column_stack([features.measures, measures]))


def residual_energy(days: AllDays) -> Floats:
    """[day, measure], less their means: what large fleets leave unmet, even with storage within the day.

    That is what a tight carbon cap limits, and it falls on calm, dull days that may have no peak in them.
    """
    daily = np.average(days.load.sum(axis=2), axis=1, weights=days.steps)
    daily = daily / (abs(daily).mean() or 1)
    outputs = [np.average(each, axis=1, weights=days.steps) for each in _outputs(days.availability)]
    outputs = _with_mix([each / each.mean() for each in outputs])
    left = [np.maximum(daily - share * each, 0) for each in outputs for share in ENERGY_SHARES]
    measures = np.reshape(left, (len(left), len(daily))).T
    return np.asarray(RESIDUAL_EMPHASIS * (measures - measures.mean(axis=0)) / np.sqrt(max(len(left), 1)))


def reference_net_load(days: AllDays) -> Floats:
    """[day, hour]: MW of load left by a fleet as large as the peak load, of all technologies that vary."""
    total, outputs = days.load.sum(axis=2), _with_mix(_outputs(days.availability))
    return total - total.max() * outputs[-1] if outputs else total


def extreme_days(days: AllDays) -> dict[str, int]:
    """The day of each extreme, most important first. A series that never changes has no extreme."""
    net_load = reference_net_load(days)
    hourly = {
        "peak load": days.load.sum(axis=2),
        "peak net load": net_load,
        "steepest ramp": abs(np.diff(net_load, axis=1)) / days.steps[1:],
    } | {f"peak {carrier} load": own.sum(axis=2) for carrier, own in _varying_loads(days).items()}
    daily = {name: values.max(axis=1) for name, values in hourly.items() if values.size}
    return {name: int(highest.argmax()) for name, highest in daily.items() if np.ptp(highest) > 0}


def _fleet_shares(availability: Floats) -> Floats:
    """[technology, place]: a MW spread by mean availability over the places where it varies."""
    means = availability.mean(axis=(1, 2)) * (np.ptp(availability, axis=(1, 2)) > 0)
    totals = means.sum(axis=1, keepdims=True)
    return means / np.where(totals, totals, 1)


def _outputs(availability: Floats) -> list[Floats]:
    """[day, hour] per MW of each technology that varies."""
    shares = _fleet_shares(availability)
    return list(np.einsum("tdhr,tr->tdh", availability, shares)[shares.any(axis=1)])


def _with_mix(outputs: list[Floats]) -> list[Floats]:
    """The outputs, and last an equal mix of them."""
    return [*outputs, np.mean(outputs, axis=0)] if len(outputs) > 1 else outputs


def _tops(net_load: Floats, steps: Floats) -> Floats:
    """[day, top]: each day's net load above the level that only this share of all hours exceed.

    A plant that runs in a share p of the hours recovers its capital in them, so a MWh there counts 1/p.
    """
    if np.ptp(steps):
        hours = np.broadcast_to(steps, net_load.shape)
        levels = np.quantile(net_load, 1 - TOPS, method="inverted_cdf", weights=hours)
    else:
        levels = np.quantile(net_load, 1 - TOPS)
    return np.average(np.maximum(net_load[:, :, None] - levels, 0), axis=1, weights=steps) / TOPS
