"""Narrows a side in whole units: each amount is reached by a plan, or ruled out by branching."""

from collections.abc import Callable

import numpy as np

from capexp.arrays import Floats
from capexp.solver.integer.branching import Branching
from capexp.solver.integer.counting_master import CountingMaster
from capexp.solver.integer.diving import dive
from capexp.solver.integer.finishing import ROUND_EFFORT, level_holding_units
from capexp.solver.master.planning import Planning
from capexp.solver.master.repair import repair
from capexp.solver.method import Proposal
from capexp.solver.pricing.pricer import Goal, Pricer
from capexp.solver.ranges.push import AIM, Push
from capexp.solver.ranges.side import CLOSE_ENOUGH, NEARLY_WHOLE, Budgets
from capexp.solver.search import Search
from capexp.solver.solution import PRECISION

MOST_PROBES = 12  # of one side
ROUNDS, STEPS = 4, 10  # of one probe: the sets of units that it tries, and the plans with each


class Bisection:
    def __init__(self, planning: Planning, push: Push, pricer: Pricer) -> None:
        self._planning, self._push, self._side, self._pricer = planning, push, push.side, pricer
        self._undecided: list[float] = []
        self._probes = 0

    def step(self, budgets: Budgets, allowed: float) -> bool:
        """False if no amount is left that is worth a probe."""
        amount = self._next_amount(budgets, allowed)
        if amount is None or self._probes == MOST_PROBES:
            return False
        self._probes += 1
        if not self._probe(amount, budgets):
            self._undecided.append(amount)
        return True

    def _next_amount(self, budgets: Budgets, allowed: float) -> float | None:
        side, step = self._side, self._side.step
        inner, goal = side.inner(budgets), side.goal(budgets)
        if not self._probes:
            is_end = step or goal >= side.attainable or side.is_endless(budgets)
            return self._on_steps(min(goal, side.attainable) if is_end else goal - AIM * allowed)
        between = [amount for amount in self._undecided if inner < amount <= goal]
        # The plans can gain only below the undecided amounts, and the bound only above them.
        spans = [(inner, min(between) - step), (max(between), goal)] if between else [(inner, goal)]
        low, high = max(spans, key=lambda span: span[1] - span[0])
        return self._on_steps((low + high) / 2) if high - low > max(allowed / 4, step / 2) else None

    def _on_steps(self, amount: float) -> float:
        step = self._side.step
        return float(np.ceil(amount / step - NEARLY_WHOLE) * step) if step else amount

    def _probe(self, amount: float, budgets: Budgets) -> bool:
        """Whether the amount was reached or ruled out."""
        side, frontier = self._side, self._push.frontier
        planning = frontier.demanding(amount)
        master = CountingMaster(planning, frontier.cuts)
        branching, solution = Branching(master, None), dive(master, planning.case.tree)
        # The best plan's cost may yet rise by a rounding.
        enough = (budgets.outer + PRECISION * abs(budgets.outer)) / planning.units.money

        def is_reached() -> bool:
            return side.inner(budgets) >= amount - CLOSE_ENOUGH / 4

        for _ in range(ROUNDS):
            if solution is not None:
                self._descend(planning, master.values(master.counted.exact(solution)), budgets, is_reached)
                if is_reached():
                    return True
                master.catch_up()
            solution = branching.advance(enough, 3 * ROUND_EFFORT)
            if branching.lower >= enough:
                side.branched.append((amount, branching.lower))
                return True
            if solution is None:
                break
        return False

    def _descend(
        self, demanding: Planning, values: Floats, budgets: Budgets, is_reached: Callable[[], bool]
    ) -> None:
        """The level method on all else, with these units held, until they are known to fit or not to."""
        planning, push, money = self._planning, self._push, self._planning.units.money
        values = planning.values(repair(planning, values), values)
        level = level_holding_units(demanding, push.frontier.cuts, values)

        def test(proposal: Proposal) -> Goal | None:
            lower = level.lower * money
            # Between the two budgets, only the cuts can gain.
            is_between = lower > budgets.inner and level.upper * money <= budgets.outer
            if (
                proposal.master_solution is None
                or lower > budgets.outer
                or (is_between and search.tried is not values)
            ):
                return None
            return Goal(lower, budgets.inner - lower, budgets.outer, counted=push.side.quantity > 0)

        search = Search(level, self._pricer, test, values)
        for _ in range(STEPS):
            search.iterate()
            if search.is_over or is_reached():
                return
