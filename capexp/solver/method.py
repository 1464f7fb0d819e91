"""What an iterative method offers to the run that drives it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from capexp.arrays import Floats


@dataclass(frozen=True, eq=False)
class Proposal:
    """One iteration's outcome, in the solvers' units."""

    candidates: list[Floats]  # decisions that are nearly feasible; the most promising gets priced
    lower: float  # a proven bound on the optimum; -inf if this iteration proved none
    residual: float  # the largest distance of a scenario's decisions from their average


class Method(Protocol):
    def step(self) -> Proposal: ...

    def state(self) -> dict[str, np.ndarray]: ...

    def restore(self, state: dict[str, np.ndarray]) -> None: ...
