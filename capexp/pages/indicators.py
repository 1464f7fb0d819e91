"""Quantities that vary by scenario and period, and their spread. Each appears only if the case uses it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats
from capexp.pages import units
from capexp.pages.outline import OutlinePart, outline
from capexp.pages.run_data import RunData
from capexp.pages.solve_data import SolveData
from capexp.pages.style import ACCENT, ALERT
from capexp.pages.units import DisplayUnit
from capexp.results.terms import MeterTerms

# The columns of investments that size a plant: the unit of each, and what follows the plant's name.
SIZES = {"capacity_mw": ("MW", ""), "energy_mwh": ("MWh", ": energy")}


@dataclass(frozen=True, eq=False)
class Indicator:
    name: str
    values: Floats  # [scenario, period]; NaN where it does not apply
    unit: DisplayUnit
    colour: str = ACCENT
    target: "Indicator | None" = None  # the limit or need that is drawn with it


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


def capacities(run: SolveData) -> list[Indicator]:
    """Each category's power, and then its energy."""
    found = []
    for column, (stated, suffix) in SIZES.items():
        totals = run.by_category(run.plan[column])
        unit = run.unit(stated, list(totals.values()))
        found += [Indicator(name + suffix, own, unit, run.colours[name]) for name, own in totals.items()]
    return found


def corridors(run: SolveData) -> list[OutlinePart]:
    """Those that are ever in service or built, the most reinforced first."""
    capacity, built = run.plan["capacity_mw"], run.plan["built_mw"]
    size = run.expected(built).sum(axis=0) + 1e-9 * capacity.max(axis=(0, 1))
    return sorted(
        outline(run, run.assets.is_corridor.to_numpy() & (size > 0), "place"),
        key=lambda part: -float(part.total(size)),
    )


def meters_in_use(run: RunData) -> dict[str, MeterTerms]:
    """By column of operation, those that read anything."""
    return {column: own for column, own in run.terms.meters.items() if (abs(run.operation[column]) > 0).any()}


def reliability(run: RunData) -> list[Indicator]:
    load, unserved, hours = (run.operation[name] for name in ("load_mwh", "unserved_mwh", "shortfall_hours"))
    found = [
        Indicator("Demand a year", load, run.unit("MWh", load)),
        Indicator("Unserved a year", unserved, run.unit("MWh", unserved), ALERT),
    ]
    if (hours > 0).any():
        found.append(Indicator("Time short a year", hours, units.hours(hours), ALERT))
    for column, meter in meters_in_use(run).items():
        if column != "unserved_mwh":
            values, colour = run.operation[column], ALERT if meter.shortfall else ACCENT
            unit = run.unit(meter.unit, values)
            found.append(Indicator(f"{meter.label.capitalize()} a year", values, unit, colour))
    return found


def policy(run: RunData) -> list[Indicator]:
    """The whole system's emissions and clean energy, whether or not anything is required of them."""
    operation, found = run.operation, []
    emissions, price = operation["emissions_t"], operation["carbon_price"]
    if emissions.any() or any(row.emission_rate for row in run.case.technologies):
        found.append(Indicator("Emissions a year", emissions, units.mass(emissions)))
    if price.any():
        found.append(Indicator("Carbon price", price, units.price(price, run.currency, "t")))
    required, load = operation["clean_share"], operation["load_mwh"]
    if required.any() or operation["clean_mwh"].any():
        clean, unit = operation["clean_mwh"] / np.where(load > 0, load, np.nan), units.share(0.5)
        asked = Indicator("Required share, where in force", np.where(required > 0, required, np.nan), unit)
        target = asked if required.any() else None
        found.append(Indicator("Clean share of demand", clean, unit, target=target))
    return found


def with_targets(indicators: Sequence[Indicator]) -> list[Indicator]:
    return [each for indicator in indicators for each in (indicator, indicator.target) if each]


def component_name(run: RunData, component: str) -> str:
    network = "line and link" if run.case.one_way_links or run.case.converters else "transmission"
    plainer = {
        "generation": "other running costs" if "fuel" in run.costs.index else "fuel and running costs",
        "line_investment": f"{network} investment",
        "line_operation": f"{network} operation",
        "surplus": "penalty on surplus",
        "commitment": "starts, stops and no-load costs",
    }
    return plainer.get(component, component.replace("_", " ").replace("buyout", "buy-out")).capitalize()
