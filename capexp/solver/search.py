"""The loop that every method runs in: solve the master, test the bounds, and dispatch the new plan."""

from collections.abc import Callable

from capexp.arrays import Floats
from capexp.solver.method import Method, Proposal
from capexp.solver.pricing.pricer import Cutoffs, Pricer


class Search:
    """The method may be solving a restricted problem: one scenario, fixed units, or a required amount.

    Only the caller knows what a proposal then proves, so it supplies `test`. That returns the `Cutoffs`,
    which decide whether the plan is worth dispatching in full, or None once the bounds are close enough.
    """

    def __init__(
        self, method: Method, pricer: Pricer, test: Callable[[Proposal], Cutoffs | None], tried: Floats
    ) -> None:
        """`tried` is the plan that was dispatched last, as the master's columns. The method steps from it."""
        self._method, self._pricer, self._test = method, pricer, test
        self.tried, self.is_over = tried, False

    def iterate(self) -> Proposal:
        proposal = self._method.step(self.tried)
        cutoffs = self._test(proposal)
        self.is_over = cutoffs is None
        if cutoffs and proposal.candidates:
            self.tried = self._pricer.consider(proposal, cutoffs)
        return proposal
