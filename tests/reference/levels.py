"""A store's year: constraints (10) to (13), with a level for every step of the calendar."""

import math

from tests.reference.case import matching
from tests.reference.stores import StoreDay


def run_store(operation, store):
    runs = {day.name: StoreDay(operation, store, day) for day in operation.days}
    limits = {day.name: soft_limits(operation, store, day) for day in operation.days}
    if store.row.get("seasonal"):
        dates = sorted(
            matching(operation.case.calendar, period=operation.period), key=lambda row: row["date"]
        )
        year = [runs[row["day"]] for row in dates]
        add_levels(operation, store, year, limits, store.row.get("start_level", "cyclic"))
        return
    for day in operation.days:
        missed = add_levels(operation, store, [runs[day.name]], limits, store.row.get("start_level", "half"))
        operation.fall_short("storage_shortfall_mwh", store.region, day.weight * missed, "storage_shortfall")


def soft_limits(operation, store, day):
    """Each step's least and most level, after what is missed of them. All of a day's dates miss alike."""
    energy = operation.fleet.energy(operation.period, store)
    least = [share * energy for share in day.series(store.row, "min_level")]
    most = [share * energy for share in day.series(store.row, "max_level", blank=1)]
    if not store.has("min_level") and not store.has("max_level"):
        return []
    under, over = ([operation.program.variable() for _ in day.steps] for _ in range(2))
    operation.fall_short("missed_level_mwh", store.region, day.counted(under) + day.counted(over))
    return [(least[t] - under[t], most[t] + over[t]) for t in day.steps]


def add_levels(operation, store, runs, limits, start):
    """Follow the level through days that come one after another. Returns the MWh missed of half full."""
    program, energy = operation.program, operation.fleet.energy(operation.period, store)
    steps = [(run, t) for run in runs for t in run.day.steps]
    kept = [(1 - store.row.get("standing_loss", 0)) ** run.day.hours[t] for run, t in steps]
    level = program.up_to([energy for _ in steps])  # (13)
    missed = 0
    if start == "half":
        first = 0.5 * energy  # (11)
        [missed] = program.up_to([(1 - math.prod(kept)) * 0.5 * energy])
        program.equal(level[-1] + missed, 0.5 * energy)  # (12)
    else:
        first = level[-1] if start == "cyclic" else start * energy
    for index, (run, t) in enumerate(steps):
        before = level[index - 1] if index else first
        left = kept[index] * before if index or start in ("half", "cyclic") else before
        program.equal(level[index], left + run.gains[t])  # (10)

        opening = left if t == 0 and store.row.get("seasonal") else before
        if run.level_needed:
            program.at_most(run.level_needed[t], opening)
        if run.room_needed:
            program.at_most(run.room_needed[t], energy - opening)
        if run.aside:
            program.at_most(run.aside[t], level[index])
        if limits[run.day.name]:
            least, most = limits[run.day.name][t]
            program.at_most(least, level[index])
            program.at_most(level[index], most)
    return missed
