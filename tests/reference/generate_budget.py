"""Seeded carbon budgets, put on top of a case that another generator wrote."""

import csv
import random
from itertools import accumulate

import yaml

from tests.cases import write_case
from tests.reference.case import period_end, read_case
from tests.reference.groups import Group
from tests.reference.model import Model
from tests.reference.program import total
from tests.reference.tree import scenarios

OUTCOME = ["event", "period", "revealed", "given", "outcome", "probability"]


def add_random_budget(path, seed):
    """Give the system, a group or both a budget that is mostly below what they would emit without one."""
    draw = BudgetDraw(path, seed)
    draw.add_emission_rates()
    case = read_case(draw.write())
    model = Model(case)
    model.program.minimize(model.expected_cost)
    names = [*case.regions, *(row["technology"] for row in case.technologies)]
    names += 2 * sorted({row["group"] for row in case.groups})
    emitting = [name for name in names if emitted_so_far(model, name)[-1] > 0]
    group = draw.pick(*emitting or names)
    for name in draw.pick([None], [None], [group], [None, group]):
        draw.add_budget(case, name, emitted_so_far(model, name))
    return draw.write()


def emitted_so_far(model, group):
    """The expected tonnes by the end of each period, or 0 where they are negative."""
    case, members = model.case, Group(model.case, group).members
    by_period = (
        (period_end(case, period) - period)
        * model.expectation(
            total(w * each[period].emitted[asset] for asset, w in members.items())
            for each in model.operations
        )
        for period in case.periods
    )
    return [max(model.program.value(tonnes), 0) for tonnes in accumulate(by_period)]


class BudgetDraw:
    """Holds the case's tables as text, so that what it does not touch is written back as it was."""

    def __init__(self, path, seed):
        self.path, self.random = path, random.Random(f"budget {seed}")
        self.tables = {"policy": [], "scenarios": []}
        for file in path.parent.glob("*.csv"):
            self.tables[file.stem] = list(csv.DictReader(file.read_text("utf-8").splitlines()))

    def write(self):
        return write_case(self.path.parent, yaml.safe_load(self.path.read_text("utf-8")), **self.tables)

    def pick(self, *choices):
        return self.random.choice(choices)

    def around(self, size, low, high):
        return float(f"{size * self.random.uniform(low, high):.4g}")

    def add_emission_rates(self):
        """The cheapest plants emit most. No new rate is negative, or a carbon price might pay without end."""
        rates = [1, 0.4, self.pick(0, 0.1), self.pick(0, 0.7)]
        plants = [row for row in self.tables["technologies"] if row["technology"] != "chargers"]
        plants.sort(key=lambda row: float(row["generation_cost"] or 0))
        for row, rate in zip(plants, rates, strict=False):
            if not float(row.get("emission_rate") or 0):
                row["emission_rate"] = rate

    def set_policy(self, group, period, **cells):
        keys = {"group": group or "", "period": str(period or "")}
        rows = [row for row in self.tables["policy"] if all(row.get(key, "") == keys[key] for key in keys)]
        if rows:
            rows[0].update(cells)
        else:
            self.tables["policy"].append(keys | cells)

    def add_budget(self, case, group, emitted):
        price = self.around(self.pick(30, 300, 300, 3000), 0.3, 1)
        self.set_policy(group, None, carbon_budget_buyout=price)
        shape = self.pick("one total", "one total", "every period", "some periods", "by event")
        if shape == "one total":
            self.set_policy(group, None, carbon_budget=self.around(emitted[-1], 0.2, 1.05))
        surely = self.pick(*case.periods)
        for period, tonnes in zip(case.periods, emitted, strict=True):
            if shape == "every period" or (shape == "some periods" and self.pick(period == surely, True)):
                self.set_policy(group, period, carbon_budget=self.around(tonnes, 0.2, 1.2))
            if self.pick(True, False, False):
                self.set_policy(group, period, carbon_budget_buyout=self.around(price, 0.3, 3))
        if len(scenarios(read_case(self.write()))) == 1 and (shape == "by event" or self.pick(True, False)):
            self.add_event(case)
        self.add_effects(group, emitted[-1], price, must_set=shape == "by event")

    def add_event(self, case):
        head = {"event": "law", "period": self.pick(*case.periods), "revealed": self.pick("before", "after")}
        for outcome, probability in ("passed", 0.3), ("failed", 0.7):
            self.tables["scenarios"].append(head | {"outcome": outcome, "probability": probability})

    def add_effects(self, group, tonnes, price, must_set):
        """Only one outcome sets a value, since two values at one moment would contradict each other."""
        outcomes = {tuple(row.get(key, "") for key in OUTCOME) for row in self.tables["scenarios"]}
        outcomes = sorted((each for each in outcomes if float(each[-1])), key=str)
        self.random.shuffle(outcomes)
        for index, outcome in enumerate(outcomes):
            effects = [
                None,
                {"parameter": "carbon_budget", "factor": self.around(1, 0.3, 1.5)},
                {"parameter": "carbon_budget_buyout", "factor": self.around(1, 0.3, 3)},
            ]
            if index == 0:
                budget = {"parameter": "carbon_budget", "value": self.around(tonnes, 0.1, 0.9)}
                buyout = {"parameter": "carbon_budget_buyout", "value": self.around(price, 0.3, 3)}
                effects = [budget] if must_set else [*effects, budget, buyout]
            if effect := self.pick(*effects):
                head = dict(zip(OUTCOME, outcome, strict=True))
                self.tables["scenarios"].append(head | {"group": group} | effect)
