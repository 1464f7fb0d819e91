"""How a fixed plan best draws on a cumulative requirement, such as a carbon budget, over the whole tree.

A node's *draw* is what it takes from the budget in each of its years; see model/requirements.py.
"""

from dataclasses import replace

import numpy as np

from capexp.arrays import Flags, Floats, Ints
from capexp.model.risk import Risk
from capexp.solver.master.master import cost_scale
from capexp.solver.master.planning import Planning
from capexp.solver.master.problem import Investment
from capexp.solver.master.scenarios import ScenarioCosts, cut_rows, with_thetas
from capexp.solver.pricing.allocator import EXACT, MAGNIFIED, TIGHTER
from capexp.solver.pricing.exact_dispatch import ExactDispatch, batches
from capexp.solver.programs.highs import Highs, SolverError, checked
from capexp.solver.programs.program import ROUNDING, Program
from capexp.solver.programs.units import PEAK_IN_UNITS

WHAT = "the draws on a cumulative requirement"
MAX_ROUNDS = 200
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
    values[investment.draw_columns[counted]] = -(program.matrix[rows] @ values)
    values = investment.with_least_shortfalls(values)
    if not investment.shortfalls(values)[counted].any():
        return values

    columns = np.append(investment.draw_columns[drawn], investment.shortfall_columns[counted])
    others = values.copy()
    others[columns] = 0
    rows = np.append(rows, investment.total_rows[investment.total_rows >= 0])
    bought = investment.shortfall_costs
    constraints = program.part(rows, columns, others)
    costs = ScenarioCosts.of(investment, constraints, bought[:, columns], other_costs + bought @ others)
    highs = Highs.cold(_program(planning, costs))
    highs.finish(WHAT)
    others[columns] = highs.answer()[0][: len(columns)]
    cheapest = investment.with_least_shortfalls(others)
    # Where buying early gains nothing, the late purchases stay, so that no tie is left to the solver.
    late, least = (_objective(planning, other_costs + bought @ own) for own in (values, cheapest))
    return cheapest if least < late - ROUNDING * abs(late) else values


class DrawSearch:
    """Benders decomposition of a fixed plan's dispatch: one master decides the draws and all allocations."""

    def __init__(self, planning: Planning, values: Floats) -> None:
        """The allocations and draws in `values` are the first guess."""
        self._planning, investment, day_data = planning, planning.investment, planning.day_data
        self._scaled = scaled = replace(
            investment,
            node_costs=investment.node_costs * MAGNIFIED,
            node_constants=investment.node_constants * MAGNIFIED,
            present_value=investment.present_value * MAGNIFIED,
            program=_with_fleet_fixed(investment, values),
        )
        every_day = planning.every_day
        self._thetas = investment.program.width + np.cumsum(every_day).reshape(every_day.shape) - 1
        program = _program(planning, with_thetas(scaled, np.nonzero(every_day)[0]))
        self._width, self._height = program.width, program.height
        self._highs = Highs(program, threads=0)
        self._highs.interrupt_with(planning.check_stop, warm=True)
        self.values, self._day_costs = values, np.full(every_day.shape, -np.inf)
        self._tried = np.full(len(values) + 1, np.nan)
        self._points = day_data.points(investment.nodes, investment.trial(values).capacity)

        for pool, cuts in enumerate(planning.store.cut_pools):
            nodes = np.flatnonzero(day_data.node_cut_pool == pool)
            for cut in cuts.initial_cuts.swapaxes(0, 1):
                self._add(nodes, every_day[nodes], np.broadcast_to(cut, (len(nodes), *cut.shape)))

    def run(self) -> Floats:
        """Returns the values with the best draws."""
        for _ in range(MAX_ROUNDS):
            if not self._add_cuts():
                return self._planning.investment.with_least_shortfalls(self.values)
            self._solve()
        raise SolverError(WHAT, "no convergence")

    def prices(self) -> Floats:
        """[node, requirement]: dollars for a unit more of each, were the running totals a little tighter."""
        investment, rows = self._scaled, self._scaled.total_rows[self._scaled.total_rows >= 0]
        needs = investment.program.row_lower[rows]
        needs = needs + TIGHTER * np.maximum(abs(needs), PEAK_IN_UNITS / 1000)
        checked(self._highs.changeRowsBounds(len(rows), rows, needs, investment.program.row_upper[rows]))
        self._solve()
        self.run()
        duals = self._duals[: self._height] / cost_scale(investment)
        weights = _risk(self._planning).weights(investment.tree.probability, duals) @ investment.paths
        return investment.need_prices(np.append(duals, 0)[investment.need_rows], weights)

    def _solve(self) -> None:
        self._highs.finish(WHAT)
        solution, self._duals = self._highs.answer()  # read now, since adding a cut voids HiGHS's solution
        self.values, self._day_costs = solution[: len(self.values)], solution[self._thetas]

    def _add_cuts(self) -> bool:
        """Dispatches the days whose allocations have changed. Returns whether the master underrated them."""
        planning, investment, is_open = self._planning, self._planning.investment, False
        padded, trial = np.append(self.values, 0), investment.trial(self.values)
        moved = ~np.isclose(padded, self._tried, 1e-13, 1e-11)
        # Hard allocations would take very many cuts, so each such year is solved whole, for its draws.
        by_year = planning.day_data.hard.any()
        deciding = investment.draw_columns[:, None] if by_year else investment.allocation_columns
        days, self._tried = moved[deciding].any(axis=2) & planning.every_day, padded
        for nodes in batches(planning, np.flatnonzero(days.any(axis=1))):
            if by_year:
                exact = ExactDispatch(planning, self.values, nodes)
                exact.run()
                cuts = exact.results.cuts
            else:
                cuts = planning.dispatch.solve(trial[nodes], days=days[nodes]).cuts
            slopes, constants = self._at_capacities(nodes, cuts)
            costs = constants + (slopes * trial.allocations[nodes]).sum(axis=2)
            errors = np.where(days[nodes], costs - self._day_costs[nodes], 0)
            allowed = EXACT * (1 + abs(np.nan_to_num(self._day_costs[nodes], neginf=0)).sum(axis=1))
            is_open |= bool((errors.sum(axis=1) > allowed).any())
            self._add(nodes, days[nodes] & (by_year | (errors > 0)), cuts)
        return is_open

    def _at_capacities(self, nodes: Ints, cuts: Floats) -> tuple[Floats, Floats]:
        """The cuts [node, day, point] at the plan's capacities: slopes on the allocations, and constants."""
        cuts = cuts * self._scaled.present_value[nodes, None, None]
        constants = np.einsum("ndp,np->nd", cuts, self._points[nodes])
        return cuts[..., self._planning.day_data.point["allocations"]], constants

    def _add(self, nodes: Ints, days: Flags, cuts: Floats) -> None:
        (at, day), (slopes, constants) = np.nonzero(days), self._at_capacities(nodes, cuts)
        columns = self._scaled.allocation_columns[nodes[at], day], self._thetas[nodes[at], day]
        self._highs.add_rows(*cut_rows(slopes[at, day], constants[at, day], *columns, self._width))


def _with_fleet_fixed(investment: Investment, values: Floats) -> Program:
    """The rows on the fleet are dropped, since an edited plan may break them by a rounding error."""
    program = investment.program.fixing(investment.column_owner < len(investment.fleet_columns), values)
    dropped = np.ones(program.height, bool)
    dropped[np.flatnonzero(investment.row_owner >= len(investment.fleet_columns))] = False
    lower, upper = np.where(dropped, -np.inf, program.row_lower), np.where(dropped, np.inf, program.row_upper)
    return replace(program, row_lower=lower, row_upper=upper)


def _program(planning: Planning, costs: ScenarioCosts) -> Program:
    return replace(costs.with_risk(_risk(planning)), constant=0).scaled(cost_scale(planning.investment))


def _risk(planning: Planning) -> Risk:
    return Risk(min(planning.risk.weight, MOST_RISK), planning.risk.level)


def _objective(planning: Planning, node_costs: Floats) -> float:
    investment = planning.investment
    return _risk(planning).objective(investment.paths @ node_costs, investment.tree.probability)
