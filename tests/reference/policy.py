"""What the system, or one group, owes in a year."""

from collections import namedtuple

from tests.reference.assets import Group
from tests.reference.program import total

Requirement = namedtuple("Requirement", "required reached shortfall headroom price")
BUYOUTS = {  # the column with its price, and its component of cost
    "carbon_cap": ("carbon_buyout", "carbon_buyout"),
    "clean_share": ("clean_buyout", "clean_buyout"),
    "reserve_margin": ("reserve_shortfall_cost", "reserve_shortfall"),
}


class Policy:
    """`requirements` holds those in force, by name."""

    def __init__(self, operation, name):
        self.operation, self.name = operation, name
        self.requirements = {}
        group, days = Group(operation.case, name), operation.days
        load = {
            day: [sum(operation.load[day, region][t] for region in sorted(group.regions)) for t in day.steps]
            for day in days
        }
        self.load_mwh = total(day.yearly(load[day]) for day in days).constant
        self.emissions = total(operation.emitted[asset] for asset in group.members)
        self.losses = total(operation.lost[region] for region in sorted(group.regions))
        self.clean = total(operation.clean[asset] for asset in group.members)
        if operation.case.clean_count == "net":
            self.clean -= self.losses

        operation.pay("carbon_tax", (self.stated("carbon_price") or 0) * self.emissions)
        if (cap := self.stated("carbon_cap")) is not None:
            self.require("carbon_cap", cap, self.emissions, sign=-1)
        if (share := self.stated("clean_share")) is not None:
            self.require("clean_share", share * self.load_mwh, self.clean)
        if (margin := self.stated("reserve_margin")) is not None:
            firm = total(
                asset.row.get("capacity_credit", 0) * operation.fleet.usable(operation.period, asset)
                for asset in group.members
            )
            self.require("reserve_margin", (1 + margin) * max(max(load[day]) for day in days), firm)

    def stated(self, column):
        return self.operation.scenario.policy(column, self.operation.period, self.name)

    def require(self, name, required, reached, sign=1):
        column, component = BUYOUTS[name]
        shortfall = self.operation.program.variable()
        self.operation.program.at_most(sign * (required - reached), shortfall)
        self.operation.pay(component, self.stated(column) * shortfall)
        headroom = sign * (reached - required) + shortfall
        self.requirements[name] = Requirement(required, reached, shortfall, headroom, self.stated(column))
