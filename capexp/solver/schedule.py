"""Which method runs when: a list of phases, each of which is one `Search`."""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats
from capexp.case.config import SolverSettings
from capexp.solver.master.carried_cuts import CarriedCuts
from capexp.solver.master.first_plan import ample_plan
from capexp.solver.master.planning import Planning
from capexp.solver.master.rays import refuse_if_unbounded
from capexp.solver.master.subtrees import SubtreeMaster
from capexp.solver.method import Method, Proposal, State
from capexp.solver.methods.extensive import Extensive, fits_in_memory
from capexp.solver.methods.hedging.hedging import Hedging
from capexp.solver.methods.level import Level
from capexp.solver.methods.start import Start
from capexp.solver.pricing.incumbent import Incumbent
from capexp.solver.pricing.pricer import Goal
from capexp.solver.search import Search
from capexp.solver.solution import relative_gap
from capexp.solver.stopping import PATIENCE, Stopping

CHEAP_PASS = 100_000  # variables in all the days: a tenth of a second
WHOLE_BYTES = 8e9  # the most that a whole LP may take, unless the user asked for it
MASTER_DAYS = 5000  # tied days that one master can hold


@dataclass(frozen=True)
class Phase:
    name: str  # as the summary has it
    patience: int | None = None  # it hands over unless the gap halves within this many iterations


def phases(planning: Planning, settings: SolverSettings) -> list[Phase]:
    """Each lasts until it is spent or slows. The last one never is."""
    tree, operations, tuning = planning.case.tree, planning.operations, planning.tuning
    benders, start = [Phase("benders")], [Phase("start")] * (tree.scenario_count > 1)
    if settings.method == "extensive":
        return [Phase("extensive"), *benders]
    is_hedging = settings.method == "pha"
    if is_hedging and not settings.is_automatic:
        return [Phase("start")] * (settings.subproblem == "cuts") + [Phase("pha")]

    days = int(planning.every_day.sum())
    # Cuts learn slowly what a store can carry from day to day, and an interior point has no such trouble.
    if operations.firm.any() and fits_in_memory(days * operations.template.matrix.shape[1], WHOLE_BYTES):
        steps = planning.every_day.sum(axis=1).max() * len(operations.template.steps)
        if is_hedging and min(planning.asset_count, steps) <= tuning.widest_whole:
            return [Phase("extensive"), *benders]
        benders = [Phase("benders", 4 * tuning.patience), Phase("extensive"), *benders]

    has_branches = len(tree.decision_period) > tree.period_count
    tied_days = np.count_nonzero(planning.every_day[operations.tied])
    if is_hedging and has_branches and (not planning.needs_days or tied_days > MASTER_DAYS):
        return [*start, Phase("pha", tuning.patience), *benders]
    if SubtreeMaster.suits(planning):
        return [*start, Phase("benders_by_subtree", tuning.patience), *benders]
    return [*start, *benders]


def is_crawling(gaps: list[float], patience: int) -> bool:
    recent, earlier = gaps[-patience:], gaps[:-patience]
    return bool(earlier) and min(recent) >= min(earlier) / 2


class Schedule:
    def __init__(self, incumbent: Incumbent, stopping: Stopping, saved: dict[str, State]) -> None:
        """`saved` is what `state` gave in an earlier run."""
        self._incumbent, self._stopping, self._saved = incumbent, stopping, saved
        self._planning = planning = incumbent.planning
        self._phases = phases(planning, stopping.settings)
        self._first = planning.values(ample_plan(planning))
        self._search: Search[Method] | None = None
        self._cuts: CarriedCuts | None = None
        self._seeds: list[Floats] = []
        self._gaps: list[float] = []  # of the phase's plans, as far as is known
        self._number, self._began = 0, 0.0  # of the iteration in hand
        self.methods_run: list[str] = []
        self._hedged_until = 0
        if own := saved.get("schedule"):
            self._resume(own)

    def _resume(self, state: State) -> None:
        """With the same settings, it goes on in the same phase. With others, no start is made twice."""
        self.methods_run, left = state["methods_run"].tolist(), state["phases"].tolist()
        names = [str(phase) for phase in self._phases]
        if names[-len(left) :] == left and self._stopping.settings.method != "extensive":
            self._phases = self._phases[-len(left) :]
            self._gaps, self._hedged_until = state["gaps"].tolist(), int(state["hedged_until"])
        elif self._phases[0].name == "start" and self._saved.keys() & {
            "pha",
            "benders",
            "benders_by_subtree",
        }:
            del self._phases[0]
        self._incumbent.pricer.day_sampler.restore(state)

    @property
    def remark(self) -> str:
        if self._hedged_until:
            return f" Hedging had slowed by iteration {self._hedged_until}, so Benders took over."
        return ""

    @property
    def best_guess(self) -> Floats:
        method = self._search and self._search.method
        return method.best if isinstance(method, Start) else self._first

    def iterate(self, number: int) -> float | None:
        """Returns the residual in MW."""
        incumbent, self._number, self._began = self._incumbent, number, self._stopping.seconds
        search = self._search_in_hand()
        proposal = search.iterate()
        if isinstance(search.method, Start) and search.method.is_spent:  # its last step proves no bound
            search = self._search_in_hand()
            proposal = search.iterate()
        if not incumbent.best:
            incumbent.pricer.price(self.best_guess, allotted=False)
        refuse_if_unbounded(self._planning, search.tried)
        if not proposal.price_at_once:
            self._gaps.append(
                relative_gap(incumbent.lower, min(incumbent.pricer.estimate, incumbent.upper)) or 0
            )
        if self._stopping.is_proven(incumbent.lower, incumbent.upper):
            self._polish(proposal)
        return self._residual(proposal)

    def check_progress(self) -> None:
        """`Stopping` judges that by itself."""

    def level(self) -> Level:
        """Benders with one master, which is in charge from now on."""
        if self._phases != [Phase("benders")]:
            self._phases, self._search = [Phase("benders")], None
        method = self._search_in_hand().method
        assert isinstance(method, Level)
        return method

    def _test(self, proposal: Proposal) -> Goal | None:
        incumbent, stopping, number = self._incumbent, self._stopping, self._number
        incumbent.prove(proposal)
        if stopping.is_proven(incumbent.lower, incumbent.upper):
            return None
        target = stopping.settings.target_gap
        agreed = target is None and stopping.residual_is_met(self._residual(proposal))
        overdue = number % (PATIENCE // 3) == 0  # or a stale bound would look stalled
        ending = stopping.may_end_after(
            number, stopping.seconds - self._began + incumbent.pricer.pass_seconds
        )
        return incumbent.goal(target, urgent=agreed or overdue or ending)

    def _residual(self, proposal: Proposal) -> float | None:
        return None if proposal.residual is None else proposal.residual * self._planning.units.power

    def _polish(self, proposal: Proposal) -> None:
        """Where a pass costs next to nothing, tries the corner too, so that small cases end exactly."""
        planning, incumbent = self._planning, self._incumbent
        is_cheap = planning.every_day.sum() * planning.operations.template.matrix.shape[1] <= CHEAP_PASS
        if is_cheap and proposal.corner is not None and incumbent.upper > incumbent.lower:
            incumbent.pricer.price(proposal.corner)

    def _search_in_hand(self) -> Search[Method]:
        """That of the present phase, or of the next if its turn has come."""
        incumbent, search, phase = self._incumbent, self._search, self._phases[0]
        tried = None
        if search:
            has_slowed = phase.patience and is_crawling(self._gaps, phase.patience)
            if not (search.method.is_spent or has_slowed):
                return search
            if isinstance(search.method, Start):
                self._seeds = search.method.latest(self._planning.tuning.seeds)
            if phase.name == "pha":
                self._hedged_until = incumbent.iteration
            del self._phases[0]
            tried, phase, self._search, self._gaps, self._saved = search.tried, self._phases[0], None, [], {}
        # A start needs no priced plan, unless only such a plan has allotments that fit together.
        needs_plan = phase.name != "extensive" and (
            phase.name != "start" or self._planning.operations.firm.any()
        )
        if needs_plan and not incumbent.best:
            tried = incumbent.pricer.price(self._first, allotted=False)
        values = incumbent.values if incumbent.best else self._first
        method = self._begin(phase.name, values)
        if state := self._saved.pop(self._key(phase), None):
            method.restore(state)
        if phase.name not in self.methods_run[-1:]:
            self.methods_run.append(phase.name)
        self._search = Search(method, incumbent.pricer, self._test, values if tried is None else tried)
        return self._search

    def _begin(self, name: str, values: Floats) -> Method:
        planning, settings = self._planning, self._stopping.settings
        if name == "extensive":
            return Extensive(planning, settings.solver if settings.method == "extensive" else None)
        if name == "start":
            gap = planning.tuning.start_gaps[self._phases[1].name != "pha"]
            # Under a time limit, a plan for the whole tree is wanted early.
            passes = 0 if settings.time_limit else planning.tuning.pass_every
            return Start(planning, values, gap, passes, self._bound_during_start)
        if name == "pha":
            by_day = planning.needs_days and planning.is_small
            cuts = self._carried(by_day=by_day) if settings.subproblem == "cuts" else None
            return Hedging(planning, cuts, values, settings.rho)
        master = SubtreeMaster(planning) if name == "benders_by_subtree" else None
        return Level(planning, self._carried(by_day=planning.is_small), values, master)

    def _bound_during_start(self) -> Proposal:
        """A master of the whole tree is the dearer by far, so its turns come ever further apart."""
        if self._incumbent.lower > -np.inf and self._number not in (4, 16, 64):
            return Proposal([], residual=None)
        name = "benders_by_subtree" if SubtreeMaster.suits(self._planning) else "benders"
        level = self._begin(name, self.best_guess)
        assert isinstance(level, Level)
        return level.bound()

    def _carried(self, *, by_day: bool) -> CarriedCuts:
        """Those of the method before, if they fit, with cuts at the start's last plans."""
        if not self._cuts or self._cuts.by_day != by_day:
            self._cuts = CarriedCuts(self._planning, by_day=by_day)
        while self._seeds:
            self._cuts.refine(self._planning.investment.trial(self._seeds.pop(0)))
        return self._cuts

    def _key(self, phase: Phase) -> str:
        return (
            "pha_direct"
            if phase.name == "pha" and self._stopping.settings.subproblem == "direct"
            else phase.name
        )

    def state(self) -> dict[str, State]:
        own = {
            "phases": np.array([str(phase) for phase in self._phases]),
            "methods_run": np.array(self.methods_run, str),
            "gaps": np.array(self._gaps),
            "hedged_until": np.array(self._hedged_until),
        }
        method = {self._key(self._phases[0]): self._search.method.state()} if self._search else self._saved
        return method | {"schedule": own | self._incumbent.pricer.day_sampler.state()}
