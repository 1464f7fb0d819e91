"""A first plan and first cuts, from the level method on the most typical scenario alone."""

import numpy as np

from capexp.arrays import Floats
from capexp.model.risk import Risk
from capexp.solver.dispatch.passes import Years
from capexp.solver.master.carried_cuts import CarriedCuts
from capexp.solver.master.planning import Planning
from capexp.solver.method import State
from capexp.solver.methods.level import Level, is_small
from capexp.solver.pricing.sampling import Surprises
from capexp.solver.programs.units import PEAK_IN_UNITS

MAX_STEPS = 100
ROWS_PER_ITERATION = 700_000  # in the days dispatched between two reports: a few seconds' work
RUNAWAY = 10_000 * PEAK_IN_UNITS


class Start:
    """Its plans are the same in all scenarios, so pricing one takes a dispatch per distinct node."""

    def __init__(self, planning: Planning, values: Floats, gap: float) -> None:
        self._planning, self._gap = planning, gap
        self._alone, columns = planning.investment.given(np.array([_most_typical(planning)]))
        cuts = CarriedCuts(planning.store, self._alone, by_day=is_small(planning, self._alone))
        self._level = Level(planning, self._alone, cuts, Risk(0, 0), values[columns])
        self._trials = [values[columns]]
        self._surprises = Surprises(planning, self._alone)
        self._rows, self.done = 0, False

    def latest_trials(self, count: int) -> list[Floats]:
        return [self._spread(trial) for trial in self._trials[-count:]]

    @property
    def best(self) -> Floats:
        return self._spread(self._level.centre)

    def advance(self, *, patient: bool) -> None:
        """A `patient` first step may take as long as pricing its plan will, so that one pass may do."""
        alone, level, operations = self._alone, self._level, self._planning.operations
        rows = operations.template.matrix.shape[0]
        enough = self._rows + ROWS_PER_ITERATION
        if patient and len(self._trials) == 1:
            kinds = np.column_stack([operations.node_market, operations.demands])
            distinct = np.unique(kinds, axis=0, return_index=True)[1]
            enough = max(enough, rows * np.count_nonzero(operations.day_weights[distinct]))
        while self._rows < enough and not self.done:
            days, years = self._surprises.choose(), Years.blank(operations, len(alone.nodes))
            self._rows += rows * int(days.sum())
            allotted = len(self._trials) > 1 or bool(operations.firm.any())
            tried = self._surprises.dispatch(self._trials[-1], days, years, allotted=allotted)
            self._trials.append(alone.with_least_shortfalls(level.step(tried).candidates[0]))
            if alone.largest_build(level.centre) > RUNAWAY:  # alone it may be unbounded, and the tree not
                level.centre, self._trials = self._trials[0], self._trials[:2]
                self.done = True
            self.done |= (
                level.upper - level.lower <= self._gap * abs(level.upper) + 1e-9
                or len(self._trials) > MAX_STEPS
            )

    @property
    def was_long(self) -> bool:
        return self._rows > ROWS_PER_ITERATION

    def _spread(self, values: Floats) -> Floats:
        """The scenario's plan, in every scenario."""
        whole, alone, padded = self._planning.investment, self._alone, np.append(values, 0)
        spread = np.zeros(whole.program.width + 1)
        spread[whole.fleet_columns] = padded[alone.fleet_columns[whole.tree.decision_period]]
        return whole.with_allotments(
            spread[:-1], whole.nodes, padded[alone.allotment_columns[whole.tree.node_period]]
        )

    def state(self) -> State:
        return {"trials": np.array(self._trials)} | self._level.state() | self._surprises.state()

    def restore(self, state: State) -> None:
        self._trials = list(state["trials"])
        self._level.restore(state)
        self._surprises.restore(state)


def _most_typical(planning: Planning) -> int:
    tree, operations = planning.case.tree, planning.operations
    by_market = [
        operations.price,
        operations.most_price,
        *(each.factor for each in operations.inputs.values()),
    ]
    needs = np.append(planning.investment.program.row_lower, 0)[planning.investment.need_rows]
    by_node = np.hstack(
        [
            np.hstack(by_market)[operations.node_market],
            operations.demands,
            needs,
            planning.case.nodes.investment_cost.values,
        ]
    )
    distance = np.empty(len(by_node))
    for period in range(tree.period_count):
        here = tree.node_period == period
        values = by_node[here] / abs(by_node[here]).max(axis=0).clip(min=1e-300)
        distance[here] = ((values - tree.node_probability[here] @ values) ** 2).sum(axis=1)
    return int(distance[tree.nodes].sum(axis=1).argmin())
