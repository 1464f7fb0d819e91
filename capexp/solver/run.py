"""Drives a method from the first plan to the stop."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from capexp.case.case import Case
from capexp.case.config import SolverSettings
from capexp.errors import InputError
from capexp.solver import checkpoint as checkpoints
from capexp.solver.benders import Benders
from capexp.solver.extensive import check_extensive, solve_extensive
from capexp.solver.hedging import Hedging
from capexp.solver.market_cuts import MarketCuts
from capexp.solver.method import Method
from capexp.solver.node_cuts import NodeCuts
from capexp.solver.operating_cost import OperatingCost
from capexp.solver.planning import Planning
from capexp.solver.pool import Pool
from capexp.solver.pricing import Pricer
from capexp.solver.record import Record
from capexp.solver.solution import Iteration, Solution
from capexp.solver.start import Start
from capexp.solver.stopping import PATIENCE, Stop, Stopping, is_crawling
from capexp.solver.trials import Trials

ASSETS_PER_GROUP = 100  # cuts weaken as capacities multiply; a cut per group of days makes up for it
CHECKPOINT_SHARE = 0.05  # of the run's time, at most


class SharedCuts:
    """Carries cuts from run to run. They hold for any settings, but only for the same case."""

    def __init__(self) -> None:
        self._by_case: dict[str, MarketCuts] = {}

    def lend_to(self, cost: OperatingCost, case: Case) -> None:
        key = repr(sorted(case.input_hashes.items()))
        cost.cuts = self._by_case.get(key, cost.cuts)
        self._by_case = {key: cost.cuts}


def run(
    case: Case,
    settings: SolverSettings,
    *,
    checkpoint: Path | None = None,
    resume: bool = False,
    progress: Callable[[Iteration], None] | None = None,
    cuts: SharedCuts | None = None,
) -> Solution:
    if settings.method == "extensive":
        check_extensive(case, settings.solver)
    elif settings.solver != "highs":
        raise InputError(
            f"--solver {settings.solver} applies only to --method extensive. Add that, or drop --solver."
        )
    if resume and not checkpoint:
        raise InputError("To resume, name the earlier run's folder with --out.")
    one_path = len(case.tree.decision_period) == case.tree.period_count
    if one_path and settings.subproblem == "cuts" and settings.target_gap is None:
        # With nothing to disagree about, the residual cannot tell whether the cuts are good enough yet.
        settings = settings.updated(gap=SolverSettings().target_gap)
    stopping = Stopping(settings)
    with (
        Pool(settings.workers, settings.scheduler) as pool,
        stopping.catching_signals(),
        threadpool_limits(1),
    ):
        search = Search(case, pool, stopping, checkpoint, progress)
        if cuts:
            cuts.lend_to(search.cost, case)
        return search.solve(resume)


class Search:
    def __init__(
        self,
        case: Case,
        pool: Pool,
        stopping: Stopping,
        checkpoint: Path | None,
        progress: Callable[[Iteration], None] | None,
    ) -> None:
        self._pool, self._stopping, self._checkpoint, self._progress = pool, stopping, checkpoint, progress
        self._settings = stopping.settings
        self.cost = OperatingCost(Pricer(case, pool))
        self._planning = Planning.of(case, self.cost.pricer.units)
        self._record = Record(case, self._planning.units.money)
        self._trials = Trials(self._planning, self.cost, self._record)
        self._start = Start(self._planning, self.cost)
        self._method: Method | None = None
        self._handed_over_after = 0
        self._warm_start: checkpoints.WarmStart = {}
        self._seconds_before = self._next_checkpoint = 0.0

    def solve(self, resume: bool) -> Solution:
        record = self._record
        if resume and self._checkpoint:
            self._warm_start = checkpoints.restore(self._checkpoint, record)
            if "cuts" in self._warm_start:
                self.cost.cuts.restore(self._warm_start.pop("cuts"))
            if self._may_hand_over and "handover" in self._warm_start:
                self._handed_over_after = int(self._warm_start["handover"]["after"])
            self._seconds_before = record.history[-1].seconds
            self._stopping.resume_after(len(record.history))
        self._pool.check_stop = self._stopping.check_outside
        try:
            if record.history:
                self._stopping.check(record.history)
            if self._settings.method == "extensive":
                self._solve_whole()
            self._iterate()
        except Stop as stop:
            self._pool.check_stop = lambda: None
            if not record.best:
                self._trials.price(self._start.best)
            record.note(
                self._iteration, self._seconds, record.history[-1].residual_mw if record.history else None
            )
            self._save()
            assert record.best
            explanation = stop.explanation
            if self._handed_over_after:
                explanation += (
                    f" Hedging had slowed by iteration {self._handed_over_after}, so Benders took over."
                )
            return Solution(stop.status, stop.reason, explanation, record.best, record.history)
        raise AssertionError("only a Stop ends the iterations")

    @property
    def _iteration(self) -> int:
        return self._record.history[-1].iteration if self._record.history else 0

    @property
    def _seconds(self) -> float:
        return self._seconds_before + self._stopping.seconds

    def _solve_whole(self) -> None:
        planning = self._planning
        value, decisions = solve_extensive(
            planning.case, planning.units, self._settings.solver, self._pool.check_stop
        )
        self._pool.check_stop = lambda: None  # too near the end to give up
        self._trials.price(decisions)
        self._record.lower = max(self._record.lower, value * planning.units.money)
        self._report(0.0)
        raise Stop("converged", "optimal", "The extensive form was solved to optimality.")

    def _iterate(self) -> None:
        record, stopping, units = self._record, self._stopping, self._planning.units
        self._method = method = self._begin()
        while True:
            began = stopping.seconds
            proposal = method.step()
            record.lower = max(record.lower, proposal.lower * units.money)
            residual, target = proposal.residual * units.power, self._settings.target_gap
            time_is_short = stopping.seconds_left < 2 * (stopping.seconds - began + self._trials.pass_seconds)
            settled = target is None and stopping.residual_is_met(residual)
            overdue = (self._iteration + 1) % (PATIENCE // 3) == 0  # or a stale bound would look stalled
            finish = settled or time_is_short or overdue or stopping.is_last(self._iteration + 1)
            self._trials.consider(proposal.candidates, target, finish=finish)
            self._report(residual)
            stopping.check(record.history)
            if self._may_hand_over and is_crawling(self._trials.gaps):
                self._handed_over_after = self._iteration
                self._method = method = self._benders()
            if stopping.seconds >= self._next_checkpoint:
                self._save()

    def _begin(self) -> Method:
        planning, cost, record, settings = self._planning, self.cost, self._record, self._settings
        on_cuts = settings.method == "benders" or settings.subproblem == "cuts"
        if on_cuts and self._method_name not in self._warm_start:
            self._start.search()
        if not self._iteration:
            self._trials.price(self._start.best)
        assert record.best
        best = planning.decisions(record.best.plan)

        method: Method
        if self._method_name == "benders":
            method = self._benders()
        elif on_cuts:
            cuts = NodeCuts(cost, planning.nodes, 1 + planning.asset_count // ASSETS_PER_GROUP)
            for trial in self._start.latest_trials:
                cuts.refine(planning.nodes, planning.capacity(trial))
            method = Hedging(planning, cost, cuts, best, settings.rho)
        else:
            method = Hedging(planning, cost, None, best, settings.rho)
        if self._method_name in self._warm_start:
            method.restore(self._warm_start[self._method_name])
        return method

    def _benders(self) -> Benders:
        assert self._record.best
        return Benders(self._planning, self.cost, self._planning.decisions(self._record.best.plan))

    @property
    def _may_hand_over(self) -> bool:
        """Hedging can crawl near the end. Unless the paper's rules were asked for, Benders then finishes."""
        settings = self._settings
        return self._method_name == "pha_cuts" and settings.rho == "auto" and settings.epsilon is None

    @property
    def _method_name(self) -> str:
        is_benders = self._settings.method == "benders" or self._handed_over_after
        return "benders" if is_benders else f"pha_{self._settings.subproblem}"

    def _report(self, residual_mw: float) -> None:
        entry = self._record.note(self._iteration + 1, self._seconds, residual_mw)
        if self._progress:
            self._progress(entry)

    def _save(self) -> None:
        if self._checkpoint:
            began = self._stopping.seconds
            method = {self._method_name: self._method.state()} if self._method else self._warm_start
            if self._handed_over_after:
                method = method | {"handover": {"after": np.array(self._handed_over_after)}}
            checkpoints.save(self._checkpoint, self._record, {"cuts": self.cost.cuts.state(), **method})
            self._next_checkpoint = began + (self._stopping.seconds - began) / CHECKPOINT_SHARE
