"""One day's dispatch as matrices, and the cut that any duals give."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from capexp.arrays import Flags, Floats, Ints, Layout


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
class VaryingEntries:
    """What is added to the matrix on one day in one cut pool, such as a link's efficiency in each hour."""

    rows: Ints  # [entry]; several may share a place
    columns: Ints
    scale: Floats  # [entry]: it is this times a coefficient
    sources: Ints  # [entry]: that coefficient's position among those of all the series

    def __len__(self) -> int:
        return len(self.rows)

    def pattern(self, shape: tuple[int, int]) -> sparse.csr_array:
        """Positive wherever an entry may be."""
        return sparse.csr_array((np.ones(len(self)), (self.rows, self.columns)), shape)

    def within(self, rows: Ints, columns: Ints, shape: tuple[int, int]) -> "VaryingEntries":
        """Those in some rows and columns of a matrix of this shape, which are then numbered from 0."""
        row, column = np.full(shape[0], -1), np.full(shape[1], -1)
        row[rows], column[columns] = np.arange(len(rows)), np.arange(len(columns))
        row, column = row[self.rows], column[self.columns]
        kept = (row >= 0) & (column >= 0)
        return VaryingEntries(row[kept], column[kept], self.scale[kept], self.sources[kept])

    def blocks(self, coefficients: Floats, shape: tuple[int, int]) -> sparse.csr_array:
        """A block of this shape along the diagonal, for each problem's `coefficients` [problem, source]."""
        count, (height, width) = len(coefficients), shape
        problem = np.arange(count)[:, None]
        places = (self.rows + problem * height).ravel(), (self.columns + problem * width).ravel()
        values = (coefficients[:, self.sources] * self.scale).ravel()
        return sparse.csr_array((values, places), (count * height, count * width))

    def subtract_from(self, costs: Floats, duals: Floats, coefficients: Floats) -> None:
        """Takes their part in the reduced costs [column, problem], at `duals` [row, problem]."""
        columns, sums = self._by_column
        costs[columns] -= sums @ (duals[self.rows] * coefficients.T[self.sources])

    @cached_property
    def _by_column(self) -> tuple[Ints, sparse.csr_array]:
        columns, place = np.unique(self.columns, return_inverse=True)
        return columns, sparse.csr_array(
            (self.scale, (place, np.arange(len(self)))), (len(columns), len(self))
        )


@dataclass(frozen=True, eq=False)
class DayTemplate:
    """The LP of any day. Its bounds are linear in its *inputs*: the capacities, then the hourly series."""

    inputs: Layout
    matrix: sparse.csr_array  # the part that all days share
    varying: VaryingEntries
    column_limits: LinearBounds  # always finite
    implied: Flags  # [column]: whether the rows already keep it below its upper limit
    row_limits: LinearBounds
    meters: sparse.csr_array  # [reading, column]
    shaped_meters: list[ShapedMeter]
    columns: dict[str, Ints]  # each variable's columns by [hour, item]; -1 where masked
    opposites: Ints  # [2, pair]: columns that burn energy when both run
    cancelling: Ints  # [2, pair]: columns of which only the difference matters
    steps: Floats  # [hour]: how many hours it lasts
    opposite_steps: Floats  # [pair, carrier]: likewise for the pair's own carrier, and else 0
    power_regions: Flags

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

    def netted(self, values: Floats) -> Floats:
        """The same dispatch [problem, column], in which no lossless store fills and empties at once."""
        if not self.cancelling.size:
            return values
        net = values.copy()
        net[:, self.cancelling] -= values[:, self.cancelling].min(axis=1, keepdims=True)
        return net

    def burnt(self, values: Floats) -> Floats:
        """[problem, carrier]: the energy that runs both ways at once in the day."""
        burnt: Floats = values[:, self.opposites].min(axis=1) @ self.opposite_steps
        return burnt

    def slopes(self, costs: Floats, coefficients: Floats, duals: Floats) -> Floats:
        """[problem, input]: a Benders cut, which bounds the day's cost from below and has no constant.

        Every variable is boxed, so weak duality holds for any duals [problem, row], optimal or not.
        """
        by_row = np.ascontiguousarray(duals.clip(*self._dual_range).T)
        reduced_costs = costs - self._transposed @ by_row
        if self.varying:
            self.varying.subtract_from(reduced_costs, by_row, coefficients)
        return (self.column_limits.slopes(reduced_costs) + self.row_limits.slopes(by_row)).T

    def may_be_negative(self, negative_inputs: Flags) -> Flags:
        """[reading]: a quick test, which may also flag some that never are."""
        lower = self.column_limits.lower
        signed = (abs(lower) @ negative_inputs > 0) | ((lower < 0).sum(axis=1) > 0)
        found: Flags = (abs(self.meters) @ signed > 0) | ((self.meters < 0).sum(axis=1) > 0)
        for meter in self.shaped_meters:
            found[meter.readings] |= (abs(meter.matrix) @ signed).any() or (meter.matrix.data < 0).any()
        return found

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
