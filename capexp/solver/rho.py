"""The weight of the proximal term, for each bundle and column, in the solvers' units."""

import os
import numpy as np

from capexp.arrays import Floats
from capexp.solver.multipliers import Averager
from capexp.solver.planning import Planning
from capexp.solver.units import typical

E = lambda k, d: type(d)(os.environ.get(k, d))
COST_SHARE = E("RHO", 0.07)  # of an asset's investment cost, per unit of deviation
CHEAPEST = 0.05  # as a share of the typical asset's cost: a free asset still needs a penalty
THRESHOLD_RHO = E("RT", 0.05)
IMBALANCE, FACTOR = E("MU", 3.0), E("F", 1.5)
LEAST, MOST = E("LO", 0.25), E("HI", 64.0)  # as multiples of the starting value
SETTLED = E("SETTLED", 1e-4)


class Rho:
    """Always equal across the bundles of a decision, which keeps the multipliers centred."""

    def __init__(self, planning: Planning, setting: float | str, averager: Averager) -> None:
        self._averager, self._adapts = averager, setting == "auto"
        units = planning.units
        by_column = _by_cost(planning) if self._adapts else float(setting) * units.power**2 / units.money
        self._start = np.append(by_column * planning.is_decision, THRESHOLD_RHO * planning.risk.weight)
        self.values = np.tile(self._start, (len(averager.places), 1))

    def adapt(self, deviation: Floats, drift: Floats) -> None:
        """Residual balancing: more where the scenarios disagree, less where they agree but keep moving."""
        if self._adapts:
            spread, drift = np.sqrt(self._averager.mean(deviation**2)), abs(drift)
            self.values[spread > np.maximum(IMBALANCE * drift, SETTLED)] *= FACTOR
            self.values[drift > np.maximum(IMBALANCE * spread, SETTLED)] /= FACTOR
            self.values = self.values.clip(LEAST * self._start, MOST * self._start)


def _by_cost(planning: Planning) -> Floats:
    template, builds, assets = planning.template, planning.build_columns, np.arange(planning.asset_count)
    slot, period = template.column_slot, template.column_period
    cost = np.zeros((planning.tree.period_count, len(assets)))
    cost[period[builds], slot[builds]] = planning.tree.probability @ abs(planning.costs[:, builds])
    usual = np.array([typical(own) or typical(cost) or 1.0 for own in cost])[:, None]
    cost = np.maximum(cost, CHEAPEST * usual)
    asset = np.concatenate([assets, planning.case.vintages.asset_index.values, assets])[slot]
    return COST_SHARE * cost[period, asset]
