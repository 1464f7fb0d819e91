"""The hourly quantities that prices and yearly constraints act on."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from capexp.arrays import Floats, Layout

if TYPE_CHECKING:
    from capexp.case.case import Case

# Each meter, and what it has a reading for.
METERS = {
    "energy": "asset",  # MWh generated, or discharged
    "loss": "asset",  # MWh lost in storage and lines
    "unserved": "region",  # MWh
}

# By meter, an array whose last axis runs over all assets or all regions: readings, or weights on them.
Metered = dict[str, Floats]


def meter_layout(case: Case) -> Layout:
    sizes = {"asset": case.assets.sizes["asset"], "region": len(case.config.regions)}
    return Layout({name: sizes[dim] for name, dim in METERS.items()})


def weighted(readings: Metered, weights: Metered) -> Floats:
    """The sum of each reading times its weight."""
    return np.sum([(readings[name] * weight).sum(axis=-1) for name, weight in weights.items()], axis=0)
