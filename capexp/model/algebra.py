"""The few linopy idioms that every family of equations uses.

Expressions are kept in linopy's sparse form, in which adding and comparing take a twentieth of the time.
They stay in it while both operands have the same dimensions. Anything else is still right, but slower.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Floats, Ints

# A linopy variable or linear expression, or an array of constants standing in for one.
Term = Any


@contextmanager
def strict_arithmetic() -> Iterator[None]:
    """linopy's v1 semantics, which refuse NaN and misaligned operands, leaving the host's options alone."""
    with linopy.options as options:
        options(semantics="v1", warn_on_densify=False)
        yield


def new_variable(
    model: linopy.Model,
    name: str,
    coords: Sequence[pd.Index],
    lower: float = -np.inf,
    mask: xr.DataArray | None = None,
) -> linopy.Variable:
    """A variable with no upper bound, which exists only where the mask is true."""
    least, most = (spread(xr.DataArray(bound), coords) for bound in (lower, np.inf))
    return model.add_variables(least, most, name=name, mask=None if mask is None else spread(mask, coords))


def expression(term: Term) -> linopy.LinearExpression:
    """The term as an expression in which masked variables count as zero."""
    return term if isinstance(term, linopy.LinearExpression) else gather(term)


def gather(term: Term, over: Sequence[pd.Index] = (), **positions: xr.DataArray) -> linopy.LinearExpression:
    """Picks entries by position along the named dimensions. A position of -1 gives zero.

    The result begins with the dimensions of `over`, and is repeated along those that the term lacks.
    """
    labels, coefficients, constant = _arrays(term)
    entries = constant.copy(data=np.arange(constant.size).reshape(constant.shape))
    entries = entries.isel({dim: at.variable for dim, at in positions.items()})
    coords = {index.name: index for index in over}
    coords |= {dim: index for dim, index in term.indexes.items() if dim not in positions}
    for at in positions.values():
        coords |= at.indexes
        if (at.values < 0).any():
            entries = entries.where(at.variable >= 0, -1)
    entries = entries.set_dims({index.name: len(index) for index in over} | dict(entries.sizes))

    def picked(array: xr.Variable, nothing: int) -> xr.Variable:
        rows = array.values.reshape(constant.size, *array.shape[constant.ndim :])
        rows = np.concatenate([rows, np.full((1, *rows.shape[1:]), nothing, rows.dtype)])  # for entry -1
        return xr.Variable(entries.dims + array.dims[constant.ndim :], rows[entries.values])

    arrays = {"vars": picked(labels, -1), "coeffs": picked(coefficients, 0), "const": picked(constant, 0)}
    dense = linopy.LinearExpression(xr.Dataset(arrays, coords), term.model)
    # Grouping is linopy's way into the sparse form. Here each entry is a group of its own.
    return dense.groupby(coords[entries.dims[0]].to_series()).sum() if entries.dims else dense


def _arrays(term: Term) -> tuple[xr.Variable, xr.Variable, xr.Variable]:
    """Labels and coefficients [..., _term], and the constant. Bare arrays spare linopy's milliseconds."""
    if isinstance(term, linopy.Variable):
        labels = xr.Variable((*term.dims, "_term"), term.labels.values[..., None])
        return labels, xr.ones_like(labels, float), xr.Variable(term.dims, np.zeros(term.shape))
    data = (term * 1).data.variables  # of a copy, since reading it ends the sparse form
    return data["vars"], data["coeffs"], data["const"]


def spread(values: xr.DataArray, coords: Sequence[pd.Index]) -> xr.DataArray:
    """The values with just these dimensions. linopy would repeat them too, but more slowly."""
    repeated = values.variable.set_dims({index.name: len(index) for index in coords})
    return xr.DataArray(repeated, {index.name: index for index in coords} | dict(values.indexes))


def scaled(term: Term, factor: xr.DataArray) -> Term:
    """The product with a factor that brings no new dimension. Most factors are one number throughout."""
    values = factor.values
    if values.size and (values == values.flat[0]).all():
        return term * float(values.flat[0])
    return term * spread(factor, list(term.indexes.values()))


def total_by(term: Term, dim: str, group: Ints, new_dim: str, size: int) -> linopy.LinearExpression:
    """Adds up the entries along `dim` that belong to each group."""
    totals = term.groupby(pd.Series(group, term.indexes[dim], name=new_dim)).sum()
    return totals if totals.sizes[new_dim] == size else totals.reindex({new_dim: np.arange(size)}).fillna(0)


def weighted_sums(term: Term, dim: str, weights: Floats, rows: pd.Index) -> Term:
    """weights [row, label along `dim`] times the term."""
    index = term.indexes[dim]
    matrix = xr.DataArray(weights[:, index], [rows, index])
    return term @ matrix if isinstance(term, xr.DataArray) else expression(term) @ matrix


def along(dim: str, numbers: Ints, values: Any = None) -> xr.DataArray:
    """An array labelled by these numbers, holding `values` or the numbers themselves."""
    return xr.DataArray(numbers if values is None else values, dims=dim, coords={dim: numbers})
