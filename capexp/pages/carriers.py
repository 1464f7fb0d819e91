"""The report's section on converters, and on the carriers other than electricity."""

from collections.abc import Callable
from typing import TypeVar

from matplotlib.figure import Figure

from capexp.pages import indicators
from capexp.pages.indicators import Indicator
from capexp.pages.map import region_map
from capexp.pages.outline import outline
from capexp.pages.run_data import RunData, without_noise
from capexp.pages.solve_data import SolveData
from capexp.pages.tables import PageTable, spread_rows
from capexp.results.carriers import unit_of

MAX_DRAWN = 10  # carriers that get figures; the others have only tables
SUPPLY = {
    "generated_mwh": "From its plants",
    "delivered_mwh": "From converters",
    "drawn_mwh": "Drawn by converters",
    "stores_and_lines_mwh": "From stores, less all losses,",
}
Run = TypeVar("Run", bound=RunData)


def carrier_figures(run: Run, name: str, draw: Callable[[Run], Figure | None]) -> dict[str, Figure]:
    """One figure for each of the other carriers that is in use, those with a load first."""
    used = [(at, view) for at, view in enumerate(run.other_carriers, 1) if view.generation.any()]
    used.sort(key=lambda pair: not pair[1].operation["load_mwh"].any())
    return {f"carrier-{at}-{name}": figure for at, view in used[:MAX_DRAWN] if (figure := draw(view))}


def balance(view: RunData) -> list[Indicator]:
    """Another carrier's yearly totals, as far as they are not zero."""
    found = indicators.reliability(view)
    for column, name in SUPPLY.items():
        values = without_noise(view.operation[column], 8760 * view.mean_load)
        found.append(Indicator(f"{name} a year", values, view.unit("MWh", values)))
    return [each for each in found if each.values.any()]


def carrier_map(view: SolveData) -> Figure | None:
    capacity = view.expected(view.plan["capacity_mw"])[-1]
    if not capacity[view.is_plant | view.assets.is_corridor].any():
        return None
    return region_map(view, capacity, 0 * capacity, "in service", view.case.periods[-1])


def converter_table(run: SolveData) -> PageTable:
    """Each route has a unit of its own, which is that of what it takes in."""
    capacity, rows = run.plan["capacity_mw"], []
    for part in outline(run, run.assets.is_converter.to_numpy() & capacity.any(axis=(0, 1))):
        rows += spread_rows(run, [part], capacity, unit_of(run.assets.carrier[part.assets[0]], "MW"))
    return PageTable(["Converters", "Unit"], run.case.periods, rows)
