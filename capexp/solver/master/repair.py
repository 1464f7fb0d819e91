"""Turns a nearly feasible solution, such as an average of scenarios, into a feasible plan."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.case.units import unit_sizes
from capexp.model.plan import Plan
from capexp.model.whole_units import is_whole
from capexp.solver.master.planning import Planning
from capexp.solver.programs.highs import Highs, SolverError
from capexp.solver.programs.program import ROUNDING, Program
from capexp.solver.programs.units import PEAK_IN_UNITS

NEAR_ZERO = 1e-7  # in the solvers' units of power: what an interior point leaves in place of a zero


def repair(planning: Planning, values: Floats, zero_below: Floats | float = NEAR_ZERO) -> Plan:
    """Amounts under `zero_below` [column] become zero. A plan in whole units stays so, if it can."""
    plan = within_limits(planning, values, zero_below)
    values = planning.values(plan)
    if not len(broken := broken_columns(planning, values)):
        return plan
    if planning.case.has_units and is_whole(planning.case, plan):
        with suppress(SolverError):
            return _projected(holding_units(planning, values), values, broken)
    return _projected(planning, values, broken)


def keeping_capacity(planning: Planning, values: Floats) -> Floats:
    """Adjusts the builds of a mean over scenarios, so that each node has the capacity that they chose.

    They may have counted on other earlier builds than the mean gives them.
    """
    investment, values = planning.investment, np.append(values, 0)
    builds, capacities = investment.build_columns, investment.fleet_columns[:, investment.slots["capacity"]]
    for period in range(1, investment.tree.period_count):
        here = investment.tree.decision_period == period
        standing = within_limits(planning, values[:-1]).capacity(planning.case) / planning.units.power
        missing = values[capacities] - standing
        values[builds[here]] += missing[here] * (planning.case.assets.lead_time.values == 0)
    return values[:-1]


def holding_units(planning: Planning, values: Floats) -> Planning:
    """With the builds and retirements of every asset that comes in whole units fixed at their `values`."""
    investment, program = planning.investment, planning.investment.program
    sizes = investment.slots.join(dict(zip(("build", "retire"), unit_sizes(planning.case), strict=True)))
    held = np.isin(np.arange(program.width), investment.fleet_columns[:, sizes > 0])
    return replace(planning, investment=replace(investment, program=program.fixing(held, values)))


def within_limits(planning: Planning, values: Floats, zero_below: Floats | float = NEAR_ZERO) -> Plan:
    """Clips builds and retirements to their own limits, and retirements to what is left to retire."""
    program, case = planning.investment.program, planning.case
    plan = planning.plan(np.where(values > zero_below, values, 0).clip(program.lower, program.upper))
    # A retirement of nearly all that is left takes all of it, and none may take more than is left.
    left = plan.retirable(case)
    nearly_all = (plan.retire > 0) & (abs(plan.retire - left) < np.max(zero_below) * planning.units.power)
    np.copyto(plan.retire, np.minimum(left, planning.plan(program.upper).retire), where=nearly_all)
    np.minimum(plan.retire, plan.retirable(case), out=plan.retire)
    return plan


def broken_columns(planning: Planning, values: Floats) -> Ints:
    """Columns of the fleet that break a bound, or are in a broken row."""
    investment, program = planning.investment, planning.investment.program
    rows, columns = investment.of_fleet()

    def outside(amounts: Floats, lower: Floats, upper: Floats) -> np.ndarray:
        excess = abs(amounts - amounts.clip(lower, upper))
        return np.asarray(excess > ROUNDING * (PEAK_IN_UNITS + abs(amounts)))

    bad_rows = rows[outside(program.matrix @ values, program.row_lower, program.row_upper)[rows]]
    bad_columns = columns[outside(values, program.lower, program.upper)[columns]]
    return np.union1d(bad_columns, program.matrix[bad_rows].indices)


def _projected(planning: Planning, values: Floats, broken: Ints) -> Plan:
    program, columns = nearest_feasible(planning, values, broken)
    highs = Highs(program, threads=0)
    highs.finish("the repair of a plan")
    values = values.copy()
    values[columns] = highs.answer()[0][: len(columns)]
    return within_limits(planning, values, zero_below=0)


def nearest_feasible(planning: Planning, values: Floats, broken: Ints) -> tuple[Program, Ints]:
    """The LP for the nearest feasible values, and the places in `values` of its first columns.

    Earlier and likelier decisions cost more to move.
    """
    from scipy.sparse.csgraph import connected_components  # slow to import, and seldom needed

    investment, tree = planning.investment, planning.investment.tree
    rows, _ = investment.of_fleet()
    entries = abs(investment.program.matrix[rows])
    # Most assets have nothing to do with each other, so the LP can leave out all but a few.
    _, group = connected_components(sparse.block_array([[None, entries.T], [entries, None]]), directed=False)
    touched = np.isin(group, group[broken])
    columns, rows = np.flatnonzero(touched[: len(values)]), rows[touched[len(values) :]]

    part, owner = investment.program.part(rows, columns), investment.column_owner[columns]
    weight = (tree.decision_probability * (tree.period_count - tree.decision_period))[owner].clip(min=1e-6)
    identity = sparse.eye_array(len(columns))
    program = part.with_columns(np.tile(weight, 2), np.zeros(2 * len(columns)))
    distances = sparse.hstack([identity, identity, -identity], format="csr")
    return program.with_rows(distances, values[columns], values[columns]), columns
