"""A run: the schedule's iterations from the first plan to the stop, with checkpoints."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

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

CHECKPOINT_SHARE = 0.05  # of the run's time, at most


class SharedCuts:
    """Carries cuts from run to run. They hold for any settings, but only for the same case."""

    def __init__(self) -> None:
        self._by_case: dict[str, CutStore] = {}

    def planning(self, case: Case, pool: Pool, tuning: Tuning | None) -> Planning:
        key = repr(sorted(case.input_hashes.items()))
        planning = Planning.of(case, pool, self._by_case.get(key), tuning)
        self._by_case = {key: planning.store}
        return planning


def run(
    case: Case,
    settings: SolverSettings,
    afterwards: Callable[[Solution, Planning], None] | None = None,
    drive: Callable[["Run"], Solution] | None = None,
    **options: Any,
) -> Solution:
    """The options are those of `searching`. `afterwards` may use the run's workers."""
    with searching(case, settings, **options) as under_way:
        solution = (drive or Run.solve)(under_way)
        if afterwards:
            afterwards(solution, under_way.hand_over())
        return solution


@contextmanager
def searching(
    case: Case,
    settings: SolverSettings,
    *,
    checkpoint: Path | None = None,
    resume: bool = False,
    progress: Callable[[Iteration], None] | None = None,
    cuts: SharedCuts | None = None,
    began: float | None = None,
    tuning: Tuning | None = None,
) -> Iterator["Run"]:
    """The time limit counts from `began`, a reading of `time.monotonic`, or else from now."""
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
        # With nothing to disagree about, the residual cannot tell whether the cuts are good enough yet.
        # Nor does it say anything of a plan in whole units.
        settings = settings.updated(gap=SolverSettings().target_gap)
    stopping = Stopping(settings, began)
    with (
        Pool(settings.workers, settings.scheduler) as pool,
        stopping.catching_signals(),
        threadpool_limits(1),
    ):
        planning = (cuts or SharedCuts()).planning(case, pool, tuning)
        yield Run(planning, stopping, checkpoint, resume, progress)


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
        restored = checkpoints.restore(checkpoint, incumbent) if resume and checkpoint else None
        if restored and restored.unpriced:
            incumbent.pricer.price(planning.values(restored.unpriced), exactly=True)
            assert incumbent.best
            incumbent.replace_best(incumbent.best)
        stopping.resume_after(incumbent.history)
        kind = IntegerSchedule if planning.case.has_units else Schedule
        self.schedule: Schedule | IntegerSchedule = kind(
            incumbent, stopping, restored.methods if restored else {}
        )
        self._next_checkpoint = 0.0

    def solve(self) -> Solution:
        """The methods' remarks concern the flags of `solve`, so a study that concludes by itself has none."""
        solution = self.conclude(self.advance())
        return replace(solution, explanation=solution.explanation + self.schedule.remark)

    def advance(self) -> Stop:
        """Iterates until there is a reason to stop. It may go on, once `stopping` has other settings."""
        self._planning.dispatch.pool.check_stop = self.stopping.check_outside
        try:
            if self.incumbent.history:
                self.stopping.check(self.incumbent.history)
            while True:
                self._iterate(self.incumbent.iteration + 1)
        except Stop as stop:
            return stop

    def conclude(self, stop: Stop) -> Solution:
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
        explanation = stop.explanation
        if stop.reason == "stalled":
            explanation += advice(self._planning.case, self._planning.units)
        assert incumbent.best
        return Solution(
            stop.status,
            stop.reason,
            explanation + remark,
            incumbent.best.priced,
            incumbent.history,
            incumbent.planning_prices(),
            self.schedule.methods_run,
        )

    def hand_over(self) -> Planning:
        """For other work, in which the workers raise `Stop` at the time limit or a signal."""
        self._planning.dispatch.pool.check_stop = self.stopping.check_outside
        return self._planning

    def _iterate(self, number: int) -> None:
        incumbent, stopping = self.incumbent, self.stopping
        residual = self.schedule.iterate(number)
        pricer, is_exact = incumbent.pricer, incumbent.best and incumbent.best.exact
        # Trimming free builds takes about as long as three passes.
        trimming = 3 * pricer.pass_seconds * has_free_builds(self._planning, incumbent.values)
        stopping.reserve_time(trimming, 0 if is_exact else pricer.exact_dispatch_seconds)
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
