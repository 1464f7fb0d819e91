"""Refuses limits that fractions of units could meet, but whole units cannot."""

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.case.checks.feasibility import TOLERANCE, breaks_a_sum, limit_cell, limit_rows, place_of
from capexp.case.checks.fleet import fleet_matrices, least_capacity
from capexp.case.read.assets import describe
from capexp.case.read.inputs import Inputs
from capexp.case.read.limits import AssetLimits
from capexp.case.units import build_range, leeway, odd_units, unit_sizes
from capexp.tables.names import list_names

MOST_NODES = 20_000  # of branch and bound, which keeps the search for a plan to some seconds


def check_whole_units(inputs: Inputs, assets: pd.DataFrame, limits: AssetLimits, case: Case) -> None:
    """For a case whose limits are otherwise sound."""
    least, most = build_range(case)
    _check_builds(inputs, assets, limits, least, least > most)
    if inputs.faults:
        return
    capacity = least_capacity(case, least)
    _check_totals(inputs, assets, limits, capacity)
    if not inputs.faults and breaks_a_sum(case, least, capacity):
        _check_sums(inputs, assets, limits, case)


def _check_builds(
    inputs: Inputs, assets: pd.DataFrame, limits: AssetLimits, least: Floats, wrong: np.ndarray
) -> None:
    for asset, period in np.argwhere(wrong):
        (rows, row, column), other = (
            limit_cell(inputs, assets, limits, name, asset, period) for name in ("min_build", "max_build")
        )
        if rows.number(row) not in rows.faulty:
            size, enough = assets["unit_mw"][asset], least[asset, period]
            message = (
                f"{describe(inputs, assets, asset)} comes in units of {size:g} MW, and in "
                f"{inputs.config.periods[period]} no whole number of them lies between this minimum and the "
                f"{other[2]} of {limits.single['max_build'].mw[asset, period]:g} in {place_of(other, rows)}; "
                f"lower this to {enough - size:.10g}, raise that to {enough:.10g}, or change unit_mw"
            )
            rows.fault(row, column, message)


def _check_totals(inputs: Inputs, assets: pd.DataFrame, limits: AssetLimits, capacity: Floats) -> None:
    most, size = limits.single["max_total"].mw, assets["unit_mw"].to_numpy()
    beyond = capacity - leeway(capacity, size[:, None]) > most
    for asset, period in np.argwhere(beyond & (size[:, None] > 0)):
        rows, row, column = limit_cell(inputs, assets, limits, "max_total", asset, period)
        if rows.number(row) not in rows.faulty:
            message = (
                f"in whole units of {size[asset]:g} MW, the minimum builds bring "
                f"{describe(inputs, assets, asset)} to {capacity[asset, period]:.10g} MW in "
                f"{inputs.config.periods[period]}, above this limit of {most[asset, period]:g}; raise it, "
                "lower min_build_mw, or change unit_mw"
            )
            rows.fault(row, column, message)


def _check_sums(inputs: Inputs, assets: pd.DataFrame, limits: AssetLimits, case: Case) -> None:
    """Finds the plan of whole units that misses the sums by least."""
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    _, running, _, upper = fleet_matrices(case)
    limited, bound, cells = limit_rows(inputs, assets, limits, case)
    sums = np.flatnonzero([name for _, name, _ in cells])
    # The variables are each build and retirement in units, whether the smaller last unit of an existing plant
    # is retired with it, and the amount by which each sum is missed.
    stretches = case.tree.period_count + 1
    size, odd = np.tile(unit_sizes(case)[1], stretches), np.tile(odd_units(case), stretches)
    odd[: len(odd) // stretches] = 0  # none is built
    plan = sparse.hstack([sparse.diags_array(np.where(size > 0, size, 1)), sparse.diags_array(odd)], "csr")
    once = sparse.kron([[0] * stretches + [1] * stretches], sparse.eye_array(case.vintages.sizes["vintage"]))
    misses = sparse.eye_array(len(cells), format="csc")[:, sums]
    matrix = sparse.block_array(
        [[limited @ plan, -misses], [-running[0] @ plan, None], [plan, None], [once, None]], format="csr"
    )
    solution = milp(
        np.append(np.zeros(plan.shape[1]), np.ones(len(sums))),
        constraints=LinearConstraint(
            matrix, ub=np.concatenate([bound, running[1], upper, np.ones(once.shape[0])])
        ),
        integrality=np.concatenate([size > 0, odd > 0, np.zeros(len(sums))]),
        bounds=Bounds(0, np.concatenate([size + np.inf, odd > 0, np.full(len(sums), np.inf)])),
        options={"node_limit": MOST_NODES},
    )
    if solution.x is None:  # the solve will say so, should it find no plan either
        return
    for place, missed in zip(sums, solution.x[plan.shape[1] :], strict=True):
        (rows, row, column), name, period = cells[place]
        if missed > 10 * TOLERANCE and rows.number(row) not in rows.faulty:
            verdict = "can meet" if solution.success else "was found that meets"
            message = (
                f"no plan of whole units ({_sizes_near(assets, limits, name)}) {verdict} this limit on "
                f"{name} in {inputs.config.periods[period]} along with the other limits; the best "
                f"misses by {missed:.6g}, so relax it by that much, or change unit_mw"
            )
            rows.fault(row, column, message)


def _sizes_near(assets: pd.DataFrame, limits: AssetLimits, name: str) -> str:
    """The unit sizes of the sum's members, or else of any sum's."""
    sized = assets[assets["unit_mw"] > 0]
    for chosen in [own for own in limits.sums if own.name == name], limits.sums:
        members = sized[sized.index.isin(np.concatenate([own.assets for own in chosen]))]
        if len(members):
            break
    pairs = zip(members["technology"], members["unit_mw"], strict=True)
    return list_names(dict.fromkeys(f"{size:g} MW of {technology}" for technology, size in pairs))
