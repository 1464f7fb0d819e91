"""Chooses the days worth dispatching: those whose cost the cuts have lately foretold worst."""

import numpy as np

from capexp.arrays import Flags, Floats
from capexp.solver.dispatch.passes import Years
from capexp.solver.investment.planning import Planning
from capexp.solver.investment.problem import Investment

COVERED = 0.8  # of the surprise expected from all days
MOST = 0.4  # of the days: a larger sample saves too little to be worth the extra steps
LEAST = 0.1  # of the mean surprise, which every day is credited with so that its turn comes


class Surprises:
    def __init__(self, planning: Planning, investment: Investment) -> None:
        self._planning, self._investment = planning, investment
        self.every_day: Flags = planning.operations.day_weights[investment.nodes] > 0
        self._last, self._waited = np.zeros(self.every_day.shape), np.ones(self.every_day.shape)

    def choose(self) -> Flags:
        """[node, day]"""
        expected = (self._last + LEAST * self._last.mean()) * self._waited * self.every_day
        falling = np.sort(expected, axis=None)[::-1]
        self._waited += 1
        days = self.every_day & (
            expected >= falling[np.searchsorted(np.cumsum(falling), COVERED * falling.sum())]
        )
        return days if days.sum() <= MOST * self.every_day.sum() else self.every_day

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
