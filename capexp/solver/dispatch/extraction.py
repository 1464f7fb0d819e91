"""Builds one day in linopy, with its inputs as variables, and turns what they limit into bounds."""

import linopy
import numpy as np
import pandas as pd
from scipy import sparse

from capexp.arrays import Flags, Ints, Layout
from capexp.case.case import Case
from capexp.model.algebra import Term, new_variable, strict_arithmetic
from capexp.model.hours import Hours, hour_index
from capexp.model.meters import meter_layout
from capexp.model.registry import add_hours
from capexp.model.series import Series
from capexp.solver.dispatch.template import DayTemplate, Limits, ShapedMeter
from capexp.solver.programs.matrices import Matrices


class OneDay(Hours):
    def __init__(self, case: Case) -> None:
        model = linopy.Model(sparse=True)
        assets = pd.RangeIndex(case.assets.sizes["asset"], name="asset")
        super().__init__(model, case, [hour_index(case)], new_variable(model, "capacity", [assets]))
        self.inputs: dict[str, Series] = {}

    def series(self, name: str, items: pd.Index, series: Series) -> Term:
        self.inputs[name] = series
        return self.variable(name, items, lower=-np.inf)


def extract_day(case: Case) -> tuple[DayTemplate, dict[str, Series]]:
    with strict_arithmetic():
        day = OneDay(case)
        add_hours(day)
        matrices = Matrices(day.model)
        readings = [matrices.coefficients(each.term, "hour")[0] for each in day.readings]

    raw, variables = matrices.raw, day.model.variables
    given = {name: matrices.columns(variables[name]).ravel() for name in ("capacity", *day.inputs)}
    inputs = np.concatenate(list(given.values()))
    own = np.setdiff1d(np.arange(matrices.width), inputs)
    if raw.b.any() or np.isfinite(raw.ub).any() or raw.lb[np.isfinite(raw.lb)].any():
        raise ValueError("an hourly constraint or bound has a constant, so its cuts could not be shared")
    position = np.full(matrices.width + 1, -1)
    position[own] = np.arange(len(own))
    columns = {
        name: position[matrices.columns(variable)]
        for name, variable in variables.items()
        if name not in given
    }

    layout = meter_layout(case)
    meters, shaped = sparse.csr_array((layout.size, len(own))), []
    for reading, matrix in zip(day.readings, readings, strict=True):
        numbers = layout.positions(reading.meter)[reading.items]
        if reading.profiles is None:
            meters += (
                sparse.eye_array(layout.size, format="csc")[:, np.tile(numbers, day.hour.size)]
                @ matrix[:, own]
            )
        else:
            shaped.append(ShapedMeter(matrix[:, own], numbers, reading.profiles))

    pairs = [
        np.reshape([columns[name][:, lossy.values] for name in names], (2, -1))
        for *names, lossy in day.opposites
    ]
    opposites = np.hstack([np.empty((2, 0), int), *pairs])
    steps, paired = day.step.values, (opposites >= 0).all(axis=0)
    opposite_steps = np.hstack([[], *(steps.repeat(int(lossy.sum())) for *_, lossy in day.opposites)])
    whole = sparse.csr_array(raw.A)
    template = DayTemplate(
        Layout({name: len(at) for name, at in given.items()}),
        *as_limits(whole[:, own], -whole[:, inputs], raw.sense, raw.lb[own] == 0),
        sparse.csr_array(meters),
        shaped,
        columns,
        opposites[:, paired],
        steps,
        opposite_steps[paired],
    )
    return template, day.inputs


def as_limits(
    left: sparse.csr_array, right: sparse.csr_array, sense: np.ndarray, nonnegative: Flags
) -> tuple[sparse.csr_array, Limits, Limits]:
    """Rewrites `left x (sense) right z` as a matrix, with limits on its columns and on its rows.

    The first inequality on each side of a single variable becomes its bound, and two opposite inequalities
    with the same left side become one row. All else stays a row, so nothing is ever lost.
    """
    left.eliminate_zeros()
    left.sort_indices()
    height, width = left.shape
    zero, none = height, height + 1  # rows of zeros added to `right`: a limit of 0, and no limit
    right = sparse.vstack([right, sparse.csr_array((2, right.shape[1]))], format="csr")
    first_column, first_value = (np.append(each, [0])[left.indptr[:-1]] for each in (left.indices, left.data))
    single = (np.diff(left.indptr) == 1) & (first_value == 1)

    is_row = np.ones(height, bool)
    bounds = {">": np.where(nonnegative, zero, none), "<": np.full(width, none)}
    for side, bound in bounds.items():
        rows = np.flatnonzero(single & (sense == side) & (bound[first_column] == none))
        columns, first = np.unique(first_column[rows], return_index=True)
        bound[columns], is_row[rows[first]] = rows[first], False
    if any((bound == none).any() for bound in bounds.values()):
        raise ValueError("an hourly variable is open on one side, so its cuts could not be shared")

    lower, upper = (np.where(sense == side, none, np.arange(height)) for side in "<>")
    above, below = _same_left_side(left, *(np.flatnonzero(is_row & (sense == side)) for side in "<>"))
    lower[above], is_row[below] = below, False

    def limits(lower: Ints, upper: Ints) -> Limits:
        lowest, highest = np.where(lower == none, -np.inf, 0), np.where(upper == none, np.inf, 0)
        return Limits(right[lower], right[upper], lowest, highest)

    return (
        left[np.flatnonzero(is_row)],
        limits(bounds[">"], bounds["<"]),
        limits(lower[is_row], upper[is_row]),
    )


def _same_left_side(left: sparse.csr_array, some: Ints, others: Ints) -> tuple[Ints, Ints]:
    """Pairs of equal rows, one from each set."""
    fingerprint = left @ np.random.default_rng(0).random(left.shape[1])
    _, here, there = np.intersect1d(fingerprint[some], fingerprint[others], return_indices=True)
    equal = abs(left[some[here]] - left[others[there]]).sum(axis=1) == 0
    return some[here][equal], others[there][equal]
