"""One scenario's operation in one period: every family, the balance (6) and unserved load (15)."""

from collections import defaultdict

from tests.reference.case import matching, yearly
from tests.reference.day import Day
from tests.reference.network import run_network
from tests.reference.plants import run_plant
from tests.reference.policy import Policy
from tests.reference.program import Linear, total
from tests.reference.stores import run_store


class Operation:
    """Adds its costs to the fleet's.

    The tallies are per year: `generated`, `emitted` and `clean` by asset, `lost` by region, and `amounts` by
    their column in the results. `policies` is by group, with None for the system. `variables` lists all that
    the period dispatches or buys.
    """

    def __init__(self, fleet, period):
        self.fleet, self.period = fleet, period
        self.program, self.scenario, self.case = fleet.program, fleet.scenario, fleet.case
        self.generated, self.emitted, self.clean, self.lost, self.amounts = (
            defaultdict(Linear) for _ in range(5)
        )
        self.days = [
            Day(self.case, period, row["day"], row["weight"])
            for row in matching(self.case.days, period=period)
            if row["weight"] > 0  # a day that never occurs does not set the peak either
        ]
        self.load = {}
        first = len(self.program.lower)
        for store in fleet.of_kind("storage"):
            run_store(self, store)
        for day in self.days:
            for plant in fleet.of_kind("generation"):
                run_plant(self, plant, day)
            run_network(self, day)
            for region in self.case.regions:
                self.add_balance(day, region)
        groups = sorted({row["group"] for row in self.case.policy + self.case.scenarios if "group" in row})
        self.policies = {name: Policy(self, name) for name in [None, *groups]}
        self.variables = self.program.variables_from(first)

    def variable(self):
        self.variables.append(self.program.variable())
        return self.variables[-1]

    def pay(self, component, yearly_cost):
        self.fleet.costs[self.period, component] += yearly(self.case, self.period) * yearly_cost

    def add_balance(self, day, region):
        load = self.load[day, region] = [
            self.scenario.load(self.period, region, row[region]) for row in day.load
        ]
        unserved = self.program.up_to(load)  # (15)
        self.amounts["unserved_mwh"] += day.yearly(unserved)
        self.pay("unserved_load", self.case.unserved_cost * day.yearly(unserved))
        for t in day.steps:
            self.program.equal(total(mw[t] for mw in day.supply[region]) + unserved[t], load[t])  # (6)
