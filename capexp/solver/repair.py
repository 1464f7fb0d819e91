"""Turns nearly feasible decisions, such as an average of scenarios, into a feasible plan."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from capexp.arrays import Floats
from capexp.model.plan import Plan
from capexp.solver.planning import Planning
from capexp.solver.programs import checked, load, new_highs, optimize

DUST = 1e-7  # in the solvers' units of power: what an interior point leaves in place of a zero


def repair(planning: Planning, decisions: Floats, dust: float = DUST) -> Plan:
    """Amounts below `dust` become zero."""
    plan = _within_limits(planning, decisions, dust)
    potential = planning.case.assets.max_total.values.T[planning.tree.decision_period]
    if (plan.capacity(planning.case) > potential * (1 + 1e-12)).any():
        return _within_limits(planning, _projected(planning, planning.decisions(plan)), dust=0)
    return plan


def keeping_capacity(planning: Planning, decisions: Floats) -> Floats:
    """Adjusts builds so that each node has the capacity that its own scenarios wanted.

    They may have counted on other earlier builds than the average over all scenarios gives them.
    """
    case, assets, decisions = planning.case, planning.asset_count, decisions.copy()
    for period in range(1, planning.tree.period_count):
        here = planning.tree.decision_period == period
        missing = (
            decisions[:, -assets:] - _within_limits(planning, decisions).capacity(case) / planning.units.power
        )
        decisions[here, :assets] += missing[here] * (case.assets.lead_time.values == 0)
    return decisions


def _within_limits(planning: Planning, decisions: Floats, dust: float = DUST) -> Plan:
    """Clips builds to their limits, and retirements to what is left to retire."""
    case, period = planning.case, planning.tree.decision_period
    plan = planning.plan(np.where(decisions > dust, decisions, 0))
    plan.build[:] = plan.build.clip(
        case.assets.min_build.values.T[period], case.assets.max_build.values.T[period]
    )
    plan.retire[:] *= case.vintages.retirable.values.T[period]
    # Rounds up what is all but the whole vintage, then cuts off where the running total passes its size.
    left = plan.retirable(case)
    np.copyto(
        plan.retire, left, where=(plan.retire > 0) & (abs(plan.retire - left) < dust * planning.units.power)
    )
    if "fixed_retirement" in case.vintages:
        fixed = case.vintages.fixed_retirement.values.T[period]
        np.copyto(plan.retire, fixed, where=~np.isnan(fixed))
    np.minimum(plan.retire, plan.retirable(case), out=plan.retire)
    return plan


def _projected(planning: Planning, decisions: Floats) -> Floats:
    """From the root down, the nearest decision that leaves the rest of its path feasible."""
    template, tree = planning.template, planning.tree
    width = len(template.column_slot)
    program = replace(template.program, cost=np.zeros(width)).with_columns(
        np.ones(2 * width), np.zeros(2 * width)
    )
    identity = sparse.eye_array(width)
    height = len(program.row_lower)
    program = program.with_rows(sparse.hstack([identity, identity, -identity], format="csr"), np.zeros(width))
    highs, rows, columns = new_highs(threads=0), np.arange(height, height + width), np.arange(width)
    load(highs, program)
    chosen = planning.is_decision
    flat = decisions.ravel().copy()
    for period, scenario in zip(tree.decision_period, tree.decision_scenario, strict=True):
        places = planning.places[scenario]
        wanted, now = flat[places], chosen & (template.column_period == period)
        past = chosen & (template.column_period < period)
        lower, upper = (
            np.where(past, wanted, side) for side in (template.program.lower, template.program.upper)
        )
        checked(highs.changeColsBounds(width, columns, lower, upper))
        checked(
            highs.changeRowsBounds(width, rows, np.where(now, wanted, -np.inf), np.where(now, wanted, np.inf))
        )
        optimize(highs, "the repair of a plan")
        flat[places[now]] = np.array(highs.getSolution().col_value[:width])[now]
    return flat.reshape(decisions.shape)
