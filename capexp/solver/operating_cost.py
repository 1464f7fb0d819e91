"""What is known of each node's operating cost, as a function of its capacities, in the solvers' units."""

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.model.costs import yearly_weight
from capexp.model.plan import Plan, by_asset
from capexp.model.policy import requirements
from capexp.solver.dispatch import NodeYear
from capexp.solver.market_cuts import MarketCuts
from capexp.solver.pricing import Pricer
from capexp.solver.units import PEAK_IN_UNITS


class OperatingCost:
    """Estimates never exceed the truth, and meet it wherever a node has just been dispatched."""

    def __init__(self, pricer: Pricer) -> None:
        case, units = pricer.case, pricer.units
        self.pricer, self.operations = pricer, pricer.operations
        self.cuts = MarketCuts(self.operations, _floors(pricer))
        self._present_value = yearly_weight(case) * units.power / units.money
        # These have a closed form, and so need no dispatch.
        self._reserves = [found for found in requirements(case).values() if not found.counts_energy]
        self._whole_year = self.groups(1)

    def groups(self, count: int) -> list[Floats]:
        """Each period's [group, day] membership. Days of high load have the sharpest kinks, so they part."""
        count = min(count, max(len(days.weight) for days in self.operations.days))
        ranks = [np.argsort(np.argsort(-days.load.sum(axis=2).max(axis=1))) for days in self.operations.days]
        return [(rank % count == np.arange(count)[:, None]).astype(float) for rank in ranks]

    def planes(self, nodes: Ints, capacity: Floats | None, groups: list[Floats]) -> Floats:
        """[problem, group, asset + 1]: slopes and a constant under each group's present value.

        A group for each reserve follows the groups of days. Without capacities, the planes are floors.
        """
        assets = self.operations.asset_count
        cuts = self.cuts.planes(nodes, capacity, groups)
        constant = np.einsum("pgd,pd->pg", cuts[..., assets:], self.operations.demands[nodes])
        planes = [np.dstack([cuts[..., :assets], constant])]
        for reserve in self._reserves:
            need = reserve.need[nodes] / self.pricer.units.power
            short = False if capacity is None else capacity @ reserve.credit < need
            plane = np.column_stack([np.tile(-reserve.credit, (len(nodes), 1)), need])
            planes.append(((reserve.price[nodes] * short)[:, None] * plane)[:, None])
        return np.hstack(planes) * self._present_value[nodes, None, None]

    def estimate(self, nodes: Ints, capacity: Floats) -> Floats:
        planes = self.planes(nodes, capacity, self._whole_year).sum(axis=1)
        estimate: Floats = (planes[:, :-1] * capacity).sum(axis=1) + planes[:, -1]
        return estimate

    def explore(self, nodes: Ints, capacity: Floats) -> None:
        """Dispatches a few nodes, and lends their cuts to the other markets of their periods."""
        self.cuts.learn(nodes, capacity, self.pricer.dispatch(nodes, capacity, lend=True, exact=False))

    def dispatch_plan(self, plan: Plan) -> list[NodeYear]:
        years = self.pricer.dispatch_plan(plan)
        self.cuts.learn(np.arange(len(years)), self.pricer.node_capacity(plan), years)
        return years


def _floors(pricer: Pricer) -> list[Floats]:
    """Each market's cut for when capacity abounds. It is zero unless some price is negative."""
    case, operations = pricer.case, pricer.operations
    size = operations.asset_count + operations.demands.shape[1]
    floors = [np.zeros((len(operations.days[period].weight), size)) for period in operations.market_period]
    markets = np.flatnonzero(operations.price.min(axis=1) < 0)
    if len(markets):
        existing = by_asset(case, case.vintages.existing.values[None])[0]
        most = np.minimum(
            existing + case.assets.max_build.values.sum(axis=1), case.assets.max_total.values.max(axis=1)
        )
        plenty = np.where(case.assets.kind.values == "generation", 1000, 30) * PEAK_IN_UNITS
        capacity = np.tile(np.minimum(most / pricer.units.power, plenty), (len(markets), 1))
        nodes = np.unique(operations.node_market, return_index=True)[1][markets]
        for market, year in zip(
            markets, pricer.dispatch(nodes, capacity, lend=False, exact=False), strict=True
        ):
            floors[market] = year.cuts[0]
    return floors
