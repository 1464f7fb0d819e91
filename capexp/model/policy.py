"""Yearly requirements that can be bought out: the carbon cap, the clean share and the reserve margin.

All have one form, which is all that the methods know of them:

    shortfall >= need - per_mwh . yearly energy - per_mw . capacity,    shortfall >= 0

and each unit of shortfall costs its price every year. A requirement counts energy or capacity, not both.
"""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case


@dataclass(frozen=True)
class Requirement:
    need: Floats  # [node]
    price: Floats  # [node]: 0 where the requirement is not in force
    credit: Floats  # [asset]
    counts_energy: bool


def requirements(case: Case) -> dict[str, Requirement]:
    """The requirements that are in force somewhere, by the name of their cost component."""
    nodes, assets = case.nodes, case.assets
    energy, peak = yearly_load(case)
    cap, share = nodes.carbon_cap.values, nodes.clean_share.values
    capped = np.isfinite(cap)
    found = {
        "carbon_buyout": Requirement(
            -np.where(capped, cap, 0), nodes.carbon_buyout.values * capped, -assets.emission_rate.values, True
        ),
        "clean_buyout": Requirement(
            share * energy, nodes.clean_buyout.values * (share > 0), assets.clean.values, True
        ),
        "reserve_shortfall": Requirement(
            (1 + nodes.reserve_margin.values) * peak,
            nodes.reserve_shortfall_cost.values,
            assets.capacity_credit.values,
            False,
        ),
    }
    return {name: requirement for name, requirement in found.items() if requirement.price.any()}


def yearly_load(case: Case) -> tuple[Floats, Floats]:
    """[node]: the system's load in MWh a year, and its coincident peak in MW."""
    factor = case.nodes.load_factor.values
    energy, peak = np.empty(len(factor)), np.empty(len(factor))
    for period, days in enumerate(case.days):
        here = case.tree.node_period == period
        distinct, inverse = np.unique(factor[here], axis=0, return_inverse=True)
        load = days["load"].values
        energy[here] = factor[here] @ np.einsum("d,dhr->r", days.weight.values, load)
        peak[here] = np.array([(load @ row).max() for row in distinct])[inverse]
    return energy, peak
