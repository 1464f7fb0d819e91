"""From events to the scenario tree."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from capexp.arrays import Ints
from capexp.case import size_limits
from capexp.case.read.effects import Effect
from capexp.case.read.events import Event, EventOutcome, Given, outcomes_of
from capexp.case.read.inputs import Inputs, TableRows
from capexp.case.tree import Tree

NOTHING = EventOutcome("", "", 1.0, [])  # where an event does not happen
FEWER = "use fewer events or outcomes, or limit events to some branches with `given`"


@dataclass(frozen=True)
class Branching:
    """The scenario tree, with what happens where in it."""

    tree: Tree
    outcomes: pd.DataFrame  # `Case.outcomes`
    nodes: list[Ints]  # by period: its operating nodes
    parents: dict[int, Ints]  # by period after the first: the node before each of those
    effects: list[list[tuple[Effect, Ints]]]  # by `Event.moment`: each, with the nodes where it starts


def grow_tree(inputs: Inputs, events: list[Event]) -> Branching:
    """Splits the scenarios event by event, which keeps them in depth-first order."""
    rows, moments = inputs["scenarios"], 2 * len(inputs.config.periods)
    probability = np.ones(1)
    taken = np.zeros((len(events), 1), dtype=np.int32)
    choices: list[list[EventOutcome]] = []  # by event; an outcome recurs for each branch that restates it
    places = {event.key: place for place, event in enumerate(events)}
    for place, event in enumerate(events):
        branch, holdings = _branches(event, places, choices, taken)
        options = [outcomes_of(event, holding, rows) or [NOTHING] for holding in holdings]
        sizes = np.array([len(outcomes) for outcomes in options])
        counts = sizes[branch]
        total = int(counts.sum())
        so_far = f"scenarios (counted as far as the event {event.name})"
        size_limits.refuse_beyond(size_limits.SCENARIOS, total, so_far, FEWER, rows.file)
        cells = total * len(events)
        size_limits.refuse_beyond(size_limits.CELLS, cells, "scenarios x events", FEWER, rows.file)
        if total > len(probability):
            taken, probability = taken.repeat(counts, axis=1), probability.repeat(counts)
        within = np.arange(total) - (counts.cumsum() - counts).repeat(counts)
        taken[place] = (sizes.cumsum() - sizes)[branch].repeat(counts) + within
        choices.append([outcome for outcomes in options for outcome in outcomes])
        probability = probability * np.array([outcome.probability for outcome in choices[-1]])[taken[place]]
    if not probability.all():
        rows.fault(None, "probability", "a scenario is too unlikely to compute with; give rare outcomes 0")
    inputs.stop_on_faults()
    _warn_of_idle_events(rows, events, choices)

    # A scenario starts a new node wherever it differs from its neighbour in an event known by then.
    differs = np.zeros((moments, len(probability)), dtype=bool)
    differs[:, 0] = True
    for event, drawn in zip(events, taken, strict=True):
        differs[event.moment, 1:] |= drawn[1:] != drawn[:-1]
    differs = np.logical_or.accumulate(differs)
    decisions, nodes = (differs[side::2].cumsum().reshape(moments // 2, -1).T - 1 for side in (0, 1))
    tree = Tree(probability, np.ascontiguousarray(decisions), np.ascontiguousarray(nodes))
    return _on_nodes(tree, events, choices, taken)


def _on_nodes(tree: Tree, events: list[Event], choices: list[list[EventOutcome]], taken: Ints) -> Branching:
    """Places each effect on the tree. `taken` [event, scenario] is a position in the event's `choices`."""
    # By period, the first scenario of each operating node.
    scenarios = [np.flatnonzero(np.diff(own, prepend=-1)) for own in tree.nodes.T]
    nodes = [tree.nodes[own, period] for period, own in enumerate(scenarios)]
    parents = {period: tree.nodes[own, period - 1] for period, own in enumerate(scenarios) if period}
    effects: list[list[tuple[Effect, Ints]]] = [[] for _ in range(2 * tree.period_count)]
    names = {}
    for event, outcomes, drawn in zip(events, choices, taken, strict=True):
        names[event.name] = np.array([outcome.name for outcome in outcomes], dtype=object)[drawn]
        by_node = drawn[scenarios[event.moment // 2]]
        order = np.argsort(by_node, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(by_node[order])) + 1):
            reached = nodes[event.moment // 2][members]
            effects[event.moment] += [(effect, reached) for effect in outcomes[by_node[members[0]]].effects]
    return Branching(tree, pd.DataFrame(names, pd.RangeIndex(tree.scenario_count)), nodes, parents, effects)


def _branches(
    event: Event, places: dict[str, int], choices: list[list[EventOutcome]], taken: Ints
) -> tuple[Ints, list[list[Given]]]:
    """Sorts the scenarios by which of the event's conditions hold: each one's class, and those lists."""
    branch = np.zeros(taken.shape[1], dtype=np.intp)
    holdings: list[list[Given]] = [[]]
    for parent in sorted(event.parents):
        givens = sorted(given for given in event.by_given if given and given[0] == parent)
        codes = {given[1]: code for code, given in enumerate(givens, start=1)}
        holds = np.array([codes.get(outcome.key, 0) for outcome in choices[places[parent]]])
        width = len(givens) + 1
        pairs, branch = np.unique(branch * width + holds[taken[places[parent]]], return_inverse=True)
        holdings = [
            holdings[earlier] + ([givens[code - 1]] if code else [])
            for earlier, code in zip(*np.divmod(pairs, width), strict=True)
        ]
    return branch, holdings


def _warn_of_idle_events(rows: TableRows, events: list[Event], choices: list[list[EventOutcome]]) -> None:
    for event, outcomes in zip(events, choices, strict=True):
        if all(outcome is NOTHING for outcome in outcomes):
            rows.warn(event.row, f"{event.name} never happens, since no scenario meets its `given`")
        for outcome in outcomes:
            for one, other in pairwise(outcome.effects):
                if one.target == other.target and not other.sets:
                    message = f"row {rows.number(one.row)} scales the same {one.parameter} in this outcome"
                    rows.warn(other.row, f"{message}; both factors apply")
