"""Hourly inputs, such as load and available power."""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Series:
    """min(profile x factor, ceiling), times the capacity of each item's asset; without `assets`, in MW."""

    profiles: list[Floats]  # [period][day, hour, item]
    factor: Floats  # [node, item]
    assets: Ints | None = None  # [item]
    ceiling: Floats | float = np.inf  # [item]
