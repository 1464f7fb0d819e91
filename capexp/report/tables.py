"""The report's tables, as text that the template lays out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.report import measures, units
from capexp.report.colours import TRANSMISSION
from capexp.report.decisions import Decision
from capexp.report.measures import Measure
from capexp.report.study import Study
from capexp.report.units import Unit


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


@dataclass(frozen=True)
class Table:
    labels: Sequence[str]  # the headings of the text columns
    header: Sequence[str]  # and those of the numbers
    rows: Sequence[Row]


def decision_table(study: Study, shown: Sequence[Decision], everything: Sequence[Decision]) -> Table:
    """The expected actions and their range over `shown`, on a scale that suits `everything`."""

    def stacked(decisions: Sequence[Decision], column: str) -> Floats:
        return np.array([decision.actions[column] for decision in decisions])

    megawatts = np.array([stacked(everything, column) for column in ("built_mw", "retired_mw")])
    power, energy = units.fine_power(megawatts), units.energy(stacked(everything, "built_extra_mwh"))
    columns = {
        "built_mw": ("Build", power, megawatts.max()),
        "built_extra_mwh": ("Extra storage energy", energy, np.inf),
        "retired_mw": ("Retire early", power, megawatts.max()),
    }
    probability = np.array([decision.probability for decision in shown])
    header, cells = [], []
    for column, (title, unit, full) in columns.items():
        if (values := stacked(shown, column)).any():
            header.append(f"{title} ({unit.label})")
            bars = measures.mean(values, probability) / full
            spread = zip(_spread_cells(values, probability, unit), bars, strict=True)
            cells.append(
                [Cell(cell.text, cell.range, bar) if cell.text != "0" else Cell("") for cell, bar in spread]
            )
    rows = [
        Row(
            ["Transmission" if kind == "line" else technology, measures.place(study, asset)],
            [column[asset] for column in cells],
            TRANSMISSION if kind == "line" else study.colours[technology],
        )
        for asset, kind, technology in study.assets[["kind", "technology"]].itertuples()
        if any(column[asset].text for column in cells)
    ]
    return Table(["Technology", "Where"], header, rows)


def spread_table(study: Study, shown: Sequence[Measure], coloured: bool = False) -> Table:
    rows = []
    for measure in measures.with_targets(shown):
        cells = _spread_cells(measure.values, study.probability, measure.unit)
        rows.append(Row([measure.name, measure.unit.label], cells, measure.colour if coloured else ""))
    return Table(["", "Unit"], _years(study), rows)


def cost_table(study: Study) -> Table:
    costs = study.costs[study.costs.any(axis="columns")]
    costs = costs.assign(total=costs.sum(axis="columns")).sort_values("total", ascending=False)
    unit = units.money([costs.sum().abs().max(), *costs.total])
    rows = [Row([measures.component_name(name)], _cells(row, unit)) for name, row in costs.iterrows()]
    rows.append(Row(["Total"], _cells(costs.sum(), unit), is_total=True))
    return Table([f"Present value ({unit.label})"], [*_years(study), "Total"], rows)


def energy_table(study: Study) -> Table:
    used = study.generation[study.generation.any(axis="columns")]
    generated = used[used.index.get_level_values("kind") == "generation"].sum()
    unit = units.energy(generated)
    rows: dict[str, list[Row]] = {"generation": [], "storage": []}
    for (kind, name), row in used.iterrows():
        label = f"{name}, discharged" if kind == "storage" else name
        rows[kind].append(Row([label], _cells(row, unit), study.colours[name]))
    total = Row(["All generation"], _cells(generated, unit), is_total=True)
    return Table([f"{unit.label} a year"], _years(study), [*rows["generation"], total, *rows["storage"]])


def technology_table(study: Study) -> Table:
    columns = {
        "investment_cost": ("Investment ($/kW)", 1e-3),
        "maintenance_cost": ("Maintenance ($/kW-year)", 1e-3),
        "generation_cost": ("Running cost ($/MWh)", 1),
        "lifetime": ("Lifetime (years)", 1),
        "lead_time": ("Lead time (years)", 1),
        "emission_rate": ("Emissions (t/MWh)", 1),
    }
    listed = study.case.technologies
    columns = {key: column for key, column in columns.items() if any(getattr(row, key) for row in listed)}

    def cell(value: float | None, factor: float) -> Cell:
        return Cell(units.NOTHING if value is None else f"{float(f'{value * factor:.4g}'):,.12g}")

    rows = [
        Row(
            [row.technology],
            [cell(getattr(row, key), factor) for key, (_, factor) in columns.items()],
            study.colours.get(row.technology, ""),
        )
        for row in listed
    ]
    return Table(["Technology"], [title for title, _ in columns.values()], rows)


def _spread_cells(values: Floats, probability: Floats, unit: Unit) -> list[Cell]:
    """For each column of `values`, the expected value, with the range where the scenarios differ."""
    figures = (measures.mean(values, probability), *measures.extremes(values))
    texts = zip(*(map(unit.number, column) for column in figures), strict=True)
    return [Cell(mean, f"{low} to {high}" if low != high else "") for mean, low, high in texts]


def _cells(values: pd.Series, unit: Unit) -> list[Cell]:
    return [Cell(unit.number(value)) for value in values]


def _years(study: Study) -> list[str]:
    return [str(year) for year in study.case.periods]
