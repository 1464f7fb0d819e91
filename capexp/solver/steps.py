"""One iteration: a method's step, and what is dispatched of its proposal."""

from capexp.arrays import Floats
from capexp.solver.method import State
from capexp.solver.pricing.incumbent import Record
from capexp.solver.pricing.pricer import Trials
from capexp.solver.schedule import Course
from capexp.solver.stopping import PATIENCE, Stopping


class Steps:
    def __init__(self, record: Record, trials: Trials, stopping: Stopping, saved: dict[str, State]) -> None:
        self._record, self._trials, self._stopping = record, trials, stopping
        self.course = Course(record, trials, stopping.settings, saved)
        self._tried: Floats | None = None

    @property
    def best_guess(self) -> Floats:
        return self.course.best_guess

    @property
    def remark(self) -> str:
        return self.course.remark

    def take(self, number: int) -> float | None:
        """Returns the residual in MW."""
        record, stopping, trials = self._record, self._stopping, self._trials
        began, target = stopping.seconds, stopping.settings.target_gap
        proposal = self.course.step(self._tried)
        record.prove(proposal)
        residual = None if proposal.residual is None else proposal.residual * record.planning.units.power
        agreed = target is None and stopping.residual_is_met(residual)
        overdue = number % (PATIENCE // 3) == 0  # or a stale bound would look stalled
        ending = stopping.may_end_after(number, stopping.seconds - began + trials.pass_seconds)
        finish = agreed or overdue or ending or not record.best
        if proposal.candidates and not stopping.is_proven(record.lower, record.upper):
            self._tried = trials.consider(proposal, target, finish=finish)
        elif finish and not proposal.candidates:
            trials.price(self.course.best_guess)
        if stopping.is_proven(record.lower, record.upper):
            trials.polish(proposal)
        return residual

    def check_progress(self) -> None:
        """`Stopping` judges that by itself."""

    def state(self) -> dict[str, State]:
        return self.course.state()
