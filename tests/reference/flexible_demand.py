"""A day of load that can be put off, or served ahead of its time."""

from tests.reference.program import total


def shift_load(operation, plant, day, available):
    """Returns the load put off, and the energy that is served at another time."""
    program, row = operation.program, plant.row
    efficiency = row.get("shift_efficiency", 1)
    most = row.get("catch_up_ratio", 1) / efficiency * operation.fleet.usable(operation.period, plant)
    put_off, served = program.up_to(available), program.up_to([most for _ in day.steps])
    backlog = [program.variable(lower=None) for _ in day.steps]
    for t in day.steps:
        program.equal(backlog[t], backlog[t - 1] + day.hours[t] * (put_off[t] - efficiency * served[t]))
        soon = day.ending_within(row.get("max_delay", 0), t)
        program.at_most(backlog[t], total(day.hours[later] * served[later] for later in soon))
        soon = day.ending_within(row.get("max_advance", 0), t)
        program.at_most(-1 * backlog[t], total(day.hours[later] * put_off[later] for later in soon))
    operation.pay("generation", row.get("catch_up_cost", 0) * day.yearly(served))
    operation.amounts["shifted_mwh", plant.region] += day.yearly(served)
    return put_off, served
