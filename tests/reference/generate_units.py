"""The committed plants, flexible demand, markets and stores that join a random system.

Each has one site, with capacity that stands already, so that it runs whatever the system's costs are.
"""

from tests.reference.generate_system import SystemDraw
from tests.reference.reserves import PRODUCTS

FEATURES = """commitment links heat capture flexible tiers reserves hourly_margin levels ramps consumption
    carbon_rates weights units"""


class UnitDraw(SystemDraw):
    REGION_COUNTS = (1, 2, 2, 2, 3)
    PERIOD_COUNTS = (1, 1, 2, 2, 3)
    STEP_COUNTS = (1, 2, 3, 4, 4, 4, 5, 5, 5, 6)
    PLANT_COUNTS = (1, 2)
    MOST_SCENARIOS = 4

    def __init__(self, seed):
        super().__init__(seed + 10**6)
        self.features += self.further_features([0.3, 0.5, 0.8][seed % 3])
        self.config["unserved_cost"] = self.pick(400, 1000, 5000, 20_000)
        count = len({row["hour"] for row in self.tables["load"]})
        hours = self.config.get("step_hours", 1)
        self.hours = hours if isinstance(hours, list) else count * [hours]
        self.config["ramping"] = self.chance(0.9)
        self.committed = []
        self.sharpen_load()
        self.add_plant("peaker", self.regions[0], generation_cost=self.between(90, 250), emission_rate=0.6)
        self.sites[-1]["existing_mw"] = self.between(1.5, 3) * self.mw
        for region in self.regions[1:]:  # or unserved load would dwarf all other costs
            self.sites.append(self.sites[-1] | {"site": f"{region} peaker", "region": region})
        if "commitment" in self.features:
            for name in ["steam", "turbine"][: self.pick(1, 2, 2)]:
                self.add_committed_plant(name)
        if "flexible" in self.features:
            self.add_flexible_demand()
        if "consumption" in self.features:
            self.add_market()
        if {"levels", "reserves", "hourly_margin"} & set(self.features):
            for name in ["cells", "lake"][: self.pick(1, 2)]:
                self.add_store(name)
        if "ramps" in self.features:
            self.config["cyclic_ramps"] = self.chance(0.6)

    def further_features(self, probability):
        drawn = [name for name in FEATURES.split() if self.chance(probability)]
        return [*drawn, "commitment"] if self.chance(0.4) else drawn

    def sharpen_load(self):
        """Deep troughs beside peaks that need the peaker, so that starting, ramping and storing pay."""
        for row in self.tables["load"]:
            factor = self.pick(2.5, 4) if row["hour"] % 2 else self.pick(0.1, 0.3, 0.3, 2)
            row |= {region: factor * row[region] for region in self.regions}

    def some(self, probability=0.5, **columns):
        return {column: value for column, value in columns.items() if self.chance(probability)}

    def duration(self):
        """Often exactly some steps long, and at times longer than the day."""
        return self.pick(1, 1.5, 2, 2, 2, 3, 7) * self.pick(*self.hours)

    def investment(self, low, high):
        return self.between(low, high) / (10 if "investment_basis" in self.config else 1)

    def sizes(self, low=0.2, high=0.7):
        """With a limit, since many of these can earn money."""
        return {
            "existing_mw": self.maybe(self.between(low, high) * self.mw, 0.9),
            "max_build_mw": self.between(0, 0.6) * self.mw,
        }

    def place(self, row, region):
        name, region = row["technology"], region or self.pick(*self.regions)
        self.sites.append({"site": f"{name} site", "technology": name, "region": region} | self.sizes())
        return row

    def ramps(self):
        rates = (self.pick(0, *4 * [self.between(0.03, 0.5)]) / max(1, min(self.hours)) for _ in range(2))
        return self.some(0.7, ramp_rate=next(rates), ramp_down_rate=next(rates))

    def add_plant(self, name, region=None, **columns):
        row = {"technology": name, "lifetime": self.pick(12.5, 40, 60), "lead_time": None}
        row |= {"investment_cost": self.investment(1e5, 1e6), "maintenance_cost": self.between(0, 2e4)}
        row |= {"generation_cost": self.between(0, 40), "capacity_credit": self.pick(0.3, 1)}
        self.plants.append(self.place(row | columns, region))
        return self.plants[-1]

    def commitment(self):
        row = {"commitment": self.pick("yes", "yes", "unit", "tight")} | self.ramps()
        row |= self.some(
            0.85, min_stable_output=self.between(0.3, 0.7), start_cost=self.between(2, 30) * min(self.hours)
        )
        row |= self.some(0.6, min_up_time=self.duration(), min_down_time=self.duration())
        row |= self.some(0.4, stop_cost=self.between(0, 10), no_load_cost=self.between(-3, 15))
        row |= self.some(start_ramp=self.between(0.4, 0.9), stop_ramp=self.between(0.4, 0.9))
        row |= self.some(0.3, availability=self.between(0.6, 1), availability_profile="river")
        row |= self.some(0.25, min_stable_output_profile="river")
        since = self.pick(0.5, 1, 1, 2) * self.hours[0]
        on = {"hours_on_before": since} | self.some(0.6, output_before=self.between(0.1, 1))
        return row | self.pick({}, {}, on, {"hours_off_before": since})

    def add_committed_plant(self, name):
        row = self.add_plant(name, emission_rate=self.between(0, 0.3), **self.commitment())
        self.sites[-1]["existing_mw"] = self.between(0.5, 1.5) * self.mw  # too much to stay on line
        row |= self.some(start_emissions=self.between(-0.1, 1), clean=0.3)
        if self.chance(0.6):
            if not self.tables["fuels"]:
                fuel = {"fuel": "methane", "price": self.between(1, 5), "emission_rate": self.between(0, 0.1)}
                self.tables["fuels"].append(fuel | self.some(price_profile="tariff"))
            row |= {"fuel": "methane", "heat_rate": self.between(2, 6), "start_fuel": self.between(0.5, 3)}
        if self.chance(0.3):
            cost = {"parameter": "start_cost", "technology": name, "period": self.pick(*self.periods)}
            self.tables["costs"].append(cost | {"value": self.between(0, 200)})
        self.committed.append({"technology": name})

    def add_flexible_demand(self):
        delay, advance = {"max_delay": self.duration()}, {"max_advance": self.duration()}
        row = self.add_plant("chargers", generation_cost=self.between(0, 5))
        row |= self.pick(delay, advance, delay | advance)
        row |= self.some(0.6, shift_efficiency=self.between(0.7, 1), catch_up_ratio=self.between(0.05, 0.6))
        row |= self.some(catch_up_cost=self.between(-1, 8), availability_profile="sun", cost_profile="tariff")

    def add_market(self):
        row = self.add_plant("market", generation_cost=self.between(30, 120), cost_profile="tariff")
        row |= {"max_consumption": self.between(0.2, 1)} | self.some(max_consumption_profile="river")
        row |= self.some(emission_rate=0.4, clean=0.3, availability=self.share())
        row |= self.ramps() if "ramps" in self.features else {}

    def add_store(self, name, region=None):
        row = {"technology": name, "hours": self.pick(0.4, 0.7, 1.5, 3) * max(self.hours), "lifetime": None}
        row |= {"investment_cost": self.investment(3e4, 6e5), "capacity_credit": 0.5}
        row |= {"charge_efficiency": self.between(0.7, 1), "discharge_efficiency": self.between(0.7, 1)}
        row |= self.some(0.4, standing_loss=self.pick(0.01, 0.1), charge_ratio=self.pick(0.4, 0.4, 2))
        row |= self.some(0.4, energy_cost=self.investment(1e4, 1e5), emission_rate=self.between(-0.3, 0.3))
        seasonal = {"seasonal": "yes", "start_level": self.pick(None, None, self.share())}
        row |= self.pick({}, {"start_level": "cyclic"}, {"start_level": self.share()}, seasonal, seasonal)
        if name == "lake":
            per_mw = self.chance(0.6)
            size = 1 if per_mw else 0.4 * self.mw
            row |= {"inflow": self.between(0.2, 0.8) * size, "flows_per_mw": "yes" if per_mw else None}
            row |= self.some(
                min_flow=self.between(0, 0.3) * size, inflow_profile="sun", charge_ratio=0, clean=1
            )
        if "levels" in self.features:
            row |= self.some(0.6, min_level=self.between(0.1, 0.55), max_level=self.between(0.55, 0.95))
            row |= self.some(0.3, min_level_profile="sun") if "min_level" in row else {}
            row |= self.some(0.2, max_level_profile="river") if "min_level" not in row else {}
            row |= self.some(0.5, shared_power="yes", discharge_needs_level="yes", charge_needs_room="yes")
            if row.keys() & {"shared_power", "charge_needs_room"}:
                row["charge_cost"] = -40  # these bind mostly on a store that runs both ways at once
        if "ramps" in self.features:
            row |= self.ramps()
        self.stores.append(self.place(row, region))
        if "energy_cost" in row:
            self.sites[-1] |= {"max_build_mwh": 9 * self.mw, "existing_mwh": self.between(0, 2) * self.mw}
            row |= self.some(min_hours=row["hours"] + 2)
            if self.chance(0.5):
                row |= {
                    "energy_retirable": "yes",
                    "lifetime": 40,
                    "energy_maintenance_cost": self.between(0, 2e4),
                }

    def offer_reserves(self, row):
        for name in PRODUCTS:
            if self.chance(0.7):
                most = 1.5 if row in self.stores and name != "regulation" else 0.5
                row[f"max_{name}"] = self.between(0.05, most)
                row[f"{name}_cost"] = self.maybe(self.between(0, 12))
        row["reserve_ramping"] = self.pick(None, "both", "neither", "carried", "carried")
        if not any(row.get(column) for column in ("ramp_rate", "ramp_down_rate")) and self.chance(0.4):
            row |= self.ramps()
        if row in self.stores:
            row["reserve_hours"] = self.pick(None, 0, 0.5, 3)
