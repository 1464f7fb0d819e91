"""What a method offers to the search that drives it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from capexp.arrays import Floats

State = dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Proposal:
    """One step's outcome, in the solvers' units."""

    candidates: list[Floats]  # values that are nearly feasible; the most promising is tried
    lower: float = -np.inf  # a proven bound on the optimum
    need_prices: Floats | None = None  # [node, requirement]: as the proof's duals have them
    residual: float | None = 0.0  # the largest distance of a scenario's decisions from their average
    allocated: bool = True  # whether the candidates come with allocations
    by_day: bool = False  # whether the method carries a cut for each day, and so gains from any one
    master_solution: Floats | None = (
        None  # the cuts' own optimum, which in a small case is often the true one
    )
    # The cuts cannot judge a plan that was found without them, so it is priced at once.
    price_at_once: bool = False
    cost: float | None = None  # of the candidate, if a solver chose its hours too
    is_cheapest: bool = False  # whether no dispatch of the candidate costs less than that
    perturbed: bool = False  # whether slight costs have brought its free seasonal stores to their least size


class Stepper(Protocol):
    def step(self, tried: Floats) -> Proposal:
        """`tried` is the plan dispatched last, with the allocations that its days achieved."""


class Method(Stepper, Protocol):
    """One that can be a phase of a run."""

    is_finished: bool  # it has no further step to offer

    def state(self) -> State: ...

    def restore(self, state: State) -> None: ...
