"""The capacity that follows from builds and retirements along one path, for the checks of limits.

Limits are the same in every scenario, so one path is enough. `model/plan.py` does this for a whole tree.
"""

from typing import Any

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case


def least_capacity(case: Case, builds: Floats) -> Floats:
    """[asset, period]: what runs after these builds, if everything retires at its first chance."""
    vintages = case.vintages
    owner, decided = vintages.asset_index.values, vintages.decided.values
    size = vintages.existing.values + np.where(decided >= 0, builds[owner, decided], 0)
    gone = np.minimum(vintages.max_retirement.values, size[:, None]) @ _gone_by(case)
    capacity = np.zeros(case.assets.max_total.shape)
    np.add.at(capacity, owner, np.maximum(size[:, None] - gone, 0) * vintages.in_service.values)
    return capacity


def _gone_by(case: Case) -> Floats:
    """[period, later period]: 1 where what the first retires no longer runs in the second."""
    count = case.tree.period_count
    return np.triu(np.ones((count, count)), 0 if case.config.retirement == "immediate" else 1)


def fleet_matrices(case: Case) -> tuple[list[Any], tuple[Any, Floats], list[Any], Floats]:
    """Builds and capacity in each period, and all that runs, as (matrix, constant); and a plan's bounds.

    A plan is the build of each vintage, then its retirement in each period.
    """
    from scipy import sparse

    vintages, assets = case.vintages, case.assets.sizes["asset"]
    owner, decided, count = vintages.asset_index.values, vintages.decided.values, vintages.sizes["vintage"]
    total = sparse.csr_array((np.ones(count), (owner, np.arange(count))), (assets, count))
    builds, running, capacity = [], [], []
    for period, gone in enumerate(_gone_by(case).T):
        serving = vintages.in_service.values[:, period].astype(float)
        matrix = sparse.kron([[1, *-gone]], sparse.diags_array(serving), format="csr")
        running.append((matrix, serving * vintages.existing.values))
        capacity.append((total @ matrix, total @ running[-1][1]))
        built = sparse.diags_array((decided == period).astype(float))
        builds.append((total @ sparse.kron([[1, *0 * gone]], built, format="csr"), np.zeros(assets)))
    matrices, constants = zip(*running, strict=True)
    upper = np.append(np.where(decided >= 0, np.inf, 0), vintages.max_retirement.values.T)
    return builds, (sparse.vstack(matrices), np.concatenate(constants)), capacity, upper
