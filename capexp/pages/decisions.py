"""The two decisions that the report singles out: today's, and the most likely scenario's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats
from capexp.pages.solve_data import SolveData

ACTIONS = ("built_mw", "built_extra_mwh", "retired_mw")
# A build below this share of the system's capacity is left over from averaging scenarios, and is not listed.
NEGLIGIBLE = 1e-5
NOT_OCCURRING = "(does not occur)"


@dataclass(frozen=True, eq=False)
class Decision:
    """What to do in the first period, given what is known by then."""

    known: dict[str, str]  # event: outcome; empty when the decision is the same whatever is known
    probability: float
    actions: dict[str, Floats]  # by column of ACTIONS, [asset]


def first_decisions(run: SolveData) -> list[Decision]:
    """One decision, or one for each outcome of the events that are revealed before it, likeliest first."""
    _, examples, group = np.unique(run.nodes[:, 0], return_index=True, return_inverse=True)
    actions = np.stack([run.plan[column][examples, 0] for column in ACTIONS], axis=1)
    actions[actions <= largest_negligible(run)] = 0
    if np.allclose(actions, actions[0], rtol=1e-9, atol=0):
        return [Decision({}, 1.0, dict(zip(ACTIONS, actions[0], strict=True)))]

    outcomes = run.outcomes.iloc[examples][known_events(run, 0)]
    decisions = [
        Decision(
            {event: outcome for event, outcome in outcomes.iloc[node].items() if outcome},
            float(probability),
            dict(zip(ACTIONS, actions[node], strict=True)),
        )
        for node, probability in enumerate(np.bincount(group, run.probability))
    ]
    return sorted(decisions, key=lambda decision: -decision.probability)


def known_events(run: SolveData, period: int) -> list[str]:
    """Those known when the period is decided: the earliest ones, as many as tell its nodes apart."""
    _, examples = np.unique(run.nodes[:, period], return_index=True)
    outcomes, known = run.outcomes.iloc[examples], list[str]()
    for event in outcomes:
        if len(examples) == 1 or (known and not outcomes.duplicated(known).any()):
            break
        known.append(str(event))
    return known


def expected_action(decisions: Sequence[Decision], column: str) -> Floats:
    """[asset]"""
    weights = [decision.probability for decision in decisions]
    return np.average([decision.actions[column] for decision in decisions], axis=0, weights=weights)


def largest_negligible(run: SolveData) -> float:
    """The largest first-period action that is too small to list, or 0 if there is none."""
    actions = np.array([run.plan[column][:, 0] for column in ACTIONS])
    return float(actions[actions < NEGLIGIBLE * run.size].max(initial=0))


def most_likely(run: SolveData) -> tuple[int, int]:
    """The likeliest scenario's position, and how many tie. A tie goes to the cost nearest the mean."""
    tied = np.flatnonzero(run.probability >= run.probability.max() * (1 - 1e-9))
    distance = np.abs(run.scenarios.cost.to_numpy()[tied] - run.summary.expected_cost)
    return int(tied[distance.argmin()]), len(tied)
