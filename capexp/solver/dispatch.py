"""A worker's dispatch of operating nodes: their exact year, and cuts for their own and other markets."""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.solver.budgets import search_prices
from capexp.solver.days import DaySolver, SolvedDays
from capexp.solver.operations import Operations

MAX_DIRECTIONS = 8  # price differences beyond these many dimensions only make lent cuts looser
MAX_BORROWERS = 128
NUMBERS_PER_LOAN = 200_000  # keeps the arrays of one batch of borrowers small
EXACT, ROUGH = 1e-11, 1e-6  # the price search's relative tolerance for an upper bound, and for cuts alone
SHORTFALL_SHARE = 1e-7  # of the peak load: less unserved power than this is rounding


@dataclass(frozen=True, eq=False)
class NodeYear:
    outputs: Floats  # [output]: energy a year
    budget_prices: Floats  # [budget]
    shortfall_hours: float
    markets: Ints  # those that the cuts are for, the node's own first
    cuts: Floats  # [market, day, point]; a market that is coupled needs them added over the days


@dataclass(frozen=True, eq=False)
class NodeHours:
    values: dict[str, Floats]  # each hourly variable: [day, hour, item]
    prices: Floats  # [day, hour, region]: the cost of one more MWh of load, budgets' needs held fixed
    budget_prices: Floats


class Dispatcher:
    def __init__(self, operations: Operations) -> None:
        self.operations = operations
        self._days = DaySolver(operations)
        self._last_prices = np.zeros_like(operations.buyout)
        self._directions = [self._price_directions(period) for period in range(len(operations.days))]

    def years(self, nodes: Ints, capacity: Floats, lend: bool, exact: bool) -> list[NodeYear]:
        """Dispatches nodes of one period."""
        operations, template = self.operations, self.operations.template
        markets = operations.node_market[nodes]
        period = operations.market_period[markets[0]]
        days, directions = operations.days[period], self._directions[period][: None if lend else 0]
        solved, budget_prices = self._solve(nodes, capacity, directions, EXACT if exact else ROUGH)
        outputs = (template.outputs @ np.einsum("d,ndc->cn", days.weight, solved.values)).T
        unserved = solved.values[:, :, template.columns["unserved"]].sum(axis=3)
        hours = (unserved > SHORTFALL_SHARE * days.load.sum(axis=2).max()).sum(axis=2) @ days.weight
        years, step = [], max(1, NUMBERS_PER_LOAN // solved.values[0].size)
        for at, market in enumerate(markets):
            borrowers = self._borrowers(market) if lend else markets[at : at + 1]
            their_budget_prices = np.minimum(budget_prices[at], operations.buyout[borrowers])
            prices = self._prices(borrowers, their_budget_prices)
            # With the basis held, duals are linear in the prices. Where that basis is no longer optimal
            # the cut is loose, but still valid.
            moves, pieces = (prices - prices[0]) @ directions.T, []
            for first in range(0, len(borrowers), step):
                some = slice(first, first + step)
                duals = solved.duals[at] + np.tensordot(moves[some], solved.sensitivity[at], (1, 1))
                pieces.append(self._days.cuts(borrowers[some], prices[some], duals))
            cuts = np.concatenate(pieces)
            cuts[:, 0, cuts.shape[2] - len(operations.budgets) :] = their_budget_prices
            years.append(NodeYear(outputs[at], budget_prices[at], hours[at], borrowers, cuts))
        return years

    def hours(self, node: int, capacity: Floats) -> NodeHours:
        operations, nodes = self.operations, np.array([node])
        market = operations.node_market[nodes]
        solved, budget_prices = self._solve(nodes, capacity[None], self._directions[0][:0], EXACT)
        load = operations.days[operations.market_period[market[0]]].load
        gradient = self._days.gradients(self._prices(market, budget_prices), solved.duals)[0]
        padded = np.pad(solved.values[0], ((0, 0), (0, 1)))
        values = {name: padded[:, columns] for name, columns in operations.template.columns.items()}
        return NodeHours(values, gradient[:, -load[0].size :].reshape(load.shape), budget_prices[0])

    def _prices(self, markets: Ints, budget_prices: Floats) -> Floats:
        return self.operations.price[markets] - budget_prices @ self.operations.credit

    def _solve(
        self, nodes: Ints, capacity: Floats, directions: Floats, tolerance: float
    ) -> tuple[SolvedDays, Floats]:
        operations = self.operations
        markets, points = operations.node_market[nodes], operations.points(nodes, capacity)
        if not operations.buyout[markets].any():
            solved = self._days.solve(markets, points, operations.price[markets], directions)
            return solved, operations.buyout[markets]
        found = [
            self._search(*problem, directions, tolerance) for problem in zip(markets, points, strict=True)
        ]
        parts = zip(*((days.values, days.duals, days.sensitivity) for days, _ in found), strict=True)
        return SolvedDays(*map(np.concatenate, parts)), np.array([prices for _, prices in found])

    def _search(
        self, market: int, point: Floats, directions: Floats, tolerance: float
    ) -> tuple[SolvedDays, Floats]:
        operations, markets = self.operations, np.array([market])
        weight = operations.days[operations.market_period[market]].weight

        def solve_at(budget_prices: Floats) -> tuple[SolvedDays, Floats, Floats]:
            solved = self._days.solve(markets, point[None], self._prices(markets, budget_prices), directions)
            outputs = operations.template.outputs @ solved.values[0].T * weight
            return solved, operations.price[market] @ outputs, operations.credit @ outputs

        need = point[len(point) - len(operations.budgets) :]
        solved, prices = search_prices(
            solve_at, need, operations.buyout[market], self._last_prices[market], tolerance
        )
        self._last_prices[market] = prices
        return solved, prices

    def _borrowers(self, market: int) -> Ints:
        """The markets of the same period, nearest in price first."""
        operations = self.operations
        others = np.flatnonzero(operations.market_period == operations.market_period[market])
        distance = abs(operations.price[others] - operations.price[market]).sum(axis=1)
        return others[np.lexsort((distance, others != market))[:MAX_BORROWERS]]

    def _price_directions(self, period: int) -> Floats:
        """Orthonormal directions in which the prices of a period's markets differ."""
        operations = self.operations
        here = operations.market_period == period
        prices, spread = operations.price[here], np.ptp(operations.buyout[here], axis=0)
        differences = np.vstack([prices - prices[0], spread[:, None] * operations.credit])
        _, sizes, directions = np.linalg.svd(differences, full_matrices=False)
        found: Floats = directions[sizes > 1e-9 * abs(prices).max()][:MAX_DIRECTIONS]
        return found
