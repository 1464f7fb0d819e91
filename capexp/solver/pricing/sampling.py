"""Which days to dispatch first, so that a poor plan is found out before it has cost a whole pass."""

import numpy as np

from capexp.arrays import Flags, Floats
from capexp.solver.master.planning import Planning
from capexp.solver.method import State


class DaySampler:
    """For a small tree: the days whose cost the cuts have lately predicted worst."""

    def __init__(self, planning: Planning) -> None:
        self._planning, day_data = planning, planning.day_data
        self._every_day, self._homes = planning.every_day, planning.dispatch.homes(planning.investment.nodes)
        # With seasonal storage, the master would move stored energy to the days that were left out.
        self._can_pay = not (planning.has_cheap_pass or day_data.hard.any())
        self._errors, self._waited = np.zeros(self._every_day.shape), np.ones(self._every_day.shape)

    def choose(self) -> Flags:
        """[node, day]"""
        # Every day is credited with a little error, so that its turn comes.
        expected = (self._errors + self._errors.mean() / 10) * self._waited * self._every_day
        falling = np.sort(expected, axis=None)[::-1]
        self._waited += 1
        share = self._planning.tuning.sampled_error_share
        count = np.searchsorted(np.cumsum(falling), share * falling.sum()) + 1
        if not (self._can_pay and falling[0]):
            return self._every_day
        # Each worker takes an equal number of its own worst days, so that none waits for another.
        days, workers = np.zeros(expected.size, bool), np.unique(self._homes[self._every_day])
        for worker in workers:
            own = np.flatnonzero(self._every_day & (self._homes == worker))
            days[own[np.argsort(-expected.ravel()[own], kind="stable")[: -(-count // len(workers))]]] = True
        return days.reshape(expected.shape)

    def note(self, days: Flags, errors: Floats) -> None:
        """`errors` [node, day] are what dispatch added to the estimates. They built up while a day waited."""
        investment = self._planning.investment
        weight = investment.tree.node_probability * investment.present_value
        self._errors[days] = (errors.clip(min=0) * weight[:, None] / np.maximum(self._waited - 1, 1))[days]
        self._waited[days] = 1

    def state(self) -> State:
        return {"errors": self._errors, "waited": self._waited}

    def restore(self, state: State) -> None:
        self._errors, self._waited = state["errors"].copy(), state["waited"].copy()


class NodeSampler:
    """For a large tree: a few whole nodes, whose cuts then serve all the others."""

    def __init__(self, planning: Planning) -> None:
        tree, self._every_day = planning.investment.tree, planning.every_day
        self.last_decisions = int((tree.decision_period == tree.period_count - 1).sum())
        days = planning.tuning.sampled_days * self.last_decisions
        self.size = max(2 * tree.period_count, int(days / self._every_day.sum(axis=1).mean()))
        self._importance = tree.node_probability * np.sqrt(planning.investment.present_value)
        self._waited, self._random = np.zeros(len(self._every_day)), np.random.default_rng(0)

    def choose(self) -> Flags:
        """[node, day]: nodes are drawn at random, in proportion to their importance and their wait."""
        self._waited += 1
        if 3 * self.size >= len(self._waited):  # so large a sample would save little
            return self._every_day
        order = np.argsort(self._random.exponential(1 / (self._importance * self._waited).clip(min=1e-300)))
        self._waited[order[: self.size]] = 0
        return self._every_day & (self._waited == 0)[:, None]
