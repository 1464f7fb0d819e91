"""The LP of a day, solved over and over from the last basis."""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.solver.dispatch.operations import Operations
from capexp.solver.dispatch.reduction import Reduction
from capexp.solver.programs.highs import TOLERANCE, Highs, checked
from capexp.solver.programs.program import Program

OWN_BASIS_FROM = 1500  # rows: below that, the node solved just before is the quicker start
NUDGE = 1e-5  # a cost on burning, in the LP's units, that settles ties and nothing else


@dataclass(frozen=True, eq=False)
class Days:
    """Problems of one period, each a day at a node.

    A day that falls short of an allotment buys the rest at `most_price`, and sells any excess at
    `least_price`. Narrowing that range lets days trade; it changes no cut's validity.
    """

    period: int
    days: Ints
    nodes: Ints
    points: Floats  # [problem, point]
    least_price: Floats  # [problem, allotment]
    most_price: Floats


@dataclass(frozen=True, eq=False)
class Solved:
    values: Floats  # [problem, column]
    duals: Floats  # [problem, row + allotment]: the last are what each allotment is worth
    sensitivity: Floats  # [problem, direction, row + allotment]: how the basis's duals move with the prices


class DayProgram:
    """The reduced template, with a row for each allotment and a column each for falling short or over."""

    def __init__(self, operations: Operations, period: int) -> None:
        self._operations, self._period = operations, period
        self.reduction = reduction = Reduction(operations, period)
        self._credit = (operations.credit @ operations.template.meters)[:, reduction.leaders]
        trade = sparse.eye_array(operations.allotments.size)
        self.matrix = sparse.block_array(
            [[reduction.matrix, None, None], [self._credit, trade, -trade]], format="csr"
        )
        height, width = self.matrix.shape
        rows, columns = np.zeros(height), np.zeros(width)
        self._highs = Highs(
            Program(columns, self.matrix, rows, rows, columns, columns), simplex_scale_strategy=0
        )
        self._columns, self._rows = np.arange(width, dtype=np.int32), np.arange(height, dtype=np.int32)
        template_rows = operations.template.matrix.shape[0]
        self._dual_places = np.append(reduction.rows, template_rows + np.arange(operations.allotments.size))
        self._dual_count = template_rows + operations.allotments.size
        burns = np.isin(reduction.leaders, operations.template.opposites)
        self._nudge = np.pad(NUDGE * burns, (0, width - len(burns)))
        self.bases: dict[tuple[int, int], highspy.HighsBasis] = {}

    def solve(self, asked: Days, directions: Floats, *, tidy: bool) -> Solved:
        """With `tidy`, no energy is burnt where a dispatch without that costs the same."""
        operations, reduction, highs = self._operations, self.reduction, self._highs
        template, unit, kept = operations.template, operations.units.price, len(reduction.leaders)
        markets = operations.node_market[asked.nodes]
        inputs = operations.input_values(self._period, asked.days, markets, asked.points)
        floor, ceiling = template.column_limits.at(inputs)
        built_in = np.clip(0, asked.least_price, asked.most_price)  # keeps the other two prices small
        costs = template.costs(
            self._period, asked.days, operations.price[markets] - built_in @ operations.credit
        )
        costs = (
            np.hstack([costs[reduction.leaders].T, asked.most_price - built_in, built_in - asked.least_price])
            / unit
        )
        trades = np.zeros((len(markets), costs.shape[1] - kept))
        lower, upper = (
            np.hstack([reduction.merged(floor), trades]),
            np.hstack([reduction.merged(ceiling), trades + np.inf]),
        )
        allotted = asked.points[:, operations.point["allotments"]]
        play = np.where(asked.least_price < asked.most_price, 0, np.inf)
        row_lower, row_upper = (
            np.hstack([side[:, reduction.rows], allotted + sign * play])
            for side, sign in zip(template.row_limits.at(inputs), (-1, 1), strict=True)
        )

        values, duals = np.empty(lower.shape), np.empty(row_lower.shape)
        sensitivity = np.zeros((len(markets), len(directions), self._dual_count))
        width, height = len(self._columns), len(self._rows)
        keys = list(
            zip(asked.days.tolist(), (asked.nodes * (height >= OWN_BASIS_FROM)).tolist(), strict=True)
        )
        for at, key in enumerate(keys):
            checked(highs.changeColsCost(width, self._columns, costs[at]))
            checked(highs.changeColsBounds(width, self._columns, lower[at], upper[at]))
            checked(highs.changeRowsBounds(height, self._rows, row_lower[at], row_upper[at]))
            if not at or key != keys[at - 1]:
                moves = self._moves(key[0], directions)
                if basis := self.bases.get(key) or self.bases.get((key[0], -1)):
                    checked(highs.setBasis(basis))
            what = f"the dispatch of day {key[0] + 1} in period {self._period + 1}"
            highs.finish(what)
            solution = highs.getSolution()
            values[at], duals[at] = solution.col_value, solution.row_dual
            if len(directions):
                sensitivity[at][:, self._dual_places] = self._sensitivity(moves)
            if at + 1 == len(keys) or key != keys[at + 1]:
                self.bases[key] = self.bases[key[0], -1] = highs.getBasis()
            if tidy and self._burns(values[at]):
                checked(highs.changeColsCost(width, self._columns, costs[at] + self._nudge))
                highs.finish(what)
                values[at] = highs.getSolution().col_value

        # At a huge price, even the rounding of a zero would show in the cost.
        values = np.where(values < lower + TOLERANCE / 10, lower, np.minimum(values, upper))
        all_duals = np.zeros((len(markets), self._dual_count))
        all_duals[:, self._dual_places] = duals * unit
        all_duals[:, template.matrix.shape[0] :] += built_in
        return Solved(reduction.values(values[:, :kept], floor, ceiling), all_duals, sensitivity)

    def _burns(self, values: Floats) -> bool:
        spread = np.zeros((1, self._operations.template.matrix.shape[1]))
        spread[0, self.reduction.leaders] = values[: len(self.reduction.leaders)]
        return bool(self._operations.template.burnt(spread)[0] > TOLERANCE)

    def _moves(self, day: int, directions: Floats) -> Floats:
        """[direction, column]: how the costs move, with zeros after them for trades and basic rows."""
        if not len(directions):
            return directions
        moves = self._operations.template.costs(self._period, np.full(len(directions), day), directions)
        leaders = self.reduction.leaders
        return np.pad(moves[leaders].T, ((0, 0), (0, len(self._columns) - len(leaders) + 1)))

    def _sensitivity(self, moves: Floats) -> Floats:
        """Cuts are valid whatever this returns, so a basis that HiGHS cannot hand over just gives zeros."""
        status, basic = self._highs.getBasicVariables()
        found = np.zeros((len(moves), len(self._rows)))
        if status == highspy.HighsStatus.kOk:
            for row, move in zip(found, moves[:, basic.clip(min=-1)], strict=True):
                status, change = self._highs.getBasisTransposeSolve(move)
                if status == highspy.HighsStatus.kOk:
                    row[:] = change
        return found
