"""One scenario's investments: constraints (2) to (4), and their terms of the objective (1)."""

import math
from collections import defaultdict

from tests.reference.case import matching, once, period_end, present_years, yearly
from tests.reference.program import Linear


class Fleet:
    """`decide(period, action, asset, build_year)` gives a variable, or the number from a written plan.

    An asset is (kind, technology, region, to_region). Totals are by (period, asset), and `costs` holds
    present values by (period, component).
    """

    def __init__(self, program, scenario, decide):
        self.program, self.scenario, self.case, self._decide = program, scenario, scenario.case, decide
        self.decisions = {}
        self.capacity, self.arrived, self.expired = (defaultdict(Linear) for _ in range(3))
        self.costs = defaultdict(Linear)
        for region in self.case.regions:
            for technology in self.case.technologies:
                self.add_plants("generation", technology, region)
            for technology in self.case.storage:
                self.add_plants("storage", technology, region)
                if "energy_cost" in technology:
                    self.add_energy(technology, region)
        for line in self.case.lines:
            self.add_line(line)

    def decide(self, *key):
        self.decisions[key] = self._decide(*key)
        self.program.at_most(0, self.decisions[key], f"(4) negative: {key}")
        return self.decisions[key]

    def service(self, build_year, lifetime):
        return [period for period in self.case.periods if build_year <= period < build_year + lifetime]

    def build(self, period, asset, row, price, component):
        """Decide and pay for a build. Returns its build year and size."""
        built = self.decide(period, "build", asset, None)
        build_year = period + row.get("lead_time", 0)
        service = self.service(build_year, row.get("lifetime", math.inf))
        life = row.get("lifetime", row.get("economic_life"))
        if not service:
            self.program.at_most(built, 0, f"never serves: {asset} of {period}")
        elif self.case.end_effects == "annuity" and life:
            served = period_end(self.case, service[-1]) - service[0]
            price *= present_years(self.case, served) / present_years(self.case, life)
        self.costs[period, component] += once(self.case, period) * price * built
        return build_year, built

    def add_plants(self, kind, technology, region):
        name = technology["technology"]
        asset = (kind, name, region, "")
        existing, new = defaultdict(float), defaultdict(Linear)
        for row in matching(self.case.existing, technology=name, region=region):
            existing[row["build_year"]] += row["mw"]
        for period in self.case.periods:
            price = self.scenario.cost("investment_cost", technology, region, period)
            build_year, built = self.build(period, asset, technology, price, f"{kind}_investment")
            new[build_year] += built
        for build_year in sorted({*existing, *new}):
            self.add_vintage(asset, technology, build_year, existing[build_year], new[build_year])
        for period in self.case.periods:
            for row in matching(self.case.limits, technology=name, region=region, period=period):
                self.add_limits(period, asset, row)

    def add_limits(self, period, asset, row):
        built, where = self.decisions[period, "build", asset, None], f"{asset} in {period}"
        if "max_build_mw" in row:
            self.program.at_most(built, row["max_build_mw"], f"(2) max_build_mw: {where}")
        if "min_build_mw" in row:
            self.program.at_most(row["min_build_mw"], built, f"min_build_mw: {where}")
        if "max_total_mw" in row:
            self.program.at_most(self.capacity[period, asset], row["max_total_mw"], f"max_total_mw: {where}")

    def add_vintage(self, asset, technology, build_year, existing, built):
        """Equation (3), with each period's capacity substituted into the next."""
        case, region = self.case, asset[2]
        lifetime = technology.get("lifetime", math.inf)
        immediate = case.retirement == "immediate"
        remaining = existing + built
        for index, period in enumerate(self.service(build_year, lifetime)):
            if index == 0:
                self.arrived[period, asset] += existing
            expires = period_end(case, period) >= build_year + lifetime
            allowed = (index > 0 or existing > 0) if immediate else not expires and period != case.periods[-1]
            retired = 0
            if allowed and lifetime < math.inf:
                retired = self.decide(period, "retire", asset, build_year)
                self.program.at_most(
                    retired,
                    existing if immediate and index == 0 else remaining,
                    f"(3) over-retired: {asset} {build_year} in {period}",
                )
            running = remaining - retired if immediate else remaining
            expired = running if expires else 0
            remaining = remaining - retired

            self.capacity[period, asset] += running
            self.expired[period, asset] += expired
            upkeep = self.scenario.cost("maintenance_cost", technology, region, period, period - build_year)
            self.costs[period, "maintenance"] += yearly(case, period) * upkeep * running
            removal = self.scenario.cost("retirement_cost", technology, region, period)
            self.costs[period, "retirement"] += once(case, period) * removal * (retired + expired)

    def add_energy(self, technology, region):
        name = technology["technology"]
        asset = ("energy", name, region, "")
        for period in self.case.periods:
            price = technology["energy_cost"] * self.scenario.factor(
                "investment_cost", period, name, [region]
            )
            build_year, built = self.build(period, asset, technology, price, "storage_investment")
            for later in self.service(build_year, technology.get("lifetime", math.inf)):
                self.capacity[later, asset] += built

    def add_line(self, line):
        ends = line["from"], line["to"]
        asset = ("line", "line", *ends)
        self.arrived[self.case.periods[0], asset] += line.get("existing_mw", 0)
        for period in self.case.periods:
            self.capacity[period, asset] += line.get("existing_mw", 0)
            price = line["investment_cost"] * self.scenario.factor("line_cost", period, None, ends)
            build_year, built = self.build(period, asset, line, price, "line_investment")
            for later in self.service(build_year, math.inf):
                self.capacity[later, asset] += built
        for period in self.case.periods:
            self.add_limits(period, asset, line)

    def usable(self, period, *asset):
        """Capacity for dispatch, where a written plan's rounding must not leave a negative bound."""
        capacity = self.capacity[period, asset]
        return capacity if capacity.terms else max(capacity.constant, 0)

    def energy(self, period, technology, region):
        name = technology["technology"]
        power, extra = (self.usable(period, kind, name, region, "") for kind in ("storage", "energy"))
        return technology["hours"] * power + extra
