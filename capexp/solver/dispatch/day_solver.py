"""Solves a weather's days one after another, each from the nearest basis at hand."""

import highspy
import numpy as np

from capexp.arrays import Flags, Floats
from capexp.solver.dispatch.day import DayProblems, DayProgram, DaySolutions, DayVectors
from capexp.solver.programs.highs import Highs, checked
from capexp.solver.programs.program import Program
from capexp.solver.workers.worker import check_abandoned

LARGE = 1500  # a day's LP with this many rows keeps a basis for each node, and not just one for each day
LONG = 30_000  # with commitment and this many rows, another day's basis is a worse start than none
ANY = -1  # in place of a node: the day's latest basis


class DaySolver:
    def __init__(self, program: DayProgram) -> None:
        self.program, (height, width) = program, program.matrix.shape
        self._is_large = height >= LARGE
        self._starts_cold = program.day_data.has_commitment and height >= LONG
        rows, columns = np.zeros(height), np.zeros(width)
        weights = {"simplex_dual_edge_weight_strategy": -1} if self._is_large else {}  # HiGHS's choice
        blank = Program(columns, program.matrix, rows, rows, columns, columns)
        self._highs = Highs(blank, simplex_scale_strategy=0, **weights)
        if self._is_large:
            self._highs.interrupt_with(check_abandoned, warm=True)
        self._vectors = [columns, columns, columns, rows, rows]  # those that HiGHS holds now
        self._coefficients: Floats | None = None  # likewise
        self._held: highspy.HighsBasis | None = None  # the basis that HiGHS holds, or one that led to it
        self._bases: dict[tuple[int, int], highspy.HighsBasis] = {}  # by day and node

    def solve(self, problems: DayProblems, directions: Floats, *, avoid_burning: bool) -> DaySolutions:
        """Also finds how the duals move along `directions` [direction, reading] of the prices.

        With `avoid_burning`, no energy is burnt where a dispatch without that costs the same.
        """
        program, highs, (height, width) = self.program, self._highs, self.program.matrix.shape
        columns = np.arange(width, dtype=np.int32)
        vectors = program.vectors(problems)
        values, duals = np.empty(vectors.lower.shape), np.empty(vectors.row_lower.shape)
        sensitivity = np.zeros((len(values), len(directions), height))
        keys = list(zip(problems.days.tolist(), (problems.nodes * self._is_large).tolist(), strict=True))
        changes = self._changes(vectors)
        for at, key in enumerate(keys):
            what = f"the dispatch of day {key[0] + 1} of day set {program.weather + 1}"
            if program.reduction.varying:
                self._load_matrix(vectors.coefficients[at])
            if self._starts_cold and (key[0], ANY) not in self._bases:
                self._bases[key] = self._solve_cold(vectors, at, what)
            self._start_from_nearest(key)
            self._load(vectors, changes, at)
            highs.finish(what)
            solution = highs.getSolution()
            values[at], duals[at] = solution.col_value, solution.row_dual
            if len(directions):
                moves = program.costs(np.full(len(directions), key[0]), directions)
                self._find_sensitivity(moves, sensitivity[at])
            if at + 1 == len(keys) or key != keys[at + 1]:
                self._bases[key] = self._bases[key[0], ANY] = self._held = highs.getBasis()
            if avoid_burning and program.burns(values[at]):
                checked(highs.changeColsCost(len(columns), columns, vectors.cost[at] + program.tie_break))
                highs.finish(what)
                values[at] = highs.getSolution().col_value
                checked(highs.changeColsCost(len(columns), columns, vectors.cost[at]))
        return program.solved(vectors, values, duals, sensitivity)

    def _changes(self, vectors: DayVectors) -> list[Flags]:
        """[problem, column or row]: which costs, column bounds and row bounds differ from the one before."""
        pairs = zip(self._vectors, _arrays(vectors), strict=True)
        cost, lower, upper, row_lower, row_upper = (own != np.vstack([last, own[:-1]]) for last, own in pairs)
        return [cost, lower | upper, row_lower | row_upper]

    def _load(self, vectors: DayVectors, changes: list[Flags], at: int) -> None:
        """Tells the solver only what differs, since each entry costs time. So no problem may be skipped."""
        highs = self._highs
        self._vectors = cost, lower, upper, row_lower, row_upper = [each[at] for each in _arrays(vectors)]
        costs, columns, rows = (each[at].nonzero()[0] for each in changes)
        if len(costs):
            checked(highs.changeColsCost(len(costs), costs, cost[costs]))
        if len(columns):
            checked(highs.changeColsBounds(len(columns), columns, lower[columns], upper[columns]))
        if len(rows):
            checked(highs.changeRowsBounds(len(rows), rows, row_lower[rows], row_upper[rows]))

    def _load_matrix(self, coefficients: Floats) -> None:
        """HiGHS changes entries only one at a time, so it is quicker to state the LP anew."""
        if self._coefficients is not None and np.array_equal(coefficients, self._coefficients):
            return
        cost, lower, upper, row_lower, row_upper = self._vectors
        matrix, self._coefficients = self.program.matrices(coefficients[None]), coefficients
        self._highs.load(Program(cost, matrix, row_lower, row_upper, lower, upper))
        if self._held:
            checked(self._highs.setBasis(self._held))

    def _solve_cold(self, vectors: DayVectors, at: int, what: str) -> highspy.HighsBasis:
        """The optimal basis, found without the assets that have no capacity, whose rows slow every pivot."""
        cost, lower, upper, row_lower, row_upper = (each[at] for each in _arrays(vectors))
        whole = Program(
            cost, self.program.matrices(vectors.coefficients[[at]]), row_lower, row_upper, lower, upper
        )
        program, rows, columns = whole.without_fixed()
        highs = Highs(program, simplex_scale_strategy=0, simplex_dual_edge_weight_strategy=-1)
        highs.interrupt_with(check_abandoned)
        highs.finish(what)
        basis, status = highs.getBasis(), highspy.HighsBasisStatus
        of_columns, of_rows = (
            np.full(whole.width, status.kLower, object),
            np.full(whole.height, status.kBasic, object),
        )
        of_columns[columns], of_rows[rows] = basis.col_status, basis.row_status
        basis.col_status, basis.row_status = of_columns.tolist(), of_rows.tolist()
        return basis

    def _start_from_nearest(self, key: tuple[int, int]) -> None:
        """A new day starts from the basis that HiGHS holds. Setting that one again would only cost time."""
        basis = self._bases.get(key) or self._bases.get((key[0], ANY))
        if basis and basis is not self._held:
            checked(self._highs.setBasis(basis))
            self._held = basis

    def _find_sensitivity(self, moves: Floats, found: Floats) -> None:
        """Cuts are valid whatever this finds, so a basis that HiGHS cannot hand over just leaves zeros."""
        status, basic = self._highs.getBasicVariables()
        if status == highspy.HighsStatus.kOk:
            costly = (basic >= 0) & (basic < moves.shape[1])  # the others are rows and trades
            for row, move in zip(found, moves[:, basic * costly] * costly, strict=True):
                status, change = self._highs.getBasisTransposeSolve(move)
                if status == highspy.HighsStatus.kOk:
                    row[:] = change


def _arrays(vectors: DayVectors) -> list[Floats]:
    return [vectors.cost, vectors.lower, vectors.upper, vectors.row_lower, vectors.row_upper]
