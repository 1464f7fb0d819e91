"""Solves single days, and turns any vector of duals into a cut."""

from dataclasses import dataclass

import highspy
import numpy as np

from capexp.arrays import Floats, Ints
from capexp.solver.operations import Operations
from capexp.solver.programs import Program, checked, load, new_highs, optimize


@dataclass(frozen=True, eq=False)
class SolvedDays:
    values: Floats  # [problem, day, column]
    duals: Floats  # [problem, day, row]
    sensitivity: Floats  # [problem, day, direction, row]: how the basis's duals move with the prices


class DaySolver:
    """One HiGHS instance that moves from day to day, and the last basis of each period's days."""

    def __init__(self, operations: Operations) -> None:
        self.operations = operations
        self.template = template = operations.template
        self.height, self.width = template.matrix.shape
        self._columns = np.arange(self.width, dtype=np.int32)
        self._rows = np.arange(self.height, dtype=np.int32)
        self._transposed = template.matrix.T.tocsr()
        self._lower_transposed, self._upper_transposed = template.lower.T.tocsr(), template.upper.T.tocsr()
        self._cost_of_prices = template.outputs.T.tocsr()
        # HiGHS's tolerances are absolute, so the dearest price is brought to about 1,000.
        self._price_unit = (abs(operations.price).max() or 1.0) / 1024
        self._bases: dict[tuple[int, int], highspy.HighsBasis] = {}
        self._highs = new_highs(simplex_scale_strategy=0)
        no_rows, no_columns = np.zeros(self.height), np.zeros(self.width)
        load(self._highs, Program(no_columns, template.matrix, no_rows, no_rows, no_columns, no_columns))

    def solve(self, markets: Ints, points: Floats, prices: Floats, directions: Floats) -> SolvedDays:
        """Solves every day of some problems of one period. Each starts from the one before."""
        operations, highs, width = self.operations, self._highs, self.width
        period = int(operations.market_period[markets[0]])
        days = operations.days[period]
        shape = (len(markets), len(days.weight))
        solved = SolvedDays(
            np.empty((*shape, width)),
            np.empty((*shape, self.height)),
            np.empty((*shape, len(directions), self.height)),
        )
        costs = np.ascontiguousarray((self._cost_of_prices @ prices.T).T) / self._price_unit
        moves = np.pad((self._cost_of_prices @ directions.T).T, ((0, 0), (0, 1)))  # a basic row costs nothing
        capacity, load_factor = self._split(points)
        plants = capacity[:, None, : days.availability.shape[2]]
        for day in range(shape[1]):
            available = self._availability(markets, days.availability[day]) * plants
            demand = days.load[day] * load_factor[:, None, :]
            inputs = np.hstack([part.reshape(len(markets), -1) for part in (capacity, available, demand)]).T
            lower, upper = (
                np.ascontiguousarray((side @ inputs).T) for side in (self.template.lower, self.template.upper)
            )
            if basis := self._bases.get((period, day)) or self._bases.get((period - 1, day)):
                checked(highs.setBasis(basis))
            for problem in range(shape[0]):
                checked(highs.changeColsCost(width, self._columns, costs[problem]))
                checked(
                    highs.changeColsBounds(
                        width, self._columns, lower[problem, :width], upper[problem, :width]
                    )
                )
                checked(
                    highs.changeRowsBounds(
                        self.height, self._rows, lower[problem, width:], upper[problem, width:]
                    )
                )
                optimize(highs, f"the dispatch of day {day + 1} in period {period + 1}")
                solution = highs.getSolution()
                solved.values[problem, day] = solution.col_value
                solved.duals[problem, day] = solution.row_dual
                if len(directions):
                    solved.sensitivity[problem, day] = self._sensitivity(moves)
            self._bases[period, day] = highs.getBasis()
        solved.duals[:] *= self._price_unit
        return solved

    def _sensitivity(self, moves: Floats) -> Floats:
        """Cuts are valid whatever this returns, so a basis that HiGHS cannot hand over just gives zeros."""
        status, basic = self._highs.getBasicVariables()
        found = np.zeros((len(moves), self.height))
        if status == highspy.HighsStatus.kOk:
            for row, move in zip(found, moves[:, basic.clip(min=-1)], strict=True):
                status, change = self._highs.getBasisTransposeSolve(move)
                if status == highspy.HighsStatus.kOk:
                    row[:] = change
        return found

    def gradients(self, prices: Floats, duals: Floats) -> Floats:
        """[problem, day, input]: a plane through the origin that lies under the day's cost.

        Every variable and row is boxed, so weak duality holds for any duals, optimal or not.
        """
        problems, days, _ = duals.shape
        by_row = np.ascontiguousarray(duals.reshape(-1, self.height).T)
        reduced = (self._cost_of_prices @ prices.T).repeat(days, axis=1) - self._transposed @ by_row
        multipliers = np.vstack([reduced, by_row])
        at_lower = multipliers.clip(min=0)
        gradient: Floats = self._lower_transposed @ at_lower + self._upper_transposed @ (
            multipliers - at_lower
        )
        return gradient.T.reshape(problems, days, -1)

    def cuts(self, markets: Ints, prices: Floats, duals: Floats) -> Floats:
        """[problem, day, point]: each day's share of the yearly cost is at least this times the point."""
        operations = self.operations
        days = operations.days[operations.market_period[markets[0]]]
        gradient, assets = self.gradients(prices, duals), operations.asset_count
        plants, regions = days.availability.shape[2], days.load.shape[2]
        load_starts = gradient.shape[2] - days.load[0].size
        by_available = gradient[..., assets:load_starts].reshape(len(markets), *days.availability.shape)
        by_load = gradient[..., load_starts:].reshape(len(markets), *days.load.shape)
        cuts = np.zeros((*gradient.shape[:2], assets + operations.demands.shape[1]))
        cuts[..., :assets] = gradient[..., :assets]
        cuts[..., :plants] += np.einsum(
            "pdhg,pdhg->pdg", by_available, self._availability(markets, days.availability)
        )
        cuts[..., assets : assets + regions] = np.einsum("pdhr,dhr->pdr", by_load, days.load)
        return cuts * days.weight[:, None]

    def _availability(self, markets: Ints, profile: Floats) -> Floats:
        factor = self.operations.availability_factor[markets]
        return np.minimum(np.expand_dims(factor, tuple(range(1, profile.ndim))) * profile, 1)

    def _split(self, points: Floats) -> tuple[Floats, Floats]:
        assets, regions = self.operations.asset_count, self.operations.days[0].load.shape[2]
        return points[:, :assets], points[:, assets : assets + regions]
