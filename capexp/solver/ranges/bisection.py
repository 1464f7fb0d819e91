"""Bisection on a range's end in whole units: an amount is reached by a plan, or ruled out by branching."""

import numpy as np

from capexp.arrays import Floats
from capexp.solver.integer.branch_and_cut import ROUND_EFFORT, level_with_fixed_units
from capexp.solver.integer.branching import BranchAndBound, dive
from capexp.solver.integer.master import IntegerMaster
from capexp.solver.master.planning import Planning
from capexp.solver.master.repair import repair
from capexp.solver.method import Proposal
from capexp.solver.pricing.pricer import Cutoffs, Pricer
from capexp.solver.ranges.amount_search import AIM, EndSearch
from capexp.solver.ranges.ends import NEARLY_WHOLE, NEGLIGIBLE, Budgets, cutoff_above
from capexp.solver.search import Search

MOST_AMOUNTS = 12  # that are tested for one end
ROUNDS, STEPS = 4, 10  # for one amount: the integer solutions that are tried, and the level steps from each


class Bisection:
    def __init__(self, search: EndSearch, pricer: Pricer) -> None:
        self._planning, self._search, self._end, self._pricer = search.planning, search, search.end, pricer
        self._undecided: list[float] = []  # amounts that were neither reached nor ruled out
        self._tested = 0

    def step(self, budgets: Budgets, allowed: float) -> bool:
        """Tests one amount. False if none is left that is worth testing."""
        amount = self._next_amount(budgets, allowed)
        if amount is None or self._tested == MOST_AMOUNTS:
            return False
        self._tested += 1
        if not self._decide(amount, budgets):
            self._undecided.append(amount)
        return True

    def _next_amount(self, budgets: Budgets, allowed: float) -> float | None:
        end, step = self._end, self._end.step
        inner, goal = end.inner(budgets), end.goal(budgets)
        if not self._tested:
            at_limit = step or goal >= end.attainable or end.is_unlimited(budgets)
            return self._on_steps(min(goal, end.attainable) if at_limit else goal - AIM * allowed)
        between = [amount for amount in self._undecided if inner < amount <= goal]
        # A plan can still be found only below the undecided amounts, and a proof only above them.
        spans = [(inner, min(between) - step), (max(between), goal)] if between else [(inner, goal)]
        low, high = max(spans, key=lambda span: span[1] - span[0])
        return self._on_steps((low + high) / 2) if high - low > max(allowed / 4, step / 2) else None

    def _on_steps(self, amount: float) -> float:
        step = self._end.step
        return float(np.ceil(amount / step - NEARLY_WHOLE) * step) if step else amount

    def _decide(self, amount: float, budgets: Budgets) -> bool:
        """Whether the amount was reached or ruled out."""
        planning = self._search.requiring(amount)
        master = IntegerMaster(planning, self._search.cuts)
        branching, solution = BranchAndBound(master, None), dive(master)
        enough = cutoff_above(planning, budgets.outer)
        for _ in range(ROUNDS):
            if solution is not None:
                self._descend(planning, master.whole_values(solution), amount, budgets)
                if self._is_reached(amount, budgets):
                    return True
                master.add_new_cuts()
            solution = branching.advance(enough, 3 * ROUND_EFFORT)
            if branching.lower >= enough:
                self._end.branched.append((amount, branching.lower))
                return True
            if solution is None:
                break
        return False

    def _is_reached(self, amount: float, budgets: Budgets) -> bool:
        return self._end.inner(budgets) >= amount - NEGLIGIBLE / 4

    def _descend(self, requiring: Planning, values: Floats, amount: float, budgets: Budgets) -> None:
        """The level method with these units fixed, until they are known to meet the budget or not to."""
        planning, money = self._planning, self._planning.units.money
        values = planning.values(repair(planning, values), values)
        level = level_with_fixed_units(requiring, self._search.cuts, values)

        def test(proposal: Proposal) -> Cutoffs | None:
            lower = level.lower * money
            # A cost between the two budgets proves nothing either way, so one step, for its cuts, will do.
            is_between = lower > budgets.inner and level.upper * money <= budgets.outer
            is_useless = lower > budgets.outer or (is_between and search.tried is not values)
            if proposal.master_solution is None or is_useless:
                return None
            return Cutoffs(lower, budgets.inner - lower, budgets.outer, counted=self._end.quantity > 0)

        search = Search(level, self._pricer, test, values)
        for _ in range(STEPS):
            search.iterate()
            if search.is_over or self._is_reached(amount, budgets):
                return
