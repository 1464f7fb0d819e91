"""Hold the reported figures of operation against the reference.

Dispatch has ties, so they cannot be compared with the reference's own. Instead, some one dispatch of the plan
must give them all. The costs are among them, so that dispatch is also a cheapest one.
"""

from collections import defaultdict, namedtuple

from tests.reference.case import POWER, carrier
from tests.reference.program import MONEY, total
from tests.reference.reserves import PRODUCTS

# With `or_less`, the true amount may lie below the stated one.
Claim = namedtuple("Claim", "label stated true tolerance or_less", defaults=[False])
AMOUNTS = ["unserved_mwh", "surplus_mwh", "spill_mwh", "storage_shortfall_mwh"]
OPTIONAL = ["started_mw", "shifted_mwh", "curtailed_load_mwh"]  # columns only of cases with the feature
OPTIONAL += ["missed_loading_mwh", "missed_level_mwh", "missed_start_mw"]
OPTIONAL += [f"{name}_shortfall_mwh" for name in [*PRODUCTS, "hourly_margin"]]
MAGNIFY = 1e3  # the solver drops coefficients below 1e-9, as a cheap component's would be
BUYOUTS = {"carbon_buyout_t": "carbon_cap", "clean_buyout_mwh": "clean_share"}


def check_dispatch(audit):
    """Find the dispatch that comes nearest to the claims. This replaces the solution of `audit.model`."""
    program = audit.model.program
    claims = [
        *scenario_claims(audit),
        *generation_claims(audit),
        *conversion_claims(audit),
        *cost_claims(audit),
    ]
    distances = [program.variable() for _ in claims]
    for claim, distance in zip(claims, distances, strict=True):
        error = total([claim.true, -claim.stated]) * (MAGNIFY * audit.mw / claim.tolerance)
        program.at_most(error, distance)
        if not claim.or_less:
            program.at_most(-1 * error, distance)
    program.minimize(MONEY * total(distances))
    wrong = []
    for label, stated, true, tolerance, or_less in claims:
        error = program.value(true) - stated
        if not (error if or_less else abs(error)) <= tolerance:
            wrong.append(f"{label} is {stated}, against {program.value(true)}")
    assert not wrong, "no dispatch gives all the reported figures; in the nearest,\n" + "\n".join(wrong)


def requirements_in_force(operations, accounts):
    """One scenario's, by period, group and name, as the results key them."""
    return {
        (period, group or "", name): requirement
        for period, operation in operations.items()
        for group, policy in operation.policies.items()
        for name, requirement in policy.requirements.items()
    } | {(period, group or "", "carbon_budget"): account for (period, group), account in accounts.items()}


def scenario_claims(audit):
    model = audit.model
    for scenario, operations, accounts, cost in zip(
        model.scenarios, model.operations, model.budgets, model.costs, strict=True
    ):
        [row] = audit.rows("scenario_costs", scenario)
        yield Claim(f"the cost of scenario {row['scenario']}", row["cost"], cost, audit.dollars)
        for row in audit.rows("operation", scenario):
            yield from operation_claims(audit, row, operations[row["period"]])
        for row in audit.rows("carrier_balance", scenario):
            yield from carrier_claims(audit, row, operations[row["period"]])
        in_force = requirements_in_force(operations, accounts)
        for row in audit.rows("group_policy", scenario) + audit.rows("requirements", scenario):
            true = in_force[row["period"], row["group"], row["requirement"]]
            for column in sorted(row.keys() & {"required", "reached", "shortfall", "headroom"}):
                tolerance = audit.tolerance(row["requirement"])
                yield Claim(f"{column} in {row}", row[column], getattr(true, column), tolerance)


def amounts_of(operation, name):
    """One carrier's. What a group of several carriers lacks has no region, and counts as power."""
    case = operation.case
    regions = [region for region in case.regions if carrier(case, region) == name]
    places = [*regions, None] if name == POWER else regions
    amounts = {column: total(operation.amounts[column, at] for at in places) for column in AMOUNTS + OPTIONAL}
    return amounts | {"loss_mwh": total(operation.lost[region] for region in regions)}


def carrier_claims(audit, row, operation):
    case, name = audit.case, row["carrier"].lower()
    amounts, where = amounts_of(operation, name), f"of {name} in scenario {row['scenario']}, {row['period']}"
    plants = [plant for plant in operation.fleet.of_kind("generation") if carrier(case, plant.region) == name]
    amounts["generated_mwh"] = total(operation.generated[plant] for plant in plants)
    net = total(mwh for (_, end), mwh in operation.converted.items() if carrier(case, end) == name)
    served = total(mwh for region, mwh in operation.served.items() if carrier(case, region) == name)
    amounts["stores_and_lines_mwh"] = served - amounts["generated_mwh"] - net
    for column in sorted(amounts.keys() & row.keys()):
        yield Claim(f"{column} {where}", row[column], amounts[column], audit.mwh)
    yield Claim(f"converters' net {where}", row["delivered_mwh"] - row["drawn_mwh"], net, audit.mwh)


def conversion_claims(audit):
    model, stated = audit.model, defaultdict(float)
    for row in audit.tables["conversion"]:
        stated[row["period"], row["region"], row["to_region"], row["site"], row["end"]] += row["energy_mwh"]
    for period in audit.case.periods:
        for line, end in model.operations[0][period].converted:
            true = model.expectation([each[period].converted[line, end] for each in model.operations])
            key = period, line.region, line.to_region, line.site, end
            yield Claim(f"the conversion of {key}", stated.pop(key), true, audit.mwh)
    assert not stated, f"conversion has rows for no converter: {stated}"


def operation_claims(audit, row, operation):
    system = operation.policies[None]
    row = dict.fromkeys(OPTIONAL, 0) | row
    amounts = amounts_of(operation, POWER) | {"emissions_t": system.emissions, "clean_mwh": system.clean}
    for column, name in BUYOUTS.items():
        amounts[column] = system.requirements[name].shortfall if name in system.requirements else 0
    for column, true in amounts.items():
        floored = column == "clean_mwh" and row[column] <= audit.mwh
        label = f"{column} of scenario {row['scenario']} in {row['period']}"
        yield Claim(label, row[column], true, audit.mwh, or_less=floored)


def generation_claims(audit):
    model, stated = audit.model, audit.generation()
    for period in audit.case.periods:
        for asset in model.operations[0][period].generated:
            true = model.expectation([each[period].generated[asset] for each in model.operations])
            yield Claim(f"energy_mwh of {asset} in {period}", stated.pop((period, asset)), true, audit.mwh)
    assert not stated, f"generation has rows for no asset: {stated}"


def cost_claims(audit):
    model = audit.model
    keys = {(row["period"], row["component"]) for row in audit.tables["cost_breakdown"]}
    for period, component in sorted(keys.union(*(fleet.costs for fleet in model.fleets))):
        if component != "risk_premium":
            true = model.expectation([fleet.costs[period, component] for fleet in model.fleets])
            yield Claim(f"{component} in {period}", audit.breakdown(period, component), true, audit.dollars)
