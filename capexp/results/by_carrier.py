"""A plan's yearly totals, carrier by carrier, so that no heat or tonnes are ever added to electricity."""

import numpy as np

from capexp.arrays import Flags, Floats, Names
from capexp.case.case import Case, Policy
from capexp.case.fields import POWER
from capexp.model import registry
from capexp.model.families.network import CONVERTED
from capexp.model.families.policy import yearly_load
from capexp.model.meters import ENERGY, Meter, Readings
from capexp.solver.solution import PricedPlan


def carrier_names(case: Case) -> list[str]:
    """Electricity comes first, even in a case without any."""
    return [POWER, *sorted(set(case.carriers.tolist()) - {POWER}, key=str.casefold)]


def item_carriers(case: Case, meter: Meter) -> Names:
    """[item]: the carrier of each of the meter's readings. A line's is that of its start."""
    if meter.per == "policy":
        return np.array([policy_carrier(case, policy) for policy in case.policies])
    regions = {
        "asset": case.assets.region.values,
        "tier": case.tiers.region.values,
        "port": case.ports.region,
    }
    return case.carriers[regions.get(meter.per, slice(None))]


def policy_carrier(case: Case, policy: Policy) -> str:
    served = set(case.carriers[policy.served].tolist())
    return POWER if POWER in served or not served else min(served)


def total(case: Case, readings: Readings, meter: Meter, carrier: str = POWER) -> Floats:
    """[node]"""
    return np.asarray(
        readings[meter.name].compress(item_carriers(case, meter) == carrier, axis=1).sum(axis=1)
    )


def burnt(case: Case, priced: PricedPlan, carrier: str) -> Floats:
    """[node]"""
    return np.asarray(priced.burnt @ (np.unique(case.carriers) == carrier))


def yearly_totals(case: Case, priced: PricedPlan, carrier: str) -> dict[str, Floats]:
    """[node], by column: the load, and what every meter with a column reads."""
    meters = (own for own in registry.meters(case) if own.column)
    return {
        "load_mwh": yearly_load(case, case.carriers == carrier)[0],
        "burnt_mwh": burnt(case, priced, carrier),
        **{own.column: total(case, priced.readings, own, carrier) for own in meters},
    }


def balance(case: Case, priced: PricedPlan, carrier: str) -> dict[str, Floats]:
    """[node], by column: the yearly totals, and the sources that make up the load that is served."""
    totals, readings, ports = yearly_totals(case, priced, carrier), priced.readings, case.ports
    plants = (item_carriers(case, ENERGY) == carrier) & (case.assets.kind.values == "generation")
    generated, by_link = readings[ENERGY.name] @ plants, np.zeros(readings[ENERGY.name].shape)
    if CONVERTED.name in readings:  # a link with two ends in the carrier counts by their net
        own = item_carriers(case, CONVERTED) == carrier
        np.add.at(by_link.T, ports.asset[own], readings[CONVERTED.name].T[own])
    served = totals["load_mwh"] - totals["unserved_mwh"] - totals.get("curtailed_load_mwh", 0)
    return totals | {
        "generated_mwh": generated,
        "delivered_mwh": by_link.clip(min=0).sum(axis=1),
        "drawn_mwh": -by_link.clip(max=0).sum(axis=1),
        # Only the net means anything: a store without losses may fill and empty at once.
        "stores_and_lines_mwh": served - generated - by_link.sum(axis=1),
    }


def routes(case: Case) -> dict[int, str]:
    """By converter: its start's carrier and any others that it draws on, and those that it delivers."""
    ports, found = case.ports, {}

    def named(chosen: Flags) -> str:
        return " and ".join(dict.fromkeys(case.carriers[ports.region[chosen]].tolist()))

    for asset in np.flatnonzero(case.assets.converter.values).tolist():
        drawn, delivered = (named((ports.asset == asset) & (sign * ports.ratio > 0)) for sign in (-1, 1))
        found[asset] = f"{drawn} to {delivered}" if delivered else f"use of {drawn}"
    return found
