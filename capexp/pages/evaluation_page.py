"""The report on an evaluation: what a fixed plan costs, where it falls short, and its hours."""

import base64
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from capexp.arrays import Floats, Ints
from capexp.pages import figures, readiness, tables, units
from capexp.pages.carriers import carrier_figures
from capexp.pages.colours import EXISTING
from capexp.pages.evaluation_data import EvaluationData
from capexp.pages.layout import render
from capexp.pages.outline import outline
from capexp.pages.prices import price_duration, price_summary
from capexp.pages.tables import Cell, PageTable, Row

# The components of cost that are penalties, other than the buy-outs of requirements.
PENALTIES = {
    "unserved_load": "unserved demand",
    "load_curtailment": "demand that tiers give up",
    "storage_shortfall": "storage shortfalls",
    "operating_shortfall": "missed limits on operation",
    "operating_reserve_shortfall": "missing operating reserves",
    "hourly_margin_shortfall": "missing the hourly margin",
}
WORST_DAYS = 10
MAX_BYTES = 5_000_000  # the hourly data may take this much of a page, so that it can still be mailed
SYSTEM = "Whole system"
CURTAILED, GIVEN_UP = "#e6efd9", "#f2a7ae"
STRIPES = "repeating-linear-gradient(-45deg, #e0001b 0 2px, white 2px 4px)"  # unlike any technology's colour


def evaluation_figures(run: EvaluationData) -> dict[str, Figure]:
    own = {"price-duration": price_duration(run)} | carrier_figures(run, "prices", price_duration)
    return figures.shared_figures(run) | own | readiness.reserve_figures(run)


def evaluation_tables(run: EvaluationData) -> dict[str, pd.DataFrame]:
    prices = price_summary(run)
    if run.case.carriers:
        each = [price_summary(view).assign(carrier=view.carrier) for view in (run, *run.other_carriers)]
        prices = pd.concat(each, ignore_index=True)
    return {"worst_days": ranked_days(run).reset_index(drop=True), "prices": prices}


def render_evaluation(run: EvaluationData, images: Mapping[str, bytes]) -> str:
    ranked, totals, unserved = ranked_days(run), run.costs.sum(axis="columns"), run.operation["unserved_mwh"]
    worst = np.unravel_index(unserved.argmax(), unserved.shape)  # its scenario and period
    buy_outs = {own.component: f"buy-outs of the {own.label}" for own in run.terms.requirements.values()}
    return render(
        "evaluation.html",
        "hours.js",
        run,
        images,
        data=viewer_data(run, ranked),
        price_table=_price_table(run),
        price_table_of=_price_table,
        **readiness.readiness_tables(run),
        curtailment_table=_curtailment_table(run),
        worst_table=_worst_table(run, ranked.head(WORST_DAYS)),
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
    has_regions, rows = len(run.regions) > 1 and bool(worst.unserved_mwh.any()), []
    for position, (_, day) in zip(worst.index, worst.iterrows(), strict=True):
        times = Cell(f"{day.weight:,.3g}" if day.weight < 100 else f"{day.weight:,.0f}")
        cells = [Cell(unit.number(day[name])) for name, (_, unit) in columns.items()]
        labels = [day.day, str(day.period)] + [_regions_short(run, position)] * has_regions
        rows.append(Row(labels, [times, *cells]))
    header = ["Times a year", *(f"{title} ({unit.label})" for title, unit in columns.values())]
    return PageTable(["Day", "Period"] + ["Regions short"] * has_regions, header, rows)


def _regions_short(run: EvaluationData, day: int) -> str:
    short = np.array(run.regions)[run.hours.unserved[day].any(axis=0)].tolist()
    return ", ".join(short) if len(short) <= 3 else f"{len(short)} regions"


def _price_unit(run: EvaluationData) -> units.DisplayUnit:
    """Its decimals suit the mean price, since a spike would leave ordinary prices with none."""
    mean = np.average(abs(run.hours.system_price), weights=run.hours.duration)
    return run.price_unit(mean)


def _price_table(run: EvaluationData) -> PageTable:
    unit = _price_unit(run)
    rows = []
    for region, own in price_summary(run).groupby("region", sort=False):
        texts = own[["mean_price", "lowest_price", "highest_price"]].map(unit.number)
        cells = [Cell(mean, f"{low} to {high}") for mean, low, high in texts.to_numpy()]
        rows.append(Row([str(region) or _whole(run)], cells, is_total=not region))
    return PageTable([f"Mean price, with the range ({unit.label})"], run.case.periods, rows)


def _whole(run: EvaluationData) -> str:
    return f"All {run.carrier}" if run.case.carriers else SYSTEM


def _curtailment_table(run: EvaluationData) -> PageTable:
    parts = outline(run, run.is_plant & (run.curtailed.max(axis=0) > 0))
    unit = units.energy([part.total(run.curtailed) for part in parts])
    rows = tables.outline_rows(parts, lambda part: tables.plain_cells(part.total(run.curtailed), unit))
    return PageTable([f"Curtailed, {unit.label} a year"], run.case.periods, rows)


def ranked_days(run: EvaluationData) -> pd.DataFrame:
    """By position in `hours.days`, the worst first: by unserved energy, then price, then peak load."""
    hours = run.hours
    load, unserved = hours.load.sum(axis=2), hours.unserved.sum(axis=2)
    energy = load @ hours.steps
    days = hours.days.assign(
        period=np.array(run.case.periods)[hours.days.period],
        unserved_mwh=unserved @ hours.steps,
        shortfall_hours=(unserved > 0) @ hours.steps,
        peak_load_mw=load.max(axis=1),
        mean_price=(hours.system_price * load) @ hours.steps / np.where(energy > 0, energy, np.nan),
        highest_price=hours.price.max(axis=(1, 2)),
    )
    order = days[["unserved_mwh", "mean_price", "peak_load_mw"]].round(6)  # so that noise breaks no tie
    return days.loc[order.sort_values(list(order), ascending=False, kind="stable").index]


def viewer_data(run: EvaluationData, ranked: pd.DataFrame) -> dict[str, Any]:
    """The data from which hours.js draws any day."""
    hours, carriers, scales, places = run.hours, [], [], []
    for number, view in enumerate([run, *run.other_carriers]):
        layers, own_places = _carrier_series(view)
        legend = [{"name": name, "colour": colour} for name, colour in layers]
        carriers.append(
            {"layers": legend, "linesLayer": len(view.hours.output), "priceUnit": view.price_unit(1).label}
        )
        for at, (name, series) in enumerate(own_places):
            size = max(abs(values).max() for values in series[:-1])
            power, energy = asdict(view.unit("MW", size)), asdict(view.unit("MWh", size * hours.steps.sum()))
            is_system = len(view.regions) > 1 and not at
            scales.append(
                {"name": name, "carrier": number, "isSystem": is_system, "power": power, "energy": energy}
            )
            places.append(series)

    varying = sum(np.ptp(values, axis=1) > 0 for own in places for values in own)
    sizes = 4 * len(hours.steps) * np.asarray(varying) + 8 * sum(map(len, places))
    periods = []
    for period, year in enumerate(run.case.periods):
        days, worst = hours.of_period(period), ranked[ranked.period == year]
        kept = [
            {
                "id": day,
                "name": hours.days.day[day],
                "weight": hours.days.weight[day],
                "isShort": bool(hours.unserved[day].any()),
                "places": [[_packed(values[day]) for values in own] for own in places],
            }
            for day in _kept(days, worst, sizes, MAX_BYTES / len(run.case.periods)).tolist()
        ]
        periods.append({"year": year, "count": len(days), "worst": int(worst.index[0]), "days": kept})
    return {
        "steps": hours.steps.tolist(),
        "carriers": carriers,
        "worstDays": ranked.index[:WORST_DAYS].tolist(),
        "places": scales,
        "periods": periods,
    }


def _carrier_series(view: EvaluationData) -> tuple[list[tuple[str, str]], list[tuple[str, list[Floats]]]]:
    """The layers' names and colours, and by place [day, step]: the layers, MW on line, load and price."""
    hours = view.hours
    layers = [(name, view.colours[name], values) for name, values in hours.output.items()]
    layers += [
        ("imports less exports", EXISTING, hours.imports),
        ("given up by tiers", GIVEN_UP, hours.given_up),
    ]
    layers += [("unserved", STRIPES, hours.unserved), ("curtailed", CURTAILED, hours.curtailed)]
    series = [*(values for *_, values in layers), hours.online, hours.load, hours.price]
    places = [(region, [values[:, :, at] for values in series]) for at, region in enumerate(view.regions)]
    if len(places) > 1:
        systems = [*(values.sum(axis=2) for values in series[:-1]), hours.system_price]
        imports = systems[len(hours.output)]
        imports[abs(imports) < 10 * hours.noise] = 0
        places.insert(0, (_whole(view), systems))
    return [(name, colour) for name, colour, _ in layers], places


def _kept(days: Ints, worst: pd.DataFrame, sizes: Ints, room: float) -> Ints:
    """All the days if there is room, and otherwise the worst, the peak's, and others at even intervals."""
    if sizes[days].sum() <= room:
        return days
    chosen = np.union1d(worst.index[:WORST_DAYS], [worst.peak_load_mw.idxmax()])
    others = np.setdiff1d(days, chosen)
    count = int(max(room - sizes[chosen].sum(), 0) / sizes[days].mean())
    return np.union1d(chosen, others[np.linspace(0, len(others) - 1, min(count, len(others))).astype(int)])


def _packed(values: Floats) -> str:
    """Each number as the first three bytes of its float, which hold nearly five digits, in four characters.

    A constant is stated once, and zero not at all.
    """
    if (values == values[0]).all():
        values = values[: int(values[0] != 0)]
    rounded = values.astype(np.float32).view(np.uint32) + 0x80
    return base64.b64encode(rounded.astype(">u4").view(np.uint8).reshape(-1, 4)[:, :3].tobytes()).decode()
