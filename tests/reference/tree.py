"""Every scenario of a case, and the value of each parameter in it."""

import math
from dataclasses import dataclass

from tests.reference.case import matching


def moment(row):
    return row["period"], row["revealed"] == "after"


def scenarios(case):
    """Branch on one event after another, each after those that its `given` names."""
    waiting = {}
    for row in case.scenarios:
        waiting.setdefault(row["event"], []).append(row)
    branches = [Scenario(case, 1.0, {}, [])]
    while waiting:
        event = next(
            event
            for event, rows in waiting.items()
            if not any(row["given"].split("=")[0] in waiting for row in rows if "given" in row)
        )
        rows = waiting.pop(event)
        branches = [child for branch in branches for child in branch.split(event, rows)]
    return branches


@dataclass
class Scenario:
    case: object
    probability: float
    outcomes: dict  # by event, for those that happen
    rows: list  # those of the scenarios table that hold

    def split(self, event, rows):
        history = [None] + [f"{earlier}={outcome}" for earlier, outcome in self.outcomes.items()]
        rows = [row for row in rows if row.get("given") in history]
        if not rows:
            return [self]
        chances = {row["outcome"]: row["probability"] for row in rows}
        return [
            Scenario(
                self.case,
                self.probability * chance / sum(chances.values()),
                self.outcomes | {event: outcome},
                self.rows + matching(rows, outcome=outcome),
            )
            for outcome, chance in chances.items()
            if chance > 0
        ]

    def known(self, period):
        """What the planner knows when taking the period's decision."""
        return frozenset((row["event"], row["outcome"]) for row in self.rows if moment(row) < (period, True))

    def effects(self, parameter, period):
        return [row for row in self.rows if row.get("parameter") == parameter and row["period"] <= period]

    def factor(self, parameter, period, technology, regions, only_by_name=False):
        return math.prod(
            row["factor"]
            for row in self.effects(parameter, period)
            if row.get("technology", None if only_by_name else technology) == technology
            and ("region" not in row or row["region"] in regions)
        )

    def cost(self, parameter, technology, region, period, age=0):
        """One of the four costs of a row of `technologies` or `storage`."""
        name, is_storage = technology["technology"], "efficiency" in technology
        column = "discharge_cost" if is_storage and parameter == "generation_cost" else parameter
        value = technology.get(column, 0)
        rows = matching(self.case.costs, parameter=parameter, technology=name, region=region, period=period)
        if rows := [row for row in rows if row.get("from_age", 0) <= age]:
            best = max(rows, key=lambda row: ("period" in row, "region" in row, row.get("from_age", -1)))
            value = best["value"]
        only_by_name = is_storage and parameter != "investment_cost"
        return value * self.factor(parameter, period, name, [region], only_by_name)

    def policy(self, parameter, period):
        """A column of `policy` after the events so far, or None where it is not in force."""
        value = None
        for row in sorted(matching(self.case.policy, period=period), key=lambda row: "period" in row):
            value = row.get(parameter, value)
        for row in sorted(self.effects(parameter, period), key=lambda row: (moment(row), "factor" in row)):
            if "value" in row:
                value = row["value"]
            elif value is not None:
                value *= row["factor"]
        return min(value, 1) if parameter == "clean_share" and value else value
