"""Requirements that hold in every step, such as reserves, for the system and for any group.

supply + shortfall >= share x load + a fixed amount,    shortfall >= 0
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.model.algebra import Term, weighted_sums
from capexp.model.hours import Hours
from capexp.model.meters import Meter, Price
from capexp.model.series import Series, Shapes, flat


@dataclass(frozen=True, eq=False)
class HourlyNeed:
    """Its price is the policy table's column `<name>_shortfall_cost`."""

    name: str
    label: str  # in messages
    component: str  # of the cost breakdown, for the shortfall
    share_column: str  # of the policy table
    mw_column: str = ""
    above_load: bool = False  # the share comes on top of the load itself

    @cached_property
    def meter(self) -> Meter:
        return Meter(
            f"{self.name}_shortfall",
            "policy",
            needed=lambda case: bool(self.price(case).any()),
            column=f"{self.name}_shortfall_mwh",
            about=f"The MW by which the {self.label} is missed, over all hours. That of a group with no "
            "electricity is in `carrier_balance`, under its carrier",
            shortfall=f"The {self.label} is missed",
        )

    def price(self, case: Case) -> Floats:
        """[node, policy]: of a MW that is missed for an hour; 0 where the need is not in force."""
        return _by_policy(case, f"{self.name}_shortfall_cost")

    def shortfall_price(self, case: Case) -> Price:
        return Price(self.component, self.meter, self.price(case), f"{self.name}_shortfall_cost")

    def policies(self, case: Case) -> pd.Index:
        """The positions in `Case.policies` of those that have the need at some node."""
        return pd.Index(np.flatnonzero(self.price(case).any(axis=0)), name="policy")

    def per_load(self, case: Case) -> Floats:
        """[node, policy, region]: what each MW of load adds to the need."""
        share = (self.above_load + _by_policy(case, self.share_column)) * (self.price(case) > 0)
        return np.asarray(share[..., None] * np.array([policy.load_weight for policy in case.policies]))

    def require(self, hours: Hours, supply: Term, deepest: Term = 0) -> None:
        """`supply` is [hour, policy], and cannot fall further below zero than `deepest`."""
        case, policies = hours.case, self.policies(hours.case)
        per_load = self.per_load(case)[:, policies]
        fixed = np.einsum("npr,nr->np", per_load, case.nodes.added_load.values)
        if self.mw_column:
            fixed += _by_policy(case, self.mw_column)[:, policies]
        need = hours.series(f"{self.name}_fixed", policies, Series(flat(case, len(policies)), fixed))
        place, region = np.nonzero(per_load.any(axis=0))
        if len(region):
            factor = per_load[:, place, region] * case.nodes.load_factor.values[:, region]
            load = Series(Shapes(case.days, lambda days: days["load"].values[..., region]), factor)
            parts = hours.series(f"{self.name}_load", pd.RangeIndex(len(region), name="part"), load)
            need = need + weighted_sums(parts, "part", np.eye(len(policies))[:, place], policies)
        shortfall = hours.variable(self.meter.name, policies)
        hours.require(f"{self.meter.name}_limit", shortfall - need - deepest <= 0)
        hours.require(f"{self.name}_need", shortfall + supply - need >= 0)
        hours.meter(self.meter, shortfall, policies)


def _by_policy(case: Case, column: str) -> Floats:
    return np.column_stack([policy.values[column] for policy in case.policies])
