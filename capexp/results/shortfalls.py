"""What a plan pays for instead of meeting, in words, for the terminal and the top of the report."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from capexp.case.fields import POWER
from capexp.results.carriers import of_carrier, unit_of
from capexp.results.released import requirements_of, terms_of
from capexp.words import figure

FALLS_SHORT = "the plan falls short. "
ROUNDING = 1e-9  # a smaller share of a year's load in MWh is the solver's rounding, and no shortfall
MOST_PERIODS = 6


def shortfall_warnings(summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """They are made from a run's tables, so that results written without these warnings get them too."""
    rounding = ROUNDING * largest_load(tables)
    return [
        f"{FALLS_SHORT}{what}: {_by_period(rows[rows.shortfall > rounding], unit)}"
        for what, unit, rows in _shortfalls(summary, tables)
        if (rows.shortfall > rounding).any()
    ]


def largest_load(tables: Mapping[str, pd.DataFrame]) -> float:
    """The most that any carrier needs in a year, which sets the size of the solver's rounding."""
    return float(tables.get("carrier_balance", tables["operation"]).load_mwh.max())


def yearly_by_carrier(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Each carrier's rows by scenario and period. Those of the power system, first, are `operation`."""
    others = tables["carrier_balance"].groupby("carrier", sort=False) if "carrier_balance" in tables else ()
    return {POWER: tables["operation"]} | {str(name): rows for name, rows in others if name != POWER}


def _shortfalls(
    summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]
) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """What happens, the words between an amount and its period, and the rows with their `shortfall`.

    What bears on supply comes first: unserved load, and then requirements on capacity.
    """
    terms, requirements, yearly = terms_of(summary), requirements_of(tables), yearly_by_carrier(tables)

    def missed(column: str) -> Iterator[tuple[str, str, pd.DataFrame]]:
        own = terms.meters[column]
        for carrier, rows in yearly.items():
            if own.shortfall and column in rows:
                unit = f"{unit_of(carrier, own.unit)} a year in"
                yield of_carrier(own.shortfall, carrier), unit, rows.assign(shortfall=rows[column])

    unserved, *others = map(missed, terms.meters)
    yield from unserved
    for name, own in sorted(terms.requirements.items(), key=lambda item: not item[1].on_capacity):
        unit = f"{own.unit} over the period from" if own.cumulative else f"{own.unit}{own.span} in"
        for group, rows in requirements[requirements.requirement == name].groupby("group"):
            yield own.missed(str(group)), unit, rows
    for each in others:
        yield from each


def _by_period(short: pd.DataFrame, unit: str) -> str:
    periods = short.groupby("period").agg(
        least=("shortfall", "min"), most=("shortfall", "max"), chance=("probability", "sum")
    )
    parts = [
        f"{'up to ' * (figure(least) != figure(most))}{figure(most)} {unit} {year} "
        f"(probability {figure(100 * chance, 3)}%)"
        for year, least, most, chance in periods.nlargest(MOST_PERIODS, "most").sort_index().itertuples()
    ]
    others = len(periods) - len(parts)
    return ", ".join(parts) + f", and less in {others} more periods" * (others > 0)
