"""One solve from start to end: it starts the workers, iterates until a stop, and writes checkpoints.

What an iteration does is up to the `Schedule`, and when to stop is up to `Stopping`.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from capexp.case.case import Case
from capexp.case.config import SolverSettings
from capexp.errors import InputError
from capexp.solver import checkpoint as checkpoints
from capexp.solver.integer.schedule import IntegerSchedule
from capexp.solver.master.cut_store import CutStore
from capexp.solver.master.planning import Planning
from capexp.solver.methods.extensive import check_extensive
from capexp.solver.precision import advice
from capexp.solver.pricing.final_plan import final_plan
from capexp.solver.pricing.free_builds import has_free_builds
from capexp.solver.pricing.incumbent import Incumbent
from capexp.solver.schedule import Schedule
from capexp.solver.solution import Iteration, Solution
from capexp.solver.stopping import Stop, Stopping
from capexp.solver.tuning import Tuning
from capexp.solver.workers.pool import Pool

CHECKPOINT_SHARE = 0.05  # the most of a run's time that writing checkpoints may take


class SharedCuts:
    """Carries cuts from run to run. They hold for any settings, but only for the same case."""

    _hashes: dict[str, str] | None = None
    _store: CutStore | None = None

    def planning(self, case: Case, pool: Pool, tuning: Tuning | None) -> Planning:
        planning = Planning.of(case, pool, self._store if case.input_hashes == self._hashes else None, tuning)
        self._hashes, self._store = dict(case.input_hashes), planning.store
        return planning


def run(
    case: Case,
    settings: SolverSettings,
    afterwards: Callable[[Solution, Planning], None] | None = None,
    *,
    drive: Callable[["Run"], Solution] | None = None,
    checkpoint: Path | None = None,
    resume: bool = False,
    progress: Callable[[Iteration], None] | None = None,
    cuts: SharedCuts | None = None,
    began: float | None = None,
    tuning: Tuning | None = None,
) -> Solution:
    """`drive` takes the place of `Run.solve`, and `afterwards` is called while the workers still live.

    The time limit counts from `began`, a reading of `time.monotonic`, or else from now.
    """
    if settings.method == "extensive":
        check_extensive(case, settings.solver)
    elif settings.solver != "highs":
        raise InputError(
            f"--solver {settings.solver} applies only to --method extensive. Add that, or drop --solver."
        )
    if resume and not checkpoint:
        raise InputError("To resume, name the earlier run's folder with --out.")
    one_path = len(case.tree.decision_period) == case.tree.period_count
    if (case.has_units or (one_path and settings.subproblem == "cuts")) and settings.target_gap is None:
        # Hedging's residual alone cannot end these runs: without branches it is zero however poor the cuts
        # are, and it says nothing of a plan in whole units.
        settings = settings.updated(gap=SolverSettings().target_gap)
    stopping = Stopping(settings, began)
    pool = Pool(settings.workers, settings.scheduler)
    with pool, stopping.catching_signals(), threadpool_limits(1):
        planning = (cuts or SharedCuts()).planning(case, pool, tuning)
        solution = (drive or Run.solve)(Run(planning, stopping, checkpoint, resume, progress))
        if afterwards:
            pool.check_stop = stopping.check_time_and_signals
            afterwards(solution, planning)
        return solution


class Run:
    def __init__(
        self,
        planning: Planning,
        stopping: Stopping,
        checkpoint: Path | None,
        resume: bool,
        progress: Callable[[Iteration], None] | None,
    ) -> None:
        self._planning, self.stopping = planning, stopping
        self._checkpoint, self._progress = checkpoint, progress
        self.incumbent = incumbent = Incumbent(planning)
        saved = checkpoints.restore(checkpoint, incumbent) if resume and checkpoint else {}
        stopping.resume_after(incumbent.history)
        self.schedule = (IntegerSchedule if planning.case.has_units else Schedule)(incumbent, stopping, saved)
        self._next_checkpoint = 0.0

    def solve(self) -> Solution:
        """Runs to the end. The explanation gains the schedule's advice, which suits only `capexp solve`."""
        solution = self.conclude(self.advance())
        return replace(solution, explanation=solution.explanation + self.schedule.remark)

    def advance(self) -> Stop:
        """Iterates until there is a reason to stop. It can be called again with a tighter gap."""
        self._planning.dispatch.pool.check_stop = self.stopping.check_time_and_signals
        try:
            if self.incumbent.history:
                self.stopping.check(self.incumbent.history)
            while True:
                self._iterate(self.incumbent.iteration + 1)
        except Stop as stop:
            return stop

    def conclude(self, stop: Stop) -> Solution:
        """Makes sure that there is a plan, however early the stop came, and finds its exact dispatch."""
        incumbent, stopping, pool = self.incumbent, self.stopping, self._planning.dispatch.pool
        pool.check_stop = lambda: None
        self.schedule.keep_partial_step()
        if not incumbent.best:
            incumbent.pricer.price(self.schedule.best_guess, allocated=False)
        pool.check_stop = stopping.check_overtime
        remark = final_plan(incumbent)
        residual = incumbent.history[-1].residual_mw if incumbent.history else None
        incumbent.note(incumbent.iteration, stopping.total_seconds, residual)
        self._save()
        cause = advice(self._planning.case, self._planning.units) if stop.reason == "stalled" else ""
        explanation, methods = stop.explanation + cause + remark, self.schedule.methods_run
        assert incumbent.best
        best, prices = incumbent.best.priced, incumbent.planning_prices()
        return Solution(stop.status, stop.reason, explanation, best, incumbent.history, prices, methods)

    def _iterate(self, number: int) -> None:
        incumbent, stopping = self.incumbent, self.stopping
        residual = self.schedule.iterate(number)
        pricer, is_exact = incumbent.pricer, incumbent.best and incumbent.best.exact
        # Shrinking free builds at the end takes about as long as three dispatches of all days.
        shrinking = 3 * pricer.pass_seconds * has_free_builds(self._planning, incumbent.values)
        stopping.reserve_time(shrinking, 0 if is_exact else pricer.exact_dispatch_seconds)
        entry = incumbent.note(number, stopping.total_seconds, residual)
        if self._progress:
            self._progress(entry)
        stopping.check(incumbent.history)
        self.schedule.check_progress()
        if stopping.seconds >= self._next_checkpoint:
            self._save()

    def _save(self) -> None:
        if self._checkpoint:
            began = self.stopping.seconds
            checkpoints.save(self._checkpoint, self.incumbent, self.schedule.state())
            self._next_checkpoint = began + (self.stopping.seconds - began) / CHECKPOINT_SHARE
