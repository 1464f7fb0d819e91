"""Makes multipliers fit for Theorem 1: centred at every decision, and leaving no subproblem unbounded.

A multiplier can make it pay to build without limit. At the optimum many sit right on that edge, since an
asset can be worthless in a scenario, so the nudge back must be small: a cap on builds would ruin the bound.
"""

import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints, totals
from capexp.solver.planning import Planning


class Averager:
    """Probability-weighted means over the bundles that share each decision."""

    def __init__(self, places: Ints, probability: Floats) -> None:
        self.places, self.probability = places, probability

    def mean(
        self, values: Floats, columns: Ints | slice = slice(None), stress: Floats | float = 1.0
    ) -> Floats:
        """[bundle, column]: the mean that each entry belongs to."""
        places = self.places[:, columns]
        weights = np.broadcast_to(self.probability[:, None] * stress, places.shape)
        total, mass = (totals(places, part) for part in (weights * values, weights))
        return total[places] / mass[places]


class Rays:
    """The ways to build one more unit for ever: each unlimited build, kept or retired at some point."""

    def __init__(self, planning: Planning) -> None:
        template, program, assets = planning.template, planning.template.program, planning.asset_count
        slot, period, vintages = template.column_slot, template.column_period, planning.case.vintages
        is_retirement = (slot >= assets) & planning.is_decision
        # The build whose vintage each retirement belongs to.
        self._owner = np.full(len(slot), -1)
        for build in planning.build_columns[np.isinf(program.upper[planning.build_columns])]:
            own = (vintages.asset_index.values == slot[build]) & (vintages.decided.values == period[build])
            self._owner[is_retirement & np.isin(slot - assets, np.flatnonzero(own))] = build
            self._owner[build] = build
        exits = np.flatnonzero(self._owner >= 0)
        identity = sparse.eye_array(len(slot), format="csr")
        rays = (identity[exits] + identity[self._owner[exits]]).sign()

        capacity = template.capacity_columns.ravel()
        definitions = program.matrix[program.matrix[:, capacity].tocsc().indices]
        rays = rays - rays @ definitions.T @ identity[capacity]
        endless = abs(rays) @ np.isfinite(program.upper) == 0
        order = np.argsort(self._owner[exits[endless]], kind="stable")
        self._rays = rays[np.flatnonzero(endless)[order]]
        self._builds, self._starts = np.unique(self._owner[exits[endless]][order], return_index=True)
        self._retirements = np.flatnonzero(is_retirement & np.isin(self._owner, self._builds))

    def bounded(self, multipliers: Floats, costs: Floats, averager: Averager) -> Floats:
        """Centred multipliers near these, with which no ray pays, given the bundles' `costs`."""
        multipliers = multipliers - averager.mean(multipliers)
        builds, retirements = self._builds, self._retirements
        if not len(builds):
            return multipliers
        mean = averager.mean(self._cheapest(costs + multipliers), builds)
        if (mean < 0).any():
            # Moving a build's own multipliers cannot help; shrinking its retirements' does, by concavity.
            without = multipliers.copy()
            without[:, retirements] = 0
            safe = averager.mean(self._cheapest(costs + without), builds).clip(min=0)
            kept = np.divide(safe, safe - mean, out=np.ones_like(mean), where=mean < 0)
            multipliers[:, retirements] *= kept[:, np.searchsorted(builds, self._owner[retirements])]

        # Scenarios in which a build would pay are lifted to zero, at the expense of those with room.
        slack = self._cheapest(costs + multipliers)
        deficit, room = (-slack).clip(min=0), slack.clip(min=0)
        needed, available = averager.mean(deficit, builds), averager.mean(room, builds)
        moved = np.minimum(needed, available)
        multipliers[:, builds] += deficit * _share(moved, needed) - room * _share(moved, available)
        return multipliers - averager.mean(multipliers)

    def _cheapest(self, costs: Floats) -> Floats:
        """[bundle, build]: the cost of the build's cheapest ray."""
        return np.minimum.reduceat((self._rays @ costs.T).T, self._starts, axis=1)


def _share(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)
