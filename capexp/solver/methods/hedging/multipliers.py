"""For Theorem 1, multipliers must be centred (average zero) at each decision, and leave no ray that pays.

A multiplier can make it pay to build without limit. At the optimum many sit right on that edge, since an
asset can be useless in a scenario, so the correction must be small: a cap on builds would ruin the bound.
"""

import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints, totals
from capexp.solver.methods.hedging.paths import Paths


class Averager:
    """Probability-weighted means over the bundles that share each decision."""

    def __init__(self, places: Ints, probability: Floats) -> None:
        self.places, self.probability = places, probability

    def mean(
        self, values: Floats, columns: Ints | slice = slice(None), stress: Floats | float = 1.0
    ) -> Floats:
        """[bundle, column]: the mean that each entry belongs to. `stress` multiplies the probabilities."""
        places = self.places[:, columns]
        weights = np.broadcast_to(self.probability[:, None] * stress, places.shape)
        total, mass = (totals(places, part) for part in (weights * values, weights))
        return total[places] / mass[places]


class Rays:
    """The ways to build one more unit for ever: each unlimited build, kept or retired at some point."""

    def __init__(self, paths: Paths) -> None:
        program, is_retirement = paths.program, paths.is_retirement
        # The unlimited build that each build or retirement concerns.
        builds = np.flatnonzero(paths.is_build & np.isinf(program.upper))
        build_of = np.full((paths.period.max() + 2, paths.asset.max() + 1), -1)
        build_of[paths.period[builds], paths.asset[builds]] = builds
        self._owner = np.where(paths.is_capacity, -1, build_of[paths.decided, paths.asset])
        exits = np.flatnonzero(self._owner >= 0)
        identity = sparse.eye_array(program.width, format="csr")
        rays = (identity[exits] + identity[self._owner[exits]]).sign()

        # Each ray also moves the capacities that its build and retirement define.
        capacity = paths.capacity_columns.ravel()
        equalities = program.matrix[program.row_lower == program.row_upper]
        definitions = equalities[equalities[:, capacity].tocsc().indices]
        rays = rays - rays @ definitions.T @ identity[capacity]
        along = rays @ program.matrix.T
        limits = (
            abs(rays) @ np.isfinite(program.upper)
            + along.maximum(0) @ np.isfinite(program.row_upper)
            - along.minimum(0) @ np.isfinite(program.row_lower)
        )
        endless = limits == 0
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

        # Where a ray still pays, its cost is raised to zero at the expense of the bundles with room.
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


def for_draws(multipliers: Floats, scarcity: Floats, buyout_costs: Floats, averager: Averager) -> Floats:
    """Centred multipliers [bundle, draw] near these, with which no bundle gains by drawing ever more or less.

    `scarcity` is what a unit drawn costs the bundle's later years, by the duals of its last step. With the
    multiplier that makes the price that its year pays, which must lie between 0 and the cost of buying out.
    """
    mean, most = averager.mean(scarcity), averager.mean(buyout_costs)
    scarcity = scarcity * np.where(mean > most, _share(most, mean), 1).min(axis=1, keepdims=True)
    price = (multipliers + scarcity).clip(0, buyout_costs)
    # The multipliers are centred once the prices have the same mean as the scarcity.
    room, excess = buyout_costs - price, averager.mean(price - scarcity)
    price -= price * _share(excess.clip(min=0), averager.mean(price))
    price += room * _share((-excess).clip(min=0), averager.mean(room))
    return price - scarcity - averager.mean(price - scarcity)
