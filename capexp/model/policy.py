"""Yearly requirements that can be bought out: the carbon cap, the clean share and the reserve margin."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.model.meters import Metered, weighted
from capexp.model.year import Allotment, Year


@dataclass(frozen=True)
class Requirement:
    """It counts the year's readings of some meters, or else capacity."""

    need: Floats  # [node]
    price: Floats  # [node]: of a unit of shortfall, each year; 0 where the requirement is not in force
    per_mwh: Metered = field(default_factory=dict)
    per_mw: Floats | None = None  # [asset]

    def missing(self, readings: Metered, capacity: Floats) -> Floats:
        """[node]: the need less what is achieved; negative where there is room to spare."""
        return self.need - (
            weighted(readings, self.per_mwh) if self.per_mw is None else capacity @ self.per_mw
        )

    @property
    def allotment(self) -> Allotment:
        return Allotment(self.per_mwh, np.zeros_like(self.price), self.price)


def add_policy(year: Year) -> None:
    """shortfall + per_mwh . the year's readings + per_mw . capacity >= need,    shortfall >= 0"""
    for name, requirement in requirements(year.case).items():
        if not requirement.price[year.nodes].any():
            continue
        if requirement.per_mw is None:
            achieved = (year.daily(name, requirement.allotment) * year.days.weight).sum("day")
        else:
            achieved = (year.capacity * xr.DataArray(requirement.per_mw, dims="asset")).sum("asset")
        year.buy_out(name, achieved, year.at_nodes(requirement.need), year.at_nodes(requirement.price))


def policy_allotments(case: Case) -> dict[str, Allotment]:
    return {name: found.allotment for name, found in requirements(case).items() if found.per_mw is None}


def requirements(case: Case) -> dict[str, Requirement]:
    """The requirements that are in force somewhere, by the name of their cost component."""
    nodes, assets = case.nodes, case.assets
    energy, peak = yearly_load(case)
    cap, share = nodes.carbon_cap.values, nodes.clean_share.values
    capped = np.isfinite(cap)
    found = {
        "carbon_buyout": Requirement(
            -np.where(capped, cap, 0),
            nodes.carbon_buyout.values * capped,
            {"energy": -assets.emission_rate.values},
        ),
        "clean_buyout": Requirement(
            share * energy, nodes.clean_buyout.values * (share > 0), clean_credit(case)
        ),
        "reserve_shortfall": Requirement(
            (1 + nodes.reserve_margin.values) * peak,
            nodes.reserve_shortfall_cost.values,
            per_mw=assets.capacity_credit.values,
        ),
    }
    return {name: requirement for name, requirement in found.items() if requirement.price.any()}


def clean_credit(case: Case) -> Metered:
    """Counted gross, a share could be met by making clean energy only to burn it in storage and lines."""
    clean = case.assets.clean.values
    return {"energy": clean} | ({"loss": -np.ones(len(clean))} if case.config.clean_count == "net" else {})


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
