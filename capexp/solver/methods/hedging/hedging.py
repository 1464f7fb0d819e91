"""Progressive hedging: the paper's Algorithm 1, with the lower bound of its Theorem 1."""

from collections.abc import Callable
from typing import Any

import numpy as np

from capexp.arrays import Floats, Ints, groups, mean_of_parts, totals
from capexp.solver.dispatch.passes import TrialPoint
from capexp.solver.master.carried_cuts import CarriedCuts
from capexp.solver.master.planning import Planning
from capexp.solver.master.repair import keeping_capacity
from capexp.solver.method import Proposal, State
from capexp.solver.methods.hedging.bundles import BundleSolution
from capexp.solver.methods.hedging.direct import DirectSolver
from capexp.solver.methods.hedging.multipliers import Averager, Rays, for_draws
from capexp.solver.methods.hedging.over_cuts import CutSolver
from capexp.solver.methods.hedging.paths import Paths
from capexp.solver.methods.hedging.rho import Rho

BUNDLES_PER_TASK = 32


class Hedging:
    """Arrays are [bundle, column]: the columns of a path, then the risk's threshold."""

    is_finished = False

    def __init__(self, planning: Planning, cuts: CarriedCuts | None, start: Floats, rho: float | str) -> None:
        """Without `cuts`, every scenario is its own bundle and is solved whole."""
        self._planning, self._cuts, self._pool = planning, cuts, planning.dispatch.pool
        investment, tree, workers = planning.investment, planning.investment.tree, self._pool.size
        last_decision = np.unique(tree.decisions[:, -1], return_inverse=True)[1]
        self._bundle_of = last_decision if cuts else np.arange(tree.scenario_count)
        self._members = members = groups(self._bundle_of)
        self._nodes = [np.unique(tree.nodes[scenarios]) for scenarios in members]
        self._probability = totals(self._bundle_of, tree.probability)
        if cuts:
            self._pool.install("bundles", CutSolver, [(planning.risk, investment, members)] * workers)
        else:
            arguments = planning.risk, planning.case, planning.units
            self._pool.install("bundles", DirectSolver, [arguments] * workers)
        tasks = -(-len(members) // (BUNDLES_PER_TASK * workers)) * workers if cuts else len(members)
        self._batches = np.array_split(np.arange(len(members)), min(tasks, len(members)))

        self._paths = paths = Paths(planning)
        self._first_members = [scenarios[0] for scenarios in members]
        places = paths.places[self._first_members]
        with_threshold = np.column_stack([places, np.full(len(places), start.size)])
        self._averager = Averager(with_threshold, self._probability)
        self._rays, self._rho = Rays(paths), Rho(planning, paths, rho, self._averager)
        self._multipliers = np.zeros(self._averager.places.shape)
        self._average, self._allocations = self._with_threshold(start), investment.trial(start).allocations
        self._started, self._scarcity = False, np.zeros(places.shape)
        self._least_costs = paths.costs + self._initial_slopes()

    def step(self, tried: Floats) -> Proposal:
        planning, cuts = self._planning, self._cuts
        emphasis, proofs = np.ones(planning.investment.tree.scenario_count), []
        if cuts:
            cuts.age()
            cuts.refine(planning.investment.trial(self._values(self._average, self._allocations)))
        if self._started or cuts:
            rho = self._rho.values
            linear = self._multipliers - rho * self._average
            answers = self._call("steps", lambda batch: (linear[batch], rho[batch]))
            for scenarios, answer in zip(self._members, answers, strict=True):
                emphasis[scenarios] = answer.emphasis
            solutions = np.array([each.hedged for each in answers])
            self._scarcity = np.array([np.broadcast_to(each.scarcity, len(rho[0]) - 1) for each in answers])
            average, self._allocations = self._rho.average(solutions), self._mean_allocations(answers)
        else:  # steps 3 to 5: each scenario alone, with no penalty
            answers, proof = self._bounds(emphasis)
            proofs, solutions = [proof], np.array([each.hedged for each in answers])
            average = self._with_threshold(self._values(self._rho.average(solutions), self._allocations))
            solutions[:, -1] = average[:, -1]

        self._multipliers += self._rho.values * (solutions - average)
        if self._started:
            self._rho.adapt(solutions - average, average - self._average)
        self._average, self._started = average, True
        # A bundle whose step failed stays at the average, which must not pass for agreement.
        residual = self._residual(solutions - average) if all(each.solved for each in answers) else None
        answers, proof = self._bounds(emphasis)
        # The bound's own plans are not held back by rho, so with a large one their mean is often the better.
        unheld = self._averager.mean(np.array([each.hedged for each in answers]))
        candidates = [
            self._values(average, self._allocations),
            self._values(unheld, self._mean_allocations(answers)),
        ]
        if planning.tuning.keep_capacity:
            candidates.append(keeping_capacity(planning, candidates[0]))
        lower, need_prices = max([*proofs, proof], key=lambda each: each[0])
        return Proposal(candidates, lower, need_prices, residual, allocated=bool(cuts))

    def _bounds(self, emphasis: Floats) -> tuple[list[BundleSolution], tuple[float, Floats]]:
        """The bundles' answers, and the bound that they prove with its requirements' prices."""
        investment, probability = self._planning.investment, self._planning.investment.tree.probability
        emphasis = self._planning.risk.admissible(emphasis, probability)
        costs = np.zeros((len(self._members), self._least_costs.shape[1]))
        np.add.at(costs, self._bundle_of, (emphasis * probability)[:, None] * self._least_costs)
        averager = Averager(self._averager.places[:, :-1], self._probability)
        fit = self._rays.bounded(self._multipliers[:, :-1], costs / self._probability[:, None], averager)
        if (drawn := self._paths.is_draw).any():
            by_bundle = totals(self._bundle_of, emphasis * probability) / self._probability
            buyout_costs = self._paths.buyout_costs[self._first_members] * by_bundle[:, None]
            at_nodes = Averager(averager.places[:, drawn], self._probability)
            fit[:, drawn] = for_draws(fit[:, drawn], self._scarcity[:, drawn], buyout_costs, at_nodes)
        emphases = [emphasis[scenarios] for scenarios in self._members]
        answers = self._call("bounds", lambda batch: (fit[batch], [emphases[at] for at in batch]))
        duals = np.zeros(investment.need_rows.shape)
        for nodes, chance, answer in zip(self._nodes, self._probability, answers, strict=True):
            duals[nodes] += chance * answer.need_duals
        prices = investment.need_prices(duals, (emphasis * probability) @ investment.paths)
        return answers, (float(self._probability @ [answer.value for answer in answers]), prices)

    def _call(self, method: str, arguments: Callable[[Ints], tuple[Any, ...]]) -> list[BundleSolution]:
        """Each bundle's answer, at which the cuts are then refined. One that fails stays at the average."""
        tasks, planes = [], self._cuts.planes() if self._cuts else None
        for batch in self._batches:
            nodes = np.unique(np.concatenate([self._nodes[at] for at in batch]))
            tasks.append((batch, planes and (nodes, planes.of(nodes)), *arguments(batch)))
        replies = [each for reply in self._pool.map("bundles", method, tasks) for each in reply]
        answers = [
            each or BundleSolution(self._average[at], self._allocations[self._nodes[at]], solved=False)
            for at, each in enumerate(replies)
        ]
        if self._cuts:
            period = self._planning.investment.tree.node_period
            capacity = [
                each.hedged[self._paths.capacity_columns[period[nodes]]]
                for each, nodes in zip(answers, self._nodes, strict=True)
            ]
            allocations = np.concatenate([each.allocations for each in answers])
            trial = TrialPoint(np.concatenate(self._nodes), np.concatenate(capacity).clip(min=0), allocations)
            self._cuts.refine(trial)
        return answers

    def _mean_allocations(self, answers: list[BundleSolution]) -> Floats:
        """They need no hedging: where capacities agree, any bundle's will do, and so will their mean."""
        if not (self._cuts and self._allocations.size):
            return np.zeros(self._allocations.shape)
        return mean_of_parts([each.allocations for each in answers], self._nodes, self._probability)

    def _values(self, average: Floats, allocations: Floats) -> Floats:
        investment = self._planning.investment
        values = np.zeros(investment.program.width)
        values[self._averager.places[:, :-1]] = average[:, :-1]
        return investment.with_allocations(values, investment.nodes, allocations)

    def _with_threshold(self, values: Floats) -> Floats:
        """The values by bundle, with the risk's threshold at their estimated value at risk."""
        planning, probability = self._planning, self._planning.investment.tree.probability
        costs = planning.scenario_estimates(values)
        threshold = np.quantile(costs, planning.risk.level, weights=probability, method="inverted_cdf")
        return np.append(values, threshold if planning.risk.weight else 0)[self._averager.places]

    def _initial_slopes(self) -> Floats:
        """[scenario, column]: the most that more capacity can save for ever; 0 unless prices are negative."""
        planning, investment = self._planning, self._planning.investment
        by_pool = np.array([cut_pool.initial_cuts[:, 0].sum(axis=0) for cut_pool in planning.store.cut_pools])
        slopes = by_pool[planning.day_data.node_cut_pool, planning.day_data.point["capacity"]]
        by_node, found = slopes * investment.present_value[:, None], np.zeros(self._paths.costs.shape)
        found[:, self._paths.capacity_columns] = by_node[investment.tree.nodes]
        return found

    def _residual(self, deviation: Floats) -> float:
        paths = self._paths
        by_period = np.eye(len(paths.capacity_columns))[paths.period] * ~paths.is_capacity[:, None]
        return float(np.sqrt((deviation[:, :-1] ** 2 @ by_period).max()))

    def state(self) -> State:
        own = {"multipliers": self._multipliers, "average": self._average, "allocations": self._allocations}
        return own | (self._cuts.state() if self._cuts else {})

    def restore(self, state: State) -> None:
        self._multipliers, self._average = state["multipliers"], state["average"]
        self._allocations, self._started = state["allocations"], True
        if self._cuts:
            self._cuts.restore(state)
