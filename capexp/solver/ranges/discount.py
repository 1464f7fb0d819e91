"""Tells a real alternative from a plant that only the slack pays for.

Any slack buys a little of anything, and more of it in a larger system. So the question is put without the
slack: would the optimum build the technology if its fixed costs were lower by `COST_REDUCTION`?
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.model.costs import fleet_costs
from capexp.solver.integer.branching import Branching
from capexp.solver.integer.counting_master import CountingMaster
from capexp.solver.integer.finishing import ROUND_EFFORT
from capexp.solver.master.planning import Planning
from capexp.solver.method import Proposal
from capexp.solver.methods.level import Level
from capexp.solver.pricing.pricer import Goal, Pricer
from capexp.solver.ranges.plans import PricedPlans
from capexp.solver.ranges.probe import Probe
from capexp.solver.ranges.side import Budgets, Side
from capexp.solver.ranges.verdicts import COST_REDUCTION, MINOR
from capexp.solver.solution import PRECISION

SMALLEST = 1e-3  # of the most that the slack allows: the least amount that is asked about
CLEAR = 8  # times the gap: what the discount must come to for an amount to be worth asking about
STEPS, ROUNDS = 12, 8  # for one amount: the plans tried, and then the sets of whole units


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


class Discount:
    """On one range's builds. Either answer is a proof, and both may be lacking."""

    def __init__(self, planning: Planning, side: Side, plans: PricedPlans, costs: Floats) -> None:
        """`side` is that of the most, and `costs` are the `fixed_costs`."""
        self._planning, self._side, self._plans = planning, side, plans
        assets = planning.case.assets
        members = (side.direction > 0) & (assets.max_build.values[:, 0] > 0)
        extra = assets.energy_asset.values[members]
        # A store is of no use without its energy, so that is cheaper too.
        self._saving = COST_REDUCTION * costs * (members | np.isin(np.arange(len(members)), extra))
        self._least_saving = float(self._saving.sum(axis=0)[members].min(initial=np.inf))  # on a MW
        self.is_too_dear = False

    def is_taken(self, budgets: Budgets) -> bool:
        """Whether some plan would then cost less than any can without the technology, or it is free."""
        cheapest = self._plans.least_cost(self._saving, whole=budgets.whole)
        return not self._least_saving or cheapest < budgets.lower - PRECISION * abs(budgets.best)

    def is_open(self, budgets: Budgets) -> bool:
        return not (self.is_too_dear or self.is_taken(budgets))

    def ask(self, budgets: Budgets, level: Level, best: Floats, pricer: Pricer) -> None:
        """Looks for a plan that takes the discount, or for proof that the optimum would build next to none.

        The smallest amount that the gap lets it tell comes first, lest a narrow niche be overlooked.
        """
        side, power = self._side, self._planning.units.power
        most = side.goal(budgets)
        told = CLEAR * (budgets.best - budgets.lower) / (self._least_saving * power)
        amounts = np.maximum([min(max(told, SMALLEST * most), MINOR * most), MINOR * most], side.step)
        investment, rebate = self._planning.investment, self._rebate()
        # Every scenario gets the expected saving, so that a risk measure falls by just as much.
        first = sparse.csr_array((investment.tree.node_period == 0)[:, None].astype(float))
        costs = investment.node_costs - first @ sparse.csr_array(rebate[None])
        cheaper = replace(self._planning, investment=replace(investment, node_costs=costs))
        probe = Probe(cheaper, side.quantity, level, best)
        for amount in np.unique(amounts).tolist():
            if self.is_open(budgets):
                self._in_fractions(probe, cheaper, amount, budgets, pricer)
            if self.is_open(budgets) and budgets.whole:
                self._in_units(probe, amount, budgets, pricer)

    def _rebate(self) -> Floats:
        """[column]: the saving, in the solvers' units."""
        investment, units = self._planning.investment, self._planning.units
        rebate = np.zeros(investment.program.width + 1)
        columns = investment.fleet_columns[: len(self._saving), investment.slots["build"]]
        rebate[columns] = self._saving * units.power / units.money
        return rebate[:-1]

    def _beaten(self, budgets: Budgets) -> float:
        """A plan of this cost is not the optimum, even if the best plan's cost yet rises by a rounding."""
        return (budgets.best + PRECISION * abs(budgets.best)) / self._planning.units.money

    def _in_fractions(
        self, probe: Probe, cheaper: Planning, amount: float, budgets: Budgets, pricer: Pricer
    ) -> None:
        money, rebate, beaten = self._planning.units.money, self._rebate(), self._beaten(budgets)

        def test(proposal: Proposal) -> Goal:
            """The pricer knows nothing of the discount."""
            saved = float(rebate @ proposal.candidates[0]) * money
            least, enough = probe.tangent.cost * money + saved, budgets.lower + saved
            return Goal(least, enough - least, enough, counted=rebate > 0)

        blocked = 0
        for _ in range(STEPS):
            probe.frontier.cuts.age()
            if not probe.move(amount, budgets.best):
                return
            self.is_too_dear = probe.tangent.cost > beaten
            if not self.is_open(budgets):
                return
            estimate = cheaper.estimate(probe.learn(pricer, test))
            # Such a plan stands in the way of the one proof, and does not give the other.
            blocked += estimate <= beaten and (budgets.whole or probe.tangent.cost * money >= budgets.lower)
            if blocked > 2 or self.is_taken(budgets):
                return

    def _in_units(self, probe: Probe, amount: float, budgets: Budgets, pricer: Pricer) -> None:
        master = CountingMaster(probe.frontier.demanding(amount), probe.frontier.cuts)
        branching, beaten = Branching(master, None), self._beaten(budgets)
        for _ in range(ROUNDS):
            solution = branching.advance(beaten, ROUND_EFFORT)
            self.is_too_dear = branching.lower >= beaten
            if solution is None:
                return
            pricer.price(master.values(master.counted.exact(solution)))
            if self.is_taken(budgets) or not master.refine(solution):
                return
