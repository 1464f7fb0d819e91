"""Refuses limits that fractions of units could meet, but whole units cannot."""

import numpy as np

from capexp.case.case import Case
from capexp.case.checks.feasibility import TOLERANCE
from capexp.case.checks.fleet import LimitProgram, breaks_a_sum, least_capacity
from capexp.case.read.limits import AssetLimits
from capexp.case.units import build_range, leeway, odd_units, unit_sizes
from capexp.tables.names import list_names

MOST_NODES = 20_000  # of branch and bound, which keeps the search for a plan to some seconds


def check_whole_units(limits: AssetLimits, case: Case) -> None:
    """For a case whose limits are otherwise sound."""
    years, size = case.config.periods, case.assets.unit_mw.values
    least, most = build_range(case)
    for cell, asset, period, name in limits.broken("min_build", least > most):
        other, enough = limits.cell("max_build", asset, period), least[asset, period]
        cell.fault(
            f"{name} comes in units of {size[asset]:g} MW, and in {years[period]} no whole number of them "
            f"lies between this minimum and the {other.column} of {limits.mw['max_build'][asset, period]:g} "
            f"in {other.place(cell)}; lower this to {enough - size[asset]:.10g}, raise that to "
            f"{enough:.10g}, or change unit_mw"
        )
    if limits.inputs.faults:
        return
    capacity, potential = least_capacity(case, least), limits.mw["max_total"]
    beyond = (capacity - leeway(capacity, size[:, None]) > potential) & (size[:, None] > 0)
    for cell, asset, period, name in limits.broken("max_total", beyond):
        cell.fault(
            f"in whole units of {size[asset]:g} MW, the minimum builds bring {name} to "
            f"{capacity[asset, period]:.10g} MW in {years[period]}, above this limit of "
            f"{potential[asset, period]:g}; raise it, lower min_build_mw, or change unit_mw"
        )
    if not limits.inputs.faults and breaks_a_sum(case, least, capacity):
        _check_sums(limits, case)


def _check_sums(limits: AssetLimits, case: Case) -> None:
    """Finds the plan of whole units that misses the sums by least."""
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    program = LimitProgram(limits, case)
    sums = np.flatnonzero([name for _, name, _ in program.cells])
    # The variables are each build and retirement in units, whether the smaller last unit of an existing plant
    # is retired with it, and the amount by which each sum is missed.
    stretches = case.tree.period_count + 1
    size, odd = np.tile(unit_sizes(case)[1], stretches), np.tile(odd_units(case), stretches)
    odd[: len(odd) // stretches] = 0  # none is built
    plan = sparse.hstack([sparse.diags_array(np.where(size > 0, size, 1)), sparse.diags_array(odd)], "csr")
    once = sparse.kron([[0] * stretches + [1] * stretches], sparse.eye_array(case.vintages.sizes["vintage"]))
    misses = sparse.eye_array(len(program.cells), format="csc")[:, sums]
    blocks = [[program.matrix @ plan, -misses], [program.retiring @ plan, None], [plan, None], [once, None]]
    bound = np.concatenate([program.bound, program.existing, program.upper, np.ones(once.shape[0])])
    solution = milp(
        np.append(np.zeros(plan.shape[1]), np.ones(len(sums))),
        constraints=LinearConstraint(sparse.block_array(blocks, format="csr"), ub=bound),
        integrality=np.concatenate([size > 0, odd > 0, np.zeros(len(sums))]),
        bounds=Bounds(0, np.concatenate([size + np.inf, odd > 0, np.full(len(sums), np.inf)])),
        options={"node_limit": MOST_NODES},
    )
    if solution.x is None:  # the solve will say so, should it find no plan either
        return
    for place, missed in zip(sums, solution.x[plan.shape[1] :], strict=True):
        cell, name, period = program.cells[place]
        if missed > 10 * TOLERANCE and not cell.is_faulty:
            verdict = "can meet" if solution.success else "was found that meets"
            cell.fault(
                f"no plan of whole units ({_sizes_near(limits, name)}) {verdict} this limit on "
                f"{name} in {case.config.periods[period]} along with the other limits; the best "
                f"misses by {missed * program.scale[place]:.6g}, so relax it by that much, or change unit_mw"
            )


def _sizes_near(limits: AssetLimits, name: str) -> str:
    """The unit sizes of the sum's members, or else of any sum's."""
    sized = limits.assets[limits.assets["unit_mw"] > 0]
    for chosen in [own for own in limits.sums if own.name == name], limits.sums:
        members = sized[sized.index.isin(np.concatenate([own.assets for own in chosen]))]
        if len(members):
            break
    pairs = zip(members["technology"], members["unit_mw"], strict=True)
    return list_names(dict.fromkeys(f"{size:g} MW of {technology}" for technology, size in pairs))
