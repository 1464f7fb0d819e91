"""The iterations of a case with whole units.

The usual methods solve the *relaxation*, in which fractions of units are allowed, and have an incumbent of
their own. The run's incumbent takes its lower bound from theirs, and only whole plans.
"""

from dataclasses import replace

import numpy as np

from capexp.arrays import Floats
from capexp.solver.integer.finishing import Finishing
from capexp.solver.integer.rounding import whole_near
from capexp.solver.method import Proposal, State
from capexp.solver.methods.level import Level
from capexp.solver.pricing.incumbent import Incumbent
from capexp.solver.schedule import Schedule
from capexp.solver.solution import relative_gap
from capexp.solver.stopping import PATIENCE, Stop, Stopping, is_stalled

WORTH_A_PASS = 0.5  # the share of the gap that a rounded plan must promise to close
MINOR = 0.02  # the relaxation is left once it accounts for no more than this share of the gap
STALLED = (
    "Whole units keep the gap open: the search for a better plan, or for the proof that there is none, has "
    "all but stopped gaining. --resume searches on."
)


class IntegerSchedule:
    def __init__(self, whole: Incumbent, stopping: Stopping, saved: dict[str, State]) -> None:
        self._whole, self._stopping, self._saved = whole, stopping, saved
        self._planning = whole.planning
        self._relaxed = relaxed = Incumbent(whole.planning, relaxed=True)
        relaxed.history = [replace(entry, lower_bound=None) for entry in whole.history]
        if "relaxed" in saved:
            relaxed.restore(saved["relaxed"])
        own = {name: state for name, state in saved.items() if name not in ("relaxed", "leaves")}
        self._schedule = Schedule(relaxed, stopping, own)
        self._finishing: Finishing | None = None
        self._residual: float | None = None
        self._rounded_at, self._first = np.inf, len(whole.history)
        self._seconds = 0.0  # of the last step

    def level(self) -> Level:
        return self._schedule.level()

    @property
    def methods_run(self) -> list[str]:
        return self._schedule.methods_run

    @property
    def _target(self) -> float:
        return self._stopping.settings.target_gap or 0.0

    @property
    def best_guess(self) -> Floats:
        relaxed = self._relaxed
        return whole_near(self._planning, relaxed.values if relaxed.best else self._schedule.best_guess)

    @property
    def remark(self) -> str:
        """If the gap is still open, how much of it is due to whole units."""
        whole, remark = self._whole, self._schedule.remark
        gap = relative_gap(whole.lower, whole.upper)
        if gap is None or not self._target < gap < np.inf or not self._relaxed.best:
            return remark
        due = relative_gap(max(whole.lower, min(self._relaxed.upper, whole.upper)), whole.upper) or 0
        if share := int(100 * (due / gap)):  # the rest may be theirs too, or the relaxation's own gap
            remark += f" Whole units account for {'at least ' * (share < 100)}{share}% of the gap."
        digit = 10 ** (np.floor(np.log10(gap)) - 1)
        if (met := (np.floor(gap / digit) + 1) * digit) < 1:
            remark += f" The plan meets --gap {np.format_float_positional(met, 2, fractional=False)}."
        return remark

    def iterate(self, number: int) -> float | None:
        whole, relaxed, stopping = self._whole, self._relaxed, self._stopping
        began, passes = stopping.seconds, 2 * whole.pricer.pass_seconds
        if self._finishing and not self._finishing.can_go_on(self._target):  # a solve that follows a stop
            self._saved, self._finishing = self.state(), None
        if not self._finishing and self._is_relaxation_done():
            self._finishing = Finishing(whole, relaxed, self.level(), self._target, self._saved.get("leaves"))
            self.methods_run.append("branch_and_bound")
            stopping.renew_patience(whole.history, STALLED)
        if self._finishing:
            self._finishing.step(finish=stopping.may_end_after(number, self._seconds + passes))
        else:
            self._residual = self._schedule.iterate(number)
            whole.prove(Proposal([], relaxed.lower / self._planning.units.money, relaxed.need_prices))
        whole.need_prices = relaxed.need_prices  # with whole units, a requirement has no price of its own
        self._seconds = stopping.seconds - began
        relaxed.note(number, stopping.total_seconds, self._residual)
        self._round(eager=stopping.may_end_after(number, self._seconds + passes))
        return self._residual

    def _is_relaxation_done(self) -> bool:
        whole, relaxed = self._whole, self._relaxed
        if not relaxed.best or not whole.best:
            return False
        if is_stalled([entry.gap for entry in whole.history[self._first :]], PATIENCE // 2):
            return self._stopping.residual_is_met(self._residual)
        allowed = max(self._target * max(abs(relaxed.upper), 1), MINOR * (whole.upper - relaxed.upper))
        return relaxed.upper - relaxed.lower <= allowed and self._stopping.residual_is_met(self._residual)

    def _round(self, *, eager: bool) -> None:
        """Prices a rounding of the relaxation's best plan, if that is new and promises enough."""
        whole, planning = self._whole, self._planning
        if whole.best and self._relaxed.upper >= self._rounded_at:
            return
        values = self.best_guess
        estimate = planning.estimate(values) * planning.units.money
        may_close = (relative_gap(whole.lower, estimate) or 0) <= self._target
        gains = whole.upper - estimate > WORTH_A_PASS * (whole.upper - whole.lower)
        if not whole.best or (
            estimate < whole.upper and (eager or may_close or gains or self._is_relaxation_done())
        ):
            whole.pricer.price(values)
            # The whole LP leaves so few cuts that rounding down can look free, until it has been priced.
            was_misled = whole.upper - estimate > estimate - whole.lower
            if was_misled and not np.array_equal(values, other := self.best_guess):
                whole.pricer.price(other)
            self._rounded_at = self._relaxed.upper
        elif estimate >= whole.upper:
            self._rounded_at = self._relaxed.upper

    def keep_partial_step(self) -> None:
        self._schedule.keep_partial_step()

    def check_progress(self) -> None:
        if self._finishing and self._finishing.is_finished:
            raise Stop("iteration_limit", "stalled", STALLED)

    def state(self) -> dict[str, State]:
        leaves = self._finishing.state() if self._finishing else self._saved.get("leaves")
        found = {"relaxed": self._relaxed.state()} if self._relaxed.best else {}
        return self._schedule.state() | found | ({"leaves": leaves} if leaves else {})
