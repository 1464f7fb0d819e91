"""What a plan pays for instead of meeting, in words, for the terminal and the top of the report."""

from collections.abc import Iterator, Mapping

import pandas as pd

from capexp.arrays import Floats
from capexp.words import figure

FALLS_SHORT = "the plan falls short. "
ROUNDING = 1e-9  # of a year's load in MWh: a hundred-thousandth of the load in MW
MOST_PERIODS = 6
# By column of operation: the requirement's name in group_policy, what happens, and the unit.
KINDS = {
    "unserved_mwh": ("", "Load goes unserved", "MWh a year"),
    "reserve_shortfall_mw": ("reserve_margin", "The reserve margin{} is missed", "MW"),
    "carbon_buyout_t": ("carbon_cap", "The carbon cap{} is exceeded", "t a year"),
    "clean_buyout_mwh": ("clean_share", "The clean share{} is missed", "MWh a year"),
    "storage_shortfall_mwh": ("", "A store's minimum flow or level is missed", "MWh a year"),
}


def shortfall_warnings(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """From a run's tables, so that results which were written without these warnings get them too."""
    operation = tables["operation"]
    rounding, warnings = ROUNDING * operation.load_mwh.max(), []
    for what, unit, rows, amounts in _amounts(operation, tables.get("group_policy")):
        if len(short := rows.assign(amount=amounts)[amounts > rounding]):
            warnings.append(f"{FALLS_SHORT}{what}: {_by_period(short, unit)}")
    return warnings


def _amounts(
    operation: pd.DataFrame, groups: pd.DataFrame | None
) -> Iterator[tuple[str, str, pd.DataFrame, Floats]]:
    for column, (requirement, what, unit) in KINDS.items():
        if column in operation:
            yield (
                what.format(""),
                unit,
                operation[["period", "probability"]],
                operation[column].to_numpy(float),
            )
        if groups is not None:
            missed = groups[(groups.requirement == requirement) & (groups.shortfall > 0)]
            for group, rows in missed.groupby("group"):
                yield what.format(f" of {group}"), unit, rows, rows.shortfall.to_numpy(float)


def _by_period(short: pd.DataFrame, unit: str) -> str:
    periods = short.groupby("period").agg(
        least=("amount", "min"), most=("amount", "max"), chance=("probability", "sum")
    )
    parts = [
        f"{'up to ' * (figure(least) != figure(most))}{figure(most)} {unit} in {year} "
        f"(probability {figure(100 * chance, 3)}%)"
        for year, least, most, chance in periods.nlargest(MOST_PERIODS, "most").sort_index().itertuples()
    ]
    others = len(periods) - len(parts)
    return ", ".join(parts) + f", and less in {others} more periods" * (others > 0)
