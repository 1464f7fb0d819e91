"""Takes the matrices of one day, and turns the rows that limit a single variable into its bounds."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from scipy import sparse

from capexp.arrays import Flags, Ints, Layout
from capexp.case.case import Case
from capexp.case.fields import POWER
from capexp.model.algebra import strict_arithmetic
from capexp.model.hours import ModelError
from capexp.model.one_day import state_day
from capexp.model.registry import meter_layout
from capexp.model.series import Series
from capexp.solver.dispatch.template import DayTemplate, LinearBounds, ShapedMeter, VaryingEntries
from capexp.solver.programs.matrices import Matrices


def extract_day(case: Case) -> tuple[DayTemplate, dict[str, Series], dict[str, Series]]:
    """The template, the series of its inputs, and those of its varying entries."""
    day = state_day(case)
    state_day.cache_clear()  # a long day's model is large, and nothing needs it after this
    with strict_arithmetic():
        matrices = Matrices(day.model)
        readings = [matrices.coefficients(each.term, "hour") for each in day.metered]
        terms = {name: matrices.coefficients(term, "hour") for name, (term, _) in day.coefficients.items()}

    raw, variables = matrices.raw, day.model.variables
    given = {name: matrices.columns(variables[name]).ravel() for name in ("capacity", *day.inputs)}
    inputs = np.concatenate(list(given.values()))
    products = np.hstack([inputs[:0], *(matrices.columns(variables[name]).ravel() for name in terms)])
    others = np.append(inputs, products)
    own = np.setdiff1d(np.arange(matrices.width), others)
    for label in raw.clabels[raw.b != 0][:1].tolist():
        name = day.model.constraints.get_name_by_label(label)
        raise ModelError(f"the row {name} has a constant, so its cuts could not be shared; state a series")
    if np.isfinite(raw.ub).any() or raw.lb[np.isfinite(raw.lb)].any():
        raise ModelError("an hourly variable has a constant bound other than 0; state a row with a series")
    position = np.full(matrices.width + 1, -1)
    position[own] = np.arange(len(own))
    columns = {
        name: position[matrices.columns(variable)]
        for name, variable in variables.items()
        if name not in given and name not in terms
    }

    layout = meter_layout(case)
    meters, shaped = sparse.csr_array((layout.size, len(own))), []
    for reading, (matrix, constant) in zip(day.metered, readings, strict=True):
        if constant.any() or matrix[:, others].count_nonzero():
            raise ModelError(
                f"the term on the meter {reading.meter.name} holds a capacity, a series or a constant; meter "
                "a variable instead, and require it to equal that term"
            )
        numbers = layout.positions(reading.meter.name)[reading.items]
        if reading.profiles is None:
            by_reading = sparse.eye_array(layout.size, format="csc")[:, np.tile(numbers, day.hour.size)]
            meters += by_reading @ matrix[:, own]
        else:
            shaped.append(ShapedMeter(matrix[:, own], numbers, reading.profiles))

    opposites = _column_pairs(columns, day.opposites)
    steps, paired = day.step.values, (opposites >= 0).all(axis=0)
    carriers = day.case.carriers
    of_asset = carriers[day.case.assets.region.values, None] == np.unique(carriers)
    burning = [of_asset[lossy[lossy.dims[0]].values[lossy.values]] for *_, lossy in day.opposites]
    opposite_steps = np.vstack([1.0 * of_asset[:0], *(np.kron(steps[:, None], own) for own in burning)])
    whole = sparse.csr_array(raw.A)
    for name, (matrix, constant) in terms.items():
        if constant.any() or matrix[:, others].count_nonzero():
            raise ModelError(
                f"the series {name} multiplies more than hourly variables; state an input instead"
            )
    multiplied = sparse.vstack([whole[:0], *(matrix for matrix, _ in terms.values())], format="csr")
    varying = _varying_entries(whole[:, products], multiplied[:, own])
    left, implied = whole[:, own], np.zeros(len(own) + 1, bool)
    for name, items in day.implied_limits:
        implied[columns[name][:, items]] = True
    rows, column_limits, row_limits = as_limits(
        left,
        -whole[:, inputs],
        raw.sense,
        raw.lb[own] == 0,
        np.isin(np.arange(len(raw.sense)), varying.rows),
        lambda column: variables.get_name_by_label(int(raw.vlabels[own[column]])),
    )
    template = DayTemplate(
        Layout({name: len(at) for name, at in given.items()}),
        left[rows],
        varying.within(rows, np.arange(len(own)), left.shape),
        column_limits,
        implied[:-1],
        row_limits,
        sparse.csr_array(meters),
        shaped,
        columns,
        opposites[:, paired],
        _column_pairs(columns, day.cancelling),
        steps,
        opposite_steps[paired],
        carriers == POWER,
    )
    return template, day.inputs, {name: series for name, (_, series) in day.coefficients.items()}


def _varying_entries(uses: sparse.csr_array, terms: sparse.csr_array) -> VaryingEntries:
    """Those of uses [row, source] x diag(coefficients) x terms [source, column]."""
    uses.eliminate_zeros()
    used = uses.tocoo()
    found = terms[used.col].tocoo()  # [use, column]
    return VaryingEntries(
        used.row[found.row], found.col, used.data[found.row] * found.data, used.col[found.row]
    )


def _column_pairs(columns: dict[str, Ints], declared: list[tuple[str, str, xr.DataArray]]) -> Ints:
    """[2, hour x item]: the columns of two variables, for the chosen items."""
    pairs = [np.array([columns[one], columns[other]])[..., own.values] for one, other, own in declared]
    return np.hstack([np.empty((2, 0), int), *(pair.reshape(2, -1) for pair in pairs)])


def as_limits(
    left: sparse.csr_array,
    right: sparse.csr_array,
    sense: np.ndarray,
    nonnegative: Flags,
    varies: Flags,
    name_of: Callable[[int], str],
) -> tuple[Ints, LinearBounds, LinearBounds]:
    """Rewrites `left x (sense) right z` as some rows of `left`, with limits on its columns and on those rows.

    The first inequality on each side of a single variable becomes its bound, and two opposite inequalities
    with the same left side become one row. All else stays a row, so nothing is ever lost. So does a row that
    `varies`, since `left` holds only part of it.
    """
    left.eliminate_zeros()
    left.sort_indices()
    height, width = left.shape
    zero, none = height, height + 1  # rows of zeros added to `right`: a limit of 0, and no limit
    right = sparse.vstack([right, sparse.csr_array((2, right.shape[1]))], format="csr")
    first_column, first_value = (np.append(each, [0])[left.indptr[:-1]] for each in (left.indices, left.data))
    single = (np.diff(left.indptr) == 1) & (first_value == 1) & ~varies

    is_row = np.ones(height, bool)
    bounds = {">": np.where(nonnegative, zero, none), "<": np.full(width, none)}
    for side, bound in bounds.items():
        rows = np.flatnonzero(single & (sense == side) & (bound[first_column] == none))
        columns, first = np.unique(first_column[rows], return_index=True)
        bound[columns], is_row[rows[first]] = rows[first], False
        if (bound == none).any():
            name = name_of(int(np.argmax(bound == none)))
            raise ModelError(
                f"the variable {name} is open on one side, so its cuts could not be shared; require "
                f"`{name} - limit {side}= 0`, where the limit holds only capacities and series"
            )

    lower, upper = (np.where(sense == side, none, np.arange(height)) for side in "<>")
    above, below = _same_left_side(
        left, *(np.flatnonzero(is_row & ~varies & (sense == side)) for side in "<>")
    )
    lower[above], is_row[below] = below, False

    def limits(lower: Ints, upper: Ints) -> LinearBounds:
        lowest, highest = np.where(lower == none, -np.inf, 0), np.where(upper == none, np.inf, 0)
        return LinearBounds(right[lower], right[upper], lowest, highest)

    return np.flatnonzero(is_row), limits(bounds[">"], bounds["<"]), limits(lower[is_row], upper[is_row])


def _same_left_side(left: sparse.csr_array, some: Ints, others: Ints) -> tuple[Ints, Ints]:
    """Pairs of equal rows, one from each set."""
    fingerprint = left @ np.random.default_rng(0).random(left.shape[1])
    _, here, there = np.intersect1d(fingerprint[some], fingerprint[others], return_indices=True)
    equal = abs(left[some[here]] - left[others[there]]).sum(axis=1) == 0
    return some[here][equal], others[there][equal]
