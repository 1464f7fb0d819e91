"""Whether two solves agree, for regression checks."""

import numpy as np
import pandas as pd

from capexp.arrays import Flags
from capexp.case.fields import POWER
from capexp.results.carriers import Carriers, carriers_of
from capexp.results.result import Result
from capexp.results.schema import ASSET, COMPARISON, SCENARIO_COSTS
from capexp.tables.names import name_key

QUANTITIES = ["capacity_mw", "energy_mwh"]
PLACE = ["scenario", "period", *ASSET]
CARRIERS = ["carrier", "to_carrier"]
NOISE = 1e-6  # fewer dollars or MW than this are the solver's rounding


def compare(first: Result, second: Result, tolerance: float, capacities: bool) -> pd.DataFrame:
    """The table `comparison`: a row for the cost, and then any for capacities."""
    table = pd.DataFrame({"quantity": ["upper_bound"], "a": first.upper_bound, "b": second.upper_bound})
    if capacities:
        table = pd.concat([table, _capacities(first, second)], ignore_index=True)
    columns = ["quantity", *PLACE, "a", "b", *table.columns.intersection(CARRIERS)]
    table = table.reindex(columns=columns).fillna(dict.fromkeys(["a", "b"], 0.0))
    table["difference"] = table.b - table.a
    # The floor of one dollar or MW keeps solver noise around zero from counting as a difference.
    table["relative_difference"] = table.difference / np.maximum(table[["a", "b"]].abs().max(axis=1), 1.0)
    table["agrees"] = table.relative_difference.abs() <= tolerance
    # A rise is positive even from a negative value. A change from zero is left blank.
    table["change"] = table.difference / table.a.abs().where(table.a.abs() > NOISE)
    return COMPARISON.laid_out(table)


def _scenarios_by_outcomes(result: Result) -> dict[frozenset[tuple[str, str]], int]:
    frame = result.tables["scenario_costs"]
    events = frame.drop(columns=SCENARIO_COSTS.names)
    # An event with one outcome in all scenarios is a trend, and tells none of them apart.
    events = events.loc[:, events.nunique() > 1].map(name_key).rename(columns=name_key)
    rows = (frozenset(zip(events.columns, row, strict=True)) for row in events.to_numpy())
    return dict(zip(rows, frame.scenario, strict=True))


def _capacities(first: Result, second: Result) -> pd.DataFrame:
    """By scenario if both have the same outcomes, or else expected. What one side lacks counts as zero."""
    ours, theirs = first.tables["investments"], second.tables["investments"]
    our_numbers, their_numbers = _scenarios_by_outcomes(first), _scenarios_by_outcomes(second)
    if by_scenario := our_numbers.keys() == their_numbers.keys():
        partners = {number: our_numbers[outcomes] for outcomes, number in their_numbers.items()}
        theirs = theirs.assign(scenario=theirs.scenario.map(partners))
    rows = pd.concat([ours.assign(side="a"), theirs.assign(side="b")], ignore_index=True)
    if not by_scenario:
        rows[QUANTITIES] = rows[QUANTITIES].mul(rows.probability, axis="index")
    stated = carriers_of(first.summary), carriers_of(second.summary)
    is_converter = np.any([own.routes(rows) != "" for own in stated], axis=0)
    rows[ASSET] = _common_names(rows[ASSET], is_converter)
    place = PLACE if by_scenario else PLACE[1:]
    totals = rows.groupby([*place, "side"], sort=False)[QUANTITIES].sum().unstack("side", fill_value=0.0)
    table = pd.concat(totals[quantity].reset_index().assign(quantity=quantity) for quantity in QUANTITIES)
    known = {name_key(region): carrier for own in stated[::-1] for region, carrier in own.carriers.items()}
    carriers = {region: known.get(name_key(region), POWER) for region in {*rows.region, *rows.to_region}}
    return Carriers(carriers=carriers if known else {}).with_carriers(table[(table.a != 0) | (table.b != 0)])


def _common_names(assets: pd.DataFrame, is_converter: Flags) -> pd.DataFrame:
    """One spelling for each name, and one direction for each corridor. A converter keeps its own."""
    spellings: dict[str, str] = {}
    names = assets.copy()
    for column in ASSET:
        known = {name: spellings.setdefault(name_key(name), name) for name in names[column].unique()}
        names[column] = names[column].map(known)
    corridors = names.loc[(names.kind == "line") & ~is_converter, ["region", "to_region"]].drop_duplicates()
    seen = set()
    for start, end in corridors.to_numpy():
        if (end, start) in seen:
            is_reversed = (names.region == start) & (names.to_region == end) & ~is_converter
            names.loc[is_reversed, ["region", "to_region"]] = end, start
        seen.add((start, end))
    return names
