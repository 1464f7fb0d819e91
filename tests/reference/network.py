"""The network's day: constraint (9), links, and power flow by angles."""

from tests.reference.commitment import Commitment
from tests.reference.links import efficiency, ends, is_converter
from tests.reference.ramps import limit_ramps
from tests.reference.reserves import nothing


def run_network(operation, day):
    program, fleet, period = operation.program, operation.fleet, operation.period
    angle = {}
    if any("reactance" in row for row in operation.case.lines):
        angle = {
            region: [program.variable(lower=None) for _ in day.steps] for region in operation.case.regions
        }
    for line in fleet.of_kind("line"):
        there = day.series(line.row, "availability", blank=1)
        back = day.series(line.row, "reverse_availability") if line.has("reverse_availability") else there
        forward, backward = day.flows[line] = send(operation, line, day, there, back)
        deliver(operation, line, day, forward, backward)
        if "reactance" in line.row and fleet.can_have_capacity(period, line):
            is_closed = operation.case.line_outages == "closed"
            for t in (t for t in day.steps if there[t] or back[t] or is_closed):
                drop = angle[line.region][t] - angle[line.to_region][t]
                program.equal(line.row["reactance"] * (forward[t] - backward[t]), drop)


def send(operation, line, day, there, back):
    """The flows forward and backward. A reversible link has only the first, which is signed."""
    program, row, capacity = operation.program, line.row, operation.fleet.usable(operation.period, line)
    if row.get("commitment"):
        return Commitment(operation, line, day, there).output, day.zeros
    forward, backward = program.up_to([share * capacity for share in there]), day.zeros  # (9)
    if not row.get("one_way"):
        backward = program.up_to([share * capacity for share in back])
    if row.get("shared_capacity") and not row.get("reversible"):
        for t in day.steps:
            program.at_most(forward[t] + backward[t], there[t] * capacity)
    net = [forward[t] - backward[t] for t in day.steps]
    limit_ramps(operation, line, day, net, nothing(day))
    if line.has("min_loading"):
        least = [share * capacity for share in day.series(row, "min_loading")]
        missed = program.up_to(least)
        for t in day.steps:
            program.at_most(least[t], forward[t] + missed[t])
        operation.fall_short("missed_loading_mwh", line.region, day.yearly(missed))
    return (net, day.zeros) if row.get("reversible") else (forward, backward)


def deliver(operation, line, day, forward, backward):
    case, row = operation.case, line.row
    gains = [
        (region, [ratios[t] * forward[t] for t in day.steps]) for region, ratios in ends(case, line, day)
    ]
    gains.append((line.to_region, [-1 * mw for mw in backward]))
    gains.append((line.region, [efficiency(line) * mw for mw in backward]))
    for region, mw in gains:
        day.supply[region].append(mw)
        if is_converter(case, line):
            operation.converted[line, region] += day.yearly(mw)

    sent = [forward[t] + backward[t] for t in day.steps]
    price = operation.scenario.cost("generation_cost", line, operation.period)
    operation.pay("line_operation", price * day.yearly(sent, day.profile(row.get("cost_profile"))))
    operation.emitted[line] += row.get("emission_rate", 0) * day.yearly(sent)
    operation.sent[line] += day.yearly(forward)
    if not is_converter(case, line) and not row.get("reversible"):
        for end in line.region, line.to_region:
            lost = max(1 - efficiency(line), 0) / 2 * day.yearly(sent)
            operation.lost[end] += lost
            operation.lost_by_lines[end] += lost
