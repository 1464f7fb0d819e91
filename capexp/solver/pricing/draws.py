"""How a fixed plan best draws on a cumulative requirement, such as a carbon budget, over the whole tree."""

from copy import copy
from dataclasses import replace

import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.model.requirements import DRAW_HOURS
from capexp.model.risk import Risk
from capexp.solver.master.master import cost_scale
from capexp.solver.master.planning import Planning
from capexp.solver.master.scenarios import ScenarioCosts, cut_rows
from capexp.solver.pricing.allocator import TIGHTER
from capexp.solver.pricing.exact_dispatch import Dispatched, dispatch_exactly
from capexp.solver.programs.highs import Highs, SolverError
from capexp.solver.programs.program import ROUNDING
from capexp.solver.programs.units import PEAK_IN_UNITS

EXACT = 1e-9  # of the plan's cost
MAX_ROUNDS = 200
FIRST_RADIUS = 0.02  # of what a node would draw, were its peak load met all year by the dirtiest plant
MOST_RISK = 1 - 1e-5  # under a pure CVaR, the scenarios outside the tail would draw and buy at random


def with_cheapest_purchases(planning: Planning, values: Floats, other_costs: Floats) -> Floats:
    """The draws and shortfalls that cost least, for the allocations in `values`.

    `other_costs` [node] are all but those of requirements. They decide which scenarios are in the tail.
    """
    investment, program = planning.investment, planning.investment.program
    drawn = investment.draw_columns >= 0
    counted = drawn & (investment.need_rows >= 0)
    # First, each year draws all that it needs while there is any left, so that it buys at the last moment.
    values = values.copy()
    values[investment.draw_columns[drawn]] = values[investment.shortfall_columns[counted]] = 0
    rows = investment.need_rows[counted]
    values[investment.draw_columns[counted]] = -(program.matrix[rows] @ values) / DRAW_HOURS
    values = investment.with_least_shortfalls(values)
    if not investment.shortfalls(values)[counted].any():
        return values

    columns = np.append(investment.draw_columns[drawn], investment.shortfall_columns[counted])
    others = values.copy()
    others[columns] = 0
    rows = np.append(rows, investment.total_rows[investment.total_rows >= 0])
    bought = investment.shortfall_costs
    costs = ScenarioCosts(
        program.part(rows, columns, others),
        investment.paths @ bought[:, columns],
        investment.paths @ (other_costs + bought @ others),
        investment.tree.probability,
    )
    others[columns] = _solve(planning, costs)[0][: len(columns)]
    cheapest = investment.with_least_shortfalls(others)
    late, least = (_objective(planning, other_costs + bought @ own) for own in (values, cheapest))
    return cheapest if least < late - ROUNDING * abs(late) else values


class DrawSearch:
    """Cutting planes on the draws, within a trust region. Each round dispatches the nodes whose draws moved.

    Once its draws are given, a node's year stands alone. Its cost is convex in them, and the dual of its row
    is the slope, so the cuts bound it from below and meet it at the best draws.
    """

    def __init__(self, planning: Planning, values: Floats) -> None:
        """The draws in `values` are the first guess."""
        self._planning, self._investment = planning, planning.investment
        investment, operations = planning.investment, planning.operations
        self._cumulative = np.flatnonzero(investment.draw_columns[0] >= 0)
        self._columns = investment.draw_columns[:, self._cumulative]  # [node, cumulative requirement]
        self._rows, nodes = investment.total_rows[investment.total_rows >= 0], len(investment.nodes)
        program = investment.program.part(self._rows, self._columns.ravel())
        self._program = program.with_columns(np.zeros(nodes), np.full(nodes, -np.inf))  # each node's cost
        self._radius = FIRST_RADIUS * PEAK_IN_UNITS * max(abs(operations.credit).max(), 1e-6)
        self.values, self.dispatched, self.cost = values, Dispatched.blank(operations), np.inf
        self._rounds = 0
        self._try(investment.with_least_shortfalls(values), np.arange(nodes))

    def run(self, lower: float = -np.inf) -> None:
        """Until `values` and `dispatched` are the cheapest. No plan at all costs less than `lower`."""
        while self.cost - lower > EXACT * abs(self.cost):
            values, promised, _ = self._master()
            if self.cost - promised <= EXACT * max(abs(self.cost), 1) or not self._step(values):
                return

    def prices(self) -> Floats:
        """[node, requirement]: dollars for a unit more of each, were all the totals a little tighter."""
        search, rows = copy(self), np.arange(len(self._rows))
        needs, program = self._program.row_lower.copy(), self._investment.program
        needs[rows] += TIGHTER * np.maximum(abs(needs[rows]), self._radius)
        everywhere = program.row_lower.copy()
        everywhere[self._rows] = needs[rows]
        search._investment = replace(self._investment, program=replace(program, row_lower=everywhere))
        search._planning = replace(self._planning, investment=search._investment)
        search._program, search.cost = replace(self._program, row_lower=needs), np.inf
        search._try(search._master()[0], self._investment.nodes)
        search.run()
        return search._master()[2]

    def _step(self, values: Floats) -> bool:
        """Whether any draw moved."""
        if self._rounds >= MAX_ROUNDS:
            raise SolverError("the draws on a cumulative requirement", "no convergence")
        before, moves = self.cost, abs(values - self.values)[self._columns].max(axis=1)
        if not len(moved := np.flatnonzero(moves > ROUNDING * self._radius)):
            return False
        self._try(values, moved)
        if self.cost < before and moves.max() > self._radius / 2:
            self._radius *= 2
        return True

    def _try(self, values: Floats, nodes: Ints) -> None:
        """Dispatches these nodes, adds their cuts, and keeps the draws if they are the best so far."""
        planning, investment, operations = self._planning, self._investment, self._planning.operations
        self._rounds += 1
        dispatched = self.dispatched.copy()
        values, prices = dispatch_exactly(planning, values, dispatched, nodes)
        values = investment.with_least_shortfalls(values)
        running = (dispatched.readings * operations.price[operations.node_cut_pool]).sum(axis=1)
        costs = investment.node_costs @ values + investment.node_constants
        costs += running / planning.units.power * investment.present_value
        slopes = -prices[:, self._cumulative] * DRAW_HOURS * investment.present_value[nodes, None]
        places = np.arange(self._columns.size).reshape(self._columns.shape)[nodes]
        constants = costs[nodes] - (slopes * values[self._columns[nodes]]).sum(axis=1)
        cuts = cut_rows(slopes, constants, places, self._columns.size + nodes, self._program.width)
        self._program = self._program.with_rows(*cuts)
        if (cost := _objective(planning, costs)) < self.cost:
            self.values, self.dispatched, self.cost = values, dispatched, cost

    def _master(self) -> tuple[Floats, float, Floats]:
        """The best values within the trust region, their cost by the cuts, and the draws' prices."""
        planning, investment, program, count = (
            self._planning,
            self._investment,
            self._program,
            self._columns.size,
        )
        centre, lower, upper = self.values[self._columns].ravel(), program.lower.copy(), program.upper.copy()
        lower[:count] = np.maximum(lower[:count], centre - self._radius)
        upper[:count] = np.minimum(upper[:count], centre + self._radius)
        by_node = sparse.eye_array(len(investment.nodes), program.width, k=count, format="csr")
        probability = investment.tree.probability
        boxed = replace(program, lower=lower, upper=upper)
        solution, duals = _solve(
            planning, ScenarioCosts(boxed, investment.paths @ by_node, 0 * probability, probability)
        )
        values, worth = self.values.copy(), np.zeros(self._investment.need_rows.shape)
        values[self._columns.ravel()] = solution[:count]
        totals = slice(len(self._rows))
        worth[:, self._cumulative] = -(duals[totals] @ program.matrix[totals])[:count].reshape(
            self._columns.shape
        )
        weights = _risk(planning).weights(probability, duals) @ investment.paths
        return (
            investment.with_least_shortfalls(values),
            _objective(planning, solution[count : program.width]),
            investment.need_prices(worth / DRAW_HOURS, weights),
        )


def _risk(planning: Planning) -> Risk:
    return Risk(min(planning.risk.weight, MOST_RISK), planning.risk.level)


def _objective(planning: Planning, node_costs: Floats) -> float:
    investment = planning.investment
    return _risk(planning).objective(investment.paths @ node_costs, investment.tree.probability)


def _solve(planning: Planning, costs: ScenarioCosts) -> tuple[Floats, Floats]:
    program, scale = costs.with_risk(_risk(planning)), cost_scale(planning.investment)
    highs = Highs.cold(replace(program, cost=program.cost * scale, constant=0))
    highs.finish("the draws on a cumulative requirement")
    solution, duals = highs.answer()
    return solution, duals / scale
