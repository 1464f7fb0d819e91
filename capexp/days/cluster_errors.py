"""How far the chosen days lie from all days."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import wasserstein_distance

from capexp.arrays import Floats
from capexp.days.cluster import ChosenDays
from capexp.days.cluster_features import reference_net_load


@dataclass(frozen=True)
class SeriesError:
    """Means are in the series' unit; errors are shares of the figure for all days."""

    name: str
    in_mw: bool  # otherwise a capacity factor
    mean: float
    chosen_mean: float
    energy: float
    peak: float
    duration_curve: float  # the mean gap between the two curves, over the mean


def series_errors(
    load: Floats,
    availability: Floats,
    chosen: ChosenDays,
    regions: Sequence[str],
    technologies: Sequence[str],
) -> list[SeriesError]:
    """The errors of system load, net load, regional loads, and each availability that varies."""
    total, net_load = load.sum(axis=2), reference_net_load(load, availability)
    errors = [_compare("load", True, total, chosen)]
    if (net_load != total).any():
        errors.append(_compare("net load", True, net_load, chosen))
    if len(regions) > 1:
        errors += [_compare(f"load, {name}", True, load[..., i], chosen) for i, name in enumerate(regions)]
    for technology, values in zip(technologies, availability, strict=True):
        errors += [
            _compare(f"{technology}, {name}", False, values[..., i], chosen)
            for i, name in enumerate(regions)
            if np.ptp(values[..., i]) > 0
        ]
    return errors


def _compare(name: str, in_mw: bool, values: Floats, chosen: ChosenDays) -> SeriesError:
    picked = values[chosen.days]
    mean = float(values.mean())
    chosen_mean = float(np.average(picked.mean(axis=1), weights=chosen.weights))
    gap = wasserstein_distance(
        values.ravel(), picked.ravel(), v_weights=chosen.weights.repeat(values.shape[1])
    )
    size = float(abs(values).mean()) or 1.0  # net load can average zero
    peak = float((picked.max() - values.max()) / (abs(values.max()) or size))
    return SeriesError(name, in_mw, mean, chosen_mean, (chosen_mean - mean) / size, peak, float(gap) / size)
