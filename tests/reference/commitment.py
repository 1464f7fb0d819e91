"""A day of a plant or link that runs only on the capacity that it has on line.

The letters are the manual's: p output, u on line, s started, d stopped, a available, m least stable output.
"""

from tests.reference.day import INSTANT
from tests.reference.program import total
from tests.reference.ramps import ramp_shares, taken_by_reserves
from tests.reference.reserves import downward, hold, upward


class Commitment:
    """`shares` is the availability in each step. `output` and `started` are the resulting series."""

    def __init__(self, operation, asset, day, shares):
        self.operation, self.program, self.asset, self.day = operation, operation.program, asset, day
        self.row, self.shares = asset.row, shares
        self.capacity = operation.fleet.usable(operation.period, asset)
        self.least = day.series(self.row, "min_stable_output")
        self.is_fleet = self.row["commitment"] == 1
        self.is_ring = "hours_on_before" not in self.row and "hours_off_before" not in self.row
        self.online, self.started, self.stopped = (
            self.program.up_to([self.capacity for _ in day.steps]) for _ in range(3)
        )
        self.output = [self.program.variable() for _ in day.steps]
        self.held = hold(operation, asset, day, [shares[t] * self.online[t] for t in day.steps])
        self.online_before, self.output_before = self.state_before()
        for t in day.steps:
            self.add_step(t)
        self.pay()

    def state_before(self):
        """What was on line before the first step, and its output, or None where that is left open."""
        if self.is_ring:
            return self.online[-1], self.output[-1]
        if "hours_off_before" in self.row:
            return 0, 0
        [given_up] = self.program.up_to([self.capacity])
        self.operation.fall_short("missed_start_mw", self.asset.region, self.day.weight * given_up)
        online = self.capacity - given_up
        return online, self.row["output_before"] * online if "output_before" in self.row else None

    def add_step(self, t):
        at_most, row = self.program.at_most, self.row
        p, u, s, d = self.output[t], self.online[t], self.started[t], self.stopped[t]
        p0, u0 = (self.output[t - 1], self.online[t - 1]) if t else (self.output_before, self.online_before)
        a, m = self.shares[t], self.least[t]
        at_most(p + upward(self.held, t), a * u)
        at_most(m * u, p - downward(self.held, t))
        at_most(self.recent(self.started, t, "min_up_time", "hours_on_before", self.online_before), u)
        stopped = self.recent(self.stopped, t, "min_down_time", "hours_off_before", self.capacity)
        at_most(stopped, self.capacity - u)

        up, down = ramp_shares(self.asset, self.day.hours[t])
        taken_up, taken_down = taken_by_reserves(self.asset, self.held, t, self.is_ring)
        has_ramps = self.operation.case.ramping and p0 is not None
        if self.is_fleet:
            self.program.equal(u - u0, s - d)
            usual = 1 if "min_stable_output_profile" in row else m
            start = min(a, row.get("start_ramp", max(usual, up)))
            stop = min(a, row.get("stop_ramp", max(usual, down)))
            if has_ramps:
                at_most(p - p0 + taken_up, up * (u - s) + start * s - m * d)
                at_most(p0 - p + taken_down, down * (u - s) + stop * d - m * s)
            return
        at_most(u - u0, s)
        at_most(u0 - u, d)
        start, stop = row.get("start_ramp", 1), row.get("stop_ramp", 1)
        if has_ramps:
            at_most(p - p0 + taken_up, up * u0 + start * (u - u0))
            at_most(p0 - p + taken_down, down * u + stop * (u0 - u))
        if row["commitment"] == "tight":
            at_most(p, a * u - (a - start) * s)
            if p0 is not None:
                at_most(p0, stop * u0 + (a - stop) * (u - s))
            if has_ramps:
                at_most(p - p0, (m + up) * u - m * u0 - (m + up - start) * s)
                at_most(p0 - p, stop * u0 - (stop - down) * u + (m + down - stop) * s)

    def recent(self, changes, t, time, since, before):
        """The starts or stops that still bind in step t. `before` MW changed `since` hours before the day."""
        hours = self.row.get(time, 0)
        steps = self.day.began_within(hours, t, self.is_ring) or ([t] if self.is_fleet else [])
        still_binds = since in self.row and self.row[since] + sum(self.day.hours[:t]) < hours - INSTANT
        return total(changes[step] for step in steps) + (before if still_binds else 0)

    def pay(self):
        operation, day = self.operation, self.day
        start_cost = operation.scenario.cost("start_cost", self.asset, operation.period)
        operation.pay("commitment", start_cost * day.counted(self.started))
        operation.pay("commitment", self.row.get("stop_cost", 0) * day.counted(self.stopped))
        operation.pay("commitment", self.row.get("no_load_cost", 0) * day.yearly(self.online))
        operation.amounts["started_mw", self.asset.region] += day.counted(self.started)
