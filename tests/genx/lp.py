"""GenX's problem as one LP, in GenX's own variables. It shares no code with the converter or the model.

Long-duration storage alone is as the guide says that a case has it: with a level in every hour of the year.
"""

import numpy as np

from tests.genx.systems import FUELS
from tests.reference.program import Infeasible, Program, total


def optimum(system):
    """None if there is no solution."""
    lp, costs, fleet = Program(unit=100), [], {}
    for number in range(len(system.stages)):
        year = Year(lp, system, number, fleet)
        discount = (1 + system.wacc) ** -sum(system.lengths[:number])
        years = sum((1 + system.wacc) ** -own for own in range(system.lengths[number]))
        costs.append(discount * (total(year.building) + years * total(year.costs)))
    try:
        return lp.minimize(total(costs))
    except Infeasible:
        return None


class Year:
    def __init__(self, lp, system, number, fleet):
        self.lp, self.system, self.number, self.fleet = lp, system, number, fleet
        self.stage = stage = system.stages[number]
        self.on, self.hours, zones = system.settings, range(system.hours), range(system.zones)
        self.weight = [stage.weights[t // stage.length] / stage.length for t in self.hours]
        self.building, self.costs = [], []
        self.supply = [[[] for _ in self.hours] for _ in zones]
        # By zone, the terms of a year's total.
        self.emitted, self.generated, self.stored, self.lost, self.shed = (
            [[] for _ in zones] for _ in range(5)
        )
        self.held = {"Reg": [], "Rsv": []}
        self.output, self.firm, self.size = {}, {}, {}
        for resource in stage.resources:
            self.add_resource(resource)
        self.flows = [self.add_line(place, line) for place, line in enumerate(stage.lines)]
        self.add_power_flow()
        self.add_demand()
        self.add_reserves()
        self.add_policies()

    def at(self, t, steps):
        """The hour so many steps later, round its period."""
        return t - t % self.stage.length + (t + steps) % self.stage.length

    def hourly(self, lower=0):
        return [self.lp.variable(lower) for _ in self.hours]

    def yearly(self, values):
        return total(weight * own for weight, own in zip(self.weight, values, strict=True))

    def invest(self, owner, annuity, built):
        if self.on["MultiStage"]:
            years = min(owner["Capital_Recovery_Period"], sum(self.system.lengths[self.number :]))
            annuity *= sum((1 + owner["WACC"]) ** -(year + 1) for year in range(years))
        self.building.append(annuity * built)

    def capacity(self, own, unit):
        lp, key, least, most = (
            self.lp,
            (own["Resource"], unit),
            own[f"Min_Cap_{unit}"],
            own[f"Max_Cap_{unit}"],
        )
        before, builds, retired = self.fleet.get(key, (total([own[f"Existing_Cap_{unit}"]]), [], []))
        builds.append(lp.variable() if own["New_Build"] and most else 0)
        retired.append(lp.variable() if own["Can_Retire"] else 0)
        size = before + builds[-1] - retired[-1]
        self.fleet[key] = size, builds, retired
        lp.at_most(retired[-1], before)
        lp.at_most(max(least, 0), size)
        if most > 0:
            lp.at_most(size, most)
        if self.on["MultiStage"] and own["Can_Retire"]:
            ends = np.cumsum(self.system.lengths)
            aged = [
                mw
                for end, mw in zip(ends, builds, strict=False)
                if end + own["Lifetime"] <= ends[self.number]
            ]
            lp.at_most(total(aged) + (unit == "MW") * own["Min_Retired_Cap_MW"] * len(builds), total(retired))
        self.invest(own, own[f"Inv_Cost_per_{unit}yr"], builds[-1])
        self.costs.append(own[f"Fixed_OM_Cost_per_{unit}yr"] * size)
        return size

    def offer(self, own, product, cost, limits):
        share = own.get(f"{product}_Max", 0) * self.on["OperationalReserves"]
        if not share:
            return [0] * len(limits)
        self.held[product].append(held := self.lp.up_to([share * limit for limit in limits]))
        self.costs.append(own.get(cost, 0) * total(held))
        return held

    def offers(self, own, limits):
        return self.offer(own, "Reg", "Rsv_Cost", limits), self.offer(own, "Rsv", "Reg_Cost", limits)

    def add_resource(self, own):
        name, zone, size = own["Resource"], own["Zone"] - 1, self.capacity(own, "MW")
        series, output = list(map(float, own.get("series", [1] * len(self.hours)))), self.hourly()
        self.costs.append(own["Var_OM_Cost_per_MWh"] * self.yearly(output))
        # Each kind returns what it gives its zone, and what counts toward a margin.
        given, self.firm[name] = getattr(self, own["kind"].lower())(own, size, series, output)
        self.output[name], self.size[name] = self.yearly(output), size
        for t in self.hours:
            self.supply[zone][t].append(given[t])
        if own["kind"] not in ("Storage", "Flex_demand"):
            self.generated[zone].append(self.yearly(output))

    def burn(self, own, amounts, captured):
        prices, carbon = self.stage.prices[own["Fuel"]].tolist(), FUELS[own["Fuel"]] * self.yearly(amounts)
        self.costs.append(self.yearly([price * fuel for price, fuel in zip(prices, amounts, strict=True)]))
        self.costs.append(own.get("CCS_Disposal_Cost_per_Metric_Ton", 0) * captured * carbon)
        self.emitted[own["Zone"] - 1].append((1 - own.get("Biomass", 0) - captured) * carbon)

    def changes(self, t, p, reg, rsv, with_reserves):
        """How far output moves up and down from the hour before."""
        b, k = self.at(t, -1), with_reserves and self.system.version > (0, 3, 3)
        rise = p[t] - p[b] + k * (reg[t] - reg[b])
        return rise + k * rsv[t], -1 * rise + k * rsv[b]

    def thermal(self, own, size, a, p):
        lp, m = self.lp, own.get("Min_Power", 0)
        up, down = (own.get(f"Ramp_{way}_Percentage", 1) for way in ("Up", "Dn"))
        self.burn(own, [own["Heat_Rate_MMBTU_per_MWh"] * mw for mw in p], own.get("CO2_Capture_Fraction", 0))
        committed = bool(self.on["UCommit"] and own["Model"] == 1)
        u, s, d = (lp.up_to([size] * len(p)) if committed else [start] * len(p) for start in (size, 0, 0))
        reg, rsv = self.offers(own, [a[t] * u[t] for t in self.hours])
        for t in self.hours:
            lp.at_most(p[t] + reg[t] + rsv[t], a[t] * u[t])
            lp.at_most(m * u[t], p[t] - reg[t])
            rise, fall = self.changes(t, p, reg, rsv, committed)
            lp.at_most(rise, up * (u[t] - s[t]) + min(a[t], max(m, up)) * s[t] - m * d[t])
            lp.at_most(fall, down * (u[t] - s[t]) + min(a[t], max(m, down)) * d[t] - m * s[t])
            if committed:
                lp.equal(u[t] - u[self.at(t, -1)], s[t] - d[t])
                lp.at_most(total(s[self.at(t, -n)] for n in range(int(own["Up_Time"]))), u[t])
                lp.at_most(total(d[self.at(t, -n)] for n in range(int(own["Down_Time"]))), size - u[t])
        if committed:
            self.costs.append(own["Start_Cost_per_MW"] * self.yearly(s))
            fuel = [own["Start_Fuel_MMBTU_per_MW"] * mw for mw in s]
            self.burn(own, fuel, own.get("CO2_Capture_Fraction_Startup", 0))
        return p, [size] * len(p)

    def vre(self, own, size, a, p):
        reg, rsv = self.offers(own, available := [share * size for share in a])
        for t in self.hours:
            self.lp.at_most(p[t] + reg[t] + rsv[t], available[t])
            self.lp.at_most(reg[t], p[t])
        return p, available

    def must_run(self, own, size, a, p):
        for t in self.hours:
            self.lp.equal(p[t], a[t] * size)
        return p, p

    def levels(self, own, most):
        """For each hour, the level before and after it: once, or with LDS on each date of its period."""
        length, found = self.stage.length, [[] for _ in self.hours]
        periods = range(1, len(self.stage.weights) + 1)
        for ring in [self.stage.order] if own.get("LDS") else [[period] for period in periods]:
            hours = [(period - 1) * length + hour for period in ring for hour in range(length)]
            level = (
                [self.lp.variable() for _ in hours] if most is None else self.lp.up_to([most] * len(hours))
            )
            for place, t in enumerate(hours):
                found[t].append((level[place - 1], level[place]))
        return found

    def hydro(self, own, size, inflow, p):
        lp, spill, hours = self.lp, self.hourly(), own["Hydro_Energy_to_Power_Ratio"]
        levels = self.levels(own, hours * size if hours else None)
        reg, rsv = self.offers(own, [size] * len(p))
        for t in self.hours:
            for before, level in levels[t]:
                lp.equal(level, before + inflow[t] * size - p[t] - spill[t])
                lp.at_most(p[t], before)
            lp.at_most(own["Min_Power"] * size, p[t] + spill[t])
            lp.at_most(p[t] + reg[t] + rsv[t], size)
            lp.at_most(reg[t], p[t])
            for change, way in zip(self.changes(t, p, reg, rsv, True), ("Up", "Dn"), strict=True):
                lp.at_most(change, own[f"Ramp_{way}_Percentage"] * size)
        return p, p

    def storage(self, own, size, _, p):
        lp, energy, charge = self.lp, self.capacity(own, "MWh"), self.hourly()
        levels = self.levels(own, energy)
        kept, up, down = 1 - own["Self_Disch"], own["Eff_Up"], own["Eff_Down"]
        lp.at_most(own["Min_Duration"] * size, energy)
        lp.at_most(energy, own["Max_Duration"] * size)
        reg, rsv = self.offers(own, [size] * len(p))
        reg_in, rsv_in = lp.up_to(reg), lp.up_to(rsv)
        is_virtual = self.on["CapacityReserveMargin"] and self.on.get("StorageVirtualDischarge")
        promised, released, aside = (self.hourly() if is_virtual else [0] * len(p) for _ in range(3))
        for t in self.hours:
            b, out = self.at(t, -1), p[t] + reg[t] - reg_in[t] + rsv[t] - rsv_in[t] + promised[t]
            lp.equal(aside[t], kept * aside[b] - up * released[t] + 1 / down * promised[t])
            lp.at_most(out + charge[t] + reg_in[t] + released[t], size)
            lp.at_most(reg_in[t] + rsv_in[t], charge[t])
            lp.at_most(reg[t] - reg_in[t], p[t])
            for before, level in levels[t]:
                lp.equal(level, kept * before + up * charge[t] - 1 / down * p[t])
                lp.at_most(aside[t], level)
                lp.at_most(out, down * before)
                if reg[t] or self.system.version >= (0, 4, 5):
                    lp.at_most(up * (charge[t] + reg_in[t]), energy - before)
        self.costs.append(own["Var_OM_Cost_per_MWh_In"] * self.yearly(charge))
        self.costs.append(
            self.on.get("VirtualChargeDischargeCost", 0) * (self.yearly(promised) + self.yearly(released))
        )
        self.stored[own["Zone"] - 1].append(self.yearly(charge) - self.yearly(p))
        net = [p[t] - charge[t] for t in self.hours]
        return net, [net[t] + promised[t] - released[t] for t in self.hours]

    def flex_demand(self, own, size, a, served):
        lp, backlog, efficiency = self.lp, self.hourly(None), own["Flexible_Demand_Energy_Eff"]
        deferred = lp.up_to([share * size for share in a])
        delay, advance = (range(1, own[f"Max_Flexible_Demand_{way}"] + 1) for way in ("Delay", "Advance"))
        for t in self.hours:
            lp.equal(backlog[t], backlog[self.at(t, -1)] + deferred[t] - efficiency * served[t])
            lp.at_most(backlog[t], total(served[self.at(t, n)] for n in delay))
            lp.at_most(-1 * backlog[t], total(deferred[self.at(t, n)] for n in advance))
            if not self.system.is_old:
                lp.at_most(efficiency * served[t], size)
        self.costs.append(own["Var_OM_Cost_per_MWh_In"] * self.yearly(deferred))
        return [[deferred[t] - served[t] for t in self.hours]] * 2

    def add_line(self, place, line):
        lp, size, room = (
            self.lp,
            self.fleet.get(place, line["Line_Max_Flow_MW"]),
            line["Line_Max_Reinforcement_MW"],
        )
        possible = line["Line_Max_Flow_Possible_MW"] if self.on["MultiStage"] else 1e6
        if self.on["NetworkExpansion"] and not self.on["DC_OPF"] and room > 0:
            (built,) = lp.up_to([room])
            self.invest(line, line["Line_Reinforcement_Cost_per_MWyr"], built)
            self.fleet[place] = size = size + built
            lp.at_most(size, possible)
        forward, backward = self.hourly(), self.hourly()
        halves = [line["Line_Loss_Percentage"] / 2 * (forward[t] + backward[t]) for t in self.hours]
        for t in self.hours:
            lp.at_most(forward[t] + backward[t], size)
        for end, sign in ("Start_Zone", -1), ("End_Zone", 1):
            self.lost[line[end] - 1].append(self.yearly(halves))
            for t in self.hours:
                self.supply[line[end] - 1][t].append(sign * (forward[t] - backward[t]) - halves[t])
        return [forward[t] - backward[t] for t in self.hours]

    def add_power_flow(self):
        angles = [self.hourly(None) for _ in self.supply] if self.on["DC_OPF"] else []
        for line, flow in zip(self.stage.lines, self.flows, strict=True) if angles else ():
            for t in self.hours:
                apart = 0.01 * (angles[line["Start_Zone"] - 1][t] - angles[line["End_Zone"] - 1][t])
                self.lp.equal(flow[t], line["Line_Voltage_kV"] ** 2 / line["Line_Reactance_Ohms"] * apart)
                for sign in 1, -1:
                    self.lp.at_most(sign * apart, line["Angle_Limit_Rad"])

    def add_demand(self):
        self.demand, self.voluntary = [own.tolist() for own in self.stage.demand], []
        for zone, demand in enumerate(self.demand):
            cuts = [self.lp.up_to([share * mw for mw in demand]) for _, share in self.stage.segments]
            for (price, _), cut in zip(self.stage.segments, cuts, strict=True):
                self.costs.append(price * self.system.voll * self.yearly(cut))
                self.shed[zone].append(self.yearly(cut))
            for t in self.hours:
                self.lp.at_most(shed := total(cut[t] for cut in cuts), demand[t])
                self.lp.equal(total(self.supply[zone][t]) + shed, demand[t])
            self.voluntary.append([total(cut[t] for cut in cuts[1:]) for t in self.hours])

    def add_reserves(self):
        needs, unmet = self.stage.reserves, self.hourly()
        self.costs.append(needs["Unmet_Rsv_Penalty_Dollar_per_MW"] * self.yearly(unmet))
        for product, offers in self.held.items():
            for t in self.hours if offers else ():
                need = needs[f"{product}_Req_Percent_Demand"] * sum(own[t] for own in self.demand)
                if product == "Rsv":
                    need += needs["Static_Contingency_MW"] * bool(self.on["UCommit"]) - unmet[t]
                self.lp.at_most(need, total(own[t] for own in offers))

    def slack(self, file, number, weight=1):
        if not (prices := self.stage.policies.get(file, {}).get("PriceCap")):
            return 0
        self.costs.append(weight * prices[number - 1] * (slack := self.lp.variable()))
        return slack

    def tagged(self, column, amounts):
        return total(own.get(column, 0) * amounts(own["Resource"]) for own in self.stage.resources)

    def add_policies(self):
        on, policies, sizes = self.on, self.stage.policies, self.size.get
        for n in range(1, len(policies["Capacity_reserve_margin"]) + 1):
            if on["CO2Cap"]:
                self.add_cap(policies["CO2_cap"], n)
            if on["EnergyShareRequirement"]:
                self.add_share(policies["Energy_share_requirement"][f"ESR_{n}"], n)
            if on["CapacityReserveMargin"]:
                self.add_margin(policies["Capacity_reserve_margin"][f"CapRes_{n}"], n)
        if on["MinCapReq"]:
            reached = self.tagged("Min_Cap_1", sizes) + self.slack("Minimum_capacity_requirement", 1)
            self.lp.at_most(policies["Minimum_capacity_requirement"]["Min_MW"][0], reached)
        if on["MaxCapReq"]:
            self.lp.at_most(
                self.tagged("Max_Cap_1", sizes), policies["Maximum_capacity_requirement"]["Max_MW"][0]
            )

    def add_cap(self, caps, n):
        over = []
        for zone in np.flatnonzero(caps[f"CO_2_Cap_Zone_{n}"]):
            served = self.yearly(self.demand[zone]) - total(self.shed[zone])
            served += self.on["StorageLosses"] * total(self.stored[zone])
            rate = caps[f"CO_2_Max_tons_MWh_{n}"][zone]
            allowed = [
                1e6 * caps[f"CO_2_Max_Mtons_{n}"][zone],
                rate * served,
                rate * total(self.generated[zone]),
            ]
            over.append(total(self.emitted[zone]) - allowed[self.on["CO2Cap"] - 1])
        self.lp.at_most(total(over), self.slack("CO2_cap_slack", n))

    def add_share(self, shares, n):
        lines = self.on.get("IncludeLossesInESR", 0)
        stores = self.on["StorageLosses"] if self.system.version == (0, 3, 3) else lines
        need = total(
            share
            * (
                self.yearly(self.demand[zone])
                + stores * total(self.stored[zone])
                + lines * total(self.lost[zone])
            )
            for zone, share in enumerate(shares)
        )
        self.lp.at_most(
            need, self.tagged(f"ESR_{n}", self.output.get) + self.slack("Energy_share_requirement_slack", n)
        )

    def add_margin(self, margins, n):
        zones = np.flatnonzero(margins)
        for t in self.hours if len(zones) else ():
            firm = [self.tagged(f"Derating_Factor_{n}", lambda name, t=t: self.firm[name][t])]
            firm += [self.voluntary[zone][t] for zone in zones]
            for line, flow in zip(self.stage.lines, self.flows, strict=True):
                firm.append(-line[f"CapRes_Excl_{n}"] * line[f"DerateCapRes_{n}"] * flow[t])
            firm.append(self.slack("Capacity_reserve_margin_slack", n, self.weight[t]))
            self.lp.at_most(sum((1 + margins[zone]) * self.demand[zone][t] for zone in zones), total(firm))
