"""One value for each decision, from rows that repeat it for each scenario and may have been edited."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats, Ints
from capexp.errors import Fault
from capexp.model.plan import Plan
from capexp.plans.balances import CapacityBalances
from capexp.plans.rows import PlanRows
from capexp.results.tables import energy_vintages
from capexp.tables.names import list_names
from capexp.tables.read import Table

SAME = 1e-9  # relative: a spreadsheet keeps ten digits, and a pasted value may have more than its neighbours

Place = tuple[int, int]  # a decision, and an asset or a vintage
RowsByValue = dict[float, list[int]]  # the rows that hold each value


def amount(value: float) -> str:
    return f"{value + 0.0:,.10g}"


class Decisions:
    """The builds or the retirements of a plan, each array by [decision, asset or vintage]."""

    def __init__(self, table: Table, columns: list[str], subject: Callable[..., str], count: int) -> None:
        self.table, self.columns, self.subject = table, columns, subject  # `columns` by asset or vintage
        self.value = np.zeros((count, len(columns)))
        self.before = self.value.copy()  # with the edits that were recognized undone
        self.row = np.zeros(self.value.shape, int)  # the row that states the value, or 0

    def put(self, at: tuple[Ints | int, Ints | int], value: Floats | float, row: Ints | int) -> None:
        self.value[at] = self.before[at] = value
        self.row[at] = row

    def fault(self, at: Place, message: str) -> Fault:
        """At the cell that states this decision."""
        return self.table.fault(self.row[at], self.columns[at[1]], message)


class Edits:
    """Finds each decision's value. If a node's rows hold the solve's value and one other, the other wins."""

    def __init__(self, rows: PlanRows, tolerance: Floats) -> None:
        case, count = rows.case, len(rows.case.tree.decision_period)
        columns = ["built_extra_mwh" if kind == "energy" else "built_mw" for kind in case.assets.kind.values]
        self.build = Decisions(rows.investments, columns, rows.subject, count)
        kinds = case.assets.kind.values[case.vintages.asset_index.values]
        columns = ["retired_extra_mwh" if kind == "energy" else "retired_mw" for kind in kinds]
        self.retire = Decisions(rows.retirements, columns, rows.vintage_subject, count)
        self.applied: list[Fault] = []
        self.faults: list[Fault] = []
        self._rows, self._balances = rows, CapacityBalances(rows, tolerance)
        self._settle_builds("built_mw", np.arange(case.assets.sizes["asset"]))
        self._settle_builds("built_extra_mwh", case.assets.energy_asset.values)
        self._settle_retirements()
        self._settle_retired_energy()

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
                self._choose(self.build, (decision, target[asset]), options, was_solved)

    def _settle_retirements(self) -> None:
        frame, listed = self._rows.retirements.frame, self._rows.investments.frame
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
                # The first value is the row's own, and the second is the 0 that its absence means elsewhere.
                others_deleted = len(options) == len(rows) == 1 and not was_solved[1]
                # Deleting one of two rows cancels the retirement, unless repeats were deleted throughout.
                one_deleted = absent == 1 and was_solved[0]
                if not others_deleted or (one_deleted and has_repeats):
                    self._choose(self.retire, at, reading, was_solved)
                elif one_deleted:
                    message = (
                        f"the other row for {self.retire.subject(*at)} was deleted, either as a repeat or to "
                        "cancel the retirement; to cancel it enter 0 here, and to keep it restore that row"
                    )
                    self.faults.append(self.retire.fault(at, message))
                else:
                    left = f"this is the only row left for {self.retire.subject(*at)}"
                    message = f"{left}, so {amount(value)} holds in all its scenarios"
                    self.applied.append(self.retire.fault(at, message))

    def _settle_retired_energy(self) -> None:
        """No other column follows from this one alone, so a node's rows must agree."""
        table, listed = self._rows.retirements, self._rows.investments.frame
        energy, kept = energy_vintages(self._rows.case), listed.groupby(["decision", "asset"]).size()
        cells = table.frame.groupby(["decision", "asset", "vintage"]).retired_extra_mwh
        for (decision, asset, vintage), values in cells if table.frame.retired_extra_mwh.any() else ():
            row = (values != 0).idxmax()
            if values[row] and energy[vintage] < 0:
                message = "only storage with an energy_cost has extra MWh; enter 0"
                self.faults.append(table.fault(row, "retired_extra_mwh", message))
            elif values[row] and (values.nunique() > 1 or len(values) < kept[decision, asset]):
                subject = self.retire.subject(decision, vintage)
                message = f"the scenarios that share {subject} disagree; give each a row with the same number"
                self.faults.append(table.fault(row, "retired_extra_mwh", message))
            elif values[row]:
                self.retire.put((decision, energy[vintage]), values[row], row)

    def _choose(self, decided: Decisions, at: Place, options: RowsByValue, was_solved: Flags) -> None:
        """Where a node's rows disagree, takes the edited value if it can be told, or reports a fault."""
        values, subject = list(options), decided.subject(*at)
        if len(values) == 2 and was_solved.sum() == 1:
            original, edit = values if was_solved[0] else values[::-1]
            decided.put(at, edit, (options[edit] or options[original])[0])
            decided.before[at] = original
            cause = "" if options[edit] else "a deleted row counts as 0, so "
            change = f"changes from {amount(original)} to {amount(edit)} in all the node's scenarios"
            self.applied.append(decided.fault(at, f"{cause}{subject} {change}"))
            return
        held = []
        for value, rows in list(options.items())[:5]:
            where = f"row{'s' * (len(rows) > 1)} {list_names(map(str, rows))}"
            held.append(f"{amount(value)} in {where if rows else 'scenarios without a row'}")
        message = (
            f"{subject} is {'; '.join(held)}. Scenarios of one node decide together, so that is foresight; "
            "give all the node's rows one value, or change one row of the solve's plan and leave its "
            "derived columns, such as capacity_mw, as they were"
        )
        rarest = min(filter(None, options.values()), key=len)
        self.faults.append(decided.table.fault(rarest[0], decided.columns[at[1]], message))


def _options(cells: pd.Series) -> RowsByValue:
    options: RowsByValue = {}
    for row, value in cells.items():
        same = (other for other in options if abs(other - value) <= SAME * abs(value))
        options.setdefault(next(same, value), []).append(row)
    return options


def _values(options: RowsByValue) -> Floats:
    return np.array(list(options))
