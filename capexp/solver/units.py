"""The units used inside the solvers, chosen so that a village and a continent give similar numbers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from capexp.case.case import Case

PEAK_IN_UNITS = 64


@dataclass(frozen=True)
class Units:
    """Powers of two, so that converting loses no digits."""

    power: float  # MW
    money: float  # dollars

    @classmethod
    def of(cls, case: Case) -> Units:
        peak = max(float(days["load"].values.sum(axis=2).max()) for days in case.days)
        size = peak * float(case.nodes.load_factor.max()) or case.vintages.existing.values.sum() or 1.0
        hours = 8760 * float(case.periods.yearly_weight[0])
        running = typical(case.nodes.generation_cost.values) or case.config.unserved_cost / 100
        per_mw = max(typical(case.nodes.investment_cost.values), running * hours) or 1.0
        power = _power_of_two(size / PEAK_IN_UNITS)
        return cls(power, power * _power_of_two(per_mw / 2))


def typical(values: np.ndarray) -> float:
    """The median size of the values that are not zero, or 0."""
    return float(np.median(abs(values[values != 0]))) if values.any() else 0.0


def _power_of_two(value: float) -> float:
    return float(2.0 ** np.round(np.log2(value)))
