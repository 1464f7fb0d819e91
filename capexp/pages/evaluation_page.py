"""The report on an evaluation: what a fixed plan costs, where it falls short, and its hours."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from capexp.pages import figures, tables, units
from capexp.pages.evaluation_data import EvaluationData
from capexp.pages.layout import render
from capexp.pages.outline import outline
from capexp.pages.prices import price_duration, price_summary
from capexp.pages.summary import InferredCase
from capexp.pages.tables import Cell, PageTable, Row
from capexp.pages.viewer_data import SYSTEM, WORST_DAYS, ranked_days, viewer_data

# The components of cost that are penalties, other than the buy-outs of requirements.
PENALTIES = {"unserved_load": "unserved demand", "storage_shortfall": "storage shortfalls"}


def evaluation_figures(run: EvaluationData) -> dict[str, Figure]:
    return figures.shared_figures(run) | {"price-duration": price_duration(run)}


def evaluation_tables(run: EvaluationData) -> dict[str, pd.DataFrame]:
    return {"worst_days": ranked_days(run).reset_index(drop=True), "prices": price_summary(run)}


def render_evaluation(run: EvaluationData, images: Mapping[str, bytes]) -> str:
    ranked, totals, unserved = ranked_days(run), run.costs.sum(axis="columns"), run.operation["unserved_mwh"]
    worst = np.unravel_index(unserved.argmax(), unserved.shape)  # its scenario and period
    buy_outs = {own.component: f"buy-outs of the {own.label}" for own in run.terms.requirements.values()}
    own_tables = {
        "prices": _price_table(run, price_summary(run)),
        "curtailed": _curtailment_table(run),
        "worst_days": _worst_table(run, ranked.head(WORST_DAYS)),
    }
    return render(
        "evaluation.html",
        "hours.js",
        run,
        images,
        own_tables,
        data=viewer_data(run, ranked),
        is_inferred=isinstance(run.case, InferredCase),
        penalties={
            words: units.money(totals[name], run.currency).amount(totals[name])
            for name in totals[totals > 0].sort_values(ascending=False).index
            if (words := (PENALTIES | buy_outs).get(name))
        },
        worst={name: values[worst] for name, values in run.operation.items()} if unserved.any() else None,
    )


def _worst_table(run: EvaluationData, worst: pd.DataFrame) -> PageTable:
    columns = {
        "unserved_mwh": ("Unserved", units.energy(worst.unserved_mwh)),
        "shortfall_hours": ("Time short", units.hours(worst.shortfall_hours)),
        "peak_load_mw": ("Peak demand", units.power(worst.peak_load_mw)),
        "mean_price": ("Mean price", _price_unit(run)),
        "highest_price": ("Highest price", _price_unit(run)),
    }
    rows = [
        Row(
            [day.day, str(day.period), _regions_short(run, int(position))],
            [
                Cell(f"{day.weight:,.3g}" if day.weight < 100 else f"{day.weight:,.0f}"),
                *(Cell(unit.number(day[name])) for name, (_, unit) in columns.items()),
            ],
        )
        for position, (_, day) in zip(worst.index, worst.iterrows(), strict=True)
    ]
    labels = ["Day", "Period", "Regions short"]
    if len(run.case.regions) == 1 or not worst.unserved_mwh.any():
        labels, rows = labels[:2], [Row(row.labels[:2], row.cells) for row in rows]
    return PageTable(
        labels, ["Times a year", *(f"{title} ({unit.label})" for title, unit in columns.values())], rows
    )


def _regions_short(run: EvaluationData, day: int) -> str:
    short = np.array(run.case.regions)[run.hours.unserved[day].any(axis=0)].tolist()
    return ", ".join(short) if len(short) <= 3 else f"{len(short)} regions"


def _price_unit(run: EvaluationData) -> units.DisplayUnit:
    """Its decimals suit the mean price, since a spike would leave ordinary prices with none."""
    return units.price(
        np.average(abs(run.hours.system_price), weights=run.hours.duration), run.currency, "MWh"
    )


def _price_table(run: EvaluationData, prices: pd.DataFrame) -> PageTable:
    unit = _price_unit(run)
    rows = []
    for region, own in prices.groupby("region", sort=False):
        figures = own[["mean_price", "lowest_price", "highest_price"]].to_numpy()
        cells = [
            Cell(unit.number(mean), f"{unit.number(low)} to {unit.number(high)}")
            for mean, low, high in figures
        ]
        rows.append(Row([str(region) or SYSTEM], cells, is_total=not region))
    return PageTable(
        [f"Mean price, with the range ({unit.label})"], [str(year) for year in run.case.periods], rows
    )


def _curtailment_table(run: EvaluationData) -> PageTable:
    parts = outline(run, run.curtailed.max(axis=0) > 0)
    unit = units.energy([part.total(run.curtailed) for part in parts])
    rows = tables.outline_rows(
        parts, lambda part: [Cell(unit.number(each)) for each in part.total(run.curtailed)]
    )
    return PageTable([f"Curtailed, {unit.label} a year"], [str(year) for year in run.case.periods], rows)
