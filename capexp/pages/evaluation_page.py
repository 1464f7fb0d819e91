"""The report on an evaluation: what a fixed plan costs, where it falls short, and its hours."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from capexp.pages import figures, tables, units
from capexp.pages.evaluation import Evaluated
from capexp.pages.hour_data import SYSTEM, WORST_DAYS, hour_data, ranked_days
from capexp.pages.layout import render
from capexp.pages.outline import outline
from capexp.pages.prices import price_duration, price_summary
from capexp.pages.summary import Sketch
from capexp.pages.tables import Cell, Row, Table

# The components of cost that are paid for missing something.
MISSES = {
    "unserved_load": "unserved demand",
    "carbon_buyout": "emissions above a cap",
    "clean_buyout": "clean energy that is lacking",
    "reserve_shortfall": "reserve that is lacking",
    "storage_shortfall": "storage shortfalls",
}


def evaluation_figures(study: Evaluated) -> dict[str, Figure]:
    return figures.outturn_figures(study) | {"price-duration": price_duration(study)}


def evaluation_tables(study: Evaluated) -> dict[str, pd.DataFrame]:
    return {"worst_days": ranked_days(study).reset_index(drop=True), "prices": price_summary(study)}


def render_evaluation(study: Evaluated, images: Mapping[str, bytes]) -> str:
    summary, hours, ranked = study.summary, study.hours, ranked_days(study)
    totals, unserved = study.costs.sum(axis="columns"), study.operation["unserved_mwh"]
    worst, prices = ranked.head(WORST_DAYS), price_summary(study)
    scenario, period = np.unravel_index(unserved.argmax(), unserved.shape)
    longest = study.operation["shortfall_hours"][scenario, period]
    above_cap = study.operation["carbon_buyout_t"].max()
    expected_unserved = summary.unserved_mwh if unserved.any() else 0.0
    return render(
        "evaluation.html",
        ["hours.js"],
        study,
        images,
        {"prices": _price_table(study, prices), "curtailed": _curtailment_table(study)},
        data=hour_data(study, ranked),
        is_sketch=isinstance(study.case, Sketch),
        day_hours=hours.steps.sum(),
        misses={
            words: units.money(totals[name], study.currency).amount(totals[name])
            for name in totals[totals > 0].sort_values(ascending=False).index
            if (words := MISSES.get(name))
        },
        above_cap=units.mass(above_cap).amount(above_cap) if above_cap else None,
        unserved=units.energy(expected_unserved).amount(expected_unserved),
        time_short=units.hours(summary.shortfall_hours).amount(summary.shortfall_hours),
        shortest={
            "scenario": int(study.scenarios.scenario[scenario]),
            "year": study.case.periods[period],
            "amount": units.energy(unserved.max()).amount(unserved.max()),
            "share": unserved.max() / study.operation["load_mwh"][scenario, period],
            "time": units.hours(longest).amount(longest),
        }
        if unserved.any()
        else None,
        shown=study.scenarios.iloc[study.scenario],
        shown_outcomes={event: name for event, name in study.outcomes.iloc[study.scenario].items() if name},
        worst_days=_worst_table(study, worst),
    )


def _worst_table(study: Evaluated, worst: pd.DataFrame) -> Table:
    columns = {
        "unserved_mwh": ("Unserved", units.energy(worst.unserved_mwh)),
        "shortfall_hours": ("Time short", units.hours(worst.shortfall_hours)),
        "peak_load_mw": ("Peak demand", units.power(worst.peak_load_mw)),
        "mean_price": ("Mean price", _price_unit(study)),
        "highest_price": ("Highest price", _price_unit(study)),
    }
    rows = [
        Row(
            [day.day, str(day.period), _regions_short(study, int(position))],
            [
                Cell(f"{day.weight:,.3g}" if day.weight < 100 else f"{day.weight:,.0f}"),
                *(Cell(unit.number(day[name])) for name, (_, unit) in columns.items()),
            ],
        )
        for position, (_, day) in zip(worst.index, worst.iterrows(), strict=True)
    ]
    labels = ["Day", "Period", "Regions short"]
    if len(study.case.regions) == 1 or not worst.unserved_mwh.any():
        labels, rows = labels[:2], [Row(row.labels[:2], row.cells) for row in rows]
    return Table(
        labels, ["Times a year", *(f"{title} ({unit.label})" for title, unit in columns.values())], rows
    )


def _regions_short(study: Evaluated, day: int) -> str:
    short = np.array(study.case.regions)[study.hours.unserved[day].any(axis=0)].tolist()
    return ", ".join(short) if len(short) <= 3 else f"{len(short)} regions"


def _price_unit(study: Evaluated) -> units.Unit:
    """For the mean price, so that a spike takes no decimals from the others."""
    return units.price(
        np.average(abs(study.hours.system_price), weights=study.hours.duration), study.currency, "MWh"
    )


def _price_table(study: Evaluated, prices: pd.DataFrame) -> Table:
    unit = _price_unit(study)
    rows = []
    for region, own in prices.groupby("region", sort=False):
        figures = own[["mean_price", "lowest_price", "highest_price"]].to_numpy()
        cells = [
            Cell(unit.number(mean), f"{unit.number(low)} to {unit.number(high)}")
            for mean, low, high in figures
        ]
        rows.append(Row([str(region) or SYSTEM], cells, is_total=not region))
    return Table(
        [f"Mean price, with the range ({unit.label})"], [str(year) for year in study.case.periods], rows
    )


def _curtailment_table(study: Evaluated) -> Table:
    parts = outline(study, study.curtailed.max(axis=0) > 0)
    unit = units.energy([part.total(study.curtailed) for part in parts])
    rows = tables.outline_rows(
        parts, lambda part: [Cell(unit.number(each)) for each in part.total(study.curtailed)]
    )
    return Table([f"Curtailed, {unit.label} a year"], [str(year) for year in study.case.periods], rows)
