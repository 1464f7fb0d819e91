"""A plant's day: constraint (7), minimum output, consumption and fuel."""

from tests.reference.case import matching, naming
from tests.reference.commitment import Commitment
from tests.reference.flexible_demand import shift_load
from tests.reference.ramps import limit_ramps
from tests.reference.reserves import downward, hold, upward


def run_plant(operation, plant, day):
    scenario, period = operation.scenario, operation.period
    row, capacity = plant.row, operation.fleet.usable(period, plant)

    weather = [each[plant.region] for each in naming(day.availability, technology=plant.technology)]
    if "availability_profile" in row or not weather:
        weather = day.profile(row.get("availability_profile"))
    derate = row.get("availability", 1) * scenario.asset_factor("availability", period, plant)
    shares = [min(1, derate * share) for share in weather]
    available = [share * capacity for share in shares]

    basis, started = row.get("credit_basis", "available"), day.zeros
    if plant.is_flexible_demand:
        burning, served = shift_load(operation, plant, day, available)
        basis, output = "output", [burning[t] - served[t] for t in day.steps]
    elif row.get("commitment"):
        commitment = Commitment(operation, plant, day, shares)
        burning, output, started = commitment.output, commitment.output, commitment.started
    else:
        burning, output = run_freely(operation, plant, day, available)

    price = scenario.cost("generation_cost", plant, period)
    operation.pay("generation", price * day.yearly(burning, day.profile(row.get("cost_profile"))))
    operation.emitted[plant] += row.get("emission_rate", 0) * day.yearly(burning)
    operation.emitted[plant] += row.get("start_emissions", 0) * day.counted(started)
    if "fuel" in row:
        burn_fuel(operation, plant, day, burning, started)

    day.supply[plant.region].append(output)
    day.firm[plant] = {"available": available, "capacity": [capacity for _ in shares], "output": output}[
        basis
    ]
    operation.generated[plant] += day.yearly(output)
    operation.clean[plant] += row.get("clean", 0) * day.yearly(output)


def run_freely(operation, plant, day, available):
    """Returns all that it generates, and the part that the grid takes."""
    program, capacity = operation.program, operation.fleet.usable(operation.period, plant)
    floor = [-share * capacity for share in day.series(plant.row, "max_consumption")]
    lower = None if plant.has("max_consumption") else 0
    burning = output = [program.variable(lower) for _ in day.steps]
    if plant.has("min_output"):
        floor = [share * mw for share, mw in zip(day.series(plant.row, "min_output"), available, strict=True)]
        surplus = program.up_to(floor)
        burning = [output[t] + surplus[t] for t in day.steps]
        operation.amounts["surplus_mwh", plant.region] += day.yearly(surplus)
        operation.pay("surplus", operation.case.surplus_cost * day.yearly(surplus))
    held = hold(operation, plant, day, available)
    for t in day.steps:
        program.at_most(burning[t] + upward(held, t), available[t])  # (7)
        program.at_most(floor[t], burning[t] - downward(held, t))
    limit_ramps(operation, plant, day, output, held)
    return burning, output


def burn_fuel(operation, plant, day, burning, started):
    row, period = plant.row, operation.period

    def units(rates=None):
        running = row["heat_rate"] * day.yearly(burning, rates)
        return running + row.get("start_fuel", 0) * day.counted(started, rates)

    quotes = naming(operation.case.fuels, fuel=row["fuel"])
    here = matching(quotes, region=plant.region, period=period)
    quote = max(here, key=lambda quote: ("period" in quote, "region" in quote))
    factor = operation.scenario.asset_factor("fuel_price", period, plant, fuel=row["fuel"])
    operation.pay("fuel", factor * units(day.series(quote, "price")))
    rates = [quote["emission_rate"] for quote in quotes if "emission_rate" in quote]
    operation.emitted[plant] += (rates[0] if rates else 0) * units()
