"""The schedule of a case with whole units: the LP relaxation first, and then branch and bound.

The usual phases solve the relaxation, and have an incumbent of their own. The run's incumbent takes its lower
bound from that one, but accepts only plans of whole units, which at first come from rounding.
"""

from dataclasses import replace

import numpy as np

from capexp.arrays import Floats
from capexp.solver.integer.branch_and_cut import BranchAndCut
from capexp.solver.integer.rounding import whole_near
from capexp.solver.method import Proposal, State
from capexp.solver.pricing.incumbent import Incumbent
from capexp.solver.schedule import Schedule
from capexp.solver.solution import relative_gap
from capexp.solver.stopping import PATIENCE, Stop, Stopping, is_stalled

WORTH_A_PASS = 0.5  # a rounded plan is priced if its estimated cost would close this share of the gap
MINOR = 0.02  # branching begins once the relaxation's own gap is at most this share of what rounding costs
STALLED = (
    "Whole units keep the gap open: the search for a better plan, or for the proof that there is none, has "
    "all but stopped gaining. --resume searches on."
)


class IntegerSchedule(Schedule):
    def __init__(self, whole: Incumbent, stopping: Stopping, saved: dict[str, State]) -> None:
        self._whole, self._leaves = whole, saved.get("leaves")
        self._relaxed = relaxed = Incumbent(whole.planning, relaxed=True)
        relaxed.history = [replace(entry, lower_bound=None) for entry in whole.history]
        if "relaxed" in saved:
            relaxed.restore(saved["relaxed"])
        own = {name: state for name, state in saved.items() if name not in ("relaxed", "leaves")}
        super().__init__(relaxed, stopping, own)
        self._branching: BranchAndCut | None = None
        self._last_residual: float | None = None
        self._rounded_at, self._first_entry = np.inf, len(whole.history)
        self._seconds = 0.0  # of the last step

    @property
    def _target(self) -> float:
        return self._stopping.settings.target_gap or 0.0

    @property
    def best_guess(self) -> Floats:
        relaxed = self._relaxed
        return whole_near(self._planning, relaxed.values if relaxed.best else self._start_plan)

    @property
    def remark(self) -> str:
        """If the gap is still open, says how much is due to whole units, and what gap the plan meets."""
        whole, remark = self._whole, super().remark
        gap = relative_gap(whole.lower, whole.upper)
        if gap is None or not self._target < gap < np.inf or not self._relaxed.best:
            return remark
        due = relative_gap(max(whole.lower, min(self._relaxed.upper, whole.upper)), whole.upper) or 0
        if share := int(100 * (due / gap)):  # the rest may be due to them too, or to the relaxation
            remark += f" Whole units account for {'at least ' * (share < 100)}{share}% of the gap."
        digit = 10 ** (np.floor(np.log10(gap)) - 1)
        if (met := (np.floor(gap / digit) + 1) * digit) < 1:
            remark += f" The plan meets --gap {np.format_float_positional(met, 2, fractional=False)}."
        return remark

    def iterate(self, number: int) -> float | None:
        whole, relaxed, stopping = self._whole, self._relaxed, self._stopping
        began, pricing = stopping.seconds, 2 * whole.pricer.pass_seconds
        if self._branching and not self._branching.can_go_on(self._target):  # `ranges` solves repeatedly
            self._leaves, self._branching = self._branching.state(), None
        if not self._branching and self._is_relaxation_done():
            self._branching = BranchAndCut(whole, relaxed, self.level(), self._target, self._leaves)
            self.methods_run.append("branch_and_bound")
            stopping.renew_patience(whole.history, STALLED)
        if self._branching:
            self._branching.step(price_at_once=stopping.may_end_after(number, self._seconds + pricing))
        else:
            self._last_residual = super().iterate(number)
            whole.prove(Proposal([], relaxed.lower / self._planning.units.money, relaxed.need_prices))
        whole.need_prices = relaxed.need_prices  # with whole units, a requirement has no price of its own
        self._seconds = stopping.seconds - began
        relaxed.note(number, stopping.total_seconds, self._last_residual)
        self._round(eager=stopping.may_end_after(number, self._seconds + pricing))
        return self._last_residual

    def _is_relaxation_done(self) -> bool:
        whole, relaxed = self._whole, self._relaxed
        if not (relaxed.best and whole.best and self._stopping.residual_is_met(self._last_residual)):
            return False
        gaps = [entry.gap for entry in whole.history[self._first_entry :]]
        allowed = max(self._target * max(abs(relaxed.upper), 1), MINOR * (whole.upper - relaxed.upper))
        return is_stalled(gaps, PATIENCE // 2) or relaxed.upper - relaxed.lower <= allowed

    def _round(self, *, eager: bool) -> None:
        """Prices a rounding of the relaxation's best plan, if that is new and promises enough."""
        whole, planning = self._whole, self._planning
        if whole.best and self._relaxed.upper >= self._rounded_at:
            return
        values = self.best_guess
        estimate = planning.estimate(values) * planning.units.money
        may_close = (relative_gap(whole.lower, estimate) or 0) <= self._target
        gains = whole.upper - estimate > WORTH_A_PASS * (whole.upper - whole.lower)
        if not whole.best or estimate < whole.upper:
            if whole.best and not (eager or may_close or gains or self._is_relaxation_done()):
                return  # it may become worth a pass later
            whole.pricer.price(values)
            # The extensive form leaves so few cuts that rounding down can look free, until it is priced.
            was_misled = whole.upper - estimate > estimate - whole.lower
            if was_misled and not np.array_equal(values, other := self.best_guess):
                whole.pricer.price(other)
        self._rounded_at = self._relaxed.upper

    def check_progress(self) -> None:
        if self._branching and self._branching.is_finished:
            raise Stop("iteration_limit", "stalled", STALLED)

    def state(self) -> dict[str, State]:
        leaves = self._branching.state() if self._branching else self._leaves
        found = {"relaxed": self._relaxed.state()} if self._relaxed.best else {}
        return super().state() | found | ({"leaves": leaves} if leaves else {})
