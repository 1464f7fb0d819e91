"""Hourly inputs, such as load and available power."""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.case.case import Case


@dataclass(frozen=True, eq=False)
class Series:
    """min(profile x factor, ceiling), times the capacity of each item's asset; without `assets`, in MW."""

    profiles: list[Floats]  # [period][day, hour, item]
    factor: Floats  # [node, item]
    assets: Ints | None = None  # [item]
    ceiling: Floats | float = np.inf  # [item]


def profiles_of(case: Case, profile: Ints, scale: Floats | float = 1.0) -> list[Floats]:
    """[period][day, hour, item]: the profiles at these positions, each times its scale."""
    distinct = {id(days): days.profiles.values[:, :, profile] * scale for days in case.days}
    return [distinct[id(days)] for days in case.days]


def flat(case: Case, items: int) -> list[Floats]:
    """[period][day, hour, item]: 1 throughout."""
    return [np.broadcast_to(1.0, (days.sizes["day"], days.sizes["hour"], items)) for days in case.days]
