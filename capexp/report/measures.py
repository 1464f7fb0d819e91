"""Quantities that vary by scenario and period, and their spread. Each appears only if the case uses it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats
from capexp.report import units
from capexp.report.colours import TRANSMISSION
from capexp.report.study import Study
from capexp.report.style import ACCENT, ALERT
from capexp.report.units import Unit


@dataclass(frozen=True, eq=False)
class Measure:
    name: str
    values: Floats  # [scenario, period]; NaN where it does not apply
    unit: Unit
    colour: str = ACCENT
    target: "Measure | None" = None  # what policy asks of it


def mean(values: Floats, probability: Floats) -> Floats:
    """[period]: the expected value over the scenarios in which there is one."""
    weight = probability @ ~np.isnan(values)
    return probability @ np.nan_to_num(values) / np.where(weight > 0, weight, np.nan)


def extremes(values: Floats) -> tuple[Floats, Floats]:
    return np.fmin.reduce(values), np.fmax.reduce(values)


def quantile(values: Floats, probability: Floats, level: float) -> Floats:
    """[period]: the least value that is not exceeded with this probability."""
    order = np.argsort(values, axis=0)
    ranked = np.take_along_axis(values, order, axis=0)
    reached = np.cumsum(probability[order] * ~np.isnan(ranked), axis=0)
    return ranked[(reached >= level * reached[-1] - 1e-12).argmax(axis=0), np.arange(values.shape[1])]


def capacities(study: Study) -> list[Measure]:
    totals = study.by_technology("capacity_mw")
    unit = units.power(list(totals.values()))
    return [Measure(name, values, unit, study.colours[name]) for name, values in totals.items()]


def storage_energy(study: Study) -> list[Measure]:
    totals = study.by_technology("energy_mwh")
    unit = units.energy(list(totals.values()))
    return [Measure(f"{name}: energy", values, unit, study.colours[name]) for name, values in totals.items()]


def corridors(study: Study) -> list[Measure]:
    lines = study.assets[study.assets.kind == "line"]
    capacity = study.plan["capacity_mw"]
    unit = units.power(capacity[..., lines.index])
    return [Measure(place(study, asset), capacity[..., asset], unit, TRANSMISSION) for asset in lines.index]


def place(study: Study, asset: int) -> str:
    region, to_region = study.assets.loc[asset, ["region", "to_region"]]
    return f"{region} \N{EN DASH} {to_region}" if to_region else str(region)


def reliability(study: Study) -> list[Measure]:
    load, unserved = study.operation["load_mwh"], study.operation["unserved_mwh"]
    found = [
        Measure("Demand a year", load, units.energy(load)),
        Measure("Unserved a year", unserved, units.energy(unserved), ALERT),
    ]
    if "reserve_shortfall" in study.costs.index:
        shortfall = study.operation["reserve_shortfall_mw"]
        found.append(Measure("Reserve shortfall", shortfall, units.power(shortfall), ALERT))
    return found


def policy(study: Study) -> list[Measure]:
    operation, found = study.operation, []
    emissions, cap, price = operation["emissions_t"], operation["carbon_cap_t"], operation["carbon_price"]
    capped = np.isfinite(cap).any()
    if capped or emissions.any() or any(row.emission_rate for row in study.case.technologies):
        unit = units.mass([emissions, cap])
        target = Measure("Carbon cap, where in force", cap, unit) if capped else None
        found.append(Measure("Emissions a year", emissions, unit, target=target))
    if price.any():
        found.append(Measure("Carbon price", price, units.carbon_price(price)))
    if capped:
        bought = operation["carbon_buyout_t"]
        found.append(Measure("Carbon buy-out a year", bought, units.mass(bought), ALERT))

    required, load = operation["clean_share"], operation["load_mwh"]
    if required.any() or operation["clean_mwh"].any():
        clean, unit = operation["clean_mwh"] / np.where(load > 0, load, np.nan), units.share(0.5)
        asked = Measure("Required share, where in force", np.where(required > 0, required, np.nan), unit)
        found.append(Measure("Clean share of demand", clean, unit, target=asked if required.any() else None))
    if required.any():
        bought = operation["clean_buyout_mwh"]
        found.append(Measure("Clean buy-out a year", bought, units.energy(bought), ALERT))
    return found


def with_targets(measures: Sequence[Measure]) -> list[Measure]:
    return [each for measure in measures for each in (measure, measure.target) if each]


def component_name(component: str) -> str:
    plainer = {"generation": "fuel and running costs", "line_investment": "transmission investment"}
    return plainer.get(component, component.replace("_", " ").replace("buyout", "buy-out")).capitalize()
