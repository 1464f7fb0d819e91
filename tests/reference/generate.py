"""Seeded random cases: small enough for the reference, and as awkward as the format allows."""

import random
from itertools import accumulate, combinations, product

from tests.cases import write_case

FEATURES = [
    "carbon_price",
    "carbon_cap",
    "clean_share",
    "reserve_margin",
    "storage_life",
    "storage_energy",
    "network",
    "lead_time",
    "potential",
    "immediate",
    "risk",
]
BUYOUTS = {
    "carbon_cap": "carbon_buyout",
    "clean_share": "clean_buyout",
    "reserve_margin": "reserve_shortfall_cost",
}
COSTS = ["investment_cost", "maintenance_cost", "generation_cost", "retirement_cost"]


def write_random_case(folder, seed):
    """Every third seed keeps to the paper's model; the others mix in optional features."""
    draw = Draw(seed)
    return write_case(folder, draw.config, **draw.tables)


def write_with_units(folder, draw):
    """The drawn case, in which most assets come in units of a twentieth to a half of the system's size."""
    for table in "technologies", "storage", "lines":
        for row in draw.tables[table]:
            if not row.get("energy_only") and draw.chance(0.7):
                row["unit_mw"] = float(f"{draw.between(0.05, 0.5) * draw.mw:.2g}")
    return write_case(folder, draw.config, **draw.tables)


class Draw:
    REGION_COUNTS = (1, 2, 2, 3)
    PERIOD_COUNTS = (1, 2, 2, 3, 3, 4)
    STEP_COUNTS = (1, 2, 3, 3, 4)
    PLANT_COUNTS = (1, 2, 3, 3)
    MOST_SCENARIOS = 12

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.features = [feature for feature in FEATURES if self.chance([0, 0.3, 0.7][seed % 3])]
        self.mw = self.pick(0.02, 1, 300, 300, 40_000, 1_000_000)
        self.regions = ["north", "NA", "far west", "isle"][: self.pick(*self.REGION_COUNTS)]
        lengths = [self.pick(1, 3, 5, 10, 10, 15) for _ in range(self.pick(*self.PERIOD_COUNTS))]
        *self.periods, self.end_year = accumulate(lengths, initial=2025)
        self.config = {
            "name": f"seed {seed}",
            "regions": self.regions,
            "periods": self.periods,
            "end_year": self.end_year,
            "discount_rate": self.pick(0, 0.03, 0.07, 0.15),
            "unserved_cost": self.pick(150, 1000, 5000, 20_000),
            "ramping": self.chance(0.8),
            "discounting": self.pick("period", "yearly"),
            "end_effects": self.pick("none", "annuity"),
        }
        if "immediate" in self.features:
            self.config["retirement"] = "immediate"
        if "risk" in self.features:
            self.config["risk"] = {"weight": self.pick(0.2, 0.6, 1), "level": self.pick(0, 0.5, 0.8, 0.95)}

        self.plants = [self.plant(name) for name in ["wind", "gas", "coal"][: self.pick(*self.PLANT_COUNTS)]]
        if self.chance(0.15):
            self.plants.append(self.plants[-1] | {"technology": "twin"})
        self.stores = [self.store(name) for name in ["battery", "dam"][: self.pick(0, 1, 1, 2)]]
        self.lines = [self.line(*ends) for ends in combinations(self.regions, 2) if self.chance(0.85)]
        self.existing = [self.vintage() for _ in range(self.pick(0, 2, 4, 6))]
        self.tables = self.series() | {
            "technologies": self.plants,
            "storage": self.stores,
            "lines": self.lines,
            "existing": self.existing,
            "limits": [row for each in self.plants + self.stores for row in self.limits(each)],
            "costs": self.costs(),
            "policy": self.policy(),
            "scenarios": self.events(),
        }
        for rows in self.tables.values():
            self.random.shuffle(rows)

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *choices):
        return self.random.choice(choices)

    def between(self, low, high):
        return float(f"{self.random.uniform(low, high):.4g}")

    def maybe(self, value, probability=0.5):
        return value if self.chance(probability) else None

    def option(self, feature, value):
        return self.maybe(value, 0.7) if feature in self.features else None

    def cost(self, parameter):
        low, high = {
            "investment_cost": (2e5, 2.5e6),
            "maintenance_cost": (0, self.pick(2e4, 2e5)),
            "generation_cost": (0, 90),
            "retirement_cost": (0, 2e5),
        }[parameter]
        return self.between(low, high)

    def plant(self, name):
        row = {"technology": name} | {parameter: self.cost(parameter) for parameter in COSTS}
        row["lifetime"] = self.pick(2.5, 5, 10, 12.5, 20, 30, 60)
        row["ramp_rate"] = self.pick(None, 0, 0.1, 0.3, 1)
        row["generation_cost"] *= self.pick(1, 1, 1, 1, 0, -0.3)
        row["retirement_cost"] *= self.pick(1, 1, 1, 0, -0.2, -5)
        row["investment_cost"] *= not self.chance(0.04)
        if {"carbon_price", "carbon_cap"} & set(self.features):
            row["emission_rate"] = self.pick(None, 0, 0.4, 0.4, 1, 1, -0.2)
        if "clean_share" in self.features:
            row["clean"] = self.pick(None, "yes", "no", 0.5, 1)
        return row | self.credit_and_lead()

    def credit_and_lead(self):
        return {
            "capacity_credit": self.pick(0, 0.2, 0.9, 1) if "reserve_margin" in self.features else None,
            "lead_time": self.option("lead_time", self.pick(0, 1, 3, 5, 10)),
        }

    def store(self, name):
        energy_cost = self.option("storage_energy", self.between(5e3, 1e5))
        lifetime = self.option("storage_life", self.pick(4, 10, 15.5, 40))
        return self.credit_and_lead() | {
            "technology": name,
            "hours": self.pick(0, 0.5) if energy_cost else self.pick(1, 2, 6),
            "efficiency": self.pick(0.6, 0.85, 1),
            "investment_cost": self.between(3e4, 6e5),
            "energy_cost": energy_cost,
            "lifetime": lifetime,
            "maintenance_cost": self.option("storage_life", self.between(0, 4e4)),
            "discharge_cost": self.option("storage_life", self.between(0, 10)),
            "retirement_cost": lifetime and self.maybe(self.between(-2e3, 3e4)),
        }

    def line(self, *ends):
        existing = self.maybe(self.between(0, 0.4 * self.mw))
        return dict(zip(self.pick(("from", "to"), ("to", "from")), ends, strict=True)) | {
            "existing_mw": existing,
            "investment_cost": self.between(2e4, 6e5),
            "loss": self.option("network", self.pick(0, 0.03, 0.2)),
            "max_build_mw": self.option("network", self.between(0, 0.4 * self.mw)),
            "max_total_mw": self.option("network", (existing or 0) + self.between(0, 0.5 * self.mw)),
            "economic_life": self.option("network", self.pick(8, 40)),
            "lead_time": self.option("lead_time", self.pick(0, 2, 5)),
        }

    def vintage(self):
        return {
            "technology": self.pick(*self.plants, *self.plants, *self.stores)["technology"],
            "region": self.pick(*self.regions),
            "build_year": self.pick(self.random.randint(2005, self.end_year), 2023, self.pick(*self.periods)),
            "mw": self.between(0, 1.2 * self.mw),
        }

    def series(self):
        hours, first_hour = self.pick(*self.STEP_COUNTS), self.pick(0, 1, 1)
        names = ["01", "peak", "calm"]
        empty = [region for region in self.regions if self.chance(0.1)]

        def periods():
            return self.periods if self.chance(0.3) else [None]

        days = []
        for period in periods():
            shares = self.pick([1], [0.7, 0.3], [0.99, 0.01], [0.6, 0.39, 0.01], [1, 0])
            year = self.pick(8760, 8760, 8784, 8736)
            for day, share in zip(self.random.sample(names, len(shares)), shares, strict=True):
                days.append({"period": period, "day": day, "weight": share * year / hours})

        def table(cell, **keys):
            return [
                keys
                | {"period": period, "day": day, "hour": first_hour + h}
                | {r: cell(r) for r in self.regions}
                for period, day, h in product(periods(), names, range(hours))
            ]

        def load(region):
            return 0 if region in empty or self.chance(0.05) else self.between(0.2 * self.mw, self.mw)

        def share(region):
            return self.pick(0, 1) if self.chance(0.2) else self.between(0.01, 1)

        weather = self.maybe(table(share, technology="wind"), 0.85) or []
        return {"days": days, "load": table(load), "availability": weather}

    def limits(self, technology):
        name, rows = technology["technology"], []
        # What earns money as scrap, or by burning power in losses, needs a limit to keep the cost finite.
        earns = min(technology.get(key) or 0 for key in ("generation_cost", "emission_rate")) < 0
        if earns or (technology["retirement_cost"] or 0) < -4e4 or self.chance(0.2):
            rows.append({"technology": name, "max_build_mw": self.between(0.3 * self.mw, 2 * self.mw)})
        region, period = self.pick(*self.regions), self.pick(*self.periods)
        build_year = period + (technology["lead_time"] or 0)
        serves = any(0 <= later - build_year < (technology["lifetime"] or 999) for later in self.periods)
        where = {"technology": name, "region": region, "period": period}
        least = 0
        if "potential" in self.features and serves and self.chance(0.4):
            least = self.between(0, 0.25 * self.mw)
            rows.append(where | {"region": self.maybe(region), "min_build_mw": least})
        elif self.chance(0.3):
            rows.append(where | {"period": self.maybe(period), "max_build_mw": self.pick(0, 0.2 * self.mw)})
        if "potential" in self.features and self.chance(0.6):
            existing = sum(row["mw"] for row in self.existing if row["technology"] == name)
            room = {"max_total_mw": existing + least + self.between(0, self.mw)}
            rows.append(
                {"technology": name, "region": self.maybe(region), "period": self.maybe(period, 0.3)} | room
            )
        merged = {}
        for row in rows:
            merged.setdefault((row.get("region"), row.get("period")), {}).update(row)
        return list(merged.values())

    def costs(self):
        rows = {}
        for _ in range(self.pick(0, 0, 3, 10)):
            technology, parameter = (
                self.pick(*self.plants, *self.stores),
                self.pick(*COSTS, "maintenance_cost"),
            )
            if technology in self.stores and not technology["lifetime"]:
                parameter = "investment_cost"
            keys = {
                "parameter": parameter,
                "technology": technology["technology"],
                "region": self.maybe(self.pick(*self.regions)),
                "period": self.maybe(self.pick(*self.periods)),
                "from_age": self.maybe(self.pick(1, 5, 10), 0.7) if parameter == "maintenance_cost" else None,
            }
            value = self.cost(parameter) * (0.2 if technology in self.stores else 1)
            rows[tuple(keys.values())] = keys | {"value": value}
        return list(rows.values())

    def policy_value(self, parameter):
        low, high = {
            "carbon_price": (0, 120),
            "carbon_cap": (0, 2500 * self.mw * len(self.regions)),
            "carbon_buyout": (20, 600),
            "clean_share": (0.1, 1),
            "clean_buyout": (10, 300),
            "reserve_margin": (0, 0.4),
            "reserve_shortfall_cost": (2e4, 6e5),
        }[parameter]
        return self.between(low, high)

    def policies(self):
        return [name for name in ["carbon_price", *BUYOUTS] if name in self.features]

    def policy(self):
        always = {
            BUYOUTS[name]: self.policy_value(BUYOUTS[name]) for name in self.policies() if name in BUYOUTS
        }
        rows = [always] + [{"period": period} for period in self.periods]
        for row, name in product(rows, self.policies()):
            if self.chance(0.5):
                row[name] = self.policy_value(name)
        return [row for row in rows if set(row) - {"period"}]

    def events(self):
        moments = [
            (self.pick(*self.periods), self.pick(False, True)) for _ in range(self.pick(0, 1, 2, 3, 3, 4))
        ]
        rows, outcomes, size = [], {}, 1
        self.valued = set()
        for index, (period, after) in enumerate(sorted(moments)):
            event, branches = f"event{index}", [None]
            if outcomes and self.chance(0.4):
                earlier = self.pick(*outcomes)
                branches = [f"{earlier}={name}" for name in sorted(outcomes[earlier]) if self.chance(0.7)]
            count = self.pick(*(n for n in (1, 2, 2, 2, 3) if size * n <= self.MOST_SCENARIOS))
            size *= count
            for given in branches:
                chances = self.pick(
                    *{
                        1: [[1]],
                        2: [[0.5, 0.5], [0.3, 0.7], [0.98, 0.02]],
                        3: [[0.333, 0.333, 0.333], [0.2, 0.5, 0.3], [0.4, 0, 0.6]],
                    }[count]
                )
                for outcome, probability in zip(["low", "high", "NO"], chances, strict=False):
                    if probability:
                        outcomes.setdefault(event, set()).add(outcome)
                    head = {"event": event, "period": period, "revealed": "after" if after else "before"}
                    head |= {"given": given, "outcome": outcome, "probability": probability}
                    effects = [self.effect((period, after)) for _ in range(self.pick(0, 1, 2, 3, 4))]
                    distinct = {effect["parameter"]: effect for effect in effects}
                    rows += [head | effect for effect in distinct.values()] or [head]
        return rows

    def effect(self, moment):
        factor = self.between(0.4, 1.9)
        if self.policies() and self.chance(0.4):
            name = self.pick(*self.policies())
            if self.chance(0.5) and (name, moment) not in self.valued:
                self.valued.add((name, moment))
                return {"parameter": name, "value": self.policy_value(name)}
            return {"parameter": self.pick(name, name, BUYOUTS.get(name, name)), "factor": factor}
        parameter = self.pick(*COSTS, "load", "load", "availability", "line_cost" if self.lines else "load")
        effect = {
            "parameter": parameter,
            "region": self.maybe(self.pick(*self.regions), 0.3),
            "factor": factor,
        }
        if parameter in ("load", "availability", "generation_cost") and self.chance(0.07):
            effect["factor"] = 0
        if parameter not in ("load", "line_cost"):
            stores = [row for row in self.stores if parameter == "investment_cost" or row["lifetime"]]
            technology = self.pick(*self.plants, *(stores if parameter in COSTS else []))
            effect["technology"] = self.maybe(technology["technology"], 0.6)
        return effect
