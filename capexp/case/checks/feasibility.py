"""Refuses limits that no plan can meet, since the solvers rely on there being one that does."""

import numpy as np

from capexp.arrays import Flags, Floats
from capexp.case.case import Case
from capexp.case.checks.fleet import LimitProgram, breaks_a_sum, least_capacity
from capexp.case.read.inputs import REPEATS_SHOWN, InputCell
from capexp.case.read.limits import AssetLimits
from capexp.tables.names import list_names

TOLERANCE = 1e-7  # MW; what the LP solvers allow themselves


def check_feasible(limits: AssetLimits, serves: Flags, case: Case) -> None:
    """`serves` [asset, period] says which builds would ever be in service."""
    faults, earlier = limits.inputs.faults, len(limits.inputs.faults)
    _check_minimum_builds(limits, serves, case)
    if len(faults) > earlier or not limits.inputs["limits"].sound:
        return
    least = least_capacity(case, case.assets.min_build.values)
    _check_totals(limits, least, case)
    if len(faults) == earlier and breaks_a_sum(case, case.assets.min_build.values, least):
        _check_sums(limits, case)


def _check_minimum_builds(limits: AssetLimits, serves: Flags, case: Case) -> None:
    least, most = limits.mw["min_build"], limits.mw["max_build"]
    for cell, asset, period, name in limits.broken("min_build", least > np.where(serves, most, 0)):
        subject = f"{name} in {case.config.periods[period]}"
        if serves[asset, period]:
            other = limits.cell("max_build", asset, period)
            limit = f"the {other.column} of {most[asset, period]:g} in {other.place(cell)}"
            amount = f"{least[asset, period]:g} {_unit(cell)}"
            cell.fault(f"{amount} of {subject} is above {limit}; change one of them")
        else:
            cell.fault(
                f"a build of {subject} would never be in service, given its lead_time of "
                f"{limits.assets['lead_time'][asset]} years; give this minimum only for earlier periods"
            )


def _unit(cell: InputCell) -> str:
    return "MWh" if cell.column.endswith("mwh") else "MW"


def _check_totals(limits: AssetLimits, least: Floats, case: Case) -> None:
    most = limits.mw["max_total"]
    for cell, asset, period, name in limits.broken("max_total", least * (1 - 1e-12) > most):
        retirable = limits.assets["retirable"][asset] and np.isfinite(limits.assets["lifetime"][asset])
        sooner = retirable and case.config.retirement != "immediate"
        cell.fault(
            f"existing capacity and minimum builds of {name} that cannot be retired by then come to "
            f"{least[asset, period]:g} {_unit(cell)} in {case.config.periods[period]}, above this limit of "
            f"{most[asset, period]:g}, which includes them; raise it"
            + (", or let existing plant go at once with `retirement: immediate`" if sooner else "")
        )


def _check_sums(limits: AssetLimits, case: Case) -> None:
    """Finds the plan whose worst miss is least. The limits with a nonzero dual in that LP conflict."""
    from scipy import sparse
    from scipy.optimize import linprog

    program = LimitProgram(limits, case)
    kept = np.arange(len(program.cells))
    for _ in range(REPEATS_SHOWN):
        solution = linprog(
            np.append(np.zeros(len(program.upper)), 1),
            sparse.block_array([[program.matrix[kept], -np.ones((len(kept), 1))], [program.retiring, None]]),
            np.append(program.bound[kept], program.existing),
            bounds=[(0, most) for most in (*program.upper, np.inf)],
        )
        if solution.fun <= TOLERANCE:
            return
        cells, names, periods = zip(*(program.cells[place] for place in kept), strict=True)
        prices = np.abs(solution.ineqlin.marginals[: len(kept)])
        priced = np.flatnonzero(prices > 1e-9)
        blamed = next(place for place in priced if names[place])
        cell, conflict = cells[blamed], [cells[place] for place in priced]
        others = dict.fromkeys(f"the {own.column} in {own.place(cell)}" for own in conflict if own != cell)
        together = f" together with {list_names(others)}" if others else ""
        missed = solution.fun / prices[blamed] * program.scale[kept[blamed]]
        cell.fault(
            f"no plan can meet this limit on {names[blamed]} in {case.config.periods[periods[blamed]]}"
            f"{together}, given what exists and what can be built or retired by then; the best misses by "
            f"{missed:.6g}, so relax {'one of them' if others else 'it'}"
        )
        kept = kept[[(own.rows, own.position) != (cell.rows, cell.position) for own in cells]]
