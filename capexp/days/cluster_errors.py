"""The errors of the chosen days against all days, in energy, peak and duration curve."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import wasserstein_distance

from capexp.arrays import Floats
from capexp.days.all_days import AllDays
from capexp.days.cluster import ChosenDays
from capexp.days.cluster_features import reference_net_load


@dataclass(frozen=True)
class SeriesError:
    """Means are in the series' unit; errors are shares of the figure for all days."""

    name: str
    in_mw: bool  # otherwise a capacity factor or a profile
    mean: float
    chosen_mean: float
    energy: float
    peak: float
    duration_curve: float  # the mean gap between the two curves, over the mean


def series_errors(all_days: AllDays, chosen: ChosenDays, regions: Sequence[str]) -> list[SeriesError]:
    """The errors of each carrier's load, net load, regional loads, and each other series that varies."""
    load = all_days.load
    total, net_load = load.sum(axis=2), reference_net_load(all_days)
    loads = {"load": total} | ({"net load": net_load} if (net_load != total).any() else {})
    loads |= {f"{carrier} load": own.sum(axis=2) for carrier, own in all_days.other_loads.items()}
    if len(regions) > 1:
        load = load if all_days.regional is None else all_days.regional
        loads |= {f"load, {name}": load[..., place] for place, name in enumerate(regions)}
    varying = {name: values for name, values in all_days.by_name.items() if np.ptp(values) > 0}
    series = loads | varying
    return [_compare(name, name in loads, values, all_days.steps, chosen) for name, values in series.items()]


def _compare(name: str, in_mw: bool, values: Floats, steps: Floats, chosen: ChosenDays) -> SeriesError:
    picked = values[chosen.days]
    hours, picked_hours = np.broadcast_to(steps, values.shape), np.outer(chosen.weights, steps)
    mean = float(np.average(values, weights=hours))
    chosen_mean = float(np.average(picked, weights=picked_hours))
    gap = wasserstein_distance(values.ravel(), picked.ravel(), hours.ravel(), picked_hours.ravel())
    size = float(np.average(abs(values), weights=hours)) or 1.0  # net load can average zero
    peak = float((picked.max() - values.max()) / (abs(values.max()) or size))
    return SeriesError(name, in_mw, mean, chosen_mean, (chosen_mean - mean) / size, peak, float(gap) / size)
