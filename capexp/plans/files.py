"""A plan read back from a result folder, which a user may have edited."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from capexp.case.case import Case
from capexp.errors import Fault, InputError
from capexp.model.families.policy import yearly_load
from capexp.model.plan import Plan
from capexp.plans.edits import Edits, amount
from capexp.plans.limits import enforce_limits
from capexp.plans.rows import DERIVED, PlanRows, read_rows
from capexp.plans.units import unit_warnings
from capexp.results.result import Result
from capexp.results.tables import investments

ROUNDING = 1e-7  # as a share of the system's size, well above what a spreadsheet's ten digits lose
MAX_MESSAGES = 50


@dataclass(frozen=True, eq=False)
class SavedPlan:
    plan: Plan
    edits: list[str]  # those that were made in some of a node's rows, and applied to all
    warnings: list[str]  # fractions of units, and cells that were not used, though they may have been edited
    files: tuple[Path, ...]


def read_plan(case: Case, source: Path | Result) -> SavedPlan:
    rows = read_rows(case, source)
    size = max(yearly_load(case)[1].max(), case.vintages.existing.values.max(initial=0)) or 1
    tolerance = ROUNDING * size
    edits = Edits(rows, tolerance)
    if faults := edits.faults or enforce_limits(rows, edits, tolerance):
        raise InputError(_first(faults))
    warnings = _other_probabilities(rows) + _unused_cells(rows, edits, tolerance)
    if case.has_units:
        warnings += unit_warnings(rows, edits, tolerance)
    applied = _deleted_rows(rows) + edits.applied
    return SavedPlan(edits.plan, [*map(str, _first(applied))], [*map(str, _first(warnings))], rows.files)


def _first(faults: list[Fault]) -> list[Fault]:
    rest = len(faults) - MAX_MESSAGES
    return faults[:MAX_MESSAGES] + [Fault(f"and {rest:,} more like these")] * (rest > 0)


def _deleted_rows(rows: PlanRows) -> list[Fault]:
    case = rows.case
    count = case.tree.decisions.size * (case.assets.kind.values != "energy").sum() - len(
        rows.investments.frame
    )
    message = f"lacks {count:,} of its rows, so their nodes' other rows decide; to cancel a build, enter 0"
    return [rows.investments.fault(None, None, message)] if count else []


def _other_probabilities(rows: PlanRows) -> list[Fault]:
    frame = rows.investments.frame
    expected = pd.Series(rows.case.tree.probability[frame.scenario - 1], frame.index)
    return [
        rows.investments.fault(
            row,
            "probability",
            f"the case gives scenario {frame.scenario[row]} a probability of {amount(expected[row])}, not "
            f"{amount(frame.probability[row])}; the case's probabilities are used",
        )
        for row in frame.index[abs(frame.probability - expected) > 0.01 * expected][:1]
    ]


def _unused_cells(rows: PlanRows, edits: Edits, tolerance: float) -> list[Fault]:
    """Derived cells that follow neither from the plan nor from the plan before its recognized edits.

    Such a cell was edited, or went stale through an edit to every row of a node, and the files cannot always
    say which. One difference carries on down the tree, so each asset's are reported once for each size.
    """
    case, frame = rows.case, rows.investments.frame
    shown = np.cumsum(case.assets.kind.values != "energy")
    stage = (frame.scenario - 1) * case.tree.period_count + np.searchsorted(case.config.periods, frame.period)
    now, before = (
        investments(case, plan).take(stage * shown[-1] + shown[frame.asset] - 1).set_axis(frame.index)
        for plan in (edits.plan, edits.plan_before)
    )
    found = []
    for column in DERIVED:
        off = frame[column] - before[column]
        if column == "energy_mwh":  # less what a difference in power explains
            off -= (frame.capacity_mw - before.capacity_mw).fillna(0) * case.assets.hours.values[frame.asset]
        least = tolerance + ROUNDING * abs(frame[column])
        differences = (off, frame[column] - before[column], frame[column] - now[column])
        unused = np.all([abs(difference) > least for difference in differences], axis=0)
        found.append(frame.loc[unused, ["decision", "asset"]].assign(column=column, off=abs(off[unused])))
    cells = pd.concat(found).sort_values("decision", kind="stable")
    cells = cells.assign(off=cells.off.map("{:.4g}".format)).drop_duplicates(["asset", "off"])

    warnings = []
    for row, decision, asset, column, _ in cells.itertuples():
        source = "the retirements table" if column == "retired_mw" else "built_mw and the retirements table"
        source = {"arrived_mw": "the case", "energy_mwh": "built_mw and built_extra_mwh"}.get(column, source)
        message = (
            f"{amount(frame[column][row])} for {rows.subject(decision, asset)} is ignored: this column "
            f"follows from {source}, and comes to {amount(now[column][row])}. If you edited this cell, "
            f"edit {source} instead"
        )
        warnings.append(rows.investments.fault(row, column, message))
    return warnings
