"""Carbon caps per MWh: of the load that is served, or of what is generated."""

from collections.abc import Iterator

import numpy as np

from capexp.case.case import Case, Policy
from capexp.model.families.curtailment import CURTAILED
from capexp.model.families.flexible_demand import flexible
from capexp.model.families.network import SENT
from capexp.model.families.policy import emission_rates, storage_losses, yearly_load
from capexp.model.family import Family
from capexp.model.links import delivered
from capexp.model.meters import ENERGY, UNSERVED, Weights
from capexp.model.requirements import Requirement


def requirements(case: Case, policy: Policy) -> Iterator[Requirement]:
    """
    emissions <= carbon_per_load x (load - unserved - curtailed, and what storage loses if that counts)
    emissions <= carbon_per_generation x what plants, reservoirs and converters put out
    """
    for name, counted in ("carbon_per_load", _load_served), ("carbon_per_generation", _generated):
        if not (in_force := np.isfinite(policy.values[name])).any():
            continue
        rate = np.where(in_force, policy.values[name], 0)
        load_weight = policy.load_weight * (name == "carbon_per_load")
        requirement = Requirement(
            case,
            policy.group,
            name=name,
            unit="t",
            component=f"{name}_buyout",
            required=rate * yearly_load(case, load_weight)[0],
            price=policy.values["carbon_rate_buyout"] * in_force,
            counts=emission_rates(case, policy.weight),
            per_load=np.outer(rate, load_weight),
            at_most=True,
        )
        yield from requirement.raised_by(rate, counted(case, policy))


def _load_served(case: Case, policy: Policy) -> Weights:
    lost = {UNSERVED: -policy.load_weight, CURTAILED: -policy.load_weight[case.tiers.region.values]}
    return {**lost, **storage_losses(case, policy)} if case.config.carbon_rate_count != "served" else lost


def _generated(case: Case, policy: Policy) -> Weights:
    assets = case.assets
    makes = (assets.kind.values == "generation") & ~flexible(case) | (assets.inflow.values > 0)
    located = np.where(policy.served, policy.load_weight, 1)[assets.region.values]
    return {ENERGY: located * (makes & policy.supplier & (policy.weight > 0)), SENT: delivered(case, policy)}


FAMILY = Family(requirements=requirements)
