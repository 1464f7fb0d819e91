"""The investment problem with every hour in place of cuts."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from capexp.arrays import Ints
from capexp.solver.dispatch.day import DayProgram
from capexp.solver.dispatch.day_data import DayData
from capexp.solver.dispatch.linked import LinkedDays, link_days
from capexp.solver.interior.newton import Blocks
from capexp.solver.master.planning import Planning
from capexp.solver.master.scenarios import ScenarioCosts
from capexp.solver.programs.program import Program


@dataclass(frozen=True, eq=False)
class Undecomposed:
    program: Program  # the investment's columns and rows, then those of the days, then those of the risk
    days: Blocks  # the interior point eliminates each day's unknowns first, and then each year's
    years: Blocks
    hourly_cost: float  # what a unit of cost in a day's LP adds to the expected cost, on average


def over_hours(planning: Planning, day_data: DayData) -> Undecomposed:
    """`day_data` is the planning's own, or differs from it only in its template."""
    investment, program = planning.investment, planning.investment.program
    capacity = investment.trial(program.lower).capacity
    varies = (program.lower < program.upper)[investment.capacity_columns]
    sets, costs, expected, numbers = [], [investment.node_costs], [], []
    for weather, weights in enumerate(day_data.weights):
        here = day_data.node_weather[investment.nodes] == weather
        node, day = np.nonzero(here[:, None] & (weights > 0))
        linked = link_days(
            DayProgram(day_data, weather),
            planning.dispatch.days(investment.nodes[node], day, capacity[node]),
            investment.allocation_columns[node, day],
            np.where(varies, investment.capacity_columns, -1)[node],
            program.width,
        )
        present_value = investment.present_value[node] * weights[day] * day_data.units.price
        cost = linked.vectors.cost * present_value[:, None]
        problem, column = np.nonzero(cost)
        entries = cost[problem, column], (node[problem], problem * cost.shape[1] + column)
        costs.append(sparse.csr_array(entries, (len(investment.nodes), cost.size)))
        sets.append(linked)
        numbers.append((node, day))
        expected.append(present_value * investment.tree.node_probability[node])

    programs = [program, *(linked.own for linked in sets)]
    vectors = {
        name: np.concatenate([getattr(own, name) for own in programs])
        for name in ("cost", "row_lower", "row_upper", "lower", "upper")
    }
    links = sparse.vstack([linked.links for linked in sets])
    hours = sparse.block_diag([linked.own.matrix for linked in sets])
    matrix = sparse.block_array([[program.matrix, None], [links, hours]], format="csr")
    constraints = Program(matrix=matrix, constant=0, **vectors)
    by_node = sparse.hstack(costs, format="csr")
    whole = ScenarioCosts.of(investment, constraints, by_node, investment.node_constants)
    program = whole.with_risk(planning.risk)
    days = _days(planning, program, sets)
    years = _years(planning, program, days, *np.hstack(numbers))
    # Steps of many days would otherwise make the duals too large for the interior point to converge.
    step = float(day_data.template.steps.mean())
    return Undecomposed(
        program, days, years, float(np.concatenate(expected).mean()) * (step if step > 24 else 1)
    )


def _unassigned(planning: Planning, whole: Program) -> tuple[Ints, Ints]:
    """Each column's and row's block (none yet) and role (its own, but an asset's capacities share one)."""
    block, role = np.full(whole.width + whole.height, -1), np.arange(whole.width + whole.height)
    capacities = planning.investment.capacity_columns
    role[capacities] = capacities[0]
    return block, role


def _days(planning: Planning, whole: Program, sets: list[LinkedDays]) -> Blocks:
    investment, (block, role) = planning.investment, _unassigned(planning, whole)
    allocations = investment.allocation_columns
    role[allocations[allocations >= 0]] = allocations.max(axis=(0, 1))[np.nonzero(allocations >= 0)[2]]
    column, row = investment.program.width, whole.width + investment.program.height
    kinds: list[int] = []
    for weather, linked in enumerate(sets):
        columns, rows = slice(column, column + linked.own.width), slice(row, row + linked.own.height)
        count, width = linked.vectors.cost.shape
        block[columns], role[columns] = np.divmod(np.arange(count * width) + len(kinds) * width, width)
        block[rows], role[rows] = linked.row_day + len(kinds), linked.row_role
        column, row, kinds = columns.stop, rows.stop, kinds + [weather] * count
    return Blocks(block, role, np.array(kinds))


def _years(planning: Planning, whole: Program, days: Blocks, nodes: Ints, numbers: Ints) -> Blocks:
    """`nodes` and `numbers` say which day of which node each block of `days` is."""
    investment, (block, role) = planning.investment, _unassigned(planning, whole)
    for node in range(len(investment.nodes)):
        rows, columns = investment.of_years(np.array([node]))
        for own in (columns, whole.width + rows):
            block[own], role[own] = node, np.arange(len(own))
    # The hours belong to their year too, in case some are not eliminated with their day.
    hourly = days.block >= 0
    block[hourly] = nodes[days.block[hourly]]
    role[hourly] = (1 + numbers[days.block[hourly]]) * (len(role) + days.role.max()) + days.role[hourly]
    return Blocks(block, role, planning.day_data.node_weather[investment.nodes])
