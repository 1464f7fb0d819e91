"""The other carriers of a random system, and its links."""

from tests.reference.generate_units import UnitDraw


class LinkDraw(UnitDraw):
    """`regions` stays those of the power system, and `others` has the rest."""

    def __init__(self, seed):
        super().__init__(seed)
        self.others = []
        self.tables |= {"ends": [], "carriers": []}
        if {"heat", "capture"} & set(self.features):
            if "capture" in self.features or self.chance(0.6):
                self.keep_in_place()
            self.add_region("gas grid", "biogas", 0)
            self.add_plant("well", "gas grid", generation_cost=self.between(3, 15))
            self.sites[-1]["existing_mw"] = 3 * self.mw
        if "heat" in self.features:
            self.add_heat()
        if "capture" in self.features:
            self.add_capture()
        if "links" in self.features and len(self.regions) > 1:
            self.add_ties()

    def add_region(self, name, carrier, size):
        self.others.append(name)
        self.config["regions"] = self.regions + self.others
        self.tables["carriers"].append({"region": name, "carrier": carrier})
        for row in self.tables["load"]:
            row[name] = self.between(0.1, 1) * size * self.mw
        for row in self.tables["availability"]:
            row[name] = self.share()

    def add_link(self, name, source, sink, ends=(), **columns):
        row = {"name": name, "from": source, "to": sink, "investment_cost": self.investment(2e4, 6e5)}
        row |= self.sizes(0.3, 0.9) | self.some(0.4, flow_cost=self.between(0, 5)) | columns
        self.lines.append(row)
        self.tables["ends"] += [{"line": name} | end for end in ends]
        if row.get("one_way") and "commitment" in self.features and self.chance(0.4):
            row |= self.commitment()
            self.committed.append({"site": name})
            return row
        if row.get("one_way") and self.chance(0.4):
            row |= {"min_loading": self.between(0.1, 0.7)} | self.some(min_loading_profile="sun")
        row |= self.some(0.3, availability=self.between(0.5, 1), availability_profile="river")
        row |= self.ramps() if "ramps" in self.features else {}
        return row

    def credits(self):
        return self.some(0.7, clean=self.between(0.3, 1), capacity_credit=self.between(0.5, 1))

    def add_heat(self):
        self.add_region("town", "Heat", 0.5)
        grid = self.pick(*self.regions)
        self.add_plant("boiler", "town", generation_cost=self.between(40, 90), emission_rate=0.3, clean=0.5)
        heat = {"region": "town", "efficiency": self.between(0.2, 0.5)} | self.some(
            0.3, efficiency_profile="river"
        )
        columns = {
            "one_way": "yes",
            "efficiency": self.between(0.3, 0.5),
            "emission_rate": self.maybe(0.2, 0.7),
        }
        self.add_link("chp", "gas grid", grid, [heat], **columns, **{} if len(heat) > 2 else self.credits())
        columns = {"efficiency": self.between(1.5, 3.5)} | self.some(0.7, efficiency_profile="tariff")
        self.add_link(
            "pump", grid, "town", **columns, **{self.pick("one_way", "one_way", "reversible"): "yes"}
        )
        if self.chance(0.3):
            row = self.add_link("exchanger", *self.random.sample([grid, "town"], 2), loss=0.4)
            row |= {"shared_capacity": "yes", "flow_cost": -30}  # paid to run both ways at once
        if self.chance(0.4):
            self.add_store("tank", "town")

    def add_capture(self):
        """The air is a store that starts each day half full, and whose gain counts as emissions."""
        self.add_region("air", "CO2", 0)
        air = {"technology": "atmosphere", "energy_only": "yes", "energy_cost": 1, "lifetime": None}
        self.stores.append(air | {"start_level": 0.5, "emission_rate": -1})
        tonnes = 2 * self.mw * sum(self.hours)
        site = {"site": "sky", "technology": "atmosphere", "region": "air"}
        self.sites.append(site | {"existing_mwh": tonnes, "max_build_mwh": 0})
        grid, smoke = self.pick(*self.regions), {"region": "air", "efficiency": 0.2}
        self.add_link("engine", "gas grid", grid, [smoke], one_way="yes", efficiency=0.5, **self.credits())
        self.add_link("scrubber", grid, "air", one_way="yes", efficiency=-self.between(0.5, 3))

    def add_ties(self):
        for number, row in enumerate(self.lines):
            row.setdefault("name", f"old line {number}")
            if number % 2 == 0 and row.get("loss") and not row.get("one_way"):
                row["shared_capacity"] = "yes"
        for name in ["cable", "tie"][: self.pick(1, 2, 2)]:
            columns = self.pick({"one_way": "yes"}, {"reversible": "yes"}, {"reversible": "yes"}, {})
            columns |= {"efficiency": self.between(0.8, 1)} | self.some(0.4, emission_rate=0.1)
            if len(columns.keys() & {"one_way", "reversible"}):
                columns |= self.some(0.3, efficiency_profile="river")
            if "one_way" not in columns:
                columns |= self.some(0.4, reverse_availability=self.share())
            self.add_link(name, *self.random.sample(self.regions, 2), **columns)
