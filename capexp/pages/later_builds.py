"""For each later period: which event moves the builds most, and what is built after each of its outcomes.

An event's move is how far the builds to expect shift when its outcome is learnt, on average:

    move = E[ sum over technologies of | E[built | outcome, given] - E[built | given] | ]

`given` are the earlier events on which its probabilities depend. Without them, an event that happens on one
branch only would be credited with all that distinguishes that branch.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats, Ints
from capexp.pages import units
from capexp.pages.outline import OutlinePart, outline
from capexp.pages.solve_data import NEGLIGIBLE, NOT_OCCURRING, SolveData
from capexp.pages.tables import MAX_TECHNOLOGIES, Cell, PageTable, outline_rows, spread_cells

MAX_BRANCHES = 8  # beyond this many, the less likely ones are shown as one
MAX_NAMED = 4  # a sentence names this many technologies, and adds up the others


@dataclass(frozen=True, eq=False)
class Branch:
    known: dict[str, str]  # event: outcome
    probability: float
    scenarios: Flags
    count: int = 1  # how many branches it stands for


class LaterPeriod:
    def __init__(
        self, run: SolveData, period: int, codes: list[Ints], given: Callable[[int], list[int]]
    ) -> None:
        """By an event's position, `codes` numbers its outcomes, and `given` has the events it depends on."""
        self.run, self.year, self._codes = run, run.case.periods[period], codes
        self.built, self.extra = run.plan["built_mw"][:, period], run.plan["built_extra_mwh"][:, period]
        self.negligible = NEGLIGIBLE * float(run.in_service(period).max())
        self.varies = any(np.ptp(own, axis=0).max() > self.negligible for own in (self.built, self.extra))
        self.technologies = outline(run, self.built.max(axis=0) > 0, "technology")
        # A move adds up technologies, so it takes those of the power system and its converters.
        own = run.assets.is_corridor.to_numpy() | (run.assets.layer != "").to_numpy()
        self._moving = [part for part in self.technologies if own[part.assets[0]]]

        # What the page lists, in one unit so that the amounts can be compared.
        used, size = self.built.max(axis=0) > self.negligible, run.expected(self.built)
        self.parts = outline(run, used, "technology", size)
        if len(self.parts) > MAX_TECHNOLOGIES:
            self.parts = outline(run, used, "category", size)
        self.unit = units.power([part.total(self.built).max() for part in self.parts])

        moves = {event: self._move(event, given(event)) for event in range(len(run.known_events(period)))}
        ranked = [event for event in moves if moves[event] > self.negligible]
        ranked.sort(key=lambda event: -float(f"{moves[event]:.9g}"))  # a tie goes to the earlier
        self.moves = [(str(run.outcomes.columns[event]), moves[event]) for event in ranked]  # in MW
        # The outcomes of the event that moves the builds most, or the whole tree if none does.
        deciding = [*given(ranked[0]), ranked[0]] if ranked else []
        self.branches = _branches(run.outcomes.iloc[:, deciding], self._groups(deciding), run.probability)

    def _groups(self, events: list[int]) -> Ints:
        return _joint_groups([self._codes[event] for event in events], len(self.built))

    def _move(self, event: int, given: list[int]) -> float:
        probability = self.run.probability
        built = np.zeros((len(probability), len(self._moving)))
        for at, part in enumerate(self._moving):
            built[:, at] = part.total(self.built)
        before, after = self._groups(given), self._groups([*given, event])
        shift = _means(after, probability, built) - _means(before, probability, built)
        return float(probability @ abs(shift).sum(axis=1))

    def shown_branches(self) -> list[Branch]:
        if len(self.branches) <= MAX_BRANCHES:
            return self.branches
        ranked = sorted(self.branches, key=lambda branch: -branch.probability)
        kept, rest = ranked[: MAX_BRANCHES - 1], ranked[MAX_BRANCHES - 1 :]
        scenarios = np.any([branch.scenarios for branch in rest], axis=0)
        return [*kept, Branch({}, sum(branch.probability for branch in rest), scenarios, len(rest))]

    def builds_in_words(self, branch: Branch) -> tuple[list[tuple[str, str]], bool]:
        """Amounts and what they are of, the largest first, and whether they are means of differing builds."""
        weights, extra = self.run.probability[branch.scenarios], self.extra @ self.run.is_plant
        firsts = self.run.assets.take([part.assets[0] for part in self.parts])
        names = [
            part.name.lower() if is_line else part.name
            for part, is_line in zip(self.parts, firsts.is_corridor, strict=True)
        ]
        totals = [part.total(self.built[branch.scenarios]) for part in self.parts]
        means = [float(np.average(values, weights=weights)) for values in totals]
        ranked = [at for at in np.argsort(np.negative(means), kind="stable") if means[at] > self.negligible]
        named = ranked if len(ranked) <= MAX_NAMED + 1 else ranked[:MAX_NAMED]
        words = [(self.unit.amount(means[at]), names[at]) for at in named]
        if rest := ranked[len(named) :]:
            amount = self.unit.amount(sum(means[at] for at in rest))
            words.append(
                (amount if firsts.carrier.take(rest).nunique() == 1 else "less", f"{len(rest)} others")
            )
        if (energy := float(np.average(extra[branch.scenarios], weights=weights))) > self.negligible:
            words.append((units.energy(extra).amount(energy), "extra storage energy"))
        return words, any(np.ptp(values) > self.negligible for values in (*totals, extra[branch.scenarios]))

    def table(self) -> PageTable:
        branches = self.shown_branches()
        within = np.where([branch.scenarios for branch in branches], 1, np.nan).T  # [scenario, branch]

        def cells(part: OutlinePart) -> list[Cell]:
            return spread_cells(part.total(self.built)[:, None] * within, self.run.probability, self.unit)

        header = [
            ", ".join(branch.known.values()) or ("others" if branch.count > 1 else "any outcome")
            for branch in branches
        ]
        return PageTable([f"Built ({self.unit.label})"], header, outline_rows(self.parts, cells))


def later_periods(run: SolveData) -> list[LaterPeriod]:
    if len(run.scenarios) == 1:
        return []
    codes = [pd.factorize(column)[0] for _, column in run.outcomes.items()]
    given = cache(lambda event: _given(codes[:event], codes[event], run.probability))
    return [LaterPeriod(run, period, codes, given) for period in range(1, len(run.case.periods))]


def later_tables(run: SolveData) -> dict[str, pd.DataFrame]:
    moves, builds = [], []
    for later in later_periods(run):
        moves += [(later.year, event, move) for event, move in later.moves]
        for branch in later.branches:
            *given, (event, outcome) = branch.known.items() or [("", "")]
            keys = later.year, event, outcome, " and ".join(map("=".join, given)), branch.probability
            for part in later.technologies:
                amounts = part.total(later.built[branch.scenarios])
                mean = np.average(amounts, weights=run.probability[branch.scenarios])
                builds.append((*keys, part.name, mean, amounts.min(), amounts.max()))
    columns = ["period", "event", "outcome", "given", "probability", "technology"]
    return {
        "event_moves": pd.DataFrame(moves, columns=["period", "event", "move_mw"]),
        "later_builds": pd.DataFrame(builds, columns=[*columns, "expected_mw", "least_mw", "most_mw"]),
    }


def _given(earlier: Sequence[Ints], event: Ints, probability: Floats) -> list[int]:
    """The positions of a smallest set of earlier events on which this event's probabilities depend."""

    def chances(groups: Sequence[Ints]) -> Floats:
        """[scenario]: the probability of its outcome, given the outcomes in `groups`."""
        group = _joint_groups(groups, len(event))
        both = _joint_groups([group, event], len(event))
        return np.bincount(both, probability)[both] / np.bincount(group, probability)[group]

    histories = [np.zeros_like(event)]  # for each n, the scenarios' groups by the first n events
    for codes in earlier:
        histories.append(_joint_groups([histories[-1], codes], len(event)))
    truth, kept = chances([histories[-1]]), list[int]()
    for at in reversed(range(len(earlier))):
        without = chances([histories[at], *(earlier[each] for each in kept)])
        if not np.allclose(without, truth, rtol=1e-7, atol=0):
            kept.insert(0, at)
    return kept


def _joint_groups(groupings: Sequence[Ints], count: int) -> Ints:
    """[scenario]: a number that scenarios share if they share all their groups."""
    group = np.zeros(count, dtype=np.intp)
    for codes in groupings:
        group = pd.factorize(group * count + codes)[0]
    return group


def _means(group: Ints, probability: Floats, values: Floats) -> Floats:
    """[scenario, item]: the expected values within the scenario's group."""
    sums = np.zeros((group.max() + 1, values.shape[1]))
    np.add.at(sums, group, probability[:, None] * values)
    return np.asarray((sums / np.bincount(group, probability)[:, None])[group])


def _branches(outcomes: pd.DataFrame, group: Ints, probability: Floats) -> list[Branch]:
    branches = []
    for first in np.unique(group, return_index=True)[1]:
        known = {str(event): outcome or NOT_OCCURRING for event, outcome in outcomes.iloc[first].items()}
        members = group == group[first]
        branches.append(Branch(known, float(probability[members].sum()), members))
    return branches
