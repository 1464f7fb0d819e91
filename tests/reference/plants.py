"""A plant's day: constraints (7) and (8), minimum output and fuel."""

from tests.reference.case import matching, naming


def run_plant(operation, plant, day):
    case, program, scenario, period = operation.case, operation.program, operation.scenario, operation.period
    row, capacity = plant.row, operation.fleet.usable(period, plant)

    weather = [each[plant.region] for each in naming(day.availability, technology=plant.technology)]
    if "availability_profile" in row or not weather:
        weather = day.profile(row.get("availability_profile"))
    derate = row.get("availability", 1) * scenario.asset_factor("availability", period, plant)
    available = [min(1, derate * share) * capacity for share in weather]

    burning = output = program.up_to(available)  # (7)
    if plant.has("min_output"):
        floor = [share * mw for share, mw in zip(day.series(row, "min_output"), available, strict=True)]
        surplus = program.up_to(floor)
        burning = [output[t] + surplus[t] for t in day.steps]
        for t in day.steps:
            program.at_most(floor[t], burning[t])
            program.at_most(burning[t], available[t])
        operation.amounts["surplus_mwh"] += day.yearly(surplus)
        operation.pay("surplus", case.surplus_cost * day.yearly(surplus))

    if case.ramping and "ramp_rate" in row:
        for t in day.steps[1:]:  # (8)
            reach = day.hours[t] * row["ramp_rate"] * capacity
            program.at_most(output[t] - output[t - 1], reach)
            program.at_most(output[t - 1] - output[t], reach)

    price = scenario.cost("generation_cost", plant, period)
    operation.pay("generation", price * day.yearly(burning, day.profile(row.get("cost_profile"))))
    emission_rate = row.get("emission_rate", 0)
    if "fuel" in row:
        quotes = naming(case.fuels, fuel=row["fuel"])
        here = matching(quotes, region=plant.region, period=period)
        quote = max(here, key=lambda quote: ("period" in quote, "region" in quote))
        factor = scenario.asset_factor("fuel_price", period, plant, fuel=row["fuel"])
        operation.pay("fuel", row["heat_rate"] * factor * day.yearly(burning, day.series(quote, "price")))
        rates = [quote["emission_rate"] for quote in quotes if "emission_rate" in quote]
        emission_rate += row["heat_rate"] * (rates[0] if rates else 0)

    day.supply[plant.region].append(output)
    operation.generated[plant] += day.yearly(output)
    operation.emitted[plant] += emission_rate * day.yearly(burning)
    operation.clean[plant] += row.get("clean", 0) * day.yearly(output)
