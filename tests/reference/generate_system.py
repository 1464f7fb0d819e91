"""Seeded random cases that add every optional feature to those of `generate`."""

from itertools import product

from tests.cases import write_case
from tests.reference.case import read_case
from tests.reference.generate import BUYOUTS
from tests.reference.generate_assets import AssetDraw, filled
from tests.reference.model import has_a_plan

LIMIT_KEYS = ["group", "technology", "region", "site", "period"]
DEMANDS = [
    "min_build_mw",
    "min_total_mw",
    "max_total_mw",
    "min_build_mwh",
    "max_total_mwh",
    "max_hours",
    "min_hours",
]


def write_random_system(folder, seed, feasible=True, town=None):
    """Unless `feasible` is off, limits are dropped one by one until some plan meets the rest.

    `town` names a further region, which has only a load and the far end of a line.
    """
    draw = SystemDraw(seed)
    if town:
        draw.add_town(town)
    return write_system(folder, draw, feasible)


def write_system(folder, draw, feasible=True):
    while True:
        path = write_case(folder, draw.config, **draw.tables)
        if not feasible or has_a_plan(read_case(path)):
            return path
        draw.drop_a_demand()


class SystemDraw(AssetDraw):
    def __init__(self, seed):
        super().__init__(seed)
        self.groups, self.governed = [], []
        self.add_money()
        self.add_groups()
        self.add_group_policy()
        self.add_targets()
        self.add_calendar()
        self.add_steps()
        self.tables["scenarios"] = super().events()
        merged = {}
        for row in map(filled, self.tables["limits"]):
            merged.setdefault(tuple(map(row.get, LIMIT_KEYS)), {}).update(row)
        self.tables["limits"] = list(merged.values())
        for rows in self.tables.values():
            self.random.shuffle(rows)

    def drop_a_demand(self):
        rows = self.tables["limits"] + self.sites + self.stores + self.lines
        row, column = self.pick(
            *((row, name) for row in rows for name in DEMANDS if row.get(name) is not None)
        )
        del row[column]
        self.tables["limits"] = [row for row in self.tables["limits"] if set(row) - set(LIMIT_KEYS)]

    def keep_in_place(self):
        """Give every technology sites, so that a further region gets none of them."""
        sited = {row["technology"] for row in self.sites}
        for technology in (row["technology"] for row in self.plants + self.stores):
            for region in self.regions if technology not in sited else ():
                self.sites.append(
                    {"site": f"{technology} {region}", "technology": technology, "region": region}
                )

    def add_town(self, name):
        self.keep_in_place()
        self.lines.append({"from": self.regions[0], "to": name, "investment_cost": 1000})
        for table, value in ("load", 0.1 * self.mw), ("availability", 1):
            for row in self.tables[table]:
                row[name] = value
        self.config["regions"] = [*self.regions, name]

    def add_money(self):
        if self.option("money", True):
            self.config["period_weights"] = [self.between(0.5, 12) for _ in self.periods]
        if self.option("money", True):
            self.config |= {"investment_basis": "yearly", "currency": "EUR"}
            rows = self.plants + self.stores + self.lines + self.sites
            for row, column in product(rows, ["investment_cost", "energy_cost"]):
                row[column] = row.get(column) and row[column] / 10
            for row in self.tables["costs"]:
                row["value"] /= 10 if row["parameter"] in ("investment_cost", "energy_cost") else 1
        for row in self.plants + self.stores + self.lines + self.sites:
            if row.get("lifetime") or row.get("economic_life"):
                row["financing_rate"] = self.option("financing", self.pick(0, 0.04, 0.12))

    def add_groups(self):
        technologies = [row["technology"] for row in self.plants + self.stores]
        names = [row["site"] for row in self.sites] + [row["name"] for row in self.named_lines()]
        rows = {}
        for group in ["pact", "the rest"][: self.pick(0, 1, 2)]:
            for _ in range(self.pick(1, 2, 3)):
                keys = {"region": self.pick(*self.regions), "technology": self.pick(*technologies)}
                keys = self.pick(keys, keys | {"region": None}, *2 * [keys | {"technology": None}])
                if "technology" in filled(keys) and not self.is_in(keys["technology"], keys["region"]):
                    keys["region"] = None
                if names and self.chance(0.3):
                    keys = {"site": self.pick(*names)}
                rows[group, *filled(keys).items()] = {"group": group} | keys
        self.tables["groups"] = list(rows.values())
        own = sorted({group for group, *_ in rows})
        self.groups = [*own, *own, self.pick(*self.regions), self.pick(*technologies)]

    def add_group_policy(self):
        if "clean_share" in self.features:
            self.config["clean_count"] = self.pick("net", "net", "gross")
        if "group_policy" in self.features and self.policies():
            self.governed = sorted({self.pick(*self.groups) for _ in range(3)})
        for group in self.governed:
            for row in self.policy():
                if "carbon_cap" in row:
                    row["carbon_cap"] /= len(self.regions)
                self.tables["policy"].append(row | {"group": group})

    def add_targets(self):
        if "targets" not in self.features:
            return
        for _ in range(self.pick(1, 2, 4)):
            plant = self.pick(*self.plants)["technology"]
            places = [{"group": self.pick(*self.groups)}, {"technology": plant}]
            places += [{"site": row["site"]} for row in self.sites if not self.is_tank(row["technology"])][:2]
            places += [{"site": row["name"]} for row in self.named_lines()][:1]
            column, mw = self.pick(
                ("min_total_mw", self.between(0, self.mw)),
                ("min_build_mw", self.between(0, 0.3 * self.mw)),
                ("max_build_mw", self.between(0, 0.3 * self.mw)),
                ("max_total_mw", self.between(0, self.mw)),
                ("max_total_mw", 0),
            )
            period = self.maybe(self.pick(*self.periods, self.periods[-1]), 0.75)
            self.tables["limits"].append(self.pick(*places, places[0]) | {"period": period, column: mw})

    def add_calendar(self):
        if not any(row.get("seasonal") == "yes" for row in self.stores + self.sites):
            return
        self.tables["calendar"] = []
        first, as_text = self.pick(1, 8), self.chance(0.3)
        for period in [None, *self.periods]:
            days = [row for row in self.tables["days"] if row["period"] == period and row["weight"]]
            if not days:
                continue
            dates = days + self.random.choices(days, k=self.pick(0, 1, 3, 6))
            self.random.shuffle(dates)
            year = sum(row["weight"] for row in days)
            for row in days:
                row["weight"] = year * dates.count(row) / len(dates)
            for number, row in enumerate(dates, first):
                date = f"2030-01-{number:02}" if as_text else number
                self.tables["calendar"].append({"period": period, "date": date, "day": row["day"]})

    def add_steps(self):
        if "steps" not in self.features:
            return
        count = len({row["hour"] for row in self.tables["load"]})
        uneven = self.chance(0.5)
        hours = [self.pick(0.25, 0.5, 2, 6) for _ in range(count if uneven else 1)]
        self.config["step_hours"] = hours if uneven else hours[0]
        for row in self.tables["days"]:
            row["weight"] *= len(hours) / sum(hours)
        if min(hours) < 1:
            self.plants[0]["ramp_rate"] = self.pick(None, 0.5, 1, 1.5)

    def events(self):
        """Drawn last instead, when all that they can reach exists."""
        return []

    def effect(self, moment):
        effects = [super().effect(moment)] * 2
        factor, region = self.pick(0, *(self.between(0.3, 2) for _ in range(7))), self.pick(*self.regions)

        def reaching(rows):
            name = self.pick(*rows)["technology"]
            sites = [{"site": row["site"]} for row in self.sites if row["technology"] == name]
            return self.pick({}, {"region": region}, {"technology": name}, *sites) | {"factor": factor}

        if "added_load" in self.features:
            effects.append({"parameter": "added_load", "region": region, "value": self.between(0, self.mw)})
        if reservoirs := [row for row in self.stores if self.is_reservoir(row)]:
            effects.append({"parameter": "inflow"} | reaching(reservoirs))
        if burners := [row for row in self.plants if row.get("fuel")]:
            effects.append({"parameter": "fuel_price", "fuel": self.maybe("methane")} | reaching(burners))
        running = self.pick("maintenance_cost", "generation_cost")
        if self.sites:
            effects.append({"parameter": self.pick(running, "availability")} | reaching(self.plants))
            site = {"site": self.pick(*self.sites)["site"], "factor": self.between(0.4, 1.9)}
            effects.append({"parameter": self.pick(running, "investment_cost")} | site)
        if self.named_lines():
            line = {"site": self.pick(*self.named_lines())["name"], "factor": self.between(0.4, 1.9)}
            effects.append({"parameter": self.pick(running, "investment_cost", "line_cost")} | line)
        if self.governed:
            group, name = self.pick(*self.governed), self.pick(*self.policies())
            change = {"parameter": self.pick(name, BUYOUTS.get(name, name)), "factor": self.between(0.4, 1.9)}
            if self.chance(0.5) and (group, name, moment) not in self.valued:
                self.valued.add((group, name, moment))
                change = {"parameter": name, "value": self.policy_value(name)}
            effects.append(change | {"group": group})
        return self.pick(*effects)
