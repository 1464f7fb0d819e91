"""What a method offers to the run that drives it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from capexp.arrays import Floats

UNBOUNDED_CASE = (
    "The cost falls without limit: negative running costs pay for ever more capacity, whose energy is "
    "then lost in storage or lines. Set max_build_mw in the limits table, or raise those costs."
)

State = dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Proposal:
    """One iteration's outcome, in the solvers' units."""

    candidates: list[Floats]  # values that are nearly feasible; the most promising is tried
    lower: float = -np.inf  # a proven bound on the optimum
    need_prices: Floats | None = None  # [node, requirement]: as the proof's duals have them
    residual: float | None = 0.0  # the largest distance of a scenario's decisions from their average
    allotted: bool = True  # whether the candidates come with allotments
    by_day: bool = False  # whether the method carries a cut for each day, and so gains from any one
    corner: Floats | None = None  # the cuts' own optimum, which in a small case is often the true one


class Method(Protocol):
    def step(self, tried: Floats) -> Proposal:
        """`tried` is the plan dispatched last, with the allotments that its days achieved."""

    def state(self) -> State: ...

    def restore(self, state: State) -> None: ...
