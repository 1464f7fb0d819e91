"""Seeded random networks that mix all that `capexp convert` states, and what PyPSA makes of them."""

import numpy as np
import pandas as pd

from capexp.convert.draft import ConvertOptions
from capexp.convert.from_pypsa.restate import convert
from tests.reference import model as reference
from tests.reference.case import read_case

CARRIERS = {"gas": 0.2, "coal": 0.34, "wind": 0, "peaker": 0}
PLAIN = 150 * 10  # the load of the fixture `network`, all from gas


def cost(network, folder, **options):
    """The converted case's optimum, in the network's money."""
    network.calculate_dependent_values()
    done = convert(network, folder, "test", ConvertOptions(**options))
    return reference.optimum(read_case(done.case.path)) / done.factor


def optimum(network):
    """PyPSA's own answer, or None if it has none."""
    multi = len(network.investment_periods) > 0
    flags = {"multi_investment_periods": multi, "include_objective_constant": True, "log_to_console": False}
    flags["linearized_unit_commitment"] = True
    solved = network.optimize(**flags) == ("ok", "optimal")
    return network.objective + network.objective_constant if solved else None


class RandomNetwork:
    def __init__(self, pypsa, seed):
        self.random, self.network = np.random.default_rng(seed), pypsa.Network()
        self.years = [2030, 2035, 2045][: self.pick(2, 3)] if seed % 2 else []
        self.stochastic, self.weather = seed % 3 == 0, seed % 9 == 0
        self.add_time()
        self.buses = [f"bus {place}" for place in range(self.pick(2, 3, 4))]
        self.network.add("Carrier", list(CARRIERS), co2_emissions=list(CARRIERS.values()))
        for bus in self.buses:
            self.network.add("Bus", bus, v_nom=self.pick(220, 380))
            self.network.add("Load", bus, bus=bus, p_set=self.series(self.pick(20, 20, 20, -10), 100))
            self.network.add(
                "Generator", bus, bus=bus, carrier="peaker", p_nom=self.pick(400, np.inf), marginal_cost=300
            )
            self.add_generator(bus, "wind")
            self.add_generator(bus, self.pick("gas", "coal"))
        self.add_storage()
        self.add_branches()
        self.add_more()
        self.add_limits()
        if self.stochastic:
            self.add_scenarios()

    def add_more(self):
        """For subclasses."""

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def some(self, chance=0.4, **attributes):
        return attributes if self.random.random() < chance else {}

    def series(self, low, high):
        return pd.Series(self.random.uniform(low, high, len(self.network.snapshots)), self.network.snapshots)

    def maybe_series(self, low, high):
        return self.pick(self.series(low, high), self.random.uniform(low, high))

    def add_time(self):
        network = self.network
        self.kind = "short" if self.weather else self.pick("short", "short", "uneven", "long")
        steps = {"short": [self.pick(1, 3)] * 5, "uneven": [1, 2, 0.5, 4], "long": [12] * 16}[self.kind]
        network.set_snapshots(pd.date_range("2030-01-01", periods=len(steps), freq=f"{steps[0]}h"))
        if self.years:
            network.investment_periods = self.years
            network.investment_period_weightings["years"] = [5, 10, 10][: len(self.years)]
            network.investment_period_weightings["objective"] = [4.5, 6, 3.5][: len(self.years)]
        by_period = [self.pick(1, 1, 2, 8760 / sum(steps)) for _ in self.years or [0]]
        self.hours = sum(steps) * by_period[0]
        objective = np.outer(by_period, steps).ravel()
        stores, generators = np.resize(steps, len(objective)), objective * self.pick(1, 1, 0.5)
        weights = {"objective": objective, "stores": stores, "generators": generators}
        network.snapshot_weightings = pd.DataFrame(weights, network.snapshots, dtype=float)

    def sized(self, nominal, size, price, life=True):
        """Fixed or extendable. `price` is per hour."""
        cost = price * self.hours * self.random.uniform(0.5, 1.5)
        sizes = {nominal: size * self.random.uniform(0.2, 1), "capital_cost": cost}
        sizes |= self.some(0.6, **{f"{nominal}_extendable": True})
        sizes |= self.some(0.3, **{f"{nominal}_min": size / 10}) | self.some(0.3, **{f"{nominal}_max": size})
        sizes |= self.some(0.2, fom_cost=cost / 10) | self.some(0.05, active=False)
        if life:
            sizes |= self.some(
                0.6, build_year=self.pick(2020, 2030, 2033, 2035), lifetime=self.pick(5, 12.5, 40)
            )
        if "lifetime" in sizes and np.ptp(np.atleast_1d(self.network.nyears)) == 0:
            sizes |= self.some(0.3, capital_cost=0, overnight_cost=price * 8760 * 8, discount_rate=0.07)
        return sizes

    def add_generator(self, bus, carrier):
        own = self.sized("p_nom", 100, 10)
        if carrier == "wind":
            own |= {"p_max_pu": self.series(0.05, self.pick(1, 1, 1.2))}
        else:
            own |= {"marginal_cost": self.maybe_series(15, 80), "efficiency": self.random.uniform(0.3, 0.6)}
            own |= self.some(0.3, p_min_pu=self.maybe_series(0, 0.15)) | self.some(0.3, p_max_pu=0.9)
            own |= self.some(0.1, sign=0.5)
            if self.kind != "uneven":
                own |= self.some(0.2, ramp_limit_up=0.2, ramp_limit_down=0.2)
        self.network.add("Generator", f"{bus} {carrier}", bus=bus, carrier=carrier, **own)

    def level(self, cyclic, initial):
        own = self.pick({cyclic: True}, {initial: 8}, {})
        return own | ({f"{cyclic if cyclic in own else initial}_per_period": True} if self.years else {})

    def add_storage(self):
        for name in ("battery", "dam")[: self.pick(0, 1, 2, 2)]:
            own = self.sized("p_nom", 50, 4) | self.level("cyclic_state_of_charge", "state_of_charge_initial")
            own |= self.some(standing_loss=0.01) | self.some(marginal_cost=self.maybe_series(0, 5))
            own |= self.some(0.3, p_max_pu=0.8, p_min_pu=self.pick(-0.5, 0))
            if name == "dam":
                own |= {"inflow": self.maybe_series(0, 30)} | self.some(spill_cost=2)
                if own.get("p_nom_extendable"):
                    own.pop("state_of_charge_initial", None)
            own |= {"efficiency_store": 0.9, "efficiency_dispatch": 0.85, "max_hours": self.pick(2, 20)}
            self.network.add("StorageUnit", name, bus=self.pick(*self.buses), **own)
        if self.pick(True, True, False):
            self.network.add("Bus", "hydrogen", carrier="hydrogen")
            own = self.sized("e_nom", 300, 0.05) | self.level("e_cyclic", "e_initial")
            own |= self.pick(
                {"standing_loss": 0.005}, {"e_max_pu": 0.8}, {"e_min_pu": 0.1 * ("e_cyclic" in own)}
            )
            own |= self.some(marginal_cost=self.maybe_series(0, 5))
            self.network.add("Store", "tank", bus="hydrogen", **own)
            for name, ends in (("in", (self.buses[0], "hydrogen")), ("out", ("hydrogen", self.buses[-1]))):
                own = self.sized("p_nom", 40, 1, life=False) | {"efficiency": self.random.uniform(0.5, 0.9)}
                self.network.add("Link", name, bus0=ends[0], bus1=ends[1], **own)

    def add_branches(self):
        for place in range(self.pick(2, 4, 5)):
            start, end = self.random.choice(self.buses, 2, replace=False)
            own = self.sized("s_nom", 60, 1) | self.some(s_max_pu=self.maybe_series(0.5, 1.1))
            kinds = [
                ("Line", {"x": self.random.uniform(5, 30)}),
                ("Transformer", {"x": 0.01, "tap_ratio": 1.05}),
            ]
            kinds.append(("Line", {"type": "Al/St 240/40 4-bundle 380.0", "length": 80, "num_parallel": 2}))
            component, impedance = self.pick(*kinds)
            own |= self.some(0.1, s_nom=0) if component == "Line" else {}
            self.network.add(component, str(place), bus0=start, bus1=end, **own | impedance)
        own = self.sized("p_nom", 40, 1) | self.some(0.7, p_min_pu=self.maybe_series(-1, -0.5))
        own |= self.some(efficiency=0.93) | self.some(marginal_cost=self.maybe_series(0, 4))
        own |= self.some(p_max_pu=self.maybe_series(0.5, 1))
        self.network.add("Link", "0", bus0=self.buses[0], bus1=self.buses[1], **own)

    def add_limits(self):
        network = self.network
        for year in (self.years or [np.nan]) if not self.weather else ():
            weights = network.snapshot_weightings.generators
            hours = (
                weights[year].sum() * network.investment_period_weightings.years[year]
                if self.years
                else weights.sum()
            )
            if self.pick(True, True, False):
                cap = hours * self.random.uniform(5, 25)
                network.add(
                    "GlobalConstraint", f"cap {year}", sense="<=", constant=cap, investment_period=year
                )
        wind = network.c.generators.static.query("carrier == 'wind'").index
        if not self.stochastic and self.pick(True, False):  # PyPSA has none for scenarios
            series = network.c.generators.dynamic.p_max_pu
            series[wind] = series[wind].clip(upper=1)
            network.add(
                "GlobalConstraint",
                "wind",
                type="tech_capacity_expansion_limit",
                carrier_attribute="wind",
                sense=self.pick("<=", ">=", "=="),
                constant=45,
                investment_period=self.pick(*self.years or [np.nan]),
            )
            network.c.carriers.static.loc["wind", "max_growth"] = self.pick(np.inf, 60)

    def add_scenarios(self):
        network = self.network
        network.set_scenarios({"low": 0.5, "high": 0.2, "Cost": 0.3})
        for component, attribute in [
            ("Generator", "marginal_cost"),
            ("Generator", "capital_cost"),
            ("Load", "p_set"),
            ("StorageUnit", "inflow"),
            ("Store", "marginal_cost"),
            ("Link", "marginal_cost"),
            ("GlobalConstraint", "constant"),
        ]:
            static, series = network.c[component].static, network.c[component].dynamic.get(attribute)
            for scenario in ("high", "Cost") if len(static) else ():
                factor = self.random.uniform(0.7, 1.4)
                static.loc[static.index.get_level_values("scenario") == scenario, attribute] *= factor
                for column in [own for own in (() if series is None else series) if own[0] == scenario]:
                    series[column] *= factor
        series = network.c.generators.dynamic.p_max_pu
        for column in [own for own in series if own[0] == "high"]:
            series[column] *= self.series(0.3, 1) if self.weather else 0.7
        if not self.weather and self.pick(True, False):
            network.set_risk_preference(alpha=0.6, omega=0.4)
