"""Refuses limits that no plan can meet, since the solvers rely on there being one that does."""

from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats
from capexp.case.case import Case
from capexp.case.checks.fleet import fleet_matrices, least_capacity
from capexp.case.read.assets import describe, source_row
from capexp.case.read.inputs import REPEATS_SHOWN, Inputs, TableRows
from capexp.case.read.limits import AssetLimits
from capexp.case.read.vintages import Builds
from capexp.tables.names import list_names

Cell = tuple[TableRows, int, str]
TOLERANCE = 1e-7  # MW; what the LP solvers allow themselves


def check_feasible(
    inputs: Inputs, assets: pd.DataFrame, limits: AssetLimits, builds: Builds, case: Case
) -> None:
    earlier = len(inputs.faults)
    _check_minimum_builds(inputs, assets, limits, builds)
    if len(inputs.faults) > earlier or not inputs["limits"].sound:
        return
    least = least_capacity(case, case.assets.min_build.values)
    _check_totals(inputs, assets, limits, least)
    if len(inputs.faults) == earlier and breaks_a_sum(case, case.assets.min_build.values, least):
        _check_sums(inputs, assets, limits, case)


def breaks_a_sum(case: Case, builds: Floats, capacity: Floats) -> bool:
    """Whether these builds and capacities, both [asset, period], break a limit on a sum."""
    sums = case.sums
    reached = np.where(
        sums.of_builds.values[:, None], *(sums.weight.values @ mw for mw in (builds, capacity))
    )
    return bool(((reached < sums.least.values) | (reached > sums.most.values)).any())


def limit_cell(
    inputs: Inputs, assets: pd.DataFrame, limits: AssetLimits, name: str, asset: int, period: int
) -> Cell:
    column = name + ("_mwh" if assets["kind"][asset] == "energy" else "_mw")
    if (row := limits.single[name].row[asset, period]) >= 0:
        return inputs["limits"], row, column
    return *source_row(inputs, assets, asset), column


def place_of(cell: Cell, beside: TableRows) -> str:
    rows, row, _ = cell
    return f"row {rows.number(row)}" + ("" if rows is beside else f" of {rows.file}")


def _check_minimum_builds(inputs: Inputs, assets: pd.DataFrame, limits: AssetLimits, builds: Builds) -> None:
    least, most = limits.single["min_build"].mw, limits.single["max_build"].mw
    # One fault for each row, however many regions and periods it covers.
    for asset, period in np.argwhere(least > np.where(builds.serves, most, 0)):
        rows, row, column = limit_cell(inputs, assets, limits, "min_build", asset, period)
        if rows.number(row) in rows.faulty:
            continue
        subject = f"{describe(inputs, assets, asset)} in {inputs.config.periods[period]}"
        if builds.serves[asset, period]:
            other = limit_cell(inputs, assets, limits, "max_build", asset, period)
            limit = f"the {other[2]} of {most[asset, period]:g} in {place_of(other, rows)}"
            amount = f"{least[asset, period]:g} {_unit(column)}"
            message = f"{amount} of {subject} is above {limit}; change one of them"
        else:
            message = (
                f"a build of {subject} would never be in service, given its lead_time of "
                f"{assets['lead_time'][asset]} years; give this minimum only for earlier periods"
            )
        rows.fault(row, column, message)


def _unit(column: str) -> str:
    return "MWh" if column.endswith("mwh") else "MW"


def _check_totals(inputs: Inputs, assets: pd.DataFrame, limits: AssetLimits, least: Floats) -> None:
    most = limits.single["max_total"].mw
    for asset, period in np.argwhere(least * (1 - 1e-12) > most):
        rows, row, column = limit_cell(inputs, assets, limits, "max_total", asset, period)
        if rows.number(row) in rows.faulty:
            continue
        retirable = assets["retirable"][asset] and np.isfinite(assets["lifetime"][asset])
        sooner = retirable and inputs.config.retirement != "immediate"
        message = (
            f"existing capacity and minimum builds of {describe(inputs, assets, asset)} that cannot be "
            f"retired by then come to {least[asset, period]:g} {_unit(column)} in "
            f"{inputs.config.periods[period]}, above this limit of {most[asset, period]:g}, which includes "
            f"them; raise it{', or let existing plant go at once with `retirement: immediate`' * int(sooner)}"
        )
        rows.fault(row, column, message)


def limit_rows(
    inputs: Inputs, assets: pd.DataFrame, limits: AssetLimits, case: Case
) -> tuple[Any, Floats, list[tuple[Cell, str, int]]]:
    """The sums and their members' own limits, as matrix @ plan <= bound for the plan of `fleet_matrices`.

    Each row comes with its cell, the name of its sum or "", and its period.
    """
    from scipy import sparse

    builds, _, capacity, _ = fleet_matrices(case)
    periods = case.tree.period_count
    blocks, bounds, cells = [], [], []

    weights = sparse.csr_array(case.sums.weight.values)
    of_builds = case.sums.of_builds.values
    involved = np.unique(np.concatenate([own.assets for own in limits.sums]))

    def add(weights: Any, of_builds: Flags, period: int, least: Flags, value: Floats) -> None:
        sign = np.where(least, -1.0, 1.0)
        built, running = (sparse.diags_array(sign * own) @ weights for own in (of_builds, ~of_builds))
        blocks.append(built @ builds[period][0] + running @ capacity[period][0])
        bounds.append(sign * value - running @ capacity[period][1])

    for period in range(periods):
        least, most = case.sums.least.values[:, period], case.sums.most.values[:, period]
        is_least = np.isfinite(least)
        value = np.where(is_least, least, most)
        held = np.flatnonzero(np.isfinite(value))
        add(weights[held], of_builds[held], period, is_least[held], value[held])
        cells += [(limits.sums[place].source, limits.sums[place].name, period) for place in held]
        for name, limit in limits.single.items():
            mw = limit.mw[:, period]
            chosen = involved[mw[involved] > 0 if name == "min_build" else np.isfinite(mw[involved])]
            is_build, is_least = (np.full(len(chosen), word in name) for word in ("build", "min"))
            add(sparse.eye_array(len(assets), format="csr")[chosen], is_build, period, is_least, mw[chosen])
            cells += [
                (limit_cell(inputs, assets, limits, name, asset, period), "", period) for asset in chosen
            ]
    return sparse.vstack(blocks, format="csr"), np.concatenate(bounds), cells


def _check_sums(inputs: Inputs, assets: pd.DataFrame, limits: AssetLimits, case: Case) -> None:
    """Finds the plan whose worst miss is least. The limits with a nonzero dual in that LP conflict."""
    from scipy import sparse
    from scipy.optimize import linprog

    _, running, _, upper = fleet_matrices(case)
    limited, bound, cells = limit_rows(inputs, assets, limits, case)
    kept = np.arange(len(cells))
    for _ in range(REPEATS_SHOWN):
        solution = linprog(
            np.append(np.zeros(len(upper)), 1),
            sparse.block_array([[limited[kept], -np.ones((len(kept), 1))], [-running[0], None]]),
            np.append(bound[kept], running[1]),
            bounds=[(0, most) for most in (*upper, np.inf)],
        )
        if solution.fun <= TOLERANCE:
            return
        prices = np.abs(solution.ineqlin.marginals[: len(kept)])
        priced = np.flatnonzero(prices > 1e-9)
        blamed = next(place for place in priced if cells[kept[place]][1])
        rows, row, _ = (cell := cells[kept[blamed]])[0]
        _report(inputs, cell, [cells[place][0] for place in kept[priced]], solution.fun / prices[blamed])
        kept = kept[[cells[place][0][0] is not rows or cells[place][0][1] != row for place in kept]]


def _report(inputs: Inputs, blamed: tuple[Cell, str, int], conflict: list[Cell], missed: float) -> None:
    (rows, row, column), name, period = blamed
    others = dict.fromkeys(
        f"the {cell[2]} in {place_of(cell, rows)}"
        for cell in conflict
        if cell[0] is not rows or cell[1:] != (row, column)
    )
    together = f" together with {list_names(others)}" if others else ""
    message = (
        f"no plan can meet this limit on {name} in {inputs.config.periods[period]}{together}, given what "
        f"exists and what can be built or retired by then; the best misses by {missed:.6g}, so "
        f"relax {'one of them' if others else 'it'}"
    )
    rows.fault(row, column, message)
