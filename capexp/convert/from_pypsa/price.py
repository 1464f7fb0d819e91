"""The price that stands in for PyPSA's hard limits."""

from collections.abc import Container

import numpy as np

from capexp.convert.draft import firm_price
from capexp.convert.from_pypsa.clock import Clock
from capexp.convert.from_pypsa.commitment import committables, is_on_before
from capexp.convert.from_pypsa.source import NOMINAL, Asset, Source, of_end

COVERED = 10  # the rise in prices that the margins of `firm_price` allow for


def hard_limit_price(clock: Clock, accounts: Container[str]) -> float:
    """Well above the cost of a MWh for which the dearest asset of each kind is built, in its rarest hour."""
    source, running, capital = clock.source, 0.0, 0.0
    for component in NOMINAL:
        assets = source.assets(component)
        for attribute in ("marginal_cost", "spill_cost"):
            running += _largest([own.raw(attribute) / _unit(own) for own in assets])
        capital += _largest([own.each("periodized_cost") / _unit(own) for own in assets if own.extendable])
    rarest = (clock.hours * clock.period_weights[source.period]).min()
    rarest *= 1 if source.as_days else source.probability.min()
    capital *= clock.scale[0] * source.period_weights("objective").sum() / rarest
    rise = max(_leverage(source, accounts) / COVERED, 1) * max(_hours_held(clock) / COVERED, 1)
    return firm_price(rise * (running + _cycling(source)), rise * capital)


def _unit(asset: Asset) -> float:
    return abs(asset["sign"]) or 1 if asset.component == "Generator" else 1


def _largest(costs: list) -> float:
    return float(max((np.nan_to_num(abs(own), posinf=0).max() for own in costs), default=0))


def _cycling(source: Source) -> float:
    """The most that a MWh costs for which a unit starts, stands by and stops."""
    weight = (source.weights("objective") * source.period_weights("objective")[source.period]).min()
    return _largest(
        [
            ((own.raw("start_up_cost") + own.raw("shut_down_cost")) / weight + abs(own.raw("stand_by_cost")))
            / (own["p_nom"] * _unit(own))
            for own in committables(source)
            if own["p_nom"] > 0
        ]
    )


def _leverage(source: Source, accounts: Container[str]) -> float:
    """How many times the price at one end of a link can exceed that at another, as where units differ."""
    ratios = [1.0]
    for link in source.assets("Link"):
        for end, bus in list(link.ends.items())[1:]:
            ratio = np.nan_to_num(abs(link.raw(of_end("efficiency", end))), posinf=0)
            if bus not in accounts and ratio.any():
                ratios.append(ratio[ratio > 0].mean())
    return max(max(ratios), 1 / min(ratios))


def _hours_held(clock: Clock) -> float:
    """How long the state before can keep a unit running. Giving that state up is paid only once."""
    steps = [0.0]
    for unit in filter(is_on_before, committables(clock.source) if not clock.linked else ()):
        slowest = np.nan_to_num(unit.raw("ramp_limit_down"), nan=1).min()
        steps += [unit["min_up_time"] - unit["up_time_before"], 1 / max(slowest, 1e-9)]
    return float(min(max(steps), len(clock.steps)) * clock.steps.max())
