"""Seeded random systems with commitment, reserves, flexible demand, other carriers, and policies on them."""

from itertools import product

from tests.reference.generate import Draw
from tests.reference.generate_links import LinkDraw
from tests.reference.generate_system import write_system
from tests.reference.reserves import PRODUCTS

BUYOUTS = {
    "regulation_share": "regulation_shortfall_cost",
    "up_reserve_share": "up_reserve_shortfall_cost",
    "up_reserve_mw": "up_reserve_shortfall_cost",
    "down_reserve_share": "down_reserve_shortfall_cost",
    "down_reserve_mw": "down_reserve_shortfall_cost",
    "hourly_margin": "hourly_margin_shortfall_cost",
    "carbon_per_load": "carbon_rate_buyout",
    "carbon_per_generation": "carbon_rate_buyout",
    "carbon_cap": "carbon_buyout",
    "clean_share": "clean_buyout",
    "reserve_margin": "reserve_shortfall_cost",
}


def write_random_operation(folder, seed):
    return write_system(folder, OperationDraw(seed))


def write_fixed_fleet(folder, seed, *factors):
    """The same system with nothing to decide: each asset stands at one of these multiples of the load."""
    draw = OperationDraw(seed)
    draw.keep_in_place()
    draw.existing.clear()
    draw.tables["limits"] = []
    stores = {row["technology"]: row for row in draw.stores}
    for row in draw.sites + draw.lines:
        store = stores.get(row.get("technology"), {})
        store |= dict.fromkeys(["max_hours", "min_hours", "energy_retirable"])
        units = [] if store.get("energy_only") else ["mw"]
        for unit in [*units, "mwh"] if store.get("energy_cost") else units:
            row[f"existing_{unit}"] = draw.pick(*factors) * draw.mw
            row |= {f"max_build_{unit}": 0, f"max_total_{unit}": None}
    for row in draw.plants + draw.stores + draw.sites:
        row["retirable"] = "no"
    return write_system(folder, draw)


class OperationDraw(LinkDraw):
    def __init__(self, seed):
        self.rules = None  # the system beneath draws events of its own first
        super().__init__(seed)
        self.add_calendar()
        self.add_offers()
        self.add_tiers()
        self.add_rules(self.add_weighted_group())
        if "units" in self.features and self.chance(0.4):
            for row in self.random.sample(self.plants, 2):
                row["unit_mw"] = float(f"{self.between(0.05, 0.3) * self.mw:.2g}")
        for _ in range(3):
            if events := Draw.events(self):
                break
        self.tables["scenarios"] = events

    def add_offers(self):
        for row in self.plants + self.stores:
            if row.get("energy_only"):
                continue
            if row.get("capacity_credit") is None:
                row["capacity_credit"] = self.share()
            is_flexible = row["technology"] == "chargers"
            if "reserves" in self.features and not is_flexible and self.chance(0.7):
                self.offer_reserves(row)
            if "hourly_margin" not in self.features:
                continue
            if row in self.stores:
                row |= self.some(0.6, promise_cost=self.between(0, 4))
            elif not is_flexible:
                row["credit_basis"] = self.pick(None, "available", "capacity", "output")
        for row in self.plants + self.stores + self.lines if "hourly_margin" in self.features else ():
            row |= self.some(0.6, hourly_credit=self.share())

    def add_tiers(self):
        if "tiers" not in self.features:
            return
        places = [("mills", None), ("mills", self.pick(*self.regions))]
        places.append(("homes", self.pick(*self.config["regions"])))
        self.tables["curtailment"] = [
            {"tier": tier, "region": region, "share": self.between(0.05, 0.45), "cost": self.between(20, 300)}
            | self.some(hourly_credit=self.between(0, 1))
            for tier, region in places
            if region is None or self.chance(0.6)
        ]

    def add_weighted_group(self):
        """Returns the groups that the policies may be for."""
        groups = [None, None, self.pick(*self.regions), *self.others[1:2]]
        if "weights" not in self.features:
            return groups
        home = self.pick(*self.regions)
        load = {"region": home} | self.some(0.7, load_weight=self.between(0.3, 1.5))
        rows = [load | {"weight": self.pick(None, 0, 0.6, 1.4)}]
        for site in self.sites:
            if site["region"] == home and self.chance(0.5):
                keys = self.pick({"site": site["site"]}, {"technology": site["technology"]})
                rows.append(load | keys | {"weight": self.pick(0, 0.5, 1.3, 2)})
        others = [region for region in self.config["regions"] if region != home]
        if others and self.chance(0.5):
            v = self.pick(0, 0.4)
            rows.append({"region": self.pick(*others), "weight": self.pick(0, 0.5), "load_weight": v})
        rows += [{"site": row["name"], "weight": 0.7} for row in self.named_lines() if self.chance(0.4)]
        distinct = {(row.get("region"), row.get("technology"), row.get("site")): row for row in rows}
        self.tables["groups"] += [{"group": "pool"} | row for row in distinct.values()]
        if lines := self.named_lines():
            lengths = [
                {"group": "grid", "site": row["name"], "weight": self.between(20, 400)} for row in lines
            ]
            self.tables["groups"] += lengths
            self.tables["limits"].append({"group": "grid", "max_build_mw": self.between(0, 60) * self.mw})
        return [*groups, "pool", "pool", "pool", "pool"]

    def rule_value(self, name):
        low, high = {
            "regulation_share": (0.02, 0.15),
            "hourly_margin": (-0.3, 0.8),
            "carbon_per_load": (-0.05, 0.35),
            "carbon_per_generation": (-0.05, 0.35),
            "carbon_cap": (-800 * self.mw, 800 * self.mw),
            "clean_share": (0.3, 1),
            "reserve_margin": (-0.3, 1),
            "reserve_shortfall_cost": (2e4, 6e5),
        }.get(name, (0.05, 0.3) if name in BUYOUTS else (20, 400))
        return self.between(low, high) * (self.mw if name.endswith("_mw") else 1)

    def add_rules(self, groups):
        """Some hold always, some in one period, and some only once an event sets them."""
        names = {
            "reserves": [name for name in BUYOUTS if name.startswith(tuple(PRODUCTS))],
            "hourly_margin": ["hourly_margin", "hourly_margin", "reserve_margin"],
            "carbon_rates": ["carbon_per_load", "carbon_per_generation"],
            "capture": ["carbon_cap", "carbon_cap"],
            "heat": ["clean_share", "reserve_margin"],
            "weights": ["clean_share", "carbon_cap", "reserve_margin"],
        }
        drawn = [name for feature in names if feature in self.features for name in names[feature]]
        self.rules = list(dict.fromkeys((self.pick(*groups), name) for name in drawn if self.chance(0.75)))
        for group, name in self.rules:
            self.set_policy(group, None, BUYOUTS[name])
            for period in self.pick([None], [None], [None, self.periods[-1]], [self.pick(*self.periods)], []):
                self.set_policy(group, period, name)
        self.config["clean_count"] = self.pick("net", "gross", "storage_as_load", "losses_as_load")
        self.config["carbon_rate_count"] = self.pick("served", "storage_as_load")

    def set_policy(self, group, period, column):
        rows = self.tables["policy"]
        found = [row for row in rows if (row.get("group"), row.get("period")) == (group, period)]
        if not found:
            rows.append({"group": group, "period": period})
        (found or rows)[-1][column] = self.rule_value(column)

    def effect(self, moment):
        if self.rules is None:
            return super().effect(moment)
        factor = self.between(0.4, 1.9)
        effects = [super().effect(moment), {"parameter": "load", "factor": factor}]
        for keys, parameter in product(self.committed, ["start_cost", "availability"]):
            if "technology" in keys or parameter == "start_cost":
                effects.append({"parameter": parameter, "factor": factor} | keys)
        for group, name in self.rules:
            change = {"parameter": self.pick(name, name, BUYOUTS[name]), "factor": factor}
            if name.endswith("_margin"):
                change["factor"] = min(factor, 1.3)  # several of them must leave it from -1 to 2
            if self.chance(0.5):
                change = {"parameter": name, "value": self.rule_value(name)}
            effects.append(change | {"group": group})
        effect = self.pick(*effects)
        if "value" in effect and effect["parameter"] in BUYOUTS:  # only one may set it at a moment
            if (key := (effect.get("group"), effect["parameter"], moment, "set")) in self.valued:
                return effects[1]
            self.valued.add(key)
        return effect
