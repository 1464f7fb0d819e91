"""How a plan runs, in the terminal: the yearly totals, and how it stands against its requirements."""

import click
import numpy as np
import pandas as pd

from capexp.cli.display import money_words, number_format, print_table
from capexp.results.released import requirements_of, terms_of
from capexp.results.result import Evaluation, Result
from capexp.results.terms import RequirementTerms
from capexp.words import money_unit

MAX_REQUIREMENTS = 6


def show_operation(result: Result) -> None:
    operation = result.tables["operation"]

    def expected(column: str) -> pd.Series:
        return (operation[column] * operation.probability).groupby(operation.period).sum()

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
    lines = [[label, *map(number_format(own.round(6).abs().max()), own)] for label, own in rows.items()]
    print_table("Expected operation, per year", ["", *map(str, operation.period.unique())], lines)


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
