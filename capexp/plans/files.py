"""A plan read back from a result folder, which a user may have edited."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.case.fields import POWER
from capexp.case.units import in_units, unit_sizes
from capexp.errors import Fault, InputError
from capexp.model.families.policy import yearly_load
from capexp.model.plan import Plan
from capexp.model.whole_units import fractions
from capexp.plans.edits import Edits, amount
from capexp.plans.limits import enforce_limits
from capexp.plans.rows import DERIVED, PlanRows, read_rows
from capexp.results.result import Result
from capexp.results.tables import investments

ROUNDING = 1e-7  # as a share of the system's size, well above what a spreadsheet's ten digits lose
MAX_MESSAGES = 50
MAX_UNIT_WARNINGS = 5  # of each kind; a plan from a case without unit sizes has fractions nearly everywhere


@dataclass(frozen=True, eq=False)
class SavedPlan:
    plan: Plan
    edits: list[str]  # those that were made in some of a node's rows, and applied to all
    warnings: list[str]  # fractions of units, and cells that were not used, though they may have been edited
    files: tuple[Path, ...]


def read_plan(case: Case, source: Path | Result) -> SavedPlan:
    rows = read_rows(case, source)
    tolerance = ROUNDING * _sizes(case)
    edits = Edits(rows, tolerance)
    if faults := edits.faults or enforce_limits(case, edits, tolerance):
        raise InputError(_first(faults))
    warnings = _other_probabilities(rows) + _unused_cells(rows, edits, tolerance)
    if case.has_units:
        warnings += _fractions(case, edits, tolerance.min()) + _unused_counts(rows, edits)
    applied = _deleted_rows(rows) + edits.applied
    return SavedPlan(edits.plan, [*map(str, _first(applied))], [*map(str, _first(warnings))], rows.files)


def _sizes(case: Case) -> Floats:
    """[asset]: the size of its system. A vast store of CO2 must not hide an edit to a power plant."""
    carrier, vintages = case.carriers[case.assets.region.values], case.vintages

    def size_of(name: str) -> float:
        existing = vintages.existing.values[carrier[vintages.asset_index.values] == name]
        return float(max(yearly_load(case, case.carriers == name)[1].max(), existing.max(initial=0)))

    least, (names, place) = size_of(POWER) or 1, np.unique(carrier, return_inverse=True)
    return np.array([max(least, size_of(name)) for name in names])[place]


def _first(faults: list[Fault]) -> list[Fault]:
    rest = len(faults) - MAX_MESSAGES
    return faults[:MAX_MESSAGES] + [Fault(f"and {rest:,} more like these")] * (rest > 0)


def _deleted_rows(rows: PlanRows) -> list[Fault]:
    expected = rows.case.tree.decisions.size * (rows.case.assets.kind.values != "energy").sum()
    count = expected - len(rows.investments.frame)
    message = f"lacks {count:,} of its rows, so their nodes' other rows decide; to cancel a build, enter 0"
    return [rows.investments.fault(None, None, message)] if count else []


def _other_probabilities(rows: PlanRows) -> list[Fault]:
    frame = rows.investments.frame
    expected = pd.Series(rows.case.tree.probability[frame.scenario - 1], frame.index)
    if not (differs := abs(frame.probability - expected) > 0.01 * expected).any():
        return []
    row = differs.idxmax()
    message = (
        f"the case gives scenario {frame.scenario[row]} a probability of {amount(expected[row])}, not "
        f"{amount(frame.probability[row])}; the case's probabilities are used"
    )
    return [rows.investments.fault(row, "probability", message)]


def _unused_cells(rows: PlanRows, edits: Edits, tolerance: Floats) -> list[Fault]:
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
        least = tolerance[frame.asset] + ROUNDING * abs(frame[column])
        differences = (off, frame[column] - before[column], frame[column] - now[column])
        unused = np.all([abs(difference) > least for difference in differences], axis=0)
        found.append(frame.loc[unused, ["decision", "asset"]].assign(column=column, off=abs(off[unused])))
    cells = pd.concat(found).sort_values("decision", kind="stable")
    cells = cells.assign(off=cells.off.map("{:.4g}".format)).drop_duplicates(["asset", "off"])

    warnings = []
    for row, column in cells.column.items():
        source = "the retirements table" if column == "retired_mw" else "built_mw and the retirements table"
        source = {"arrived_mw": "the case", "energy_mwh": "built_mw and built_extra_mwh"}.get(column, source)
        warnings.append(_ignored(rows, row, column, source, now[column][row]))
    return warnings


def _unused_counts(rows: PlanRows, edits: Edits) -> list[Fault]:
    """The same for the column `units`."""
    frame = rows.investments.frame
    size, at = unit_sizes(rows.case)[0][frame.asset], (frame.decision, frame.asset)
    now, before = in_units(edits.build.value[at], size), in_units(edits.build.before[at], size)
    unused = (size > 0) & (abs(frame.units - now) > 1e-3) & (abs(frame.units - before) > 1e-3)
    cells = frame.assign(now=now)[unused].drop_duplicates(["decision", "asset"])[:MAX_UNIT_WARNINGS]
    return [_ignored(rows, row, "units", "built_mw", count) for row, count in cells.now.items()]


def _ignored(rows: PlanRows, row: int, column: str, source: str, derived: float) -> Fault:
    frame = rows.investments.frame
    message = (
        f"{amount(frame[column][row])} for {rows.subject(frame.decision[row], frame.asset[row])} is ignored: "
        f"this column follows from {source}, and comes to {amount(derived)}. If you edited this cell, "
        f"edit {source} instead"
    )
    return rows.investments.fault(row, column, message)


def _fractions(case: Case, edits: Edits, tolerance: float) -> list[Fault]:
    """A plan that is not in whole units can still be priced, so these are only warnings."""
    warnings, splits = [], fractions(case, edits.plan, tolerance)
    for decided, split, sizes in zip((edits.build, edits.retire), splits, unit_sizes(case), strict=True):
        for decision, item in np.argwhere(split)[:MAX_UNIT_WARNINGS]:
            message = (
                f"{amount(decided.value[decision, item])} MW of {decided.subject(decision, item)} is not a "
                f"whole number of units of {amount(sizes[item])} MW; it is priced as it stands, so its cost "
                "may lie below the case's lower bound"
            )
            warnings.append(decided.fault((decision, item), message))
        if (rest := int(split.sum()) - MAX_UNIT_WARNINGS) > 0:
            message = f"{rest:,} more decisions are not in whole units"
            warnings.append(decided.table.fault(None, decided.columns[item], message))
    return warnings
