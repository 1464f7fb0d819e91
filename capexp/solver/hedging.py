"""Progressive hedging: the paper's Algorithm 1, with the lower bound of its Theorem 1."""

from collections.abc import Callable
from typing import Any

import numpy as np

from capexp.arrays import Floats, Ints, totals
from capexp.solver.bundles import Bundle, CutSolver, DirectSolver, SharedPlanes
from capexp.solver.method import Proposal
from capexp.solver.multipliers import Averager, Rays
from capexp.solver.node_cuts import NodeCuts
from capexp.solver.operating_cost import OperatingCost
from capexp.solver.planning import Planning
from capexp.solver.repair import keeping_capacity
from capexp.solver.rho import Rho

BUNDLES_PER_TASK = 32
IDLE_ROUNDS = 12
CUTS_PER_NODE = 2  # from each set of solutions; a node near the root has very many


class Hedging:
    """Arrays are [bundle, column]: the template's columns, then the risk's threshold."""

    def __init__(
        self, planning: Planning, cost: OperatingCost, cuts: NodeCuts | None, start: Floats, rho: float | str
    ) -> None:
        """Without `cuts`, every scenario is its own bundle and is solved whole."""
        self._planning, self._cost, self._cuts, self._pool = planning, cost, cuts, cost.pricer.pool
        tree = planning.tree
        self._bundle_of = np.arange(tree.scenario_count)
        if cuts:
            self._bundle_of = np.unique(tree.decisions[:, -1], return_inverse=True)[1]
            self._pool.install("bundles", CutSolver, [(planning.template, planning.risk)] * self._pool.size)
        else:
            recipe = (planning.template, planning.risk, planning.case, planning.units)
            self._pool.install("bundles", DirectSolver, [recipe] * self._pool.size)
        members = np.split(np.arange(tree.scenario_count), np.flatnonzero(np.diff(self._bundle_of)) + 1)
        self._bundles = [_bundle(planning, scenarios) for scenarios in members]
        self._probability = totals(self._bundle_of, tree.probability)
        tasks = (
            -(-len(members) // (BUNDLES_PER_TASK * self._pool.size)) * self._pool.size
            if cuts
            else len(members)
        )
        self._shares = np.array_split(np.arange(len(members)), min(tasks, len(members)))

        places = planning.places[[scenarios[0] for scenarios in members]]
        self._averager = Averager(
            np.column_stack([places, np.full(len(places), start.size)]), self._probability
        )
        self._rays = Rays(planning)
        self._rho = Rho(planning, rho, self._averager)
        self._multipliers = np.zeros(self._averager.places.shape)
        self._average = self._with_threshold(start)
        self._started = False
        self._floor = self._floor_costs()

    def step(self) -> Proposal:
        planning, cuts = self._planning, self._cuts
        emphasis = np.ones(planning.tree.scenario_count)
        lower = -np.inf
        if cuts:
            cuts.round += 1
            cuts.forget(IDLE_ROUNDS)
            self._refine(self._average, 1)
        if self._started or cuts:
            rho = self._rho.values
            linear = self._multipliers - rho * self._average
            replies = self._call("steps", lambda share: (linear[share], rho[share]))
            solutions = np.array([solution for solution, _ in replies])
            emphasis = np.concatenate([own for _, own in replies])
            average = self._rho.average(solutions)
            self._refine(solutions, CUTS_PER_NODE)
        else:  # steps 3 to 5: each scenario alone, with no penalty
            lower, solutions = self._bound(self._multipliers, emphasis)
            average = self._with_threshold(self._decisions(self._rho.average(solutions)))
            solutions[:, -1] = average[:, -1]

        self._multipliers += self._rho.values * (solutions - average)
        if self._started:
            self._rho.adapt(solutions - average, average - self._average)
        self._average, self._started = average, True
        bound, extremes = self._bound(self._multipliers, emphasis)
        self._refine(extremes, CUTS_PER_NODE)
        candidates = [self._decisions(mean) for mean in (average, self._averager.mean(extremes))]
        candidates.append(keeping_capacity(planning, candidates[0]))
        return Proposal(candidates, max(lower, bound), self._residual(solutions - average))

    def _bound(self, multipliers: Floats, emphasis: Floats) -> tuple[float, Floats]:
        planning, probability = self._planning, self._planning.tree.probability
        emphasis = planning.risk.admissible(emphasis, probability)
        costs = np.zeros((len(self._bundles), planning.costs.shape[1]))
        np.add.at(costs, self._bundle_of, (emphasis * probability)[:, None] * (planning.costs + self._floor))
        averager = Averager(self._averager.places[:, :-1], self._probability)
        fit = self._rays.bounded(multipliers[:, :-1], costs / self._probability[:, None], averager)
        replies = self._call(
            "bounds", lambda share: (fit[share], [emphasis[self._bundles[at].scenarios] for at in share])
        )
        solutions = np.pad([solution for _, solution in replies], ((0, 0), (0, 1)))
        return float(self._probability @ [value for value, _ in replies]), solutions

    def _call(self, method: str, arguments: Callable[[Ints], tuple[Any, ...]]) -> list[Any]:
        tasks, present = [], self._cuts.present if self._cuts else None
        for share in self._shares:
            bundles, shared = [self._bundles[at] for at in share], None
            if self._cuts and present is not None:
                nodes = np.unique(np.concatenate([bundle.nodes for bundle in bundles]))
                shared = SharedPlanes(nodes, self._cuts.planes[nodes], present[nodes])
            tasks.append((bundles, shared, *arguments(share)))
        return [result for reply in self._pool.map("bundles", method, tasks) for result in reply]

    def _refine(self, solutions: Floats, most: int) -> None:
        if self._cuts:
            nodes = np.concatenate([bundle.nodes for bundle in self._bundles])
            owner = np.repeat(np.arange(len(self._bundles)), [len(bundle.nodes) for bundle in self._bundles])
            if most == 1:  # an average, which a node's bundles share
                nodes, first = np.unique(nodes, return_index=True)
                owner = owner[first]
            columns = self._planning.template.capacity_columns[self._planning.tree.node_period[nodes]]
            self._cuts.refine(nodes, solutions[owner[:, None], columns].clip(min=0), most)

    def _decisions(self, average: Floats) -> Floats:
        decisions = np.zeros(self._planning.shape)
        decisions.ravel()[self._averager.places[:, :-1]] = average[:, :-1]
        return decisions

    def _with_threshold(self, decisions: Floats) -> Floats:
        """The decisions by bundle, with the risk's threshold at their estimated value at risk."""
        planning = self._planning
        costs = planning.scenario_estimates(decisions, self._cost)
        threshold = np.quantile(
            costs, planning.risk.level, weights=planning.tree.probability, method="inverted_cdf"
        )
        return np.append(decisions, threshold if planning.risk.weight else 0)[self._averager.places]

    def _floor_costs(self) -> Floats:
        """[scenario, column]: the most that more capacity can save for ever; 0 unless prices are negative."""
        planning = self._planning
        slopes = self._cost.planes(planning.nodes, None, self._cost.groups(1)).sum(axis=1)[:, :-1]
        floor = np.zeros(planning.costs.shape)
        floor[:, planning.template.capacity_columns] = slopes[planning.tree.nodes]
        return floor

    def _residual(self, deviation: Floats) -> float:
        planning = self._planning
        by_period = (
            np.eye(planning.tree.period_count)[planning.template.column_period]
            * planning.is_decision[:, None]
        )
        return float(np.sqrt((deviation[:, :-1] ** 2 @ by_period).max()))

    def state(self) -> dict[str, np.ndarray]:
        return {"multipliers": self._multipliers, "average": self._average} | (
            self._cuts.state() if self._cuts else {}
        )

    def restore(self, state: dict[str, np.ndarray]) -> None:
        self._multipliers, self._average, self._started = state["multipliers"], state["average"], True
        if self._cuts:
            self._cuts.restore(state)


def _bundle(planning: Planning, scenarios: Ints) -> Bundle:
    tree = planning.tree
    nodes, paths = np.unique(tree.nodes[scenarios], return_inverse=True)
    probability = tree.probability[scenarios] / tree.probability[scenarios].sum()
    costs, constants = planning.costs[scenarios], planning.constants[scenarios]
    return Bundle(scenarios, probability, costs, constants, nodes, tree.node_period[nodes], paths)
