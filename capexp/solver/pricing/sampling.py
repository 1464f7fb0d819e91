"""Chooses the days worth dispatching: those whose cost the cuts have lately foretold worst."""

import numpy as np

from capexp.arrays import Flags, Floats
from capexp.solver.dispatch.passes import Years
from capexp.solver.master.planning import Planning
from capexp.solver.master.problem import Investment
from capexp.solver.method import State

COVERED = 0.6  # of the surprise expected from all days
STEP_ROWS = 10  # for each asset and day: the rows of dispatch that cost as much as a sample's extra steps
FEW_ROWS = 20_000  # in all the days: such a pass takes less than a step does
LEAST = 0.1  # of the mean surprise, which every day is credited with so that its turn comes


class Surprises:
    def __init__(self, planning: Planning, investment: Investment) -> None:
        self._planning, self._investment = planning, investment
        self.every_day: Flags = planning.operations.day_weights[investment.nodes] > 0
        self._homes, operations = planning.dispatch.homes(investment.nodes), planning.operations
        self._most = 1 - STEP_ROWS * operations.alive.any(axis=0).sum() / operations.template.matrix.shape[0]
        if self.every_day.sum() * operations.template.matrix.shape[0] <= FEW_ROWS:
            self._most = 0
        self._last, self._waited = np.zeros(self.every_day.shape), np.ones(self.every_day.shape)

    def choose(self) -> Flags:
        """[node, day]"""
        expected = (self._last + LEAST * self._last.mean()) * self._waited * self.every_day
        falling = np.sort(expected, axis=None)[::-1]
        self._waited += 1
        count = np.searchsorted(np.cumsum(falling), COVERED * falling.sum()) + 1
        if not falling[0] or count > self._most * self.every_day.sum():
            return self.every_day
        # Each worker takes its own likeliest, so that none waits for another.
        days, workers = np.zeros(expected.size, bool), np.unique(self._homes[self.every_day])
        for worker in workers:
            own = np.flatnonzero(self.every_day & (self._homes == worker))
            days[own[np.argsort(-expected.ravel()[own], kind="stable")[: -(-count // len(workers))]]] = True
        return days.reshape(expected.shape)

    def dispatch(self, values: Floats, days: Flags, years: Years, *, allotted: bool = True) -> Floats:
        """Fills in these days of `years`, and returns the values with the allotments that they achieved."""
        planning, investment = self._planning, self._investment
        trial, free = investment.trial(values), np.zeros((len(days), planning.operations.allotments.size))
        before = planning.store.estimate(trial)
        planning.dispatch.years(trial, None if allotted else (free, free), days=days, into=years, lend=True)
        weight = investment.tree.node_probability * investment.present_value
        surprise = (planning.store.estimate(trial) - before).clip(min=0) * weight[:, None]
        # What a day had missed built up while it waited.
        self._last[days], self._waited[days] = (
            (surprise / np.maximum(self._waited - 1, 1))[days] * allotted,
            1,
        )
        return planning.after(values, np.arange(len(days)), years, investment, days)

    def state(self) -> State:
        return {"surprise": self._last, "waited": self._waited}

    def restore(self, state: State) -> None:
        self._last, self._waited = state["surprise"].copy(), state["waited"].copy()
