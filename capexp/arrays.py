"""Names for the array types that annotations use, and sums by group."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]


def totals(groups: Ints, values: Floats) -> Floats:
    """The sum of the values in each group."""
    return np.asarray(np.bincount(groups.ravel(), values.ravel()), float)
