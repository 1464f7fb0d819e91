"""Every scenario of a case, and the value of each parameter in it."""

import math
from dataclasses import dataclass

from tests.reference.case import matching, naming

RUNNING_COST = {"generation": "generation_cost", "storage": "discharge_cost", "line": "flow_cost"}
ENERGY_COSTS = {
    "investment_cost": "energy_cost",
    "maintenance_cost": "energy_maintenance_cost",
    "retirement_cost": None,
}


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

    def known_in_operation(self, period):
        """What the operator knows: also the events that are revealed after the period's decision."""
        return frozenset((row["event"], row["outcome"]) for row in self.rows if row["period"] <= period)

    def effects(self, parameter, period):
        return [row for row in self.rows if row.get("parameter") == parameter and row["period"] <= period]

    def factor(self, parameter, period, **keys):
        return math.prod(row["factor"] for row in matching(self.effects(parameter, period), **keys))

    def asset_factor(self, parameter, period, asset, **keys):
        """Unnamed, a factor reaches the plants; those on investment and inflow reach storage too."""
        unnamed = asset.kind == "generation" or parameter in ("investment_cost", "inflow")
        return math.prod(
            row["factor"]
            for row in matching(self.effects(parameter, period), **keys)
            if asset.is_in(row) and (unnamed or "technology" in row or "site" in row)
        )

    def load(self, period, region, mw):
        added = sum(row["value"] for row in naming(self.effects("added_load", period), region=region))
        return mw * self.factor("load", period, region=region) + added

    def cost(self, parameter, asset, period, age=0):
        """One of the costs of an asset, after `costs` and the events."""
        factor = self.asset_factor(parameter, period, asset)
        if asset.kind == "line" and parameter == "investment_cost":
            factor *= math.prod(
                row["factor"]
                for row in matching(self.effects("line_cost", period), site=asset.site)
                if row.get("region", asset.region) in (asset.region, asset.to_region)
            )
        if asset.kind == "energy":
            parameter = ENERGY_COSTS[parameter]
            own = self.effects(parameter, period) if parameter else []
            factor *= math.prod(row["factor"] for row in own if asset.is_in(row))
        column = RUNNING_COST[asset.kind] if parameter == "generation_cost" else parameter
        blank = 1 if column == "flow_cost" and "cost_profile" in asset.row else 0

        rows = matching(self.case.costs, parameter=parameter, period=period)
        rows = [row for row in rows if asset.is_in(row) and row.get("from_age", 0) <= age]
        if column in asset.own or any("site" in row for row in rows):
            rows = [row for row in rows if "site" in row]
        if not rows:
            return asset.row.get(column, blank) * factor
        best = max(rows, key=lambda row: ("period" in row, "region" in row, row.get("from_age", -1)))
        return best["value"] * factor

    def policy(self, parameter, period, group=None):
        """A column of `policy` after the events so far, or None where it is not in force."""
        value = None
        rows = matching(naming(self.case.policy, group=group), period=period)
        for row in sorted(rows, key=lambda row: "period" in row):
            value = row.get(parameter, value)
        effects = naming(self.effects(parameter, period), group=group)
        for row in sorted(effects, key=lambda row: (moment(row), "factor" in row)):
            if "value" in row:
                value = row["value"]
            elif value is not None:
                value *= row["factor"]
        if parameter == "clean_share":
            return min(value, 1) if value else None
        return value
