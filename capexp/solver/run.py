"""The loop from the first plan to the stop."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from capexp.case.case import Case
from capexp.case.config import SolverSettings
from capexp.errors import InputError
from capexp.solver import checkpoint as checkpoints
from capexp.solver.integer.steps import UnitSteps
from capexp.solver.master.cut_store import CutStore
from capexp.solver.master.planning import Planning
from capexp.solver.methods.extensive import check_extensive
from capexp.solver.methods.level import Level
from capexp.solver.precision import advice
from capexp.solver.pricing.incumbent import Record
from capexp.solver.pricing.pricer import Trials
from capexp.solver.programs.highs import SolverError
from capexp.solver.solution import Iteration, Solution
from capexp.solver.steps import Steps
from capexp.solver.stopping import Stop, Stopping
from capexp.solver.workers.pool import Pool

CHECKPOINT_SHARE = 0.05  # of the run's time, at most


class SharedCuts:
    """Carries cuts from run to run. They hold for any settings, but only for the same case."""

    def __init__(self) -> None:
        self._by_case: dict[str, CutStore] = {}

    def planning(self, case: Case, pool: Pool) -> Planning:
        key = repr(sorted(case.input_hashes.items()))
        planning = Planning.of(case, pool, self._by_case.get(key))
        self._by_case = {key: planning.store}
        return planning


def run(
    case: Case,
    settings: SolverSettings,
    afterwards: Callable[[Solution, Planning], None] | None = None,
    drive: Callable[["Search"], Solution] | None = None,
    **options: Any,
) -> Solution:
    """The options are those of `searching`. `afterwards` may use the run's workers."""
    with searching(case, settings, **options) as search:
        solution = (drive or Search.solve)(search)
        if afterwards:
            afterwards(solution, search.hand_over())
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
) -> Iterator["Search"]:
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
        planning = (cuts or SharedCuts()).planning(case, pool)
        yield Search(planning, stopping, checkpoint, resume, progress)


class Search:
    def __init__(
        self,
        planning: Planning,
        stopping: Stopping,
        checkpoint: Path | None,
        resume: bool,
        progress: Callable[[Iteration], None] | None,
    ) -> None:
        self._planning, self._stopping, self._checkpoint, self._progress = (
            planning,
            stopping,
            checkpoint,
            progress,
        )
        self._record = record = Record(planning)
        self._trials = Trials(record)
        restored = (
            checkpoints.restore(checkpoint, record) if resume and checkpoint else checkpoints.Restored({})
        )
        if restored.unpriced:
            self._trials.price(planning.values(restored.unpriced), exactly=True)
            record.correct_history()
        stopping.resume_after(record.history)
        kind = UnitSteps if planning.case.has_units else Steps
        self._steps: Steps | UnitSteps = kind(record, self._trials, stopping, restored.methods)
        self._next_checkpoint = 0.0

    @property
    def record(self) -> Record:
        return self._record

    @property
    def stopping(self) -> Stopping:
        return self._stopping

    def level(self) -> Level:
        """The level method, with its cuts and its last master. It is in charge from now on."""
        return self._steps.course.hand_to_level()

    def solve(self) -> Solution:
        """The methods' remarks concern the flags of `solve`, so a study that concludes by itself has none."""
        solution = self.conclude(self.advance())
        return replace(solution, explanation=solution.explanation + self._steps.remark)

    def advance(self) -> Stop:
        """Iterates until there is a reason to stop. It may go on, once `stopping` has other settings."""
        record, stopping, pool = self._record, self._stopping, self._planning.dispatch.pool
        pool.check_stop = stopping.check_outside
        try:
            if record.history:
                stopping.check(record.history)
            self._iterate()
        except Stop as stop:
            return stop
        raise AssertionError("only a Stop ends the iterations")

    def conclude(self, stop: Stop) -> Solution:
        record, stopping, pool = self._record, self._stopping, self._planning.dispatch.pool
        pool.check_stop = lambda: None
        if not record.best:
            self._trials.price(self._steps.best_guess, allotted=False)
        pool.check_stop = stopping.check_overtime
        self._settle()
        record.note(
            record.iteration,
            stopping.total_seconds,
            record.history[-1].residual_mw if record.history else None,
        )
        self._save()
        assert record.best
        explanation = stop.explanation
        if stop.reason == "stalled":
            explanation += advice(self._planning.case, self._planning.units)
        if not record.exact:
            explanation += (
                " The plan's cheapest dispatch was not found in time, so it may cost a little less."
            )
        return Solution(
            stop.status, stop.reason, explanation, record.best, record.history, record.planning_prices()
        )

    def hand_over(self) -> Planning:
        """For other work, in which the workers raise `Stop` at the time limit or a signal."""
        self._planning.dispatch.pool.check_stop = self._stopping.check_outside
        return self._planning

    def _iterate(self) -> None:
        record, stopping, trials = self._record, self._stopping, self._trials
        for number in count(record.iteration + 1):
            residual = self._steps.take(number)
            stopping.keep_back(trials.settling_seconds)
            entry = record.note(number, stopping.total_seconds, residual)
            if self._progress:
                self._progress(entry)
            stopping.check(record.history)
            self._steps.check_progress()
            if stopping.seconds >= self._next_checkpoint:
                self._save()

    def _settle(self) -> None:
        """Gives the best plan its cheapest dispatch, and one that burns no energy for nothing."""
        record = self._record
        assert record.best
        if record.exact:
            return
        nodes = np.flatnonzero(self._planning.operations.tied | (record.dispatched.burnt > 0))
        dispatched, values, exact = record.dispatched.copy(), record.values, True
        try:
            values = self._trials.settle(values, dispatched, nodes)
        except (Stop, SolverError):  # the dispatch in hand is feasible, and its cost a true bound
            exact = False
        plan, record.best = record.best.plan, None  # its cost may have risen by a rounding
        record.offer(plan, values, dispatched, exact=exact)
        record.correct_history()

    def _save(self) -> None:
        if self._checkpoint:
            began = self._stopping.seconds
            checkpoints.save(self._checkpoint, self._record, self._steps.state())
            self._next_checkpoint = began + (self._stopping.seconds - began) / CHECKPOINT_SHARE
