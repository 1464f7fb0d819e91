"""The proof that a case has no optimum: a way to go on building that saves money for ever."""

from dataclasses import replace

import numpy as np

from capexp.arrays import Floats
from capexp.errors import InputError
from capexp.solver.master.planning import Planning
from capexp.solver.programs.highs import Highs, SolverError
from capexp.solver.programs.program import LOOSE
from capexp.solver.programs.units import PEAK_IN_UNITS

RUNAWAY = 10_000 * PEAK_IN_UNITS  # so large a build suggests that the case is unbounded
UNBOUNDED_CASE = (
    "The cost falls without limit: negative running costs, or sales to a plant with max_consumption, pay for "
    "ever more capacity. Set max_build_mw in the limits table, or change those costs."
)


def refuse_if_unbounded(planning: Planning, values: Floats) -> None:
    """Raises if more of what is enormous in this plan can be added to any plan, and lowers its cost.

    All limits are linear in capacity and load. So the addition is dispatched by itself, with no load, and
    must pay for itself.
    """
    investment, day_data = planning.investment, planning.day_data
    size = investment.largest_build(values)
    can_earn = any(cut_pool.initial_cuts[:, 0].any() for cut_pool in planning.store.cut_pools)
    if size <= RUNAWAY or not can_earn:  # where no day can cost less than 0, no build can pay for ever
        return
    cone = investment.program.recession(abs(values) * (PEAK_IN_UNITS / size))
    rows, columns = investment.of_fleet()
    highs = Highs.cold(replace(cone, cost=-np.ones(cone.width)).part(rows, columns))
    alone = replace(investment, program=investment.program.recession(np.full(cone.width, np.inf)))
    try:
        highs.finish("a ray")
        ray = np.zeros(cone.width)
        ray[columns] = highs.answer()[0]
        tasks, capacity = [], investment.trial(ray).capacity
        for at, node in enumerate(investment.nodes):
            problems = planning.dispatch.year(node, capacity[at])
            problems.points[:, day_data.point["demands"]] = 0
            tasks.append((problems, alone.year(at, ray)[0], None, np.empty(0, int)))
        replies = planning.dispatch.pool.map("dispatcher", "solve_year", tasks)
    except SolverError:
        return
    yearly = [
        day_data.weights[problems.weather] @ found.readings @ day_data.price[day_data.node_cut_pool[node]]
        + year.program.cost @ own
        for node, (problems, year, *_), (found, own, _) in zip(investment.nodes, tasks, replies, strict=True)
    ]
    fleet, running = investment.node_costs @ ray, investment.present_value * yearly
    cost = planning.risk.objective(investment.paths @ (fleet + running), investment.tree.probability)
    if cost < -LOOSE * (investment.tree.node_probability @ (abs(fleet) + abs(running)) + 1):
        raise InputError(UNBOUNDED_CASE)
