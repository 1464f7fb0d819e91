"""The report's tables, as text that the template lays out."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from capexp.arrays import Floats
from capexp.pages import measures, units
from capexp.pages.decisions import ACTIONS, Decision, expected_action
from capexp.pages.groups import GroupRequirement
from capexp.pages.measures import Measure
from capexp.pages.outline import Part, outline, walk
from capexp.pages.outturn import Outturn
from capexp.pages.study import Study
from capexp.pages.units import Unit

MAX_TECHNOLOGIES = 16  # a decision on more leads with their families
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
    depth: int = 0  # in an outline
    opens: bool = False  # the deeper rows that follow are its parts


@dataclass(frozen=True)
class Table:
    labels: Sequence[str]  # the headings of the text columns
    header: Sequence[str]  # and those of the numbers
    rows: Sequence[Row]

    @property
    def is_short(self) -> bool:
        return len(self.rows) <= MAX_OPEN


def decision_table(study: Study, shown: Sequence[Decision], everything: Sequence[Decision]) -> Table:
    """The expected actions and their range over `shown`, on a scale that suits `everything`."""

    def stacked(decisions: Sequence[Decision], column: str) -> Floats:
        return np.array([decision.actions[column] for decision in decisions])

    def parts_of(decisions: Sequence[Decision], top: str) -> list[Part]:
        built, extra, retired = (expected_action(decisions, column) for column in ACTIONS)
        size = built + 1e-6 * (extra + retired)
        return outline(study, size > 0, top, size)

    top = "technology" if len(parts_of(everything, "technology")) <= MAX_TECHNOLOGIES else "family"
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
    }
    used = [(values, *rest) for column, rest in columns.items() if (values := stacked(shown, column)).any()]
    probability = np.array([decision.probability for decision in shown])

    def cell(amounts: Floats, unit: Unit, full: float) -> Cell:
        (spread,) = spread_cells(amounts[:, None], probability, unit)
        share = float(np.average(amounts, weights=probability)) / full if amounts.any() else None
        return Cell("") if share is None else replace(spread, bar=share)

    header = [f"{title} ({unit.label})" for _, title, unit, _ in used]
    if (
        study.unit_mw is not None
        and (counts := np.nan_to_num(stacked(shown, "built_mw") / study.unit_mw)).any()
    ):
        used.insert(1, (counts.round(4), "", Unit("", "", 1, int(len(shown) > 1)), np.inf))
        header.insert(1, "Whole units")
    rows = outline_rows(
        parts_of(shown, top),
        lambda part: [cell(part.total(values), unit, full) for values, _, unit, full in used],
    )
    return Table(["Technology"], header, rows)


def capacity_table(study: Study) -> Table:
    rows = []
    for column, unit_for, suffix in (
        ("capacity_mw", units.power, ""),
        ("energy_mwh", units.energy, ": energy"),
    ):
        values = study.plan[column]
        parts = outline(study, ~study.is_line & values.any(axis=(0, 1)))
        parts = [replace(part, name=part.name + suffix) for part in parts]
        rows += _spread_rows(study, parts, values, unit_for)
    return Table(["", "Unit"], _years(study), rows)


def corridor_table(study: Study) -> Table:
    rows = _spread_rows(study, measures.corridors(study), study.plan["capacity_mw"], units.power)
    return Table(["", "Unit"], _years(study), rows)


def spread_table(study: Outturn, shown: Sequence[Measure]) -> Table:
    rows = [
        Row([measure.name, measure.unit.label], spread_cells(measure.values, study.probability, measure.unit))
        for measure in measures.with_targets(shown)
    ]
    return Table(["", "Unit"], _years(study), rows)


def group_table(study: Outturn, requirements: Sequence[GroupRequirement]) -> Table:
    """A row for each requirement and each period in which it can be in force."""
    rows, always = [], True
    for each in requirements:
        in_force = np.isfinite(each.required.values)
        *amounts, prices = (spread_cells(part.values, study.probability, part.unit) for part in each.measures)
        for period in np.flatnonzero(in_force.any(axis=0)):
            always &= bool(in_force[:, period].all())
            price = prices[period]
            if price.text != units.NOTHING:
                price = replace(price, text=f"{price.text} {each.planning_price.unit.label}")
            chance = Cell(units.percent(study.probability[in_force[:, period]].sum()))
            labels = [each.group, each.name, str(study.case.periods[period]), each.required.unit.label]
            rows.append(Row(labels, [*(cells[period] for cells in amounts), price, chance]))
    header = ["Cap or need", "Reached", "Bought out", "Price of tightening", "In force"]
    if always:
        header, rows = header[:-1], [replace(row, cells=row.cells[:-1]) for row in rows]
    return Table(["Group", "Requirement", "Period", "Unit"], header, rows)


def cost_table(study: Outturn) -> Table:
    costs = study.costs[study.costs.any(axis="columns")]
    costs = costs.assign(total=costs.sum(axis="columns")).sort_values("total", ascending=False)
    unit = units.money([costs.sum().abs().max(), *costs.total], study.currency)
    rows = [Row([measures.component_name(study, name)], _cells(row, unit)) for name, row in costs.iterrows()]
    rows.append(Row(["Total"], _cells(costs.sum(), unit), is_total=True))
    return Table([f"Present value ({unit.label})"], [*_years(study), "Total"], rows)


def energy_table(study: Outturn) -> Table:
    energy, generates = study.generation, study.assets.generates.to_numpy()
    generated = energy[:, generates].sum(axis=1)
    unit = units.energy(generated)
    plants, stores = (outline(study, energy.any(axis=0) & chosen) for chosen in (generates, ~generates))
    stores = [replace(part, name=f"{part.name}, discharged") for part in stores]
    above, below = (
        outline_rows(parts, lambda part: _cells(part.total(energy), unit)) for parts in (plants, stores)
    )
    total = Row(["All generation"], _cells(generated, unit), is_total=True)
    return Table([f"{unit.label} a year"], _years(study), [*above, total, *below])


def technology_table(study: Study) -> Table:
    money, yearly = study.currency, "-year" * (study.case.investment_basis == "yearly")
    columns = {
        "investment_cost": (f"Investment ({money}/kW{yearly})", 1e-3),
        "energy_cost": (f"Extra energy ({money}/kWh{yearly})", 1e-3),
        "maintenance_cost": (f"Maintenance ({money}/kW-year)", 1e-3),
        "generation_cost": (f"Running cost ({money}/MWh)", 1),
        "lifetime": ("Lifetime (years)", 1),
        "lead_time": ("Lead time (years)", 1),
        "emission_rate": ("Emissions (t/MWh)", 1),
    }
    listed = study.case.technologies
    columns = {key: column for key, column in columns.items() if any(getattr(row, key) for row in listed)}
    colours = study.assets[~study.is_line].set_index("technology").colour.to_dict()

    def cell(value: float | None, factor: float) -> Cell:
        return Cell(units.NOTHING if value is None else f"{float(f'{value * factor:.4g}'):,.12g}")

    rows = [
        Row(
            [row.technology],
            [cell(getattr(row, key), factor) for key, (_, factor) in columns.items()],
            colours.get(row.technology) or "transparent",
        )
        for row in listed
    ]
    return Table(["Technology"], [title for title, _ in columns.values()], rows)


def outline_rows(parts: Sequence[Part], cells: Callable[[Part], Sequence[Cell]], *labels: str) -> list[Row]:
    return [
        Row(
            [part.name, *labels],
            cells(part),
            part.colour,
            detail=part.detail,
            depth=depth,
            opens=bool(part.parts),
        )
        for part, depth in walk(parts)
    ]


def _spread_rows(
    study: Study, parts: Sequence[Part], values: Floats, unit_for: Callable[[ArrayLike], Unit]
) -> list[Row]:
    unit = unit_for([part.total(values).max() for part in parts])
    return outline_rows(
        parts, lambda part: spread_cells(part.total(values), study.probability, unit), unit.label
    )


def spread_cells(values: Floats, probability: Floats, unit: Unit) -> list[Cell]:
    """For each column of `values`, the expected value, with the range where the scenarios differ."""
    figures = (measures.mean(values, probability), *measures.extremes(values))
    texts = zip(*(map(unit.number, column) for column in figures), strict=True)
    return [Cell(mean, f"{low} to {high}" if low != high else "") for mean, low, high in texts]


def _cells(values: Iterable[float], unit: Unit) -> list[Cell]:
    return [Cell(unit.number(value)) for value in values]


def _years(study: Outturn) -> list[str]:
    return [str(year) for year in study.case.periods]
