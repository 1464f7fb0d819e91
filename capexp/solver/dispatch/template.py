"""One day's dispatch as matrices, and the cut that any duals give."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints, Layout


@dataclass(frozen=True, eq=False)
class LinearBounds:
    """lower @ inputs + lowest <= entry <= upper @ inputs + highest. The constants are 0 or infinite."""

    lower: sparse.csr_array
    upper: sparse.csr_array
    lowest: Floats
    highest: Floats

    def at(self, inputs: Floats) -> tuple[Floats, Floats]:
        """[problem, entry] each."""
        return (self.lower @ inputs.T).T + self.lowest, (self.upper @ inputs.T).T + self.highest

    def slopes(self, multipliers: Floats) -> Floats:
        """[input, problem]: the gradient of the least value of multipliers [entry, problem] . entries."""
        rising = multipliers.clip(min=0)
        slopes: Floats = self._transposed[0] @ rising + self._transposed[1] @ (multipliers - rising)
        return slopes

    @cached_property
    def _transposed(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        return self.lower.T.tocsr(), self.upper.T.tocsr()


@dataclass(frozen=True, eq=False)
class ShapedMeter:
    """Readings in which each hour is weighted by a profile."""

    matrix: sparse.csr_array  # [hour x item, column]
    readings: Ints  # [item]
    profiles: list[Floats]  # [weather][day, hour, item]


@dataclass(frozen=True, eq=False)
class DayTemplate:
    """The LP of any day. Its bounds are linear in its *inputs*: the capacities, then the hourly series."""

    inputs: Layout
    matrix: sparse.csr_array
    column_limits: LinearBounds  # always finite
    row_limits: LinearBounds
    meters: sparse.csr_array  # [reading, column]
    shaped_meters: list[ShapedMeter]
    columns: dict[str, Ints]  # each variable's columns by [hour, item]; -1 where masked
    opposites: Ints  # [2, pair]: columns that burn energy when both run
    steps: Floats  # [hour]: how many hours it lasts
    opposite_steps: Floats  # [pair]: likewise

    def costs(self, weather: int, days: Ints, prices: Floats) -> Floats:
        """[column, problem], from prices [problem, reading]."""
        costs: Floats = self._transposed_meters @ prices.T
        for meter in self.shaped_meters:
            hourly = meter.profiles[weather][days] * prices[:, None, meter.readings]
            costs += meter.matrix.T @ hourly.reshape(len(days), -1).T
        return costs

    def readings(self, weather: int, days: Ints, values: Floats) -> Floats:
        """[problem, reading], from values [problem, column]."""
        readings: Floats = (self.meters @ values.T).T
        for meter in self.shaped_meters:
            profile = meter.profiles[weather][days]
            hourly = (meter.matrix @ values.T).T.reshape(profile.shape)
            readings[:, meter.readings] += (hourly * profile).sum(axis=1)
        return readings

    def burnt(self, values: Floats) -> Floats:
        """[problem]: the energy that runs both ways at once in the day."""
        burnt: Floats = values[:, self.opposites].min(axis=1) @ self.opposite_steps
        return burnt

    def slopes(self, costs: Floats, duals: Floats) -> Floats:
        """[problem, input]: a Benders cut, which bounds the day's cost from below and has no constant.

        Every variable is boxed, so weak duality holds for any duals [problem, row], optimal or not.
        """
        by_row = np.ascontiguousarray(duals.clip(*self._dual_range).T)
        reduced_costs = costs - self._transposed @ by_row
        return (self.column_limits.slopes(reduced_costs) + self.row_limits.slopes(by_row)).T

    @cached_property
    def _dual_range(self) -> tuple[Floats, Floats]:
        rows = self.row_limits
        return np.where(rows.highest == 0, -np.inf, 0), np.where(rows.lowest == 0, np.inf, 0)

    @cached_property
    def _transposed(self) -> sparse.csr_array:
        return self.matrix.T.tocsr()

    @cached_property
    def _transposed_meters(self) -> sparse.csr_array:
        return self.meters.T.tocsr()
