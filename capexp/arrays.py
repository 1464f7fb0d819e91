"""Names for the array types that annotations use, sums by group, and named stretches of a vector."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Names = NDArray[np.str_]


def totals(groups: Ints, values: Floats, size: int = 0) -> Floats:
    """The sum of the values in each group."""
    return np.asarray(np.bincount(groups.ravel(), values.ravel(), size), float)


def groups(keys: Ints) -> list[Ints]:
    """The positions that hold each distinct key, in the keys' rising order."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else []


def mean_of_parts(parts: Sequence[Floats], rows: Sequence[Ints], weights: Floats) -> Floats:
    """Each row's weighted mean over the parts that have it. `rows` says which rows each part has."""
    total, mass = np.zeros((2, max(own.max() for own in rows) + 1, *parts[0].shape[1:]))
    for part, own, weight in zip(parts, rows, weights, strict=True):
        total[own] += weight * part
        mass[own] += weight
    return np.asarray(total / mass)


class Layout(Mapping[str, slice]):
    """Where each named part lies along an array's last axis."""

    def __init__(self, sizes: Mapping[str, int]) -> None:
        self._slices, self.size = {}, 0
        for name, size in sizes.items():
            self._slices[name] = slice(self.size, self.size + size)
            self.size += size

    def __getitem__(self, name: str) -> slice:
        return self._slices[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._slices)

    def __len__(self) -> int:
        return len(self._slices)

    def positions(self, name: str) -> Ints:
        return np.arange(self.size)[self[name]]

    def split(self, array: Floats) -> dict[str, Floats]:
        return {name: array[..., at] for name, at in self._slices.items()}

    def join(self, parts: Mapping[str, Floats], *rows: int) -> Floats:
        """[*rows, size]: the parts in their places, and zero for those not given."""
        array = np.zeros((*rows, self.size))
        for name, part in parts.items():
            array[..., self[name]] = part
        return array
