"""A first plan and first cuts, from the level method on one scenario alone."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from capexp.arrays import Floats
from capexp.case.config import SolverSettings
from capexp.model.risk import Risk
from capexp.solver.master.carried_cuts import CarriedCuts
from capexp.solver.master.planning import Planning
from capexp.solver.master.rays import RUNAWAY
from capexp.solver.method import Method, Proposal, State
from capexp.solver.methods.level import Level
from capexp.solver.pricing.pricer import Cutoffs, Pricer
from capexp.solver.search import Search
from capexp.solver.stopping import PATIENCE

ROWS_PER_ITERATION = 1_000_000  # in the days dispatched: a few seconds' work, which is not worth interrupting
TreeBound = Callable[[], Proposal]  # gives a lower bound on the whole tree, from the cuts so far


class Start(Method):
    """Its plans are the same in all scenarios, so pricing one takes a dispatch per distinct node."""

    def __init__(
        self, planning: Planning, settings: SolverSettings, next_phase: str, values: Floats, bound: TreeBound
    ) -> None:
        self._planning, self._bound, tuning = planning, bound, planning.tuning
        self._gap = tuning.start_gap
        if next_phase == "pha":
            self._gap = np.clip(settings.target_gap or 0, *tuning.start_gaps_for_hedging)
        # A large tree has time for few iterations, so its first plan should be adequate in every scenario.
        is_demanding = tuning.demanding_start and next_phase == "benders_by_subtree"
        self._scenario = choose_scenario(planning, typical=not is_demanding)
        investment, columns = planning.investment.given(np.array([self._scenario]))
        self._alone = alone = replace(planning, investment=investment, risk=Risk(0, 0))
        self._level = Level(alone, CarriedCuts(alone, by_day=alone.is_small), values[columns])
        self._pricer, self._tried = Pricer(alone, keep=None), [values[columns]]
        rows = planning.day_data.template.matrix.shape[0]
        passes = 0 if settings.time_limit else tuning.pass_every  # with a limit, get a first plan early
        self._days_per_step = max(passes * planning.every_day.sum(), ROWS_PER_ITERATION / rows)

    def latest(self, count: int) -> list[Floats]:
        return [self._spread(values) for values in self._tried[::-1][:count][::-1]]

    @property
    def best(self) -> Floats:
        return self._spread(self._level.centre)

    def step(self, tried: Floats) -> Proposal:
        pricer, level = self._pricer, self._level
        enough = pricer.days_solved + self._days_per_step
        self._days_per_step *= 4  # steps grow, as each ends with costly work on the whole tree
        if len(self._tried) == 1:
            self._tried.append(pricer.sample(self._tried[0], allocated=False))
        search = Search(level, pricer, self._test, self._tried[-1])
        while not self.is_finished:
            search.iterate()
            self._tried.append(search.tried)
            self.is_finished = search.is_over
            if pricer.days_solved >= enough:
                break
        if self._has_run_away():  # the tree may yet be bounded
            level.centre, self._tried = self._tried[0], self._tried[:2]
        if self.is_finished:
            return Proposal([], residual=None)
        return replace(self._bound(), candidates=[self.best], price_at_once=True)

    def _test(self, proposal: Proposal) -> Cutoffs | None:
        is_close = self._level.upper - self._level.lower <= self._gap * abs(self._level.upper) + 1e-9
        return None if is_close or len(self._tried) > PATIENCE or self._has_run_away() else Cutoffs()

    def _has_run_away(self) -> bool:
        return self._alone.investment.largest_build(self._level.centre) > RUNAWAY

    def _spread(self, values: Floats) -> Floats:
        """The scenario's plan, in every scenario."""
        whole, alone, padded = self._planning.investment, self._alone.investment, np.append(values, 0)
        spread = np.zeros(whole.program.width + 1)
        spread[whole.fleet_columns] = padded[alone.fleet_columns[whole.tree.decision_period]]
        spread[whole.draw_columns] = padded[alone.draw_columns[whole.tree.node_period]]
        allocations = padded[alone.allocation_columns[whole.tree.node_period]]
        return whole.with_allocations(spread[:-1], whole.nodes, allocations)

    def state(self) -> State:
        own = {"scenario": np.array(self._scenario), "tried": np.array(self._tried)}
        return own | self._level.state() | self._pricer.day_sampler.state()

    def restore(self, state: State) -> None:
        if state.get("scenario") != self._scenario:  # other settings chose another, so it begins again
            return
        self._tried = list(state["tried"])
        self._level.restore(state)
        self._pricer.day_sampler.restore(state)


def choose_scenario(planning: Planning, *, typical: bool) -> int:
    """The one nearest to the mean of the loads, needs and prices, or else to the most demanding of each."""
    tree, day_data = planning.case.tree, planning.day_data
    scarcity = [-each.factor for each in (*day_data.inputs.values(), *day_data.coefficients)]
    pooled = np.hstack([day_data.price, day_data.most_price, *scarcity])[day_data.node_cut_pool]
    needs = np.append(planning.investment.program.row_lower, 0)[planning.investment.need_rows]
    by_node = np.hstack([pooled, day_data.demands, needs, planning.case.nodes.investment_cost.values])
    distance = np.empty(len(by_node))
    for period in range(tree.period_count):
        here = tree.node_period == period
        values = by_node[here] / abs(by_node[here]).max(axis=0).clip(min=1e-300)
        wanted = tree.node_probability[here] @ values if typical else values.max(axis=0)
        distance[here] = ((values - wanted) ** 2).sum(axis=1)
    return int(distance[tree.nodes].sum(axis=1).argmin())
