"""Turns an LP over builds and retirements into a mixed-integer program, by adding counts of units.

`model/whole_units.py` gives the equations. A vintage's *odd* unit is its existing MW beyond the full units.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.case.case import Case
from capexp.case.tree import Tree
from capexp.case.units import odd_units, unit_sizes, units_to_reach, units_within
from capexp.solver.programs.program import Program, rows_of


@dataclass(frozen=True, eq=False)
class IntegerProgram:
    """A program whose last columns, the counts, are to be integer."""

    program: Program
    columns: Ints  # [count]: the integer columns
    decision: Ints  # [count]: the decision of the tree that it belongs to
    amounts: Ints  # the columns of the builds and retirements that are counted
    sizes: sparse.csr_array  # [amount, count]: the power that one unit of each count adds to it
    # [decision, build or retirement], with a last row of -1: the columns for its full units and its odd one.
    full: Ints
    smaller: Ints
    # For their names in an export, by family: the build or retirement that each new column or row is of.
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
    """`fleet_columns` [decision of `tree`, slot] are the program's, and 1 in them stands for `power` MW."""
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

    # Along a path, the odd unit retires at most once, and no more full units retire than there are.
    path, vintage = tree.ancestors[odd_decision], odd_slot - assets
    once = rows_of(np.ones(path.shape), smaller[path, odd_slot[:, None]], width)
    gone = -units_gained(case, full, vintage, path, path, width)
    existing = units_within(case.vintages.existing.values[vintage] / power, size[odd_slot])

    least = units_to_reach(program.lower[amounts] - odd[slot], size[slot]).clip(min=0)
    most, none = units_within(program.upper[amounts], size[slot]), np.zeros(len(odd_slot))
    wider = program.with_columns(np.zeros(len(columns)), np.append(least, none), np.append(most, none + 1))
    wider = wider.with_rows(in_whole, np.zeros(len(slot)), 0)
    wider = wider.with_rows(once, none - np.inf, 1).with_rows(gone, none - np.inf, existing)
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


def units_gained(
    case: Case, full: Ints, vintage: Ints, path: Ints, past: Ints, width: int
) -> sparse.csr_array:
    """A row for each `vintage`: its full units built on its `path`, less those retired in its `past`.

    Both are [row, period] of decisions, with -1 for none. `full` is that of `IntegerProgram`.
    """
    asset, decided = case.vintages.asset_index.values[vintage], case.vintages.decided.values[vintage]
    builder = np.where(decided >= 0, path[np.arange(len(path)), decided], -1)
    built, retired = full[builder, asset], full[past, case.assets.sizes["asset"] + vintage[:, None]]
    signs = np.column_stack([np.ones(len(path)), -np.ones(past.shape)])
    return rows_of(signs, np.column_stack([built, retired]), width)
