"""The scenarios table, as events in time order."""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from capexp.case import size_limits
from capexp.case.read.effects import Effect
from capexp.case.read.inputs import Inputs, TableRows
from capexp.tables.names import name_key, suggest

RESULT_COLUMNS = ("scenario", "probability", "cost")
PROBABILITY_TOLERANCE = 0.002

Given = tuple[str, str]  # the keys of an event and of one of its outcomes


class EventRow(NamedTuple):
    """A row of the scenarios table: an outcome of an event, with its probability and one effect."""

    row: int
    outcome: str
    probability: float
    effect: Effect | None


@dataclass
class Event:
    """An event with its rows, sorted by their `given`. None stands for the rows that hold on every branch."""

    name: str
    key: str
    row: int
    moment: int  # when it is revealed: 2 x the period's position, plus 1 if that is after the decision
    spellings: dict[str, str] = field(default_factory=dict)  # of its outcomes, by key
    by_given: dict[Given | None, list[EventRow]] = field(default_factory=lambda: defaultdict(list))

    @property
    def parents(self) -> set[str]:
        return {given[0] for given in self.by_given if given}


class EventOutcome(NamedTuple):
    key: str
    name: str
    probability: float
    effects: list[Effect]


def check_events(inputs: Inputs, effects: list[Effect | None]) -> list[Event]:
    """The events in time order, each after those that it is given."""
    rows = inputs["scenarios"]
    names = rows.names("event")
    size_limits.refuse_beyond(size_limits.EVENTS, len(names), "events", "merge some", rows.file)
    period = rows.find_periods(inputs.config.periods)
    moment = 2 * period + rows.find("revealed", ("before", "after"), "a time of revelation")
    event_keys, outcome_keys = rows.keys("event"), rows.keys("outcome")
    spellings: dict[str, dict[str, str]] = defaultdict(dict)
    for key, outcome in sorted(zip(event_keys, rows["outcome"], strict=True), reverse=True):
        spellings[key][name_key(outcome)] = outcome
    spelt = {name_key(name): name for name in names}
    givens = _check_givens(rows, spelt, spellings)
    keys = [rows.keys(column) for column in ("parameter", "technology", "region", "site", "fuel", "group")]
    keys += [event_keys, outcome_keys, rows.keys("given")]
    rows.reject_repeats([*keys, rows["factor"], rows["value"]], "outcome and effect")

    events: dict[str, Event] = {}
    probability = rows["probability"]
    for row in np.flatnonzero(rows.good).tolist():
        key = event_keys[row]
        if key not in events:
            events[key] = Event(spelt[key], key, row, moment[row], spellings[key])
            if key in RESULT_COLUMNS:
                rows.fault(row, "event", f"{key!r} is a fixed column of the results; rename the event")
        event = events[key]
        if moment[row] != event.moment:
            column = "period" if period[row] != event.moment // 2 else "revealed"
            message = f"differs from row {rows.number(event.row)}; an event becomes known at one moment"
            rows.fault(row, column, f"{message}, so give another draw another name")
        event.by_given[givens[row]].append(EventRow(row, outcome_keys[row], probability[row], effects[row]))

    # With a row missing, the probabilities of its event would not add up either.
    incomplete = set(event_keys[~rows.good])
    for event in events.values():
        if rows.complete and not incomplete & {event.key, ""} and len(event.parents) <= 1:
            for holding in [[given] for given in event.by_given if given] or [[]]:
                outcomes_of(event, holding, rows)
    return _in_time_order(events, rows)


def outcomes_of(event: Event, holding: list[Given], rows: TableRows) -> list[EventOutcome]:
    """The event's outcomes of positive probability, on a branch where the conditions in `holding` hold."""
    by_outcome = defaultdict(list)
    for given in [None, *holding]:
        for entry in event.by_given.get(given, ()):
            by_outcome[entry.outcome].append(entry)
    if not by_outcome:
        return []
    branch = " given " + " and ".join("=".join(given) for given in holding) if holding else ""
    agreed = True
    for first, *others in by_outcome.values():
        for other in others:
            if abs(other.probability - first.probability) > 1e-12:
                outcome = f"{event.name}={event.spellings[first.outcome]}{branch}"
                stated = f"{first.probability:g} in row {rows.number(first.row)}"
                message = f"{outcome} has probability {stated}; repeat it in each of the outcome's rows"
                rows.fault(other.row, "probability", message)
                agreed = False
    total = math.fsum(own[0].probability for own in by_outcome.values())
    if agreed and abs(total - 1) > PROBABILITY_TOLERANCE + 1e-12:
        row = min(own[0].row for own in by_outcome.values())
        subject = f"the probabilities of the outcomes of {event.name}{branch}"
        rows.fault(row, "probability", f"{subject} total {total:g}; make them total 1")
        return []
    outcomes = []
    for key, own in sorted(by_outcome.items()):
        if own[0].probability > 0:
            effects = sorted(entry.effect for entry in own if entry.effect)
            outcomes.append(EventOutcome(key, event.spellings[key], own[0].probability / total, effects))
    return outcomes


def _check_givens(
    rows: TableRows, events: dict[str, str], outcomes: dict[str, dict[str, str]]
) -> list[Given | None]:
    found: dict[str, Given | None] = {"": None}
    complaints = {}
    texts = rows["given"]
    for text in set(texts) - {""}:
        # A name may itself hold an equals sign.
        signs = [at for at, sign in enumerate(text) if sign == "="]
        splits = [(name_key(text[:at]), name_key(text[at + 1 :])) for at in signs]
        known = [(event, outcome) for event, outcome in splits if event in events]
        found[text] = next(((event, outcome) for event, outcome in known if outcome in outcomes[event]), None)
        if found[text]:
            continue
        if known:
            event, outcome = known[0]
            hint = suggest(outcome, sorted(outcomes[event].values()))
            complaints[text] = f"in {text!r}, {outcome!r} is not an outcome of {events[event]}; {hint}"
        elif splits:
            hint = suggest(splits[0][0], list(events.values()))
            complaints[text] = f"in {text!r}, {splits[0][0]!r} is not an event; {hint}"
        else:
            complaints[text] = f"{text!r} is not a condition; write event=outcome"
    wrong = np.array([text in complaints for text in texts], dtype=bool)
    rows.reject(wrong, "given", lambda row: complaints[texts[row]])
    rows.spellings["given"] = np.array(["=".join(found[text] or ()) for text in texts], dtype=object)
    return [found[text] for text in texts]


def _in_time_order(events: dict[str, Event], rows: TableRows) -> list[Event]:
    """Sorts the events by moment, each after those that its `given` names, and reports any cycle."""
    waiting: dict[str, set[str]] = {key: set() for key in events}
    children = defaultdict(list)
    for event in events.values():
        for given, own in event.by_given.items():
            if given is None or given[0] not in events:
                continue
            parent = events[given[0]]
            if parent.moment > event.moment:
                message = f"{parent.name} becomes known after {event.name}; name an event known no later"
                rows.fault(own[0].row, "given", message)
            elif parent.key not in waiting[event.key]:
                waiting[event.key].add(parent.key)
                children[parent.key].append(event)
    ready = sorted((event.moment, key) for key, event in events.items() if not waiting[key])
    ordered = []
    while ready:
        key = heapq.heappop(ready)[1]
        ordered.append(events[key])
        for child in children[key]:
            waiting[child.key].remove(key)
            if not waiting[child.key]:
                heapq.heappush(ready, (child.moment, child.key))
    if stuck := [key for key in events if waiting[key]]:
        trail = {stuck[0]: 0}
        while (key := min(waiting[next(reversed(trail))])) not in trail:
            trail[key] = len(trail)
        cycle = [*list(trail)[trail[key] :], key]
        stated = events[key].by_given
        row = next(stated[given][0].row for given in stated if given and given[0] == cycle[1])
        names = " given ".join(events[member].name for member in cycle)
        rows.fault(row, "given", f"the conditions form a cycle ({names}); remove one of them")
    return ordered
