"""The capacity that follows from builds and retirements along one path, for the checks of limits.

Limits are the same in every scenario, so one path is enough. `model/plan.py` does this for a whole tree.
"""

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.case.read.inputs import InputCell
from capexp.case.read.limits import AssetLimits


def least_capacity(case: Case, builds: Floats) -> Floats:
    """[asset, period]: what runs after these builds, if everything retires at its first chance."""
    vintages = case.vintages
    owner, decided = vintages.asset_index.values, vintages.decided.values
    size = vintages.existing.values + np.where(decided >= 0, builds[owner, decided], 0)
    gone = np.minimum(vintages.max_retirement.values, size[:, None]) @ _gone_by(case)
    capacity = np.zeros(case.assets.max_total.shape)
    np.add.at(capacity, owner, np.maximum(size[:, None] - gone, 0) * vintages.in_service.values)
    return capacity


def upper_limits(case: Case, of_builds: bool) -> Floats:
    """[asset, period]: the most build or capacity that its own limit, and each on a plain sum, allows."""
    sums, weight = case.sums, case.sums.weight.values
    most = (case.assets.max_build if of_builds else case.assets.max_total).values.copy()
    for limit in np.flatnonzero((sums.of_builds.values == of_builds) & (weight >= 0).all(axis=1)):
        members = np.flatnonzero(weight[limit])
        most[members] = np.minimum(most[members], sums.most.values[limit] / weight[limit, members, None])
    return np.asarray(most)


def most_capacity(case: Case) -> Floats:
    """[asset, period]: what runs if each asset in turn is built as far as the limits allow."""
    vintages = case.vintages
    owner, decided = vintages.asset_index.values, vintages.decided.values
    size = vintages.existing.values + np.where(decided >= 0, upper_limits(case, True)[owner, decided], 0)
    capacity = np.zeros(case.assets.max_total.shape)
    np.add.at(capacity, owner, np.where(vintages.in_service.values, size[:, None], 0))
    return np.minimum(capacity, upper_limits(case, False))


def breaks_a_sum(case: Case, builds: Floats, capacity: Floats) -> bool:
    """Whether these builds and capacities, both [asset, period], break a limit on a sum."""
    sums, weight = case.sums, case.sums.weight.values
    reached = np.where(sums.of_builds.values[:, None], weight @ builds, weight @ capacity)
    return bool(((reached < sums.least.values) | (reached > sums.most.values)).any())


def _gone_by(case: Case) -> Floats:
    """[period, later period]: 1 where what the first retires no longer runs in the second."""
    count = case.tree.period_count
    return np.triu(np.ones((count, count)), 0 if case.config.retirement == "immediate" else 1)


class LimitProgram:
    """The sums and their members' own limits, as `matrix` @ plan <= `bound`.

    A plan is the build of each vintage, then its retirement in each period, each from 0 to `upper`. No more
    can be retired than stands: `retiring` @ plan <= `existing`. Each row is divided by its greatest weight,
    `scale`, so that a tolerance in MW means the same whatever the weights' unit.
    """

    def __init__(self, limits: AssetLimits, case: Case) -> None:
        from scipy import sparse

        vintages, sums = case.vintages, case.sums
        owner, decided = vintages.asset_index.values, vintages.decided.values
        each_asset = sparse.eye_array(len(limits.assets), format="csr")
        by_asset, by_sum = each_asset[owner].T.tocsr(), sparse.csr_array(sums.weight.values)
        involved = np.unique(np.concatenate([own.assets for own in limits.sums]))
        self.cells: list[tuple[InputCell, str, int]] = []  # by row: cell, name of the sum or "", period
        blocks, bounds, scales, retiring, existing = [], [], [], [], []

        for period, gone in enumerate(_gone_by(case).T):
            # Matrices that take a plan to this period's MW, by vintage and then by asset.
            serving = vintages.in_service.values[:, period].astype(float)
            running = sparse.kron([[1, *-gone]], sparse.diags_array(serving), format="csr")
            built = sparse.kron([[1, *0 * gone]], sparse.diags_array(1.0 * (decided == period)), format="csr")
            builds, capacity = by_asset @ built, by_asset @ running
            retiring.append(-running)
            existing.append(serving * vintages.existing.values)

            is_least = np.isfinite(sums.least.values[:, period])
            value = np.where(is_least, sums.least.values[:, period], sums.most.values[:, period])
            held = np.flatnonzero(np.isfinite(value))
            parts = [(by_sum[held], sums.of_builds.values[held], is_least[held], value[held])]
            self.cells += [(limits.sums[place].source, limits.sums[place].name, period) for place in held]
            for name, limit in limits.mw.items():
                mw = limit[:, period]
                chosen = involved[mw[involved] > 0 if name == "min_build" else np.isfinite(mw[involved])]
                is_build, is_least = (np.full(len(chosen), word in name) for word in ("build", "min"))
                parts.append((each_asset[chosen], is_build, is_least, mw[chosen]))
                self.cells += [(limits.cell(name, asset, period), "", period) for asset in chosen]

            for weights, of_builds, is_least, value in parts:
                sign = np.where(is_least, -1.0, 1.0)
                on_builds = sparse.diags_array(sign * of_builds) @ weights
                on_capacity = sparse.diags_array(sign * ~of_builds) @ weights
                blocks.append(on_builds @ builds + on_capacity @ capacity)
                scales.append(weights.max(axis=1).toarray().ravel())
                bounds.append(sign * value - on_capacity @ (by_asset @ existing[-1]))
        self.scale = np.concatenate(scales)
        self.matrix = sparse.diags_array(1 / self.scale) @ sparse.vstack(blocks, format="csr")
        self.bound = np.concatenate(bounds) / self.scale
        self.retiring, self.existing = sparse.vstack(retiring), np.concatenate(existing)
        self.upper = np.append(np.where(decided >= 0, np.inf, 0), vintages.max_retirement.values.T)
