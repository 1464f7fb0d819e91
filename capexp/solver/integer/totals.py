"""Redundant integer variables for the total units in service, which are better to branch on than builds.

BranchAndBound on one build only moves its fraction to another period or region, and hardly raises the bound.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from capexp.arrays import Ints
from capexp.case.case import Case
from capexp.case.units import odd_units, unit_sizes, units_within
from capexp.model.plan import by_asset
from capexp.solver.integer.counts import IntegerProgram, units_gained
from capexp.solver.programs.program import widened


def with_totals(counts: IntegerProgram, case: Case) -> IntegerProgram:
    """Adds the full units gained by each decision: for each asset, and for each technology of one size."""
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
    gained = _adding(np.ravel_multi_index((decision, owner), shape), shape[0] * shape[1]) @ by_vintage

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
    rows = sparse.vstack([gained[own], (_adding(family, len(family)) @ gained)[shared]], format="csr")

    count = rows.shape[0]
    upper = np.append(most[own], np.full(len(shared), np.inf))
    wider = program.with_columns(np.zeros(count), np.full(count, -np.inf), upper)
    wider = wider.with_rows(sparse.hstack([rows, -sparse.eye_array(count)], format="csr"), np.zeros(count), 0)
    return replace(
        counts,
        program=wider,
        columns=np.append(counts.columns, program.width + np.arange(count)),
        decision=np.append(counts.decision, np.append(own, shared) // len(size)),
        sizes=widened(counts.sizes, len(counts.columns) + count),
    )


def _adding(groups: Ints, count: int) -> sparse.csr_array:
    """[group, member]: the matrix that sums the members of each group."""
    return sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))), (count, len(groups)))
