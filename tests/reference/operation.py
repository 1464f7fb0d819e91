"""One scenario's operation in one period: constraints (6) to (15), policy, and their terms of (1)."""

from itertools import pairwise

from tests.reference.case import matching, yearly
from tests.reference.program import Linear, total


class Operation:
    """Adds its costs to the fleet's. Energy and emissions are per year."""

    def __init__(self, fleet, period):
        self.fleet, self.period = fleet, period
        self.program, self.scenario, self.case = fleet.program, fleet.scenario, fleet.case
        self.load_mwh = self.peak_mw = 0
        self.emissions, self.clean, self.lost = Linear(), Linear(), Linear()
        for row in matching(self.case.days, period=period):
            if row["weight"] > 0:  # a day that never occurs does not set the peak either
                self.add_day(row["day"], row["weight"])
        self.add_policy()

    def pay(self, component, yearly_cost):
        self.fleet.costs[self.period, component] += yearly(self.case, self.period) * yearly_cost

    def series(self, table, **keys):
        return sorted(matching(table, period=self.period, **keys), key=lambda row: row["hour"])

    def add_day(self, day, weight):
        case, rows = self.case, self.series(self.case.load, day=day)
        hours = range(len(rows))
        load = {
            region: [row[region] * self.scenario.factor("load", self.period, None, [region]) for row in rows]
            for region in case.regions
        }
        self.load_mwh += weight * sum(sum(load[region]) for region in case.regions)
        self.peak_mw = max(self.peak_mw, *(sum(load[region][h] for region in case.regions) for h in hours))

        supply = {region: [] for region in case.regions}
        for line in case.lines:
            capacity = self.fleet.usable(self.period, "line", "line", line["from"], line["to"])
            for source, sink in (line["from"], line["to"]), (line["to"], line["from"]):
                sent = self.up_to([capacity for _ in hours])  # (9)
                supply[source].append([-1 * mw for mw in sent])
                supply[sink].append([(1 - line.get("loss", 0)) * mw for mw in sent])
                self.lost += weight * line.get("loss", 0) * total(sent)
        for region in case.regions:
            for technology in case.technologies:
                supply[region].append(self.generate(technology, region, day, weight, hours))
            for technology in case.storage:
                supply[region].append(self.store(technology, region, weight, hours))
            unserved = self.up_to(load[region])  # (15)
            self.pay("unserved_load", weight * case.unserved_cost * total(unserved))
            for h in hours:
                self.program.equal(
                    total(mw[h] for mw in supply[region]) + unserved[h], load[region][h]
                )  # (6)

    def up_to(self, limits):
        """One variable for each limit, between zero and it."""
        variables = [self.program.variable() for _ in limits]
        for variable, limit in zip(variables, limits, strict=True):
            self.program.at_most(variable, limit)
        return variables

    def generate(self, technology, region, day, weight, hours):
        name = technology["technology"]
        capacity = self.fleet.usable(self.period, "generation", name, region, "")
        shares = [row[region] for row in self.series(self.case.availability, technology=name, day=day)]
        factor = self.scenario.factor("availability", self.period, name, [region])
        output = self.up_to(
            [min(1, share * factor) * capacity for share in shares or [1] * len(hours)]
        )  # (7)
        if self.case.ramping:
            for before, after in pairwise(output):  # (8)
                self.program.at_most(after - before, technology.get("ramp_rate", 1) * capacity)
                self.program.at_most(before - after, technology.get("ramp_rate", 1) * capacity)
        mwh = weight * total(output)
        self.pay("generation", self.scenario.cost("generation_cost", technology, region, self.period) * mwh)
        self.emissions += technology.get("emission_rate", 0) * mwh
        self.clean += technology.get("clean", 0) * mwh
        return output

    def store(self, technology, region, weight, hours):
        power = self.fleet.usable(self.period, "storage", technology["technology"], region, "")
        energy = self.fleet.energy(self.period, technology, region)
        charge, discharge = self.up_to([power for _ in hours]), self.up_to([power for _ in hours])  # (14)
        level = [0.5 * energy, *self.up_to([energy for _ in hours])]  # (11), (13)
        for h in hours:  # (10)
            self.program.equal(level[h + 1], level[h] - discharge[h] + technology["efficiency"] * charge[h])
        self.program.equal(level[-1], 0.5 * energy)  # (12)
        price = self.scenario.cost("generation_cost", technology, region, self.period)
        self.pay("generation", weight * price * total(discharge))
        self.lost += weight * (total(charge) - total(discharge))
        return [discharge[h] - charge[h] for h in hours]

    def add_policy(self):
        def policy(parameter):
            return self.scenario.policy(parameter, self.period)

        def buy_out(component, price, shortfall):
            bought = self.program.variable()
            self.program.at_most(shortfall, bought)
            self.pay(component, price * bought)

        self.pay("carbon_price", (policy("carbon_price") or 0) * self.emissions)
        self.shortfall_mw = 0
        if policy("carbon_cap") is not None:
            buy_out("carbon_buyout", policy("carbon_buyout"), self.emissions - policy("carbon_cap"))
        if policy("clean_share"):
            if self.case.clean_count == "net":
                self.clean -= self.lost
            buy_out(
                "clean_buyout", policy("clean_buyout"), policy("clean_share") * self.load_mwh - self.clean
            )
        if policy("reserve_margin") is not None:
            firm = total(
                row["capacity_credit"] * self.fleet.usable(self.period, kind, row["technology"], region, "")
                for kind, table in (("generation", self.case.technologies), ("storage", self.case.storage))
                for row in table
                for region in self.case.regions
            )
            self.shortfall_mw = (1 + policy("reserve_margin")) * self.peak_mw - firm
            buy_out("reserve_shortfall", policy("reserve_shortfall_cost"), self.shortfall_mw)
