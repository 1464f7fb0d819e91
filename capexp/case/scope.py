"""Whom a policy counts, and whose load it answers for."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from capexp.arrays import Flags, Floats, Names
from capexp.case.fields import POWER


@dataclass(frozen=True, eq=False)
class Scope:
    """That of the system, whose `group` is "", or of one group."""

    group: str
    member: Flags  # [asset]
    weight: Floats  # [asset]: how many times a member counts, which may be 0; 0 for the others
    supplier: Flags  # [asset]: the member plants and stores of the carriers whose load it answers for
    served: Flags  # [region]: those whose load it answers for
    load_weight: Floats  # [region]: how many times that load counts; 0 for the others


def scopes_of(kind: Any, region: Any, carriers: Names, groups: xr.Dataset) -> list[Scope]:
    """The system's, then each group's, given each asset's kind and region."""
    everything, power = np.ones(len(kind), dtype=bool), carriers == POWER
    stated = [("", everything, 1.0 * everything, power, 1.0 * power)]
    columns = ("name", "member", "weight", "served", "load_weight")
    stated += zip(*(groups[column].values for column in columns), strict=True)
    can_supply, scopes = np.isin(kind, ("generation", "storage")), []
    for group, member, weight, served, load_weight in stated:
        alike = np.isin(carriers, carriers[served]) if served.any() else power
        scopes.append(
            Scope(str(group), member, weight, member & can_supply & alike[region], served, load_weight)
        )
    return scopes
