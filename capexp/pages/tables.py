"""The report's tables, as text that the template lays out."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from capexp.arrays import Flags, Floats
from capexp.case.fields import POWER
from capexp.pages import indicators, units
from capexp.pages.indicators import Indicator
from capexp.pages.outline import OutlinePart, outline
from capexp.pages.run_data import RunData
from capexp.pages.solve_data import ACTIONS, Decision, SolveData, expected_action
from capexp.pages.units import DisplayUnit
from capexp.results.carriers import unit_of
from capexp.words import figure

MAX_TECHNOLOGIES = 16  # a table of more is grouped by category first
MAX_OPEN = 12  # a table of more rows starts with only its totals showing


@dataclass(frozen=True)
class Cell:
    text: str
    range: str = ""
    bar: float = 0  # the share of the cell's width that a bar in the row's colour fills


@dataclass(frozen=True)
class Row:
    labels: Sequence[str]
    cells: Sequence[Cell]
    colour: str = ""
    is_total: bool = False
    detail: str = ""  # beside the first label
    depth: int = 0  # how far it is indented in an outline
    opens: bool = False  # the deeper rows that follow are its parts


@dataclass(frozen=True)
class PageTable:
    labels: Sequence[str]  # the headings of the text columns
    header: Sequence[str | int]  # and those of the numbers
    rows: Sequence[Row]

    @property
    def is_short(self) -> bool:
        return len(self.rows) <= MAX_OPEN


def decision_table(run: SolveData, shown: Sequence[Decision], everything: Sequence[Decision]) -> PageTable:
    """The expected actions and their range over `shown`, on a scale that suits `everything`."""

    def stacked(decisions: Sequence[Decision], column: str) -> Floats:
        return np.array([decision.actions[column] for decision in decisions])

    def parts_of(decisions: Sequence[Decision], top: str) -> list[OutlinePart]:
        built, *others = (expected_action(decisions, column) for column in ACTIONS)
        size = built + 1e-6 * sum(others)
        return outline(run, size > 0, top, size)

    top = "technology" if len(parts_of(everything, "technology")) <= MAX_TECHNOLOGIES else "category"
    totals = parts_of(everything, top)
    largest = {
        column: max((part.total(stacked(everything, column)).max() for part in totals), default=0)
        for column in ACTIONS
    }
    megawatts = max(largest["built_mw"], largest["retired_mw"])
    columns = {
        "built_mw": ("Build", units.fine_power(megawatts), megawatts),
        "built_extra_mwh": ("Extra storage energy", units.energy(largest["built_extra_mwh"]), np.inf),
        "retired_mw": ("Retire early", units.fine_power(megawatts), megawatts),
        "retired_extra_mwh": ("Retire extra energy", units.energy(largest["retired_extra_mwh"]), np.inf),
    }
    used = [(values, *rest) for column, rest in columns.items() if (values := stacked(shown, column)).any()]
    probability = np.array([decision.probability for decision in shown])

    def cell(amounts: Floats, unit: DisplayUnit, full: float) -> Cell:
        (spread,) = spread_cells(amounts[:, None], probability, unit)
        share = float(np.average(amounts, weights=probability)) / full if amounts.any() else None
        return Cell("") if share is None else replace(spread, bar=share)

    header = [f"{title} ({unit.label})" for _, title, unit, _ in used]
    if (counts := np.nan_to_num(stacked(shown, "built_mw") / run.unit_mw)).any():
        used.insert(1, (counts.round(4), "", DisplayUnit("", "", 1, int(len(shown) > 1)), np.inf))
        header.insert(1, "Whole units")
    rows = outline_rows(
        parts_of(shown, top),
        lambda part: [cell(part.total(values), unit, full) for values, _, unit, full in used],
    )
    return PageTable(["Technology"], header, rows)


def capacity_table(run: SolveData) -> PageTable:
    rows = []
    for column, (unit, suffix) in indicators.SIZES.items():
        values = run.plan[column]
        parts = outline(run, run.is_plant & values.any(axis=(0, 1)))
        parts = [replace(part, name=part.name + suffix) for part in parts]
        rows += spread_rows(run, parts, values, unit_of(run.carrier, unit))
    return PageTable(["", "Unit"], run.case.periods, rows)


def corridor_table(run: SolveData) -> PageTable:
    rows = spread_rows(run, indicators.corridors(run), run.plan["capacity_mw"], unit_of(run.carrier, "MW"))
    return PageTable(["", "Unit"], run.case.periods, rows)


def spread_table(run: RunData, shown: Sequence[Indicator]) -> PageTable:
    rows = [
        Row([each.name, each.unit.label], spread_cells(each.values, run.probability, each.unit))
        for each in indicators.with_targets(shown)
    ]
    return PageTable(["", "Unit"], run.case.periods, rows)


def cost_table(run: RunData) -> PageTable:
    costs = run.costs[run.costs.any(axis="columns")]
    costs = costs.assign(total=costs.sum(axis="columns")).sort_values("total", ascending=False)
    unit = units.money([costs.sum().abs().max(), *costs.total], run.currency)
    rows = [
        Row([indicators.component_name(run, name)], plain_cells(row, unit)) for name, row in costs.iterrows()
    ]
    rows.append(Row(["Total"], plain_cells(costs.sum(), unit), is_total=True))
    return PageTable([f"Present value ({unit.label})"], [*run.case.periods, "Total"], rows)


def energy_table(run: RunData) -> PageTable:
    generates = run.assets.generates.to_numpy()
    given, taken = run.generation.clip(min=0), -run.generation.clip(max=0)
    generated = given[:, generates].sum(axis=1)
    unit = run.unit("MWh", [generated, taken.sum(axis=1)])

    def rows(energy: Floats, chosen: Flags, suffix: str = "") -> list[Row]:
        parts = [replace(own, name=own.name + suffix) for own in outline(run, energy.any(axis=0) & chosen)]
        return outline_rows(parts, lambda part: plain_cells(part.total(energy), unit))

    total = Row(
        ["All generation" if run.carrier == POWER else "From plants and converters"],
        plain_cells(generated, unit),
        is_total=True,
    )
    stores = ~generates & (run.carrier == POWER)  # another carrier's count by their net, in its balance
    below = [*rows(given, stores, ", discharged"), *rows(taken, generates, ", taken")]
    return PageTable([f"{unit.label} a year"], run.case.periods, [*rows(given, generates), total, *below])


def technology_table(run: SolveData) -> PageTable:
    money, yearly = run.currency, "-year" * (run.case.investment_basis == "yearly")
    columns = {
        "investment_cost": (f"Investment ({money}/kW{yearly})", 1e-3),
        "energy_cost": (f"Extra energy ({money}/kWh{yearly})", 1e-3),
        "maintenance_cost": (f"Maintenance ({money}/kW-year)", 1e-3),
        "generation_cost": (f"Running cost ({money}/MWh)", 1),
        "lifetime": ("Lifetime (years)", 1),
        "lead_time": ("Lead time (years)", 1),
        "emission_rate": ("Emissions (t/MWh)", 1),
    }
    listed = run.case.technologies
    columns = {key: column for key, column in columns.items() if any(getattr(row, key) for row in listed)}
    colours = run.assets[run.is_plant].set_index("technology").colour.to_dict()

    def cell(value: float | None, factor: float) -> Cell:
        return Cell(units.NOTHING if value is None else figure(value * factor))

    rows = []
    for row in listed:
        cells = [cell(getattr(row, key), factor) for key, (_, factor) in columns.items()]
        rows.append(Row([row.technology], cells, colours.get(row.technology) or "transparent"))
    return PageTable(["Technology"], [title for title, _ in columns.values()], rows)


def outline_rows(
    parts: Sequence[OutlinePart], cells: Callable[[OutlinePart], Sequence[Cell]], *labels: str, depth: int = 0
) -> list[Row]:
    rows = []
    for part in parts:
        names, detail = [part.name, *labels], ", ".join(filter(None, (part.shared, part.count)))
        rows.append(Row(names, cells(part), part.colour, detail=detail, depth=depth, opens=bool(part.parts)))
        rows += outline_rows(part.parts, cells, *labels, depth=depth + 1)
    return rows


def spread_rows(run: SolveData, parts: Sequence[OutlinePart], values: Floats, stated: str) -> list[Row]:
    """`stated` is the unit of the values [scenario, period, asset]."""
    unit = units.of_quantity(stated, [part.total(values).max() for part in parts])
    return outline_rows(
        parts, lambda part: spread_cells(part.total(values), run.probability, unit), unit.label
    )


def spread_cells(values: Floats, probability: Floats, unit: DisplayUnit) -> list[Cell]:
    """For each column of `values`, the expected value, with the range where the scenarios differ."""
    figures = (indicators.mean(values, probability), *indicators.extremes(values))
    texts = zip(*(map(unit.number, column) for column in figures), strict=True)
    return [Cell(mean, f"{low} to {high}" if low != high else "") for mean, low, high in texts]


def plain_cells(values: Iterable[float], unit: DisplayUnit) -> list[Cell]:
    return [Cell(unit.number(value)) for value in values]
