"""What the system, or one group, must have in hand in every step: reserves and a margin."""

from tests.reference.case import carrier, governed
from tests.reference.links import ends, is_converter
from tests.reference.program import total
from tests.reference.reserves import PRODUCTS


def stated_needs(scenario, period, group):
    """Each requirement in force, as a multiple of the load and a number of MW on top."""
    needs = {}
    for name in PRODUCTS:
        share, mw = (scenario.policy(f"{name}_{part}", period, group) or 0 for part in ("share", "mw"))
        if share or mw:
            needs[name] = share, mw
    if (margin := scenario.policy("hourly_margin", period, group)) is not None:
        needs["hourly_margin"] = 1 + margin, 0
    return needs


def needs_in_force(scenarios):
    case = scenarios[0].case
    return {
        name
        for scenario in scenarios
        for period in case.periods
        for group in governed(case)
        for name in stated_needs(scenario, period, group)
    }


def add_hourly_needs(policy, day):
    operation, group = policy.operation, policy.group
    has_one_carrier = len({carrier(operation.case, region) for region in group.regions}) == 1
    home = min(group.regions) if has_one_carrier else None
    for name, (multiple, mw) in stated_needs(operation.scenario, operation.period, policy.name).items():
        if name == "hourly_margin":
            component, parts = "hourly_margin_shortfall", list(credited_supply(operation, group, day))
        else:
            component = "operating_reserve_shortfall"
            parts = [(w, day.held[asset][name]) for asset, w in group.suppliers.items() if asset in day.held]
        short = [operation.program.variable() for _ in day.steps]
        for t in day.steps:
            in_hand = total(weight * series[t] for weight, series in parts)
            operation.program.at_most(multiple * policy.load[day][t] + mw, in_hand + short[t])
        operation.amounts[f"{name}_shortfall_mwh", home] += day.yearly(short)
        operation.pay(component, policy.stated(f"{name}_shortfall_cost") * day.yearly(short))


def credited_supply(operation, group, day):
    """Pairs of a weight and a series of MW."""
    for asset, weight in group.suppliers.items():
        yield weight * asset.row.get("hourly_credit", 1), day.firm[asset]
    for region, weight in group.regions.items():
        for tier, cut in day.cuts[region]:
            yield weight * tier.get("hourly_credit", 1), cut
    for line in day.flows:
        for series in imports(operation, group, day, line):
            yield group.weight_of_line(line) * line.row.get("hourly_credit", 1), series


def imports(operation, group, day, line):
    forward, backward = day.flows[line]
    if not is_converter(operation.case, line):
        direction = (line.to_region in group.regions) - (line.region in group.regions)
        yield [direction * (forward[t] - backward[t]) for t in day.steps]
        return
    stands_ready = line.row.get("one_way") and line.region not in group.regions
    capacity = operation.fleet.usable(operation.period, line)
    most = [share * capacity for share in day.series(line.row, "availability", blank=1)]
    both_ways = ends(operation.case, line, day)
    for region, ratios in both_ways:
        if region in group.regions:
            yield [ratios[t] * (most if stands_ready and ratios[t] > 0 else forward)[t] for t in day.steps]
    # What a two-way line sends back meets the same ratios, with its ends exchanged.
    for region, (_, ratios) in zip((line.to_region, line.region), both_ways, strict=False):
        if region in group.regions:
            yield [ratios[t] * backward[t] for t in day.steps]
