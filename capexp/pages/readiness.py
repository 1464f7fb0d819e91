"""What an evaluation holds ready: capacity on line, reserves, and the prices of the hourly requirements."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from capexp.arrays import Floats, totals
from capexp.pages import units
from capexp.pages.colours import SPARE
from capexp.pages.evaluation_data import EvaluationData
from capexp.pages.prices import duration_curve
from capexp.pages.style import WIDTH, add_legend
from capexp.pages.tables import Cell, PageTable, Row, plain_cells
from capexp.results import schema
from capexp.results.table import ResultTable

NAMES = {
    "regulation": "Regulation",
    "up_reserve": "Upward reserve",
    "down_reserve": "Downward reserve",
    "hourly_margin": "Hourly margin",
}
Hourly = dict[str, Floats]  # by name, [column, day, step]


def readiness_tables(run: EvaluationData) -> dict[str, PageTable]:
    return {
        "online_table": _online_table(run),
        "needs_table": _needs_table(run),
        "held_table": _held_table(run),
    }


def reserve_figures(run: EvaluationData) -> dict[str, Figure]:
    """The duration curves of the dearest requirements."""
    hours, years = run.hours, run.case.periods
    prices = {name: own[2] for name, own in _needs(run).items() if own[2].any()}
    names = sorted(prices, key=lambda name: -(prices[name] * hours.duration).sum())[: len(SPARE)]
    if not names:
        return {}
    rows = -(-len(years) // 3)
    columns = -(-len(years) // rows)
    figure = Figure(figsize=(WIDTH, 3.0 * rows))
    for period, year in enumerate(years):
        axes = figure.add_subplot(rows, columns, period + 1, sharey=figure.axes[0] if period else None)
        days = hours.of_period(period)
        for name, colour in zip(names, SPARE, strict=False):
            ranked, reached = duration_curve(prices[name][days], hours.duration[days])
            axes.step(np.append(0, reached), np.append(ranked[0], ranked), color=colour, linewidth=1.4)
        axes.set(title=str(year), xlabel="Hours a year at or above the price")
        axes.xaxis.set_major_formatter("{x:,.0f}")
        if period % columns == 0:
            axes.set_ylabel(_price_unit(run, 1).label)
    first, highest = figure.axes[0], max(prices[name].max() for name in names)
    if highest > 100:  # a shortfall's price would flatten the rest
        first.set_yscale("symlog", linthresh=10)
        figure.suptitle("The scale is even up to 10, and logarithmic beyond", x=0.995, ha="right", size=9)
    first.set_ylim(-0.02 * min(highest, 10), 1.2 * highest)
    first.yaxis.set_major_formatter("{x:,.10g}")
    add_legend(
        figure, [(Line2D([], [], color=colour), name) for name, colour in zip(names, SPARE, strict=False)]
    )
    return {"reserve-prices": figure}


def _online_table(run: EvaluationData) -> PageTable:
    found: Hourly = {}
    for kind, table, keys in (
        ("generation", schema.HOURLY_GENERATION, ["technology", "region"]),
        ("line", schema.HOURLY_FLOWS, ["region", "to_region", "site"]),
    ):
        if any(asset.get("kind") == kind for asset in run.case.committed):
            found |= _summed(run, table, keys, ["online_mw", "started_mw"], lambda part: _labels(run, part))
    figures = {
        labels: [online.min(), np.average(online, weights=duration), online.max(), (started * times).sum()]
        for labels, (online, started), duration, times in _by_period(run, found)
        if online.any()
    }
    power = units.power([own[2] for own in figures.values()])
    starts = units.power([own[3] for own in figures.values()])
    rows = [
        Row(key, [*plain_cells(own[:3], power), Cell(starts.number(own[3]))]) for key, own in figures.items()
    ]
    header = [f"{name} on line ({power.label})" for name in ("Least", "Mean", "Most")]
    return PageTable(["Technology", "Period"], [*header, f"Started a year ({starts.label})"], rows)


def _needs_table(run: EvaluationData) -> PageTable:
    figures = [
        (
            labels,
            np.average(need, weights=duration),
            (short * duration).sum(),
            duration[short > 0].sum(),
            np.average(price, weights=duration),
            price.max(),
        )
        for labels, (need, short, price), duration, _ in _by_period(run, _needs(run))
        if need.any() or price.any()
    ]
    columns = {
        "Mean need": units.power,
        "Short a year": units.energy,
        "Time short": units.hours,
        "Mean price": lambda prices: _price_unit(run, prices),
        "Highest price": lambda prices: _price_unit(run, prices),
    }
    shown = [unit_for([own[at] for own in figures]) for at, unit_for in enumerate(columns.values(), 1)]
    rows = [
        Row(labels, [Cell(unit.number(value)) for unit, value in zip(shown, values, strict=True)])
        for labels, *values in figures
    ]
    header = [f"{title} ({unit.label})" for title, unit in zip(columns, shown, strict=True)]
    return PageTable(["Requirement", "Period"], header, rows)


def _held_table(run: EvaluationData) -> PageTable:
    products, found = [column.name for column in schema.RESERVES_HELD], Hourly()
    if run.hours.has(schema.HOURLY_REQUIREMENTS):
        for table in schema.HOURLY_GENERATION, schema.HOURLY_STORAGE:
            found |= _summed(run, table, ["technology", "region"], products, lambda part: _labels(run, part))
    means = {
        key: (own * duration).sum(axis=(1, 2)) / duration.sum()
        for key, own, duration, _ in _by_period(run, found)
    }
    used, unit = np.any([np.zeros(len(products)), *means.values()], axis=0), units.power(list(means.values()))
    header = [
        f"{NAMES[name.removesuffix('_mw')]}, mean ({unit.label})" for name in np.compress(used, products)
    ]
    rows = [Row(key, plain_cells(own[used], unit)) for key, own in means.items() if own.any()]
    return PageTable(["Technology", "Period"], header, rows)


def _needs(run: EvaluationData) -> Hourly:
    """The need, the shortfall and the price of each hourly requirement."""
    if not run.hours.has(schema.HOURLY_REQUIREMENTS):
        return {}

    def titles(part: pd.DataFrame) -> pd.Series:
        names = part.requirement.replace(NAMES)
        return names.where(part.group == "", names + " of " + part.group)

    columns = ["required_mw", "shortfall_mw", "price"]
    return _summed(run, schema.HOURLY_REQUIREMENTS, ["group", "requirement"], columns, titles)


def _price_unit(run: EvaluationData, prices: ArrayLike) -> units.DisplayUnit:
    return units.price(prices, run.currency, "MW an hour")


def _labels(run: EvaluationData, part: pd.DataFrame) -> pd.Series:
    named = part if "technology" in part else part.assign(kind="line", technology="line")
    return run.case.labelled(named).technology


def _summed(
    run: EvaluationData,
    table: ResultTable,
    keys: Sequence[str],
    columns: Sequence[str],
    name: Callable[[pd.DataFrame], pd.Series],
) -> Hourly:
    """The columns, added up over the rows to which `name` gives the same name from their `keys`."""
    shape = run.hours.duration.shape
    found: Hourly = defaultdict(lambda: np.zeros((len(columns), *shape)))
    for moments, part in run.hours.rows(table, *keys, *columns):
        values = part[list(columns)].fillna(0).to_numpy().T
        codes, names = pd.factorize(name(part[list(keys)].astype("str")))
        for code, label in enumerate(names):
            own = codes == code
            sums = [totals(moments[own], column[own], run.hours.duration.size) for column in values]
            found[label] += np.reshape(sums, (-1, *shape))
    noise = np.array([run.hours.noise if column.endswith("_mw") else 1e-9 for column in columns])[
        :, None, None
    ]
    return {label: np.where(abs(own) < noise, 0.0, own) for label, own in found.items()}


def _by_period(
    run: EvaluationData, found: Hourly
) -> Iterator[tuple[tuple[str, str], Floats, Floats, Floats]]:
    """A row's labels, its values, and [day, step] each step's hours and its occurrences in a year."""
    hours = run.hours
    for name, values in found.items():
        for period, year in enumerate(run.case.periods):
            duration = hours.duration[days := hours.of_period(period)]
            yield (name, str(year)), values[:, days], duration, duration / hours.steps
