"""A plan: what is built and retired at every decision, and the fleet that follows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from capexp.arrays import Floats

if TYPE_CHECKING:
    from capexp.case.case import Case


@dataclass(frozen=True, eq=False)
class Plan:
    build: Floats  # [decision, asset], MW (MWh for an energy asset)
    retire: Floats  # [decision, vintage], MW

    def standing(self, case: Case) -> Floats:
        """[decision, vintage]: the MW in service before this decision's own retirements."""
        tree, vintages = case.tree, case.vintages
        asset, decided = vintages.asset_index.values, vintages.decided.values
        left = np.tile(vintages.existing.values.astype(float), (len(self.build), 1))
        for period in range(tree.period_count):
            here = tree.decision_period == period
            if period:
                parents = tree.ancestors[here, period - 1]
                left[here] = left[parents] - self.retire[parents]
            left[here] += self.build[here][:, asset] * (decided == period)
        return left * vintages.in_service.values.T[tree.decision_period]

    def retirable(self, case: Case) -> Floats:
        """[decision, vintage]: the most that this decision may retire, in MW."""
        return self.standing(case).clip(0, case.vintages.max_retirement.values.T[case.tree.decision_period])

    def running(self, case: Case) -> Floats:
        """[decision, vintage]: the MW that run in the decision's period."""
        standing = self.standing(case)
        return np.maximum(standing - self.retire if case.config.retirement == "immediate" else standing, 0)

    def leaving(self, case: Case) -> Floats:
        """[decision, vintage]: the MW that pay the retirement cost, early or at the end of their life."""
        return self.retire + self.running(case) * case.vintages.expires.values.T[case.tree.decision_period]

    def capacity(self, case: Case) -> Floats:
        """[decision, asset]: the MW that run in the decision's period."""
        return by_asset(case, self.running(case))


def storage_energy(case: Case, capacity: Floats) -> Floats:
    """[..., asset]: the MWh that each store can hold, extra energy included, from capacity [..., asset]."""
    assets, extra = case.assets, case.assets.energy_asset.values
    energy = capacity * assets.hours.values + capacity[..., extra] * (extra >= 0)
    return np.asarray(energy * (assets.kind.values == "storage"))


def by_asset(case: Case, by_vintage: Floats) -> Floats:
    """Totals [row, vintage] over each asset's vintages."""
    totals = np.zeros((case.assets.sizes["asset"], len(by_vintage)))
    np.add.at(totals, case.vintages.asset_index.values, by_vintage.T)
    return totals.T
