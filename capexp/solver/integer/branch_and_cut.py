"""Branch and Benders cut: from the relaxation's optimum to the best plan of whole units, and its proof.

Each *round* branches until the master gives an integer solution. With those units fixed, the level method
then optimises all other builds (a *descent*). That gives an upper bound, and the cuts that branching needs.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from capexp.arrays import Floats
from capexp.solver.integer.branching import BranchAndBound, dive
from capexp.solver.integer.master import IntegerMaster
from capexp.solver.master.carried_cuts import CarriedCuts
from capexp.solver.master.planning import Planning
from capexp.solver.master.repair import holding_units, repair
from capexp.solver.method import Proposal, State
from capexp.solver.methods.level import Level
from capexp.solver.pricing.incumbent import Incumbent
from capexp.solver.pricing.pricer import Cutoffs
from capexp.solver.search import Search

# A descent goes on until it is within these shares of the gap asked for, or of the gap that is open.
OF_TARGET, OF_GAP = 0.25, 0.1
MOST_STEPS = 30  # of one descent
ROUND_EFFORT, ITERATION_EFFORT = 3e8, 5e7  # a round's branching (about a second), and a step of a descent
# The search ends when this much effort, and this many rounds, have not closed this share of the excess gap.
PATIENCE, FEWEST_ROUNDS, LEAST_PROGRESS = 8e9, 5, 0.1


def level_with_fixed_units(planning: Planning, cuts: CarriedCuts, values: Floats) -> Level:
    """The level method with the units fixed as in `values`. Its bound holds only for those units."""
    held = holding_units(planning, values).investment
    return Level(replace(planning, investment=replace(held, program=held.program.pinned())), cuts, values)


class BranchAndCut:
    def __init__(
        self, whole: Incumbent, relaxed: Incumbent, level: Level, target: float, saved: State | None
    ) -> None:
        """`level` is the method that solved the relaxation."""
        self._whole, self._relaxed = whole, relaxed
        self._planning, self._level, self._target, self._saved = whole.planning, level, target, saved
        self._branching: BranchAndBound | None = None
        self._price_at_once = self._is_interrupted = self.is_finished = False
        self._iterations = 0
        self._marks: list[tuple[float, float]] = []  # after each round: the effort, and the excess gap
        self._steps = self._rounds()

    def step(self, *, price_at_once: bool) -> None:
        """One iteration. `price_at_once` is for when a limit may end the run before the next."""
        self._price_at_once, self._is_interrupted = price_at_once, True
        next(self._steps)
        self._iterations, self._is_interrupted = self._iterations + 1, False

    def can_go_on(self, target: float) -> bool:
        """Not if a stop came in the middle of a step, as that ends the generator of the rounds."""
        return target == self._target and not (self._is_interrupted or self.is_finished)

    def state(self) -> State | None:
        return self._branching.state() if self._branching else self._saved

    @property
    def _tolerance(self) -> float:
        """The gap at which a descent ends, in the solvers' units."""
        whole = self._whole
        gap = min(whole.upper - whole.lower, abs(whole.upper))
        return max(OF_TARGET * self._allowed, OF_GAP * gap) / self._planning.units.money

    @property
    def _allowed(self) -> float:
        """The gap that was asked for, in dollars."""
        return self._target * max(abs(self._whole.upper), 1)

    def _rounds(self) -> Iterator[None]:
        """Yields after each iteration's worth of work."""
        whole, planning, money = self._whole, self._planning, self._planning.units.money
        yield from self._descend(self._level, self._relaxed)
        master = IntegerMaster(planning, self._level.cuts)
        self._branching = branching = BranchAndBound(master, self._saved)
        whole.lower = max(whole.lower, master.solve(master.root_bounds).proven * money)
        yield from self._try(master, dive(master))
        while True:
            began = master.effort, self._iterations
            if self._relaxed.upper - whole.lower > self._tolerance * money:
                yield from self._descend(self._level, self._relaxed)
            master.add_new_cuts()
            enough = (whole.upper - 0.999 * self._allowed) / money
            solution = branching.advance(enough, ROUND_EFFORT)
            whole.lower = max(whole.lower, branching.lower * money)
            if solution is None and branching.lower < enough:  # best-first search is slow to find plans
                solution = dive(master, branching.most_promising)
            yield from self._try(master, solution)
            self._judge_progress(master.effort - began[0] + ITERATION_EFFORT * (self._iterations - began[1]))
            if self.is_finished:
                yield

    def _judge_progress(self, effort: float) -> None:
        """Notes a round of this effort, and finishes if the gap has all but stopped closing."""
        total = (self._marks[-1][0] if self._marks else 0) + min(effort, PATIENCE / FEWEST_ROUNDS)
        excess = self._whole.upper - self._whole.lower - self._allowed
        earlier = [then for at, then in self._marks if at <= total - PATIENCE]
        self.is_finished = bool(earlier) and excess > (1 - LEAST_PROGRESS) * earlier[-1]
        self._marks.append((total, excess))

    def _try(self, master: IntegerMaster, solution: Floats | None) -> Iterator[None]:
        """Descends from a whole solution of the master. It yields at least once."""
        planning, whole = self._planning, self._whole
        if solution is not None:
            values = master.whole_values(solution)
            values = planning.values(repair(planning, values), values)
            if planning.estimate(values) * planning.units.money < whole.upper:
                values = whole.pricer.price(values)
                yield
                level = level_with_fixed_units(planning, self._level.cuts, values)
                yield from self._descend(level, whole)
                return
            master.refine(solution)
        yield

    def _descend(self, level: Level, incumbent: Incumbent) -> Iterator[None]:
        """Runs the level method until its bound shows that the incumbent's plan is good enough."""
        money, steps = self._planning.units.money, count(1)

        def test(proposal: Proposal) -> Cutoffs | None:
            if incumbent is self._relaxed:  # with units fixed, the bound does not hold for all plans
                incumbent.prove(proposal)
                self._whole.prove(proposal)
            enough = level.lower + self._tolerance / 2
            if level.upper <= enough < incumbent.upper / money - self._tolerance / 2:
                incumbent.pricer.price(level.centre)
            if incumbent.upper / money <= level.lower + self._tolerance:
                return None
            return incumbent.cutoffs(self._target, urgent=next(steps) == MOST_STEPS or self._price_at_once)

        search = Search(level, incumbent.pricer, test, level.centre)
        for _ in range(MOST_STEPS):
            search.iterate()
            if search.is_over:
                return
            yield
