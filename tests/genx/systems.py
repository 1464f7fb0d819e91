"""Small random systems in GenX's own terms. The columns have the names of its layout 0.4."""

import copy
import random
from dataclasses import dataclass, field

import numpy as np

FUELS = {"gas": 0.053, "wood": 0.09}


@dataclass
class Stage:
    length: int = 1
    weights: list = field(default_factory=list)
    demand: list = field(default_factory=list)  # by zone
    segments: list = field(default_factory=list)  # the share of Voll, and that of demand
    resources: list = field(default_factory=list)  # each with a `kind`, and perhaps a `series`
    prices: dict = field(default_factory=dict)
    lines: list = field(default_factory=list)
    reserves: dict = field(default_factory=dict)
    policies: dict = field(default_factory=dict)  # by file: each column's entries
    order: list = field(default_factory=list)  # for Period_map.csv


class RandomSystem:
    """Odd seeds are in the layout of 0.3, and multiples of 5 have stages."""

    voll = 3000

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick, self.between = (lambda *options: self.random.choice(options)), self._between
        self.is_old, staged = seed % 2 == 1, seed % 5 == 0
        self.zones, self.hours = self.pick(1, 2, 3, 3), 10
        self.settings = {
            **{
                key: self.pick(0, 1)
                for key in ("NetworkExpansion", "MinCapReq", "MaxCapReq", "StorageLosses")
            },
            **{key: self.pick(0, 1) for key in ("EnergyShareRequirement", "CapacityReserveMargin")},
            "OperationalReserves": self.pick(0, 1),
            "UCommit": self.pick(0, 2, 2),
            "CO2Cap": self.pick(0, 1, 2, 3),
            "DC_OPF": self.pick(0, 0, 0, 1),
            "MultiStage": int(staged),
        }
        self.version = self.pick((0, 3, 3), (0, 3, 6)) if self.is_old else self.pick((0, 4, 4), (0, 4, 5))
        if self.version > (0, 3, 3):
            self.settings["IncludeLossesInESR"] = self.pick(0, 1)
        if not self.is_old:
            self.settings |= {
                "StorageVirtualDischarge": self.pick(0, 1, 1),
                "VirtualChargeDischargeCost": 0.5,
            }
        self.stages = [self._first_stage()]
        self.lengths, self.wacc = [self.pick(5, 10)] * 3 if staged else [1], 0.05
        for _ in self.lengths[1:]:
            self.stages.append(self._later_stage(self.stages[-1]))

    def _between(self, least, most):
        return round(self.random.uniform(least, most), 4)

    def series(self, least, most):
        return np.array([self.between(least, most) for _ in range(self.hours)])

    def _first_stage(self):
        pick, between = self.pick, self.between
        stage = Stage(*pick((5, [2760, 6000]), (5, [4380, 4380]), (10, [8760]), (5, [1000, 3000])))
        stage.demand = [self.series(40, 100) for _ in range(self.zones)]
        stage.segments = [(1, pick(1, 1, 0.9)), (0.3, 0.04), (0.03, 0.02)][: pick(1, 3)]
        stage.prices = {"gas": pick(self.series(3, 6), np.full(self.hours, 4.0)), "wood": self.series(5, 5)}
        self.has_even_weights = not np.ptp(stage.weights)
        makers = self._thermal, self._vre, self._storage, self._hydro, self._must_run, self._flexible
        for zone in range(1, self.zones + 1):
            stage.resources.append(self._resource(zone, "peaker", self._peaker()))
            for make in makers:
                if make == self._vre or self.random.random() < 0.7:
                    stage.resources.append(self._resource(zone, make.__name__[1:], make()))
        stage.lines = [self._line(*ends) for ends in [(1, 2), (3, 2), (1, 3)] if max(ends) <= self.zones]
        stage.reserves = {
            **{f"{own}_Req_Percent_Demand": between(0.01, 0.1) for own in ("Reg", "Rsv")},
            **{f"{own}_Req_Percent_VRE": 0.05 for own in ("Reg", "Rsv")},
            "Unmet_Rsv_Penalty_Dollar_per_MW": pick(20, 1000),
            "Dynamic_Contingency": 0,
            "Static_Contingency_MW": pick(0, 15),
        }
        self._add_policies(stage)
        return stage

    def _resource(self, zone, name, cells):
        """With stages, what exists cannot also be built, since a case's vintages would then differ."""
        pick, between, staged = self.pick, self.between, self.settings["MultiStage"]
        builds, retires = pick((1, 1), (0, 1), (0, 0), (1, 1) if self.is_old else (1, 0))
        existing = (
            0 if staged and builds and retires else pick(0, between(10, 60)) if builds else between(5, 40)
        )
        own = {
            "Resource": f"z{zone}_{name}_1",
            "Zone": zone,
            "New_Build": builds,
            "Can_Retire": retires,
            "Existing_Cap_MW": existing,
            "Max_Cap_MW": pick(-1, -1, 0, existing + 30),
            "Min_Cap_MW": pick(0, -1, 0, existing / 2),
            "Inv_Cost_per_MWyr": between(2e4, 9e4),
            "Fixed_OM_Cost_per_MWyr": between(2e3, 6e4),
            "Var_OM_Cost_per_MWh": between(0, 6),
            "Fuel": "None",
            **{f"Derating_Factor_{n}": pick(0, between(0.5, 1), 0.9) for n in (1, 2)},
            "Min_Cap_1": int(name in ("peaker", "storage")),
            "Max_Cap_1": int(name == "vre"),
            "WACC": between(0, 0.08),
            "Capital_Recovery_Period": pick(12, 20, 40),
            "Lifetime": pick(8, 20, 40),
            "Min_Retired_Cap_MW": pick(0, existing / 8) * (not builds),
        }
        if cells["kind"] in ("Vre", "Hydro", "Must_run"):
            own |= {"ESR_1": pick(1, 0.5, 0), "ESR_2": pick(1, 2)}
        if cells["kind"] == "Storage":
            own["Existing_Cap_MWh"] = existing * between(1, 3)
            own["Max_Cap_MWh"] = pick(-1, -1, 0, own["Existing_Cap_MWh"] + 20)
            own["Min_Cap_MWh"] = pick(0, own["Existing_Cap_MWh"] * 0.9)
        if cells["kind"] not in ("Must_run", "Flex_demand"):
            own |= {"Reg_Max": pick(0, between(0, 0.3)), "Rsv_Max": pick(0, between(0, 1.2))}
            own |= {column: pick(0, 900) * self.has_even_weights for column in ("Reg_Cost", "Rsv_Cost")}
        return own | cells

    def _peaker(self):
        """It can always be built, so that hard limits can be met."""
        cells = {"kind": "Thermal", "Model": 2, "Fuel": "gas", "Heat_Rate_MMBTU_per_MWh": 11, "Reg_Max": 0.5}
        cells |= {"New_Build": 1, "Can_Retire": 1, "Existing_Cap_MW": 0, "Max_Cap_MW": -1, "Min_Cap_MW": 0}
        return cells | {"Derating_Factor_1": 0.9, "Derating_Factor_2": 0.8, "Min_Retired_Cap_MW": 0}

    def _ramps(self):
        return {f"Ramp_{way}_Percentage": self.pick(1, self.between(0.05, 0.6)) for way in ("Up", "Dn")}

    def _thermal(self):
        pick = self.pick
        cells = {"kind": "Thermal", "Model": pick(1, 1, 2), "Fuel": "gas", "Heat_Rate_MMBTU_per_MWh": 7}
        cells |= {"Cap_Size": 25, "Start_Cost_per_MW": pick(0, 30), "Start_Fuel_MMBTU_per_MW": pick(0, 3)}
        cells |= {"Up_Time": pick(0, 1, 2.5, 7), "Down_Time": pick(0, 1, 3), "Min_Power": pick(0, 0.2, 0.4)}
        if not self.is_old and pick(0, 1):
            cells |= {"CO2_Capture_Fraction": 0.8, "CO2_Capture_Fraction_Startup": 0.5, "Up_Time": 2}
            cells |= {"CCS_Disposal_Cost_per_Metric_Ton": 15} | pick({}, {"Fuel": "wood", "Biomass": 1})
            cells["Down_Time"] = 1
        return cells | pick({}, {"series": self.series(0.6, 1)}) | self._ramps()

    def _vre(self):
        return {"kind": "Vre", "Num_VRE_Bins": 1, "series": self.series(0, 1) ** 2}

    def _must_run(self):
        return {"kind": "Must_run", "series": self.series(0.1, 0.3)}

    def _storage(self):
        pick, between = self.pick, self.between
        cells = {"kind": "Storage", "Model": 1, "Eff_Up": between(0.8, 1), "Eff_Down": between(0.8, 1)}
        cells |= {"Self_Disch": pick(0, 0.02), "Min_Duration": pick(0, 1), "Max_Duration": pick(3, 10)}
        cells |= {"Inv_Cost_per_MWhyr": between(2e3, 2e4), "Fixed_OM_Cost_per_MWhyr": pick(0, 3e3, 3e4)}
        cells |= {"Inv_Cost_per_MWyr": between(2e3, 2e4), "Fixed_OM_Cost_per_MWyr": between(1e3, 2e4)}
        return cells | {"Var_OM_Cost_per_MWh_In": pick(0, 1)}

    def _hydro(self):
        cells = {"kind": "Hydro", "Min_Power": self.pick(0, 0.15), "series": self.series(0.15, 0.6)}
        return cells | {"Hydro_Energy_to_Power_Ratio": self.pick(0, 0.8, 3)} | self._ramps()

    def _flexible(self):
        pick = self.pick
        cells = {"kind": "Flex_demand", "series": self.series(0, 1), "Var_OM_Cost_per_MWh_In": pick(0, 2)}
        cells |= {"Max_Flexible_Demand_Delay": pick(0, 1, 3), "Max_Flexible_Demand_Advance": pick(0, 2)}
        return cells | {"Flexible_Demand_Energy_Eff": pick(1, 1, 0.9)}

    def _line(self, start, end):
        pick, between, existing = self.pick, self.between, self.pick(0, 10, 30, 30)
        return {
            **{"Start_Zone": start, "End_Zone": end, "Line_Max_Flow_MW": existing},
            **{"Line_Loss_Percentage": pick(0, 0.08), "Line_Max_Reinforcement_MW": pick(-1, 0, 5, 50)},
            **{"Line_Reinforcement_Cost_per_MWyr": between(2e3, 2e4), "WACC": 0.06},
            **{"Capital_Recovery_Period": 25, "Line_Max_Flow_Possible_MW": existing + pick(0, 8, 100)},
            **{
                "Line_Voltage_kV": 100,
                "Line_Reactance_Ohms": between(30, 90),
                "Angle_Limit_Rad": pick(0.1, 1),
            },
        }

    def _add_policies(self, stage):
        pick, between, zones = self.pick, self.between, range(self.zones)
        caps, shares, margins = {}, {}, {}
        for n in range(1, pick(2, 3)):
            caps[f"CO_2_Cap_Zone_{n}"] = [pick(0, 1, 1) for _ in zones]
            caps[f"CO_2_Max_Mtons_{n}"] = [between(0.02, 0.1) for _ in zones]
            caps[f"CO_2_Max_tons_MWh_{n}"] = [pick(0, 0.2, 0.2, between(0.1, 0.4)) for _ in zones]
            shares[f"ESR_{n}"] = [pick(0, 0.5, between(0.2, 0.8)) for _ in zones]
            # With tiers, a zone's margin must stand in one ratio to the least of any that it is under.
            other = 0.2 if n > 1 and len(stage.segments) > 1 else between(0.1, 0.4)
            margins[f"CapRes_{n}"] = inside = [pick(0, 0.2, other) for _ in zones]
            if n > 1 and len(stage.segments) > 1:
                margins["CapRes_1"] = [0.1 * bool(own) for own in margins["CapRes_1"]]
            for line in stage.lines:
                outward = bool(inside[line["Start_Zone"] - 1]) - bool(inside[line["End_Zone"] - 1])
                line |= {f"CapRes_Excl_{n}": outward * pick(0, 1, 1), f"DerateCapRes_{n}": 0.9}
        stage.policies = {
            "CO2_cap": caps,
            "Energy_share_requirement": shares,
            "Capacity_reserve_margin": margins,
            "Minimum_capacity_requirement": {"Min_MW": [between(30, 200)]} | pick({}, {"PriceCap": [3e4]}),
            "Maximum_capacity_requirement": {"Max_MW": [60 * self.zones + between(0, 50)]},
        }
        for file, price in ("CO2_cap", 90), ("Energy_share_requirement", 25), ("Capacity_reserve_margin", 15):
            if pick(0, 1, 1):
                stage.policies[f"{file}_slack"] = {"PriceCap": [price * own for own in range(1, n + 1)]}

    def _later_stage(self, earlier):
        stage, between = copy.deepcopy(earlier), self.between
        stage.demand = [own * between(0.7, 1.5) for own in stage.demand]
        stage.prices["gas"] = stage.prices["gas"] * between(0.8, 1.5)
        stage.weights = self.pick(stage.weights, stage.weights[::-1])
        for resource in stage.resources:
            for column in [own for own in resource if own.startswith(("Inv_", "Fixed_"))]:
                resource[column] *= between(0.7, 1.1)
            if resource["kind"] == "Vre":
                resource["Var_OM_Cost_per_MWh"] += 1
                resource["series"] = self.series(0, 1)
        shares = stage.policies["Energy_share_requirement"]
        shares["ESR_1"] = [own * between(1, 1.1) for own in shares["ESR_1"]]
        return stage
