"""Turns an LP over builds and retirements into a mixed-integer program, by adding counts of units.

`model/whole_units.py` gives the equations. A vintage's *odd* unit is its existing MW beyond the full units.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.case.case import Case
from capexp.case.tree import Tree
from capexp.case.units import odd_units, unit_sizes, units_to_reach, units_within
from capexp.model.plan import by_asset
from capexp.solver.programs.program import Program, rows_of, summing, widened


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

    counted = np.column_stack([full[decision, slot], smaller[decision, slot]])
    parts = rows_of(np.column_stack([size[slot], odd[slot]]), counted, width)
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
    decisions, sizes = np.append(decision, odd_decision), parts[:, program.width :]
    new_columns = {"units": amounts, "odd_unit": amount[has_odd]}
    new_rows = {"in_units": amounts, "odd_once": amount[has_odd], "units_left": amount[has_odd]}
    return IntegerProgram(wider, columns, decisions, amounts, sizes, full, smaller, new_columns, new_rows)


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


def with_totals(counts: IntegerProgram, case: Case) -> IntegerProgram:
    """Adds the full units gained by each decision: for each asset, and for each technology of one size.

    These totals are redundant, but better to branch on. A branch on one build only moves its fraction to
    another period or region, and hardly raises the bound.
    """
    tree, vintages, program = case.tree, case.vintages, counts.program
    size, vintage_size = unit_sizes(case)
    serving = vintages.in_service.values.T[tree.decision_period] & (vintage_size > 0)
    decision, vintage = np.nonzero(serving)
    owner, retiring = vintages.asset_index.values[vintage], len(size) + vintage
    path = past = tree.ancestors[decision]
    if case.config.retirement != "immediate":
        past = np.where(path == decision[:, None], -1, path)
    by_vintage = units_gained(case, counts.full, vintage, path, past, program.width)
    shape = (len(tree.decision_period), len(size))
    gained = summing(np.ravel_multi_index((decision, owner), shape), shape[0] * shape[1]) @ by_vintage

    # A limit on capacity bounds the total, after the existing units and the odd ones that cannot retire.
    odd = odd_units(case)
    stays = np.zeros(serving.shape)
    stays[decision, vintage] = odd[vintage] * (counts.smaller[past, retiring[:, None]] < 0).all(axis=1)
    existing = by_asset(case, stays + serving * (vintages.existing.values - odd))
    most = units_within(case.assets.max_total.values.T[tree.decision_period] - existing, size).ravel()
    terms = np.diff(gained.indptr)
    own = np.flatnonzero(terms > np.isinf(most))

    kinds = np.unique(np.char.add(case.assets.technology.values, size.astype(str)), return_inverse=True)[1]
    family = (np.arange(shape[0])[:, None] * len(size) + kinds).ravel()
    shared = np.flatnonzero(np.bincount(family, terms > 0) > 1)
    rows = sparse.vstack([gained[own], (summing(family, len(family)) @ gained)[shared]], format="csr")

    count = rows.shape[0]
    upper = np.append(most[own], np.full(len(shared), np.inf))
    wider = program.with_columns(np.zeros(count), np.full(count, -np.inf), upper)
    wider = wider.with_rows(sparse.hstack([rows, -sparse.eye_array(count)], format="csr"), np.zeros(count), 0)
    columns = np.append(counts.columns, program.width + np.arange(count))
    decisions = np.append(counts.decision, np.append(own, shared) // len(size))
    sizes = widened(counts.sizes, len(columns))
    return replace(counts, program=wider, columns=columns, decision=decisions, sizes=sizes)
