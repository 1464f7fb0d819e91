"""Yearly requirements that can be bought out: carbon caps, clean shares and reserve margins."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from capexp.arrays import Flags, Floats
from capexp.case.case import Case, Policy
from capexp.model.algebra import expression, scaled
from capexp.model.meters import Metered, in_use, weighted
from capexp.model.year import Allocation, Year


@dataclass(frozen=True)
class Requirement:
    """It counts the year's readings of some meters, or else capacity."""

    component: str  # of the cost
    group: str  # "" for the system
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
    def allocation(self) -> Allocation:
        return Allocation(self.per_mwh, np.zeros_like(self.price), self.price)


def add_policy(year: Year) -> None:
    """shortfall + per_mwh . the year's readings + per_mw . capacity >= need,    shortfall >= 0"""
    for name, requirement in requirements(year.case).items():
        if not requirement.price[year.nodes].any():
            continue
        if requirement.per_mw is None:
            achieved = scaled(year.daily(name, requirement.allocation), year.days.weight).sum("day")
        else:
            achieved = scaled(expression(year.capacity), xr.DataArray(requirement.per_mw, dims="asset")).sum(
                "asset"
            )
        year.buy_out(name, achieved, year.at_nodes(requirement.need), year.at_nodes(requirement.price))


def policy_allocations(case: Case) -> dict[str, Allocation]:
    return {name: found.allocation for name, found in requirements(case).items() if found.per_mw is None}


def requirements(case: Case) -> dict[str, Requirement]:
    """Those in force somewhere, by their cost component and, for a group's, its number."""
    return {
        requirement.component + f"_group{number}" * bool(number): requirement
        for number, policy in enumerate(case.policies)
        for requirement in _of_policy(case, policy)
        if requirement.price.any()
    }


def _of_policy(case: Case, policy: Policy) -> list[Requirement]:
    values, group = policy.values, policy.group
    cap, share = values["carbon_cap"], values["clean_share"]
    capped = np.isfinite(cap)
    energy, peak = yearly_load(case, policy.served)
    saved = {meter: -rate for meter, rate in emission_rates(case, policy.member).items()}
    credit = case.assets.capacity_credit.values * policy.member
    return [
        Requirement(
            "carbon_buyout", group, -np.where(capped, cap, 0), values["carbon_buyout"] * capped, saved
        ),
        Requirement(
            "clean_buyout",
            group,
            share * energy,
            values["clean_buyout"] * (share > 0),
            clean_credit(case, policy),
        ),
        Requirement(
            "reserve_shortfall",
            group,
            (1 + values["reserve_margin"]) * peak,
            values["reserve_shortfall_cost"],
            per_mw=credit,
        ),
    ]


def emission_rates(case: Case, weight: Floats | Flags | float = 1.0) -> Metered:
    """[..., asset]: t/MWh, times the weight."""
    rate = case.assets.emission_rate.values * weight
    return in_use(case, {"energy": rate, "surplus": rate})


def clean_credit(case: Case, policy: Policy | None = None) -> Metered:
    """Counted gross, a share could be met by making clean energy only to burn it in storage and lines."""
    assets, policy = case.assets, policy or case.policies[0]
    clean = assets.clean.values * policy.member
    # Of a reservoir's discharge, what was pumped up is no new energy.
    round_trip = assets.efficiency.values * assets.discharge_efficiency.values
    credit = {"energy": clean, "charge": -clean * round_trip * (assets.kind.values == "storage")}
    if case.config.clean_count == "net":
        start, end = assets.region.values, assets.to_region.values
        credit["loss"] = -np.mean(
            [policy.served[start], policy.served[np.where(end < 0, start, end)]], axis=0
        )
    return in_use(case, credit)


def yearly_load(case: Case, regions: Flags | bool = True) -> tuple[Floats, Floats]:
    """[node]: the load of these regions in MWh a year, and its coincident peak in MW."""
    factor = case.nodes.load_factor.values * regions
    added = (case.nodes.added_load.values * regions).sum(axis=1)
    energy, peak = np.empty(len(factor)), np.empty(len(factor))
    for period, days in enumerate(case.days):
        here = case.tree.node_period == period
        distinct, inverse = np.unique(factor[here], axis=0, return_inverse=True)
        load, hours = days["load"].values, np.outer(days.weight.values, days.step.values)
        energy[here] = factor[here] @ np.einsum("dh,dhr->r", hours, load) + added[here] * hours.sum()
        peak[here] = np.array([(load @ row).max() for row in distinct])[inverse] + added[here]
    return energy, peak
