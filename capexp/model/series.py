"""Hourly inputs, such as load and available power."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from capexp.arrays import Floats, Ints
from capexp.case.case import Case


class Shapes(list[Floats]):
    """Hourly values [weather][day, hour, item], with the `rule` that can work them out for other days."""

    def __init__(self, days: Sequence[xr.Dataset], rule: Callable[[xr.Dataset], Floats]) -> None:
        distinct = {key: rule(own) for key, own in {id(own): own for own in days}.items()}
        super().__init__(distinct[id(own)] for own in days)
        self.rule = rule

    def __reduce__(self) -> tuple[Any, ...]:
        """Workers get the arrays alone."""
        return list, (list(self),)


@dataclass(frozen=True, eq=False)
class Series:
    """min(profile x factor, ceiling), times the capacity of each item's asset; without `assets`, in MW."""

    profiles: Shapes
    factor: Floats  # [node, item]
    assets: Ints | None = None  # [item]
    ceiling: Floats | float = np.inf  # [item], or [hour, item]

    def of(self, case: Case, items: Ints) -> "Series":
        """The series of the items at these positions."""
        rule = self.profiles.rule
        return Series(
            Shapes(case.days, lambda days: rule(days)[..., items]),
            self.factor[:, items],
            None if self.assets is None else self.assets[items],
            self.ceiling[..., items] if isinstance(self.ceiling, np.ndarray) else self.ceiling,
        )


def profiles_of(case: Case, profile: Ints, scale: Floats | float = 1.0) -> Shapes:
    """The profiles at these positions, each times its scale."""
    return Shapes(case.days, lambda days: days.profiles.values[:, :, profile] * scale)


def per_mw(case: Case, assets: Ints, profiles: Shapes) -> Series:
    """The profiles times these assets' capacities, at every node alike."""
    return Series(profiles, np.ones((len(case.tree.node_period), len(assets))), assets)


def share_of_capacity(case: Case, assets: xr.Dataset, column: str) -> Series:
    """A column of these assets, times its profile and their capacity."""
    profiles = profiles_of(case, assets[f"{column}_profile"].values, assets[column].values)
    return per_mw(case, assets[assets[column].dims[0]].values, profiles)


def flat(case: Case, items: int) -> Shapes:
    """1 throughout."""
    return Shapes(case.days, lambda days: np.broadcast_to(1.0, (*days.profiles.shape[:2], items)))


def on_days(profiles: list[Floats], days: Sequence[xr.Dataset]) -> Shapes:
    """The same series on other days, given as `Case.days`."""
    assert isinstance(profiles, Shapes)
    return Shapes(days, profiles.rule)
