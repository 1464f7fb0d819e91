"""The limits table: bounds on single assets, and on sums over several."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Floats, Ints
from capexp.case import size_limits
from capexp.case.read.asset_rows import NO_ENERGY, NO_POWER, AssetRows, locate
from capexp.case.read.assets import describe, source_cell
from capexp.case.read.groups import Groups
from capexp.case.read.inputs import ALL, InputCell, Inputs
from capexp.case.read.names import Technologies, filled

# The limits that can be bounds on one asset's variables. A min_total is stated as a sum, even of one asset.
OF_ONE_ASSET = ("max_build", "min_build", "max_total")
IN_MWH = [f"{name}_mwh" for name in (*OF_ONE_ASSET, "min_total")]
COLUMNS = [*(f"{name}_mw" for name in OF_ONE_ASSET), "min_total_mw", *IN_MWH]


def check_limits(inputs: Inputs, technologies: Technologies, groups: Groups) -> AssetRows:
    rows = inputs["limits"]
    group = groups.find(rows)
    table = locate(inputs, "limits", technologies, exempt=group != ALL)
    values = [rows[column] for column in COLUMNS]
    message = "is blank; give a number here, or in min_build_mw, max_total_mw or min_total_mw"
    rows.reject(np.isnan(values).all(axis=0) & rows.good, "max_build_mw", message)
    for column in "technology", "region", "site", *IN_MWH:
        message = "must be blank in a row with a group, whose limits are on the MW of all its members"
        rows.reject((group != ALL) & filled(rows[column]) & rows.good, column, message)
    rows.reject_repeats([table.technology, table.region, table.site, group, table.period, *values], "cells")
    return table


@dataclass(frozen=True)
class Sum:
    """One limit on a weighted sum of assets, and the cell that states it."""

    name: str
    assets: Ints
    weights: Floats
    limit: str  # one of OF_ONE_ASSET, or min_total
    periods: slice
    value: float
    source: InputCell


class AssetLimits:
    """The limits on each asset by itself, and those on sums."""

    def __init__(self, inputs: Inputs, assets: pd.DataFrame) -> None:
        self.inputs, self.assets = inputs, assets
        shape = (len(assets), len(inputs.config.periods))
        # By name, [asset, period]: the limit, and the position of its row in the limits table, or -1.
        self.mw = {name: np.zeros(shape) for name in OF_ONE_ASSET}
        self.row = {name: np.full(shape, -1) for name in OF_ONE_ASSET}
        for name in "max_build", "max_total":
            self.mw[name] += assets[f"{name}_mw"].to_numpy()[:, None]
        self.sums: list[Sum] = []

    def tighten(self, name: str, assets: Ints, periods: slice, value: float, row: int) -> None:
        held = self.mw[name][assets, periods]
        tighter = value >= held if name == "min_build" else value <= held
        self.mw[name][assets, periods] = np.where(tighter, value, held)
        self.row[name][assets, periods] = np.where(tighter, row, self.row[name][assets, periods])

    def cell(self, name: str, asset: int, period: int) -> InputCell:
        column = name + ("_mwh" if self.assets["kind"][asset] == "energy" else "_mw")
        if (row := self.row[name][asset, period]) >= 0:
            return InputCell(self.inputs["limits"], row, column)
        return source_cell(self.inputs, self.assets, asset)._replace(column=column)

    def broken(self, name: str, wrong: Flags) -> Iterator[tuple[InputCell, int, int, str]]:
        """The cell, asset, period and asset's name wherever `wrong` is set, except in rows with a fault."""
        for asset, period in np.argwhere(wrong):
            if not (cell := self.cell(name, asset, period)).is_faulty:
                yield cell, asset, period, describe(self.inputs, self.assets, asset)


def build_limits(inputs: Inputs, table: AssetRows, groups: Groups, assets: pd.DataFrame) -> AssetLimits:
    rows, group, limits = table.rows, groups.find(table.rows), AssetLimits(inputs, assets)
    cells = {column: rows[column] for column in COLUMNS}
    region, energy = assets["region"].to_numpy(), assets["energy_asset"].to_numpy()
    has_mw = ~assets["energy_only"].to_numpy()

    def add_sum(name: str, members: Ints, row: int, column: str, weight: Floats | float = 1.0) -> None:
        limit, periods, at = column.rpartition("_")[0], table.periods(row), InputCell(rows, row, column)
        weights = np.ones(len(members)) * weight
        limits.sums.append(Sum(name, members, weights, limit, periods, cells[column][row], at))

    for row, covered, periods in table.targets(assets, np.flatnonzero(group == ALL)):
        for column in [column for column in COLUMNS if not np.isnan(cells[column][row])]:
            name, _, unit = column.rpartition("_")
            own = energy[covered][energy[covered] >= 0] if unit == "mwh" else covered[has_mw[covered]]
            if not len(own):
                rows.fault(row, column, NO_ENERGY if unit == "mwh" else NO_POWER.format("columns"))
            alone = (np.bincount(region[own])[region[own]] == 1) & (name in OF_ONE_ASSET)
            if alone.any():
                limits.tighten(name, own[alone], periods, cells[column][row], row)
            for place in np.unique(region[own[~alone]]):
                members = own[region[own] == place]
                whole = f"{assets['technology'][members[0]]} in {inputs.config.regions[place]}"
                subject = whole if len(members) > 1 else describe(inputs, assets, members[0])
                add_sum(subject, members, row, column)
    grouped = np.flatnonzero(group != ALL)
    durations = _durations(inputs, assets)
    count = len(limits.sums) + len(durations) + sum(filled(own[grouped]).sum() for own in cells.values())
    what = "limits on sums x assets"
    remedy = "merge groups, or state a limit that is the same in all periods once, with a blank period"
    size_limits.refuse_beyond(size_limits.CELLS, count * len(assets), what, remedy, rows.file)
    chosen = np.unique(group[grouped]).tolist()
    weights_of = dict(zip(chosen, groups.weights_of(chosen, assets), strict=True))
    for row in grouped.tolist():
        weights = weights_of[group[row]]
        members = np.flatnonzero(weights > 0)
        if np.isnan(weights).all():
            rows.fault(row, "group", "has no member, since its technologies have no site in its regions")
        elif not len(members):
            rows.fault(row, "group", "has only members of weight 0, so there is nothing to limit; raise one")
        for column in [column for column in COLUMNS if not np.isnan(cells[column][row])]:
            add_sum(groups.names[group[row]], members, row, column, weights[members])
    limits.sums += durations
    # In an order that does not depend on that of the rows.
    limits.sums.sort(key=lambda own: (own.assets.tolist(), own.limit, str(own.periods), own.value, own.name))
    return limits


def _durations(inputs: Inputs, assets: pd.DataFrame) -> list[Sum]:
    """A store's max_hours, as the limit: extra energy - (max_hours - hours) x power <= 0. min_hours alike."""
    given = {"max": np.isfinite(assets["max_hours"]), "min": assets["min_hours"] > assets["hours"]}
    return [
        Sum(
            f"the duration of {describe(inputs, assets, store)}",
            np.array([store, assets["energy_asset"][store]]),
            np.array([assets["hours"][store] - assets[f"{side}_hours"][store], 1]),
            f"{side}_total",
            slice(None),
            0.0,
            source_cell(inputs, assets, store, f"{side}_hours"),
        )
        for side, stores in given.items()
        for store in np.flatnonzero(stores & ~assets["energy_only"]).tolist()
    ]


def sums_dataset(sums: list[Sum], assets: int, periods: int) -> xr.Dataset:
    """`Case.sums`."""
    weight = np.zeros((len(sums), assets))
    least, most = np.full((len(sums), periods), -np.inf), np.full((len(sums), periods), np.inf)
    for place, own in enumerate(sums):
        weight[place, own.assets] = own.weights
        (least if own.limit.startswith("min") else most)[place, own.periods] = own.value
    arrays = {
        "name": ("limit", np.array([own.name for own in sums], dtype=str)),
        "column": ("limit", np.array([own.source.column for own in sums], dtype=str)),
        "of_builds": ("limit", np.array([own.limit.endswith("build") for own in sums], dtype=bool)),
        "weight": (("limit", "asset"), weight),
        "least": (("limit", "period"), least),
        "most": (("limit", "period"), most),
    }
    return xr.Dataset(arrays)
