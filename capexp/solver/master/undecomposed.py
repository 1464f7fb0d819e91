"""The investment problem with every hour in place of cuts."""

import numpy as np
from scipy import sparse

from capexp.solver.dispatch.day import DayProgram
from capexp.solver.dispatch.linked import link_days
from capexp.solver.master.planning import Planning
from capexp.solver.master.scenarios import ScenarioCosts
from capexp.solver.programs.program import Program


def over_hours(planning: Planning) -> ScenarioCosts:
    """The investment's columns and rows, then those of the days."""
    investment, operations, program = planning.investment, planning.operations, planning.investment.program
    capacity = investment.trial(program.lower).capacity
    varies = (program.lower < program.upper)[investment.capacity_columns]
    periods, links, costs = [], [], [investment.node_costs]
    for period, weights in enumerate(operations.weights):
        node, day = np.nonzero((investment.tree.node_period == period)[:, None] & (weights > 0))
        linked = link_days(
            DayProgram(operations, period),
            planning.dispatch.days(investment.nodes[node], day, capacity[node]),
            investment.allotment_columns[node, day],
            np.where(varies, investment.capacity_columns, -1)[node],
            program.width,
        )
        worth = investment.present_value[node] * weights[day] * operations.units.price
        cost = linked.numbers.cost * worth[:, None]
        problem, column = np.nonzero(cost)
        entries = cost[problem, column], (node[problem], problem * cost.shape[1] + column)
        costs.append(sparse.csr_array(entries, (len(investment.nodes), cost.size)))
        periods.append(linked.own)
        links.append(linked.links)

    parts, hours = [program, *periods], sparse.block_diag([own.matrix for own in periods])
    whole = Program(
        matrix=sparse.block_array([[program.matrix, None], [sparse.vstack(links), hours]], format="csr"),
        constant=0,
        **{
            name: np.concatenate([getattr(part, name) for part in parts])
            for name in ("cost", "row_lower", "row_upper", "lower", "upper")
        },
    )
    return ScenarioCosts(
        whole,
        investment.paths @ sparse.hstack(costs, format="csr"),
        investment.paths @ investment.node_constants,
        investment.tree.probability,
    )
