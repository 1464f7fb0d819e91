"""What is hedged: the fleet's columns along each scenario's path, which are alike on every path."""

import numpy as np

from capexp.solver.master.planning import Planning


class Paths:
    def __init__(self, planning: Planning) -> None:
        investment, tree = planning.investment, planning.investment.tree
        first, _ = investment.given(np.array([0]))
        self.period, self.slot = np.nonzero(first.fleet_columns >= 0)  # [column of a path]
        self.places = investment.fleet_columns[
            tree.decisions[:, self.period], self.slot
        ]  # [scenario, column]
        rows, _ = first.owned_by(np.arange(tree.period_count))
        self.program = first.program.part(rows, first.fleet_columns[self.period, self.slot])
        by_scenario = investment.paths @ investment.node_costs
        by_scenario.sort_indices()
        scenarios = np.arange(tree.scenario_count).repeat(len(self.slot))
        self.costs = by_scenario[scenarios, self.places.ravel()].reshape(self.places.shape)

        kinds = {name: np.isin(self.slot, investment.slots.positions(name)) for name in investment.slots}
        self.is_build, self.is_retirement, self.is_capacity = (
            kinds["build"],
            kinds["retire"],
            kinds["capacity"],
        )
        assets, vintages = np.arange(investment.capacity_columns.shape[1]), planning.case.vintages
        owners = {"build": assets, "retire": vintages.asset_index.values, "capacity": assets}
        self.asset = investment.slots.join(owners).astype(int)[self.slot]
        # The period whose build a column concerns; -1 for a retirement of plant that was there already.
        decided = investment.slots.join({"retire": vintages.decided.values}).astype(int)[self.slot]
        self.decided = np.where(self.is_retirement, decided, self.period)
        self.capacity_columns = np.flatnonzero(self.is_capacity).reshape(tree.period_count, -1)
