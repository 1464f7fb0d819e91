"""What the system, or one group, owes in a year."""

from collections import namedtuple

from tests.reference.groups import Group
from tests.reference.hourly_policy import add_hourly_needs
from tests.reference.links import delivery
from tests.reference.program import total

Requirement = namedtuple("Requirement", "required reached shortfall headroom price")
BUYOUTS = {  # the column with its price, and its component of cost
    "carbon_cap": ("carbon_buyout", "carbon_buyout"),
    "clean_share": ("clean_buyout", "clean_buyout"),
    "reserve_margin": ("reserve_shortfall_cost", "reserve_shortfall"),
    "carbon_per_load": ("carbon_rate_buyout", "carbon_per_load_buyout"),
    "carbon_per_generation": ("carbon_rate_buyout", "carbon_per_generation_buyout"),
}


def weighted(weights, amounts):
    return total(weight * amounts[key] for key, weight in weights.items())


class Policy:
    """`requirements` holds the yearly ones in force, by name."""

    def __init__(self, operation, name):
        self.operation, self.name = operation, name
        self.requirements = {}
        case, days = operation.case, operation.days
        self.group = group = Group(case, name)
        self.deliveries = {line: delivery(case, line, group) for line in operation.fleet.of_kind("line")}
        self.load = {
            day: [sum(v * operation.load[day, r][t] for r, v in group.regions.items()) for t in day.steps]
            for day in days
        }
        self.load_mwh = total(day.yearly(self.load[day]) for day in days).constant
        self.emissions = weighted(group.members, operation.emitted)
        self.losses = weighted(group.regions, operation.lost)
        self.clean = weighted(group.suppliers, operation.clean)
        for line, ratio in self.deliveries.items():
            self.clean += line.row.get("clean", 0) * ratio * operation.sent[line]
        if case.clean_count == "net":
            self.clean -= self.losses

        operation.pay("carbon_tax", (self.stated("carbon_price") or 0) * self.emissions)
        if (cap := self.stated("carbon_cap")) is not None:
            self.require("carbon_cap", cap, self.emissions, sign=-1)
        if (rate := self.stated("carbon_per_load")) is not None:
            load = weighted(group.regions, operation.served) + self.losses_as_load(case.carbon_rate_count)
            self.require("carbon_per_load", rate * load, self.emissions, sign=-1)
        if (rate := self.stated("carbon_per_generation")) is not None:
            self.require("carbon_per_generation", rate * self.generation(), self.emissions, sign=-1)
        if (share := self.stated("clean_share")) is not None:
            load = self.load_mwh + self.losses_as_load(case.clean_count)
            self.require("clean_share", share * load, self.clean)
        if (margin := self.stated("reserve_margin")) is not None:
            firm = total(
                weight * asset.row.get("capacity_credit", 0) * operation.fleet.usable(operation.period, asset)
                for asset, weight in (group.suppliers | self.deliveries).items()
            )
            self.require("reserve_margin", (1 + margin) * max(max(self.load[day]) for day in days), firm)
        for day in days:
            add_hourly_needs(self, day)

    def losses_as_load(self, count):
        stores = weighted(self.group.regions, self.operation.kept_by_stores)
        lines = weighted(self.group.regions, self.operation.lost_by_lines)
        return {"storage_as_load": stores, "losses_as_load": stores + lines}.get(count, 0)

    def generation(self):
        generators = {
            asset: self.group.regions.get(asset.region, 1)
            for asset, weight in self.group.suppliers.items()
            if weight > 0
            and (asset.is_reservoir if asset.kind == "storage" else not asset.is_flexible_demand)
        }
        return weighted(generators, self.operation.generated) + weighted(self.deliveries, self.operation.sent)

    def stated(self, column):
        return self.operation.scenario.policy(column, self.operation.period, self.name)

    def require(self, name, required, reached, sign=1):
        column, component = BUYOUTS[name]
        shortfall = self.operation.program.variable()
        self.operation.program.at_most(sign * (required - reached), shortfall)
        self.operation.pay(component, self.stated(column) * shortfall)
        headroom = sign * (reached - required) + shortfall
        self.requirements[name] = Requirement(required, reached, shortfall, headroom, self.stated(column))
