"""What a run has proven so far: its best plan, its best lower bound, and their history."""

from dataclasses import dataclass, field

from capexp.case.case import Case
from capexp.errors import CapexpError
from capexp.model.plan import Plan
from capexp.solver.pricing import Dispatched, priced
from capexp.solver.solution import Iteration, PricedPlan

ROUNDING = 1e-7  # the most by which the bounds may cross, as a share of the costs' size


@dataclass
class Record:
    case: Case
    money_unit: float
    best: PricedPlan | None = None
    dispatched: Dispatched | None = None  # of the best plan
    lower: float = float("-inf")
    history: list[Iteration] = field(default_factory=list)

    @property
    def upper(self) -> float:
        return self.best.objective if self.best else float("inf")

    def offer(self, plan: Plan, dispatched: Dispatched) -> None:
        candidate = priced(self.case, plan, dispatched)
        if candidate.objective < self.upper:
            self.best, self.dispatched = candidate, dispatched

    def note(self, iteration: int, seconds: float, residual_mw: float | None) -> Iteration:
        """Enters the present bounds in the history, in place of an earlier entry for the same iteration."""
        if self.lower - self.upper > ROUNDING * max(abs(self.upper), self.money_unit):
            raise CapexpError(
                f"The lower bound ({self.lower:.12g}) came out above the cost of a feasible plan "
                f"({self.upper:.12g}), so the solvers have lost precision and no result is given. "
                "Check for costs, loads or limits that differ by many orders of magnitude."
            )
        lower = min(self.lower, self.upper) if self.lower > float("-inf") else None
        if self.history and self.history[-1].iteration == iteration:
            self.history.pop()
        self.history.append(Iteration(iteration, seconds, lower, self.upper, residual_mw))
        return self.history[-1]
