"""What is hedged: the columns along a scenario's path, which are alike on every path."""

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.solver.master.planning import Planning


class Paths:
    """The fleet's columns, and then the draws of each period but the last, whose nodes no bundles share."""

    def __init__(self, planning: Planning) -> None:
        investment, tree = planning.investment, planning.investment.tree
        first, _ = investment.given(np.array([0]))
        period, slot = np.nonzero(first.fleet_columns >= 0)
        draw_period, requirement = np.nonzero(first.draw_columns[:-1] >= 0)
        draw_nodes = tree.nodes[:, draw_period]
        self.period = np.append(period, draw_period)  # [column of a path]
        self.places = np.hstack(  # [scenario, column]
            [
                investment.fleet_columns[tree.decisions[:, period], slot],
                investment.draw_columns[draw_nodes, requirement],
            ]
        )
        rows, _ = first.of_fleet()
        columns = np.append(first.fleet_columns[period, slot], first.draw_columns[draw_period, requirement])
        self.program = first.program.part(rows, columns)  # the fleet's rows, along any one path
        by_scenario = investment.paths @ investment.node_costs
        by_scenario.sort_indices()
        scenarios = np.arange(tree.scenario_count).repeat(len(self.period))
        self.costs = by_scenario[scenarios, self.places.ravel()].reshape(self.places.shape)
        # [scenario, draw]: the cost of buying out a unit in place of drawing it.
        unit_costs = np.append(investment.node_costs.sum(axis=0), 0)
        self.buyout_costs: Floats = unit_costs[investment.shortfall_columns[draw_nodes, requirement]]

        def by_column(parts: dict[str, np.ndarray], of_draws: int = 0) -> Ints:
            of_fleet = investment.slots.join(parts)[slot].astype(int)
            return np.append(of_fleet, np.full(len(requirement), of_draws))

        self.is_build, self.is_retirement, self.is_capacity = (
            by_column({name: np.ones(1, int)}) > 0 for name in ("build", "retire", "capacity")
        )
        self.is_draw = np.arange(len(self.period)) >= len(period)
        assets, vintages = np.arange(investment.capacity_columns.shape[1]), planning.case.vintages
        self.asset = by_column({"build": assets, "retire": vintages.asset_index.values, "capacity": assets})
        # The period whose build a column concerns; -1 for a draw, or a retirement of existing plant.
        decided = by_column({"retire": vintages.decided.values}, -1)
        self.decided = np.where(self.is_retirement | self.is_draw, decided, self.period)
        self.capacity_columns = np.flatnonzero(self.is_capacity).reshape(tree.period_count, -1)
