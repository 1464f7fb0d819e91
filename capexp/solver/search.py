"""The loop that every method runs in: step, test, sample and price."""

from collections.abc import Callable

from capexp.arrays import Floats
from capexp.solver.method import Proposal, Stepper
from capexp.solver.pricing.pricer import Goal, Pricer


class Search:
    """The method's problem may be a restricted one: a single scenario, units held, or an amount demanded.

    So it is `test` that knows what a proposal proves. It returns what the plan is now held against, or None
    if the bounds are close enough.
    """

    def __init__(
        self, method: Stepper, pricer: Pricer, test: Callable[[Proposal], Goal | None], tried: Floats
    ) -> None:
        self._method, self._pricer, self._test = method, pricer, test
        self.tried, self.is_over = tried, False

    def iterate(self) -> Proposal:
        proposal = self._method.step(self.tried)
        goal = self._test(proposal)
        self.is_over = goal is None
        if goal and proposal.candidates:
            self.tried = self._pricer.consider(proposal, goal)
        return proposal
