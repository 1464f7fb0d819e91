"""The LP of a day."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.solver.dispatch.day_data import DayData
from capexp.solver.dispatch.reduction import Reduction
from capexp.solver.programs.highs import TOLERANCE

TIE_BREAK = 1e-5  # a cost, in the LP's units, so small that it only chooses among optimal solutions


@dataclass(frozen=True, eq=False)
class DayProblems:
    """Problems of one weather, each a day at a node.

    A day that falls short of an allocation buys the rest at `most_price`, and sells any excess at
    `least_price`. Where the two are equal, the allocation is replaced by that price. Cuts are valid for any.
    """

    weather: int
    days: Ints
    nodes: Ints
    points: Floats  # [problem, point]
    least_price: Floats  # [problem, allocation]
    most_price: Floats

    def __getitem__(self, at: Ints | slice) -> "DayProblems":
        prices = self.least_price[at], self.most_price[at]
        return DayProblems(self.weather, self.days[at], self.nodes[at], self.points[at], *prices)


@dataclass(frozen=True, eq=False)
class DaySolutions:
    values: Floats  # [problem, column of the template]
    duals: Floats  # [problem, row + allocation]: the last are the allocations' shadow prices
    sensitivity: Floats  # [problem, direction, row + allocation]: how the duals move with the running costs


@dataclass(frozen=True, eq=False)
class DayVectors:
    """The costs and bounds of each problem, [problem, column or row]."""

    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    limits: tuple[Floats, Floats]  # the bounds of the template's columns, before any are merged
    built_in: Floats  # [problem, allocation]: the part of its price that is already in the running costs
    coefficients: Floats  # [problem, source]: all in which their matrices differ


class DayProgram:
    """The reduced template, with a row for each allocation and two *trades*: columns to buy and sell it."""

    def __init__(self, day_data: DayData, weather: int) -> None:
        self.day_data, self.weather = day_data, weather
        template, count = day_data.template, day_data.allocations.size
        self.reduction = reduction = Reduction(day_data, weather)
        credit, trade = (day_data.credit @ template.meters)[:, reduction.leaders], sparse.eye_array(count)
        self.matrix = sparse.block_array(
            [[reduction.matrix, None, None], [credit, trade, -trade]], format="csr"
        )  # without its varying entries
        self.first_trade, self.first_allocation = len(reduction.leaders), len(reduction.rows)
        self._dual_places = np.append(reduction.rows, template.matrix.shape[0] + np.arange(count))
        self.tie_break = np.pad(TIE_BREAK * np.isin(reduction.leaders, template.opposites), (0, 2 * count))

    def vectors(self, problems: DayProblems) -> DayVectors:
        day_data, reduction, template = self.day_data, self.reduction, self.day_data.template
        cut_pools = day_data.node_cut_pool[problems.nodes]
        inputs = day_data.input_values(self.weather, problems.days, cut_pools, problems.points)
        limits, (row_lower, row_upper) = template.column_limits.at(inputs), template.row_limits.at(inputs)
        built_in = np.clip(0, problems.least_price, problems.most_price)  # keeps the other two prices small
        running = self.costs(problems.days, day_data.price[cut_pools] - built_in @ day_data.credit)
        trading = np.hstack([problems.most_price - built_in, built_in - problems.least_price])
        allocated = problems.points[:, day_data.point["allocations"]]
        leeway = np.where(problems.least_price < problems.most_price, 0, np.inf)
        return DayVectors(
            np.hstack([running, trading]) / day_data.units.price,
            np.hstack([reduction.merged(limits[0]), np.zeros(trading.shape)]),
            np.hstack([reduction.merged(limits[1]), np.full(trading.shape, np.inf)]),
            np.hstack([row_lower[:, reduction.rows], allocated - leeway]),
            np.hstack([row_upper[:, reduction.rows], allocated + leeway]),
            limits,
            built_in,
            day_data.coefficient_values(self.weather, problems.days, cut_pools),
        )

    def matrices(self, coefficients: Floats) -> sparse.csr_array:
        """The whole matrix of each of these problems, along the diagonal."""
        count, varying = len(coefficients), self.reduction.varying
        shared = (
            self.matrix if count == 1 else sparse.kron(sparse.eye_array(count), self.matrix, format="csr")
        )
        return sparse.csr_array(
            shared + varying.blocks(coefficients, self.matrix.shape) if varying else shared
        )

    def costs(self, days: Ints, prices: Floats) -> Floats:
        """[problem, column before the trades]"""
        return self.day_data.template.costs(self.weather, days, prices)[self.reduction.leaders].T

    def burns(self, values: Floats) -> bool:
        """Whether any of these solutions [problem, column] runs a lossy store or line both ways at once."""
        values = np.atleast_2d(values)[:, : self.first_trade]
        spread = np.zeros((len(values), self.day_data.template.matrix.shape[1]))
        spread[:, self.reduction.leaders] = values
        return bool(self.day_data.template.burnt(spread).max() > TOLERANCE)

    def solved(
        self, vectors: DayVectors, values: Floats, duals: Floats, sensitivity: Floats | None = None
    ) -> DaySolutions:
        """The LP's solutions, mapped back to the template's rows and columns."""
        # At a huge price, even the rounding of a zero would show in the cost.
        at_lower = values < vectors.lower + TOLERANCE / 10
        values = np.where(at_lower, vectors.lower, np.minimum(values, vectors.upper))
        height = self.day_data.template.matrix.shape[0]
        moves = duals[:, :0, None] * duals[:, None] if sensitivity is None else sensitivity
        spread = np.zeros((len(values), 1 + moves.shape[1], height + self.day_data.allocations.size))
        spread[:, :, self._dual_places] = np.hstack([duals[:, None] * self.day_data.units.price, moves])
        spread[:, 0, height:] += vectors.built_in
        values = self.reduction.values(values[:, : self.first_trade], *vectors.limits)
        return DaySolutions(values, spread[:, 0], spread[:, 1:])
