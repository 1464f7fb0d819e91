"""One scenario's operation in one period: every family, and the tallies that policies act on."""

from collections import defaultdict

from tests.reference.balance import add_balance
from tests.reference.case import governed, matching, yearly
from tests.reference.day import Day
from tests.reference.levels import run_store
from tests.reference.network import run_network
from tests.reference.plants import run_plant
from tests.reference.policy import Policy
from tests.reference.program import Linear


class Operation:
    """Adds its costs to the fleet's. `needs` names the hourly requirements in force anywhere in the tree.

    The tallies are per year: `generated`, `emitted`, `clean` and `sent` by asset; `served`, `lost`,
    `lost_by_lines` and `kept_by_stores` by region; `converted` by converter and region; and `amounts` by
    their column in the results and their region, if any. `policies` is by group, with None for the system.
    `variables` lists all that the period dispatches or buys.
    """

    def __init__(self, fleet, period, needs):
        self.fleet, self.period, self.needs = fleet, period, needs
        self.program, self.scenario, self.case = fleet.program, fleet.scenario, fleet.case
        self.generated, self.emitted, self.clean, self.sent, self.converted = (
            defaultdict(Linear) for _ in range(5)
        )
        self.served, self.lost, self.lost_by_lines, self.kept_by_stores, self.amounts = (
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
                add_balance(self, day, region)
        self.policies = {name: Policy(self, name) for name in governed(self.case)}
        self.variables = self.program.variables_from(first)

    def variable(self):
        self.variables.append(self.program.variable())
        return self.variables[-1]

    def pay(self, component, yearly_cost):
        self.fleet.costs[self.period, component] += yearly(self.case, self.period) * yearly_cost

    def fall_short(self, column, region, amount, component="operating_shortfall"):
        """What is missed so that every plan has a dispatch costs as much as unserved load."""
        self.amounts[column, region] += amount
        self.pay(component, self.case.unserved_cost * amount)
