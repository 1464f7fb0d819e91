"""Takes a run through its phases: sets each method up, and hands its plan and cuts on to the next.

The phase "start" is a warm start, which solves one scenario alone for a first plan and first cuts.
"""

from contextlib import suppress

import numpy as np

from capexp.arrays import Floats
from capexp.solver.master.carried_cuts import CarriedCuts
from capexp.solver.master.first_plan import ample_plan
from capexp.solver.master.rays import refuse_if_unbounded
from capexp.solver.master.subtrees import SubtreeMaster
from capexp.solver.method import Method, Proposal, State
from capexp.solver.methods.extensive import Extensive
from capexp.solver.methods.hedging.hedging import Hedging
from capexp.solver.methods.interior import Interior
from capexp.solver.methods.level import Level
from capexp.solver.methods.start import Start
from capexp.solver.phases import Phase, has_slowed, phases
from capexp.solver.pricing.incumbent import Incumbent
from capexp.solver.pricing.pricer import Cutoffs
from capexp.solver.programs.highs import SolverError
from capexp.solver.search import Search
from capexp.solver.solution import relative_gap
from capexp.solver.stopping import PATIENCE, Stopping


class Schedule:
    def __init__(self, incumbent: Incumbent, stopping: Stopping, saved: dict[str, State]) -> None:
        """`saved` is what `state` gave in an earlier run."""
        self._incumbent, self._stopping, self._saved = incumbent, stopping, saved
        self._planning = planning = incumbent.planning
        self._phases = phases(planning, stopping.settings)
        self._first = planning.values(ample_plan(planning))  # until the warm start finds a better one
        self._method: Method | None = None
        self._is_phase_over = False  # the method has finished, and its last plan has been priced
        self._search: Search | None = None
        self._cuts: CarriedCuts | None = None
        self._seeds: list[Floats] = []  # the warm start's last plans, at which the next master gets cuts
        self._gaps: list[float] = []  # the estimated gap at each iteration of this phase
        self._number, self._began = 0, 0.0  # the present iteration's number and starting time
        self.methods_run: list[str] = []
        self._hedged_until, self._state_key = 0, ""
        if own := saved.get("schedule"):
            self._resume(own)

    def _resume(self, state: State) -> None:
        """Continues in the saved phase if the present settings lead there too. No warm start is repeated."""
        self.methods_run, left = state["methods_run"].tolist(), state["phases"].tolist()
        names = [str(phase) for phase in self._phases]
        if names[-len(left) :] == left and self._stopping.settings.method != "extensive":
            self._phases = self._phases[-len(left) :]
            self._gaps, self._hedged_until = state["gaps"].tolist(), int(state["hedged_until"])
        elif self._phases[0].name == "start" and self.methods_run[-1:] not in ([], ["start"]):
            del self._phases[0]
        self._incumbent.pricer.day_sampler.restore(state)

    @property
    def remark(self) -> str:
        if self._hedged_until:
            return f" Hedging had slowed by iteration {self._hedged_until}, so Benders took over."
        return ""

    @property
    def best_guess(self) -> Floats:
        """The plan to price if the run stops before it has any."""
        return self._start_plan

    @property
    def _start_plan(self) -> Floats:
        return self._method.best if isinstance(self._method, Start) else self._first

    def iterate(self, number: int) -> float | None:
        """Makes one iteration of the present phase, and returns hedging's residual in MW."""
        incumbent, self._number, self._began = self._incumbent, number, self._stopping.seconds
        proposal = self._current_search().iterate()
        if self._phases[0].name == "start" and not proposal.candidates:  # it has only just finished
            proposal = self._current_search().iterate()
        self._is_phase_over = bool(self._method and self._method.is_finished)
        if not incumbent.best:
            incumbent.pricer.price(self._start_plan, allocated=False)
        for values in proposal.candidates:
            refuse_if_unbounded(self._planning, values)
        if not proposal.price_at_once:
            upper = min(incumbent.pricer.estimate, incumbent.upper)
            self._gaps.append(relative_gap(incumbent.lower, upper) or 0)
        # Where dispatch costs next to nothing, pricing the master's solution often leaves no gap at all.
        lower, upper = incumbent.lower, incumbent.upper
        is_over = lower < upper and self._stopping.is_proven(lower, upper)
        if is_over and self._planning.has_cheap_pass and proposal.master_solution is not None:
            incumbent.pricer.price(proposal.master_solution)
        return self._residual(proposal)

    def keep_partial_step(self) -> None:
        """After a stop, keeps the bound and plan that the interior point had reached in its one long step."""
        if isinstance(self._method, Interior) and not self._is_phase_over:
            self._incumbent.prove(proposal := self._method.proposal())
            if proposal.cost is not None:
                with suppress(SolverError):  # the run then ends with its first plan
                    self._incumbent.pricer.confirm(proposal, may_dispatch_exactly=False)

    def check_progress(self) -> None:
        """Raises Stop if the method has stalled by a test of its own. Only branch and bound has one."""

    def level(self) -> Level:
        """Switches for good to the level method with one master, which `ranges` and branching build on."""
        if self._phases != [Phase("benders")]:
            self._phases, self._method = [Phase("benders")], None
        self._current_search()
        assert isinstance(self._method, Level)
        return self._method

    def _test(self, proposal: Proposal) -> Cutoffs | None:
        incumbent, stopping, number = self._incumbent, self._stopping, self._number
        incumbent.prove(proposal)
        if stopping.is_proven(incumbent.lower, incumbent.upper):
            return None
        target = stopping.settings.target_gap
        agreed = target is None and stopping.residual_is_met(self._residual(proposal))
        overdue = number % (PATIENCE // 3) == 0  # an old upper bound would look like a stall
        seconds = stopping.seconds - self._began + incumbent.pricer.pass_seconds
        ending = stopping.may_end_after(number, seconds)
        return incumbent.cutoffs(target, urgent=agreed or overdue or ending)

    def _residual(self, proposal: Proposal) -> float | None:
        return None if proposal.residual is None else proposal.residual * self._planning.units.power

    def _current_search(self) -> Search:
        """The present phase's search. It first moves on to the next phase if this one is over."""
        phase, method = self._phases[0], self._method
        lower_bounds = [entry.lower_bound for entry in self._incumbent.history]
        if method and (method.is_finished or has_slowed(phase, self._gaps, lower_bounds)):
            if isinstance(method, Start):
                self._first, self._seeds = method.best, method.latest(self._planning.tuning.seed_plans)
            if phase.name == "pha":
                self._hedged_until = self._incumbent.iteration
            self._phases, self._method, self._gaps, self._saved = self._phases[1:], None, [], {}
        if not (self._method and self._search):
            self._search = self._open_phase(self._phases[0].name)
        return self._search

    def _open_phase(self, name: str) -> Search:
        incumbent, follows_start = self._incumbent, self.methods_run[-1:] == ["start"] and name != "start"
        tried = self._first if follows_start or not incumbent.best else incumbent.values
        if (follows_start or not incumbent.best) and self._needs_priced_plan(name, follows_start):
            tried = incumbent.pricer.price(tried, allocated=follows_start)
        method = self._new_method(name, incumbent.values if incumbent.best else tried)
        is_direct = name == "pha" and self._stopping.settings.subproblem == "direct"
        self._state_key = "pha_direct" if is_direct else name
        if state := self._saved.pop(self._state_key, None):
            method.restore(state)
        if name not in self.methods_run[-1:]:
            self.methods_run.append(name)
        self._method, self._is_phase_over = method, False
        return Search(method, incumbent.pricer, self._test, tried)

    def _needs_priced_plan(self, name: str, follows_start: bool) -> bool:
        if name == "start":  # seasonal stores need daily allocations that add up to a feasible year
            return bool(self._planning.day_data.hard.any())
        # A multi-cut master has its own first plan dispatched in full, so the warm start's need not be.
        needs_no_cuts = name in ("relaxed_interior", "interior", "extensive")
        return not needs_no_cuts and not (follows_start and name != "pha" and self._planning.is_small)

    def _new_method(self, name: str, values: Floats) -> Method:
        planning, settings = self._planning, self._stopping.settings
        if name == "extensive":
            return Extensive(planning, settings.solver if settings.method == "extensive" else None)
        if name in ("relaxed_interior", "interior"):
            return Interior(planning, settings.target_gap or 0, relaxed=name == "relaxed_interior")
        if name == "start":
            return Start(planning, settings, self._phases[1].name, values, self._bound_during_start)
        if name == "pha":
            by_day = planning.needs_days and planning.is_small
            cuts = self._carried(by_day=by_day) if settings.subproblem == "cuts" else None
            return Hedging(planning, cuts, values, settings.rho)
        return self._level(values, by_subtree=name == "benders_by_subtree")

    def _level(self, values: Floats, *, by_subtree: bool) -> Level:
        master = SubtreeMaster(self._planning) if by_subtree else None
        return Level(self._planning, self._carried(by_day=self._planning.is_small), values, master)

    def _bound_during_start(self) -> Proposal:
        return self._level(self._start_plan, by_subtree=SubtreeMaster.suits(self._planning)).bound()

    def _carried(self, *, by_day: bool) -> CarriedCuts:
        """The previous method's cuts, if they are of the same kind, plus cuts at the warm start's plans."""
        if not self._cuts or self._cuts.by_day != by_day:
            self._cuts = CarriedCuts(self._planning, by_day=by_day)
        while self._seeds:
            self._cuts.refine(self._planning.investment.trial(self._seeds.pop(0)))
        return self._cuts

    def state(self) -> dict[str, State]:
        own = {
            "phases": np.array([str(phase) for phase in self._phases]),
            "methods_run": np.array(self.methods_run, str),
            "gaps": np.array(self._gaps),
            "hedged_until": np.array(self._hedged_until),
        }
        method = {self._state_key: self._method.state()} if self._method else self._saved
        if self._is_phase_over and isinstance(self._method, Interior):  # its large state is of no more use
            method = {}
        return method | {"schedule": own | self._incumbent.pricer.day_sampler.state()}
