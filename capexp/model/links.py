"""What links bring to the regions that a policy answers for."""

import numpy as np

from capexp.arrays import Flags, Floats, totals
from capexp.case.case import Case, Policy


def line_weight(case: Case, policy: Policy) -> Floats:
    """[asset]: a line that the group does not list still counts in full, as an import."""
    return np.where(policy.member, policy.weight, 1.0) * (case.assets.kind.values == "line")


def brings_in(case: Case, policy: Policy) -> Flags:
    """[asset]: the converters that draw on a region that the policy does not answer for."""
    return np.asarray(case.assets.converter.values & ~policy.served[case.assets.region.values])


def delivered(case: Case, policy: Policy) -> Floats:
    """[asset]: what such a converter delivers for each MW that it sends, times its weight.

    One whose efficiency follows a profile has no such number, and a line that flows freely no one direction.
    """
    assets, ports = case.assets, case.ports
    ratio = totals(ports.asset, ports.ratio.clip(min=0) * policy.served[ports.region])
    is_steady = totals(ports.asset, 1.0 * ports.profile) == 0
    counts = brings_in(case, policy) & is_steady & (assets.one_way.values | assets.reversible.values)
    return np.asarray(ratio * counts * line_weight(case, policy))
