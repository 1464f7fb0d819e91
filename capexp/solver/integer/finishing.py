"""From the relaxation's optimum to the best plan of whole units, and its proof.

Each *round* takes some whole units from the master, and *descends*: the level method finds the best of all
the other builds with those units held. That prices the units, and adds the cuts that branching needs.
"""

from collections.abc import Iterator
from dataclasses import replace

from capexp.arrays import Floats
from capexp.solver.integer import guesses
from capexp.solver.integer.branching import Branching
from capexp.solver.integer.counting_master import CountingMaster
from capexp.solver.master.carried_cuts import CarriedCuts
from capexp.solver.master.planning import Planning
from capexp.solver.master.repair import holding_units, repair
from capexp.solver.method import State
from capexp.solver.methods.level import Level
from capexp.solver.pricing.incumbent import Record
from capexp.solver.pricing.pricer import Trials

# A descent goes on until it is within these shares of the gap asked for, or of the gap that is open.
OF_TARGET, OF_GAP = 0.25, 0.1
MOST_STEPS = 30  # of one descent
ROUND_EFFORT, ITERATION_EFFORT = 3e8, 5e7  # the first is about a second of branching
# The search ends when this much effort, and this many rounds, have not closed this share of what is missing.
PATIENCE, FEWEST_ROUNDS, LEAST_PROGRESS = 8e9, 5, 0.1


def level_holding_units(planning: Planning, cuts: CarriedCuts, values: Floats) -> Level:
    """The level method on all else, from these values. Its bound holds only for plans with their units."""
    held = holding_units(planning, values).investment
    return Level(planning, replace(held, program=held.program.pinned()), cuts, planning.risk, values)


class Finishing:
    def __init__(
        self,
        whole: tuple[Record, Trials],
        relaxed: tuple[Record, Trials],
        level: Level,
        target: float,
        saved: State | None,
    ) -> None:
        """`level` is the relaxation's."""
        (self._record, self._trials), self._relaxed = whole, relaxed
        self._planning, self._level, self._target, self._saved = self._record.planning, level, target, saved
        self._branching: Branching | None = None
        self._finish = self._is_broken_off = self.is_spent = False
        self._iterations = 0
        self._marks: list[tuple[float, float]] = []  # after each round: the effort, and what was missing
        self._steps = self._rounds()

    def step(self, *, finish: bool) -> None:
        """With `finish`, a promising plan is priced at once."""
        self._finish, self._is_broken_off = finish, True
        next(self._steps)
        self._iterations, self._is_broken_off = self._iterations + 1, False

    def can_go_on(self, target: float) -> bool:
        return target == self._target and not (self._is_broken_off or self.is_spent)

    def state(self) -> State | None:
        return self._branching.state() if self._branching else self._saved

    @property
    def _tolerance(self) -> float:
        """In the solvers' units."""
        record = self._record
        gap = min(record.upper - record.lower, abs(record.upper))
        return max(OF_TARGET * self._allowed, OF_GAP * gap) / self._planning.units.money

    @property
    def _allowed(self) -> float:
        """The gap that was asked for, in dollars."""
        return self._target * max(abs(self._record.upper), 1)

    def _rounds(self) -> Iterator[None]:
        """Yields after each iteration's worth of work."""
        record, planning, money = self._record, self._planning, self._planning.units.money
        tree = planning.case.tree
        yield from self._descend(self._level, *self._relaxed)
        master = CountingMaster(planning, self._level.cuts)
        self._branching = branching = Branching(master, self._saved)
        record.lower = max(record.lower, master.solve(master.widest).proven * money)
        yield from self._try(master, guesses.dives(master, tree, master.widest, ROUND_EFFORT))
        search_at = master.effort + guesses.search_effort(master) / 2
        while True:
            began = master.effort, self._iterations
            if self._relaxed[0].upper - record.lower > self._tolerance * money:
                yield from self._descend(self._level, *self._relaxed)
            master.catch_up()
            enough = (record.upper - 0.999 * self._allowed) / money
            solution = branching.advance(enough, ROUND_EFFORT)
            record.lower = max(record.lower, branching.lower * money)
            if solution is None and branching.lower < enough:  # branching is slow to come upon plans
                solution = guesses.dives(master, tree, branching.most_promising, ROUND_EFFORT / 2)
                if master.effort >= search_at:
                    yield from self._try(master, solution)
                    master.catch_up()
                    check_stop = planning.dispatch.pool.check_stop
                    solution = guesses.search(master, branching.most_promising, self._tolerance, check_stop)
                    search_at = master.effort + guesses.search_effort(master)
            yield from self._try(master, solution)
            self._judge_progress(master.effort - began[0] + ITERATION_EFFORT * (self._iterations - began[1]))
            if self.is_spent:
                yield

    def _judge_progress(self, effort: float) -> None:
        """After a round of this effort."""
        spent = (self._marks[-1][0] if self._marks else 0) + min(effort, PATIENCE / FEWEST_ROUNDS)
        missing = self._record.upper - self._record.lower - self._allowed
        earlier = [then for at, then in self._marks if at <= spent - PATIENCE]
        self.is_spent = bool(earlier) and missing > (1 - LEAST_PROGRESS) * earlier[-1]
        self._marks.append((spent, missing))

    def _try(self, master: CountingMaster, solution: Floats | None) -> Iterator[None]:
        """Descends from a whole solution of the master. It yields at least once."""
        planning, record = self._planning, self._record
        if solution is not None:
            values = master.values(master.counted.exact(solution))
            values = planning.values(repair(planning, values), values)
            if planning.estimate(values) * planning.units.money < record.upper:
                values = self._trials.price(values)
                yield
                level = level_holding_units(planning, self._level.cuts, values)
                yield from self._descend(level, record, self._trials)
                return
            master.refine(solution)
        yield

    def _descend(self, level: Level, record: Record, trials: Trials) -> Iterator[None]:
        """Until the level method's bound shows that the record's plan is good enough."""
        tried, money, is_relaxed = level.centre, self._planning.units.money, record is not self._record
        for step in range(MOST_STEPS):
            proposal = level.step(tried)
            if is_relaxed:  # with units held, the bound is not one on all plans
                record.prove(proposal)
                self._record.prove(proposal)
            if level.upper <= level.lower + self._tolerance / 2 < record.upper / money - self._tolerance / 2:
                trials.price(level.centre)
            if record.upper / money <= level.lower + self._tolerance:
                return
            tried = trials.consider(proposal, self._target, finish=self._finish or step == MOST_STEPS - 1)
            yield
