"""What a solve hands back, in MW, MWh and dollars."""

from dataclasses import dataclass, field

from capexp.arrays import Floats
from capexp.model.meters import Readings
from capexp.model.plan import Plan

PRECISION = 1e-7  # of a cost: all that the solvers' tolerances may change it by


def relative_gap(lower: float | None, upper: float | None) -> float | None:
    return None if lower is None or upper is None else (upper - lower) / max(abs(upper), 1.0)


@dataclass(frozen=True)
class Iteration:
    """The best bounds after an iteration."""

    iteration: int
    seconds: float
    lower_bound: float | None
    upper_bound: float
    residual_mw: float | None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.lower_bound, self.upper_bound)


@dataclass(frozen=True, eq=False)
class PricedPlan:
    """A feasible plan with the exact cost of its best dispatch."""

    plan: Plan
    # By component, or by requirement: the present value at each operating node, not weighted by probability.
    costs: dict[str, Floats]
    scenario_costs: Floats
    expected_cost: float
    cvar: float  # at the case's risk level, whatever the weight
    objective: float  # the weighted mix of those two: the upper bound
    readings: Readings  # [node, asset or region]: MWh a year
    shortfall_hours: Floats  # [node]: hours a year in which some load of the power system goes unserved
    # [node, carrier], in alphabetical order: MWh a year that run both ways at once through storage or lines.
    burnt: Floats
    shortfalls: dict[str, Floats]  # by requirement, [node]: the amount bought out each year
    draws: dict[str, Floats] = field(default_factory=dict)  # likewise, on the cumulative ones


@dataclass(frozen=True, eq=False)
class Solution:
    status: str  # converged, iteration_limit, time_limit or interrupted
    stop_reason: str  # gap, epsilon, optimal, max_iterations, stalled, time_limit or signal
    explanation: str  # the same in a sentence
    best: PricedPlan
    history: list[Iteration]  # never empty; the last entry holds the final bounds
    # By requirement, [node]: undiscounted dollars for a unit more of it, with the plan free to change.
    planning_prices: dict[str, Floats] = field(default_factory=dict)
    methods_run: list[str] = field(default_factory=list)  # in their order
