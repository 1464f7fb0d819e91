"""A region's day: the balance (6), unserved load (15) and the tiers of curtailment."""

from tests.reference.case import naming, power_regions
from tests.reference.program import total


def tiers(case, region):
    everywhere = naming(case.curtailment, region=None) if region in power_regions(case) else []
    return {row["tier"]: row for row in everywhere + naming(case.curtailment, region=region)}.values()


def add_balance(operation, day, region):
    case, program = operation.case, operation.program
    load = operation.load[day, region] = [
        operation.scenario.load(operation.period, region, row[region]) for row in day.load
    ]
    unserved = [program.variable() for _ in day.steps]
    operation.fall_short("unserved_mwh", region, day.yearly(unserved), "unserved_load")
    for tier in tiers(case, region):
        cut = program.up_to([tier["share"] * mw for mw in load])
        day.cuts[region].append((tier, cut))
        operation.amounts["curtailed_load_mwh", region] += day.yearly(cut)
        operation.pay("load_curtailment", tier["cost"] * day.yearly(cut))
    given_up = [unserved[t] + total(cut[t] for _, cut in day.cuts[region]) for t in day.steps]
    for t in day.steps:
        program.at_most(given_up[t], load[t])  # (15)
        program.equal(total(mw[t] for mw in day.supply[region]) + given_up[t], load[t])  # (6)
    operation.served[region] += day.yearly(load) - day.yearly(given_up)
