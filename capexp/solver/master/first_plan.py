"""A crude plan to start from."""

import numpy as np

from capexp.model.plan import Plan
from capexp.solver.master.planning import Planning
from capexp.solver.master.repair import repair


def ample_plan(planning: Planning) -> Plan:
    """The same in all scenarios, it covers each region's highest peak with its cheapest dependable plants.

    Near a plan with unserved load the cost has sharp kinks, so cuts taken there are tight only close by.
    """
    case, tree = planning.case, planning.case.tree
    plan = repair(planning, np.zeros(planning.investment.program.width))
    for weather, days in enumerate(case.days):
        count, nodes = days.sizes["generator"], np.flatnonzero(case.weather == weather)
        period = tree.node_period[nodes[0]]
        plants = case.assets.isel(asset=slice(count), period=period)
        dependable, region = days.availability.values.min(axis=(0, 1)), plants.region.values
        standing = plan.capacity(case)[tree.node_decision[nodes[0]], :count]
        peak = days["load"].values.max(axis=(0, 1)) * case.nodes.load_factor.values[nodes].max(axis=0)
        peak += case.nodes.added_load.values[nodes].max(axis=0)
        room = np.minimum(plants.max_build.values, plants.max_total.values - standing)
        price = case.nodes.investment_cost.values[nodes, :count].mean(axis=0)
        usable = (dependable > 0) & (room > 0) & (plants.lead_time.values == 0)
        missing = peak - np.bincount(region, standing * dependable, len(peak))
        for plant in np.flatnonzero(usable)[np.argsort(price[usable] / dependable[usable], kind="stable")]:
            added = np.clip(missing[region[plant]] / dependable[plant], 0, room[plant])
            missing[region[plant]] -= added * dependable[plant]
            plan.build[tree.decision_period == period, plant] += added
    return repair(planning, planning.values(plan))
