"""Whether two solves agree, for regression checks."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from capexp.results.read import read_result
from capexp.results.result import Result
from capexp.results.schema import ASSET, COMPARISON, INVESTMENTS, SCENARIO_COSTS
from capexp.tables.names import name_key

QUANTITIES = ["capacity_mw", "energy_mwh"]
PLACE = ["scenario", "period", *ASSET]
NOISE = 1e-6  # fewer dollars or MW than this are the solver's rounding


@dataclass(frozen=True, eq=False)
class Comparison:
    first: Result
    second: Result
    table: pd.DataFrame  # a row per quantity compared: the cost first, then any capacities
    by_scenario: bool  # False when the trees differ, so that capacities are expected values

    @property
    def agrees(self) -> bool:
        return bool(self.table.agrees.all())


def compare(folder_a: Path, folder_b: Path, tolerance: float, capacities: bool) -> Comparison:
    """Comparing costs needs only the summaries, so a recorded baseline can be that one file."""
    tables = [INVESTMENTS, SCENARIO_COSTS] if capacities else []
    first, second = read_result(folder_a, tables), read_result(folder_b, tables)
    table = pd.DataFrame({"quantity": ["upper_bound"], "a": first.upper_bound, "b": second.upper_bound})
    by_scenario = False
    if capacities:
        partners = _matching_scenarios(first, second)
        by_scenario = partners is not None
        table = pd.concat([table, _capacities(first, second, partners)], ignore_index=True)
    table = table.reindex(columns=["quantity", *PLACE, "a", "b"]).fillna(dict.fromkeys(["a", "b"], 0.0))
    table["difference"] = table.b - table.a
    # The floor of one dollar or MW keeps solver noise around zero from counting as a difference.
    table["relative_difference"] = table.difference / np.maximum(table[["a", "b"]].abs().max(axis=1), 1.0)
    table["agrees"] = table.relative_difference.abs() <= tolerance
    # A rise is positive even from a negative value. A change from zero is left blank.
    table["change"] = table.difference / table.a.abs().where(table.a.abs() > NOISE)
    return Comparison(first, second, COMPARISON.laid_out(table), by_scenario)


def _matching_scenarios(first: Result, second: Result) -> dict[int, int] | None:
    """The first's number for each of the second's scenarios, if both have the same outcomes."""
    ours, theirs = _scenarios_by_outcomes(first), _scenarios_by_outcomes(second)
    return (
        {number: ours[outcomes] for outcomes, number in theirs.items()}
        if ours.keys() == theirs.keys()
        else None
    )


def _scenarios_by_outcomes(result: Result) -> dict[frozenset[tuple[str, str]], int]:
    frame = result.tables["scenario_costs"]
    events = frame.drop(columns=SCENARIO_COSTS.names)
    # An event with one outcome in all scenarios is a trend, and tells none of them apart.
    events = events.loc[:, events.nunique() > 1].map(name_key).rename(columns=name_key)
    rows = (frozenset(zip(events.columns, row, strict=True)) for row in events.to_numpy())
    return dict(zip(rows, frame.scenario, strict=True))


def _capacities(first: Result, second: Result, partners: dict[int, int] | None) -> pd.DataFrame:
    """An asset or period that one side lacks has no capacity there."""
    ours, theirs = first.tables["investments"], second.tables["investments"]
    if partners:
        theirs = theirs.assign(scenario=theirs.scenario.map(partners))
    rows = pd.concat([ours.assign(side="a"), theirs.assign(side="b")], ignore_index=True)
    if not partners:
        rows[QUANTITIES] = rows[QUANTITIES].mul(rows.probability, axis="index")
    rows[ASSET] = _common_names(rows[ASSET])
    place = PLACE if partners else PLACE[1:]
    totals = rows.groupby([*place, "side"], sort=False)[QUANTITIES].sum().unstack("side", fill_value=0.0)
    parts = [totals[quantity].reset_index().assign(quantity=quantity) for quantity in QUANTITIES]
    table = pd.concat(parts)
    return table[(table.a != 0) | (table.b != 0)]


def _common_names(assets: pd.DataFrame) -> pd.DataFrame:
    """One spelling for each name, and one direction for each corridor."""
    spellings: dict[str, str] = {}
    names = assets.copy()
    for column in ASSET:
        known = {name: spellings.setdefault(name_key(name), name) for name in names[column].unique()}
        names[column] = names[column].map(known)
    corridors = names.loc[names.kind == "line", ["region", "to_region"]].drop_duplicates()
    seen = set()
    for start, end in corridors.to_numpy():
        if (end, start) in seen:
            names.loc[(names.region == start) & (names.to_region == end), ["region", "to_region"]] = (
                end,
                start,
            )
        seen.add((start, end))
    return names
