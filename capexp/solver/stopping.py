"""The stopping rules: the gap, hedging's residual, the limits on time and iterations, a stall, a signal."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from capexp.case.config import SolverSettings
from capexp.solver.solution import PRECISION, Iteration, relative_gap

# A run has stalled if neither its gap nor its residual falls by this share within this many iterations.
LEAST_PROGRESS, PATIENCE = 0.01, 100
# As shares of the time limit: the most that is reserved for the final plan, and how far that may overrun.
MOST_RESERVED, OVERTIME = 0.25, 0.04
GRACE_SECONDS = 5  # a second signal this long after the first ends the run without writing its plan
NO_PROGRESS = (
    f"No progress in {PATIENCE} iterations. Try --resume with --method benders or another --rho; "
    "a gap below about 1e-8 may be beyond the solvers' precision."
)


class Stop(Exception):
    """Ends a run from wherever it has got to. The fields are those of `Solution`."""

    def __init__(self, status: str, reason: str, explanation: str) -> None:
        self.status, self.reason, self.explanation = status, reason, explanation


def _proven(last: Iteration, target: float) -> str:
    """The gap is a share of the plan's cost. As a share of the optimum, it may just exceed the target."""
    lower, allowed = last.lower_bound, 100 * target
    assert lower is not None and last.upper_bound is not None
    if last.upper_bound - lower <= target * max(abs(lower), 1):
        return f"The plan is proven to cost within {allowed:g}% of the optimum."
    return f"It is proven that no plan saves more than {allowed:g}% of this plan's cost."


class Stopping:
    def __init__(self, settings: SolverSettings, began: float | None = None) -> None:
        self.settings = settings
        self._began = time.monotonic() if began is None else began
        self._seconds_before = self._reserved = 0.0
        self._signal: int | None = None
        self._signalled_at, self._signal_heeded = 0.0, False
        self._done_before = 0  # iterations of an earlier run, which say nothing of these settings' progress
        self._judged_from, self._if_stalled = 0, NO_PROGRESS

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def seconds_left(self) -> float:
        return (self.settings.time_limit or float("inf")) - self._reserved - self.seconds

    @property
    def total_seconds(self) -> float:
        """Including the time of the runs that this one resumes."""
        return self._seconds_before + self.seconds

    def reserve_time(self, shrinking: float, exact_dispatch: float) -> None:
        """Sets seconds aside for the final plan: first for its exact dispatch, then to shrink free builds.

        An exact dispatch gains little unless it can finish, so one that is too long gets no time of its own.
        """
        most = MOST_RESERVED * (self.settings.time_limit or 0)
        self._reserved = min(shrinking + exact_dispatch, most) if shrinking or exact_dispatch <= most else 0

    def resume_after(self, history: list[Iteration]) -> None:
        self._done_before, self._seconds_before = len(history), history[-1].seconds if history else 0.0

    def renew_patience(self, history: list[Iteration], if_stalled: str) -> None:
        """Restarts the test for a stall when a new method begins, with the message to give if it stalls."""
        self._judged_from, self._if_stalled = len(history), if_stalled

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        """Ctrl-C or SIGTERM asks for a stop at the next chance. One that comes too late is passed on."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def note(number: int, _: object) -> None:
            if not self._signal:
                self._signal, self._signalled_at = number, self.seconds
            elif self.seconds > self._signalled_at + GRACE_SECONDS:
                raise KeyboardInterrupt

        previous = {number: signal.signal(number, note) for number in (signal.SIGINT, signal.SIGTERM)}
        try:
            yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)
        if self._signal and not self._signal_heeded:
            signal.raise_signal(self._signal)

    def check_time_and_signals(self) -> None:
        """Raises Stop for the causes that can strike in the middle of an iteration."""
        if self._signal:
            self._signal_heeded = True
            raise Stop("interrupted", "signal", "Stopped by a signal; the plan is the best found so far.")
        if self.seconds_left <= 0:
            limit = self.settings.time_limit
            raise Stop("time_limit", "time_limit", f"Reached the time limit of {limit:g} s.")

    def check_overtime(self) -> None:
        """Raises Stop when the work that follows a stop has taken too long."""
        late = self.seconds > (1 + OVERTIME) * (self.settings.time_limit or float("inf"))
        if late or (self._signal and self.seconds > self._signalled_at + GRACE_SECONDS / 2):
            raise Stop("", "", "")

    def is_proven(self, lower: float, upper: float) -> bool:
        """Whether these bounds alone end the run."""
        gap, target = relative_gap(lower, upper), self.settings.target_gap
        by_gap_alone = self.settings.method != "extensive" and self.settings.target_epsilon is None
        return by_gap_alone and gap is not None and target is not None and gap <= target

    def residual_is_met(self, residual_mw: float | None) -> bool:
        epsilon = self.settings.target_epsilon
        return epsilon is None or (residual_mw is not None and residual_mw <= epsilon)

    def is_last(self, iteration: int) -> bool:
        return self.settings.max_iterations is not None and iteration >= self.settings.max_iterations

    def may_end_after(self, iteration: int, seconds: float) -> bool:
        """Whether a limit may leave no room for another iteration, which would take about so long."""
        return self.is_last(iteration) or self.seconds_left < 1.5 * seconds

    def check(self, history: list[Iteration]) -> None:
        """Raises Stop if the run is over after these iterations."""
        last, target, epsilon = history[-1], self.settings.target_gap, self.settings.target_epsilon
        gap_is_met = target is None or (last.gap is not None and last.gap <= target)
        own = history[self._done_before :]
        if self.settings.method == "extensive":
            if not own:
                return
            if len(own) == 1 and last.gap is not None and last.gap <= PRECISION:
                raise Stop("converged", "optimal", "The extensive form was solved to optimality.")
        if gap_is_met and self.residual_is_met(last.residual_mw if own else None):
            agreed = f"The scenarios' decisions agree within {epsilon or 0:g} MW."
            if target is None:
                raise Stop("converged", "epsilon", f"{agreed} That alone proves nothing: see the gap.")
            proven = _proven(last, target)
            raise Stop("converged", "gap", proven if epsilon is None else f"{proven} {agreed}")
        if self.is_last(last.iteration):
            limit = self.settings.max_iterations
            raise Stop("iteration_limit", "max_iterations", f"Reached the iteration limit of {limit}.")
        gaps = [entry.gap for entry in history[max(self._done_before, self._judged_from) :]]
        residuals = [entry.residual_mw for entry in own]
        gap_is_done = gap_is_met or is_stalled(gaps)
        residual_is_done = self.residual_is_met(last.residual_mw) or is_stalled(residuals)
        if own and gap_is_done and residual_is_done:
            raise Stop("iteration_limit", "stalled", self._if_stalled)
        self.check_time_and_signals()


def is_stalled(measures: list[float | None], patience: int = PATIENCE) -> bool:
    values = [float("inf") if measure is None else measure for measure in measures]
    earlier, recent = values[:-patience], values[-patience:]
    return bool(earlier) and min(recent) >= (1 - LEAST_PROGRESS) * min(earlier)
