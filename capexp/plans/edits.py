"""One value for each decision, from rows that repeat it for each scenario and may have been edited."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats, Ints
from capexp.errors import Fault
from capexp.model.plan import Plan
from capexp.plans.balances import CapacityBalances
from capexp.plans.rows import PlanRows
from capexp.tables.names import list_names
from capexp.tables.read import Table

SAME = 1e-9  # relative: a spreadsheet keeps ten digits, and a pasted value may have more than its neighbours

RowsByValue = dict[float, list[int]]  # the rows that hold each value


def amount(value: float) -> str:
    return f"{value + 0.0:,.10g}"


def row_list(rows: Iterable[int]) -> str:
    numbers = [str(row) for row in rows]
    return f"row{'s' * (len(numbers) > 1)} {list_names(numbers)}"


@dataclass(frozen=True, eq=False)
class Decisions:
    """The builds or the retirements of a plan, each array by [decision, asset or vintage]."""

    value: Floats
    before: Floats  # with the edits that were recognized undone
    row: Ints  # the row that states the value, or 0

    @classmethod
    def of(cls, shape: tuple[int, int]) -> "Decisions":
        return cls(np.zeros(shape), np.zeros(shape), np.zeros(shape, int))

    def put(self, at: tuple[Ints | int, Ints | int], value: Floats | float, row: Ints | int) -> None:
        self.value[at] = self.before[at] = value
        self.row[at] = row


class Edits:
    """Finds each decision's value. If a node's rows hold the solve's value and one other, the other wins."""

    def __init__(self, rows: PlanRows, tolerance: float) -> None:
        case, count = rows.case, len(rows.case.tree.decision_period)
        self.build = Decisions.of((count, case.assets.sizes["asset"]))
        self.retire = Decisions.of((count, case.vintages.sizes["vintage"]))
        self.applied: list[Fault] = []
        self.faults: list[Fault] = []
        self._rows, self._balances = rows, CapacityBalances(rows, tolerance)
        self._settle_builds("built_mw", np.arange(case.assets.sizes["asset"]))
        self._settle_builds("built_extra_mwh", case.assets.energy_asset.values)
        self._settle_retirements()

    @property
    def plan(self) -> Plan:
        return Plan(self.build.value, self.retire.value)

    @property
    def plan_before(self) -> Plan:
        return Plan(self.build.before, self.retire.before)

    def _settle_builds(self, column: str, target: Ints) -> None:
        """`target` gives the asset that this column builds, by the asset of the row; -1 if there is none."""
        table = self._rows.investments
        frame = table.frame
        sized = target[frame.asset] >= 0
        for row in frame.index[~sized & (frame[column].fillna(0) != 0)]:
            message = "only storage with an energy_cost can have extra MWh; enter 0"
            self.faults.append(table.fault(row, column, message))
        for row in frame.index[sized & frame[column].isna()][:1]:
            message = "is blank or missing, but this storage has an energy_cost; enter its extra MWh, or 0"
            self.faults.append(table.fault(row, column, message))
        frame = frame[sized & frame[column].notna()]
        first = frame.drop_duplicates(["decision", "asset"])
        self.build.put((first.decision.values, target[first.asset]), first[column].values, first.index.values)
        spread = frame.groupby(["decision", "asset"])[column].transform("nunique")
        for (decision, asset), cells in frame[spread > 1].groupby(["decision", "asset"])[column]:
            if len(options := _options(cells)) > 1:
                was_solved = self._balances.solved_builds(column, decision, asset, _values(options))
                subject, at = self._rows.subject(decision, asset), (decision, target[asset])
                self._choose(table, column, subject, options, was_solved, self.build, at)

    def _settle_retirements(self) -> None:
        table = self._rows.retirements
        frame, listed = table.frame, self._rows.investments.frame
        # A row that is left out means 0, but only for scenarios whose rows of investments were kept.
        scenarios, kept = listed.scenario.to_numpy(), listed.groupby(["decision", "asset"]).indices
        entries: dict[tuple[int, int], dict[int, tuple[RowsByValue, int]]] = {}
        for (decision, asset, vintage), group in frame.groupby(["decision", "asset", "vintage"]):
            absent = len(np.setdiff1d(scenarios[kept[decision, asset]], group.scenario))
            entries.setdefault((decision, asset), {})[vintage] = _options(group.retired_mw), absent
        has_repeats = frame.duplicated(["decision", "vintage"]).any()

        for (decision, asset), vintages in entries.items():
            readings = {
                vintage: options | ({0.0: options.get(0.0, [])} if absent else {})
                for vintage, (options, absent) in vintages.items()
            }
            for vintage, (options, absent) in vintages.items():
                at, (value, rows) = (decision, vintage), next(iter(options.items()))
                self.retire.put(at, value, rows[0])
                if len(reading := readings[vintage]) == 1:
                    continue
                others = [_values(other) for number, other in readings.items() if number != vintage]
                was_solved = self._balances.solved_retirements(decision, asset, _values(reading), others)
                subject = self._rows.vintage_subject(*at)
                # The first value is the row's own, and the second is the 0 that its absence means elsewhere.
                others_deleted = len(options) == len(rows) == 1 and not was_solved[1]
                # Deleting one of two rows cancels the retirement, unless repeats were deleted throughout.
                one_deleted = absent == 1 and was_solved[0]
                if others_deleted and not (one_deleted and has_repeats):
                    self._keep_last_row(rows[0], subject, value, is_clear=not one_deleted)
                else:
                    self._choose(table, "retired_mw", subject, reading, was_solved, self.retire, at)

    def _keep_last_row(self, row: int, subject: str, value: float, *, is_clear: bool) -> None:
        table = self._rows.retirements
        if is_clear:
            message = (
                f"this is the only row left for {subject}, so {amount(value)} holds in all its scenarios"
            )
            self.applied.append(table.fault(row, "retired_mw", message))
        else:
            message = (
                f"the other row for {subject} was deleted, either as a repeat or to cancel the retirement; "
                "to cancel it enter 0 here, and to keep it restore that row"
            )
            self.faults.append(table.fault(row, "retired_mw", message))

    def _choose(
        self,
        table: Table,
        column: str,
        subject: str,
        options: RowsByValue,
        was_solved: Flags,
        decided: Decisions,
        at: tuple[int, int],
    ) -> None:
        """Where a node's rows disagree, takes the edited value if it can be told, or reports a fault."""
        values = list(options)
        if len(values) == 2 and was_solved.sum() == 1:
            original, edit = values if was_solved[0] else values[::-1]
            row = (options[edit] or options[original])[0]
            decided.put(at, edit, row)
            decided.before[at] = original
            cause = "" if options[edit] else "a deleted row counts as 0, so "
            change = f"changes from {amount(original)} to {amount(edit)} in all the node's scenarios"
            self.applied.append(table.fault(row, column, f"{cause}{subject} {change}"))
            return
        held = [
            f"{amount(value)} in {row_list(rows) if rows else 'scenarios without a row'}"
            for value, rows in list(options.items())[:5]
        ]
        message = (
            f"{subject} is {'; '.join(held)}. Scenarios of one node decide together, so that is foresight; "
            "give all the node's rows one value, or change one row of the solve's plan and leave its "
            "derived columns, such as capacity_mw, as they were"
        )
        rarest = min(filter(None, options.values()), key=len)
        self.faults.append(table.fault(rarest[0], column, message))


def _options(cells: pd.Series) -> RowsByValue:
    options: RowsByValue = {}
    for row, value in cells.items():
        same = (other for other in options if abs(other - value) <= SAME * abs(value))
        options.setdefault(next(same, value), []).append(row)
    return options


def _values(options: RowsByValue) -> Floats:
    return np.array(list(options))
