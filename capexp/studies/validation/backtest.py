"""A backtest of representative days: a plan is made on them, and then dispatched on all days."""

from dataclasses import dataclass, replace

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.case.config import SolverSettings
from capexp.days.cluster import ChosenDays
from capexp.model.costs import yearly_weight
from capexp.model.plan import Plan
from capexp.model.size import day_size
from capexp.solver.master.planning import Planning
from capexp.solver.pricing.bracket import Bracket, bracket
from capexp.solver.run import run
from capexp.solver.solution import Solution
from capexp.solver.stopping import Stop
from capexp.studies.value_cases import at_expected_values

GAP = 0.001
MAX_ITERATIONS = 60
# The share by which the next plan may change a capacity, which scales errors in its value.
LIKELY_CHANGE = 0.4
# A plan exploits whatever its days get wrong, and exceeding a cap costs far more than staying below it.
# So the next days are made to err on the safe side, by this share of the last days' error.
MARGIN = 0.5


@dataclass(frozen=True, eq=False)
class Backtest:
    stated: float  # the plan's cost on the chosen days
    cost: float  # on all days
    # By period, [day, measure], as shares of that cost. Days on which their weighted means are zero agree
    # with all days on this plan's running cost, on each requirement, and on each asset's marginal value.
    measures: list[Floats]
    shortage: list[Floats]  # by period, [day]: what its shortages add to that cost, as a share

    @property
    def error(self) -> float:
        return (self.cost - self.stated) / max(abs(self.stated), 1)


def backtest_case(whole: Case) -> Case:
    """One scenario of expected values, in which any amount may be built."""
    return at_expected_values(replace(whole, assets=whole.assets.assign(unit_mw=0 * whole.assets.unit_mw)))


def effort(case: Case, count: int) -> float:
    """One backtest's rough effort. It is counted, not timed, so that any machine chooses the same days."""
    solves = sum(MAX_ITERATIONS / 2 * count + days.sizes["day"] for days in case.days)
    return float(solves * day_size(case)[0] ** 1.5)


def backtest(case: Case, chosen: list[ChosenDays]) -> Backtest:
    """`case` is a `backtest_case`, and `chosen` is by period."""
    days = tuple(
        every.isel(day=own.days).assign(weight=("day", own.weights))
        for every, own in zip(case.days, chosen, strict=True)
    )
    found: list[Bracket] = []

    def dispatch(solution: Solution, planning: Planning) -> None:
        tolerance = GAP * abs(solution.best.objective) / case.tree.period_count
        found.append(bracket(planning, solution, case.days, case.tree.nodes[0], tolerance))

    # One worker, since ties between equally good dispatches fall differently with more.
    settings = SolverSettings(gap=GAP, max_iterations=MAX_ITERATIONS, workers=1)
    try:
        solution = run(replace(case, days=days, all_days=False), settings, dispatch)
    except Stop:  # with no time limit, only a signal stops the workers
        raise KeyboardInterrupt from None
    cost, measures, shortage = found[0].priced.objective, [], []
    for period, (every, own) in enumerate(zip(case.days, chosen, strict=True)):
        weights = every.weight.values * yearly_weight(case)[period] / max(abs(cost), 1)
        measures.append(_measures(case, found[0], period, own) * weights.sum())
        shortage.append(found[0].shortage[period, : len(weights)] * weights)
    return Backtest(solution.best.objective, cost, measures, shortage)


def _measures(case: Case, found: Bracket, period: int, chosen: ChosenDays) -> Floats:
    """[day, measure], in dollars."""
    days = case.days[period]

    def centred(daily: Floats) -> Floats:
        return np.asarray(daily[: days.sizes["day"]] - daily[: days.sizes["day"]].mean(axis=0))

    planned, buyout = found.first.prices[period], found.buyout[period]
    binds = (planned + found.best.prices[period]) > 0
    achieved = centred(found.achieved[period])
    erred = abs(np.average(achieved[chosen.days], axis=0, weights=chosen.weights))
    at_stake = (achieved * buyout + MARGIN * erred * (buyout - planned)) * binds
    # A requirement that all days happen to meet has no price there, but it still shapes the plan.
    priced = found.best if found.best.prices[period].sum() > planned.sum() else found.first
    slopes = centred(priced.slopes[period]) * _likely_change(case, found.priced.plan, period)
    daily = np.column_stack([at_stake, centred(found.running[period]), slopes])
    return daily[:, daily.any(axis=0)]


def _likely_change(case: Case, plan: Plan, period: int) -> Floats:
    """[asset]: the MW by which another plan may differ. A share of the load covers what is not built yet."""
    assets, vintages = case.assets, case.vintages
    free = (assets.max_build.values > assets.min_build.values)[:, : period + 1].any(axis=1)
    free[vintages.asset_index.values[vintages.retirable.values.any(axis=1)]] = True
    factor, hourly = case.nodes.load_factor.values[period], case.days[period]["load"].values
    means = {name: (hourly @ (factor * (case.carriers == name))).mean() for name in set(case.carriers)}
    # A fuel has no load of its own, so what converts it is measured by the largest carrier's.
    load = np.array([means[name] or max(means.values()) for name in case.carriers[assets.region.values]])
    return np.asarray(LIKELY_CHANGE * (plan.capacity(case)[period] + load / max(free.sum(), 1)) * free)
