"""A limit on all the emissions since the first period, with banking and a buy-out price."""

from collections.abc import Iterator

from capexp.case.case import Case, Policy
from capexp.model.families.policy import emission_rates
from capexp.model.family import Family
from capexp.model.requirements import Requirement


def requirements(case: Case, policy: Policy) -> Iterator[Requirement]:
    """the sum over the years so far of (emissions - tonnes bought) <= carbon_budget"""
    yield Requirement(
        case,
        policy.group,
        name="carbon_budget",
        unit="t",
        component="carbon_budget_buyout",
        required=policy.values["carbon_budget"],
        price=policy.values["carbon_budget_buyout"],
        counts=emission_rates(case, policy.weight),
        at_most=True,
        cumulative=True,
    )


FAMILY = Family(requirements=requirements)
