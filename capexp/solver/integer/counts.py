"""Adds to a program the columns that count units, for the equations of `model/whole_units.py`."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.case.case import Case
from capexp.case.tree import Tree
from capexp.case.units import odd_units, unit_sizes, units_to_reach, units_within
from capexp.solver.programs.program import Program, rows_of


@dataclass(frozen=True, eq=False)
class IntegerProgram:
    """The program's plans are whole exactly where some whole numbers in its last columns fit them."""

    program: Program
    columns: Ints  # [count]
    decision: Ints  # [count]
    amounts: Ints  # the columns of the builds and retirements that are counted
    sizes: sparse.csr_array  # [amount, count]: what each count adds to it
    # [decision, build or retirement], with a last row of -1: the columns for its full units and its odd one.
    full: Ints
    smaller: Ints
    # By family, the column of the build or retirement that each new column or row belongs to.
    new_columns: dict[str, Ints]
    new_rows: dict[str, Ints]

    def exact(self, solution: Floats) -> Floats:
        """A nearly whole solution, with its builds and retirements exactly whole."""
        solution = solution.copy()
        solution[self.amounts] = self.sizes @ solution[self.columns].round()
        return solution


def with_unit_counts(
    program: Program, fleet_columns: Ints, case: Case, tree: Tree, power: float
) -> IntegerProgram:
    """`fleet_columns` are the program's, by `tree`'s decisions, and count in units of `power` MW."""
    size, odd = np.concatenate(unit_sizes(case)) / power, odd_units(case) / power
    assets = len(size) - len(odd)
    odd, amount = np.append(np.zeros(assets), odd), fleet_columns[:, : len(size)]
    varies = (size > 0) & (np.append(program.upper, 0)[amount] > 0)
    has_odd = varies & (odd > 0)
    (decision, slot), (odd_decision, odd_slot) = np.nonzero(varies), np.nonzero(has_odd)
    amounts, columns = amount[varies], program.width + np.arange(len(slot) + len(odd_slot))
    width = program.width + len(columns)
    # [decision, slot], with a spare row for the decision -1.
    full, smaller = np.full((2, len(amount) + 1, len(size)), -1)
    full[decision, slot], smaller[odd_decision, odd_slot] = np.split(columns, [len(slot)])

    parts = rows_of(
        np.column_stack([size[slot], odd[slot]]),
        np.column_stack([full[decision, slot], smaller[decision, slot]]),
        width,
    )
    in_whole = rows_of(np.ones((len(slot), 1)), amounts[:, None], width) - parts

    # Along a path the odd unit goes once, and no more full units go than there are.
    path, vintage = tree.ancestors[odd_decision], odd_slot - assets
    once = rows_of(np.ones(path.shape), smaller[path, odd_slot[:, None]], width)
    owner, decided = (case.vintages[name].values[vintage] for name in ("asset_index", "decided"))
    builder = np.where(decided >= 0, path[np.arange(len(path)), decided], -1)
    gone = rows_of(
        np.column_stack([np.ones(path.shape), -np.ones(len(path))]),
        np.column_stack([full[path, odd_slot[:, None]], full[builder, owner]]),
        width,
    )
    existing = units_within(case.vintages.existing.values[vintage] / power, size[odd_slot])

    least = units_to_reach(program.lower[amounts] - odd[slot], size[slot]).clip(min=0)
    most, none = units_within(program.upper[amounts], size[slot]), np.zeros(len(odd_slot))
    wider = program.with_columns(np.zeros(len(columns)), np.append(least, none)).with_rows(
        sparse.vstack([in_whole, once, gone], format="csr"),
        np.concatenate([np.zeros(len(slot)), none - np.inf, none - np.inf]),
    )
    wider = replace(
        wider,
        upper=np.concatenate([program.upper, most, none + 1]),
        row_upper=np.concatenate([program.row_upper, np.zeros(len(slot)), none + 1, existing]),
    )
    return IntegerProgram(
        wider,
        columns,
        np.append(decision, odd_decision),
        amounts,
        parts[:, program.width :],
        full,
        smaller,
        {"units": amounts, "odd_unit": amount[has_odd]},
        {"in_units": amounts, "odd_once": amount[has_odd], "units_left": amount[has_odd]},
    )
