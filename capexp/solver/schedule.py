"""Which method runs when."""

import numpy as np

from capexp.arrays import Floats
from capexp.case.config import SolverSettings
from capexp.solver.master.carried_cuts import CarriedCuts
from capexp.solver.master.first_plan import ample_plan
from capexp.solver.method import Method, Proposal, State
from capexp.solver.methods.extensive import solve_extensive
from capexp.solver.methods.hedging.hedging import Hedging
from capexp.solver.methods.level import Level, has_many_assets, is_small
from capexp.solver.methods.start import Start
from capexp.solver.pricing.incumbent import Record
from capexp.solver.pricing.pricer import Trials

HALVING_PATIENCE = 8  # iterations within which hedging must halve the gap
SEEDS = {True: 3, False: 8}  # of the start's last plans that give the first cuts, by day or by year
START_GAPS = {"pha_cuts": 1e-3, "level": 1e-2}  # hedging has more to gain from a good start
MASTER_DAYS = 5000  # tied days that one master can hold


class Course:
    """The start, then hedging, then the level method; the settings and the case may skip any of them."""

    def __init__(
        self, record: Record, trials: Trials, settings: SolverSettings, saved: dict[str, State]
    ) -> None:
        """`saved` is what `state` gave in an earlier run."""
        self._record, self._trials, self._settings, self._saved = record, trials, settings, saved
        self._planning = planning = record.planning
        self._is_free = settings.method == "pha" and settings.rho == "auto" and settings.epsilon is None
        self._is_free &= settings.subproblem == "cuts"
        # With many assets, a cut on a whole year says too little.
        self._needs_days = bool(planning.operations.tied.any()) or has_many_assets(planning)
        self._first = planning.values(ample_plan(planning))
        self._start: Start | None = None
        self._priced_start: Floats | None = None
        self._method: Method | None = None
        self._name = ""
        self._cuts: CarriedCuts | None = None
        self._hedged_until = 0
        if self._is_free and "course" in saved:
            self._hedged_until = int(saved["course"]["hedged_until"])
            trials.restore(saved["course"])

    @property
    def remark(self) -> str:
        if self._hedged_until:
            return f" Hedging had slowed by iteration {self._hedged_until}, so Benders took over."
        return ""

    @property
    def best_guess(self) -> Floats:
        return self._start.best if self._start else self._first

    def step(self, tried: Floats | None) -> Proposal:
        """A proposal without candidates has been priced as far as it needs to be."""
        record, settings = self._record, self._settings
        if settings.method == "extensive" and not self._name:
            self._name = "extensive"
            return solve_extensive(self._planning, settings.solver)
        if self._name == "pha_cuts" and self._is_free and is_crawling(self._trials.gaps):
            self._hedged_until, self._method = record.iteration, None
        if not self._method:
            name = self._choose()
            if self._needs_start(name) and (proposal := self._advance_start(name)):
                return proposal
            # A master by day is followed by a full pass in any case.
            soon = name == "level" and record.best and is_small(self._planning, self._planning.investment)
            if self._priced_start is not None:
                tried, self._priced_start = self._priced_start, None
            elif self._start and soon and not self._planning.operations.firm.any():
                tried = self._start.best
            elif self._start or not record.best:
                tried = self._trials.price(self.best_guess, allotted=bool(self._start))
            self._method, self._name, self._start = self._begin(name), name, None
        return self._method.step(record.values if tried is None else tried)

    def hand_to_level(self) -> Level:
        """The level method, which from now on is the one in charge."""
        if not isinstance(self._method, Level):
            self._method, self._name, self._start = self._begin("level"), "level", None
        assert isinstance(self._method, Level)
        return self._method

    def _choose(self) -> str:
        settings, planning = self._settings, self._planning
        if settings.method != "pha" or self._hedged_until:
            return "level"
        tied_days = np.count_nonzero(planning.operations.day_weights[planning.operations.tied])
        nothing_to_hedge = len(planning.case.tree.decision_period) == planning.case.tree.period_count
        if self._is_free and (nothing_to_hedge or (self._needs_days and tied_days <= MASTER_DAYS)):
            return "level"
        return f"pha_{settings.subproblem}"

    def _needs_start(self, name: str) -> bool:
        if self._name or self._saved.keys() & {"level", "pha_cuts"} or name == "pha_direct":
            return False
        return name != "level" or self._planning.case.tree.scenario_count > 1

    def _advance_start(self, successor: str) -> Proposal | None:
        """An iteration's worth of the start, and a bound for the whole tree; None once it is done."""
        if not self._start:
            if self._planning.operations.firm.any():  # only a priced plan has allotments that fit together
                self._first = self._record.values if self._record.best else self._trials.price(self._first)
            self._start = Start(self._planning, self._first, START_GAPS[successor])
            if "start" in self._saved:
                self._start.restore(self._saved.pop("start"))
        self._start.advance(patient=self._settings.time_limit is None)
        if self._start.done and (self._record.best or not self._start.was_long):
            return None
        if not self._record.best:
            tried = self._trials.price(self._start.best)
            self._priced_start = tried if self._start.done else None
        # The whole tree's master is the dearer by far, so its turns come ever further apart.
        if self._record.lower > -np.inf and self._record.iteration + 1 not in (4, 16, 64):
            return Proposal([], residual=None)
        return self._level().bound()

    def _level(self) -> Level:
        planning = self._planning
        cuts = self._carried(by_day=is_small(planning, planning.investment))
        return Level(planning, planning.investment, cuts, planning.risk, self._record.values)

    def _begin(self, name: str) -> Method:
        planning = self._planning
        if name == "level":
            method: Method = self._level()
        else:
            by_day = self._needs_days and is_small(planning, planning.investment)
            cuts = self._carried(by_day=by_day) if name == "pha_cuts" else None
            method = Hedging(planning, cuts, self._record.values, self._settings.rho)
        if name in self._saved:
            method.restore(self._saved[name])
        return method

    def _carried(self, *, by_day: bool) -> CarriedCuts:
        """Those of the method before, if they fit, with cuts at the start's last plans."""
        investment = self._planning.investment
        if not self._cuts or self._cuts.by_day != by_day:
            self._cuts = CarriedCuts(self._planning.store, investment, by_day=by_day)
        for values in self._start.latest_trials(SEEDS[by_day]) if self._start else ():
            self._cuts.refine(investment.trial(values))
        return self._cuts

    def state(self) -> dict[str, State]:
        if self._method:
            found = {self._name: self._method.state()}
        else:
            found = {"start": self._start.state()} if self._start else self._saved
        own = {"hedged_until": np.array(self._hedged_until)} | self._trials.state()
        return found | ({"course": own} if self._is_free else {})


def is_crawling(gaps: list[float]) -> bool:
    recent, earlier = gaps[-HALVING_PATIENCE:], gaps[:-HALVING_PATIENCE]
    return bool(earlier) and min(recent) >= min(earlier) / 2
