"""A margin of credited supply over the load, in every step."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats, Ints
from capexp.case.case import Case, Policy
from capexp.case.fields import AVAILABLE, CAPACITY, OUTPUT
from capexp.model.algebra import Term, weighted_sums
from capexp.model.families.flexible_demand import flexible
from capexp.model.family import Family
from capexp.model.hourly_needs import HourlyNeed
from capexp.model.hours import Hours
from capexp.model.links import brings_in, line_weight
from capexp.model.series import Series, Shapes, per_mw

MARGIN = HourlyNeed(
    "hourly_margin", "hourly margin", "hourly_margin_shortfall", "hourly_margin", above_load=True
)

# A term [hour, item], and what each item counts toward each policy's margin [policy, item's number].
Credit = tuple[Term, Floats]


def add_hourly_margin(hours: Hours) -> None:
    """credited plants, stores, imports and curtailment + shortfall >= (1 + hourly_margin) x load"""
    case, rows = hours.case, MARGIN.policies(hours.case)
    if rows.empty:
        return
    policies = [case.policies[place] for place in rows]
    weights = [own.weight * own.supplier + line_weight(case, own) for own in policies]
    credit = np.array(weights) * case.assets.hourly_credit.values
    credits = [*_of_plants_and_stores(hours, credit), *_of_lines(hours, policies, credit)]
    if "curtailed_load" in hours.variables:
        located = np.array([own.load_weight[case.tiers.region.values] for own in policies])
        credits.append((hours.variables["curtailed_load"], located * case.tiers.hourly_credit.values))
    supply = sum(weighted_sums(term, _dim(hours, term), own, rows) for term, own in credits if own.any())

    # Charging and exports can take the supply below zero. The shortfall must be able to cover that, and
    # where the margin is not in force, as much is credited for nothing so that the row binds nothing.
    in_force = MARGIN.price(case)[:, rows] > 0
    draws = _most_drawn(case, policies, credit)
    waived = _over_policies(hours, "hourly_margin_waived", rows, draws, ~in_force)
    MARGIN.require(
        hours, supply + waived, _over_policies(hours, "hourly_margin_drawn", rows, draws, in_force)
    )


def _of_plants_and_stores(hours: Hours, credit: Floats) -> Iterator[Credit]:
    case, terms, plants = hours.case, hours.variables, hours.assets("generation", "generator")
    basis = np.where(flexible(case), OUTPUT, case.assets.credit_basis.values)
    yield terms["available"], credit * (basis == AVAILABLE)
    yield hours.capacity_of(plants.generator), credit * (basis == CAPACITY)
    yield terms["output"], credit * (basis == OUTPUT)
    for name, sign in {"caught_up": -1, "discharge": 1, "charge": -1, "promised": 1, "released": -1}.items():
        if name in terms:
            yield terms[name], sign * credit


def _of_lines(hours: Hours, policies: list[Policy], credit: Floats) -> Iterator[Credit]:
    """A transport line counts what it sends across the boundary, and a converter what its ends get.

    A one-way converter that brings energy in is like a plant, so it counts what it could deliver.
    """
    case, assets, ports = hours.case, hours.case.assets, hours.case.ports
    if "net_flow" not in hours.variables:
        return
    served, converts = np.array([own.served for own in policies]), assets.converter.values
    inward = 1.0 * served[:, assets.to_region.values] - served[:, assets.region.values]
    yield hours.variables["net_flow"], credit * inward * ~converts

    at_end = credit[:, ports.asset] * served[:, ports.region] * converts[ports.asset]
    as_plant = np.array([brings_in(case, own) & assets.one_way.values for own in policies])[:, ports.asset]
    yield hours.variables["at_ends"], at_end * ~as_plant
    if len(ends := np.flatnonzero((at_end * as_plant).any(axis=0))):
        link, index = ports.asset[ends], pd.Index(ends, name="port")

        def ratio(profiles: Floats) -> Floats:
            return np.asarray(profiles[..., ports.profile[ends]] * ports.ratio[ends])

        def deliverable(profiles: Floats) -> Floats:
            share = profiles[..., assets.availability_profile.values[link]] * assets.availability.values[link]
            return np.asarray(ratio(profiles).clip(min=0) * share)

        able = per_mw(case, link, Shapes(case.days, lambda days: deliverable(days.profiles.values)))
        drawing = per_mw(case, link, Shapes(case.days, lambda days: ratio(days.profiles.values).clip(max=0)))
        lines = hours.variables["flow"].indexes["line"]
        flow = hours.along(hours.at_ports(hours.variables["flow"], lines, np.ones(len(ports.asset))), index)
        drawn = hours.times("drawn_at_ends", flow, index, drawing, ports.profile[ends] > 0)
        yield drawn + hours.series("deliverable", index, able), at_end * as_plant


def _most_drawn(case: Case, policies: list[Policy], credit: Floats) -> tuple[Floats, Ints, Ints]:
    """The most that each port can take off the supply: MW [policy, port] for each MW of an asset [port],
    times the size of a profile [port]."""
    assets, ports, steps = case.assets, case.ports, case.days[0].step.values
    kind, efficiency = assets.kind.values, assets.efficiency.values
    consuming = (assets.max_consumption.values > 0) & (assets.credit_basis.values == OUTPUT)
    catching_up = flexible(case) * assets.catch_up_ratio.values / assets.shift_efficiency.values
    charging = np.where(assets.energy_only.values, 1 / (efficiency * steps.min()), assets.charge_ratio.values)
    own = np.where(kind == "storage", charging, consuming + catching_up)[ports.asset]
    is_line, served = (kind == "line")[ports.asset], np.array([each.served for each in policies])
    # An end of a line takes at most all that can be sent from it, or its ratio of that.
    most = np.where(is_line, np.maximum(abs(ports.ratio), 1) * served[:, ports.region], own)
    sized_by = np.where(assets.energy_only.values, assets.energy_asset.values, np.arange(len(kind)))
    return most * credit[:, ports.asset], sized_by[ports.asset], ports.profile


def _over_policies(
    hours: Hours, name: str, rows: pd.Index, draws: tuple[Floats, Ints, Ints], counted: Flags
) -> Term:
    """[hour, policy]: the total of `draws` at the nodes that are `counted` [node, policy], and else zero."""
    most, asset, profile = draws
    place, port = np.nonzero(most * counted.max(axis=0)[:, None])
    if not len(port):
        return 0
    shapes = Shapes(hours.case.days, lambda days: abs(days.profiles.values[..., profile[port]]).clip(min=1))
    series = Series(shapes, counted[:, place] * most[place, port], asset[port])
    parts = hours.series(name, pd.RangeIndex(len(port), name="part"), series)
    return weighted_sums(parts, "part", np.eye(len(rows))[:, place], rows)


def _dim(hours: Hours, term: Term) -> str:
    return str(hours.items_of(term).name)


FAMILY = Family(add_hourly_margin, (MARGIN.meter,), lambda case: [MARGIN.shortfall_price(case)])
