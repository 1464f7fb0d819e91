"""Seeded random networks that also have commitment, ramps, further carriers and a count of carbon."""

import numpy as np

from tests.convert.networks import RandomNetwork

FIRST_PERIOD_ONLY = {"build_year": 2030, "lifetime": 1}


class CoupledNetwork(RandomNetwork):
    def add_more(self):
        network = self.network
        network.add("Carrier", "co2", co2_emissions=-1)
        for bus in ("heat", "fuel", "air"):
            network.add("Bus", bus, carrier=bus)
        network.add("Load", "heat", bus="heat", p_set=self.series(10, 60))
        network.add("Generator", "stove", bus="heat", p_nom=200, marginal_cost=200)
        network.add("Generator", "vent", bus="heat", p_nom=200, **self.consuming())
        network.add("Generator", "well", bus="fuel", p_nom=np.inf, marginal_cost=self.maybe_series(5, 30))
        own = self.sized("p_nom", 40, 1) | self.consuming() | self.ramps() | {"p_nom_max": 60}
        own |= {"marginal_cost": self.maybe_series(20, 70) * np.sign(own.get("sign", 1))}
        network.add("Generator", "market", bus=self.buses[0], **own)
        for name in ("unit 1", "unit 2", "unit 3"):
            own = self.committed() | {"marginal_cost": self.maybe_series(10, 120)} | self.some(0.1, sign=0.5)
            network.add("Generator", name, bus=self.pick(*self.buses), carrier=self.pick("gas", ""), **own)
        self.add_converters()
        self.add_stocks()
        self.add_forced()

    def add_forced(self):
        """What must consume, or must run backwards."""
        network, power = self.network, self.pick(*self.buses)
        most = -0.2 if self.stochastic else self.maybe_series(-0.4, -0.1)  # no event can change a link's
        backwards = {"p_min_pu": self.maybe_series(-1.2, -0.6), "p_max_pu": most}
        inwards = {"sign": self.pick(-1, -0.5), "p_min_pu": self.maybe_series(0.1, 0.4)}
        for name in ("smelter", "mill"):
            own = (
                self.sized("p_nom", 20, 1) | {"p_nom_max": 30} | self.ramps() | self.pick(backwards, inwards)
            )
            own = self.pick(own, own, self.committed() | {"sign": self.pick(-1, -0.5)})
            own |= {"p_max_pu": 1} if self.stochastic and "sign" in own else {}
            own |= {"marginal_cost": self.maybe_series(20, 150) * np.sign(own.get("sign", 1))}
            network.add("Generator", name, bus=power, carrier="gas" if "sign" in own else "", **own)
        own = self.sized("p_nom", 10, 1) | {"p_nom_max": 20} | self.ramps() | backwards
        own |= {"efficiency": self.pick(1, 0.4, 1.1), "marginal_cost": self.maybe_series(-4, 4)}
        own |= self.some(0.6, bus2="air", efficiency2=self.pick(-0.1, self.series(-0.2, 0)))
        network.add("Link", "boiler", bus0="heat", bus1=power, **own)

    def consuming(self):
        return self.pick({"p_min_pu": self.maybe_series(-1.3, -0.5)}, {"sign": self.pick(-1, -2)})

    def ramps(self):
        own = self.some(0.3, ramp_limit_start_up=self.pick(0, 0.5, 0.7, 1))
        own |= self.some(0.3, ramp_limit_shut_down=self.pick(0.4, 0.6, 1))
        for way in ("up", "down"):
            own |= self.some(**{f"ramp_limit_{way}": self.pick(0.1, 0.3, 0.45, 1, 1.2)})
        return {} if self.kind == "uneven" else own

    def committed(self):
        own = {"committable": True, "p_nom": 50, "p_min_pu": self.maybe_series(0.1, 0.5)} | self.ramps()
        own |= self.some(p_max_pu=self.maybe_series(0.4, 1)) | self.some(stand_by_cost=self.pick(100, 600))
        start = self.pick(0, 50, 300) * self.hours / 5
        own |= {"start_up_cost": start, "shut_down_cost": self.pick(start, start, 0, 200)}
        longest = 1 if self.kind == "uneven" else 7
        own |= {time: self.random.integers(longest + 1) for time in ("min_up_time", "min_down_time")}
        own |= {"up_time_before": self.pick(0, 1, 3), "down_time_before": self.pick(0, 0, 0, 1, 2)}
        return own | self.some(0.3, p_init=self.pick(0, 20, 25)) | (FIRST_PERIOD_ONLY if self.years else {})

    def flexible(self):
        own = self.sized("p_nom", 60, 2) | self.ramps() | self.some(marginal_cost=self.maybe_series(0, 4))
        own |= self.some(p_max_pu=self.maybe_series(0.5, 1.1))
        return own | self.some(0.3, p_min_pu=self.maybe_series(0, 0.3))

    def add_converters(self):
        network, power = self.network, self.pick(*self.buses)
        own = {"bus0": "fuel", "bus1": power, "efficiency": self.maybe_series(0.3, 0.5)}
        own |= {"bus2": self.pick("heat", "heat", power), "efficiency2": self.maybe_series(0.1, 0.4)}
        own |= {"bus3": "air", "efficiency3": self.pick(0.2, 0.2, self.series(0.1, 0.3))}
        network.add("Link", "chp", **own | self.pick(self.committed(), self.flexible()))
        cop = self.maybe_series(2, 4)
        forwards = {"bus0": power, "bus1": "heat", "efficiency": cop}
        backwards = {"bus0": "heat", "bus1": power, "efficiency": 1 / cop, "p_min_pu": -1, "p_max_pu": 0}
        network.add("Link", "pump", **self.flexible() | self.pick(forwards, backwards))
        own = {"bus0": power, "bus1": "heat", "efficiency": self.pick(-0.5, 0), "efficiency2": -0.8}
        own |= {"bus2": "air"} if self.pick(True, False) else {"bus2": "heat", "bus1": "air"}
        network.add("Link", "capture", **own | self.sized("p_nom", 10, 3) | {"p_nom_max": 20})
        own = {"bus0": self.buses[1], "bus1": self.buses[0], "p_min_pu": -1, "carrier": "DC"}
        own |= self.some(bus2=self.pick("air", "heat", self.buses[1]), efficiency2=0.05)
        own |= self.sized("p_nom", 20, 1) | self.ramps() | {"p_nom_max": 50}
        network.add("Link", "cable", length=self.pick(0, 130), **own)

    def add_stocks(self):
        network = self.network
        afresh = {"e_initial_per_period": True} if self.years else {}
        endless = {"e_nom_extendable": True, "e_min_pu": self.pick(-1, -1, 0)} | self.some(0.2, e_initial=9)
        bounded = {"e_nom": 2000, "e_min_pu": -0.5} | self.some(e_initial=-20) | self.some(marginal_cost=-3)
        own = self.pick(endless, endless, bounded)
        network.add("Store", "air", bus="air", carrier="co2", **own | afresh)
        if self.pick(True, False, False):
            network.add("Load", "cement", bus="air", p_set=-2)
        own = self.sized("e_nom", 100, 0.3) | self.level("e_cyclic", "e_initial") | {"e_nom_max": 300}
        own |= self.some(0.7, e_max_pu=self.maybe_series(0.5, 1.1))
        own |= self.pick(
            {"e_min_pu": self.maybe_series(-0.6, 0.3)},
            {"e_min_pu": self.maybe_series(0, 0.4), "standing_loss": 0.01},
        )
        network.add("Store", "hot water", bus="heat", **own)
        own = self.pick({"e_nom": 150}, {"e_nom_extendable": True, "capital_cost": 0.1}) | afresh
        network.add("Store", "heap", bus=self.pick(*self.buses), carrier="coal", e_initial=100, **own)
        own = {"p_nom": 10, "max_hours": 9, "p_min_pu": 0, "efficiency_dispatch": 0.4}
        own |= {"state_of_charge_initial": 70, "state_of_charge_initial_per_period": bool(self.years)}
        network.add("StorageUnit", "bunker", bus=self.buses[0], carrier="gas", **own)

    def add_limits(self):
        """PyPSA counts stores only in limits that span all periods."""
        network, weights = self.network, self.network.snapshot_weightings
        if self.years:
            network.investment_period_weightings["years"] = [*np.diff(self.years), 10]
        years = network.investment_period_weightings.years.sum() if self.years else 1
        hours = weights.generators.mean() * len(weights) / max(len(self.years), 1) * years
        alike = not self.years or np.ptp(weights.objective.groupby("period").sum()) == 0
        if alike and not self.weather:
            cap = hours * self.random.uniform(-1, 20)
            network.add("GlobalConstraint", "cap", sense="<=", constant=cap)
            if self.pick(True, False):
                own = {"type": "operational_limit", "carrier_attribute": "gas", "constant": hours * 40}
                network.add("GlobalConstraint", "gas", sense="<=", **own)
        if not self.stochastic:
            lines = network.c.lines.static
            lines["carrier"], lines["length"] = "AC", lines.length.where(lines.length > 0, 35)
            kind, most = self.pick(("volume_expansion", 3000), ("expansion_cost", 60 * self.hours))
            own = {"type": f"transmission_{kind}_limit", "carrier_attribute": "AC, DC", "constant": most}
            own["investment_period"] = self.pick(*self.years or [np.nan])
            network.add("GlobalConstraint", "grid", sense="<=", **own)
