"""The few linopy idioms that every family of equations uses."""

from collections.abc import Iterator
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
        options(semantics="v1")
        yield


def expression(term: Term) -> linopy.LinearExpression:
    """The term as an expression in which masked variables count as zero."""
    return term if isinstance(term, linopy.LinearExpression) else gather(term)


def gather(term: Term, **positions: xr.DataArray) -> linopy.LinearExpression:
    """Picks entries by position along the named dimensions. A position of -1 gives zero.

    It works on the bare arrays, because every linopy operation adds milliseconds to the start of a run.
    """
    if isinstance(term, linopy.Variable):
        labels = term.labels.variable.set_dims(("_term", *term.dims))
        coefficients, constant = (labels >= 0).astype(float), xr.Variable(term.dims, np.zeros(term.shape))
    else:
        labels, coefficients, constant = (term.data[name].variable for name in ("vars", "coeffs", "const"))
    indexers = {dim: at.variable.clip(min=0) for dim, at in positions.items()}
    parts = {}
    for name, array, nothing in (("vars", labels, -1), ("coeffs", coefficients, 0), ("const", constant, 0)):
        parts[name] = array.isel(indexers)
        for at in positions.values():
            parts[name] = parts[name].where(at.variable >= 0, nothing)
    coords = {dim: index for dim, index in term.indexes.items() if dim not in positions}
    for at in positions.values():
        coords |= at.indexes
    return linopy.LinearExpression(xr.Dataset(parts, coords), term.model)


def scaled(term: Term, factor: xr.DataArray) -> Term:
    """The product, which most cases can do without: their factor is 1 throughout."""
    return term if (factor.values == 1).all() else term * factor


def total_by(term: Term, dim: str, group: Ints, new_dim: str, size: int) -> linopy.LinearExpression:
    """Adds up the entries along `dim` that belong to each group, without a dense dim x group product."""
    members = np.full((size, np.bincount(group, minlength=1).max().clip(1)), -1)
    for number in np.unique(group):
        found = np.flatnonzero(group == number)
        members[number, : len(found)] = found
    positions = xr.DataArray(members, dims=(new_dim, "member"), coords={new_dim: np.arange(size)})
    return gather(term, **{dim: positions}).sum("member")


def weighted_sums(term: Term, dim: str, weights: Floats, rows: pd.Index) -> linopy.LinearExpression:
    """weights [row, label along `dim`] times the term, without the many products that are zero."""
    weights = weights[:, term.indexes[dim]]
    most = np.count_nonzero(weights, axis=1).max()
    members = np.argsort(weights == 0, axis=1, kind="stable")[:, :most]
    own = xr.DataArray(np.take_along_axis(weights, members, axis=1), {rows.name: rows}, (rows.name, "member"))
    return (gather(term, **{dim: own.copy(data=members).where(own != 0, -1)}) * own).sum("member")


def along(dim: str, numbers: Ints, values: Any = None) -> xr.DataArray:
    """An array labelled by these numbers, holding `values` or the numbers themselves."""
    return xr.DataArray(numbers if values is None else values, dims=dim, coords={dim: numbers})
