"""Warnings for a saved plan that is not in whole units. Such a plan can still be priced."""

import numpy as np

from capexp.case.units import in_units, unit_sizes
from capexp.errors import Fault
from capexp.model.whole_units import fractions
from capexp.plans.edits import Edits, amount
from capexp.plans.rows import PlanRows

SHOWN = 5  # of each kind; a plan from a case without unit sizes has fractions nearly everywhere
NO_BOUND = "it is priced as it stands, so its cost may lie below the case's lower bound"


def unit_warnings(rows: PlanRows, edits: Edits, tolerance: float) -> list[Fault]:
    return _fractions(rows, edits, tolerance) + _unused_counts(rows, edits)


def _fractions(rows: PlanRows, edits: Edits, tolerance: float) -> list[Fault]:
    warnings = []
    for split, sizes, decided, table, column, subject in zip(
        fractions(rows.case, edits.plan, tolerance),
        unit_sizes(rows.case),
        (edits.build, edits.retire),
        (rows.investments, rows.retirements),
        ("built_mw", "retired_mw"),
        (rows.subject, rows.vintage_subject),
        strict=True,
    ):
        for decision, item in np.argwhere(split)[:SHOWN]:
            message = (
                f"{amount(decided.value[decision, item])} MW of {subject(decision, item)} is not a whole "
                f"number of units of {amount(sizes[item])} MW; {NO_BOUND}"
            )
            warnings.append(table.fault(decided.row[decision, item], column, message))
        if (rest := int(split.sum()) - SHOWN) > 0:
            warnings.append(table.fault(None, column, f"{rest:,} more decisions are not in whole units"))
    return warnings


def _unused_counts(rows: PlanRows, edits: Edits) -> list[Fault]:
    """Cells of `units` that follow neither from the plan nor from the plan before its recognized edits."""
    frame = rows.investments.frame
    size = unit_sizes(rows.case)[0][frame.asset]
    now, before = (
        in_units(plan.build[frame.decision, frame.asset], size) for plan in (edits.plan, edits.plan_before)
    )
    unused = (size > 0) & (abs(frame.units - now) > 1e-3) & (abs(frame.units - before) > 1e-3)
    cells = frame.assign(now=now)[unused].drop_duplicates(["decision", "asset"])[:SHOWN]
    return [
        rows.investments.fault(
            row,
            "units",
            f"{amount(units)} for {rows.subject(decision, asset)} is ignored: this column follows from "
            f"built_mw, and comes to {amount(count)}. If you edited this cell, edit built_mw instead",
        )
        for row, decision, asset, units, count in cells[["decision", "asset", "units", "now"]].itertuples()
    ]
