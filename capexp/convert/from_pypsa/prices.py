"""The price that stands in for PyPSA's hard limits."""

import math

import numpy as np

from capexp.convert.from_pypsa.clock import Clock
from capexp.convert.from_pypsa.source import NOMINAL

# Congestion, losses and scarce weather can lift a marginal price well above the costs that make it.
RUNNING_MARGIN, CAPITAL_MARGIN = 100, 10
LOWEST, HIGHEST = 1e4, 1e12


def hard_limit_price(clock: Clock) -> float:
    """Well above the cost of a MWh for which the dearest asset of each kind is built, in its rarest hour."""
    source, running, capital = clock.source, 0.0, 0.0
    for component in NOMINAL:
        assets = source.assets(component)
        units = {own: abs(own["sign"]) or 1 if component == "Generator" else 1 for own in assets}
        for attribute in ("marginal_cost", "spill_cost"):
            running += _largest([own.raw(attribute) / units[own] for own in assets])
        capital += _largest([own.each("periodized_cost") / units[own] for own in assets if own.extendable])
    rarest = (clock.hours * clock.period_weights[source.period]).min()
    rarest *= 1 if source.as_days else source.probability.min()
    capital *= clock.scale[0] * source.period_weights("objective").sum() / rarest
    price = min(max(RUNNING_MARGIN * running + CAPITAL_MARGIN * capital, LOWEST), HIGHEST)
    digit = 10.0 ** math.floor(math.log10(price))
    return math.ceil(price / digit) * digit


def _largest(costs: list) -> float:
    return float(max((np.nan_to_num(abs(own), posinf=0).max() for own in costs), default=0))
