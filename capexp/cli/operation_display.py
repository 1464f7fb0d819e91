"""How a plan runs, in the terminal: the yearly totals, and how it stands against its requirements."""

from functools import partial

import click
import numpy as np
import pandas as pd

from capexp.cli.display import money_words, number_format, print_table
from capexp.results.carriers import carriers_of, unit_of
from capexp.results.released import requirements_of, terms_of
from capexp.results.result import Evaluation, Result
from capexp.results.terms import RequirementTerms
from capexp.words import money_unit

MAX_REQUIREMENTS = 6
BALANCE = {
    "load_mwh": "load",
    "unserved_mwh": "unserved",
    "generated_mwh": "from plants",
    "delivered_mwh": "from converters",
    "drawn_mwh": "to converters",
    "stores_and_lines_mwh": "stores and losses",
}


def show_operation(result: Result) -> None:
    operation, carriers = result.tables["operation"], carriers_of(result.summary).carriers
    expected = partial(_expected, operation)
    rows = {"load, GWh": expected("load_mwh") / 1e3, "unserved, MWh": expected("unserved_mwh")}
    if "shortfall_hours" in operation:
        rows["hours of shortfall"] = expected("shortfall_hours")
        rows["  in the worst scenario"] = operation.groupby("period").shortfall_hours.max()
    others = {"emissions, kt": expected("emissions_t") / 1e3} | {
        f"{meter.label}, {meter.unit}": expected(column)
        for column, meter in terms_of(result.summary).meters.items()
        if column in operation
    }
    rows |= {label: values for label, values in others.items() if values.round(6).any()}
    title = "Expected operation" + " of the power system, with all emissions" * bool(carriers)
    lines = [[label, *_numbers(own)] for label, own in rows.items()]
    print_table(f"{title}, per year", ["", *map(str, operation.period.unique())], lines)
    if carriers:
        _show_carriers(result.tables["carrier_balance"])


def _show_carriers(balance: pd.DataFrame) -> None:
    lines = []
    for carrier, own in balance.groupby("carrier", sort=False):
        figures = pd.DataFrame({title: _expected(own, column) / 1e3 for column, title in BALANCE.items()})
        unit = {"MWh": "GWh", "t": "kt"}[unit_of(str(carrier), "MWh")]
        number = number_format(figures.round(6).abs().max(axis=None))
        used = figures[figures.round(6).any(axis="columns")]
        lines += [[f"{carrier}, {unit}", str(period), *map(number, row)] for period, row in used.iterrows()]
    print_table(
        "Expected balance of each carrier, per year", ["", "period", *BALANCE.values()], lines, labels=2
    )


def _expected(table: pd.DataFrame, column: str) -> pd.Series:
    return (table[column] * table.probability).groupby(table.period).sum()


def _numbers(values: pd.Series) -> list[str]:
    return list(map(number_format(values.round(6).abs().max()), values))


def show_hourly_requirements(result: Result) -> None:
    if (table := result.tables.get("hourly_requirements")) is None:
        return
    hours = table.weight * table.step_hours
    keys = [table.group, table.requirement, table.period]
    sums = table[["required_mw", "shortfall_mw", "price"]].mul(hours, axis="index").assign(hours=hours)
    sums = sums.groupby(keys, sort=False).sum()
    figures = {
        "mean need, MW": sums.required_mw / sums.hours,
        "short, MWh a year": sums.shortfall_mw,
        "mean price": sums.price / sums.hours,
        "highest price": table.price.groupby(keys, sort=False).max(),
    }
    rows = [
        [name.replace("_", " ") + f" of {group}" * bool(group), str(period), *cells]
        for (group, name, period), *cells in zip(sums.index, *map(_numbers, figures.values()), strict=True)
    ]
    title = f"Hourly requirements in scenario {table.scenario.iloc[0]}"
    title += f", with prices in {money_words('')}/MW an hour"
    print_table(title, ["", "period", *figures], rows, labels=2)


def show_requirements(result: Result) -> None:
    """The system's come first."""
    terms, table = terms_of(result.summary).requirements, requirements_of(result.tables)
    each, periods = list(table.groupby(["group", "requirement"])), sorted(table.period.unique())
    rows = []
    for (group, name), own in each[:MAX_REQUIREMENTS]:
        rows += _rows(terms[str(name)], str(group), own, periods, isinstance(result, Evaluation))
    if rows:
        print_table("Requirements: expected where in force", ["", *map(str, periods)], rows)
    if len(each) > MAX_REQUIREMENTS:
        click.echo(f"The table `requirements` and `capexp report` show {len(each) - MAX_REQUIREMENTS} more.")


def _rows(
    terms: RequirementTerms, group: str, own: pd.DataFrame, periods: list[int], is_fixed: bool
) -> list[list[str]]:
    def expected(columns: dict[str, str]) -> pd.DataFrame:
        weights = own[list(columns)].notna().mul(own.probability, axis="index")
        totals = (own[list(columns)] * weights).groupby(own.period).sum()
        return (totals / weights.groupby(own.period).sum()).rename(columns=columns)

    def lines(figures: pd.DataFrame, digits: int, most: float = np.inf) -> list[list[str]]:
        number = number_format(min(figures.round(6).abs().max(axis=None), most), digits)
        known = figures.dropna(axis="columns", how="all").reindex(periods)
        return [
            [f"  {name}", *("-" if np.isnan(x) else number(x) for x in row)] for name, row in known.items()
        ]

    amounts, unit = expected(terms.headings), f"{money_words('')}/{terms.price_per}"
    prices = {"planning_price": f"price, {unit}"}
    if is_fixed:
        # With the plan fixed, a MW either way turns a price on capacity from all to nothing.
        prices = {} if terms.on_capacity else {"marginal_price": f"price, {unit}"}
        prices["planning_price"] = f"price with the plan free, {unit}"
        if own.period.duplicated().any():
            room = own.headroom - own.shortfall * (not terms.cumulative)
            amounts["  in the worst scenario"] = room.groupby(own.period).min()
    # A limit that is far out of reach must not round what was reached to nothing.
    reached = amounts[terms.headings["reached"]].abs().max()
    most = 100 * reached if terms.at_most and reached >= 1 else np.inf
    divisor, scale = money_unit(min(amounts.abs().max(axis=None), most))
    heading = f"{terms.of(group)},{scale} {terms.unit}{terms.span}"
    return [[heading], *lines(amounts / divisor, 4, most / divisor), *lines(expected(prices), 3)]
