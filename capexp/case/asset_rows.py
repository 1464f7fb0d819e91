"""The existing, limits and costs tables: rows that speak of some of the assets."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Floats, Ints
from capexp.case.assets import Technologies
from capexp.case.inputs import ALL, Inputs, Rows, matching

COSTS = ("investment_cost", "maintenance_cost", "generation_cost", "retirement_cost")
LIMITS = ("max_build_mw", "min_build_mw", "max_total_mw")


@dataclass(frozen=True)
class AssetRows:
    """A table with its keys as positions."""

    rows: Rows
    technology: Ints
    region: Ints
    period: Ints

    def targets(self, assets: pd.DataFrame, order: Any) -> Iterator[tuple[int, Ints, slice]]:
        """Each of these rows' positions, with the assets and periods that it covers."""
        technology = np.where(assets["kind"] == "energy", -1, assets["technology_index"])
        region = assets["region"].to_numpy()
        for row in order:
            covered = (technology == self.technology[row]) & matching(self.region[row], region)
            period = self.period[row]
            yield row, np.flatnonzero(covered), slice(None) if period == ALL else slice(period, period + 1)


def _locate(inputs: Inputs, table: str, technologies: Technologies) -> AssetRows:
    rows, config = inputs[table], inputs.config
    technology, region = technologies.find(rows), rows.find("region", config.regions, "a region")
    period = rows.find_periods(config.periods) if "period" in rows.frame else np.full(len(rows), ALL)
    return AssetRows(rows, technology, region, period)


def check_existing(inputs: Inputs, technologies: Technologies) -> AssetRows:
    return _locate(inputs, "existing", technologies)


def check_limits(inputs: Inputs, technologies: Technologies) -> AssetRows:
    table = _locate(inputs, "limits", technologies)
    rows = table.rows
    values = [rows[column] for column in LIMITS]
    message = "is blank; give a number here, or in min_build_mw or max_total_mw"
    rows.reject(np.isnan(values).all(axis=0) & rows.good, "max_build_mw", message)
    rows.reject_repeats([table.technology, table.region, table.period, *values], "cells")
    return table


def check_costs(inputs: Inputs, technologies: Technologies) -> AssetRows:
    table = _locate(inputs, "costs", technologies)
    rows = table.rows
    parameter = rows.find("parameter", COSTS, "a cost that this table can replace")
    misplaced = (
        ~np.isnan(rows["from_age"]) & (parameter >= 0) & (parameter != COSTS.index("maintenance_cost"))
    )
    rows.reject(misplaced, "from_age", "applies only to maintenance_cost; leave it blank")
    keys = [parameter, table.technology, table.region, table.period, np.nan_to_num(rows["from_age"])]
    rows.reject_repeats(keys, "parameter, technology, region, period and from_age")
    return table


@dataclass(frozen=True)
class Limit:
    mw: Floats  # [asset, period]
    row: Ints  # the position in the limits table of the row that holds, or -1


def build_limits(table: AssetRows, assets: pd.DataFrame, periods: int) -> dict[str, Limit]:
    limits = {}
    for column in LIMITS:
        start = assets[column].to_numpy() if column in assets else np.zeros(len(assets))
        mw = np.repeat(start[:, None], periods, axis=1)
        source = np.full(mw.shape, -1)
        values = table.rows[column]
        given = np.flatnonzero(~np.isnan(values))
        tightest_last = given[np.argsort(values[given] if column == "min_build_mw" else -values[given])]
        for row, covered, period in table.targets(assets, tightest_last):
            mw[covered, period], source[covered, period] = values[row], row
        limits[column] = Limit(mw, source)
    return limits


def build_costs(table: AssetRows, assets: pd.DataFrame, owner: Ints, age: Floats) -> dict[str, Floats]:
    """Costs before events: maintenance by [vintage, period], and the others by [asset, period].

    `owner` is each vintage's asset, and `age` its age at the start of each period.
    """
    costs = {name: np.repeat(assets[name].to_numpy()[:, None], age.shape[1], axis=1) for name in COSTS}
    maintenance = costs["maintenance_cost"] = costs["maintenance_cost"][owner]
    parameter, values = table.rows.keys("parameter"), table.rows["value"]
    from_age = np.nan_to_num(table.rows["from_age"])
    winner_last = np.lexsort([from_age, table.region != ALL, table.period != ALL])
    for row, covered, period in table.targets(assets, winner_last):
        if parameter[row] == "maintenance_cost":
            reached = np.isin(owner, covered)[:, None] & (age[:, period] >= from_age[row])
            maintenance[:, period][reached] = values[row]
        else:
            costs[parameter[row]][covered, period] = values[row]
    return costs
