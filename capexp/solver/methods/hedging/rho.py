"""The weight of the proximal term, for each bundle and column, in the solvers' units.

A number from the user is the paper's rho: one fixed value. `auto` starts from the assets' costs and
adapts. The constants were chosen on random small trees and on the ERCOT cases; bounds hold for any.
"""

import numpy as np

from capexp.arrays import Floats
from capexp.solver.master.planning import Planning
from capexp.solver.methods.hedging.multipliers import Averager
from capexp.solver.methods.hedging.paths import Paths
from capexp.solver.programs.units import typical

LEAST_COST = 0.05  # as a share of the typical asset's cost: a free asset still needs a penalty
MOST_COST = 1000  # in the solvers' units: a higher cost is meant as a ban, and says nothing of scale
THRESHOLD_RHO = 0.05  # on the risk's threshold, which is money rather than power
LEAST, MOST = 0.03, 1000  # the range of rho, as multiples of its starting value
CALMING_STEPS = 40  # the changes die away, since hedging is only sure to converge once rho is constant
NEGLIGIBLE = 1e-6  # so small a residual changes no rho


class Rho:
    def __init__(self, planning: Planning, paths: Paths, setting: float | str, averager: Averager) -> None:
        self._averager, self._adapts = averager, setting == "auto"
        tuning, units = planning.tuning, planning.units
        self._imbalance = tuning.rho_imbalance
        if self._adapts:
            by_column: Floats | float = _by_cost(planning, paths)
        else:
            by_column = float(setting) * units.power**2 / units.money
        start = np.append(by_column * ~paths.is_capacity, THRESHOLD_RHO * planning.risk.weight)
        self._start = np.tile(start, (len(averager.places), 1))
        if self._adapts:
            # A rare scenario that decides a build needs a multiplier of about cost / probability.
            rarity = averager.probability[:, None] ** -tuning.rho_probability_power
            self._start *= rarity / averager.mean(rarity)
        self.values = self._start.copy()
        self._steps, self._last_deviation = 0, np.zeros_like(self.values)

    def average(self, solutions: Floats) -> Floats:
        """Equation (22). Where rho differs between bundles it weighs in, to keep the multipliers centred."""
        return self._averager.mean(solutions, stress=np.where(self.values > 0, self.values, 1))

    def adapt(self, deviation: Floats, drift: Floats) -> None:
        """Residual balancing. `deviation` is from the average, and `drift` is the average's last move.

        Rho rises for a bundle that keeps to one side of a steady average, and falls where all move together.
        """
        if not self._adapts:
            return
        self._steps += 1
        factor = 1 + 1 / (1 + (self._steps / CALMING_STEPS) ** 2)
        same_side, spread = deviation * self._last_deviation > 0, np.sqrt(self._averager.mean(deviation**2))
        self.values[same_side & (abs(deviation) > self._imbalance * abs(drift) + NEGLIGIBLE)] *= factor
        self.values[abs(drift) > self._imbalance * spread + NEGLIGIBLE] /= factor
        self.values = self.values.clip(LEAST * self._start, MOST * self._start)
        self._last_deviation = deviation


def _by_cost(planning: Planning, paths: Paths) -> Floats:
    builds, cost = paths.is_build, np.zeros(paths.capacity_columns.shape)
    expected = planning.investment.tree.probability @ abs(paths.costs[:, builds])
    cost[paths.period[builds], paths.asset[builds]] = expected
    cost = cost.clip(max=MOST_COST)
    usual = np.array([typical(own * (own < MOST_COST)) or typical(cost) or 1.0 for own in cost])[:, None]
    if paths.is_draw.any():  # what is banked keeps its present value, so late builds matter as early ones do
        usual = np.full(usual.shape, usual.max())
    by_column = np.maximum(cost, LEAST_COST * usual)[paths.period, paths.asset]
    return planning.tuning.rho_share * np.where(paths.is_draw, usual.max(), by_column)
