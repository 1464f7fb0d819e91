"""The plants, stores, sites and lines of the random systems."""

from itertools import product

from tests.reference.generate import Draw

FEATURES = """start_level store_losses store_energy hydro seasonal sites min_output profiles fuels links
    power_flow line_details group_policy targets steps money financing added_load"""
PROFILES = {"sun": (0, 1), "river": (0.2, 1), "tariff": (0.3, 2), "swing": (-0.5, 1.5)}


def filled(row):
    return {column: cell for column, cell in row.items() if cell is not None}


class AssetDraw(Draw):
    REGION_COUNTS = (1, 2, 2, 3, 3, 4)

    def __init__(self, seed):
        super().__init__(3 * (seed + 10**6) + 1 + seed % 2)  # never the paper's model alone
        self.features += [name for name in FEATURES.split() if self.chance([0.25, 0.5, 0.8][seed % 3])]
        self.sites = self.tables["sites"] = []
        if not self.stores and {"hydro", "seasonal"} & set(self.features):
            self.stores.append(self.store("dam"))
        self.add_profiles()
        self.add_fuels()
        for row in self.plants:
            row |= self.plant_details()
        for row in self.stores:
            self.extend_store(row)
        self.extend_network()
        for row in self.plants + self.stores:
            if self.option("sites", True):
                self.add_sites(row)
            self.bound_earnings(row)

    def share(self):
        return self.pick(0, 1, *(self.between(0.1, 1) for _ in range(4)))

    def profile(self, *names):
        return self.option("profiles", self.pick(None, *names))

    def named_lines(self):
        return [row for row in self.lines if row.get("name")]

    def is_reservoir(self, row):
        return bool(row.get("inflow") or row.get("inflow_profile"))

    def is_tank(self, technology):
        return any(row["technology"] == technology and row.get("energy_only") for row in self.stores)

    def is_in(self, technology, region):
        regions = [row["region"] for row in self.sites if row["technology"] == technology]
        return region is None or not regions or region in regions

    def add_profiles(self):
        steps = sorted({(row["day"], row["hour"]) for row in self.tables["load"]})
        self.tables["profiles"] = [
            {"period": period, "day": day, "hour": hour, "flood": self.between(0, self.mw)}
            | {name: self.between(*span) for name, span in PROFILES.items()}
            for period, (day, hour) in product(self.periods if self.chance(0.3) else [None], steps)
        ]

    def add_fuels(self):
        rows = self.tables["fuels"] = []
        if "fuels" not in self.features:
            return
        for fuel in "methane", "peat":
            region, period, rate = self.pick(*self.regions), self.pick(*self.periods), self.between(0, 0.1)
            for keys in product([None, region], [None, period]):
                if keys == (None, None) or self.chance(0.4):
                    profile = self.profile("tariff")
                    price = self.maybe(self.between(1, 9), 0.7 if profile else 1)
                    row = {
                        "fuel": fuel,
                        "region": keys[0],
                        "period": keys[1],
                        "emission_rate": self.maybe(rate),
                    }
                    rows.append(row | {"price": price, "price_profile": profile})
        for row in self.plants[-2:]:
            row |= {"fuel": self.pick("methane", "methane", "peat"), "heat_rate": self.between(2, 11)}

    def plant_details(self):
        if "min_output" in self.features:
            self.config["surplus_cost"] = self.pick(0, 15, 900)
        return {
            "availability": self.option("profiles", self.between(0.5, 1)),
            "availability_profile": self.profile("sun", "river"),
            "cost_profile": self.profile("tariff", "swing"),
            "min_output": self.option("min_output", self.share()),
            "min_output_profile": self.option("min_output", self.profile("river")),
            "retirable": self.option("targets", self.pick("yes", "yes", "no")),
        }

    def store_details(self):
        half = "cyclic" if "seasonal" in self.features else "half"
        return {
            "start_level": self.option("start_level", self.pick("cyclic", half, self.share())),
            "standing_loss": self.option("store_losses", self.pick(0.001, 0.05, 0.3)),
            "charge_cost": self.option("store_losses", self.between(-1, 6)),
            "cost_profile": self.profile("tariff", "swing"),
            "seasonal": self.option("seasonal", self.pick("yes", "yes", "yes", "no")),
        }

    def extend_store(self, row):
        row |= self.store_details()
        name = row["technology"]
        if self.option("store_losses", True):
            row |= {"efficiency": None, "charge_efficiency": self.pick(None, 0.7, 0.95)}
            row |= {
                "discharge_efficiency": self.pick(0.5, 0.9, 1),
                "charge_ratio": self.pick(None, 0, 0.4, 2),
            }
        if self.option("hydro", True):
            flow, profile = self.between(0.05 * self.mw, self.mw), self.pick(None, "sun", "flood")
            row |= {"inflow": None if profile == "flood" else flow, "inflow_profile": profile}
            row |= {"spill_cost": self.maybe(self.between(0, 20)), "clean": self.pick(None, 0.5, "yes")}
            if self.chance(0.6):
                row |= {"min_flow": self.between(0, 0.5 * self.mw), "min_flow_profile": self.profile("river")}
        if not self.option("store_energy", True):
            return
        row["energy_cost"] = row["energy_cost"] or self.between(1e3, 6e4)
        row["energy_maintenance_cost"] = self.maybe(self.between(0, 2e3))
        if self.chance(0.4):
            row |= dict.fromkeys(["hours", "investment_cost", "maintenance_cost", "retirement_cost"])
            row |= {"energy_only": "yes", "charge_ratio": None, "capacity_credit": None}
            for table in "existing", "limits", "costs":
                self.tables[table][:] = [old for old in self.tables[table] if old.get("technology") != name]
        else:
            row["max_hours"] = self.maybe(row["hours"] + self.pick(0.5, 3))
        where = {"technology": name, "region": self.pick(*self.regions)}
        if self.chance(0.5):
            self.existing.append(self.vintage() | where | {"mw": None, "mwh": self.between(0, 2 * self.mw)})
        if self.chance(0.6):
            column = self.pick("max_build_mwh", "min_build_mwh", "max_total_mwh")
            period = self.maybe(self.pick(*self.periods))
            self.tables["limits"].append(where | {"period": period, column: self.between(0, self.mw)})
        for parameter, most in ("energy_cost", 6e4), ("energy_maintenance_cost", 2e3):
            if self.chance(0.3):
                self.tables["costs"].append(where | {"parameter": parameter, "value": self.between(1, most)})

    def add_sites(self, technology):
        name, tank = technology["technology"], technology.get("energy_only")
        sites = [self.site(technology, f"{name} {number}") for number in range(self.pick(1, 2, 3))]
        self.sites += sites
        for row in self.existing:
            if row.get("technology") == name:
                site = self.pick(*sites)
                row |= {"site": site["site"], "region": site["region"]}
                alone = [each["region"] for each in sites].count(site["region"]) == 1
                row |= self.pick({}, {"technology": None, "region": None}, {"site": None} if alone else {})
        for table in self.tables["limits"], self.tables["costs"]:
            table[:] = [row for row in table if self.is_in(row.get("technology"), row.get("region"))]
        if not tank and self.chance(0.6):
            parameter = self.pick("investment_cost", "maintenance_cost", "generation_cost")
            row = {"site": self.pick(*sites)["site"], "period": self.maybe(self.pick(*self.periods))}
            row |= {"from_age": self.maybe(5) if parameter == "maintenance_cost" else None}
            self.tables["costs"].append(row | {"parameter": parameter, "value": self.cost(parameter) / 2})

    def site(self, technology, name):
        if technology in self.plants:
            own = self.plant_details() | self.credit_and_lead()
            own |= {column: self.cost(column) for column in ("investment_cost", "maintenance_cost")}
            own |= {"generation_cost": self.cost("generation_cost"), "lifetime": self.pick(5, 12.5, 40)}
            own |= {"emission_rate": self.between(0, 1), "clean": self.share(), "ramp_rate": self.share()}
            own |= {"heat_rate": technology.get("fuel") and self.between(2, 11)}
        else:
            own = self.store_details() | {"discharge_cost": self.between(0, 10)}
            own |= {"inflow": technology.get("inflow") and self.between(0.05 * self.mw, self.mw)}
            if technology["energy_cost"]:
                own |= {"energy_cost": self.between(1e3, 6e4), "existing_mwh": self.between(0, self.mw)}
                own |= {
                    column: self.between(self.mw, 3 * self.mw)
                    for column in ("max_build_mwh", "max_total_mwh")
                }
            else:
                own |= {"hours": self.pick(1, 3, 12)}
        if not technology.get("energy_only"):
            own |= {"existing_mw": self.between(0, 0.5 * self.mw), "max_build_mw": self.between(0, self.mw)}
            own |= {"max_total_mw": self.between(0.5 * self.mw, 2 * self.mw)}
        keys = {"site": name, "technology": technology["technology"], "region": self.pick(*self.regions)}
        return keys | {column: self.maybe(value, 0.4) for column, value in own.items()}

    def bound_earnings(self, technology):
        """What can be paid for running, or for scrap, needs a limit to keep the cost finite."""
        name = technology["technology"]
        for row in [technology, *(site for site in self.sites if site["technology"] == name)]:
            negative = min(row.get(column) or 0 for column in ("charge_cost", "retirement_cost")) < 0
            if negative or row.get("cost_profile") == "swing":
                column = "max_build_mwh" if technology.get("energy_only") else "max_build_mw"
                self.tables["limits"].append({"technology": name, column: self.between(self.mw, 2 * self.mw)})

    def extend_network(self):
        if len(self.regions) > 1 and {"links", "power_flow"} & set(self.features):
            self.lines += [self.line(*self.random.sample(self.regions, 2)) for _ in range(self.pick(1, 2))]
        corridors = [{row["from"], row["to"]} for row in self.lines]
        for number, row in enumerate(self.lines):
            if corridors.count({row["from"], row["to"]}) > 1 or self.option("line_details", True):
                row["name"] = f"line {number}"
            if "links" in self.features and self.chance(0.35):
                row |= {"one_way": "yes", "loss": None, "efficiency": self.pick(0.4, 0.9, 1, 1.3)}
            elif "power_flow" in self.features and self.chance(0.85):
                row["reactance"] = self.pick(0.01, 0.1, 0.25, 3)
                row["max_build_mw"] = self.pick(0, row["max_build_mw"], row["max_build_mw"])
            if "line_details" in self.features:
                self.extend_line(row)

    def extend_line(self, row):
        details = {
            "flow_cost": self.between(0, 8),
            "cost_profile": self.profile("tariff"),
            "maintenance_cost": self.between(0, 1e4),
            "availability": self.share(),
            "availability_profile": self.profile("river"),
            "lifetime": self.pick(4, 12.5, 40),
        }
        if not row.get("one_way"):
            details |= {
                "reverse_availability": self.share(),
                "reverse_availability_profile": self.profile("sun"),
            }
        row |= {column: self.maybe(value) for column, value in details.items()}
        if not row.get("name"):
            return
        site = {"site": row["name"]}
        if self.chance(0.3):
            self.existing.append(site | {"build_year": self.pick(2020, *self.periods), "mw": 0.2 * self.mw})
        if self.chance(0.3):
            self.tables["limits"].append(site | {"period": self.pick(*self.periods), "max_build_mw": 0})
        if self.chance(0.4):
            parameter = self.pick("investment_cost", "maintenance_cost", "generation_cost")
            period = self.maybe(self.pick(*self.periods))
            self.tables["costs"].append(
                site | {"parameter": parameter, "period": period, "value": self.cost(parameter) / 8}
            )
