"""The network's day: constraint (9), one-way links, and power flow by angles."""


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
        forward = send(operation, line, day, line.region, line.to_region, there)
        if line.row.get("one_way"):
            continue
        backward = send(operation, line, day, line.to_region, line.region, back)
        if "reactance" in line.row and fleet.can_have_capacity(period, line):
            is_closed = operation.case.line_outages == "closed"
            for t in (t for t in day.steps if there[t] or back[t] or is_closed):
                drop = angle[line.region][t] - angle[line.to_region][t]
                program.equal(line.row["reactance"] * (forward[t] - backward[t]), drop)


def send(operation, line, day, source, sink, shares):
    capacity = operation.fleet.usable(operation.period, line)
    efficiency = line.row.get("efficiency", 1 - line.row.get("loss", 0))
    sent = operation.program.up_to([share * capacity for share in shares])  # (9)
    day.supply[source].append([-1 * mw for mw in sent])
    day.supply[sink].append([efficiency * mw for mw in sent])
    price = operation.scenario.cost("generation_cost", line, operation.period)
    operation.pay("line_operation", price * day.yearly(sent, day.profile(line.row.get("cost_profile"))))
    for end in source, sink:
        operation.lost[end] += max(1 - efficiency, 0) / 2 * day.yearly(sent)
    return sent
