"""Yearly policy: carbon prices, carbon caps, clean shares and reserve margins."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from capexp.arrays import Flags, Floats
from capexp.case.case import Case, Policy
from capexp.model.families.commitment import STARTED
from capexp.model.families.generation import SURPLUS
from capexp.model.families.network import SENT
from capexp.model.families.storage import CHARGE
from capexp.model.family import Family
from capexp.model.links import delivered
from capexp.model.meters import ENERGY, LOSS, Price, Weights
from capexp.model.requirements import Requirement


def prices(case: Case) -> Iterator[Price]:
    tax = sum(np.outer(policy.values["carbon_price"], policy.weight) for policy in case.policies)
    for meter, dollars in emission_rates(case, tax).items():
        yield Price("carbon_tax", meter, dollars, "carbon_price times emission_rate")


def requirements(case: Case, policy: Policy) -> Iterator[Requirement]:
    """
    emissions <= carbon_cap
    clean energy >= clean_share x the year's load
    capacity_credit . capacity >= (1 + reserve_margin) x the peak load
    """
    values, (energy, peak) = policy.values, yearly_load(case, policy.load_weight)
    requirement = partial(Requirement, case, policy.group)
    yield requirement(
        name="carbon_cap",
        unit="t",
        component="carbon_buyout",
        required=values["carbon_cap"],
        price=values["carbon_buyout"] * np.isfinite(values["carbon_cap"]),
        counts=emission_rates(case, policy.weight),
        at_most=True,
    )
    clean_share = requirement(
        name="clean_share",
        unit="MWh",
        component="clean_buyout",
        required=values["clean_share"] * energy,
        price=values["clean_buyout"] * (values["clean_share"] > 0),
        counts=clean_credit(case, policy),
        per_load=np.outer(values["clean_share"], policy.load_weight),
    )
    if case.config.clean_count.endswith("as_load"):
        yield from clean_share.raised_by(values["clean_share"], _losses_as_load(case, policy))
    else:
        yield clean_share
    yield requirement(
        name="reserve_margin",
        unit="MW",
        component="reserve_shortfall",
        required=(1 + values["reserve_margin"]) * peak,
        price=values["reserve_shortfall_cost"],
        per_mw=case.assets.capacity_credit.values
        * (policy.weight * policy.supplier + delivered(case, policy)),
    )


def emission_rates(case: Case, weight: Floats | Flags | float = 1.0) -> Weights:
    """[..., asset]: the tonnes for each unit of a reading, times the weight."""
    assets, kind = case.assets, case.assets.kind.values
    rate, is_line = assets.emission_rate.values, kind == "line"
    rates = dict.fromkeys((ENERGY, SURPLUS), rate * ~is_line)
    others = {
        CHARGE: -rate * (kind == "storage"),
        SENT: rate * is_line,
        STARTED: assets.start_emissions.values,
    }
    return {meter: own * weight for meter, own in (rates | others).items() if meter in rates or own.any()}


def clean_credit(case: Case, policy: Policy | None = None) -> Weights:
    """Counted gross, a share could be met by making clean energy only to burn it in storage and lines."""
    assets, policy = case.assets, policy or case.policies[0]
    clean = assets.clean.values * policy.weight * policy.supplier
    # Of a reservoir's discharge, what was pumped up is no new energy.
    round_trip = assets.efficiency.values * assets.discharge_efficiency.values
    credit = {ENERGY: clean, CHARGE: -clean * round_trip * (assets.kind.values == "storage")}
    if assets.converter.values.any():
        credit[SENT] = assets.clean.values * delivered(case, policy)
    if case.config.clean_count == "net":
        credit[LOSS] = -case.ports.share_in(policy.load_weight)
    return credit


def storage_losses(case: Case, policy: Policy) -> Weights:
    """What the stores without inflow take in and do not give back, in the regions that the policy serves."""
    assets = case.assets
    counted = (assets.kind.values == "storage") & (assets.inflow.values == 0)
    located = policy.load_weight[assets.region.values] * counted
    return {CHARGE: located, ENERGY: -located}


def _losses_as_load(case: Case, policy: Policy) -> Weights:
    on_lines = (case.assets.kind.values == "line") & (case.config.clean_count == "losses_as_load")
    return {**storage_losses(case, policy), LOSS: case.ports.share_in(policy.load_weight) * on_lines}


def yearly_load(case: Case, regions: Floats | Flags | None = None) -> tuple[Floats, Floats]:
    """[node]: the load in MWh a year, and its coincident peak in MW.

    `regions` says how much each one's load counts. By default it is the load of the power system.
    """
    regions = case.policies[0].load_weight if regions is None else regions
    factor = case.nodes.load_factor.values * regions
    added = (case.nodes.added_load.values * regions).sum(axis=1)
    energy, peak = np.empty(len(factor)), np.empty(len(factor))
    for weather, days in enumerate(case.days):
        here = case.weather == weather
        distinct, inverse = np.unique(factor[here], axis=0, return_inverse=True)
        load, hours = days["load"].values, np.outer(days.weight.values, days.step.values)
        energy[here] = factor[here] @ np.einsum("dh,dhr->r", hours, load) + added[here] * hours.sum()
        peak[here] = np.array([(load @ row).max() for row in distinct])[inverse] + added[here]
    return energy, peak


FAMILY = Family(prices=prices, requirements=requirements)
