"""The two decisions that the report singles out: today's, and the most likely scenario's."""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats
from capexp.report.study import Study

ACTIONS = ("built_mw", "built_extra_mwh", "retired_mw")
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


def most_likely(study: Study) -> tuple[int, int]:
    """Its position, and how many scenarios are as likely. Of those, it is the nearest to the mean cost."""
    tied = np.flatnonzero(study.probability >= study.probability.max() * (1 - 1e-9))
    distance = np.abs(study.scenarios.cost.to_numpy()[tied] - study.summary.expected_cost)
    return int(tied[distance.argmin()]), len(tied)
