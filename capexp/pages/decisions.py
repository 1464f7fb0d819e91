"""The two decisions that the report singles out: today's, and the most likely scenario's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats
from capexp.pages.study import Study

ACTIONS = ("built_mw", "built_extra_mwh", "retired_mw")
SLIVER = 1e-5  # of the first period's capacity. Averaging scenarios leaves such amounts; nobody builds them
NOT_OCCURRING = "(does not occur)"


@dataclass(frozen=True, eq=False)
class Decision:
    """What to do in the first period, given what is known by then."""

    known: dict[str, str]  # event: outcome; empty when the decision is the same whatever is known
    probability: float
    actions: dict[str, Floats]  # by column of ACTIONS, [asset]


def first_decisions(study: Study) -> list[Decision]:
    """One decision, or one for each outcome of the events that are revealed before it, likeliest first."""
    _, examples, group = np.unique(study.first_nodes, return_index=True, return_inverse=True)
    actions = np.stack([study.plan[column][examples, 0] for column in ACTIONS], axis=1)
    actions[actions <= largest_sliver(study)] = 0
    if np.allclose(actions, actions[0], rtol=1e-9, atol=0):
        return [Decision({}, 1.0, dict(zip(ACTIONS, actions[0], strict=True)))]

    # Events are in time order, so those known by now are the first ones: as many as tell the nodes apart.
    outcomes, known = study.outcomes.iloc[examples], []
    for event in outcomes:
        known.append(event)
        if not outcomes.duplicated(known).any():
            break
    decisions = [
        Decision(
            {event: outcome for event, outcome in outcomes[known].iloc[node].items() if outcome},
            float(probability),
            dict(zip(ACTIONS, actions[node], strict=True)),
        )
        for node, probability in enumerate(np.bincount(group, study.probability))
    ]
    return sorted(decisions, key=lambda decision: -decision.probability)


def expected_action(decisions: Sequence[Decision], column: str) -> Floats:
    """[asset]"""
    weights = [decision.probability for decision in decisions]
    return np.average([decision.actions[column] for decision in decisions], axis=0, weights=weights)


def largest_sliver(study: Study) -> float:
    """The largest first-period action that is too small to list, or 0 if there is none."""
    actions = np.array([study.plan[column][:, 0] for column in ACTIONS])
    size = study.plan["capacity_mw"][:, 0].sum(axis=1).min()
    return float(actions[actions < SLIVER * size].max(initial=0))


def most_likely(study: Study) -> tuple[int, int]:
    """Its position, and how many scenarios are as likely. Of those, it is the nearest to the mean cost."""
    tied = np.flatnonzero(study.probability >= study.probability.max() * (1 - 1e-9))
    distance = np.abs(study.scenarios.cost.to_numpy()[tied] - study.summary.expected_cost)
    return int(tied[distance.argmin()]), len(tied)
