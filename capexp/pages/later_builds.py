"""For each later period: which event moves the builds most, and what is built after each of its outcomes.

An event's move is how far the builds to expect shift when its outcome is learnt, on average:

    move = E[ sum over technologies of | E[built | outcome, given] - E[built | given] | ]

`given` are the earlier events on which its probabilities depend. Without them, an event that happens on one
branch only would be credited with all that distinguishes that branch.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats, Ints
from capexp.pages import units
from capexp.pages.decisions import NEGLIGIBLE, NOT_OCCURRING, known_events
from capexp.pages.outline import OutlinePart, outline
from capexp.pages.solve_data import SolveData
from capexp.pages.tables import MAX_TECHNOLOGIES, PageTable, Row, outline_rows, spread_cells
from capexp.pages.units import DisplayUnit

MAX_BRANCHES = 8  # beyond this many, the less likely ones are shown as one
MAX_NAMED = 4  # a sentence names this many technologies, and adds up the others


@dataclass(frozen=True, eq=False)
class Branch:
    known: dict[str, str]  # event: outcome
    probability: float
    scenarios: Flags
    count: int = 1  # how many branches it stands for


@dataclass(frozen=True, eq=False)
class LaterPeriod:
    period: int  # its position
    varies: bool  # whether its builds differ between scenarios
    moves: dict[str, float]  # in MW, for each known event that moves the builds, the largest first
    branches: list[Branch]  # the outcomes of the first such event, or the whole tree if there is none


def later_periods(run: SolveData) -> list[LaterPeriod]:
    if len(run.scenarios) == 1:
        return []
    outcomes, probability = run.outcomes, run.probability
    codes = [pd.factorize(outcomes[event])[0] for event in outcomes]
    givens = cache(lambda event: _given(codes[:event], codes[event], probability))
    technologies = outline(run, run.plan["built_mw"].max(axis=(0, 1)) > 0, "technology")
    found = []
    for period in range(1, len(run.case.periods)):
        built = np.zeros((len(probability), len(technologies)))
        for at, part in enumerate(technologies):
            built[:, at] = part.total(run.plan["built_mw"][:, period])
        least, moves = _negligible(run, period), {}
        for event in range(len(known_events(run, period))):
            before = _joint_groups([codes[at] for at in givens(event)], len(probability))
            after = _joint_groups([before, codes[event]], len(probability))
            shift = _means(after, probability, built) - _means(before, probability, built)
            if (move := float(probability @ abs(shift).sum(axis=1))) > least:
                moves[event] = move
        ranked = sorted(moves, key=lambda event: -float(f"{moves[event]:.9g}"))  # a tie goes to the earlier
        deciding = outcomes.iloc[:, [*givens(ranked[0]), ranked[0]] if ranked else []]
        varies = any(
            np.ptp(run.plan[column][:, period], axis=0).max() > least
            for column in ("built_mw", "built_extra_mwh")
        )
        named = {str(outcomes.columns[event]): moves[event] for event in ranked}
        found.append(LaterPeriod(period, varies, named, _branches(deciding, probability)))
    return found


def shown_branches(later: LaterPeriod) -> list[Branch]:
    if len(later.branches) <= MAX_BRANCHES:
        return later.branches
    ranked = sorted(later.branches, key=lambda branch: -branch.probability)
    kept, rest = ranked[: MAX_BRANCHES - 1], ranked[MAX_BRANCHES - 1 :]
    scenarios = np.any([branch.scenarios for branch in rest], axis=0)
    return [*kept, Branch({}, sum(branch.probability for branch in rest), scenarios, len(rest))]


def power_unit(run: SolveData, period: int) -> DisplayUnit:
    """One unit for all of a period's builds, so that they can be compared."""
    built = run.plan["built_mw"][:, period]
    return units.power([part.total(built).max() for part in _parts(run, period)])


def builds_in_words(run: SolveData, period: int, branch: Branch) -> tuple[list[tuple[str, str]], bool]:
    """Amounts and what they are of, the largest first; and whether they are means over differing builds."""
    weights, least = run.probability[branch.scenarios], _negligible(run, period)
    built, extra = (run.plan[column][branch.scenarios, period] for column in ("built_mw", "built_extra_mwh"))
    parts, unit = _parts(run, period), power_unit(run, period)
    names = [part.name.lower() if run.is_line[part.assets[0]] else part.name for part in parts]
    totals = [part.total(built) for part in parts]
    means = [float(np.average(values, weights=weights)) for values in totals]
    ranked = [at for at in np.argsort(np.negative(means), kind="stable") if means[at] > least]
    named = ranked if len(ranked) <= MAX_NAMED + 1 else ranked[:MAX_NAMED]
    words = [(unit.amount(means[at]), names[at]) for at in named]
    if rest := ranked[len(named) :]:
        words.append((unit.amount(sum(means[at] for at in rest)), f"{len(rest)} others"))
    if (energy := float(np.average(extra.sum(axis=1), weights=weights))) > least:
        most = run.plan["built_extra_mwh"][:, period].sum(axis=1)
        words.append((units.energy(most).amount(energy), "extra storage energy"))
    return words, any(np.ptp(values) > least for values in (*totals, extra.sum(axis=1)))


def builds_table(run: SolveData, period: int, branches: Sequence[Branch]) -> PageTable:
    built, parts = run.plan["built_mw"][:, period], _parts(run, period)
    unit = power_unit(run, period)
    within = np.transpose([branch.scenarios for branch in branches])
    rows: list[Row] = outline_rows(
        parts,
        lambda part: spread_cells(
            np.where(within, part.total(built)[:, None], np.nan), run.probability, unit
        ),
    )
    header = [
        ", ".join(branch.known.values()) or ("others" if branch.count > 1 else "any outcome")
        for branch in branches
    ]
    return PageTable([f"Built ({unit.label})"], header, rows)


def later_tables(run: SolveData) -> dict[str, pd.DataFrame]:
    moves, builds = [], []
    for later in later_periods(run):
        year, built = run.case.periods[later.period], run.plan["built_mw"][:, later.period]
        moves += [(year, event, move) for event, move in later.moves.items()]
        parts = outline(run, built.max(axis=0) > 0, "technology")
        for branch in later.branches:
            *given, (event, outcome) = branch.known.items() or [("", "")]
            keys = year, event, outcome, " and ".join(map("=".join, given)), branch.probability
            for part in parts:
                amounts = part.total(built[branch.scenarios])
                mean = np.average(amounts, weights=run.probability[branch.scenarios])
                builds.append((*keys, part.name, mean, amounts.min(), amounts.max()))
    columns = ["period", "event", "outcome", "given", "probability", "technology"]
    return {
        "event_moves": pd.DataFrame(moves, columns=["period", "event", "move_mw"]),
        "later_builds": pd.DataFrame(builds, columns=[*columns, "expected_mw", "least_mw", "most_mw"]),
    }


def _negligible(run: SolveData, period: int) -> float:
    return NEGLIGIBLE * float(run.plan["capacity_mw"][:, period].sum(axis=1).max())


def _parts(run: SolveData, period: int) -> list[OutlinePart]:
    built = run.plan["built_mw"][:, period]
    used, size = built.max(axis=0) > _negligible(run, period), run.expected(built)
    parts = outline(run, used, "technology", size)
    return parts if len(parts) <= MAX_TECHNOLOGIES else outline(run, used, "category", size)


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
        if not np.allclose(
            chances([histories[at], *(earlier[each] for each in kept)]), truth, rtol=1e-7, atol=0
        ):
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


def _branches(outcomes: pd.DataFrame, probability: Floats) -> list[Branch]:
    group = _joint_groups([pd.factorize(column)[0] for _, column in outcomes.items()], len(probability))
    return [
        Branch(
            {str(event): outcome or NOT_OCCURRING for event, outcome in outcomes.iloc[first].items()},
            float(probability[group == number].sum()),
            group == number,
        )
        for number, first in zip(*np.unique(group, return_index=True), strict=True)
    ]
