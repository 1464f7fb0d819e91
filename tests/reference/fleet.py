"""One scenario's investments: constraints (2) to (4), and their terms of the objective (1)."""

import math
from collections import defaultdict

from tests.reference.assets import assets
from tests.reference.case import matching, once, period_end, present_years, yearly
from tests.reference.groups import Group
from tests.reference.program import Linear, total

INVESTMENT = {
    "generation": "generation_investment",
    "storage": "storage_investment",
    "energy": "storage_investment",
    "line": "line_investment",
}


class Fleet:
    """`decide(period, action, asset, build_year)` gives a variable, or the number from a written plan.

    Totals are by (period, asset), and `costs` holds present values by (period, component).
    """

    def __init__(self, program, scenario, decide):
        self.program, self.scenario, self.case, self._decide = program, scenario, scenario.case, decide
        self.assets = assets(self.case)
        self.decisions = {}
        self.capacity, self.arrived, self.expired = (defaultdict(Linear) for _ in range(3))
        self.costs = defaultdict(Linear)
        for asset in self.assets:
            self.add_asset(asset, "mw")
            if "energy_cost" in asset.row:
                self.add_asset(asset.extra_energy, "mwh")
        for period in self.case.periods:
            self.add_limits(period)

    def of_kind(self, kind):
        return [asset for asset in self.assets if asset.kind == kind]

    def decide(self, *key):
        self.decisions[key] = self._decide(*key)
        self.program.at_most(0, self.decisions[key], f"(4) negative: {key}")
        return self.decisions[key]

    def service(self, asset, build_year):
        return [period for period in self.case.periods if build_year <= period < build_year + asset.lifetime]

    def existing(self, asset, unit):
        """What costs nothing to build, by build year."""
        vintages = defaultdict(float, {self.case.periods[0]: asset.own.get(f"existing_{unit}", 0)})
        for row in self.case.existing:
            if asset.is_in(row):
                vintages[row["build_year"]] += row.get(unit, 0)
        return vintages

    def add_asset(self, asset, unit):
        existing, new = self.existing(asset, unit), defaultdict(Linear)
        for period in self.case.periods:
            built = self.decide(period, "build", asset, None)
            if size := self.unit_size(asset):
                self.program.equal(built, self.units(built, size), f"not whole units: {asset} in {period}")
            build_year = period + asset.row.get("lead_time", 0)
            new[build_year] += built
            service = self.service(asset, build_year)
            if not service or (unit == "mw" and asset.row.get("energy_only")):
                self.program.at_most(built, 0, f"never serves: {asset} of {period}")
                continue
            price = self.scenario.cost("investment_cost", asset, period)
            self.costs[period, INVESTMENT[asset.kind]] += self.worth(asset, period, service) * price * built
        for build_year in sorted({*existing, *new}):
            self.add_vintage(asset, build_year, existing[build_year], new[build_year])

    def unit_size(self, asset):
        return asset.row.get("unit_mw", 0) if asset.kind != "energy" else 0

    def units(self, amount, size):
        """A multiple of the size: a new variable, or for a written plan's number the nearest one."""
        return self.program.in_steps(size) if isinstance(amount, Linear) else round(amount / size) * size

    def retire_whole(self, retired, size, odd):
        """Full units, and perhaps the smaller one that existing plant leaves over, which is returned."""
        if isinstance(retired, Linear):
            smaller = self.program.in_steps(odd) if odd else 0
        else:
            smaller = min(0, odd, key=lambda mw: abs(math.remainder(retired - mw, size)))
        self.program.equal(retired, smaller + self.units(retired - smaller, size), "retires part of a unit")
        return smaller

    def worth(self, asset, period, service):
        """The present value of a dollar of investment cost."""
        case, rate = self.case, self.case.discount_rate
        if case.investment_basis == "yearly":
            return sum(yearly(case, later) for later in service)
        worth = once(case, period)
        life = min(asset.lifetime, asset.row.get("economic_life", math.inf))
        if case.end_effects == "annuity" and life < math.inf:
            served = period_end(case, service[-1]) - service[0]
            worth *= present_years(rate, served) / present_years(rate, life)
        if "financing_rate" in asset.row:
            worth *= present_years(rate, life) / present_years(asset.row["financing_rate"], life)
        return worth

    def add_vintage(self, asset, build_year, existing, built):
        """Equation (3), with each period's capacity substituted into the next."""
        case = self.case
        immediate = case.retirement == "immediate"
        retirable = asset.kind != "line" and asset.row.get("retirable", 1)
        if asset.kind == "energy":
            retirable = asset.row.get("energy_retirable")
        remaining, size = existing + built, self.unit_size(asset)
        odd = existing % size if size and abs(math.remainder(existing, size)) > 1e-9 * size else 0
        odd_gone = 0
        for index, period in enumerate(self.service(asset, build_year)):
            if index == 0:
                self.arrived[period, asset] += existing
            expires = period_end(case, period) >= build_year + asset.lifetime
            allowed = (index > 0 or existing > 0) if immediate else not expires and period != case.periods[-1]
            retired = 0
            if allowed and retirable and asset.lifetime < math.inf:
                retired = self.decide(period, "retire", asset, build_year)
                self.program.at_most(
                    retired,
                    existing if immediate and index == 0 else remaining,
                    f"(3) over-retired: {asset} {build_year} in {period}",
                )
                if size:
                    odd_gone += self.retire_whole(retired, size, odd)
                    self.program.at_most(odd_gone, odd, "retires the smaller unit twice")
            running = remaining - retired if immediate else remaining
            expired = running if expires else 0
            remaining = remaining - retired

            self.capacity[period, asset] += running
            self.expired[period, asset] += expired
            upkeep = self.scenario.cost("maintenance_cost", asset, period, period - build_year)
            self.costs[period, "maintenance"] += yearly(case, period) * upkeep * running
            removal = self.scenario.cost("retirement_cost", asset, period)
            self.costs[period, "retirement"] += once(case, period) * removal * (retired + expired)

    def add_limits(self, period):
        for asset in self.assets:
            self.limit(period, {asset: 1}, asset.own)
            power = self.capacity[period, asset]
            energy = asset.row.get("hours", 0) * power + self.capacity[period, asset.extra_energy]
            if "max_hours" in asset.row:
                self.program.at_most(
                    energy, asset.row["max_hours"] * power, f"max_hours: {asset} in {period}"
                )
            if "min_hours" in asset.row:
                self.program.at_most(
                    asset.row["min_hours"] * power, energy, f"min_hours: {asset} in {period}"
                )
        for row in matching(self.case.limits, period=period):
            if "group" in row:
                self.limit(period, Group(self.case, row["group"]).members, row)
                continue
            for region in self.case.regions:
                if here := {asset: 1 for asset in self.assets if asset.is_in(row) and asset.region == region}:
                    self.limit(period, here, row)

    def limit(self, period, members, row):
        """Whatever limits the row has, on the sum over the members, each times its weight."""
        energies = {asset.extra_energy: w for asset, w in members.items()}
        for unit, parts in ("mw", members.items()), ("mwh", energies.items()):
            amounts = {
                "build": total(w * self.decisions.get((period, "build", part, None), 0) for part, w in parts),
                "total": total(w * self.capacity[period, part] for part, w in parts),
            }
            for name, amount in amounts.items():
                most, least = f"max_{name}_{unit}", f"min_{name}_{unit}"
                if most in row:
                    self.program.at_most(amount, row[most], f"(2) {most}: {members} in {period}")
                if least in row:
                    self.program.at_most(row[least], amount, f"{least}: {members} in {period}")

    def can_have_capacity(self, period, line):
        """Judged by the line's own limits, whatever the plan."""

        def is_zero(column, when):
            rows = [row for row in matching(self.case.limits, period=when) if line.is_in(row)]
            return any(row.get(column) == 0 for row in [line.own, *rows])

        years = [year for year, mw in self.existing(line, "mw").items() if mw > 0]
        lead_time = line.row.get("lead_time", 0)
        years += [when + lead_time for when in self.case.periods if not is_zero("max_build_mw", when)]
        serves = any(period in self.service(line, year) for year in years)
        return serves and not is_zero("max_total_mw", period)

    def usable(self, period, asset):
        """Capacity for dispatch, where a written plan's rounding must not leave a negative bound."""
        capacity = self.capacity[period, asset]
        return capacity if capacity.terms else max(capacity.constant, 0)

    def energy(self, period, store):
        power, extra = self.usable(period, store), self.usable(period, store.extra_energy)
        return store.row.get("hours", 0) * power + extra
