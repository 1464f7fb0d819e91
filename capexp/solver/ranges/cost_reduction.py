"""Tests whether a technology is a real alternative, or is in a range only because the slack pays for it.

Any slack buys a little of anything, and more of it in a larger system. So the question is put without the
slack: would the optimum build the technology if its fixed costs were lower by `COST_REDUCTION`?
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.model.costs import fleet_costs
from capexp.solver.integer.branch_and_cut import ROUND_EFFORT
from capexp.solver.integer.branching import BranchAndBound
from capexp.solver.integer.master import IntegerMaster
from capexp.solver.method import Proposal
from capexp.solver.methods.level import Level
from capexp.solver.pricing.pricer import Cutoffs, Pricer
from capexp.solver.ranges.amount_search import AmountSearch
from capexp.solver.ranges.ends import Budgets, RangeEnd, cutoff_above, on_first_builds
from capexp.solver.ranges.verdicts import COST_REDUCTION, MINOR
from capexp.solver.solution import PRECISION

SMALLEST = 1e-3  # the least amount that is tested, as a share of the range's upper end
CLEAR = 8  # an amount can be judged only if the reduction saves this many times the gap on it
STEPS, ROUNDS = 12, 8  # the most plans that are tried for one amount: in the relaxation, then in whole units


def fixed_costs(case: Case) -> Floats:
    """[first decision, asset]: what a MW built then adds to the expected cost, even if it retires at once.

    That is its investment, and its maintenance in the first period that it serves.
    """
    tree, vintages, costs = case.tree, case.vintages, fleet_costs(case).values()
    price = sum(own.price for own in costs if own.quantity == "build") * (tree.node_period == 0)[:, None]
    new = np.flatnonzero(vintages.decided.values == 0)
    starts = tree.node_period[:, None] == vintages.in_service.values[new].argmax(axis=1)
    upkeep = sum(own.price[:, new] for own in costs if own.quantity == "running")
    price[:, vintages.asset_index.values[new]] += upkeep * starts
    expected = np.zeros((np.count_nonzero(tree.decision_period == 0), price.shape[1]))
    np.add.at(expected, tree.ancestors[tree.node_decision, 0], tree.node_probability[:, None] * price)
    return expected.clip(min=0)


class CostReductionTest:
    """For one range. `is_competitive` and `is_ruled_out` are both proofs, and neither may be reached."""

    def __init__(self, end: RangeEnd, costs: Floats, pricer: Pricer) -> None:
        """`end` is the upper one, and `costs` are the `fixed_costs`."""
        self._planning, self._end, self._pricer = end.planning, end, pricer
        assets = end.planning.case.assets
        members = (end.direction > 0) & (assets.max_build.values[:, 0] > 0)
        extra = assets.energy_asset.values[members]
        # A store is of no use without its energy, so that is cheaper too.
        self._saving = COST_REDUCTION * costs * (members | np.isin(np.arange(len(members)), extra))
        self._least_saving = float(self._saving.sum(axis=0)[members].min(initial=np.inf))  # on a MW
        self.is_ruled_out = False

    def is_competitive(self, budgets: Budgets) -> bool:
        """Whether the technology is free, or the reduction takes a priced plan below the lower bound."""
        cheapest = self._end.plans.least_cost(self._saving, whole=budgets.whole)
        return not self._least_saving or cheapest < budgets.lower - PRECISION * abs(budgets.best)

    def is_open(self, budgets: Budgets) -> bool:
        return not (self.is_ruled_out or self.is_competitive(budgets))

    def run(self, budgets: Budgets, level: Level, best: Floats) -> None:
        """Looks for a plan that the reduction makes optimal, or for proof that it would build next to none.

        The smallest amount that the gap allows is tested first, so that a small niche is not overlooked.
        """
        end, investment, units = self._end, self._planning.investment, self._planning.units
        most = end.goal(budgets)
        discernible = CLEAR * (budgets.best - budgets.lower) / (self._least_saving * units.power)
        amounts = np.maximum([min(max(discernible, SMALLEST * most), MINOR * most), MINOR * most], end.step)
        saving = on_first_builds(self._planning, self._saving * units.power / units.money)
        # Every scenario gets the expected saving, so that a risk measure falls by just as much.
        first = sparse.csr_array((investment.tree.node_period == 0)[:, None].astype(float))
        costs = investment.node_costs - first @ sparse.csr_array(saving[None])
        cheaper = replace(self._planning, investment=replace(investment, node_costs=costs))
        search = AmountSearch(cheaper, end.quantity, level, best)
        for amount in np.unique(amounts).tolist():
            if self.is_open(budgets):
                self._test_relaxed(search, saving, amount, budgets)
            if self.is_open(budgets) and budgets.whole:
                self._test_in_units(search, amount, budgets)

    def _test_relaxed(self, search: AmountSearch, saving: Floats, amount: float, budgets: Budgets) -> None:
        money, cutoff = self._planning.units.money, cutoff_above(self._planning, budgets.best)

        def test(proposal: Proposal) -> Cutoffs:
            """The pricer works in true costs, so the saving is added back."""
            saved = float(saving @ proposal.candidates[0]) * money
            least, enough = search.tangent.cost * money + saved, budgets.lower + saved
            return Cutoffs(least, enough - least, enough, counted=saving > 0)

        blocked = 0
        for _ in range(STEPS):
            search.cuts.age()
            if not search.move(amount, budgets.best):
                return
            self.is_ruled_out = search.tangent.cost > cutoff
            if not self.is_open(budgets):
                return
            estimate = search.planning.estimate(search.try_plan(self._pricer, test))
            # A plan below the cutoff prevents ruling the amount out, yet may not prove it competitive.
            blocked += estimate <= cutoff and (budgets.whole or search.tangent.cost * money >= budgets.lower)
            if blocked > 2 or self.is_competitive(budgets):
                return

    def _test_in_units(self, search: AmountSearch, amount: float, budgets: Budgets) -> None:
        master = IntegerMaster(search.requiring(amount), search.cuts)
        branching, cutoff = BranchAndBound(master, None), cutoff_above(self._planning, budgets.best)
        for _ in range(ROUNDS):
            solution = branching.advance(cutoff, ROUND_EFFORT)
            self.is_ruled_out = branching.lower >= cutoff
            if solution is None:
                return
            self._pricer.price(master.whole_values(solution))
            if self.is_competitive(budgets) or not master.refine(solution):
                return
