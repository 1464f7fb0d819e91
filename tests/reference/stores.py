"""A store's year: constraints (10) to (14), reservoirs, and a level for every step of the calendar."""

import math

from tests.reference.case import matching


def run_store(operation, store):
    gains = {day.name: run_day(operation, store, day) for day in operation.days}
    if store.row.get("seasonal"):
        dates = sorted(
            matching(operation.case.calendar, period=operation.period), key=lambda row: row["date"]
        )
        year = [gain for row in dates for gain in gains[row["day"]]]
        hours = operation.days[0].hours * len(dates)
        add_levels(operation, store, year, hours, store.row.get("start_level", "cyclic"))
        return
    for day in operation.days:
        missed = add_levels(
            operation, store, gains[day.name], day.hours, store.row.get("start_level", "half")
        )
        miss(operation, day.weight * missed)


def miss(operation, mwh):
    operation.amounts["storage_shortfall_mwh"] += mwh
    operation.pay("storage_shortfall", operation.case.unserved_cost * mwh)


def add_levels(operation, store, gains, hours, start):
    """Follow the level through steps that come one after another. Returns the MWh missed of half full."""
    program, energy = operation.program, operation.fleet.energy(operation.period, store)
    kept = [(1 - store.row.get("standing_loss", 0)) ** h for h in hours]
    level = program.up_to([energy for _ in gains])  # (13)
    missed = 0
    if start == "half":
        opening = kept[0] * 0.5 * energy  # (11)
        [missed] = program.up_to([(1 - math.prod(kept)) * 0.5 * energy])
        program.equal(level[-1] + missed, 0.5 * energy)  # (12)
    elif start == "cyclic":
        opening = kept[0] * level[-1]
    else:
        opening = start * energy
    for t, gain in enumerate(gains):
        program.equal(level[t], (kept[t] * level[t - 1] if t else opening) + gain)  # (10)
    return missed


def run_day(operation, store, day):
    """Returns the MWh that each step adds to the level."""
    program, scenario, period, row = operation.program, operation.scenario, operation.period, store.row
    inward, outward = (
        row.get("efficiency", row.get("charge_efficiency", 1)),
        row.get("discharge_efficiency", 1),
    )
    if row.get("energy_only"):
        energy = operation.fleet.energy(period, store)
        charge = program.up_to([1 / (h * inward) * energy for h in day.hours])
        discharge = program.up_to([outward / h * energy for h in day.hours])
    else:
        power = operation.fleet.usable(period, store)
        charge = program.up_to([row.get("charge_ratio", 1) * power for _ in day.steps])  # (14)
        discharge = program.up_to([power for _ in day.steps])
    net = [inward * charge[t] - 1 / outward * discharge[t] for t in day.steps]

    if store.has("inflow"):
        inflow = [scenario.asset_factor("inflow", period, store) * mw for mw in day.series(row, "inflow")]
        min_flow = day.series(row, "min_flow")
        spill, missed = program.up_to([inflow[t] + min_flow[t] for t in day.steps]), program.up_to(min_flow)
        for t in day.steps:
            program.at_most(min_flow[t], 1 / outward * discharge[t] + spill[t] + missed[t])
            net[t] += inflow[t] - spill[t]
        miss(operation, day.yearly(missed))
        operation.amounts["spill_mwh"] += day.yearly(spill)
        operation.pay("storage_operation", row.get("spill_cost", 0) * day.yearly(spill))
        natural = day.yearly(discharge) - inward * outward * day.yearly(charge)
        operation.clean[store] += row.get("clean", 0) * natural

    shape = day.profile(row.get("cost_profile"))
    charge_cost = row.get("charge_cost", 0) * scenario.asset_factor("generation_cost", period, store)
    discharge_cost = scenario.cost("generation_cost", store, period)
    operation.pay("storage_operation", charge_cost * day.yearly(charge, shape))
    operation.pay("storage_operation", discharge_cost * day.yearly(discharge, shape))

    day.supply[store.region].append([discharge[t] - charge[t] for t in day.steps])
    operation.generated[store] += day.yearly(discharge)
    operation.lost[store.region] += (1 - inward * outward) * day.yearly(charge)
    return [day.hours[t] * net[t] for t in day.steps]
