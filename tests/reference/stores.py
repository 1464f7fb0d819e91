"""A store's power through a day: constraint (14), reservoirs, reserves and promises."""

from tests.reference.ramps import limit_ramps
from tests.reference.reserves import downward, hold, offered, split, upward


class StoreDay:
    """For each step, in MWh: the `gains` of the level, what is set `aside` of it, and the level and the room
    that the step needs as it begins. Each of the last three is None where no such rule holds.
    """

    def __init__(self, operation, store, day):
        self.operation, self.program, self.store, self.day = operation, operation.program, store, day
        self.row = row = store.row
        self.inward = row.get("efficiency", row.get("charge_efficiency", 1))
        self.outward = row.get("discharge_efficiency", 1)
        self.power = operation.fleet.usable(operation.period, store)
        self.charge, self.discharge = ([self.program.variable() for _ in day.steps] for _ in range(2))
        self.held = hold(operation, store, day, [self.power for _ in day.steps])
        self.by_discharge, self.by_charge = split(operation, store, day, self.held)
        self.promised, self.released, self.aside = self.promise()
        for t in day.steps:
            self.limit_power(t)
        limit_ramps(operation, store, day, self.discharge, self.held)
        natural = self.flow_in() if store.has("inflow") else day.zeros
        self.gains = [
            h * (self.inward * self.charge[t] - 1 / self.outward * self.discharge[t] + natural[t])
            for t, h in enumerate(day.hours)
        ]
        self.level_needed, self.room_needed = self.needs()
        self.tally()

    def promise(self):
        day, row = self.day, self.row
        if "promise_cost" not in row or "hourly_margin" not in self.operation.needs:
            return day.zeros, day.zeros, None
        promised, released, aside = ([self.program.variable() for _ in day.steps] for _ in range(3))
        for t, h in enumerate(day.hours):
            kept = (1 - row.get("standing_loss", 0)) ** h
            added = h * (1 / self.outward * promised[t] - self.inward * released[t])
            self.program.equal(aside[t], kept * aside[t - 1] + added)
        paid_for = day.yearly(promised) + day.yearly(released)
        self.operation.pay("storage_operation", row["promise_cost"] * paid_for)
        return promised, released, aside

    def limit_power(self, t):
        at_most, charge, discharge = self.program.at_most, self.charge[t], self.discharge[t]
        if self.row.get("energy_only"):
            energy = self.operation.fleet.energy(self.operation.period, self.store)
            at_most(self.day.hours[t] * self.inward * charge, energy)
            at_most(self.day.hours[t] / self.outward * discharge, energy)
            return
        ratio = self.row.get("charge_ratio", 1)
        most_out = discharge + upward(self.by_discharge, t) + self.promised[t]
        most_in = charge + downward(self.by_charge, t) + self.released[t]
        at_most(most_out, self.power)  # (14)
        at_most(most_in, ratio * self.power)
        at_most(downward(self.by_discharge, t), discharge)
        at_most(upward(self.by_charge, t), charge)
        if self.row.get("shared_power") and ratio > 0:
            at_most(most_out + 1 / ratio * most_in, self.power)

    def flow_in(self):
        """Returns the inflow that is not spilled."""
        operation, day, row = self.operation, self.day, self.row
        size = self.power if row.get("flows_per_mw") else 1
        factor = operation.scenario.asset_factor("inflow", operation.period, self.store)
        inflow = [factor * value * size for value in day.series(row, "inflow")]
        min_flow = [value * size for value in day.series(row, "min_flow")]
        spill = self.program.up_to([inflow[t] + min_flow[t] for t in day.steps])
        missed = self.program.up_to(min_flow)
        for t in day.steps:
            self.program.at_most(min_flow[t], 1 / self.outward * self.discharge[t] + spill[t] + missed[t])
        operation.fall_short(
            "storage_shortfall_mwh", self.store.region, day.yearly(missed), "storage_shortfall"
        )
        operation.amounts["spill_mwh", self.store.region] += day.yearly(spill)
        operation.pay("storage_operation", row.get("spill_cost", 0) * day.yearly(spill))
        natural = day.yearly(self.discharge) - self.inward * self.outward * day.yearly(self.charge)
        operation.clean[self.store] += row.get("clean", 0) * natural
        return [inflow[t] - spill[t] for t in day.steps]

    def needs(self):
        row, lasting = self.row, self.row.get("reserve_hours", 1)
        backed = offered(self.operation, self.store) if lasting > 0 else set()
        level = room = None
        if row.get("discharge_needs_level") or self.aside or backed & {"regulation", "up_reserve"}:
            level = [
                (h * (self.discharge[t] + self.promised[t]) + lasting * upward(self.by_discharge, t))
                * (1 / self.outward)
                for t, h in enumerate(self.day.hours)
            ]
        can_charge = row.get("charge_ratio", 1) > 0
        if row.get("charge_needs_room") or (can_charge and backed & {"regulation", "down_reserve"}):
            room = [
                self.inward * (h * self.charge[t] + lasting * downward(self.by_charge, t))
                for t, h in enumerate(self.day.hours)
            ]
        return level, room

    def tally(self):
        operation, day, store, row = self.operation, self.day, self.store, self.row
        scenario, period, charge, discharge = (
            operation.scenario,
            operation.period,
            self.charge,
            self.discharge,
        )
        shape = day.profile(row.get("cost_profile"))
        charge_cost = row.get("charge_cost", 0) * scenario.asset_factor("generation_cost", period, store)
        discharge_cost = scenario.cost("generation_cost", store, period)
        operation.pay("storage_operation", charge_cost * day.yearly(charge, shape))
        operation.pay("storage_operation", discharge_cost * day.yearly(discharge, shape))

        net = [discharge[t] - charge[t] for t in day.steps]
        day.supply[store.region].append(net)
        day.firm[store] = [net[t] + self.promised[t] - self.released[t] for t in day.steps]
        operation.generated[store] += day.yearly(discharge)
        operation.emitted[store] += row.get("emission_rate", 0) * day.yearly(net)
        operation.lost[store.region] += (1 - self.inward * self.outward) * day.yearly(charge)
        if not store.is_reservoir:
            operation.kept_by_stores[store.region] -= day.yearly(net)
