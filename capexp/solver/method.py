"""The interface between a method (Benders, hedging, ...) and the loop in `search.py` that runs it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from capexp.arrays import Floats

State = dict[str, np.ndarray]  # what a checkpoint keeps of an object


@dataclass(frozen=True, eq=False)
class Proposal:
    """What one step of a method found, in the solvers' units."""

    candidates: list[Floats]  # nearly feasible plans, as the master's columns; the most promising is tried
    lower: float = -np.inf  # a proven bound on the optimum
    need_prices: Floats | None = None  # [node, requirement]: the duals of the yearly rows in that proof
    residual: float | None = 0.0  # the largest distance of a scenario's decisions from their average
    allocated: bool = True  # whether the candidates say how yearly quantities are divided among the days
    by_day: bool = False  # whether the master is multi-cut, and so gains from the dispatch of any one day
    master_solution: Floats | None = None  # the master's optimum, which in a small case is often the true one
    price_at_once: bool = False  # for a plan that was found without cuts, since they cannot estimate its cost
    cost: float | None = None  # of the candidate, if the method also chose its hourly dispatch
    is_cheapest: bool = False  # whether no dispatch of the candidate costs less than that
    perturbed: bool = False  # whether tiny added costs have brought free seasonal stores to their least size
    relaxed: bool = False  # whether that dispatch ignores some rows, so that a real one may cost more


class Method(Protocol):
    is_finished: bool = False  # it has no further step to offer

    def step(self, tried: Floats) -> Proposal:
        """`tried` is the plan dispatched last, with the allocations that its days achieved."""

    def state(self) -> State:
        return {}

    def restore(self, state: State) -> None:
        return  # a method that saves no state starts again
